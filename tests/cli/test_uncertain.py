"""The worst case, stress and least from the program. tests/python has their exact answers."""

import numpy as np
import pytest
from forever import compressed
from mishaps import CHECKPOINT
from populations import ask
from support import fleet, read_all, refused, solve, write_problem

RADIUS = ("--radius", 0.1)


def worst(parts, policy, table):
    """Each row moves 0.05 from its best next state, which has more than that, to its worst."""
    value, possible = np.zeros(8), parts["transition"] > 0
    for stage in reversed(range(len(policy))):
        values = np.where(possible, value, np.nan)
        span = np.nanmax(values, axis=2) - np.nanmin(values, axis=2)
        value = (policy[stage] * (table[stage] + parts["transition"] @ value + 0.05 * span)).sum(1)
    return value.mean()


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_robust_policy_keeps_its_limit_in_the_worst_case(ranks):
    parts = fleet(horizon=15, per_stage=False)
    summary = solve(write_problem("p.h5", parts), *RADIUS, *CHECKPOINT, ranks=ranks)
    policy = read_all("result.h5")["policy"]
    assert summary["status"] == "feasible" and summary["bound"] <= summary["objective"]
    assert summary["objective"] == pytest.approx(worst(parts, policy, parts["cost"]), rel=1e-9)
    used = worst(parts, policy, [parts["constraints/crew/usage"]] * 15)
    assert used <= parts["constraints/crew/at_most"] * (1 + 1e-6)
    found = ask("evaluate", "p.h5", "--policy", "result.h5", *RADIUS, ranks=4 - ranks)
    assert found["constraints"]["crew"]["used"] == pytest.approx(used, rel=1e-9)
    again = solve("p.h5", *RADIUS, *CHECKPOINT, ranks=4 - ranks)
    assert again["objective"] == pytest.approx(summary["objective"], rel=1e-6)


def test_a_stress_test_is_the_same_on_any_ranks_and_after_a_stop():
    observed = {"@version": 3, "observations": np.full((8, 2), 80.0)}
    solve(write_problem("p.h5", fleet(horizon=10) | observed))
    line = ("stress", "p.h5", "--policy", "result.h5", "--draws", 12, "--seed", 3)
    alone = ask(*line)
    assert len(set(alone["objective"])) == 12 and 0 < alone["broken"]["crew"] <= 1
    ask(*line, *CHECKPOINT, "--time-limit", 0, ranks=2, code=75)
    shared = ask(*line, *CHECKPOINT, ranks=3)
    assert shared["objective"] == pytest.approx(alone["objective"], rel=1e-12)
    assert shared["optimum"] == pytest.approx(alone["optimum"], rel=3e-4)
    write_problem("p.h5", fleet(horizon=10))
    assert "observations" in refused(*line)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("per_stage", [False, True])
def test_least_is_where_feasibility_ends(per_stage, ranks):
    worn = {"usage": np.tile(1.0 * (np.arange(8) > 5)[:, None], 2), "at_most": 1.5}
    parts = fleet(horizon=15, per_stage=per_stage)
    write_problem("p.h5", parts | {f"constraints/worn/{key}": v for key, v in worn.items()})
    least = ask("least", "p.h5", "--constraint", "crew", ranks=ranks)["limit"]
    solve("p.h5", "--limit", f"crew={1.001 * least}")
    solve("p.h5", "--limit", f"crew={0.999 * least}", code=3)
    ask("least", "p.h5", "--constraint", "crew", "--limit", "worn=0.1", ranks=ranks, code=3)


@pytest.mark.parametrize("is_limited", [False, True])
@pytest.mark.parametrize("horizon", [{"@horizon": 6}, {}, {"@version": 3, "@period": 6}])
def test_a_robust_policy_has_the_reported_worst_case_on_any_ranks(horizon, is_limited):
    """With random costs, the worst case changes the best action in states of every rank."""
    random = np.random.default_rng(0)
    targets, chances = random.integers(80, size=(80, 4, 6)), random.dirichlet([1] * 6, (80, 4))
    parts = compressed(targets, chances, 0.3 * random.random((80, 4)) + random.random((80, 1)), 0.9)
    effort = {"usage": np.tile([1.0, 0, 0, 0], (80, 1)), "at_most": 0.5}
    parts |= horizon | {f"constraints/effort/{key}": effort[key] for key in effort if is_limited}
    problem = write_problem("p.h5", parts)
    alone = solve(problem, "--radius", 0.4)
    shared = solve(problem, "--radius", 0.4, ranks=4)
    found = ask("evaluate", problem, "--policy", "result.h5", "--radius", 0.4)
    assert found["objective"] == pytest.approx(shared["objective"], rel=1e-8)
    assert shared["objective"] == pytest.approx(alone["objective"], rel=1e-4)
