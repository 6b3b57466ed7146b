"""Kinds of unit, from a column or from a map."""

import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from populations import ask, rows, write_rows
from support import SOURCE, read_all, refused, run, solve

OPTIMUM = pytest.approx(270380390, rel=2e-6)


@pytest.fixture(autouse=True)
def stored(in_scratch_folder):
    shutil.copytree(SOURCE / "tests/inputs/population", ".", dirs_exist_ok=True)


def table(name):
    return [line.split(",") for line in Path(name).read_text().splitlines()]


def add_kinds(*names, bare=True):
    """Gives tables a column of kinds, and takes those out of the states' names."""
    for name in names or ("moves.csv", "costs.csv", "counts.csv"):
        header, *body = table(name)
        own = r"^(Road|Bridge) " if bare else "^$"
        body = [[row[0].split()[0], *(re.sub(own, "", cell) for cell in row)] for row in body]
        write_rows(name, ["Kind", *header], *body)


def edit(name, old, new):
    assert old in Path(name).read_text()
    Path(name).write_text(Path(name).read_text().replace(old, new, 1))


def assert_kinds(problem="counts.yaml", ranks=1):
    done = run("solve", problem, "--quiet", "--output", "result.h5", ranks=ranks)
    assert done.returncode == 0
    (warning,) = done.stderr.splitlines()
    assert "the last 3 stages, every unit gets the action Do nothing" in warning
    found = read_all("result.h5")
    assert found["@objective"] == OPTIMUM
    assert list(found["kinds"]) == [b"Road", b"Bridge"]
    assert list(found["kind"]) == [0, 0, 0, 0, 1, 1, 1, 1]
    assert found["@version"] == 2
    return found


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("bare", [True, False])
def test_a_column_of_kinds(bare, ranks):
    add_kinds(bare=bare)
    assert assert_kinds(ranks=ranks)["states"][4] == (b"Good" if bare else b"Bridge Good")
    assert run("convert", "counts.yaml", "p.h5", ranks=ranks).returncode == 0
    assert_kinds("p.h5")


def test_rows_of_the_kinds_may_alternate():
    add_kinds()
    for name in ("moves.csv", "costs.csv"):
        header, *body = table(name)
        write_rows(name, header, *sorted(body, key=lambda row: row[1] != "Good"))
    assert_kinds()


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_map_of_kinds(ranks):
    add_kinds()
    for name in ("moves", "costs"):
        header, *body = table(f"{name}.csv")
        for kind in ("Road", "Bridge"):
            write_rows(
                f"{kind}-{name}.csv", header[1:], *(row[1:] for row in body if row[0] == kind)
            )
    Path("m.yaml").write_text("""problem:
  horizon: 20
  discount: 0.965
  kinds:
    Road: {transition: Road-moves.csv, cost: Road-costs.csv, count: [400, 300, 150, 50]}
    Bridge:
      transition: Bridge-moves.csv
      cost: Bridge-costs.csv
      usage: {budget: Bridge-costs.csv}
      count: counts.csv
  constraints:
    budget: {usage: {Road: Road-costs.csv}, at_most: budget.csv}
""")
    assert_kinds("m.yaml", ranks)


TWO = """problem:
  horizon: 3
  kinds:
    pump:
      states: [ok, worn]
      transition: {run: [[0.5, 0.5], [0, 1]], fix: ok}
    valve:
      states: [ok, stuck, worn]
      transition: {swap: ok, run: [[0.9, 0.1, 0], [0, 1, 0], [0, 0, 1]]}
"""


def convert_two(*lines, ranks=1):
    Path("m.yaml").write_text(TWO + "".join(f"  {line}\n" for line in lines))
    done = run("convert", "m.yaml", "p.h5", ranks=ranks)
    assert done.returncode == 0, done.stderr
    return read_all("p.h5"), done.stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_shared_parts_hold_where_a_kind_has_the_state_and_the_action(ranks):
    Path("c.csv").write_text("stage,run,fix,swap\n0,1,2,3\n1,1,2,3\n2,1,2,9\n")
    found, warnings = convert_two(
        "cost: c.csv",
        "terminal: {stuck: 7, worn: 4}",
        "count: {pump: [3, 1], valve: {stuck: 2}}",
        "constraints:",
        "  bad: {usage: [stuck, worn], at_most: 9, terminal: {valve: {ok: 6}}}",
        "  parts: {usage: {swap: 2}, at_most: [1, 2, 3]}",
        ranks=ranks,
    )
    assert warnings == ""
    assert list(found["actions"]) == [b"run", b"fix", b"swap"]
    np.testing.assert_array_equal(found["cost"][2], [[1, 2, np.inf]] * 2 + [[1, np.inf, 9]] * 3)
    np.testing.assert_array_equal(found["terminal"], [0, 4, 0, 7, 4])
    np.testing.assert_array_equal(found["count"], [3, 1, 0, 2, 0])
    np.testing.assert_array_equal(found["constraints/bad/usage"][:, 0], [0, 1, 0, 1, 1])
    np.testing.assert_array_equal(found["constraints/bad/terminal"], [0, 0, 6, 0, 0])
    np.testing.assert_array_equal(found["constraints/parts/usage"][:, 2], [0, 0, 2, 2, 2])
    np.testing.assert_array_equal(found["constraints/parts/at_most"], [1, 2, 3])


@pytest.mark.parametrize(
    ("line", "key", "start", "warning"),
    [
        ("", "initial", [0.2] * 5, ""),
        ("count: 10", "count", [2] * 5, ""),
        ("count: {pump: 4, valve: 9}", "count", [2, 2, 3, 3, 3], ""),
        ("count: {ok: 5}", "count", [5, 0, 5, 0, 0], "the counts name no kind"),
        ("initial: stuck", "initial", [0, 0, 0, 1, 0], ""),
        ("initial: ok", "initial", [0.5, 0, 0.5, 0, 0], "equally common"),
        ("initial: {pump: {ok: 0.1}, valve: {worn: 0.9}}", "initial", [0.1, 0, 0, 0, 0.9], ""),
    ],
)
def test_where_the_kinds_start(line, key, start, warning):
    found, warnings = convert_two("cost: 1", line)
    np.testing.assert_allclose(found[key], start)
    assert warning in warnings if warning else warnings == ""


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["cost: {run: 1, swop: 2}"], "line 10: unknown action 'swop'"),
        (["cost: {pump: 1}"], "kind 'valve': line 10: cost goes by kind, and leaves this one out"),
        (["cost: {Pump: 1, valv: {run: 1}}"], "line 10: unknown kind 'valv'"),
        (["cost: 1", "terminal: {rusty: 1}"], "line 11: unknown state 'rusty'"),
        (["cost: 1", "count: {pump: {stuck: 1}, valve: 1}"], "kind 'pump': line 11: unknown state"),
        (["cost: 1", "constraints: {crew: {at_most: 1}}"], "the constraint 'crew' needs 'usage'"),
        (["    usage: {crew: 1}", "cost: 1"], "kind 'valve': line 10: there is no constraint"),
        (["    count: 3", "cost: 1"], "only one has a count"),
        (["    discount: 0.5", "cost: 1"], "line 10: unknown key 'discount'"),
    ],
)
def test_a_fault_of_a_map_is_named(lines, message):
    Path("m.yaml").write_text(TWO + "".join(f"  {line}\n" for line in lines))
    assert message in refused("check", "m.yaml", ranks=2)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("moves.csv", "Good,0.85", "Good,0.75", r"kind 'Road': .*moves.csv: line 2: .* sum to 0.9"),
        ("costs.csv", "Bridge,Poor,Repair", "Brige,Poor,Repair", "line 14: unknown kind 'Brige'"),
        (
            "costs.csv",
            "Bridge,Poor,Repair",
            "Bridge,Poor,Repare",
            "costs.csv: line 14: unknown action",
        ),
        ("counts.csv", "Bridge,Fair", ",Fair", "line 7: the cell under 'Kind' is empty"),
        ("counts.csv", "Bridge,Fair", "Bridge,Fine", "kind 'Bridge': .*line 7: unknown state"),
    ],
)
def test_a_fault_of_a_table_is_named(name, old, new, message):
    add_kinds()
    edit(name, old, new)
    assert re.search(message, refused("check", "counts.yaml", ranks=2))


def test_limits_by_kind_are_never_taken_for_one():
    add_kinds()
    _, *body = table("budget.csv")
    write_rows(
        "budget.csv",
        ["Kind", "Year", "Budget"],
        *([k, *r] for k in ("Road", "Bridge") for r in body),
    )
    assert "not taken for a key: 'Kind'" in refused("check", "counts.yaml")


def test_a_shared_table_of_other_kinds_is_never_applied_to_all():
    add_kinds()
    write_rows("use.csv", ["kind", "action", "budget"], ["Roads", "Repair", 7])
    edit("counts.yaml", "usage: costs.csv", "usage: use.csv")
    assert "use.csv: line 2: unknown kind 'Roads'" in refused("check", "counts.yaml")


def test_a_kind_that_is_not_its_states_is_reported():
    add_kinds(bare=False)
    edit("counts.csv", "Road,Road Poor", "Bridge,Road Poor")
    assert "counts.csv: line 4: its kind is not its state's" in run("check", "counts.yaml").stderr


def test_a_table_may_go_by_kind_alone():
    add_kinds(bare=False)
    write_rows("use.csv", ["kind", "action", "budget"], ["Bridge", "Repair", 7])
    edit("counts.yaml", "usage: costs.csv", "usage: use.csv")
    assert "'kind'" not in run("convert", "counts.yaml", "p.h5").stderr
    np.testing.assert_array_equal(
        read_all("p.h5")["constraints/budget/usage"][:, 1], [0] * 4 + [7] * 4
    )


@pytest.mark.parametrize(
    "note", [lambda row: row[1], lambda row: row[0] == row[2], lambda row: row[0]]
)
def test_a_column_whose_values_have_no_models_is_a_note(note):
    header, *body = table("moves.csv")
    write_rows("moves.csv", [*header, "kind"], *([*row, note(row)] for row in body))
    done = run("solve", "counts.yaml", "--quiet", "--output", "result.h5")
    assert "the column 'kind' is no part of the model" in done.stderr
    assert read_all("result.h5")["@objective"] == OPTIMUM
    assert "kinds" not in read_all("result.h5")


@pytest.mark.parametrize("named", [True, False])
def test_rules_tables_and_plots_go_by_kind(named):
    if named:
        add_kinds()
    solve("counts.yaml")
    shown = run("show", "result.h5", "--plot", "p.svg").stdout
    assert "units       1000 of 2 kinds" in shown
    assert re.search(
        r"\nRoad\nstage 2027: +Do nothing at Good, Poor, Failed; Repair at Fair\n", shown
    )
    assert "\nBridge\nstage 2027: " in shown
    texts = [element.text for element in ElementTree.parse("p.svg").iter()]
    assert texts.count("Bridge") == texts.count("units in each state") == 2
    one = run("show", "result.h5", "--kind", "bridge", "--csv", "t.csv", ranks=2).stdout
    assert "Bridge" in one and "Road" not in one
    assert {row.get("kind", row["state"][:6]) for row in rows("t.csv")} == {"Bridge"}
    assert "it has Road, Bridge" in refused("show", "result.h5", "--kind", "Tunnel", ranks=2)


def test_a_thousand_kinds_stay_readable():
    moves = [["kind", "state", "action", "next_state", "probability", "cost", "crew"]]
    for k in range(1000):
        wear, loss = 0.05 + k % 7 / 20, 1 + k / 100
        moves += [
            [f"K{k}", "ok", "run", "ok", 1 - wear, 0, 0],
            [f"K{k}", "ok", "run", "worn", wear, 0, 0],
        ]
        moves += [
            [f"K{k}", "worn", "run", "worn", 1, loss, 0],
            [f"K{k}", "worn", "fix", "ok", 1, 3, 1],
        ]
    write_rows("m.csv", *moves)
    Path("m.yaml").write_text(
        "problem: {horizon: 10, transition: m.csv, count: 10000,\n"
        "  constraints: {crew: {usage: m.csv, at_most: 1000, per: stage}}}"
    )
    solve("m.yaml", ranks=2)
    shown = run("show", "result.h5", "--plot", "p.svg", "--csv", "t.csv").stdout
    assert "10000 of 1000 kinds" in shown
    assert len(shown.splitlines()) <= 40
    assert re.search(r"\n\d{3} kinds +K0, K1, .*\n +run in every state\n", shown)
    assert Path("p.svg").stat().st_size < 30000
    assert len(set(re.findall(r"K\d+", run("show", "result.h5", "--stages", 3).stdout))) == 1000
    assert ask("evaluate", "m.yaml", "--policy", "t.csv")["loss"] == pytest.approx(0, abs=1)
