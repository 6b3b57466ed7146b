"""The scripts in jobs/ under a real Slurm."""

import csv
import re
import signal
from pathlib import Path

import cluster
import pytest
from cluster import assert_program_resumed, log, submit_and_hold
from mishaps import SOLVE, problem_for
from support import PROGRAM, assert_optimal, fleet, write_problem

pytestmark = pytest.mark.skipif(cluster.obstacle() is not None, reason=str(cluster.obstacle()))


@pytest.fixture(scope="module")
def slurm():
    with cluster.started() as started:
        yield started


def assert_resumed_and_finished(slurm, job, parts):
    assert slurm.outcome(job) == ("COMPLETED", 0, 1), log(job)
    assert re.search(r"interrupted.*requeueing.*resuming method admm.*2 ranks", log(job), re.DOTALL)
    assert_optimal(parts, "problem-result.h5")


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_signalled_job_requeues_itself_and_finishes(slurm, launcher):
    parts = problem_for()
    job = submit_and_hold(slurm, launcher)
    slurm.ask("scancel", "--batch", "--signal=USR1", job)
    assert_resumed_and_finished(slurm, job, parts)


def test_a_preempted_job_requeues_itself_and_finishes(slurm):
    parts = problem_for()
    job = submit_and_hold(slurm, "srun", signal.SIGTERM)
    slurm.ask("sbatch", "--partition=urgent", "--exclusive", "--wrap=true")
    assert_resumed_and_finished(slurm, job, parts)


def test_a_cancelled_job_stays_cancelled(slurm):
    problem_for()
    job = submit_and_hold(slurm, "mpirun")
    slurm.ask("scancel", job)
    state, _, restarts = slurm.outcome(job)
    assert (state, restarts) == ("CANCELLED", 0)


def test_a_job_is_requeued_only_while_that_can_help(slurm):
    problem_for()
    capped = slurm.submit("solve.sbatch", "problem.h5", "--time-limit", 0, ISOMDP_REQUEUES="1")
    limited = slurm.submit("solve.sbatch", "problem.h5", "--max-iterations", 3, "--rho", 1)
    bad = slurm.submit("solve.sbatch", "missing.h5")
    lonely = slurm.submit("solve.sbatch", "problem.h5", ISOMDP_LAUNCHER="srun --mpi=none")
    assert slurm.outcome(capped) == ("FAILED", 75, 1)
    assert "not requeued" in log(capped)
    assert slurm.outcome(limited) == ("FAILED", 75, 0)
    assert slurm.outcome(bad) == slurm.outcome(lonely) == ("FAILED", 2, 0)
    assert log(lonely).count("use srun --mpi=pmix") == 1


@pytest.mark.parametrize(("given", "fence"), [("", "ring"), ("tree", "tree")])
def test_the_ranks_start_with_the_fence_that_holds_them_all(slurm, given, fence):
    problem_for()
    prolog = Path("prolog").resolve()
    prolog.write_text('#!/bin/sh\necho "$SLURM_PMIX_FENCE" >>fences\n')
    prolog.chmod(0o755)
    launcher = f"srun --mpi=pmix --task-prolog={prolog}"
    job = slurm.submit(
        "solve.sbatch", "problem.h5", ISOMDP_LAUNCHER=launcher, SLURM_PMIX_FENCE=given
    )
    assert slurm.outcome(job) == ("COMPLETED", 0, 0), log(job)
    assert set(Path("fences").read_text().split()) == {fence}


@pytest.mark.parametrize(("default", "chosen"), [("pmix", "srun"), ("pmi2", "srun --mpi=pmix")])
def test_the_default_of_a_site_is_kept_if_it_works(slurm, default, chosen):
    parts = problem_for()
    job = slurm.submit("solve.sbatch", "problem.h5", SLURM_MPI_TYPE=default)
    assert slurm.outcome(job) == ("COMPLETED", 0, 0), log(job)
    assert f"starting the ranks with '{chosen}'," in log(job) and "on 2 ranks" in log(job)
    assert_optimal(parts, "problem-result.h5")


def test_each_task_may_have_a_problem_of_its_own(slurm):
    parts = problem_for()
    own = f"env -u SLURM_STEP_NUM_TASKS {PROGRAM} solve problem.h5 --output $SLURM_PROCID.h5"
    slurm.ask("srun", "--mpi=none", "--ntasks=2", "sh", "-c", own)
    assert_optimal(parts, "0.h5")
    assert_optimal(parts, "1.h5")


def test_one_task_needs_no_mpi_option(slurm):
    parts = problem_for()
    slurm.ask("srun", "--mpi=none", "--ntasks=1", PROGRAM, *SOLVE)
    assert_optimal(parts)


def test_an_array_solves_each_file_and_requeues_one_task_alone(slurm):
    parts = problem_for()
    Path("other one").mkdir()
    write_problem("other one/problem.h5", fleet(crew=0.2))
    Path("other one/slow.yaml").write_text("problem: problem.h5\ntime-limit: 0\n")
    files = ("problem.h5", "other one/problem.h5", "other one/slow.yaml")
    job = slurm.submit("array.sbatch", *files, options=["--array=0-2"], ISOMDP_REQUEUES="1")
    outcomes = [slurm.outcome(f"{job}_{task}") for task in range(3)]
    assert outcomes == [("COMPLETED", 0, 0), ("COMPLETED", 0, 0), ("FAILED", 75, 1)]
    assert_optimal(parts, "problem-0-result.h5")
    assert_optimal(fleet(crew=0.2), "problem-1-result.h5")


def test_a_scaling_study_has_a_row_for_each_number_of_ranks(slurm):
    problem_for()
    job = slurm.submit(
        "scaling.sbatch", "problem.h5", "--max-iterations", 5, options=["--ntasks=3"]
    )
    assert slurm.outcome(job) == ("COMPLETED", 0, 0), log(job)
    rows = list(csv.DictReader(Path(f"problem-scaling-{job}.csv").read_text().splitlines()))
    assert [(row["ranks"], row["iterations"]) for row in rows] == [(n, "5") for n in "123"]
    speedup = float(rows[0]["seconds"]) / float(rows[2]["seconds"])
    assert float(rows[2]["efficiency"]) == pytest.approx(speedup / 3, rel=0.01, abs=0.001)


def test_a_run_that_saves_no_progress_is_the_last(slurm):
    job = slurm.submit("solve.sbatch", "--", "sh", "-c", "exit 75")
    assert slurm.outcome(job) == ("FAILED", 75, 1)
    assert "has saved no progress" in log(job)
    assert not list(Path().glob("*.checkpoints"))


@pytest.mark.parametrize("launcher", ["srun", "mpirun"])
def test_a_c_program_is_resumed_without_knowing_of_it(slurm, launcher):
    program = Path(PROGRAM).parent / "tests" / "daily"
    job = submit_and_hold(slurm, launcher, command=("--", program), file="call-")
    slurm.ask("scancel", "--batch", "--signal=USR1", job)
    assert_program_resumed(slurm, job)
    assert re.search(r"^stopped .*\nstopped .*requeueing", log(job), re.DOTALL | re.M)
