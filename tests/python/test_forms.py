"""Arrays, tables, mappings, functions and files mix freely, and labels are labels everywhere."""

import copy
import itertools
import math
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from samples import ACTIONS, COST, CREW_OPTIMUM, SOURCE, STATES, WEAR, machine, script
from scipy import sparse

import isomdp

pytestmark = pytest.mark.filterwarnings("error")

MOVES = pd.DataFrame(
    [
        (STATES[x], ACTIONS[u], STATES[y], WEAR[x, u, y])
        for x, u, y in zip(*WEAR.nonzero(), strict=True)
    ],
    columns=["state", "action", "next state", "probability"],
)
WIDE = pd.DataFrame(COST, STATES, ACTIONS)
LONG = WIDE.rename_axis(index="state", columns="action").stack().rename("cost")
MATRICES = {action: pd.DataFrame(WEAR[:, u], STATES, STATES) for u, action in enumerate(ACTIONS)}

TRANSITIONS = {
    "array": WEAR,
    "sparse": sparse.csr_array(WEAR.reshape(8, 4)),
    "function": lambda stage: WEAR,
    "table": MOVES[::-1],
    "indexed table": MOVES.set_index(["state", "action"]),
    "by action": {"run": WEAR[:, 0], "replace": "good"},
    "sparse by action": {"replace": sparse.csc_array(WEAR[:, 1]), "run": WEAR[:, 0].tolist()},
    "frames by action": {name: frame.iloc[::-1, ::-1] for name, frame in MATRICES.items()},
}
COSTS = {
    "array": COST,
    "function": lambda stage: COST,
    "function of frames": lambda stage: WIDE.iloc[::-1, ::-1],
    "wide": WIDE.iloc[::-1, ::-1],
    "wide by position": pd.DataFrame(COST).iloc[::-1, ::-1],
    "wide with titles alone": WIDE.reset_index(drop=True),
    "long": LONG.reset_index()[::-1],
    "series": LONG[::-1],
    "levels without names": WIDE.stack()[::-1],
    "by action": {"replace": 25, "run": COST[:, 0]},
    "by state": WIDE.to_dict("index"),
    "by move": np.repeat(COST[:, :, None], 4, axis=2),
}
USAGES = {
    "vector": [0, 1],
    "mapping": {"replace": 1},
    "series": pd.Series({"replace": 1, "run": 0}),
    "table": pd.DataFrame({"action": ["replace"], "usage": [1]}),
    "row labels": pd.DataFrame({"usage": [1]}, ["replace"]),
    "function": lambda stage: {"replace": 1},
    "by move": pd.DataFrame({"action": "replace", "next state": ["good"], "usage": 1}),
}
LIMITS = {
    "list": [0.15] * 12,
    "mapping": dict.fromkeys(range(12), 0.15),
    "series": pd.Series(0.15, range(12)),
    "table": pd.DataFrame({"stage": range(12), "at_most": 0.15}),
}


def optimum(model):
    result = model.solve()
    assert result.status == "optimal"
    return pytest.approx(result.objective, rel=1e-5)


def with_crew(model):
    return model.limit("crew", [0, 1], at_most=0.15, per="stage")


@pytest.mark.parametrize(("transition", "cost"), list(itertools.product(TRANSITIONS, COSTS)))
def test_any_transition_with_any_cost(transition, cost):
    model = machine(transition=TRANSITIONS[transition], cost=COSTS[cost])
    assert optimum(with_crew(model)) == CREW_OPTIMUM


def read_back(model):
    model.save("model.h5")
    return isomdp.read("model.h5")


@pytest.mark.parametrize(("usage", "limit"), list(itertools.product(USAGES, LIMITS)))
def test_any_model_with_any_usage_and_limit(usage, limit):
    for model in (machine(), machine(transition=MOVES), read_back(machine())):
        model.limit("crew", USAGES[usage], at_most=LIMITS[limit])
        assert optimum(model) == CREW_OPTIMUM


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_forms_on_several_ranks(ranks):
    text = """
        import math
        from test_forms import *
        for transition, cost in zip(itertools.cycle(TRANSITIONS.values()), COSTS.values()):
            assert optimum(with_crew(machine(transition=transition, cost=cost))) == CREW_OPTIMUM
        for usage, limit in zip(USAGES.values(), itertools.cycle(LIMITS.values())):
            assert optimum(machine().limit("crew", usage, at_most=limit)) == CREW_OPTIMUM
        endless = lambda cost, usage: machine(cost=cost, horizon=math.inf).limit(
            "crew", usage, at_most=0.12).solve().objective
        right = pytest.approx(endless(COST, [0, 1]), rel=1e-5)
        assert endless(COSTS["by move"], USAGES["by move"]) == right == endless(LONG, [0, 1])
        print("solved")
    """
    assert script(text, ranks).count("solved") == ranks


def test_a_function_is_called_once_for_each_stage():
    calls = []

    def counted(name, value):
        return lambda stage: calls.append((name, stage)) or value

    model = machine(transition=counted("p", WEAR), cost=counted("c", COST))
    model.limit("crew", counted("u", [0, 1]), at_most=1, per="stage")
    model.limit("other", 1, at_most=99).limit("crew", at_most=0.15)
    assert optimum(pickle.loads(pickle.dumps(model))) == CREW_OPTIMUM
    assert sorted(calls) == list(itertools.product("cpu", range(12)))


def test_limits_that_are_written_in_a_loop_stay_apart():
    model, usage = machine(), np.zeros((12, 4, 2))
    for month in range(12):
        model.limit(f"by function {month}", lambda k: [0, k == month], at_most=0.15)  # noqa: B023
    assert optimum(model) == CREW_OPTIMUM
    model = machine()
    for month in range(12):
        usage[:] = 0
        usage[month, :, 1] = 1
        model.limit(f"by array {month}", usage, at_most=0.15)
    assert optimum(model) == CREW_OPTIMUM


def test_a_change_keeps_what_it_leaves_out():
    model = machine().limit("crew", USAGES["table"], at_most=1, per="stage")
    model.limit("crew", [0, 2], at_most=1).limit(
        "crew", at_most=LIMITS["table"].assign(at_most=0.3)
    )
    assert optimum(model) == CREW_OPTIMUM
    total = machine().limit("bad", [0, 1], at_most=9, discount=0.5, terminal={"failed": 3})
    used = total.evaluate([0, 0, 0, 1]).used["bad"]
    for changed in (total, read_back(total)):
        assert (
            changed.limit("bad", {"replace": 1}, at_most=8).evaluate([0, 0, 0, 1]).used["bad"]
            == used
        )


def test_a_copy_and_a_pickle_keep_their_order_and_go_their_own_way():
    model = with_crew(machine().limit("zeal", 1, at_most=99))
    for other in (copy.copy(model), copy.deepcopy(model)):
        assert other.constraints == list(other.solve().prices) == ["zeal", "crew"]
        assert other.limit("crew", at_most=1).solve().objective < CREW_OPTIMUM - 1
    assert optimum(model) == CREW_OPTIMUM


def test_rounded_probabilities_beside_a_table():
    thirds = np.full((3, 1, 3), 0.333)
    with pytest.warns(isomdp.IsomdpWarning, match="as rounding explains"):
        model = isomdp.Model(
            thirds, cost=pd.DataFrame({"state": range(3), "cost": [0, 3, 6]}), horizon=2
        )
    assert optimum(model) == 6


def test_a_table_forbids_what_has_neither_moves_nor_cost():
    moves = sparse.csr_array([[1.0, 0], [0, 0], [0, 1], [1, 0]])
    cost = pd.DataFrame([(0, 0, 5), (1, 0, 7), (1, 1, 1)], columns=["state", "action", "cost"])
    assert optimum(isomdp.Model(moves, cost=cost, horizon=1)) == 3


def test_ordered_categories_give_the_order():
    states = pd.CategoricalDtype(STATES[::-1], ordered=True)
    actions = pd.CategoricalDtype(ACTIONS[::-1], ordered=True)
    model = isomdp.Model(MOVES.astype({"state": states, "action": actions}), cost=WIDE, horizon=12)
    assert (model.states, model.actions) == (STATES[::-1], ACTIONS[::-1])
    seasons = pd.Categorical(["dry", "wet"], ["wet", "dry"], ordered=True)
    cost = pd.DataFrame({"stage": seasons, "cost": [1, 10]})
    result = isomdp.Model([[[1]]], cost=cost, horizon=2).solve()
    assert result.value.ravel().tolist() == [11, 1, 0]
    assert result.table().label.tolist() == ["wet", "dry"]


@pytest.mark.parametrize(
    "labels",
    [
        pd.date_range("2027-01-01", periods=3),
        pd.date_range("2027-01-01 23:00", periods=3, freq="h"),
        pd.date_range("2027-01-01", periods=3, tz="UTC"),
        pd.period_range("2027-11", periods=3, freq="M"),
        pd.Index([2040, 2030, 2025]),
        pd.Index(["spring", "autumn", "winter"]),
    ],
)
def test_limits_go_by_the_labels_of_their_stages(labels):
    limits = pd.Series([0.1, 0.2, 0.3], labels)[::-1]
    for form in (
        limits,
        limits.to_dict(),
        limits.to_frame("at_most"),
        limits.rename_axis("stage").reset_index(name="at_most"),
    ):
        model = isomdp.Model(
            np.ones((1, 2, 1)), reward=[0, 1], horizon=3, stage_labels=labels, count=10
        )
        result = model.limit("on", [0, 0.1], at_most=form).solve()
        assert result.used["on"] == pytest.approx([0.1, 0.2, 0.3], abs=1e-5)
    assert result.rules(at=labels[1]) == result.rules(1) != result.rules(2)
    assert result.plot(at=labels[1]) == result.plot(1)
    assert model.decide(result, [10], at=labels[1]).units.tolist() == [[8, 2]]


def test_a_series_of_limits_must_have_every_stage_and_a_mapping_need_not():
    with pytest.raises(ValueError, match="each of the 12 stages"):
        machine().limit("crew", [0, 1], at_most=pd.Series(0.1, range(11)))
    used = machine().limit("crew", [0, 1], at_most={3: 0.01}).solve().used["crew"]
    assert used[3] == pytest.approx(0.01, abs=1e-5) and used[0] > 0.1


def test_a_limit_can_give_the_stages_their_labels():
    years = pd.DataFrame({"year": range(2027, 2039), "at_most": 0.15})
    model = machine().limit("crew", [0, 1], at_most=years)
    assert model.solve().table().label.iloc[-1] == "2038"
    with pytest.warns(isomdp.IsomdpWarning, match="sets no limit at '2027'"):
        model.limit("other", 0, at_most=years[1:])


def test_an_integer_that_is_both_a_label_and_a_position():
    model = machine(horizon=5, states=[1, 2, 3, 4], actions=[1, 2])
    run, replace = (machine(horizon=5).evaluate([u] * 4).objective for u in range(2))
    with pytest.warns(isomdp.IsomdpWarning, match="1 is the label of one action .* for the label"):
        assert model.evaluate(dict.fromkeys([1, 2, 3, 4], 1)).objective == run
    with pytest.warns(isomdp.IsomdpWarning, match="taken for the position"):
        assert model.evaluate([1] * 4).objective == replace
    assert model.evaluate(["1"] * 4).objective == run
    assert model.evaluate([2] * 4).objective == replace
    with pytest.warns(isomdp.IsomdpWarning, match="initial: 1 is the label of one state"):
        assert machine(states=[1, 2, 3, 4], initial=1).solve().occupation[0, 0].sum() == 1
    with pytest.warns(isomdp.IsomdpWarning, match="could be states or actions"):
        machine(states=None, actions=None).limit("crew", {1: 1}, at_most=1)


@pytest.mark.parametrize(
    "names", [["good", "fair\n(worn)", "poor ", " poor"], ["# 1", "=2", "NA", '"x", y']]
)
def test_awkward_names_come_back_as_they_went(names):
    model = machine(states=names, cost=pd.DataFrame(COST, names, ACTIONS)[::-1])
    result = with_crew(model).solve()
    assert model.states == names and result.objective == pytest.approx(CREW_OPTIMUM, rel=1e-5)
    assert model.evaluate(result.table()).objective == pytest.approx(result.objective)


def test_kinds_that_share_their_states_names():
    both = pd.concat([MOVES.assign(kind=kind) for kind in ("pump", "fan")])
    model = isomdp.Model(both, cost=WIDE, horizon=12)
    forms = [
        {"fan": {"replace": 2}, "pump": {"replace": 1}},
        pd.DataFrame({"kind": ["fan", "pump"], "action": "replace", "usage": [2, 1]}),
        pd.DataFrame(
            [(k, s, "replace", n) for k, n in (("fan", 2), ("pump", 1)) for s in STATES],
            columns=["kind", "state", "action", "usage"],
        ),
        [[0, 1]] * 4 + [[0, 2]] * 4,
    ]
    for form in forms:
        used = model.limit("crew", form, at_most=99).evaluate([1] * 8).used["crew"]
        assert used == pytest.approx(12 * 1.5)
    assert (
        model.limit("bad", {"failed": 1}, at_most=9, per="stage").evaluate([0] * 8).used["bad"][0]
        == 0.25
    )
    with pytest.raises(ValueError, match="unknown state 'broken'"):
        model.limit("bad", pd.DataFrame({"state": ["failed", "broken"], "usage": 1}), at_most=9)


def test_a_run_that_has_ended_uses_no_more():
    walk = pd.DataFrame(
        [
            ("a", "go", "a", 0.5, 1, False),
            ("a", "go", "b", 0.5, 1, True),
            ("b", "go", "a", 1, 1, False),
        ],
        columns=["state", "action", "next state", "probability", "cost", "done"],
    )
    model = isomdp.Model(walk, horizon=3, initial="a")
    for own in (model, pickle.loads(pickle.dumps(model))):
        assert own.limit("steps", 1, at_most=9).solve().used["steps"] == 1.75
    arrivals = pd.DataFrame({"next state": ["b"], "usage": 1})
    assert model.limit("ends", arrivals, at_most=9).solve().used["ends"] == 0.875
    goal = isomdp.read(SOURCE / "tests/inputs/budget-until-goal/model.yaml", horizon=4)
    walked = read_back(goal).limit("steps", 1, at_most=9).evaluate(["walk", "fly", "rest"])
    assert walked.used["steps"] == 1 + 3 * 0.5  # those who are lost go on for ever


def test_an_infeasible_result_warns_where_it_is_used():
    result = machine().limit("crew", [0, 1], at_least=13).solve()
    for own in (result, pickle.loads(pickle.dumps(result))):
        assert own.status == "infeasible" and own.prices["crew"] != 0 and "infeasible" in repr(own)
        for use in (lambda r: r.objective, lambda r: r.policy, isomdp.Result.table):
            with pytest.warns(isomdp.IsomdpWarning, match="infeasible") as said:
                use(own)
            assert len(said) == 1


def test_an_evaluation_says_whether_the_policy_keeps_the_limits():
    model = with_crew(machine())
    eager = model.evaluate(["replace"] * 4)
    assert not eager.keeps_limits and eager.optimum_status == "optimal"
    assert "keeps_limits=False" in repr(eager) and "optimal" not in repr(eager)
    assert model.evaluate(model.solve()).keeps_limits


def test_states_without_a_priority_go_last():
    model = machine(count=[40, 30, 20, 10]).limit("crew", [0, 1], at_most=15, per="stage")
    decision = model.decide(["run", *["replace"] * 3], priority={"failed": 1, "poor": 2})
    assert decision.units[:, 1].tolist() == [0, 0, 5, 10]


def test_a_keyword_is_honoured_or_refused():
    model = with_crew(machine(count=1))
    for setting in ({"discount": 0.5}, {"horizon": 3}, {"horizon": math.inf}):
        with pytest.raises(ValueError, match="belongs to the model"):
            model.solve(**setting)
        with pytest.raises(ValueError, match="belongs to the model"):
            model.sweep("crew", [1], **setting)
    assert model.solve(horizon=12, discount=1).status == "optimal"
    for call, word in (
        (lambda: model.evaluate([0] * 4, output="out.h5"), "output"),
        (lambda: model.simulate([0] * 4, units=9, history="h.csv"), "history"),
        (lambda: model.solve(method="newton", rho=3), "rho"),
        (lambda: model.solve(json=True), "json"),
    ):
        with pytest.warns(isomdp.IsomdpWarning, match=f"the setting {word} is for"):
            call()
    with pytest.raises(ValueError, match="give one"):
        model.solve().rules(3, at=4)


def test_a_suffix_is_honoured_or_refused():
    result = machine().solve()
    for own in (result, pickle.loads(pickle.dumps(result))):
        with pytest.raises(ValueError, match="plan.xlsx: a result is an HDF5 file"):
            own.save("plan.xlsx")
        with pytest.warns(isomdp.IsomdpWarning, match="written as HDF5"):
            own.save("plan.json")
    assert not Path("plan.xlsx").exists()


@pytest.mark.parametrize("title", ["stage", "week", "period", "year", "t"])
def test_a_series_under_any_title_of_a_stage_goes_by_stage(title):
    usage = pd.Series([1, 3, 0.5]).rename_axis(title)
    model = isomdp.Model(WEAR, cost=COST, horizon=3).limit("x", usage, at_most=1e3)
    assert model.solve().used["x"] == pytest.approx(4.5)


def test_a_default_index_that_fits_other_labels_warns():
    with pytest.warns(UserWarning, match="label of one state and the position of another"):
        isomdp.Model(WEAR, cost=pd.DataFrame(COST), states=range(len(WEAR))[::-1], horizon=3)


def test_numbered_keys_of_a_transition_are_actions_and_their_order_is_named():
    states = [10 * x for x in range(len(WEAR))]
    keyed = {10 * u: WEAR[:, u] for u in range(len(ACTIONS))}
    model = isomdp.Model(keyed, cost=COST, states=states, horizon=3)
    assert model.solve().objective == isomdp.Model(WEAR, cost=COST, horizon=3).solve().objective
    with pytest.warns(UserWarning, match="not sorted"):
        isomdp.Model(dict(reversed(keyed.items())), cost=COST, horizon=3)


def two_kinds(order):
    moves = pd.concat([MOVES.assign(kind=kind) for kind in "ab"], ignore_index=True)
    moves["kind"] = pd.Categorical(moves["kind"], order, ordered=True)
    cost = pd.concat({"a": WIDE, "b": 2 * WIDE}, names=["kind", "state"])
    return isomdp.Model(moves, cost=cost, horizon=3)


def test_ordered_categories_order_the_kinds():
    first, second = (two_kinds(list(order)).solve().value[0] for order in ("ab", "ba"))
    assert second == pytest.approx(np.roll(first, len(STATES)))
    assert first[len(STATES) :] == pytest.approx(2 * first[: len(STATES)])


def test_a_rule_by_name_holds_in_every_kind_unless_a_kind_has_its_own():
    model, rule = two_kinds(["a", "b"]), dict.fromkeys(STATES, ACTIONS[0])
    listed = [ACTIONS[0]] * (2 * len(STATES))
    assert model.evaluate(rule).objective == model.evaluate(listed).objective
    own = model.evaluate(rule | {"b": {STATES[-1]: ACTIONS[1]}})
    assert own.objective == model.evaluate([*listed[:-1], ACTIONS[1]]).objective
    with pytest.raises(ValueError, match="unknown state 'nowhere'"):
        model.evaluate(rule | {"nowhere": ACTIONS[0]})


def test_the_table_of_another_horizon_is_refused():
    years = (range(2027, 2030), range(2028, 2031))
    old, new = (isomdp.Model(WEAR, cost=COST, horizon=3, stage_labels=own) for own in years)
    table = old.solve().table()
    assert old.evaluate(table).loss == pytest.approx(0, abs=1e-9)
    with pytest.raises(ValueError, match="the label '2027', but the model's is '2028'"):
        new.evaluate(table)
