"""Every command on totals until a goal and on periods, against scipy's LP solver."""

import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from forever import compressed, moves_of
from horizons import FOREVER, errand, optimum_of_period, optimum_until_goal, seasons
from populations import ask, rows
from support import read_all, refused, run, solve, write_problem

MODELS = {
    "total": (errand(), optimum_until_goal),
    "average": (seasons(), optimum_of_period),
    "discounted": (seasons(0.95), optimum_of_period),
}


@pytest.fixture(params=MODELS)
def case(request):
    """The criterion, the parts and the optimum of the problem p.h5."""
    parts, optimum = MODELS[request.param]
    write_problem("p.h5", parts)
    return request.param, parts, pytest.approx(optimum(parts), rel=3e-6)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_solve_is_shown_evaluated_and_used_as_a_start(case, ranks):
    criterion, parts, optimum = case
    summary = solve("p.h5", ranks=ranks)
    assert (summary["criterion"], summary["objective"]) == (criterion, optimum)
    assert summary["bound"] == optimum
    assert read_all("result.h5")["policy"].shape == parts["cost"].shape
    shown = run("show", "result.h5", "--csv", "p.csv", "--plot", "p.svg", ranks=ranks)
    assert parts["actions"][-1] in shown.stdout
    assert len({row["stage"] for row in rows("p.csv")}) == parts.get("@period", 1)
    evaluation = ask("evaluate", "p.h5", "--policy", "result.h5", ranks=ranks)
    assert (evaluation["objective"], evaluation["optimum"]) == (optimum, optimum)
    assert solve("p.h5", "--warm-start", "result.h5", ranks=ranks)["objective"] == optimum


@pytest.mark.parametrize("method", ["columns", "newton", "fold"])
@pytest.mark.parametrize("discount", [1, 0.95])
def test_each_method_of_a_period_resumes_on_other_ranks(method, discount):
    parts = seasons(discount)
    if method == "columns":
        parts["constraints/crew/at_most"] = np.full(6, np.inf)
    options = [write_problem("p.h5", parts), "--method", method, "--checkpoint", "ck.h5"]
    solve(*options, "--max-iterations", 2, code=75, ranks=2)
    summary = solve(*options, ranks=3)
    parts["constraints/crew/at_most"] = np.minimum(parts["constraints/crew/at_most"], 1e3)
    assert summary["objective"] == pytest.approx(optimum_of_period(parts), rel=3e-6)
    assert summary["resumed_at"] == 2 or Path("ck.h5.folded.previous").exists()


def test_a_total_resumes_on_other_ranks():
    options = [write_problem("p.h5", errand()), "--checkpoint", "ck.h5"]
    solve(*options, "--max-iterations", 1, code=75)
    summary = solve(*options, ranks=2)
    assert summary["objective"] == pytest.approx(optimum_until_goal(errand()), rel=3e-6)
    assert summary["resumed_at"] == 1


def test_the_converted_problem_and_its_lp_have_the_same_optimum(case):
    _, _, optimum = case
    for name in ("q.h5", "q.mps"):
        assert run("convert", "p.h5", name, ranks=2).returncode == 0
    assert solve("q.h5")["objective"] == optimum
    subprocess.run(["glpsol", "--freemps", "q.mps", "--output", "q.txt"], check=True)
    assert float(re.search(r"Objective: .* = (\S+)", Path("q.txt").read_text())[1]) == optimum


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_sweep_has_the_optimum_of_each_limit(case, ranks):
    criterion, parts, _ = case
    name = "fuel" if criterion == "total" else "spares"
    curve = ask("sweep", "p.h5", "--limit", f"{name}=0.9x:1.1x:3", ranks=ranks)
    for point, factor in zip(curve["points"], [0.9, 1, 1.1], strict=True):
        key = f"constraints/{name}/at_most"
        expected = MODELS[criterion][1](parts | {key: factor * parts[key]})
        assert point["objective"] == pytest.approx(expected, rel=3e-6)


@pytest.mark.parametrize("ranks", [1, 2])
def test_whole_units_come_close_to_the_optimum(case, ranks):
    criterion, parts, _ = case
    states = len(parts["transition"])
    start = parts.get("initial", np.full(states, 1 / states))
    counted = {key: 2000 * value for key, value in parts.items() if key.endswith("at_most")}
    write_problem("p.h5", parts | counted | {"initial": None, "count": 2000 * start})
    optimum, given = solve("p.h5")["objective"], ["p.h5", "--policy", "result.h5"]
    assert sum(pair["units"] for pair in ask("decide", *given, ranks=ranks)["actions"]) == 2000
    stages = 1200 if criterion == "average" else 240
    runs = ask("simulate", *given, "--stages", stages, "--runs", 10, "--as-is", ranks=ranks)
    assert runs["mean"] == pytest.approx(optimum, rel=0.02)


def test_a_probability_is_called_one():
    chances = np.array([[[0.2, 0.3, 0.5], [0, 0.9, 0.1]], [[0, 1, 0]] * 2, [[0, 0, 1]] * 2])
    parts = FOREVER | {"@criterion": "total", "goal": [0, 0, 1], "initial": [1, 0, 0]}
    write_problem("p.h5", parts | {"transition": chances})
    assert re.search(r"objective +0.625 \(probability", run("solve", "p.h5").stdout)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_goal_that_is_not_certain_is_infeasible_and_a_gainful_cycle_is_refused(ranks):
    parts = {key: value for key, value in errand().items() if "fuel" not in key}
    trapped = parts["transition"].copy()
    trapped[1:3] = np.eye(7)[1]
    solve(write_problem("p.h5", parts | {"transition": trapped}), code=3, ranks=ranks)
    parts["cost"] = parts["cost"] - np.outer(np.eye(7)[3], [1, 0, 0])
    assert "state 3" in refused("solve", write_problem("p.h5", parts), ranks=ranks)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_large_scattered_chain_meets_its_optimality_equation(ranks):
    """Its elimination fills in, so most states go to the Krylov method."""
    states, draw = 6000, np.random.default_rng(3)
    targets = draw.integers(states, size=(states, 3, 5))
    chances, cost = draw.dirichlet(np.ones(5), (states, 3)), draw.random((states, 3))
    goal = np.arange(states) < 12
    parts = compressed(targets, chances, cost, 1) | FOREVER
    solve(write_problem("p.h5", parts | {"@criterion": "total", "goal": 1 * goal}), ranks=ranks)
    found = read_all("result.h5")
    best = (cost + (moves_of(parts) @ found["value"]).reshape(cost.shape)).min(axis=1)
    np.testing.assert_allclose(found["value"], np.where(goal, 0, best), atol=1e-7)
    assert found["@objective"] == pytest.approx(found["value"].mean())


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        ({"@discount": 0.9}, [], "discount"),
        ({}, ["--method", "admm"], "admm"),
        ({}, ["--rule", "threshold"], "rule"),
        ({"@period": 4}, [], "period"),
    ],
)
def test_what_does_not_suit_a_total_is_refused(change, options, cause):
    assert cause in refused("solve", write_problem("p.h5", errand() | change), *options)
