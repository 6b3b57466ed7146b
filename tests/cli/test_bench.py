"""The benchmark's LP, certificate and replay. Nothing is timed, and no peer is needed."""

import json
import os
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
from support import PROGRAM, SOURCE, fleet, read_all, run, solve, write_problem

sys.path.append(str(SOURCE / "tests" / "bench"))

from certificate import certify, certify_result  # noqa: E402
from lp import build_lp, certify_lp  # noqa: E402
from mdp import read_mdp  # noqa: E402
from wide_models import quarters, write_wide_model  # noqa: E402


def intricate():
    """Rewards, discounts, terminal terms, a forbidden action, and sparse moves that vary."""
    random = np.random.default_rng(1)
    horizon, states, actions = 6, 20, 3
    moves = random.random((horizon * states * actions, states)) ** 8
    moves[moves < 0.5 * moves.max(axis=1, keepdims=True)] = 0
    rows = scipy.sparse.csr_matrix(moves / moves.sum(axis=1, keepdims=True))
    reward = random.random((horizon, states, actions))
    reward[2, 3, 1] = -np.inf
    return {
        "@horizon": horizon,
        "@discount": 0.9,
        "reward": reward,
        "terminal": random.random(states),
        "initial": random.dirichlet(np.ones(states)),
        **{f"transition/{part}": getattr(rows, part) for part in ("indptr", "indices", "data")},
        "constraints/floor/usage": np.tile([1.0, 0, 0], (states, 1)),
        "constraints/floor/at_least": [0.6, -np.inf, 0.6, 0.6, -np.inf, 0.6],
        "constraints/total/usage": np.tile([0, 0, 1.0], (states, 1)),
        "constraints/total/terminal": random.random(states),
        "constraints/total/at_least": 0.1,
        "constraints/total/at_most": 0.5,
        "constraints/total@discount": 0.8,
    }


def solve_lp(lp):
    """The primal, the rows' duals and the cost, by SciPy."""
    each = scipy.sparse.identity(len(lp.lower), format="csr")
    below, above = np.isfinite(lp.upper), np.isfinite(lp.lower)
    sides = scipy.sparse.vstack([each[below], -each[above]])
    bounds = np.concatenate([lp.upper[below], -lp.lower[above]])
    found = scipy.optimize.linprog(lp.cost, A_ub=sides @ lp.matrix, b_ub=bounds)
    return found.x, sides.T @ found.ineqlin.marginals, found.fun


@pytest.mark.parametrize("parts", [fleet(horizon=12), fleet(horizon=1), intricate()])
def test_the_lp_and_the_program_reach_one_certified_optimum(parts):
    mdp = read_mdp(write_problem("model.h5", parts))
    summary = solve("model.h5")
    ours = certify_result(mdp, "result.h5")
    assert ours.holds()
    assert ours.objective == pytest.approx(summary["objective"], rel=1e-12)
    assert (ours.gap, ours.violation) == pytest.approx(
        (summary["gap"], summary["violation"]), abs=1e-12
    )
    primal, dual, cost = solve_lp(build_lp(mdp))
    assert mdp.sign * cost == pytest.approx(summary["objective"], rel=3e-6)
    assert certify_lp(mdp, primal, dual).holds(1e-8)


def test_the_certificate_refuses_what_is_not_optimal():
    mdp = read_mdp(write_problem("model.h5", intricate()))
    solve("model.h5")
    result = read_all("result.h5")
    policy = result["policy"]
    prices = [-np.atleast_1d(result[f"constraints/{limit.name}/price"]) for limit in mdp.limits]
    assert certify(mdp, policy, prices).holds()
    assert certify(mdp, policy, [prices[0], 0 * prices[1]]).gap > 1e-3
    assert certify(mdp, policy, [-prices[0], prices[1]]).gap > 1e-3
    assert certify(mdp, np.eye(3)[np.full((6, 20), 2)], prices).violation > 1
    assert certify(mdp, 0.999 * policy, prices).gap == np.inf
    policy[2, 3] = [0, 1, 0]
    assert certify(mdp, policy, prices).gap == np.inf


def test_a_replay_charges_each_level_of_each_collective():
    """A latency of an hour hides the real work."""
    library = Path(PROGRAM).parent / "tests/libreplay.so"
    variables = {"LD_PRELOAD": str(library), "REPLAY_LATENCY": "3600", "REPLAY_COUNTS": "counts"}
    problem = write_problem("model.h5", fleet())
    done = run("solve", problem, "--method", "admm", "--json", ranks=4, env=os.environ | variables)
    _, _, messages, collectives = np.loadtxt("counts").T
    hours = json.loads(done.stdout)["seconds"] / 3600
    assert len(set(collectives)) == 1 and messages.min() > 0
    assert 2 * collectives[0] < hours < 2 * collectives[0] + messages.sum()


@pytest.mark.parametrize("ranks", [1, 2])
def test_single_precision_costs_admm_no_iterations(ranks):
    """Double precision alone takes 110, and single precision to the end takes hundreds."""
    write_wide_model(quarters(120), 260, Path("problem.h5"))
    assert solve("problem.h5", "--method", "admm", ranks=ranks)["iterations"] <= 130
