"""Monotone structure and infeasibility, as the program reports and stores them."""

import json
import re

import numpy as np
import pytest
from support import fleet, read_all, run, solve, write_problem


def ladder(horizon=7):
    """States keep their place. Action u suits states 3u to 3u + 2, less one at odd stages."""
    state, action = np.arange(9)[:, None], np.arange(3)
    shift = (np.arange(horizon) % 2)[:, None, None]
    return {
        "@horizon": horizon,
        "cost": 100 - state + action * (1.5 * action + 1 - state - shift),
        "transition": np.repeat(np.eye(9)[:, None], 3, axis=1),
    }


def check(parts, *options, ranks=1):
    done = run("check", write_problem("model.h5", parts), *options, ranks=ranks)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_check_names_the_first_failure_on_any_rank():
    parts = ladder()
    parts["cost"][5, 4, 2] += 2
    parts["cost"][6, 1, 2] += 2
    report = json.loads(check(parts, "--json", ranks=3))
    assert [report[f"A{n}"] for n in range(1, 5)] == [True, True, False, True]
    assert report["A3_fails_at"] == {"stage": 5, "state": 3, "action": 1}
    assert (report["reverse"], report["promise"]) == (None, "none")
    assert re.search(
        r"A3 not met +needs .*\n +but it rises, first at stage 5, state 3, action 1\n", check(parts)
    )


def test_check_notices_a_reversed_order_and_promises_nothing_under_a_limit():
    parts = ladder()
    parts["cost"] = parts["cost"][:, :, ::-1]
    text = check(parts)
    assert "order of the actions reversed" in text
    assert "decreasing in the state (Theorem 2)" in text
    parts |= {"constraints/c/usage": np.eye(9, 3), "constraints/c/at_most": 1}
    assert "no promise: Theorem 2 is for models without constraints" in check(parts)


@pytest.mark.parametrize(
    ("step", "direction", "ranks"), [(1, "increasing", 1), (-1, "decreasing", 3)]
)
def test_thresholds_are_the_states_where_the_action_moves_on(step, direction, ranks):
    parts = ladder()
    parts["cost"] = parts["cost"][:, :, ::step]
    summary = solve(write_problem("ladder.h5", parts), ranks=ranks)
    assert (summary["monotone"], summary["direction"]) == (True, direction)
    result = read_all("result.h5")
    assert result["thresholds"].tolist() == [[3 - k % 2, 6 - k % 2] for k in range(7)]
    assert result["randomised"].shape == (0, 2)


def test_an_action_that_is_skipped_or_never_taken_still_has_a_threshold():
    parts = ladder(horizon=2)
    parts["cost"][0, :, 1] += 50
    parts["cost"][1, :, 2] += 50
    solve(write_problem("ladder.h5", parts))
    assert read_all("result.h5")["thresholds"].tolist() == [[5, 5], [2, 9]]


def test_a_policy_that_is_not_monotone_has_no_thresholds():
    parts = ladder()
    parts["cost"][6, 8, 0] = 0
    assert solve(write_problem("ladder.h5", parts), ranks=2)["monotone"] is False
    assert "thresholds" not in read_all("result.h5")


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_states_that_a_limit_splits_are_listed(ranks):
    """A quarter of the mass may take action 2: states 8 and 7, and a quarter of state 6."""
    top = np.tile([0.0, 0, 1], (9, 1))
    parts = ladder() | {"constraints/top/usage": top, "constraints/top/at_most": np.full(7, 0.25)}
    assert solve(write_problem("ladder.h5", parts), ranks=ranks)["monotone"] is True
    result = read_all("result.h5")
    assert result["randomised"].tolist() == [[k, 6] for k in range(7)]
    assert result["thresholds"].tolist() == [[3 - k % 2, 7] for k in range(7)]
    np.testing.assert_allclose(result["policy"][:, 6], [[0, 0.75, 0.25]] * 7, atol=1e-3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_clash_exits_with_3_and_stores_its_proof(ranks):
    """At most 0.11 of the machines can be made new at a stage, so 0.5 cannot be at stage 9."""
    new = np.repeat(np.eye(8, 1), 2, axis=1)
    floor = np.where(np.arange(40) == 9, 0.5, -np.inf)
    parts = fleet() | {"constraints/new/usage": new, "constraints/new/at_least": floor}
    done = run("solve", write_problem("fleet.h5", parts), "--output", "result.h5", ranks=ranks)
    assert done.returncode == 3
    assert "'crew'" in done.stdout
    assert "'new' at least 0.5 at stage 9 together" in done.stdout
    result = read_all("result.h5")
    assert result["@status"] == "infeasible"
    crew, fresh = -result["constraints/crew/price"], -result["constraints/new/price"]
    assert crew.min() >= 0 and not crew[9:].any() and np.flatnonzero(fresh).tolist() == [9]
    value = np.zeros(8)
    for k in reversed(range(40)):
        spent = crew[k] * parts["constraints/crew/usage"] + fresh[k] * new
        value = (spent + parts["transition"] @ value).min(axis=1)
    assert value.mean() > 0.11 * crew.sum() + 0.5 * fresh[9] + 1e-9
