"""A bad problem file gets one message with the file, the place and the cause, and exit code 2."""

import os
import resource
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
from mishaps import SOLVE, snapshot
from scipy.sparse import csr_matrix
from support import PROGRAM, fleet, refused, run, write_problem

N, X, U = 6, 3, 2
LAST = N - 1
GOOD = fleet(states=X, horizon=N)
STAGED = np.tile(GOOD["transition"], (N, 1, 1, 1))
ROWS = csr_matrix(STAGED.reshape(-1, X))
SPARSE = {"transition": None} | {
    f"transition/{name}": getattr(ROWS, name) for name in ("indptr", "indices", "data")
}
USAGE, LIMIT = "constraints/crew/usage", "constraints/crew/at_most"


def altered(array, place, value):
    copy = np.array(array, dtype=np.result_type(array, value))
    copy[place] = value
    return copy


def cost(place, value):
    return {"cost": altered(GOOD["cost"], place, value)}


def row(values):
    return {"transition": altered(STAGED, (LAST, 1, 0), np.array(values))}


def sparse(name, place, value):
    return SPARSE | {f"transition/{name}": altered(getattr(ROWS, name), place, value)}


# Faults in the last stage, which only one rank reads.
LOCAL = {
    "cost at stage 5: state 2, action 1: it is NaN": cost((LAST, 2, 1), np.nan),
    "at stage 5, state 0 has no allowed action": cost(LAST, np.inf),
    "stage 5: state 1, action 0: the probability of next state 0 is negative": row([-0.1, 1, 0.1]),
    "stage 5: state 1, action 0: the probabilities sum to 1.00002": row([0, 0.5, 0.50002]),
    "stage 5: state 2, action 1: the next state's index, 3, is out": sparse("indices", -1, 3),
    "'crew': limit at stage 5: at_most is NaN": {LIMIT: altered(GOOD[LIMIT], LAST, np.nan)},
}
FAULTS = LOCAL | {
    "no attribute 'format'": {"@format": None},
    "attribute 'format' is 'isomdp-result'": {"@format": "isomdp-result"},
    "attribute 'format' of / must hold text": {"@format": 1},
    "format version 4, newer": {"@version": 4},
    "attribute 'version' of / is missing": {"@version": None},
    "attribute 'horizon' is 0": {"@horizon": 0},
    "attribute 'horizon' is 2.5": {"@horizon": 2.5},
    "attribute 'horizon' is 1.8446744073709552e+19": {"@horizon": np.uint64(2**64 - 1)},
    "attribute 'horizon' of / must be a number": {"@horizon": "six"},
    "attribute 'horizon' of / must be a single value": {"@horizon": [6, 6]},
    "the sizes overflow": {"@horizon": 2**52},
    "GiB of memory": {"@horizon": 2**44},
    "the discount is nan": {"@discount": np.nan},
    "'crew': the discount is 1.5": {"constraints/crew@discount": 1.5},
    "and has neither": {"cost": None},
    "and has both": {"reward": GOOD["cost"]},
    "/cost has shape [5,3,2]": {"cost": GOOD["cost"][1:]},
    "/cost has shape [0,2]": {"cost": np.zeros((0, U))},
    "/cost must hold numbers": {"cost": GOOD["cost"].astype(complex)},
    "/cost cannot be read": {"cost": h5py.SoftLink("/nowhere")},
    "state 0, action 1: it is -inf": cost((0, 0, 1), -np.inf),
    "/transition is missing": {"transition": None},
    "it looks like [U,X,X]": {"transition": GOOD["transition"].swapaxes(0, 1)},
    "next state 1 is NaN": row([0, np.nan, 1]),
    "state 1, action 0: the probabilities sum to 0,": row([0, 0, 0]),
    "the next state's index, -1, is out": sparse("indices", 0, -1),
    "the next state's index, 4294967296, is out": sparse("indices", 0, np.int64(2**32)),
    "/transition/indices[1] is 0.5": sparse("indices", 1, 0.5),
    "/transition/indptr[0] is 1": sparse("indptr", 0, 1),
    "/transition/indptr[20] is 1,": sparse("indptr", 20, 1),
    "/transition/indptr[36] is 999": sparse("indptr", -1, 999),
    "/transition/indptr has shape [36]": SPARSE | {"transition/indptr": ROWS.indptr[1:]},
    "two vectors of one length": SPARSE | {"transition/data": ROWS.data[1:]},
    "/transition/data is missing": SPARSE | {"transition/data": None},
    "/terminal has shape [2]": {"terminal": [0, 0]},
    "terminal: state 1: it is +inf": {"terminal": [0, np.inf, 0]},
    "initial: the probabilities sum to 0.9,": {"initial": [0.3, 0.3, 0.3]},
    "initial: state 0: the probability is negative": {"initial": [-1, 1, 1]},
    "/states has 2 names; expected 3": {"states": ["new", "worn"]},
    "/actions must hold text": {"actions": [0, 1]},
    "/constraints/crew/usage is missing": {USAGE: None},
    "/constraints/crew/usage has shape [2,3]": {USAGE: GOOD[USAGE].T},
    "'crew': usage: state 0, action 0: it is NaN": {USAGE: altered(GOOD[USAGE], (0, 0), np.nan)},
    "/constraints/crew has no limit": {LIMIT: None, "constraints/crew/atmost": 1},
    "/constraints/crew/at_most has shape [7]": {LIMIT: np.ones(N + 1)},
    "at_most and at_least differ in shape": {"constraints/crew/at_least": 0},
    "at_least (1) is above at_most (0.11)": {"constraints/crew/at_least": np.ones(N)},
    "only a whole-horizon constraint has one": {"constraints/crew/terminal": np.ones(X)},
}


def assert_refused(cause, ranks=1, **options):
    Path("result.h5").write_text("An earlier result.")
    before = snapshot()
    message = refused(*SOLVE, "--checkpoint", "ck.h5", ranks=ranks, **options)
    assert message.startswith("isomdp: problem.h5: ") and cause in message
    assert snapshot() == before


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_is_named(cause):
    write_problem("problem.h5", GOOD | FAULTS[cause])
    assert_refused(cause)


@pytest.mark.parametrize(("cause", "ranks"), list(zip(LOCAL, [2, 3, 2, 3, 5, 2], strict=True)))
def test_a_fault_that_one_rank_sees_stops_all(cause, ranks):
    write_problem("problem.h5", GOOD | LOCAL[cause])
    assert_refused(cause, ranks)


@pytest.mark.parametrize(
    ("cause", "harm"),
    [
        ("No such file", os.remove),
        ("is a directory", lambda path: (os.remove(path), os.mkdir(path))),
        ("is not a regular file", lambda path: (os.remove(path), os.mkfifo(path))),
        ("is not an HDF5 file", lambda path: Path(path).write_text("Some notes.\n")),
        ("is not an HDF5 file", lambda path: os.truncate(path, 0)),
        ("is truncated", lambda path: os.truncate(path, 20)),
        ("is truncated", lambda path: os.truncate(path, os.path.getsize(path) - 1)),
    ],
)
def test_a_missing_foreign_or_truncated_file(cause, harm):
    harm(write_problem("problem.h5", GOOD))
    assert_refused(cause)


@pytest.mark.parametrize("compression", ["gzip", "lzf"])
def test_a_damaged_chunk_that_one_rank_reads(compression):
    with h5py.File(write_problem("problem.h5", GOOD | {"transition": None}), "r+") as file:
        dataset = file.create_dataset(
            "transition", data=STAGED, chunks=(1, X, U, X), compression=compression
        )
        dataset.id.write_direct_chunk((LAST, 0, 0, 0), b"\xff" * 20)
    assert_refused("/transition cannot be read", ranks=2)


def test_an_unknown_compression_is_named():
    with h5py.File(write_problem("problem.h5", GOOD | {"cost": None}), "r+") as file:
        dataset = file.create_dataset(
            "cost", (X, U), "f8", chunks=(X, U), compression=511, allow_unknown_filter=True
        )
        dataset.id.write_direct_chunk((0, 0), bytes(8))
    assert_refused("filter")


@pytest.mark.parametrize(
    ("states", "actions", "cause"),
    [
        (2**40, 2**40, "its size overflows"),
        (2**20, 2**20, "the sizes overflow"),
        (2**21, 1, "/transition needs"),
    ],
)
def test_a_small_file_that_declares_huge_arrays(states, actions, cause):
    with h5py.File(write_problem("problem.h5", {"@horizon": 1}), "r+") as file:
        file.create_dataset("cost", (states, actions), "f8", chunks=(1, 1))
        if actions == 1:
            file.create_dataset("transition", (states, 1, states), "f8", chunks=(1, 1, 1))
    assert_refused(cause)


@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="ASan needs all the address space")
def test_a_method_that_does_not_fit_in_the_memory_limit():
    write_problem("problem.h5", fleet(states=400, horizon=4000) | {"cost": np.ones((400, U))})
    limit = (1 << 30, 1 << 30)
    done = run(
        *SOLVE, "--method", "admm", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, limit)
    )
    assert done.returncode == 2
    assert "problem.h5: method admm needs" in done.stderr and "may use 1 GiB" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["problem.h5"], "problem.h5: cannot be read: No such file"),
        (["../a/problem.h5", "--output", "x.h5"], "x.h5: cannot be written: rank 1 does not see"),
        (["../a/problem.h5", "--checkpoint", "x.h5"], "x.h5: cannot be written: rank 1 does not"),
    ],
)
def test_a_folder_that_one_rank_does_not_share(arguments, cause):
    launch = ["mpirun"]
    for folder in ("a", "b"):
        os.mkdir(folder)
        launch += ["-n", "1", "-wdir", os.path.abspath(folder), PROGRAM, "solve", *arguments, ":"]
    write_problem("a/problem.h5", GOOD)
    before = snapshot()
    done = subprocess.run(launch[:-1], capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 2
    (message,) = [line for line in done.stderr.splitlines() if line.startswith("isomdp: ")]
    assert cause in message
    assert snapshot() == before
