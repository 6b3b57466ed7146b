"""Simple rules: their form, their limits and their loss, each checked in numpy."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest
from forever import INFINITE, endless_fleet, mass_of
from populations import ask, follow, rows
from support import fleet, read_all, refused, run, solve, write_problem

THRESHOLD = ["--rule", "threshold"]


def bands_of(count):
    return ["--rule", "bands", "--bands", count]


def repairable(per_stage=True, states=16, horizon=30):
    """Run, repair or replace. The optimum repairs the slightly worn, and so is not monotone."""
    wear = np.arange(states)
    transition = np.zeros((states, 3, states))
    transition[:, 2, 0] = 1
    for step, chance in enumerate([0.5, 0.3, 0.2]):
        np.add.at(transition, (wear, 0, np.minimum(wear + step, states - 1)), chance)
        np.add.at(transition, (wear, 1, np.clip(wear + step - 3, 0, states - 1)), chance)
    loss = np.outer(1 + 0.5 * np.sin(np.arange(horizon) / 2), 4 * (wear / (states - 1)) ** 2)
    return {
        "@horizon": horizon,
        "cost": np.stack([loss, loss + 0.6, np.full_like(loss, 4)], axis=2),
        "transition": transition,
        "constraints/crew/usage": np.tile([0, 0.3, 1], (states, 1)),
        "constraints/crew/at_most": np.full(horizon, 0.06) if per_stage else 0.06 * horizon,
    }


def is_threshold(policy):
    steps = np.diff(policy.cumsum(axis=-1), axis=-2)
    return steps.min() > -1e-9 or steps.max() < 1e-9


def runs(chances):
    """The fewest runs, with each state's actions written in the best order."""
    fewest = {None: 0}
    for row in chances:
        following = {}
        for order in itertools.permutations(np.flatnonzero(row > 1e-9)):
            count = min(n + len(order) - (last == order[0]) for last, n in fewest.items())
            following[order[-1]] = min(count, following.get(order[-1], count))
        fewest = following
    return min(fewest.values())


def checked(parts, *options, ranks=1):
    """The summary and the policy of a rule that keeps its limits and earns what it claims."""
    summary = solve(write_problem("model.h5", parts), *options, ranks=ranks)
    policy = read_all("result.h5")["policy"]
    if policy.ndim == 2:
        flows = (mass_of(parts, policy)[:, None] * policy)[None]
        cost = (flows * parts["cost"]).sum()
    else:
        cost, flows = follow(parts, policy)
    assert policy.min() >= 0 and np.allclose(policy.sum(axis=-1), 1, atol=1e-12)
    assert summary["objective"] == pytest.approx(cost, rel=1e-8)
    for key, limit in parts.items():
        if key.endswith(("at_most", "at_least")):
            used = (flows * parts[key.rsplit("/", 1)[0] + "/usage"]).sum(axis=(1, 2))
            excess = (used if np.ndim(limit) else used.sum()) - limit
            assert np.all((excess if key.endswith("most") else -excess) <= 1e-6 * np.abs(limit))
    return summary, policy


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("per_stage", [True, False])
def test_each_form_keeps_the_limits_and_says_what_it_loses(per_stage, ranks):
    parts = repairable(per_stage)
    optimum, free = checked(parts)
    assert not optimum["threshold_rule"] and not is_threshold(free)
    assert optimum["bands"] == max(map(runs, free)) > 3
    rule, policy = checked(parts, *THRESHOLD, ranks=ranks)
    assert (rule["status"], rule["threshold_rule"]) == ("feasible", True) and is_threshold(policy)
    assert rule["bound"] == pytest.approx(optimum["bound"], rel=2e-6)
    said = re.fullmatch(r"this rule costs at most (.+)% more than any policy can", rule["reason"])
    loss = 100 * (rule["objective"] / rule["bound"] - 1)
    assert loss <= float(said[1]) <= 1.1 * loss
    banded, policy = checked(parts, *bands_of(3), ranks=ranks)
    assert banded["bands"] == max(map(runs, policy)) == 3
    assert optimum["bound"] <= banded["objective"] <= rule["objective"]


def test_an_optimum_that_has_the_form_loses_nothing():
    optimum, _ = checked(repairable())
    rule, _ = checked(repairable(), *bands_of(optimum["bands"]))
    assert (rule["status"], rule["objective"]) == ("optimal", optimum["objective"])


def test_the_direction_and_the_goal_are_found():
    parts = repairable()
    rising, _ = checked(parts, *THRESHOLD)
    parts |= {
        "reward": -parts.pop("cost")[:, ::-1],
        "transition": parts["transition"][::-1, :, ::-1],
    }
    falling, _ = checked(parts, *THRESHOLD)
    assert (rising["direction"], falling["direction"]) == ("increasing", "decreasing")
    assert falling["objective"] == pytest.approx(-rising["objective"], rel=2e-3)
    assert "earns at most" in falling["reason"]


@pytest.mark.parametrize("form", [THRESHOLD, bands_of(3)])
def test_lower_limits_and_totals_hold_together(form):
    parts = repairable() | {
        "constraints/repairs/usage": np.tile([0.0, 1, 0], (16, 1)),
        "constraints/repairs/at_least": np.full(30, 0.02),
        "constraints/spares/usage": np.tile([0.0, 0, 1], (16, 1)),
        "constraints/spares/at_most": 1.0,
    }
    assert checked(parts, *form, ranks=2)[0]["status"] == "feasible"


@pytest.mark.parametrize(("stages", "length"), [(7, 7), ("inf", 30)])
@pytest.mark.parametrize("form", [THRESHOLD, bands_of(2)])
def test_a_rule_stays_the_same_over_a_block(form, stages, length):
    _, policy = checked(repairable(), *form, "--rule-stages", stages, ranks=2)
    np.testing.assert_array_equal(policy, policy[np.arange(30) // length * length])
    assert is_threshold(policy) if form == THRESHOLD else max(map(runs, policy)) <= 2


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("discount", [0.995, 1.0])
def test_an_infinite_horizon_has_rules_too(discount, ranks):
    endless, finite = endless_fleet(discount, 0.06), repairable()
    parts = endless | {key: finite[key] for key in ("transition", "constraints/crew/usage")}
    parts["cost"] = finite["cost"][0]
    assert not is_threshold(checked(parts)[1])
    rule, policy = checked(parts, *THRESHOLD, ranks=ranks)
    assert rule["status"] == "feasible" and is_threshold(policy)
    assert runs(checked(parts, *bands_of(2), ranks=ranks)[1]) <= 2


def test_each_kind_goes_its_own_way():
    one = repairable()
    transition = np.zeros((32, 3, 32))
    transition[:16, :, :16] = one["transition"]
    transition[16:, :, 16:] = one["transition"][::-1, :, ::-1]
    parts = one | {
        "@version": 2,
        "transition": transition,
        "cost": np.concatenate([one["cost"], one["cost"][:, ::-1]], axis=1),
        "constraints/crew/usage": np.tile([0, 0.3, 1], (32, 1)),
        "kinds": ["old", "mirrored"],
        "kind": np.repeat([0, 1], 16),
    }
    rule, policy = checked(parts, *THRESHOLD, ranks=2)
    assert rule["threshold_rule"] and not rule["monotone"]
    assert is_threshold(policy[:, :16]) and is_threshold(policy[:, 16:])
    assert rule["objective"] <= 1.005 * checked(one, *THRESHOLD)[0]["objective"]


def exhaustive(parts):
    """The least cost of a deterministic threshold rule within a per-stage limit."""
    horizon, states, actions = parts["cost"].shape
    rising = np.array(list(itertools.combinations_with_replacement(range(actions), states)))
    each, least = np.arange(states), np.inf
    for choices in (rising, rising[:, ::-1]):
        mass, cost = np.full((1, states), 1 / states), np.zeros(1)
        for stage in range(horizon):
            kept = mass @ parts["constraints/crew/usage"][each, choices].T <= 0.45
            paid = np.where(kept, mass @ parts["cost"][stage][each, choices].T, np.inf)
            cost = (cost[:, None] + paid).ravel()
            mass = np.einsum("ax,rxy->ary", mass, parts["transition"][each, choices])
            mass = mass.reshape(-1, states)
        least = min(least, cost.min())
    return least


@pytest.mark.parametrize("seed", range(8))
def test_a_tiny_model_does_as_well_as_an_exhaustive_search(seed):
    draw = np.random.default_rng(seed)
    parts = {
        "@horizon": 3,
        "cost": draw.random((3, 4, 3)),
        "transition": draw.dirichlet(np.full(4, 0.5), (4, 3)),
        "constraints/crew/usage": draw.random((4, 3)) * [0.4, 1, 1.5],
        "constraints/crew/at_most": np.full(3, 0.45),
    }
    assert checked(parts, *THRESHOLD)[0]["objective"] <= 1.001 * exhaustive(parts) < np.inf


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("form", [THRESHOLD, bands_of(2)])
def test_a_rule_is_found_that_is_far_from_the_optimum(form, ranks):
    transition = [
        [[0, 0.6, 0.4], [0.25, 0.75, 0], [0, 3 / 7, 4 / 7]],
        [[1 / 3, 2 / 3, 0], [2 / 3, 0, 1 / 3], [1, 0, 0]],
        [[0, 0, 1], [0.6, 0.4, 0], [0, 0.5, 0.5]],
    ]
    cost, usage = np.array([[-4, 6, -4], [-3, -2, 99], [-1, 2, 5]]), [[1, 0, 1], [0, 0, 1], [2] * 3]
    parts = INFINITE | {"@discount": 0.999, "transition": transition, "cost": cost}
    parts |= {"initial": [0, 1, 0], "constraints/c/usage": usage, "constraints/c/at_most": 485}
    least = np.inf
    for policy in np.eye(3)[list(itertools.product(range(3), repeat=3))]:
        flow = mass_of(parts, policy)[:, None] * policy
        simple = is_threshold(policy) if form == THRESHOLD else runs(policy) <= 2
        if simple and (flow * usage).sum() <= 485:
            least = min(least, (flow * cost).sum())
    assert checked(parts, *form, ranks=ranks)[0]["objective"] <= least + 1e-6 < np.inf


def test_a_rule_is_looked_for_where_no_stationary_policy_earns_the_bound():
    parts = INFINITE | {"@discount": 1, "transition": np.eye(2)[[[0, 1], [1, 1]]]}
    parts |= {"cost": [[0, 3], [1, 3]], "initial": [1, 0]}
    parts |= {"constraints/home/usage": [[1, 0], [0, 0]], "constraints/home/at_most": 0.3}
    rule, _ = checked(parts, *THRESHOLD, ranks=2)
    assert rule["status"] == "feasible"
    assert (rule["objective"], rule["bound"]) == pytest.approx((1, 0.7), rel=1e-5)


def test_a_solve_that_stops_early_says_that_it_has_no_rule():
    done = run("solve", write_problem("model.h5", repairable()), *THRESHOLD, "--max-iterations", 2)
    assert done.returncode == 75 and "no simple rule was looked for" in done.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_where_no_rule_keeps_the_limits_it_says_so(ranks):
    parts = fleet(3, 4) | {
        "transition": np.full((3, 2, 3), 1 / 3),
        "constraints/crew/usage": np.array([[0.0, 1], [1, 0], [0, 1]]),
    }
    summary = solve(write_problem("model.h5", parts), *THRESHOLD, ranks=ranks, code=1)
    assert summary["status"] == "stopped" and "no rule of that form" in summary["reason"]


def test_a_stopped_search_goes_on_from_its_best_rule():
    parts, saved = repairable(), ["--checkpoint", "saved.h5"]
    first, _ = checked(parts, *THRESHOLD, *saved, "--rule-effort", 0)
    again = solve("model.h5", *THRESHOLD, *saved, "--rule-effort", 50, "--time-limit", 0, code=75)
    assert (again["status"], again["objective"]) == ("stopped", first["objective"])
    assert checked(parts, *THRESHOLD, *saved, ranks=3)[0]["objective"] < first["objective"]
    assert "saved.h5.rule" in refused("solve", "model.h5", *bands_of(2), *saved)


def test_the_other_commands_follow_the_rule():
    parts = repairable() | {"@version": 2, "count": np.full(16, 1000)}
    parts["constraints/crew/at_most"] = np.full(30, 960.0)
    rule, policy = checked(parts, *THRESHOLD)
    given = ["model.h5", "--policy", "result.h5"]
    assert ask("evaluate", *given)["objective"] == pytest.approx(rule["objective"])
    ask("decide", *given, "--csv", "today.csv")
    assert all(policy[0, int(row["state"]), int(row["action"])] > 0 for row in rows("today.csv"))
    assert ask("simulate", *given, "--runs", 20)["mean"] == pytest.approx(rule["objective"], 0.01)
    assert (
        "do not follow the given rule" in run("simulate", *given, "--runs", 1, "--resolve").stderr
    )
    shown = run("show", "result.h5", "--plot", "rule.svg", "--csv", "rule.csv").stdout
    assert rule["reason"] in shown and "its rules are thresholds" in shown
    assert "Simple rule" in Path("rule.svg").read_text()


def test_a_monotone_expected_action_is_not_called_thresholds():
    usage = {name: np.zeros((2, 3)) for name in ("low", "high")}
    usage["low"][1, 0] = usage["high"][1, 2] = 1
    parts = {"@horizon": 1, "cost": np.tile([1.0, 0, 1], (2, 1))}
    parts["transition"] = np.full((2, 3, 2), 0.5)
    for (name, table), least in zip(usage.items(), (0.1, 0.2), strict=True):
        parts |= {f"constraints/{name}/usage": table, f"constraints/{name}/at_least": least}
    summary, _ = checked(parts)
    assert summary["monotone"] and not summary["threshold_rule"]
    assert "threshold" not in run("show", "result.h5").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--rule", "bands"], "needs --bands K"),
        (["--bands", 2], "--bands needs --rule bands"),
        (["--rule-stages", 5], "needs --rule threshold or --rule bands"),
        (["--rule-effort", 5], "rule-effort needs --rule"),
        (["--rule-start", "fit"], "rule-start needs --rule"),
        (bands_of(0), "bands"),
    ],
)
def test_settings_that_do_not_fit_are_refused(options, message):
    assert message in refused("solve", write_problem("model.h5", fleet()), *options, ranks=2)
