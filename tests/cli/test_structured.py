"""A structured model gives the answers of its expansion, in every command."""

import csv
import json
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from battery import ACTIONS, HOURS, LEVELS, PRICES, STATES, battery, factor
from populations import ask
from support import SOURCE, read_all, refused, run, solve, write_problem

STRUCTURED, PLAIN = battery()
COMPACT = ["--store", "compact"]


@pytest.fixture(autouse=True)
def both(in_scratch_folder):
    write_problem("s.h5", STRUCTURED)
    write_problem("p.h5", PLAIN)


def glpk_optimum(problem):
    assert run("convert", problem, "lp.mps").returncode == 0
    subprocess.run(
        ["glpsol", "--freemps", "lp.mps", "-o", "lp.txt"], capture_output=True, check=True
    )
    return float(re.search(r"cost = (\S+)", Path("lp.txt").read_text())[1])


def whole_policy(result):
    policy = np.eye(ACTIONS)[result["action"]]
    policy[tuple(result["randomised"].T)] = result["randomised_policy"]
    return policy


def table(path):
    with open(path, encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("method", ["columns", "admm", "newton"])
def test_a_compact_result_holds_an_optimal_policy_and_its_priced_value(method, ranks):
    summary = solve("s.h5", "--method", method, *COMPACT, ranks=ranks)
    result = read_all("result.h5")
    assert not {"policy", "occupation", "value"} & set(result)
    assert summary["objective"] == pytest.approx(glpk_optimum("p.h5"), rel=3e-6)
    prices = result["constraints/sales/price"]
    assert np.all(prices < 0)
    priced = PLAIN["cost"] - sum(prices[n] * PLAIN[f"constraints/sales{n}/usage"] for n in (0, 1))
    value, mass, cost = np.zeros((HOURS + 1, STATES)), PLAIN["initial"], 0
    for k in reversed(range(HOURS)):
        value[k] = (priced[k] + PLAIN["transition"][k] @ value[k + 1]).min(axis=1)
    np.testing.assert_allclose(result["priced_value"], value, atol=1e-9)
    for k, policy in enumerate(whole_policy(result)):
        flow = mass[:, None] * policy
        cost += flow[flow > 0] @ PLAIN["cost"][k][flow > 0]
        mass = np.tensordot(flow, PLAIN["transition"][k], 2)
    assert cost == pytest.approx(summary["objective"], rel=1e-10)


@pytest.mark.parametrize("ranks", [1, 2])
def test_it_converts_to_itself_and_to_its_linear_program(ranks):
    assert run("convert", "s.h5", "again.h5", ranks=ranks).returncode == 0
    again = read_all("again.h5")
    assert again["@version"] == 3 and again["cost"].shape == STRUCTURED["cost"].shape
    assert glpk_optimum("again.h5") == pytest.approx(glpk_optimum("p.h5"), rel=1e-9)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("name", "options", "key"),
    [
        ("evaluate", "--policy result.h5", "objective"),
        ("simulate", "--policy result.h5 --runs 20 --as-is", "mean"),
    ],
)
def test_the_other_commands_take_it_and_its_compact_result(name, options, key, ranks):
    solve("s.h5", *COMPACT)
    ours, plain = (ask(name, model, *options.split(), ranks=ranks) for model in ("s.h5", "p.h5"))
    assert ours[key] == pytest.approx(plain[key], rel=1e-9)


def test_a_limit_is_changed_for_one_group_or_for_all():
    one = solve("s.h5", "--limit", "sales[1]=1")["objective"]
    assert one == pytest.approx(solve("p.h5", "--limit", "sales1=1")["objective"], rel=3e-6)
    every = solve("s.h5", "--limit", "sales=0.5x")["objective"]
    write_problem("half.h5", STRUCTURED | {"constraints/sales/at_most": [0.65, 0.8]})
    assert every == pytest.approx(glpk_optimum("half.h5"), rel=3e-6)


@pytest.mark.parametrize(
    ("before", "after"), [("filter", "filter"), ("dense", "filter"), ("filter", "dense")]
)
def test_newton_resumes_on_other_ranks_with_either_preconditioner(before, after):
    Path("m.yaml").write_text(
        "problem: {family: storage, horizon: 240, levels: 20, prices: 5, rates: 3, empty: 0.05}"
    )
    optimum = solve("m.yaml", "--method", "admm")["objective"]
    solve(
        "m.yaml", "--schur", before, "--checkpoint", "c.h5", "--max-iterations", 8, ranks=2, code=75
    )
    summary = solve("m.yaml", "--schur", after, "--checkpoint", "c.h5", ranks=3)
    assert (summary["method"], summary["resumed_at"]) == ("newton", 8)
    assert summary["iterations"] < 30
    assert summary["objective"] == pytest.approx(optimum, rel=3e-6)


def capped_store(stages=400, levels=60):
    """Its caps on low stock lie between the risks of the best policy and of a random one."""
    stock, orders = np.arange(levels), np.arange(3)
    rng = np.random.default_rng(2)
    transition = np.zeros((levels, 3, levels))
    for demand, chance in enumerate([0.3, 0.4, 0.3]):
        after = np.clip(stock[:, None] + orders - demand, 0, levels - 1)
        np.add.at(transition, (stock[:, None], orders, after), chance)
    price = 1 + 0.5 * np.sin(np.arange(stages) * np.pi / 12) + 0.2 * rng.random(stages)
    cost = price[:, None, None] * orders + 0.02 * stock[:, None] + 0.3 * rng.random((levels, 3))
    initial, low = np.eye(levels)[10], np.outer(stock < 3, np.ones(3))
    value, best = np.zeros(levels), np.zeros_like(cost)
    for k in reversed(range(stages)):
        q = cost[k] + transition @ value
        value, best[k] = q.min(axis=1), np.eye(3)[q.argmin(axis=1)]
    caps = np.full(stages, 1e-3)
    for share, policy in [(0.3, best), (0.7, np.full_like(cost, np.array([2, 2, 3]) / 7))]:
        mass = initial
        for k in range(stages):
            caps[k] += share * mass @ low[:, 0]
            mass = np.tensordot(mass[:, None] * policy[k], transition)
    parts = {"@horizon": stages, "transition": transition, "cost": cost, "initial": initial}
    return parts | {"constraints/low/usage": low, "constraints/low/at_most": caps}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("schur", ["dense", "filter"])
def test_newton_proves_an_optimum_that_needs_the_prices_of_nearly_binding_caps(schur, ranks):
    write_problem("store.h5", capped_store())
    summary = solve("store.h5", "--schur", schur, "--max-iterations", 90, ranks=ranks)
    optimum = solve("store.h5", "--method", "admm")["objective"]
    assert summary["method"] == "newton"
    assert summary["objective"] == pytest.approx(optimum, rel=3e-6)


@pytest.mark.parametrize("method", ["columns", "admm", "newton"])
def test_a_checkpoint_resumes_on_other_ranks_and_a_compact_result_is_a_warm_start(method):
    options = ["--method", method, *COMPACT, "--checkpoint", "saved.h5"]
    solve("s.h5", *options, "--max-iterations", 3, code=75)
    summary = solve("s.h5", *options, ranks=2)
    assert summary["resumed_at"] == 3
    warm = solve("s.h5", "--method", method, "--warm-start", "result.h5", output="warm.h5")
    assert summary["objective"] == pytest.approx(warm["objective"], rel=3e-6)
    write_problem("other.h5", STRUCTURED | {"factors/1/index": np.zeros(HOURS, int)})
    assert "saved.h5" in refused("solve", "other.h5", *options)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_structured_model_without_limits_takes_one_sweep(ranks):
    Path("m.yaml").write_text("problem: {family: storage, horizon: 1500, cycles: 0}")
    summary = solve("m.yaml", ranks=ranks)
    assert (summary["method"], summary["direction"]) == ("backward", "decreasing")


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_storage_policy_is_monotone_along_its_level(ranks):
    Path("m.yaml").write_text("problem: {family: storage, horizon: 1500}\nstore: compact")
    summary = solve("m.yaml", ranks=ranks)
    assert summary["direction"] == "decreasing" and summary["threshold_rule"]
    result = read_all("result.h5")
    mean = result["action"].astype(float)
    mean[tuple(result["randomised"].T)] = result["randomised_policy"] @ np.arange(11)
    assert len(result["randomised"]) > 0
    assert np.diff(mean.reshape(1500, 50, 10), axis=1).max() < 1e-9
    assert result["constraints/cycles/used"] == pytest.approx(1500 * 0.7 / 24, rel=2e-6)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(("axis", "place"), [("level", 1), ("price", 2)])
def test_a_threshold_rule_holds_on_each_line(axis, place, ranks):
    assert solve("s.h5", "--rule", "threshold", "--axis", axis, ranks=ranks)["threshold_rule"]
    mean = read_all("result.h5")["policy"] @ np.arange(ACTIONS)
    steps = np.moveaxis(np.diff(mean.reshape(HOURS, LEVELS, PRICES), axis=place), 3 - place, 0)
    assert all(line.max() < 1e-8 or line.min() > -1e-8 for line in steps)


def test_the_conditions_are_checked_along_an_axis():
    wear = np.array([[0.5, 0.5, 0], [0, 0.5, 0.5], [0, 0, 1]])
    parts = {"@version": 3, "@horizon": 3, "axes": ["wear", "site"], "axis_sizes": [3, 2]}
    parts |= factor(0, [wear], inner=2) | {"cost": np.add.outer([3, 2, 1], [0, 5]).reshape(6, 1)}
    write_problem("m.h5", parts)
    along = {
        a: json.loads(run("check", "m.h5", "--json", "--axis", a).stdout) for a in parts["axes"]
    }
    assert along["wear"]["A1"] and along["wear"]["A2"] and not along["site"]["A1"]
    assert "'depth'" in refused("check", "m.h5", "--axis", "depth")


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_curves_and_the_values_are_those_of_the_result(ranks):
    solve("s.h5", *COMPACT)
    files = ["--curves", "c.csv", "--values", "v.csv", "--plot", "p.svg"]
    assert run("show", "result.h5", *files, ranks=ranks).returncode == 0
    result = read_all("result.h5")
    action = np.full((HOURS, LEVELS, PRICES), -1)
    for row in table("c.csv"):
        place = int(row["stage"]), slice(int(row["level"]), None), int(row["price"])
        action[place] = STRUCTURED["actions"].index(row["action"])
    np.testing.assert_array_equal(action.reshape(HOURS, STATES), result["action"])
    marginal = np.diff(result["priced_value"].reshape(-1, LEVELS, PRICES), axis=1)
    rows = [row for row in table("v.csv") if row["marginal_value"]]
    assert len(rows) == marginal[:HOURS].size
    for row in rows:
        place = tuple(int(row[key]) for key in ("stage", "level", "price"))
        assert float(row["marginal_value"]) == pytest.approx(marginal[place], abs=1e-11)
    assert all(f"price {n}" in Path("p.svg").read_text() for n in range(PRICES))


RESERVOIR = """
problem:
  horizon: 3
  axes: {level: 2, inflow: [dry, wet]}
  actions: [keep, sell]
  transition: {steps: [{to: to.csv}, {along: inflow, matrix: weather.csv}]}
  reward: {weighted: [{table: {sell: [-.inf, -.inf, 1, 1]}, weight: weeks.csv, column: price}]}
  constraints: {sales: {usage: {sell: 1}, per: weeks.csv, column: month, at_most: limits.csv}}
"""
CLEAN = {
    "m.yaml": RESERVOIR,
    "to.csv": "0,0\n3,3\n2,0\n3,3\n",
    "weather.csv": "1,0\n0.5,0.5\n",
    "weeks.csv": "stage,price,month\n0,30,0\n1,50,0\n2,20,1\n",
    "limits.csv": "0.75\ninf\n",
}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("to.csv", "keep,sell\n0,0\n3,3\n2,0\n3,3\n", None),
        ("to.csv", ",keep,sell\n0,0,0\n1,3,3\n2,2,0\n3,3,3\n", None),
        ("to.csv", "sell,keep\n0,0\n3,3\n0,2\n3,3\n", "'sell' stands where 'keep' belongs"),
        ("to.csv", "0,3,2,3\n0,3,0,3\n", "is it transposed?"),
        ("weather.csv", "Weather\nfrom;Dry;Wet\nDry;1;\nWet;0,5;0,5\n", None),
        ("weather.csv", "1,\n0.499,0.499\n", "sum to 0.998"),
        ("weather.csv", "wet,dry\n0,1\n0.5,0.5\n", "'wet' stands where 'dry' belongs"),
        ("weather.csv", "n/a,0.1\n0.5,0.5\n", "'n/a' is not a number"),
        (
            "weeks.csv",
            "month,date,price\n1,2027-02-01,20\n0,2027-01-25,50\n0,2027-01-18,30\n",
            None,
        ),
        ("limits.csv", "month,at_most\n0,0.75\n1,\n", None),
        ("limits.csv", "month,at_most\n1,\n0,0.75\n", "'0' stands where '2' belongs"),
    ],
)
def test_a_file_as_people_save_it(name, text, cause):
    for file, clean in CLEAN.items():
        Path(file).write_text(clean)
    expected = solve("m.yaml")["objective"]
    Path(name).write_text(text)
    if cause:
        assert cause in refused("solve", "m.yaml")
    else:
        assert solve("m.yaml")["objective"] == expected


BAD = {
    "step 1: it has 12 rows, but the step before it has 15": {"factors/1@outer": 4},
    "the index at stage 2 is 2": {"factors/1/index": np.arange(HOURS) % 3},
    "no index": {"factors/1/index": None},
    "sum to 2, not 1": {"factors/0/data": 2 * STRUCTURED["factors/0/data"]},
    "multiply to 12, and there are 15 states": {"axis_sizes": [4, 3]},
    "cost_weight has shape [11,2]": {"cost_weight": STRUCTURED["cost_weight"][1:]},
    "group": {"constraints/sales/group": np.full(HOURS, 2)},
}


@pytest.mark.parametrize("cause", BAD)
def test_bad_structure_is_named(cause):
    assert cause in refused("solve", write_problem("bad.h5", STRUCTURED | BAD[cause]), ranks=2)


def test_a_linear_program_that_is_too_large_is_refused():
    assert "more than the limit" in refused("convert", SOURCE / "configs/storage.yaml", "lp.mps")
    assert not Path("lp.mps").exists()
