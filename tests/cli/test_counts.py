"""Counts in place of a distribution, stage labels, and --limit."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from populations import counted_fleet, follow, rows
from support import fleet, read_all, refused, run, solve, write_problem

PUMPS = """problem:
  states: [ok, worn]
  transition: {run: [[0.8, 0.2], [0, 1]], fix: ok}
  cost: {run: [0, 5], fix: 3}
"""


def pumps(*lines):
    Path("m.yaml").write_text(PUMPS + "".join(f"  {line}\n" for line in lines))
    return "m.yaml"


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("method", ["admm", "newton", "columns"])
def test_totals_are_those_of_the_shares_times_the_units(method, ranks):
    parts = counted_fleet(units=4000, per_stage=method != "columns")
    limit = parts["constraints/crew/at_most"]
    shares = parts | {"count": None, "constraints/crew/at_most": limit / 4000}
    each = solve(write_problem("s.h5", shares), "--method", method, output="each.h5")
    total = solve(write_problem("p.h5", parts), "--method", method, ranks=ranks)
    found = read_all("result.h5")
    objective, flows = follow(parts, found["policy"])
    assert total["objective"] == pytest.approx(objective, rel=1e-12)
    assert total["objective"] == pytest.approx(4000 * each["objective"], rel=3e-6)
    assert total["bound"] == pytest.approx(objective, rel=1.1e-6)
    np.testing.assert_allclose(found["occupation"][:-1], flows, atol=1e-9)
    used = flows[..., 1].sum(axis=1 if np.ndim(limit) else None)
    np.testing.assert_allclose(found["constraints/crew/used"], used, atol=1e-9)
    np.testing.assert_array_equal(found["constraints/crew/at_most"], limit)
    prices = [np.sum(file["constraints/crew/price"]) for file in (found, read_all("each.h5"))]
    assert prices[0] == pytest.approx(prices[1], rel=1e-3)
    assert (found["@version"], read_all("each.h5")["@version"]) == (2, 1)


def test_a_population_converts_resumes_and_warm_starts():
    parts = counted_fleet()
    cold = solve(write_problem("p.h5", parts))
    assert run("convert", "p.h5", "q.h5", ranks=2).returncode == 0
    copy = read_all("q.h5")
    assert "initial" not in copy
    for key in ("count", "constraints/crew/at_most", "@version"):
        np.testing.assert_array_equal(copy[key], parts[key])
    assert solve("q.h5", "--warm-start", "result.h5")["iterations"] < cold["iterations"] / 2
    solve("p.h5", "--checkpoint", "c.h5", "--max-iterations", 7, code=75)
    assert solve("q.h5", "--checkpoint", "c.h5")["resumed_at"] == 7
    assert run("convert", "p.h5", "p.mps").returncode == 0
    subprocess.run(["glpsol", "--freemps", "p.mps", "-o", "lp"], check=True, capture_output=True)
    optimum = float(re.search(r"cost = (\S+)", Path("lp").read_text())[1])
    assert optimum == pytest.approx(cold["objective"], rel=2e-6)


@pytest.mark.parametrize(
    ("lines", "count"),
    [
        (["count: [70, 30]"], [70, 30]),
        (["count: {worn: 12}"], [0, 12]),
        (["count: counts.csv"], [1200, 3]),
        (["count: 50"], [25, 25]),
        (["count: 50", "initial: [0.2, 0.8]"], [10, 40]),
        (["count: 50", "initial: worn"], [0, 50]),
    ],
)
def test_the_forms_of_a_count(lines, count):
    Path("counts.csv").write_text('State,Units\nworn,3\nok,"1,200.0"\n')
    assert run("convert", pumps("horizon: 3", *lines), "p.h5").returncode == 0
    np.testing.assert_allclose(read_all("p.h5")["count"], count)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["count: [70, -1]"], "line 6: state 'worn': the count is negative"),
        (["count: [0, 0]"], "line 6: count: there are 0 units"),
        (["count: -5"], "line 6: count: -5 is no number of units"),
        (["count: [1, 2]", "initial: ok"], "line 6: 'count' and 'initial' both"),
        (["stage_labels: [a, b]"], "has 2 stages, and the horizon is 3"),
        (["stage_labels: [a, b, a]"], "two stages are labelled 'a'"),
        (["stage_labels: soon"], "stage_labels takes a list"),
    ],
)
def test_a_bad_count_or_label_is_named(lines, message):
    assert message in refused("check", pumps("horizon: 3", *lines), ranks=2)


def test_version_1_has_no_counts_and_says_so():
    parts = counted_fleet()
    done = run("check", write_problem("p.h5", parts | {"@version": 1}))
    assert "'count' in / is no part of a problem file of version 1" in done.stderr
    both = write_problem("p.h5", parts | {"initial": np.full(8, 1 / 8)})
    assert "both /count and /initial" in refused("check", both)


@pytest.mark.parametrize("ranks", [1, 3])
def test_labels_are_shown_and_numbers_stay(ranks):
    Path("crew.csv").write_text("Year,crew\n" + "".join(f"{2027.0 + k},0.1\n" for k in range(4)))
    problem = pumps("horizon: 4", "constraints: {crew: {usage: {fix: 1}, at_most: crew.csv}}")
    solve(problem, ranks=ranks)
    found = read_all("result.h5")
    assert list(found["stage_labels"]) == [b"2027", b"2028", b"2029", b"2030"]
    assert found["@version"] == 1
    shown = run("show", "result.h5", "--at", 2029, "--csv", "t.csv", "--plot", "t.svg", ranks=ranks)
    assert "\nstage 2029: " in shown.stdout
    assert shown.stdout == run("show", "result.h5", "--stages", 2).stdout
    assert {(row["stage"], row["label"]) for row in rows("t.csv")} == {("2", "2029")}
    assert ">2029<" in Path("t.svg").read_text()
    assert "the stages are '2027' to '2030'" in refused("show", "result.h5", "--at", 2, ranks=ranks)


def test_declared_labels_key_limits_and_name_a_clash():
    limit = "constraints: {worn: {usage: worn, at_most: {autumn: 20}}}"
    problem = pumps("stage_labels: [spring, summer, autumn]", "count: [400, 0]", limit)
    assert solve(problem, "--limit", "worn=5")["status"] == "optimal"
    np.testing.assert_array_equal(
        read_all("result.h5")["constraints/worn/at_most"], [np.inf, np.inf, 5]
    )
    reason = solve(problem, "--limit", "worn=-2", code=3)["reason"]
    assert "'worn' at most -2 at stage autumn" in reason
    assert reason.endswith("the nearest value that can be met is 0")


def test_a_first_label_lines_tables_up():
    Path("crew.csv").write_text("Year,crew\n" + "".join(f"{2025 + k},{k}\n" for k in range(9)))
    limit = "constraints: {crew: {usage: {fix: 1}, at_most: crew.csv}}"
    solve(pumps("horizon: 3", "stage_labels: 2027", limit))
    np.testing.assert_array_equal(read_all("result.h5")["constraints/crew/at_most"], [2, 3, 4])


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(("value", "limit"), [("0.15", 0.15), ("2x", 0.22), ("inf", np.inf)])
def test_limit_is_the_same_as_editing_the_file(value, limit, ranks):
    edited = solve(write_problem("e.h5", fleet(horizon=12, crew=limit)))
    found = solve(write_problem("p.h5", fleet(horizon=12)), "--limit", f"crew={value}", ranks=ranks)
    assert found["objective"] == pytest.approx(edited["objective"], rel=2e-6)
    np.testing.assert_array_equal(read_all("result.h5")["constraints/crew/at_most"], limit)


def test_limit_finds_the_side():
    def limits(given, *options):
        problem = pumps("horizon: 2", f"constraints: {{crew: {{usage: {{fix: 1}}, {given}}}}}")
        done = run("convert", problem, "p.h5", *(f"--limit={option}" for option in options))
        stored = read_all("p.h5")
        return *(stored[f"constraints/crew/at_{side}"] for side in ("least", "most")), done.stderr

    assert limits("at_least: 0.1", "crew=0.3") == (0.3, np.inf, "")
    assert limits("at_least: 0.1, at_most: 0.1", "crew=0.3") == (0.3, 0.3, "")
    both = "at_least: 0.1, at_most: 0.2"
    assert limits(both, "crew.at_most=0.9", "crew.at_least=0.3") == (0.3, 0.9, "")
    assert limits(both, "crew=0.9")[:2] == (0.1, 0.9)
    assert "has two limits" in limits(both, "crew=0.9")[2]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("crow=1", "there is no constraint 'crow'; the problem has crew"),
        ("crew", "write NAME=VALUE"),
        ("crew=1,5", "write NAME=VALUE"),
        ("crew=nan", "write NAME=VALUE"),
        ("crew=-inf", "new value is -inf"),
        ("crew.at_least=5", "at_least (5) is above at_most (0.11)"),
    ],
)
def test_a_bad_limit_is_named(option, message):
    assert message in refused("solve", write_problem("p.h5", fleet()), "--limit", option, ranks=2)
