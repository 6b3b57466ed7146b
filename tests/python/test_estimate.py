"""From records to a model, and varying a model."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from records import ACTIONS, STATES, TRUTH, inspect, named
from samples import SOURCE, script
from scipy.optimize import minimize

import isomdp

pytestmark = pytest.mark.filterwarnings("ignore::isomdp.IsomdpWarning")
COST = np.array([[0, 4], [1, 5], [4, 8], [12, 16.0]])


def model_of(table, **parts):
    return isomdp.Model(table, cost=COST, horizon=10, states=STATES, actions=ACTIONS, **parts)


def test_it_is_within_sampling_error_of_the_truth():
    table = isomdp.estimate(named(inspect(20000, 1)), idle="wait")
    assert list(table) == ["state", "action", "next_state", "probability", "observations"]
    assert list(table.state.unique()) == STATES
    model = model_of(table)
    error = np.sqrt(0.25 / model.observations)[..., None]
    assert np.all(np.abs(model.transition - TRUTH) < 5 * error)


def test_it_maximises_the_likelihood():
    truth = np.array([[[0.7, 0.3]], [[0.4, 0.6]]])
    records = inspect(200, 2, truth=truth, work=np.ones((2, 1))).sort_values(["id", "stage"])
    later = records.shift(-1)[lambda table: table.id == records.id]
    moves = np.c_[records.state[later.index], later.state, later.stage - records.stage[later.index]]

    def surprise(leave):
        p = np.array([[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]])
        return -sum(np.log(np.linalg.matrix_power(p, g)[x, y]) for x, y, g in moves.astype(int))

    best = minimize(surprise, [0.3, 0.4], method="Nelder-Mead", options={"xatol": 1e-7}).x
    assert isomdp.estimate(records, idle=0).probability[1:3].tolist() == pytest.approx(best, 1e-4)


@pytest.mark.parametrize("gap", [1, 2, 4])
def test_the_observations_give_the_sampling_variance_whatever_the_gap(gap):
    truth, found = np.array([[[0.8, 0.2]], [[0.25, 0.75]]]), []
    for seed in range(150):
        records = inspect(1500, seed, 9, [gap], truth, np.ones((2, 1)))
        found.append(isomdp.estimate(records, idle=0).iloc[0][["probability", "observations"]])
    stay, observations = np.array(found, float).T
    assert stay.std() == pytest.approx(np.sqrt(0.16 / observations.mean()), rel=0.15)


@pytest.mark.parametrize("other", ["b1", "B1.", "\N{FULLWIDTH LATIN CAPITAL LETTER B}1"])
def test_a_unit_that_is_spelled_in_two_ways_is_named(other):
    records = pd.DataFrame({"id": ["B1", "B1", other], "stage": [0, 1, 2], "state": "good"})
    with pytest.warns(isomdp.IsomdpWarning, match="count as two ids"):
        isomdp.estimate(records, idle="wait")


def test_likely_slips_are_named():
    records = named(inspect(300, 3))
    with pytest.warns(isomdp.IsomdpWarning, match="no column action or kind.*'treatment'"):
        isomdp.estimate(records.rename(columns={"action": "treatment"}), idle="wait")
    records.loc[records.index[records.state == "good"][-1], "state"] = "Good"
    with pytest.warns(isomdp.IsomdpWarning, match="'good' and 'Good' count as two states"):
        isomdp.estimate(records, idle="wait")


def test_every_state_that_is_spelled_in_two_ways_is_named():
    records = pd.DataFrame({"id": 1, "stage": range(5), "state": ["a", "A", "b", "B", "a"]})
    with pytest.warns(isomdp.IsomdpWarning) as caught:
        isomdp.estimate(records, idle="wait")
    assert sum("count as two states" in str(warning.message) for warning in caught) == 2


def test_order_dates_kinds_and_files_change_nothing():
    records = named(inspect(300, 3))
    expected = isomdp.estimate(records, idle="wait")
    dated = records.assign(stage=pd.to_datetime((2000 + records.stage).astype(str) + "-06-30"))
    dated = dated.rename(columns={"stage": "Date"}).replace({"wait": None})[::-1]
    dated.to_csv("r.csv", sep=";", index=False, encoding="utf-8-sig")
    dated.to_excel("r.xlsx", sheet_name="all", startrow=2, index=False)
    for source in (dated, "r.csv", "r.xlsx#all"):
        pd.testing.assert_frame_equal(isomdp.estimate(source, idle="wait"), expected)
    other = named(inspect(300, 4)).assign(kind="b", id=lambda table: table.id + 1000)
    both = isomdp.estimate(pd.concat([records.assign(kind="a"), other]), idle="wait")
    pd.testing.assert_frame_equal(both[both.kind == "a"].drop(columns="kind"), expected)


def test_it_names_what_it_has_not_seen_and_invents_nothing():
    records = named(inspect(40, 5)).query("not (state == 'good' and action == 'repair')")
    with pytest.warns(isomdp.IsomdpWarning, match="never seen.*good, repair"):
        table = isomdp.estimate(records, idle="wait")
    assert (
        table.attrs["unseen"] == [("good", "repair")] and ("fair", "repair") in table.attrs["thin"]
    )
    assert model_of(table).cost[0, 1] == np.inf
    prior = pd.DataFrame([["good", "repair", "good", 1]], columns=list(table)[:4])
    assert model_of(isomdp.estimate(records, idle="wait", prior=prior)).transition[0, 1, 0] == 1
    assert model_of(isomdp.estimate(records, idle="wait", prior=0.5)).transition.min() > 0


@pytest.mark.parametrize(
    ("extra", "options", "cause"),
    [
        (["A", 1, "fair", "wait", "k"], {}, "unit A has duplicate records"),
        (["A", 1, "poor", "wait", "k"], {}, "unit A has contradictory records"),
        (["A", 2, "poor", "wait", "l"], {}, "unit A is of the kinds k and l"),
        (["B", 2.5, "poor", "wait", "k"], {}, "unit B has the time 2.5"),
        (["B", 2, None, "wait", "k"], {}, "unit B has no state"),
        ([None, 2, "poor", "wait", "k"], {}, "line 4 has no id"),
        (["A", 5, "poor", "wait", "k"], {"idle": None}, "unit A has a gap"),
        (["A", 2, "poor", "wait", "k"], {"idle": "Wait"}, "no record has that action"),
        (["A", 2, "poor", "wait", "k"], {"states": ["good", "fair"]}, "the state poor"),
    ],
)
def test_a_faulty_record_names_its_unit(extra, options, cause):
    rows = [["A", 0, "good", "wait", "k"], ["A", 1, "fair", "wait", "k"], extra]
    records = pd.DataFrame(rows, columns=["id", "stage", "state", "action", "kind"])
    with pytest.raises(ValueError, match=cause):
        isomdp.estimate(records, **{"idle": "wait"} | options)


def lines(values, title):
    x, u, y = np.nonzero(TRUTH)
    keys = {
        "state": np.take(STATES, x),
        "action": np.take(ACTIONS, u),
        "next_state": np.take(STATES, y),
    }
    return pd.DataFrame(keys | {title: values[x, u, y]})


def test_counts_are_a_transition_and_keep_their_totals():
    totals = 100.0 * np.arange(1, 9).reshape(4, 2)
    counts = lines(TRUTH * totals[..., None], "count")
    counts.to_csv("counts.csv", index=False)
    beside = lines(TRUTH, "probability").assign(observations=counts["count"])
    for table in (counts, "counts.csv", beside):
        model = pickle.loads(pickle.dumps(model_of(table)))
        assert model.transition == pytest.approx(TRUTH) and model.observations == pytest.approx(
            totals
        )
    with pytest.raises(ValueError, match="line 2.*count is -"):
        model_of(counts.assign(count=-counts["count"]))


def everything():
    cost = COST * np.linspace(1, 2, 10)[:, None, None]
    model = isomdp.Model(
        TRUTH,
        cost=cost,
        count=[40, 30, 20, 10],
        discount=0.95,
        terminal=[0, 1, 5, 9],
        states=STATES,
        actions=ACTIONS,
        stage_labels=range(2027, 2037),
    )
    model.limit("crew", [[0, 1]], at_most=np.linspace(20, 30, 10), penalty=3)
    model.limit("money", COST * [0, 1], at_most=[700, 800], per=np.arange(10) // 5)
    return model.limit(
        "failed", {"failed": 1}, at_least=1, at_most=90, terminal=[0, 0, 0, 1], discount=0.9
    )


def test_a_model_is_read_back_and_varied():
    model = everything()
    optimum = model.solve().objective
    assert model.transition == pytest.approx(TRUTH) and model.reward is None
    assert model.cost.shape == (10, 4, 2) and model.count.tolist() == [40, 30, 20, 10]
    assert model.limits["crew"]["penalty"].tolist() == [3] * 10
    assert model.replace().solve().objective == pytest.approx(optimum, 1e-9)
    shuffled = lines(TRUTH, "probability")[::-1]
    assert model.replace(transition=shuffled).solve().objective == pytest.approx(optimum, 1e-9)
    assert model.replace(discount=0.5).solve().objective < optimum
    assert model.replace(count=200).count.tolist() == [80, 60, 40, 20]
    assert model.replace(horizon=7).limits["crew"]["at_most"] == pytest.approx(
        np.linspace(20, 30, 10)[:7]
    )
    with pytest.raises(ValueError, match="has 10 stages"):
        model.replace(horizon=12)
    with pytest.raises(ValueError, match="terminal"):
        model.replace(reward=-COST)
    with pytest.raises(TypeError, match="costs"):
        model.replace(costs=COST)


def test_a_shorter_horizon_says_which_stages_it_keeps():
    model = isomdp.Model(TRUTH, cost=COST * np.arange(1, 5)[:, None, None])
    with pytest.warns(isomdp.IsomdpWarning, match="cost keeps its first 3 stages of 4"):
        assert model.replace(horizon=3).cost.tolist() == model.cost[:3].tolist()


def test_replace_neither_mislabels_nor_invents_a_row():
    model, table = everything(), lines(TRUTH, "probability")
    for names in ({"states": STATES[::-1]}, {"actions": ACTIONS[::-1]}):
        with pytest.raises(ValueError, match="does not reorder"):
            model.replace(**names)
    assert model.replace(actions=["a", "b"]).cost.tolist() == model.cost.tolist()
    assert model.replace(actions=ACTIONS, transition=table[::-1]).transition == pytest.approx(TRUTH)
    short = table.query("not (state == 'good' and action == 'repair')")
    with pytest.raises(ValueError, match="no row for the state 'good' and the action 'repair'"):
        model.replace(transition=short)
    with pytest.raises(ValueError, match="good"):
        model.replace(transition=short, cost=COST)
    assert model.replace(transition=short, cost=np.where(COST == [9, 4], np.inf, COST)).solve()
    with pytest.raises(TypeError, match="limit"):
        model.replace(money=3)


@pytest.mark.parametrize(
    "parts",
    [{"horizon": math.inf}, {"period": 3, "discount": 0.9}, {"horizon": math.inf, "goal": [3]}],
)
def test_each_horizon_survives_and_may_change(parts):
    model = isomdp.Model(TRUTH, cost=COST, **parts).limit("crew", [[0, 1]], at_most=0.1)
    assert model.replace().solve().objective == pytest.approx(model.solve().objective)
    if "goal" not in parts:
        finite = isomdp.Model(TRUTH, cost=COST, horizon=5, discount=model.discount).limit(
            "crew", [[0, 1]], at_most=0.1
        )
        assert model.replace(horizon=5).solve().objective == pytest.approx(finite.solve().objective)


@pytest.mark.parametrize("ranks", [0, 3])
def test_a_workbook_takes_a_table_in_another_order(ranks):
    book = SOURCE / "docs/examples/population/roads.xlsx"
    said = script(
        f"""
import warnings, isomdp, pandas as pd
warnings.filterwarnings("ignore", ".*no terminal value")
model = isomdp.read({str(book)!r})
moves = pd.read_excel({str(book)!r}, "moves", header=2)[::-1]
print(round(model.replace(transition=moves).solve().objective / model.solve().objective, 5))
""",
        ranks,
    )
    assert set(said.split()) == {"1.0"}


@pytest.mark.parametrize("store", ["full", "compact"])
@pytest.mark.parametrize(
    "build",
    [
        everything,
        lambda: isomdp.Model(TRUTH, cost=COST, horizon=math.inf).limit(
            "crew", [[0, 1]], at_most=0.1
        ),
    ],
)
def test_a_saved_result_is_opened(build, store):
    model = build()
    result = model.solve(store=store)
    result.save("r.h5")
    saved = pickle.loads(pickle.dumps(isomdp.read("r.h5")))
    for name in ("status", "objective", "bound", "criterion", "penalty", "direction", "compact"):
        assert getattr(saved, name) == getattr(result, name)
    for name in ("policy", "action", "randomised", "randomised_policy", "priced_value"):
        np.testing.assert_array_equal(getattr(saved, name), getattr(result, name))
    np.testing.assert_equal(saved.prices, result.prices)
    pd.testing.assert_frame_equal(saved.table(), result.table())
    assert saved.rules() == result.rules()
    assert model.evaluate(saved).objective == pytest.approx(result.objective)


@pytest.mark.parametrize("path", sorted(SOURCE.glob("tests/fixtures/*/*result.h5")), ids=str)
def test_every_released_result_is_opened(path):
    result = isomdp.read(path)
    assert result.policy.sum(axis=-1) == pytest.approx(1) and len(result.table()) > 0
