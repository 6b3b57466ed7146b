"""A job on three hosts of one Slurm, which reach each other only over TCP."""

from pathlib import Path

import cluster
import hosts
import pytest
from cluster import log, submit_and_hold
from mishaps import problem_for
from support import assert_optimal

OBSTACLE = cluster.obstacle() or hosts.obstacle()
pytestmark = pytest.mark.skipif(OBSTACLE is not None, reason=str(OBSTACLE))
EVERYWHERE = ["--nodes=3", "--ntasks=3"]


@pytest.fixture(scope="module")
def slurm():
    with hosts.joined(), cluster.started(on_hosts=True) as started:
        yield started


@pytest.mark.parametrize("launcher", ["", "mpirun"])
def test_a_solve_and_its_checkpoint_span_the_hosts(slurm, launcher):
    parts, stem = problem_for(), "08:15/" + "x" * 230
    Path("08:15").mkdir()
    files = ["--checkpoint", f"{stem}.ck.h5", "--checkpoint-every", 0]
    job = slurm.submit(
        "solve.sbatch", "problem.h5", *files, options=EVERYWHERE, ISOMDP_LAUNCHER=launcher
    )
    assert slurm.outcome(job) == ("COMPLETED", 0, 0), log(job)
    assert "on 3 ranks" in log(job) and Path(f"{stem}.ck.h5").exists()
    assert_optimal(parts, "problem-result.h5")


@pytest.mark.parametrize("option", ["--output", "--checkpoint"])
def test_a_folder_that_is_not_shared_is_refused(slurm, option):
    problem_for()
    own = slurm.scratch / "own.h5"
    job = slurm.submit("solve.sbatch", "problem.h5", option, own, options=EVERYWHERE)
    assert slurm.outcome(job) == ("FAILED", 2, 0), log(job)
    assert "rank 1 does not see its folder" in log(job)


def test_a_job_that_loses_a_host_resumes_on_the_rest(slurm):
    """This comes last, as the host stays lost."""
    parts = problem_for()
    job = submit_and_hold(slurm, "srun", options=["--nodes=2-3", "--ntasks=6"])
    assert slurm.ask("squeue", "--noheader", "--jobs", job, "--format=%D") == "3"
    hosts.lose("node3")
    slurm.ask("scontrol", "update", "nodename=node3", "state=down", "reason=lost")
    assert slurm.outcome(job) == ("COMPLETED", 0, 1), log(job)
    assert "NumNodes=2 " in slurm.ask("scontrol", "show", "job", job)
    assert "resuming method admm" in log(job)
    assert_optimal(parts, "problem-result.h5")
