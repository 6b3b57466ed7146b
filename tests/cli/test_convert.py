"""isomdp convert: a problem file reads back the same, and GLPK finds our optimum in the MPS."""

import resource
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse import csr_matrix
from support import fleet, limits_file_sizes, read_all, refused, run, solve, write_problem

AWKWARD = "constraints/ROWS *$ é\nENDATA"


def everything(goal):
    """Varying dense moves, a forbidden action, a terminal payoff and every kind of limit."""
    rng = np.random.default_rng(1)
    horizon, states, actions = 6, 4, 3
    sign = 1 if goal == "cost" else -1
    payoff = sign * (rng.random((horizon, states, actions)) + np.arange(actions))
    transition = rng.dirichlet(np.ones(states), (horizon, states, actions))
    payoff[:, 1, 0], transition[:, 1, 0] = sign * np.inf, 0
    return {
        "@horizon": horizon,
        "@discount": 0.9,
        goal: payoff,
        "transition": transition,
        "terminal": rng.random(states),
        "initial": np.array([0.5, 0, 0.25, 0.25]),
        "states": ["a b", "=1+1", "<x>", "naïve"],
        "actions": ["RHS", "*", "x" * 300],
        f"{AWKWARD}/usage": np.tile([1.0, 0, 0], (states, 1)),
        f"{AWKWARD}/terminal": np.array([0, 1.0, 0, 0]),
        f"{AWKWARD}/at_most": 1.5,
        f"{AWKWARD}/at_least": 0.1,
        f"{AWKWARD}@discount": 0.8,
        "constraints/floor/usage": np.tile([0, 0, 1.0], (horizon, states, 1)),
        "constraints/floor/at_least": np.array([0.1, -np.inf, 0.2, 0.1, -np.inf, 0.3]),
        "constraints/floor/at_most": np.array([0.1, np.inf, 0.9, 0.9, 0, np.inf]),
        "constraints/ceiling/usage": np.tile([1.0, 0, 0], (states, 1)),
        "constraints/ceiling/at_most": np.full(horizon, 0.5),
        "constraints/total/usage": np.tile([0, 0, 1.0], (states, 1)),
        "constraints/total/at_least": 1.0,
    }


def convert(problem, out, ranks=1):
    done = run("convert", problem, out, ranks=ranks)
    assert done.returncode == 0, done.stderr
    return done


def glpk(path):
    """Whether it found an optimum, and the objective."""
    subprocess.run(["glpsol", "--freemps", path, "-w", "lp.sol"], check=True, capture_output=True)
    lines = Path("lp.sol").read_text().splitlines()
    *_, primal, dual, objective = next(line for line in lines if line.startswith("s ")).split()
    return (primal, dual) == ("f", "f"), float(objective)


@pytest.mark.parametrize(("goal", "ranks"), [("cost", 1), ("reward", 3)])
def test_glpk_finds_the_same_optimum(goal, ranks):
    problem = write_problem("p.h5", everything(goal))
    ours = solve(problem, "--tolerance", 1e-9)["objective"]
    prices = [value for key, value in read_all("result.h5").items() if key.endswith("/price")]
    assert all(np.abs(price).max() > 0.01 for price in prices), "each constraint must matter"
    done = convert(problem, "p.mps", ranks)
    assert glpk("p.mps") == (True, pytest.approx(ours if goal == "cost" else -ours, rel=1e-7))
    assert ("minus the reward" in done.stderr) == (goal == "reward")


def test_more_ranks_than_stages_and_an_infeasible_program():
    parts = fleet(horizon=1, per_stage=False)
    convert(write_problem("p.h5", parts), "p.mps", ranks=3)
    assert glpk("p.mps") == (True, pytest.approx(solve("p.h5")["objective"], rel=1e-5))
    convert(write_problem("p.h5", parts | {"constraints/crew/at_most": -1}), "p.mps")
    assert not glpk("p.mps")[0]


@pytest.mark.parametrize(("goal", "ranks"), [("cost", 3), ("reward", 1)])
def test_a_problem_file_holds_what_was_read(goal, ranks):
    convert(write_problem("p.h5", everything(goal)), "copy.h5", ranks)
    convert("p.h5", "p.mps")
    convert("copy.h5", "copy.mps")
    assert Path("p.mps").read_text() == Path("copy.mps").read_text()
    copy = read_all("copy.h5")
    for key, value in read_all("p.h5").items():
        np.testing.assert_array_equal(copy[key], value, err_msg=key)


@pytest.mark.parametrize(
    ("horizon", "varying", "ranks"), [(5, True, 3), (2, True, 5), (5, False, 2)]
)
def test_sparse_moves_stay_sparse(horizon, varying, ranks):
    parts = fleet(states=20, horizon=horizon)
    if varying:
        parts["transition"] = np.stack([np.roll(parts["transition"], k, 2) for k in range(horizon)])
    convert(write_problem("p.h5", parts), "copy.h5", ranks)
    copy = read_all("copy.h5")
    stored = csr_matrix(tuple(copy[f"transition/{key}"] for key in ("data", "indices", "indptr")))
    np.testing.assert_allclose(stored.toarray(), parts["transition"].reshape(-1, 20), atol=1e-15)
    assert copy["constraints/crew/usage"].shape == (20, 2)


def test_a_refusal_loses_nothing():
    problem = Path(write_problem("p.h5", fleet()))
    before = problem.read_bytes()
    assert "would overwrite the problem" in refused("convert", problem, "./p.h5", ranks=2)
    assert "p.lp: the name must end in .h5" in refused("convert", problem, "p.lp")
    assert "none/p.mps: cannot be written" in refused("convert", problem, "none/p.mps", ranks=2)
    assert problem.read_bytes() == before


@limits_file_sizes
def test_a_full_disk_leaves_the_old_file():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    write_problem("p.h5", fleet())
    Path("p.mps").write_text("old")
    assert "p.mps: cannot be written: File too large" in refused(
        "convert", "p.h5", "p.mps", preexec_fn=limit
    )
    assert Path("p.mps").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["p.h5", "p.mps"]
