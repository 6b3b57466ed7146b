"""Structured models against their expansion, and their answers."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from samples import script
from scipy import sparse

import isomdp
from isomdp import Along, ByStage, Steps, Weighted

DRAW = np.random.default_rng(2)
AXES = {"level": 4, "price": ["low", "mid", "high"]}
LEVEL, PRICE = np.indices((4, 3)).reshape(2, -1, 1)
REACHED = np.clip(LEVEL + np.array([-1, 1]), 0, 3)
AFTER = REACHED * 3 + PRICE
CHAINS, LEAK = DRAW.dirichlet(np.ones(3), (2, 3)), DRAW.dirichlet(np.ones(4), 4)
INDEX, MONTH = np.array([0, 1, 1, 0, 1, 0]), np.array([0, 0, 0, 1, 1, -1])
TABLES, WEIGHT = DRAW.random((2, 12, 2)), DRAW.normal(size=(6, 2))
COST, MOVE = np.einsum("kj,jxu->kxu", WEIGHT, TABLES), np.eye(12)[AFTER.ravel()]
NOISE = [np.kron(np.eye(4), chain) for chain in CHAINS]
SEASONAL = np.stack([MOVE @ NOISE[n] for n in INDEX]).reshape(6, 12, 2, 12)


def structured(**changes):
    parts = {"axes": AXES, "cost": Weighted(TABLES, WEIGHT), "horizon": 6}
    steps = Steps(AFTER, Along("price", ByStage(CHAINS, INDEX)))
    return isomdp.Model(**{"transition": steps} | parts | changes)


def budgeted():
    return structured().limit("use", [0, 1], at_most=[0.5, 0.3], per=MONTH)


STEPS = {
    "along and by stage": (Steps(AFTER, Along("price", ByStage(CHAINS, INDEX))), SEASONAL),
    "by stage and along": (
        Steps(AFTER, ByStage([Along("price", c) for c in CHAINS], INDEX)),
        SEASONAL,
    ),
    "sparse": (
        Steps(sparse.csr_matrix(MOVE), ByStage(list(map(sparse.coo_matrix, NOISE)), INDEX)),
        SEASONAL,
    ),
    "certain alone": (AFTER, MOVE),
    "by each axis": (Steps(AFTER.reshape(4, 3, 2)), MOVE),
    "zeros and ones": (Steps(MOVE.astype(int), np.eye(12, dtype=int)[::-1]), MOVE[:, ::-1]),
    "a frame": (
        Steps(AFTER, Along("price", pd.DataFrame(CHAINS[0], AXES["price"], AXES["price"]))),
        MOVE @ NOISE[0],
    ),
    "first along": (Along("level", REACHED[::3]), MOVE),
    "inner axis": (Steps(MOVE, Along("level", LEAK)), MOVE @ np.kron(LEAK, np.eye(3))),
    "certain along": (
        Steps(AFTER, Along("price", np.array([1, 2, 0]))),
        MOVE @ np.kron(np.eye(4), np.eye(3)[[1, 2, 0]]),
    ),
}


@pytest.mark.parametrize("name", STEPS)
def test_steps_mean_their_product(name):
    steps, product = STEPS[name]
    product = product if product.ndim == 4 else product.reshape(12, 2, 12)
    expected = isomdp.Model(product, cost=COST, horizon=6).solve().value
    np.testing.assert_allclose(structured(transition=steps).solve().value, expected, atol=1e-12)


def test_weights_may_go_by_name():
    weights = pd.DataFrame({"b": WEIGHT[:, 1], "a": WEIGHT[:, 0]})
    named = structured(cost=Weighted({"a": TABLES[0], "b": TABLES[1]}, weights))
    assert named.solve().objective == pytest.approx(structured().solve().objective, rel=1e-12)


def test_a_table_with_nan_is_refused_and_a_price_of_0_that_lifts_a_ban_is_warned_of():
    with pytest.raises(ValueError, match="state 0, action 1: it is -?nan"):
        structured(cost=Weighted([TABLES[0] * [1, np.nan]], np.ones(6)))
    with pytest.warns(isomdp.IsomdpWarning, match="is 0 at stage 2"):
        structured(cost=Weighted([TABLES[0] * [1, np.inf]], [3, 2, 0, 1, 1, 1]))


@pytest.mark.parametrize("discount", [0.9, 1])
def test_an_infinite_horizon(discount):
    parts = {"horizon": math.inf, "discount": discount}
    steps = Steps(AFTER, Along("price", CHAINS[0]))
    ours = structured(transition=steps, cost=Weighted(TABLES, [2, 3]), **parts)
    plain = isomdp.Model(SEASONAL[0], cost=2 * TABLES[0] + 3 * TABLES[1], **parts)
    found, expected = (m.limit("use", [0, 1], at_most=0.2).solve() for m in (ours, plain))
    assert found.objective == pytest.approx(expected.objective, rel=3e-6)
    assert found.marginal_value("level").shape == (3, 3)


def test_groups_have_a_use_and_a_price_each_and_survive_a_file():
    plain = isomdp.Model(SEASONAL, cost=COST)
    for n, limit in enumerate([0.5, 0.3]):
        plain.limit(
            f"g{n}", np.ones((6, 12, 1)) * np.outer(n == MONTH, [0, 1])[:, None], at_most=limit
        )
    expected = plain.solve(tolerance=1e-9)
    result = pickle.loads(pickle.dumps(budgeted())).solve(tolerance=1e-9)
    assert result.objective == pytest.approx(expected.objective, rel=1e-8)
    np.testing.assert_allclose(result.used["use"], [0.5, 0.3], rtol=1e-7)
    np.testing.assert_allclose(result.prices["use"], list(expected.prices.values()), rtol=1e-5)


def test_the_marginal_value_is_what_moving_a_unit_is_worth():
    def solve(moved):
        start = np.full(12, 1 / 12) + moved * (np.eye(12)[7] - np.eye(12)[4])
        model = structured(initial=start).limit("low", 1.0 * (LEVEL[:, 0] < 2), at_most=2.2)
        return model.solve(tolerance=1e-11, method="columns")

    result = solve(0)
    worth = (solve(1e-4).objective - result.objective) / 1e-4
    assert result.marginal_value("level")[0, 1, 1] == pytest.approx(worth, rel=1e-5)
    assert abs(result.value[0, 7] - result.value[0, 4] - worth) > 0.01
    assert result.marginal_value("price").shape == (7, 4, 2)


def test_the_filter_takes_a_limit_at_each_stage_beside_groups():
    model = budgeted().limit("low", 1.0 * (LEVEL[:, 0] == 0), at_most=0.6, per="stage")
    result = model.solve(schur="filter")
    assert result.method == "newton" and result.prices["low"].min() < 0
    assert result.objective == pytest.approx(model.solve(method="admm").objective, rel=3e-6)


def test_a_compact_result_has_the_same_policy():
    full, compact = (budgeted().solve(store=store) for store in ("full", "compact"))
    np.testing.assert_allclose(compact.policy, full.policy, atol=1e-12)
    np.testing.assert_array_equal(compact.action, full.action)
    np.testing.assert_allclose(compact.randomised_policy, full.policy[tuple(compact.randomised.T)])
    assert budgeted().evaluate(compact).objective == pytest.approx(full.objective, rel=1e-12)
    with pytest.raises(ValueError, match="compact"):
        _ = compact.value


def test_rule_curves_go_along_any_axis():
    result = budgeted().solve()
    action = np.full((6, 4, 3), -1)
    for row in result.rule_curves("price").itertuples():
        action[row.stage, row.level, AXES["price"].index(row.price) :] = row.action
    np.testing.assert_array_equal(action.reshape(6, 12), result.action)


def test_several_ranks_give_the_whole_answer():
    program = """
        from test_structure import budgeted
        result = budgeted().solve(store="compact", method="columns")
        print(f"<{result.policy[..., 1].sum():.6f} {result.marginal_value().sum():.6f} "
              f"{len(result.rule_curves())} {result.used['use'].sum():.5f}>", end="")
        """
    assert script(program, 3) == 3 * script(program)


BAD = {
    "the index at stage 1 is 2": Steps(AFTER, Along("price", ByStage(CHAINS, 2 * INDEX))),
    "sum to 0.5": Steps(AFTER, Along("price", CHAINS[0] / 2)),
    "the axis 'level' has size 4": Steps(AFTER, Along("level", CHAINS[0])),
    "'depth'": Steps(AFTER, Along("depth", CHAINS[0])),
    "leads to 12": Steps(AFTER + 1),
    r"shape \[2,12\]": Steps(AFTER.T),
    r"shape \[2,12,...\]": Steps(np.eye(12)[AFTER.T]),
    r"shape \[3,4,...\]": Steps(AFTER.reshape(3, 4, 2)),
    "'high' stands where 'low' belongs": Steps(
        AFTER, Along("price", pd.DataFrame(CHAINS[0], columns=AXES["price"][::-1]))
    ),
    "the step before it has 12": Steps(MOVE, np.full((5, 12), 1 / 12)),
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_steps_are_named(cause):
    with pytest.raises(ValueError, match=cause):
        structured(transition=BAD[cause])


def test_a_battery_can_start_later_in_the_year():
    sizes = {"levels": 4, "prices": 2, "rates": 1}
    whole = isomdp.family("storage", horizon=30, **sizes)
    later = isomdp.family("storage", horizon=10, start=20, **sizes)
    np.testing.assert_array_equal(later.cost, whole.cost[20:])


@pytest.mark.parametrize("limits", [{"cycles": 0.3}, {"cycles": 0, "empty": 0.1}])
def test_a_result_starts_a_rolling_horizon_as_its_file_does(limits):
    sizes = {"horizon": 2160, "levels": 6, "prices": 6} | limits
    before, today = (isomdp.family("storage", start=hour, **sizes) for hour in (0, 24))
    result, cold = before.solve(), today.solve()
    result.save("r.h5")
    starts = result, isomdp.read("r.h5"), "r.h5"
    for warm in (today.solve(warm_start=start, warm_shift=24) for start in starts):
        assert warm.status == "optimal" and warm.iterations < cold.iterations
        assert warm.objective == pytest.approx(cold.objective, rel=2e-6)
