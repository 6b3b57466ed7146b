"""Using a result with an infinite horizon."""

import csv
import json
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from forever import INFINITE, endless_fleet, mass_of
from populations import ask
from support import fleet, read_all, refused, run, solve, write_problem

COUNT = np.array([400.0, 300, 200, 100, 0, 0, 0, 0])


def population(discount):
    parts = endless_fleet(discount, crew=110) | {"count": COUNT, "actions": [b"run", b"replace"]}
    return parts, solve(write_problem("p.h5", parts))["objective"]


@pytest.mark.parametrize(
    ("discount", "words"), [(1, "a stage in the long run"), (0.9, "discount of 0.9")]
)
def test_show_prints_one_rule_and_draws_the_states_across(discount, words):
    population(discount)
    done = run("show", "result.h5", "--csv", "t.csv", "--plot", "p.svg", ranks=2)
    assert words in done.stdout and "\nevery stage: run" in done.stdout, done.stderr
    texts = " ".join(ElementTree.parse("p.svg").getroot().itertext())
    assert "the probability of each action" in texts and "state 6" in texts
    for policy in ("result.h5", "t.csv"):
        found = ask("evaluate", "p.h5", "--policy", policy, "--plot", "e.svg", ranks=2)
        assert found["objective"] == pytest.approx(found["optimum"], rel=2e-6)


@pytest.mark.parametrize(("discount", "ranks"), [(0.9, 1), (1, 3)])
def test_evaluate_gives_what_a_rule_earns_and_breaks(discount, ranks):
    parts, optimum = population(discount)
    rows = [f"{x},{'replace' if x > 1 else 'run'}" for x in range(8)]
    Path("rule.csv").write_text("\n".join(["state,action", *rows]))
    policy = np.eye(2)[1 * (np.arange(8) > 1)]
    flow = mass_of(parts, policy)[:, None] * policy
    found = ask("evaluate", "p.h5", "--policy", "rule.csv", ranks=ranks)
    assert found["objective"] == pytest.approx((flow * parts["cost"]).sum(), rel=1e-11)
    assert found["constraints"]["crew"]["used"] == pytest.approx(flow[:, 1].sum(), rel=1e-11)
    assert found["violation"] > 0.5 and found["optimum"] == pytest.approx(optimum, rel=2e-6)
    Path("rule.csv").write_text("\n".join(["state,action", *rows[:3]]))
    message = refused("evaluate", "p.h5", "--policy", "rule.csv", ranks=ranks)
    assert "no action for state 3, and units start there" in message


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("policy", ["result.h5", "t.csv"])
def test_decide_rounds_the_policy_at_any_stage(policy, ranks):
    population(1)
    run("show", "result.h5", "--csv", "t.csv")
    Path("today.csv").write_text("state,count\n" + "".join(f"{x},100\n" for x in range(8)))
    options = ["--policy", policy, "--stage", 500, "--count", "today.csv", "--csv", "d.csv"]
    assert ask("decide", "p.h5", *options, ranks=ranks)["stage"] == 500
    units = np.zeros((8, 2))
    for row in csv.DictReader(Path("d.csv").read_text(encoding="utf-8-sig").splitlines()):
        units[int(row["state"]), int(row["action"] == "replace")] = row["units"]
    np.testing.assert_array_equal(units, np.round(100 * read_all("result.h5")["policy"]))


@pytest.mark.parametrize(("discount", "stages"), [(0.9, 150), (1, 3000)])
def test_simulate_runs_the_stages_that_it_is_given(discount, stages):
    _, optimum = population(discount)
    options = ["simulate", "p.h5", "--policy", "result.h5", "--runs", 6]
    assert "--stages" in refused(*options, ranks=2)
    one, three = (ask(*options, "--stages", stages, "--plot", "s.svg", ranks=n) for n in (1, 3))
    assert one["mean"] == three["mean"] == pytest.approx(optimum, rel=0.01)
    assert one["bound"] == pytest.approx(optimum, rel=2e-6)
    limit = 110 / (1 - discount if discount < 1 else 1)
    assert one["constraints"]["crew"]["used"] == pytest.approx(limit, rel=0.02)


def test_a_finite_horizon_and_an_infinite_one_do_not_mix():
    population(1)
    solve(write_problem("finite.h5", fleet(horizon=1, per_stage=False)), output="one.h5")
    assert "is of a finite horizon" in refused("evaluate", "p.h5", "--policy", "one.h5")
    assert "needs [X,U] = [8,2]" in refused("solve", "p.h5", "--warm-start", "one.h5")
    options = ["--policy", "one.h5", "--stages", 5]
    assert "only for an infinite horizon" in refused("simulate", "finite.h5", *options)


def test_a_sweep_has_each_limits_own_optimum():
    population(1)
    done = run("sweep", "p.h5", "--limit", "crew=-50:250:4", "--json", ranks=2)
    points = json.loads(done.stdout)["points"]
    assert [point["status"] for point in points] == ["infeasible", *["optimal"] * 3]
    for point in points[1:]:
        alone = solve("p.h5", "--limit", f"crew={point['limit']}")
        assert point["objective"] == pytest.approx(alone["objective"], rel=2e-6)


@pytest.mark.parametrize(("discount", "ranks"), [(0.9, 3), (1, 2)])
def test_the_linear_program_has_the_same_optimum(discount, ranks):
    _, optimum = population(discount)
    assert run("convert", "p.h5", "p.mps", ranks=ranks).returncode == 0
    subprocess.run(
        ["glpsol", "--freemps", "p.mps", "-o", "lp.txt"], check=True, capture_output=True
    )
    found = re.search(r"cost = (\S+)", Path("lp.txt").read_text())
    assert float(found[1]) == pytest.approx(optimum, rel=2e-6)


def test_kinds_are_stacked_across_the_ranks():
    kind = "{{transition: {{run: [[{}, {}], [0, 1]], fix: [[1, 0], [1, 0]]}}, count: {{good: {}}}}}"
    Path("m.yaml").write_text(
        "problem:\n  horizon: .inf\n  states: [good, worn]\n  actions: [run, fix]\n"
        "  cost: {run: [0, 3], fix: 6}\n"
        f"  kinds: {{pump: {kind.format(0.8, 0.2, 60)}, fan: {kind.format(0.5, 0.5, 30)}}}\n"
    )
    assert solve("m.yaml", ranks=3)["objective"] == pytest.approx(60 * 1 + 30 * 2)
    shown = run("show", "result.h5", "--plot", "p.svg").stdout
    assert "90 of 2 kinds" in shown and "\nfan\nevery stage: " in shown


@pytest.mark.parametrize("kinds", [1, 2])
def test_show_has_the_states_that_a_run_only_passes_through(kinds):
    places = ["start", "good", "bad"]
    targets = np.array([[2, 1], [1, 1], [2, 2]])
    parts = INFINITE | {
        "transition": np.eye(3 * kinds)[np.vstack([targets + 3 * k for k in range(kinds)])],
        "cost": np.tile([[0, 0], [1, 2], [9, 9]], (kinds, 1)),
        "count": np.tile([5, 0, 0], kinds),
        "states": [place.encode() for place in places * kinds],
        "actions": [b"left", b"right"],
    }
    if kinds > 1:
        parts |= {"kinds": [b"one", b"other"], "kind": np.repeat([0, 1], 3)}
    solve(write_problem("p.h5", parts), ranks=kinds)
    assert read_all("result.h5")["reached"].tolist() == [1, 1, 0] * kinds
    assert run("show", "result.h5").stdout.count("right at start; left at good\n") == kinds
