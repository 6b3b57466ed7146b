"""The worst case against an LP for each row, and stress tests against the truth."""

import math

import numpy as np
import pytest
from records import ACTIONS, STATES, TRUTH, inspect, named
from samples import script
from scipy.optimize import linprog

import isomdp

pytestmark = pytest.mark.filterwarnings("ignore::isomdp.IsomdpWarning")
COST = np.array([[0, 4], [1, 5], [4, 8], [12, 16.0]])


def worst_row(p, value, radius):
    """The greatest expectation, over the row q and its distances d from p."""
    own, eye = p > 0, np.eye(np.count_nonzero(p))
    zeros, ones = np.zeros(len(eye)), np.ones(len(eye))
    rows = np.block([[eye, -eye], [-eye, -eye], [zeros, ones]])
    limits = np.r_[p[own], -p[own], radius]
    return -linprog(np.r_[-value[own], zeros], rows, limits, [np.r_[ones, zeros]], [1]).fun


def sweep(p, tables, radius, value, discount=1, policy=None):
    for stage in reversed(range(len(tables))):
        ahead = [worst_row(p[pair], value, radius[pair]) for pair in np.ndindex(radius.shape)]
        q = tables[stage] + discount * np.reshape(ahead, radius.shape)
        value = q.min(axis=1) if policy is None else (q * policy[stage]).sum(axis=1)
    return value


def drawn(seed, states=5):
    draw = np.random.default_rng(seed)
    p = draw.dirichlet(np.full(states, 0.5), (states, 2)) * (draw.random((states, 2, states)) < 0.7)
    p[..., seed % states] += 0.05
    radius = draw.choice([0, 0.05, 0.4, 1.3, 2], (states, 2))
    return (
        p / p.sum(axis=2, keepdims=True),
        draw.random((3, states, 2)).round(1),
        draw.random((states, 2)),
        radius,
    )


@pytest.mark.parametrize(("seed", "states"), [(0, 5), (1, 5), (2, 14)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_worst_case_and_the_robust_optimum_are_exact(seed, states, sign):
    p, cost, usage, radius = drawn(seed, states)
    payoff, end = {"cost" if sign > 0 else "reward": sign * cost}, np.linspace(0, 1, states)
    model = isomdp.Model(p, **payoff, discount=0.9, terminal=sign * end)
    robust = model.solve(radius=radius)
    expected = sweep(p, cost, radius, end, 0.9)
    assert robust.status == "optimal" and sign * robust.value[0] == pytest.approx(
        expected, abs=1e-9
    )
    assert sign * robust.objective == pytest.approx(expected.mean(), abs=1e-9)

    policy = np.random.default_rng(seed).dirichlet([1, 1], (3, states))
    model.limit("each", usage, at_most=1, per="stage").limit(
        "all", usage, at_least=0.1, discount=0.8
    )
    worst, none = model.worst_case(policy, radius), 0 * end
    assert sign * worst.objective == pytest.approx(
        sweep(p, cost, radius, end, 0.9, policy).mean(), abs=1e-9
    )
    assert worst.used["all"] == pytest.approx(
        -sweep(p, [-usage] * 3, radius, none, 0.8, policy).mean(), abs=1e-9
    )
    each = [sweep(p, [0 * usage] * k + [usage], radius, none, 1, policy).mean() for k in range(3)]
    assert worst.used["each"] == pytest.approx(each, abs=1e-9)


@pytest.mark.parametrize("period", [None, 3])
def test_a_discounted_horizon_meets_the_robust_equation(period):
    p, cost, usage, radius = drawn(3)
    tables = cost if period else cost[:1]
    model = isomdp.Model(
        p, cost=cost if period else cost[0], horizon=math.inf, period=period, discount=0.9
    )
    robust = model.solve(radius=radius)
    value = np.atleast_2d(robust.value)[0]
    assert sweep(p, tables, radius, value, 0.9) == pytest.approx(value, abs=1e-9)
    assert (robust.status, robust.objective) == ("optimal", pytest.approx(value.mean(), abs=1e-9))
    model.limit("use", usage, at_most=1e3, per="stage" if period else None)
    assert model.worst_case(robust, radius).objective == pytest.approx(robust.objective, abs=1e-9)
    assert model.worst_case(robust, 0).used["use"] == pytest.approx(
        model.evaluate(robust).used["use"], abs=1e-9
    )


def fleet(transition=TRUTH, **parts):
    return isomdp.Model(
        transition, cost=COST, states=STATES, actions=ACTIONS, **{"horizon": 10} | parts
    )


@pytest.mark.parametrize(
    ("parts", "limit"),
    [
        ({}, {"at_most": 0.2, "per": "stage"}),
        ({"count": 100}, {"at_most": 150}),
        ({}, {"at_least": 0.35, "per": "stage"}),
        ({"horizon": math.inf, "discount": 0.9}, {"at_most": 1.5}),
        ({"horizon": None, "period": 2, "discount": 0.9}, {"at_most": 0.8, "per": "stage"}),
    ],
)
def test_a_robust_policy_keeps_its_limits_and_has_a_true_bound(parts, limit):
    model = fleet(**parts).limit("crew", {"repair": 1}, **limit)
    nominal, robust = model.solve(), model.solve(radius=0.1)
    worst = model.worst_case(robust, 0.1)
    assert not model.worst_case(nominal, 0.1).keeps_limits
    assert (robust.status, robust.radius, worst.keeps_limits) == ("feasible", 0.1, True)
    assert worst.objective == pytest.approx(robust.objective) and worst.used[
        "crew"
    ] == pytest.approx(robust.used["crew"])
    assert nominal.objective < robust.bound <= robust.objective < 1.25 * robust.bound


def test_what_cannot_be_kept_or_computed_is_said():
    model = fleet(initial="good").limit("failed", {"failed": 1}, at_most=0.02, at_least=0.02)
    assert "no policy was found" in model.solve(radius=0.2).reason
    for options, cause in (
        ({"radius": 3}, "from 0 to 2"),
        ({}, "either"),
        ({"confidence": 0.9}, "observations"),
    ):
        with pytest.raises(ValueError, match=cause):
            model.worst_case(["wait"] * 4, **options)
    with pytest.raises(ValueError, match="average"):
        fleet(horizon=math.inf).solve(radius=0.1)


def test_a_confidence_level_gives_weissmans_radii():
    model = fleet(observations=400)
    support = np.count_nonzero(TRUTH, axis=2)
    rows = np.sum(support > 1)
    radius = np.sqrt(2 * np.log(np.maximum((2.0**support - 2) * rows / 0.05, 1)) / 400)
    assert model.solve(confidence=0.95).objective == pytest.approx(
        model.solve(radius=radius).objective
    )


def test_the_interval_covers_the_truth_as_often_as_it_says():
    policy, covered = ["wait", "wait", "repair", "repair"], 0
    truth = fleet().evaluate(policy).objective
    for seed in range(200):
        model = fleet(isomdp.estimate(named(inspect(300, seed)), idle="wait"))
        low, high = model.stress(policy, draws=200, seed=seed).interval()
        covered += low < truth < high
    assert 170 <= covered <= 190


def test_draws_have_the_dirichlet_moments_and_their_own_optima():
    p = [[[0.3, 0.7], [1, 0]], [[0, 1], [0, 1]]]
    model = isomdp.Model(
        p,
        cost=[[0, 0.7], [0, 0]],
        terminal=[0, 1],
        horizon=1,
        initial=0,
        observations=[[2, 0], [0, 0]],
    )
    study = model.stress([0, 0], draws=4000, seed=1)
    assert (study.objective.mean(), study.objective.var()) == pytest.approx(
        (0.7, 0.21 / 3), rel=0.05
    )
    assert study.optimum == pytest.approx(np.minimum(study.objective, 0.7))
    assert study.agreement[0] == pytest.approx(np.mean(study.objective < 0.7)) and np.isnan(
        study.agreement[1]
    )


@pytest.mark.parametrize("horizon", ["horizon=10", "horizon=float('inf')", "period=3"])
def test_a_seed_gives_the_same_study_on_any_ranks(horizon):
    lines = f"""
import isomdp
model = isomdp.Model({TRUTH.tolist()}, cost={COST.tolist()}, observations=50, {horizon})
model.limit("crew", [[0, 1]], at_most=0.15, per={None if "inf" in horizon else "stage"!r})
study = model.stress(model.solve(), draws=7, seed=3, tolerance=1e-8)
figures = study.objective.round(3), study.optimum.round(3), study.agreement.round(2)
print(*figures, study.broken, end="|")
"""
    assert set(script(lines, 3).split("|")) == set(script(lines).split("|"))


def test_scenarios_are_evaluated_and_solved():
    model = fleet().limit("crew", {"repair": 1}, at_most=0.2, per="stage")
    plan, faster = model.solve(), TRUTH.copy()
    faster[:, 0] = TRUTH[:, 0] @ TRUTH[:, 0]
    other = model.replace(transition=faster)
    study = model.stress(plan, scenarios={"same": model, "faster": other})
    assert study.objective == pytest.approx([plan.objective, other.evaluate(plan).objective])
    assert study.optimum == pytest.approx([plan.objective, other.solve().objective])
    assert study.broken == {"crew": 0.5} and study.used["crew"].shape == (2, 10)
    assert study.table().name.tolist() == ["same", "faster"]


@pytest.mark.parametrize(
    ("parts", "limit", "multiply"),
    [
        ({}, {"at_most": 9}, False),
        ({"count": 50, "discount": 0.9}, {"at_most": 50, "per": "stage"}, False),
        ({}, {"at_most": np.linspace(1, 2, 10), "discount": 0.95}, True),
        ({}, {"at_most": [3, 4], "per": np.arange(10) // 6}, True),
        ({}, {"at_least": 0, "per": "stage"}, False),
        ({"horizon": math.inf}, {"at_most": 1}, False),
        ({"horizon": None, "period": 3}, {"at_most": [1, 2, 3]}, True),
        ({"horizon": None, "period": 3, "discount": 0.9}, {"at_most": 9, "per": "stage"}, False),
    ],
)
def test_least_is_where_feasibility_ends(parts, limit, multiply):
    model, is_lower = fleet(initial="good", **parts), "at_least" in limit
    size = parts.get("count", 1) * (
        1 if model.period == 1 else 3 if model.criterion == "average" else 10
    )
    if is_lower:
        model.limit("other", {"good": 1}, at_most=9)
    else:
        model.limit("other", {"failed": 1}, at_most=0.02 * size)
    value = model.limit("crew", {"repair": 1}, **limit).least("crew", multiply=multiply)
    status = model.sweep("crew", value * np.array([0.999, 1.001]), multiply=multiply).status
    assert status[:: -1 if is_lower else 1] == ["infeasible", "optimal"]


def test_least_says_when_no_budget_helps():
    model = fleet().limit("crew", {"repair": 1}, at_most=1, per="stage")
    with pytest.raises(ValueError, match="other limits"):
        model.limit("failed", {"failed": 1}, at_most=0.1).least("crew")


def test_a_sweep_has_each_tracked_outcome():
    model = (
        fleet().limit("crew", {"repair": 1}, at_most=1).track("failed", {"failed": 1}, per="stage")
    )
    table = model.sweep("crew", [0.5, 1]).table()
    assert table.failed[1] == pytest.approx(model.solve().used["failed"].sum(), 1e-4)
    assert table.failed[0] > table.failed[1] and "crew" not in table
