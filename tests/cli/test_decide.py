"""isomdp decide."""

import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from populations import HOSTILE, ask, counted_fleet, rows, write_rows
from support import SOURCE, fleet, refused, run, solve, write_problem

TODAY = [7, 0, 31, 52, 40, 19, 11, 3]


def counts(values=TODAY):
    return write_rows("today.csv", ["state", "count"], *enumerate(values))


def units_of(decision):
    units = np.zeros((8, 2), int)
    for row in decision["actions"]:
        units[row["state"], 1 * (row["action"] in (1, "replace"))] = row["units"]
    return units


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("stage", [0, 7])
def test_the_crew_goes_to_the_most_worn(stage, ranks):
    solve(write_problem("p.h5", counted_fleet()))
    options = ["--policy", "result.h5", "--stage", stage, "--count", counts()]
    found = ask("decide", "p.h5", *options, ranks=ranks)
    np.testing.assert_array_equal(units_of(found).sum(axis=1), TODAY)
    np.testing.assert_array_equal(units_of(found)[:, 1], [0, 0, 0, 0, 11, 19, 11, 3])
    assert found["constraints"]["crew"] == {
        "used": 44,
        "at_least": None,
        "at_most": 44.4,
        "excess": 0,
    }
    assert [(row["state"], row["units"]) for row in found["next"][:2]] == [(4, 29), (3, 52)]
    assert found["next"][0]["gain"] > found["next"][1]["gain"] > 0


def test_without_counts_the_limits_are_for_each_unit():
    solve(write_problem("p.h5", fleet(horizon=12)))
    found = ask("decide", "p.h5", "--policy", "result.h5", "--count", counts())
    assert units_of(found)[:, 1].sum() == int(0.11 * sum(TODAY))
    assert "today's counts are missing" in refused("decide", "p.h5", "--policy", "result.h5")


def test_a_rule_is_served_by_priority_and_gets_no_more_than_it_asks():
    write_problem("p.h5", counted_fleet())
    rule = [[x, "run", ""] for x in (0, 1, 4, 5, 7)] + [[2, 1, 2], [3, 1, 3], [6, 1, 1]]
    write_rows("rule.csv", ["state", "action", "priority"], *rule)
    options = ["--policy", "rule.csv", "--count", counts()]
    found = ask("decide", "p.h5", *options)
    np.testing.assert_array_equal(units_of(found)[:, 1], [0, 0, 31, 2, 0, 0, 11, 0])
    assert [(row["state"], row["units"], row["gain"]) for row in found["next"]] == [(3, 50, None)]
    assert units_of(ask("decide", "p.h5", *options, "--limit", "crew=500"))[:, 1].sum() == 94


def test_a_count_is_whole_so_its_comma_parts_thousands():
    solve(write_problem("p.h5", counted_fleet()))
    options = ["decide", "p.h5", "--policy", "result.h5", "--count"]
    assert units_of(ask(*options, counts(["1,400"]))).sum() == 1400
    assert "is ambiguous" in refused(*options, counts(["1,000"]))


def test_a_units_value_is_no_count():
    solve(write_problem("p.h5", counted_fleet()))
    write_rows("list.csv", ["id", "state", "value"], ["a", 1, 5000], ["b", 2, 7000])
    assert (
        units_of(ask("decide", "p.h5", "--policy", "result.h5", "--count", "list.csv")).sum() == 2
    )


def test_an_equality_that_no_single_move_meets():
    Path("m.yaml").write_text(
        "problem: {horizon: 1, states: [s], count: 5, transition: {a: s, b: s, c: s},\n"
        "  cost: {b: 9, c: 1},\n"
        "  constraints: {load: {usage: {b: 3, c: 4}, at_least: 10, at_most: 10, per: stage}}}"
    )
    solve("m.yaml")
    assert [
        row["units"] for row in ask("decide", "m.yaml", "--policy", "result.h5")["actions"]
    ] == [2, 2, 1]


def test_a_limit_that_cannot_be_kept_is_reported():
    solve(write_problem("p.h5", counted_fleet()))
    done = run("decide", "p.h5", "--policy", "result.h5", "--limit", "crew=-2")
    assert done.returncode == 0
    assert "do not keep the limit of 'crew', and are 2 above it" in done.stderr
    assert "NOT KEPT" in done.stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_list_of_units_gets_a_list_of_works(ranks):
    shutil.copy(SOURCE / "docs/examples/population/roads.xlsx", ".")
    solve("roads.xlsx")
    ids = [*HOSTILE, *(f"B{n}" for n in range(22))]
    write_rows("list.csv", ["Asset id", "Kind", "State"], *([id, "Bridge", "Poor"] for id in ids))
    options = ["--policy", "result.h5", "--at", 2029, "--count", "list.csv"]
    for _ in range(2):  # its own tables may be replaced
        found = ask(
            "decide", "roads.xlsx", *options, "--csv", "w.csv", "--priority", "n.csv", ranks=ranks
        )
    assert (found["stage"], found["label"]) == (2, "2029")
    assert [unit["id"] for unit in found["list"]] == ids
    works = rows("w.csv")
    assert [row["id"].removeprefix("'") for row in works] == ids
    assert not any(row["id"][0] in "=+-@" for row in works)
    assert [row["action"] for row in works] == ["Repair"] * 24 + ["Do nothing"] * 6
    assert sum(float(row["budget used"]) for row in works) == 14.4e6
    assert (
        Counter((row["instead"], row["budget more"]) for row in rows("n.csv"))["Repair", "600000"]
        == 6
    )
    assert [row["id"] for row in rows("n.csv")][:6] == ids[24:]
    assert "B21: Do nothing" in run("decide", "roads.xlsx", *options).stdout
    assert "overwrite an input" in refused("decide", "roads.xlsx", *options, "--csv", "list.csv")
    write_rows("list.csv", ["id", "state"], [1, "Poor"])
    assert "2 kinds have a state 'Poor'" in refused("decide", "roads.xlsx", *options)
    assert "write --at 2029" in refused("decide", "roads.xlsx", *options[:2], "--stage", 2029)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,count\n0,2.5\n", "line 2: the count '2.5' is not a whole number"),
        ("state,count\n0,-1\n", "line 2: the count '-1' is not"),
        ("state,count\n0,\n", "line 2: "),
        ("state,count\n0,1\n0,2\n", "line 3: the count of state 0 was given before, on line 2"),
        ("state,count\n0,1,200\n", "line 2: 3 cells under a header of 2"),
        ("state,count\n9,1\n", "line 2: unknown state '9'"),
        ("state,count\n0,0\n", "there are 0 units"),
        ("id,state\na,1\na,2\n", "line 3: the unit 'a' was listed before, on line 2"),
        ("state,amount\n0,1\n", "neither a column 'count' nor"),
    ],
)
def test_a_fault_of_the_counts_is_named(text, message):
    write_problem("p.h5", counted_fleet())
    write_rows("rule.csv", ["state", "action"], *([x, "run"] for x in range(8)))
    Path("today.csv").write_text(text)
    assert message in refused(
        "decide", "p.h5", "--policy", "rule.csv", "--count", "today.csv", ranks=2
    )
