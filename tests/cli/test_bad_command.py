"""A bad command line, or an output that cannot be written, is refused and changes no file."""

import errno
import os
from pathlib import Path

import pytest
from mishaps import CHECKPOINT, SOLVE, faults, problem_for, snapshot
from support import IS_OPEN_MPI, refused, run


@pytest.fixture(autouse=True)
def earlier_outputs(in_scratch_folder):
    problem_for()
    Path("result.h5").write_text("An earlier result.")
    Path("history.csv").write_text("An earlier history.")
    Path("alias.h5").symlink_to("problem.h5")
    os.link("problem.h5", "twin.h5")
    os.mkfifo("pipe")
    before = snapshot()
    yield
    assert snapshot() == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "a command is missing"),
        ("slove problem.h5", "'slove' is not a command"),
        ("solve", "a file is missing"),
        ("solve problem.h5 twin.h5", "'twin.h5' is one word too many"),
        ("check problem.h5 -log_view", "-log_view is not an option of check"),
    ],
)
def test_bad_usage(words, cause):
    assert cause in refused(*words.split())


OPTIONS = {
    "--tolerence 1e-3": "--tolerence is not an option",
    "--tolerance": "--tolerance needs a value",
    "--tolerance 1e-3x": "--tolerance: '1e-3x' is not a number",
    "--tolerance nan": "--tolerance: 'nan' is not a number",
    "--tolerance 0": "--tolerance: 0 is below",
    "--max-iterations 2.5": "'2.5' is not a whole number",
    "--max-iterations 18446744073709551617": "is not a whole number below",
    "--checkpoint-every -1": "--checkpoint-every",
    "--time-limit 1:2:3:4": "--time-limit: '1:2:3:4' is neither seconds nor a time",
    "--method simplex": "--method: 'simplex' is none of",
    "--method backward": "cannot keep to constraints",
    "--output=": "--output: the file name is empty",
    "-tolerance 1e-3": "option -tolerance",
    "-ksp_typo cg": "option -ksp_typo",
    "-ksp_type bogus": "KSP type bogus",
    "-ksp_type cg -ksp_rtol abc": "abc",
    "-options_file missing.txt": "missing.txt",
}
OUTPUTS = {
    "--output missing/result.h5": "missing/result.h5: cannot be written: No such file",
    "--history missing/h.csv": "missing/h.csv: cannot be written: No such file",
    "--checkpoint missing/ck.h5": "missing/ck.h5: cannot be written: No such file",
    "-log_view :missing/log.txt": "missing/log.txt: cannot be written: No such file",
    "--output policy.CSV": "policy.CSV: a result is an HDF5 file",
    "--output .": "Is a directory",
    "--output pipe": "pipe: cannot be written: it is not a regular file",
    f"--output {'x' * 300}": "File name too long",
    "--output ./problem.h5": "the output would overwrite the problem",
    "--output alias.h5": "the output would overwrite the problem",
    "--history twin.h5": "the history would overwrite the problem",
    "--checkpoint problem.h5": "the checkpoint would overwrite the problem",
    "-log_view :problem.h5": "would overwrite the problem",
    "--output new --history ./new": "the history would overwrite the output",
    "--output ck.h5.previous": "the checkpoint would overwrite the output",
    "--warm-start result.h5 --output new --history result.h5": "would overwrite the warm start",
}
ALL_FILES = (*SOLVE, *CHECKPOINT, "--history", "history.csv")


@pytest.mark.parametrize("words", OPTIONS)
def test_a_bad_option(words):
    assert OPTIONS[words] in refused(*ALL_FILES, *words.split())


@pytest.mark.parametrize("words", OUTPUTS, ids=lambda words: words[:60])
def test_a_bad_output_is_found_before_solving(words):
    done = run(*ALL_FILES, *words.split())
    (message,) = done.stderr.splitlines()
    assert done.returncode == 2 and OUTPUTS[words] in message


@pytest.mark.parametrize(
    "words", ["--tolerance 0", "-ksp_typo cg", "-ksp_type bogus", "--output missing/result.h5"]
)
def test_several_ranks_give_one_message(words):
    assert (OPTIONS | OUTPUTS)[words] in refused(*ALL_FILES, *words.split(), ranks=3)


@pytest.mark.parametrize(
    ("fault", "rank"), [(f"write:2:error:{errno.ENOSPC}", 1), (f"rename:1:error:{errno.EIO}", 0)]
)
def test_a_result_that_fails_while_it_is_written_leaves_the_old_one(fault, rank):
    message = refused(*SOLVE, ranks=2, env=faults(fault, "result.h5", rank))
    assert "result.h5: cannot be written" in message


def test_the_launcher_of_another_mpi_is_detected():
    size = "PMI_SIZE" if IS_OPEN_MPI else "OMPI_COMM_WORLD_SIZE"
    assert "another MPI's mpirun" in refused(*SOLVE, env=os.environ | {size: "2"})
    assert run("check", "problem.h5", env=os.environ | {size: "1"}).returncode == 0
    own_problem = os.environ | {"PMI_SIZE": "2", "SLURM_STEPID": "0", "SLURM_PROCID": "1"}
    assert run("check", "problem.h5", env=own_problem).returncode == 0


def test_srun_without_mpi_is_detected():
    """tests/cli/test_slurm.py does the same under a real srun."""
    step = os.environ | {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}
    assert "srun --mpi=pmix" in refused(*SOLVE, env=step)
    assert run("check", "problem.h5", env=step | {"SLURM_PTY_PORT": "1"}).returncode == 0
