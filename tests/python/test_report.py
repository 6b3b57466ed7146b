"""The report, and the tutorial that ends with it."""

import shutil
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from records import TRUTH
from samples import SOURCE, examples, script

import isomdp

HOSTILE = ["=1+1", "<script>x</script>", "@cmd & co", "Straße"]


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts, self.attributes = set(), [], set()
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes |= {name for name, _ in attributes}

    def handle_data(self, data):
        self.texts.append(data)


@pytest.mark.parametrize("ranks", [0, 2])
def test_the_population_tutorial(ranks):
    shutil.copytree(SOURCE / "docs/examples/population", ".", dirs_exist_ok=True)
    assert "of the budget" in script(examples("docs/population.md"), ranks)
    page, titles = (
        Page("plan.html"),
        ["Result", "Works", "Forecast", "Comparison", "Budget curve", "Stress test", "Stability"],
    )
    assert set(titles) <= set(page.texts) and "R002" in page.texts
    assert "e+0" not in "".join(page.texts) and "The other policy" in "".join(page.texts)
    assert openpyxl.load_workbook("plan.xlsx").sheetnames == titles


def hostile(**parts):
    cost = [[0, 4], [1, 5], [4, 8], [12, 16]]
    model = isomdp.Model(
        TRUTH,
        cost=cost,
        horizon=12,
        count=[2, 1, 1, 1],
        states=HOSTILE,
        actions=["-wait", "+fix"],
        **parts,
    )
    return model.limit("<b>", {"+fix": 1}, at_most=1, per="stage")


def test_a_users_text_stays_text_and_the_page_needs_nothing_else():
    model = hostile(terminal=[0, 5, 10, 20])
    units = pd.DataFrame(
        {"id": ["007", "=A1", "c", "d", "e"], "state": HOSTILE + HOSTILE[:1], "<i>": "=2+2"}
    )
    for name in ("r.html", "r.xlsx"):
        model.report(name, model.solve(), units=units, against=["-wait"] * 4, title="=<u>")
    page = Page("r.html")
    assert not page.tags & {"script", "b", "i", "u", "link", "img"}
    assert not page.attributes & {"src", "href"}
    assert {"007", "=A1", "=2+2", "<i>", *HOSTILE} <= set(page.texts)
    cells = [cell for sheet in openpyxl.load_workbook("r.xlsx") for row in sheet for cell in row]
    assert "f" not in {cell.data_type for cell in cells}
    assert {"007", "=A1", "=2+2", "=<u>", *HOSTILE} <= {cell.value for cell in cells}


def test_a_plan_that_stops_work_at_the_end_says_so():
    model = hostile()
    with pytest.warns(isomdp.IsomdpWarning, match="every unit gets the action -wait"):
        result = model.solve()
    assert (
        not result.action[-result.idle_stages :].any()
        and result.action[-result.idle_stages - 1].any()
    )
    model.report("r.html", result)
    assert "all work stops" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("limit", [0.2, 3])
def test_a_result_under_another_limit_is_refused(limit):
    model = hostile(terminal=[0, 5, 10, 20])
    result = model.solve()
    with pytest.raises(ValueError, match="other limits"):
        model.limit("<b>", at_most=limit).report("r.html", result)


def test_the_parts_of_another_model_are_named():
    model = hostile(terminal=[0, 5, 10, 20], observations=50)
    other, result = model.replace(discount=0.5), model.solve()
    for word, plan, parts in (
        ("curve", result, {"curve": other.sweep("<b>", [1, 2])}),
        ("study", result, {"study": model.stress(other.solve(), 3)}),
        ("robust result", other.solve(radius=0.05), {}),
    ):
        with pytest.warns(isomdp.IsomdpWarning, match=f"the {word} was not"):
            model.report("r.html", plan, **parts)


def test_what_cannot_be_reported_is_refused():
    model = hostile(terminal=[0, 5, 10, 20])
    result = model.solve()
    with pytest.raises(ValueError, match=r"\.html or \.xlsx"):
        model.report("r.pdf", result)
    with pytest.raises(ValueError, match="another model"):
        model.replace(discount=0.5).report("r.html", result)
    with pytest.raises(ValueError, match="would replace it"):
        model.report("r.xlsx", result, units="r.xlsx#units")
    with pytest.raises(OSError, match="nowhere"):
        model.report("nowhere/r.html", result)


@pytest.mark.filterwarnings("error")
def test_units_that_still_work_in_one_state_are_not_idle():
    model = isomdp.Model([[[1], [1]]], reward=[[0, 10]], horizon=2, count=50)
    result = model.limit("sales", [0, 1], at_most=[50, 10], per="stage").solve()
    assert result.policy[1, 0] == pytest.approx([0.8, 0.2], abs=1e-5) and result.idle_stages == 0
