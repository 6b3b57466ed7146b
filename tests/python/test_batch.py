"""A Python script under the Slurm script that requeues it."""

import sys

import pytest
from samples import SOURCE

sys.path.append(str(SOURCE / "tests/cli"))
import cluster

pytestmark = pytest.mark.skipif(cluster.obstacle() is not None, reason=str(cluster.obstacle()))


def test_a_script_is_resumed_without_knowing_of_it():
    command = ("--", sys.executable, SOURCE / "tests/programs/daily.py")
    with cluster.started() as slurm:
        job = cluster.submit_and_hold(slurm, "srun", command=command, file="call-")
        slurm.ask("scancel", "--batch", "--signal=USR1", job)
        cluster.assert_program_resumed(slurm, job)
