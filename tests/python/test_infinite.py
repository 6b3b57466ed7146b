"""An infinite horizon."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from quantecon.markov import DiscreteDP
from samples import arrays, script
from scipy.optimize import linprog

import isomdp

P, COST, USAGE = arrays()
STATES, ACTIONS = COST.shape
pytestmark = pytest.mark.filterwarnings("error")


def exact(discount, limit):
    flow = np.kron(np.eye(STATES), np.ones(ACTIONS)) - discount * P.reshape(-1, STATES).T
    rows = (flow, np.full(STATES, 1 / STATES))
    if discount == 1:
        rows = (np.vstack([flow, np.ones(COST.size)]), np.eye(STATES + 1)[-1])
    return linprog(COST.ravel(), [USAGE.ravel()], [limit], *rows).fun


def limited(discount, limit):
    model = isomdp.Model(P, cost=COST, horizon=math.inf, discount=discount)
    return model.limit("use", USAGE, at_most=limit)


@pytest.mark.parametrize(("discount", "limit"), [(0.9, 4), (1, 0.4)])
def test_the_result_has_no_axis_of_stages(discount, limit):
    model = pickle.loads(pickle.dumps(limited(discount, limit)))
    result = pickle.loads(pickle.dumps(model.solve()))
    assert model.horizon == math.inf and result.prices["use"] < 0 and result.gain is None
    assert result.objective == pytest.approx(exact(discount, limit), rel=2e-6)
    assert result.policy.shape == result.occupation.shape == COST.shape
    assert result.action.shape == result.value.shape == result.potential.shape == (STATES,)
    assert "every stage: " in result.rules() and "stage" not in result.table()
    assert model.evaluate(result.table()[["state", "action", "probability"]]).objective == (
        pytest.approx(result.objective)
    )
    assert model.solve(warm_start=result, method="admm").status == "optimal"


def test_a_populations_questions_have_answers():
    model = isomdp.Model(P, cost=COST, horizon=np.inf, count=600).limit("use", USAGE, at_most=240)
    result = model.solve()
    given = model.evaluate([0] * STATES)
    assert given.count.shape == (STATES,) and given.count.sum() == pytest.approx(600)
    assert model.decide(result, [100] * STATES, stage=9).units.sum() == 600
    runs = model.simulate(result, 4, stages=400)
    assert runs.mean == pytest.approx(result.objective, rel=0.01) and len(runs.count) == 401
    assert model.sweep("use", [240, 300]).objective[0] == pytest.approx(result.objective, rel=2e-6)


def test_quantecons_problem_is_solved_as_it_is_there():
    problem = DiscreteDP(-COST, P, 0.95)
    theirs, ours = problem.solve(), isomdp.from_quantecon(problem).solve()
    np.testing.assert_allclose(ours.value, theirs.v, rtol=1e-9)
    np.testing.assert_array_equal(ours.action, theirs.sigma)


def test_tables_and_families_take_it_too():
    rows = [("on", "off", 1, 2), ("off", "on", 1, 4)]
    moves = pd.DataFrame(rows, columns=["state", "next", "probability", "cost"]).assign(action="go")
    assert isomdp.Model(moves, horizon=math.inf).solve().objective == pytest.approx(3)
    assert isomdp.family("random", horizon=math.inf).solve().method == "policy"


@pytest.mark.parametrize(
    ("parts", "limit", "message"),
    [
        ({"transition": [P, P]}, {}, "transition varies by stage"),
        ({"cost": [COST, COST]}, {}, "cost varies by stage"),
        ({"cost": lambda stage: COST}, {}, "varies by stage"),
        ({"terminal": np.ones(STATES)}, {}, "no end to pay it at"),
        ({}, {"per": "stage"}, "limit the long-run average"),
        ({}, {"at_least": [0, 0]}, "at_least varies by stage"),
        ({}, {"discount": 0.5}, "must share the problem's"),
    ],
)
def test_what_goes_by_stage_is_refused(parts, limit, message):
    with pytest.raises(ValueError, match=message):
        model = isomdp.Model(**{"transition": P, "cost": COST, "horizon": math.inf} | parts)
        model.limit("use", USAGE, at_most=1, **limit)


def test_every_rank_has_the_whole_result():
    text = f"""
        from test_infinite import limited
        result = limited(1, 0.4).solve()
        assert abs(result.objective / {exact(1, 0.4)} - 1) < 2e-6
        assert abs(result.occupation.sum() - 1) < 1e-9 and result.potential.any()
        print("solved")
    """
    assert script(text, ranks=3).count("solved") == 3
