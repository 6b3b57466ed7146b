"""Runs that are stopped, killed or let down by their disk, and what must survive that."""

import contextlib
import hashlib
import os
import signal
import subprocess
import time
from pathlib import Path

import h5py
import numpy as np
from support import PROGRAM, command, fleet, read_all, write_problem

CHECKPOINT = ("--checkpoint", "ck.h5")
EVERY_ROUND = (*CHECKPOINT, "--checkpoint-every", "0")
SOLVE = ("solve", "problem.h5", "--json", "--output", "result.h5")


def problem_for(method="admm", **sizes):
    """Writes problem.h5, which the method needs several rounds for, and returns its parts."""
    parts = fleet(per_stage=method != "columns", **sizes)
    write_problem("problem.h5", parts)
    return parts


def faults(words, file="ck.h5", rank=None):
    """An environment in which file operations go wrong; tests/faults/faults.c has the words."""
    library = Path(PROGRAM).parent / "tests" / "libfaults.so"
    assert library.exists(), "build the tests first"
    chosen = {} if rank is None else {"FAULT_RANK": str(rank)}
    return os.environ | {"LD_PRELOAD": str(library), "FAULT_FILE": file, "FAULTS": words} | chosen


def wait_until(condition, pause=0.002):
    """The time limit only turns a hang into a failure."""
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(pause)


def children(parent):
    tasks = Path(f"/proc/{parent}/task")
    with contextlib.suppress(OSError):
        return [int(pid) for file in tasks.glob("*/children") for pid in file.read_text().split()]
    return []


def descendants(pid):
    """The ranks come last. MPICH has a proxy between them and its launcher."""
    own = children(pid)
    return own + [other for child in own for other in descendants(child)]


def kill(pids):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


@contextlib.contextmanager
def running(*arguments, ranks=1, **options):
    """The program in the background, with its output in out.txt and err.txt."""
    with open("out.txt", "w") as out, open("err.txt", "w") as err:
        process = subprocess.Popen(
            command(*arguments, ranks=ranks),
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            **options,
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            kill([*children(process.pid), process.pid])
        process.wait()


@contextlib.contextmanager
def waiting_for(number, *arguments, ranks=1):
    """A run that has written one checkpoint, and stays in its second until that signal comes."""
    environment = faults(f"rename:2:await:{int(number)}", rank=0)
    with running(*arguments, *EVERY_ROUND, ranks=ranks, env=environment) as process:
        wait_until(lambda: Path("waiting").exists() or process.poll() is not None)
        assert process.poll() is None
        yield process


def saved_iteration(path="ck.h5"):
    with h5py.File(path) as file:
        return file.attrs["iterations"]


def bits(value):
    array = np.asarray(value)
    return array.tolist() if array.dtype == object else array.tobytes()


def assert_identical(first, second):
    """Two HDF5 files hold the same bits."""
    first, second = read_all(first), read_all(second)
    assert first.keys() == second.keys()
    for key, value in first.items():
        assert bits(value) == bits(second[key]), key


def snapshot(folder="."):
    """The name and a digest of every file, to show that a run changed none and left none."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {str(path): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def leftovers():
    return [
        path.name for mark in ("*.part-*", "*.lock", "*.displaced") for path in Path().glob(mark)
    ]


def flip(path, dataset):
    """Changes the lowest bit in the middle of a dataset."""
    with h5py.File(path) as file:
        place = file[dataset].id.get_offset() + 8 * (file[dataset].size // 2)
    content = bytearray(Path(path).read_bytes())
    content[place] ^= 1
    Path(path).write_bytes(content)
