"""Every form of input gives the same model, and a bad one an error with its place."""

import gc
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from samples import arrays, exact, limited
from scipy import sparse

import isomdp

P, COST, USAGE = arrays()
pytestmark = pytest.mark.filterwarnings("error")


def optimum(model, usage=USAGE):
    result = model.limit("use", usage, at_most=0.4, per="stage").solve()
    assert result.status == "optimal"
    return pytest.approx(result.objective, rel=1e-5)


def split_entries(matrix):
    """The same matrix, with each row's entries twice and out of order."""
    halves = sparse.csr_array(np.hstack([matrix, matrix]) / 2)
    return sparse.csr_array((halves.data, halves.indices % 6, halves.indptr), matrix.shape)


@pytest.mark.parametrize(
    "transition",
    [
        P,
        P.tolist(),
        np.asfortranarray(P),
        P.astype(">f8"),
        P.astype(np.float32),
        np.broadcast_to(P, (8, *P.shape)),
        sparse.csr_matrix(P.reshape(18, 6)),
        sparse.coo_array(P.reshape(18, 6)),
        split_entries(P.reshape(18, 6)),
        [sparse.csc_array(P.reshape(18, 6))] * 8,
        lambda stage: P,
    ],
)
def test_forms_of_a_transition(transition):
    assert optimum(isomdp.Model(transition, cost=COST, horizon=8)) == exact()


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, sparse.csr_array, lambda a: [a] * 8, lambda a: lambda stage: a]
)
def test_forms_of_a_cost_and_a_usage(form):
    assert optimum(isomdp.Model(P, cost=form(COST), horizon=8), form(USAGE)) == exact()


def test_each_stage_gets_its_own_table():
    model = isomdp.Model(np.ones((1, 1, 1)), reward=[[[1]], [[10]], [[100]]], terminal=[7])
    assert model.solve().value.ravel().tolist() == [118, 117, 107, 7]


def tables():
    moves = [(f"s{x}", f"a{u}", f"s{y}", P[x, u, y]) for x, u, y in np.ndindex(P.shape)]
    pairs = [(f"s{x}", f"a{u}", COST[x, u], USAGE[x, u]) for x, u in np.ndindex(COST.shape)]
    return (
        pd.DataFrame(moves, columns=["state", "action", "next state", "probability"]),
        pd.DataFrame(pairs, columns=["state", "action", "cost", "use"]),
    )


def test_tables():
    moves, pairs = tables()
    model = isomdp.Model(moves, cost=pairs.drop(columns="use"), horizon=8)
    assert model.actions == ["a0", "a1", "a2"]
    assert optimum(model, pairs.drop(columns="cost")) == exact()
    assert optimum(pickle.loads(pickle.dumps(model)), 1.0 * USAGE) == exact()


def test_a_table_with_a_bad_cell_or_a_spare_column():
    moves, pairs = tables()
    with pytest.warns(isomdp.IsomdpWarning, match="weight") as said:
        isomdp.Model(moves.assign(weight=range(len(moves))), cost=COST, horizon=8)
    assert said[0].filename == __file__
    moves.loc[4, "probability"] = -1
    with pytest.raises(ValueError, match=r"^transition.*-1"):
        isomdp.Model(moves, cost=pairs.drop(columns="use"), horizon=8)


def test_a_start_by_name_whatever_the_order():
    for start in ("e", 4, {"e": 1}, pd.Series([1, 0], ["e", "a"])):
        model = isomdp.Model(P, cost=COST, horizon=2, states=list("abcdef"), initial=start)
        assert model.solve().occupation[0].sum(axis=1).tolist() == [0, 0, 0, 0, 1, 0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transition": P.swapaxes(0, 1)}, r"looks like \[U,X,X\]"),
        ({"transition": P.swapaxes(1, 2)}, r"looks like \[X,X,U\]"),
        ({"transition": sparse.csr_array(P.reshape(18, 6).T)}, "transposed"),
        ({"transition": P.swapaxes(0, 2)}, r"sum to .* looks transposed: use swapaxes\(-3, -1\)"),
        ({"transition": None}, "needs 'transition'"),
        ({"cost": pd.Series(COST[:, 0], range(1, 7))}, "cost: unknown action '3'"),
        ({"transition": P * 0.5}, "state 0.*action 0"),
        ({"transition": P.astype(complex)}, "transition is not an array of real"),
        ({"transition": lambda k: P if k < 5 else P[:, :2]}, "at stage 5"),
        ({"cost": COST.T}, "cost has shape.*transposed"),
        ({"cost": np.where(COST[2, 1] == COST, np.nan, COST)}, "state 2.*action 1"),
        ({"cost": np.ma.masked_equal(COST, COST[2, 1])}, "state 2.*action 1"),
        ({"cost": [[1, 2], [3]]}, "cost lists 2 items for 6 states"),
        ({"reward": COST}, "one of cost and reward"),
        ({"horizon": None}, "horizon"),
        ({"horizon": 2.5}, "horizon is 2.5"),
        ({"initial": 6}, "initial: unknown state '6'"),
        ({"initial": [1, 0]}, "initial has shape"),
        ({"discount": -1}, "discount"),
        ({"states": ["a"]}, "6 names"),
        ({"states": list("abcdea"), "initial": "a"}, "initial: several states share the name 'a'"),
        ({"count": [1] * 6, "initial": 0}, "'count' and 'initial'"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(ValueError, match=message):
        isomdp.Model(**{"transition": P, "cost": COST, "horizon": 8} | change)


def test_a_stage_function_keeps_its_own_exception():
    with pytest.raises(ZeroDivisionError):
        isomdp.Model(P, cost=lambda stage: COST * (1 // (stage - 3)), horizon=8)


def test_changing_a_limit_and_failing_to():
    model = limited()
    first = model.solve()
    assert model.limit("use", at_most=0.2).solve().objective == pytest.approx(exact(0, 0.2), 1e-5)
    for bad in ({"at_most": np.nan}, {"at_most": [1, 2]}, {"at_most": 1, "per": "day"}, {}):
        with pytest.raises(ValueError, match=r"use|at_most|per"):
            model.limit("use", **bad)
    assert model.solve().objective == pytest.approx(exact(0, 0.2), 1e-5)
    assert first.used["use"] == pytest.approx([0.4] * 8, abs=1e-4)
    assert model.limit("use", at_least=2).solve().status == "infeasible"


def test_a_price_is_the_slope():
    slope = (exact(0, 0.401) - exact(0, 0.399)) / 0.002
    assert limited().solve(tolerance=1e-8).prices["use"].sum() == pytest.approx(slope, 1e-2)


def test_results_outlive_everything_and_are_pickled():
    result = pickle.loads(pickle.dumps(limited())).solve()
    gc.collect()
    policy, copy = result.policy, pickle.loads(pickle.dumps(result))
    rules = result.rules()
    del result
    assert np.array_equal(policy, copy.policy) and copy.rules() == rules
    assert copy.objective == pytest.approx(exact(), 1e-5)
    assert copy.plot()._repr_svg_().count("<svg") == 1
    table = copy.table()
    paid = table.occupation * COST[table.state, table.action]
    assert paid.sum() == pytest.approx(copy.objective)


@pytest.mark.parametrize("method", ["auto", "admm", "columns", "newton"])
def test_methods_with_a_checkpoint_and_a_warm_start(method):
    model = isomdp.Model(P, cost=COST, horizon=8).limit("use", USAGE, at_most=3.2)
    best = model.solve(tolerance=1e-9).objective
    stopped = model.solve(method=method, max_iterations=2, checkpoint="run.h5")
    resumed = model.solve(method=method, checkpoint="run.h5")
    assert (stopped.status, resumed.status, resumed.resumed_at) == ("stopped", "optimal", 2)
    warm = model.solve(method=method, warm_start=resumed)
    assert [resumed.objective, warm.objective] == pytest.approx([best] * 2, 1e-5)


def test_a_bad_setting_or_file():
    with pytest.raises(ValueError, match="tolerence"):
        limited().solve(tolerence=1)
    with pytest.raises((OSError, ValueError), match="absent.yaml"):
        isomdp.read("absent.yaml")


def test_evaluate_is_the_forward_sweep():
    rule, shares, total = np.array([0, 1, 2, 0, 1, 2]), np.full(6, 1 / 6), 0
    for _ in range(8):
        total += shares @ COST[range(6), rule]
        shares = shares @ P[range(6), rule]
    table = pd.DataFrame({"state": range(6), "action": rule})
    for form in (rule, np.eye(3)[rule], [rule] * 8, table):
        evaluation = limited().evaluate(form)
        assert evaluation.objective == pytest.approx(total, 1e-12)
        assert evaluation.optimum == pytest.approx(exact(), 1e-5)


def test_whole_units_and_a_sweep():
    model = isomdp.Model(P, cost=COST, horizon=8, count=600)
    result = model.limit("use", USAGE, at_most=240, per="stage").solve()
    decision = model.decide(result, [50, 150, 100, 100, 100, 100], stage=3)
    assert decision.units.sum(axis=1).tolist() == [50, 150, 100, 100, 100, 100]
    assert (decision.units * USAGE).sum() == decision.used["use"] <= 240
    listed = model.decide(result, pd.DataFrame({"id": ["x", "y"], "state": [0, 3]}))
    assert set(listed.actions) == {"x", "y"}
    one, other = (model.simulate(result, 50, seed=3) for _ in range(2))
    assert np.array_equal(one.payoffs, other.payoffs) and one.overruns == 0
    assert one.mean == pytest.approx(600 * exact(), 0.01)
    curve = model.sweep("use", [-1, 120, 240])
    assert curve.status == ["infeasible", "optimal", "optimal"]
    assert curve.objective[1:] == pytest.approx([600 * exact(0, 0.2), 600 * exact()], 1e-5)


def test_nothing_is_printed_unasked(capfd):
    limited().solve()
    assert capfd.readouterr() == ("", "")
    limited().solve(progress=True, method="admm")
    assert "####" in capfd.readouterr().err
    lines = []
    limited().solve(progress=lines.append)
    assert any("gap" in word for word in itertools.chain(*map(str.split, lines)))


@pytest.mark.parametrize("goal", ["cost", "reward"])
@pytest.mark.parametrize("options", [{}, {"discount": 0.5, "count": 40, "terminal": range(6)}])
def test_induction_alone_gives_the_proven_answer(goal, options):
    payoff = np.round(np.random.default_rng(1).normal(size=(8, 6, 3)))
    payoff[3, 2, 1] = np.inf if goal == "cost" else -np.inf
    model = isomdp.Model(P, **{goal: payoff}, **options)
    quick, proven = model.solve(), model.solve(method="backward")
    assert type(quick) is not type(proven)
    for copy in (quick, pickle.loads(pickle.dumps(quick))):
        for name in ("status", "reason", "method", "iterations", "direction", "used", "prices"):
            assert getattr(copy, name) == getattr(proven, name)
        for name in ("objective", "bound", "gap", "value", "policy", "action", "occupation"):
            assert getattr(copy, name) == pytest.approx(getattr(proven, name), abs=1e-12)
        assert copy.rules() == proven.rules()


def test_a_dead_end_without_limits_is_avoided():
    moves = np.eye(2)[[[0, 1], [1, 1]]]
    result = isomdp.Model(moves, cost=[[5, 1], [np.inf, np.inf]], horizon=3, initial=0).solve()
    assert result.objective == 11 and result.value[0].tolist() == [11, np.inf]


def test_series_and_mappings_go_by_their_names():
    states, rule = list("abcdef"), [0, 1, 2, 0, 0, 0]
    named = isomdp.Model(
        P, cost=pd.Series(COST[:, 0], states)[::-1], horizon=8, states=states, actions=list("xyz")
    )
    plain = isomdp.Model(P, cost=COST[:, 0], horizon=8)
    one = named.limit("use", {"z": 1}, at_most=1).evaluate(pd.Series(rule, states)[::-1])
    other = plain.limit("use", [0, 0, 1], at_most=1).evaluate(rule)
    assert (one.objective, one.used) == (other.objective, other.used)
    with pytest.raises(ValueError, match="each of the 6 states"):
        named.evaluate({"a": "x"})


def test_a_usage_from_a_function_is_pickled():
    model = isomdp.Model(P, cost=COST, horizon=8)
    model.limit("use", lambda stage: USAGE, at_most=0.4, per="stage")
    assert pickle.loads(pickle.dumps(model)).solve().objective == pytest.approx(exact(), 1e-5)
