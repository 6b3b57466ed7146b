"""Solving with an infinite horizon."""

import json
from pathlib import Path

import numpy as np
import pytest
from forever import (
    INFINITE,
    assert_proven,
    chain_of,
    compressed,
    endless_fleet,
    mass_of,
    unlimited,
)
from support import read_all, refused, run, solve, write_problem


def solved(parts, *options, ranks=1, **checks):
    summary = solve(write_problem("p.h5", parts), *options, ranks=ranks)
    return summary, assert_proven(parts, **checks)


@pytest.mark.parametrize("discount", [0.95, 1])
@pytest.mark.parametrize(
    ("options", "method", "ranks"),
    [
        ([], "columns", 1),
        ([], "columns", 3),
        (["--method", "admm"], "admm", 2),
        (["--isotonic", "on", "--penalty", "fused"], "admm", 1),
        (["--method", "paper", "--boost", 100], "paper", 2),
    ],
)
def test_each_method_proves_a_policy_that_randomises(discount, options, method, ranks):
    summary, found = solved(endless_fleet(discount), *options, ranks=ranks)
    assert summary["method"] == method
    assert len(found["randomised"]) == 1 and found["action"].shape == (8,)


@pytest.mark.parametrize(("discount", "ranks"), [(0.9, 1), (1, 2), (1, 10)])
def test_the_value_is_the_policys_own_and_relative_for_a_mean(discount, ranks):
    parts = unlimited(endless_fleet(discount))
    summary, found = solved(parts, ranks=ranks)
    assert (summary["method"], summary["direction"]) == ("policy", "increasing")
    assert found["thresholds"].tolist() == [found["action"].argmax()]
    value, policy, gain = found["value"], found["policy"], summary["objective"] * (discount == 1)
    ahead = (policy * parts["cost"]).sum(axis=1) + discount * (chain_of(parts, policy) @ value)
    np.testing.assert_allclose(value + gain, ahead, atol=1e-8)
    assert discount < 1 or abs(mass_of(parts, policy) @ value) < 1e-9


def scattered(states):
    random = np.random.default_rng(0)
    targets, chances = (
        random.integers(states, size=(states, 4, 6)),
        random.dirichlet([1] * 6, (states, 4)),
    )
    return targets, chances, random.random((states, 4))


def walk(side, dimensions):
    """Each action tilts a random walk along one axis."""
    place = np.indices([side] * dimensions).reshape(dimensions, -1).T
    steps = np.concatenate([np.eye(dimensions, dtype=int), -np.eye(dimensions, dtype=int)])
    after = np.clip(place[:, None] + steps, 0, side - 1) @ side ** np.arange(dimensions)[::-1]
    chances = 0.8 / len(steps) + 0.2 * np.eye(len(steps))
    shape = (len(place), len(steps), len(steps))
    cost = np.abs(place - side // 3).sum(axis=1)[:, None] + np.arange(len(steps)) % 2 + 1.0
    return np.broadcast_to(after[:, None], shape), np.broadcast_to(chances, shape), cost


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("model", "discount", "solver"),
    [
        (scattered(20000), 0.999, ""),
        (scattered(20000), 1, ""),
        (walk(80, 2), 0.999, "MatILUFactorSym"),
        (walk(40, 2), 1, "RowLUUpdate"),
        (walk(3000, 1), 0.9999, "RowLUUpdate"),
    ],
)
def test_the_default_takes_the_solver_that_suits_the_chain(model, discount, solver, ranks):
    parts = compressed(*model, discount)
    done = run(
        "solve", write_problem("p.h5", parts), "--output", "result.h5", "-log_view", ranks=ranks
    )
    assert done.returncode == 0, done.stderr
    assert_proven(parts, exact_mass=False)
    events = "MatILUFactorSym", "MatLUFactorSym", "RowLUUpdate"
    used = [name for name in events if name in done.stdout]
    assert used == [solver] * bool(solver)


def with_effort_limited(model, discount):
    """Action 0 is the only one that takes effort, and may be taken a tenth of the time."""
    effort = np.zeros_like(model[2])
    effort[:, 0] = 1
    most = 0.1 / (1 - discount if discount < 1 else 1)
    limit = {"constraints/effort/usage": effort, "constraints/effort/at_most": most}
    return compressed(*model, discount) | limit


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_grid_that_takes_many_solves_gets_more_fill(ranks):
    parts = with_effort_limited(walk(80, 2), 0.999)
    problem = write_problem("p.h5", parts)
    done = run("solve", problem, "--output", "result.h5", "-log_view", ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert assert_proven(parts, exact_mass=False)["constraints/effort/price"] < 0
    assert done.stdout.split("MatILUFactorSym")[1].split()[0] == "2"


@pytest.mark.parametrize("discount", [0.999, 1])
@pytest.mark.parametrize("mingled", [False, True])
def test_kinds_are_factored_exactly_wherever_the_ranks_divide_them(discount, mingled):
    kinds, size = 5, 20
    targets, chances, cost = (np.concatenate([part] * kinds) for part in walk(size, 1))
    first = np.arange(kinds * size) // size * size
    order = np.random.default_rng(1).permutation(len(first)) if mingled else np.arange(len(first))
    targets = np.argsort(order)[targets + first[:, None, None]]
    model = targets[order], chances[order], (cost * (1 + first[:, None] / size))[order]
    parts = with_effort_limited(model, discount)
    done = run("solve", write_problem("p.h5", parts), "--output", "result.h5", "-ksp_view", ranks=3)
    assert done.returncode == 0, done.stderr
    assert "type: preonly" in done.stdout
    assert "LU of each rank's kinds" in done.stdout
    assert_proven(parts)


@pytest.mark.parametrize(
    "options",
    [["-ksp_type", "gmres", "-pc_type", "jacobi"], ["-pc_type", "lu", "-ksp_type", "preonly"]],
)
def test_petscs_options_choose_the_solver(options):
    parts = compressed(*walk(12, 2), 0.99)
    done = run(
        "solve",
        write_problem("p.h5", parts),
        "--output",
        "result.h5",
        "-ksp_view",
        *options,
        ranks=2,
    )
    assert all(f"type: {name}" in done.stdout for name in options[1::2]), done.stderr
    assert assert_proven(parts)["@method"] == "policy"
    assert "-ksp_typo" in refused("solve", "p.h5", "-ksp_typo", "cg")


def by_targets(targets, cost, **more):
    targets = np.array(targets)[:, :, None]
    return compressed(targets, np.ones(targets.shape), np.array(cost, float), 1) | more


def test_a_periodic_chain_has_its_mean():
    ring = by_targets([[1], [2], [3], [0]], [[1], [2], [3], [6]], initial=[1, 0, 0, 0])
    assert solved(ring, ranks=3)[0]["objective"] == pytest.approx(3, rel=1e-12)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_mean_that_depends_on_the_start_is_proved_by_gains(ranks):
    # State 0 may go to the class that costs 5, or to state 1, which may end up at 2 or at 6.
    transition = np.eye(5)[[[2, 1], [3, 3], [2, 2], [3, 3], [4, 4]]]
    transition[1] = [0, 0, 0, 0.5, 0.5]
    cost = [[0, 100], [0, 0], [5, 5], [2, 3], [7, 6]]
    parts = INFINITE | {"transition": transition, "cost": cost, "initial": [0.5, 0, 0.5, 0, 0]}
    assert solve(write_problem("p.h5", parts), ranks=ranks)["objective"] == pytest.approx(4.5)
    found = read_all("result.h5")
    np.testing.assert_allclose(found["gain"], [4, 4, 5, 2, 6])
    np.testing.assert_allclose(found["value"], [92, -4, 0, 0, 0], atol=1e-9)


def test_a_chance_of_failing_counts_however_small():
    transition = np.array([[[1.0, 1e-40]], [[0, 1]]])
    parts = INFINITE | {"transition": transition, "cost": [[1], [9]], "initial": [1, 0]}
    assert solve(write_problem("p.h5", parts))["objective"] == pytest.approx(9)


def two_homes(back):
    """Staying is free in state 0, but may be done only 30% of the time."""
    limit = {"constraints/home/usage": [[1, 0], [0, 0]], "constraints/home/at_most": 0.3}
    return by_targets([[0, 1], [1, back]], [[0, 3], [1, 3]], initial=[1, 0]) | limit


@pytest.mark.parametrize("ranks", [1, 2])
def test_an_optimum_in_two_places_gets_a_small_chance_of_crossing(ranks):
    done = run("solve", write_problem("p.h5", two_homes(0)), "--output", "result.h5", ranks=ranks)
    assert "by tiny probabilities" in done.stderr
    found = assert_proven(two_homes(0))
    assert found["@objective"] == pytest.approx(0.7, rel=1e-6)
    assert 0 < found["policy"][:, 1].min() <= found["policy"][:, 1].max() < 1e-5
    shown = " ".join(run("show", "result.h5").stdout.split())
    assert "needs probabilities too small to show" in shown and "never randomises" not in shown


def test_without_a_way_back_no_stationary_policy_is_called_optimal():
    summary = solve(write_problem("p.h5", two_homes(1)), code=1, ranks=2)
    assert summary["status"] == "stopped" and "no stationary policy" in summary["reason"]
    assert summary["bound"] == pytest.approx(0.7, rel=1e-5)


@pytest.mark.parametrize("discount", [0.9, 1])
def test_limits_that_clash_come_with_a_potential_that_proves_it(discount):
    parts = endless_fleet(discount, crew=0.01)
    worn = np.zeros((8, 2)) + (np.arange(8) > 3)[:, None]
    parts |= {
        "constraints/worn/usage": worn,
        "constraints/worn/at_most": 20 * parts["constraints/crew/at_most"],
    }
    assert "'crew'" in solve(write_problem("p.h5", parts), code=3, ranks=2)["reason"]
    found = read_all("result.h5")
    weighted, allowed = (
        -sum(
            found[f"constraints/{name}/price"] * parts[f"constraints/{name}/{part}"]
            for name in ("crew", "worn")
        )
        for part in ("usage", "at_most")
    )
    potential = found["potential"]
    least = ((weighted + discount * parts["transition"] @ potential).min(axis=1) - potential).min()
    assert (least if discount == 1 else potential.mean() + least / (1 - discount)) > allowed + 1e-3


def test_a_dead_end_is_kept_clear_of():
    parts = by_targets([[1, 0], [2, 2], [2, 2]], [[0, 4], [0, 0], [np.inf] * 2], initial=[1, 0, 0])
    assert solve(write_problem("p.h5", parts), ranks=2)["objective"] == pytest.approx(4)
    assert read_all("result.h5")["value"].tolist() == [0, np.inf, np.inf]
    message = refused("solve", write_problem("p.h5", parts | {"initial": [0, 1, 0]}), ranks=2)
    assert "state 2 has no allowed action" in message


@pytest.mark.parametrize("ranks", [1, 3])
def test_most_states_may_be_dead_ends(ranks):
    states, actions = 900, 8
    cost = np.full((states, actions), np.inf)
    cost[0, :2] = 4, 0
    targets = np.zeros((states, actions), int)
    targets[0, 1] = 1
    parts = by_targets(targets, cost, initial=np.eye(states)[0])
    assert solve(write_problem("p.h5", parts), ranks=ranks)["objective"] == pytest.approx(4)
    assert np.isinf(read_all("result.h5")["value"][1:]).all()


@pytest.mark.parametrize("method", ["policy", "columns", "admm"])
def test_a_run_goes_on_from_its_checkpoint_on_other_ranks(method):
    parts = endless_fleet(1, crew=0.03, states=30)
    parts = unlimited(parts) if method == "policy" else parts
    options = ["--method", method, "--checkpoint", "c.h5"]
    solve(write_problem("p.h5", parts), *options, "--max-iterations", 2, ranks=2, code=75)
    saved = read_all("c.h5")
    assert saved["@version"] == 2 and {saved[key].shape for key in ("pi", "z", "eta")} == {(30, 2)}
    summary, _ = solved(parts, *options, ranks=3)
    assert summary["resumed_at"] == 2 < summary["iterations"]
    assert solved(parts, "--method", method, "--warm-start", "result.h5")[0]["resumed_at"] == 0
    write_problem("p.h5", parts | {"transition": parts["transition"][::-1]})
    assert "of another problem" in refused("solve", "p.h5", *options, ranks=2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": np.zeros((3, 8, 2))}, "/cost has shape [3,8,2], so it varies by stage"),
        ({"terminal": np.ones(8)}, "has no end to pay it at"),
        ({"constraints/crew/at_most": np.ones(5)}, "every stage is the same"),
        ({"constraints/crew/terminal": np.ones(8)}, "has a terminal usage"),
        ({"constraints/crew@discount": 1}, "must share the problem's, 0.9"),
        ({"@version": 1}, "an infinite one needs version 2"),
        ({"transition": np.pad(np.full((7, 2, 8), 0.125), ((0, 1), (0, 0), (0, 0)))}, "state 7"),
    ],
)
def test_what_has_no_meaning_for_ever_is_refused(change, message):
    assert message in refused("solve", write_problem("p.h5", endless_fleet(0.9) | change), ranks=2)


def test_a_method_keeps_to_its_horizons():
    write_problem("p.h5", endless_fleet())
    assert "use method auto or columns" in refused("solve", "p.h5", "--method", "newton")
    write_problem("p.h5", unlimited(endless_fleet()) | {"@horizon": 3})
    assert "not for a finite horizon" in refused("solve", "p.h5", "--method", "policy")


MODEL = """problem:
  horizon: .inf
  states: [good, worn]
  actions: [run, fix]
  transition: {run: [[0.8, 0.2], [0, 1]], fix: [[1, 0], [1, 0]]}
  cost: {run: [0, 3], fix: 6}
"""
TABLE = "state,action,next,probability,cost\n"
TABLE += "good,run,good,0.8,0\ngood,run,worn,0.2,0\nworn,run,worn,1,3\nworn,fix,good,1,6\n"


@pytest.mark.parametrize(
    ("name", "text", "options", "objective"),
    [
        ("m.yaml", MODEL, [], 1),
        ("m.yaml", MODEL + "  constraints: {crew: {usage: {fix: 1}, at_most: 0.1}}", [], 1.8),
        ("m.yaml", MODEL + "  count: 600", [], 600),
        ("m.csv", TABLE, ["--horizon", "inf"], 1),
        ("m.csv", TABLE, ["--horizon", ".inf", "--discount", 0.5], 3.5),
        ("m.yaml", "problem: {family: transmission, horizon: .inf, states: 40}", [], None),
        (
            "m.yaml",
            "problem: {family: maintenance, swing: 0, limit: horizon}",
            ["--horizon", "inf"],
            None,
        ),
        ("m.yaml", "problem: {family: inventory, swing: 0, horizon: inf, discount: 0.9}", [], None),
    ],
)
def test_every_format_takes_an_infinite_horizon(name, text, options, objective):
    Path(name).write_text(text)
    found = solve(name, *options, ranks=3)["objective"]
    assert objective is None or found == pytest.approx(objective, rel=1e-6)
    assert run("convert", name, "p.h5", *options, ranks=3).returncode == 0
    assert solve("p.h5")["objective"] == pytest.approx(found, rel=2e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL + "  terminal: [0, 1]", "no end to pay it at"),
        (MODEL + "  stage_labels: 2027", "every stage is the same"),
        (
            MODEL + "  constraints: {c: {usage: 1, at_most: 1, per: stage}}",
            "limit the long-run average",
        ),
        (
            MODEL + "  constraints: {c: {usage: 1, at_most: 1, discount: 0.5}}",
            f"line {len(MODEL.splitlines()) + 1}: constraint 'c' has the discount",
        ),
        (MODEL + "  constraints: {c: {usage: 1, at_most: [1, 2]}}", "every stage is the same"),
        (
            MODEL.replace("{run: [0, 3], fix: 6}", "[[[0, 6], [3, 6]], [[1, 6], [3, 6]]]"),
            "every stage is the same",
        ),
        (MODEL.replace("{run: [0, 3], fix: 6}", "cost.csv"), "every stage is the same"),
        ("problem: {family: maintenance, horizon: .inf}", "set 'swing: 0'"),
    ],
)
def test_a_description_by_stage_is_refused(text, message):
    Path("cost.csv").write_text("stage,state,action,cost\n0,worn,run,3\n1,worn,run,4\n")
    Path("m.yaml").write_text(text)
    assert message in refused("solve", "m.yaml", ranks=2)


def test_the_chance_to_reach_needs_no_last_stage():
    Path("m.yaml").write_text(
        "problem:\n  horizon: .inf\n  states: [start, won, lost]\n  actions: [bold, timid]\n"
        "  transition: {bold: [[0, 0.4, 0.6], [0, 1, 0], [0, 0, 1]],\n"
        "               timid: [[0.98, 0.015, 0.005], [0, 1, 0], [0, 0, 1]]}\n"
        "  initial: start\n  reach: won\n"
    )
    assert solve("m.yaml", ranks=2)["objective"] == pytest.approx(0.75)


def test_check_compares_the_states_on_either_side_of_a_border():
    parts = unlimited(endless_fleet())
    parts["transition"][4, 0] = np.eye(8)[0]
    write_problem("p.h5", parts)
    reports = [json.loads(run("check", "p.h5", "--json", ranks=n).stdout) for n in (1, 2)]
    for report in reports:
        assert (report["horizon"], report["method"]) == (None, "policy")
        assert report["A2_fails_at"] == {"stage": 0, "state": 3, "action": 0}


@pytest.mark.parametrize("ranks", [1, 5])
@pytest.mark.parametrize("options", [[], ["--radius", 0.1], ["--checkpoint", "saved.h5"]])
def test_a_compact_result_has_the_full_ones_answer(options, ranks):
    """The constraint never binds, so the method is policy iteration."""
    parts = with_effort_limited(scattered(300), 0.9) | {"constraints/effort/at_most": np.inf}
    problem = write_problem("p.h5", parts)
    compact = solve(problem, "--store", "compact", *options, ranks=ranks), read_all("result.h5")
    full = solve(problem, *options), read_all("result.h5")
    assert compact[0]["method"] == "policy"
    assert compact[0]["objective"] == pytest.approx(full[0]["objective"], rel=1e-7)
    assert compact[1]["action"].tolist() == full[1]["action"].tolist()
    used = "constraints/effort/used"
    assert compact[1][used] == pytest.approx(full[1][used], rel=1e-7)


@pytest.mark.parametrize("discount", [0.99, 1])
@pytest.mark.parametrize("is_joined", [True, False])
def test_scattered_halves_are_one_kind_only_if_a_transition_joins_them(discount, is_joined):
    targets, chances, cost = (np.concatenate([part] * 2) for part in scattered(400))
    targets[400:] += 400
    cost[400:] += 1
    if is_joined:
        targets[799, 0, 0] = 5
    parts = with_effort_limited(shuffled(targets, chances, cost), discount)
    alone = solved(parts, exact_mass=False)[0]["objective"]
    assert solved(parts, ranks=4, exact_mass=False)[0]["objective"] == pytest.approx(alone, 2e-6)


def shuffled(targets, chances, cost):
    order = np.random.default_rng(2).permutation(len(cost))
    return np.argsort(order)[targets][order], chances[order], cost[order]


def combination_lock(states):
    """Each try costs a little, and only the last state is free."""
    here = np.arange(states)
    targets = np.stack([np.c_[here, here], np.c_[here, np.minimum(here + 1, states - 1)]], axis=1)
    return targets, np.full(targets.shape, 0.5), np.outer(here < states - 1, [1, 1.01])


def mine(stocks, prices):
    """The stock only falls, and the price walks at random. The states are shuffled."""
    stock, price = np.divmod(np.arange(stocks * prices), prices)
    dug = np.minimum(np.arange(3), stock[:, None])
    walked = np.clip(price[:, None, None] + np.arange(-1, 2), 0, prices - 1)
    targets = (stock[:, None] - dug)[..., None] * prices + walked
    cost = 0.3 * dug**2 - dug * (1 + price / prices)[:, None] + 0.1 * (stock > 0)[:, None] + 0.5
    return shuffled(targets, np.full(targets.shape, 1 / 3), cost)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("discount", [0.9999, 1])
def test_a_line_of_components_takes_few_iterations(discount, ranks):
    """Howard's step alone would take one for each state."""
    summary, found = solved(compressed(*shuffled(*combination_lock(600)), discount), ranks=ranks)
    assert summary["iterations"] <= 12 and found["action"].sum() == 599


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("discount", [0.99, 1])
@pytest.mark.parametrize("shape", [(30, 12), (400, 100)])
def test_small_components_are_solved_one_after_another(shape, discount, ranks):
    parts = compressed(*mine(*shape), discount)
    if discount < 1:
        effort = np.tile([0.0, 0, 1], (len(parts["cost"]), 1))
        parts |= {"constraints/effort/usage": effort, "constraints/effort/at_most": 2.0}
    problem = write_problem("p.h5", parts)
    done = run("solve", problem, "--output", "result.h5", "-log_view", ranks=ranks)
    assert done.returncode == 0 and "KSPSolve" not in done.stdout, done.stderr
    assert_proven(parts, exact_mass=False)
