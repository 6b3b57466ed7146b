"""A job that runs every day: soft limits, a rolling horizon, short summaries and its size."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from mishaps import CHECKPOINT
from populations import ask
from scipy import sparse
from scipy.optimize import linprog
from support import PROGRAM, assert_optimal, fleet, read_all, refused, run, solve, write_problem


def soft_fleet(per_stage=True, penalty=30.0):
    """Half of the machines start worn out, so the limit on those cannot be met at first."""
    parts = fleet(horizon=20, per_stage=per_stage)
    return parts | {
        "@version": 3,
        "initial": np.r_[0.5, np.zeros(6), 0.5],
        "constraints/worn/usage": np.tile(1.0 * (np.arange(8) > 5)[:, None], 2),
        "constraints/worn/at_most": np.full(20, 0.05) if per_stage else 0.3,
        "constraints/worn/penalty": np.full(20, penalty) if per_stage else penalty,
    }


def soft_optimum(parts):
    """By HiGHS, with a column for each excess."""
    stages, each = parts["@horizon"], sparse.eye(parts["@horizon"])
    flow = sparse.kron(each, np.repeat(np.eye(8), 2, axis=1)) - sparse.kron(
        sparse.eye(stages, k=-1), parts["transition"].reshape(16, 8).T
    )
    crew, worn = (np.atleast_1d(parts[f"constraints/{n}/at_most"]) for n in ("crew", "worn"))
    sums = each if len(crew) > 1 else np.ones((1, stages))
    uses = [sparse.kron(sums, parts[f"constraints/{n}/usage"].ravel()) for n in ("crew", "worn")]
    return linprog(
        np.r_[parts["cost"].ravel(), parts["constraints/worn/penalty"]],
        sparse.bmat([[uses[0], None], [uses[1], -sparse.eye(len(worn))]]),
        np.r_[crew, worn],
        sparse.hstack([flow, np.zeros((flow.shape[0], len(worn)))]),
        np.r_[parts["initial"], np.zeros(8 * (stages - 1))],
    ).fun


@pytest.mark.parametrize("method", ["admm", "newton", "newton --schur filter", "columns"])
@pytest.mark.parametrize("ranks", [(1, 3), (2, 1)])
def test_soft_limits_are_solved_and_resumed_by_every_method(method, ranks):
    parts = soft_fleet(per_stage=method != "columns")
    options = (write_problem("p.h5", parts), *CHECKPOINT, "--method", *method.split())
    solve(*options, "--max-iterations", 2, ranks=ranks[0], code=75)
    summary = solve(*options, ranks=ranks[1])
    assert summary["resumed_at"] == 2
    assert summary["objective"] == pytest.approx(soft_optimum(parts), rel=2e-6)
    excess = read_all("result.h5")["constraints/worn/used"] - parts["constraints/worn/at_most"]
    assert summary["penalty"] == pytest.approx(30 * np.maximum(excess, 0).sum()) != 0


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_summary_and_the_lp_have_the_excesses(ranks):
    parts = soft_fleet()
    solve(write_problem("hard.h5", parts | {"constraints/worn/penalty": None}), code=3)
    text = run("solve", write_problem("p.h5", parts), ranks=ranks).stdout
    cost = re.search(r"exceeded at \d+ stages, from stage 0 to stage \d+, which costs (\S+)", text)[
        1
    ]
    assert f"penalty     {cost} " in text
    assert run("convert", "p.h5", "p.mps", ranks=ranks).returncode == 0
    subprocess.run(["glpsol", "--freemps", "p.mps", "-o", "lp.txt"], check=True)
    found = re.search(r"cost = (\S+)", Path("lp.txt").read_text())[1]
    assert float(found) == pytest.approx(soft_optimum(parts), rel=1e-8)


def soft_store(penalty, count):
    """A full store earns 10 if it sells, and at most 10 may."""
    Path("p.yaml").write_text(f"""problem:
  horizon: 1
  states: [empty, full]
  transition: {{keep: [[1, 0], [0, 1]], sell: empty}}
  reward: {{sell: {{full: 10}}}}
  count: {count}
  constraints:
    sales: {{usage: {{sell: 1}}, per: stage, at_most: 10, penalty: {penalty}}}
""")
    return "p.yaml"


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(("penalty", "warns"), [(9, True), (11, False)])
def test_decide_says_when_a_soft_limit_is_worth_exceeding(penalty, warns, ranks):
    solve(soft_store(penalty, [95, 5]))
    Path("today.csv").write_text("state,count\nempty,50\nfull,50\n")
    done = run("decide", "p.yaml", "--policy", "result.h5", "--count", "today.csv", ranks=ranks)
    assert "uses 10," in done.stdout and ("could gain more" in done.stderr) == warns
    (waiting,) = ask("decide", "p.yaml", "--policy", "result.h5", "--count", "today.csv")["next"]
    assert (waiting["units"], waiting["gain"]) == (40, pytest.approx(10))


@pytest.mark.parametrize("ranks", [1, 3])
def test_simulate_says_what_the_runs_paid_in_penalties(ranks):
    solve(soft_store(4, [50, 50]))
    runs = ask("simulate", "p.yaml", "--policy", "result.h5", "--runs", 5, ranks=ranks)
    assert (runs["mean"], runs["penalty"]) == (50 * 10 - 40 * 4, 40 * 4)


def test_a_column_of_penalties_is_read_or_named():
    Path("limits.csv").write_text("stage,at_most,penalty\n0,10,4\n")
    text = Path(soft_store("limits.csv", [50, 50])).read_text().replace("t: 10", "t: limits.csv")
    Path("p.yaml").write_text(text)
    assert solve("p.yaml")["objective"] == pytest.approx(340, rel=1e-6)
    Path("p.yaml").write_text(text.replace(", penalty: limits.csv", ""))
    assert "'penalty'" in run("solve", "p.yaml").stderr


@pytest.mark.parametrize("penalty", [-1.0, np.nan])
def test_a_penalty_that_means_nothing_is_refused(penalty):
    assert "penalty" in refused("solve", write_problem("p.h5", soft_fleet(penalty=penalty)))


def test_many_constraints_get_a_short_summary():
    parts = fleet(horizon=5)
    for n in range(900):
        parts |= {f"constraints/c{n}/usage": parts["cost"][0], f"constraints/c{n}/at_most": 99.0}
    text = run("solve", write_problem("p.h5", parts)).stdout
    assert len(text.splitlines()) < 25 and "crew" in text
    assert "--output" in refused("solve", "p.h5", "-o", "result.h5")


def days(first, end):
    parts = fleet(horizon=end)
    cut = {key: parts[key][first:] for key in ("cost", "constraints/crew/at_most")}
    return parts | cut | {"@horizon": end - first}


@pytest.mark.parametrize(
    ("end", "earlier", "ranks"),
    [(1524, "result.h5", 1), (1524, "ck.h5", 3), (1500, "result.h5", 2)],
)
def test_a_horizon_that_slides_or_shrinks_starts_from_yesterday(end, earlier, ranks):
    solve(write_problem("monday.h5", days(0, 1500)), *CHECKPOINT)
    parts = days(24, end)
    cold = solve(write_problem("tuesday.h5", parts), output="cold.h5", ranks=ranks)
    warm = solve("tuesday.h5", "--warm-start", earlier, "--warm-shift", 24, ranks=ranks)
    assert_optimal(parts)
    assert warm["iterations"] < cold["iterations"] / 2


def test_a_shift_that_does_not_fit_is_refused():
    solve(write_problem("monday.h5", days(0, 40)))
    start = ("solve", write_problem("tuesday.h5", days(5, 40)), "--warm-start", "result.h5")
    assert "warm-shift" in refused(*start)
    assert "stages 0 to 39" in refused(*start, "--warm-shift", 40)
    assert "warm-shift is not used" in run(*start[:2], "--warm-shift", 5).stderr


@pytest.mark.parametrize("states", [8, 200])
def test_check_asks_for_the_memory_that_the_solve_takes(states):
    report = ask("check", write_problem("p.h5", fleet(states, 400, 0.03)))
    measure = "import resource as r, subprocess as s, sys; s.check_call(sys.argv[1:]); "
    measure += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    said = subprocess.check_output([sys.executable, "-c", measure, PROGRAM, "solve", "p.h5"])
    peak = 1024 * int(said.split()[-1])
    assert peak <= report["memory"] <= 2 * peak
    asked = re.fullmatch(r"--ntasks=1 --time=\d+:\d\d:00 --mem-per-cpu=(\d+)M", report["sbatch"])
    assert int(asked[1]) << 20 > report["memory"]
    assert "\nsbatch      --ntasks=3 " in run("check", "p.h5", ranks=3).stdout
