"""Living in someone else's process: its environment, its signals and its BLAS threads."""

import ctypes
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from ._library import c

libc = ctypes.CDLL(None)
libc.fopen.restype = ctypes.c_void_p
libc.signal.argtypes = [ctypes.c_int, ctypes.c_void_p]

LAUNCHERS = ("OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK")
OF_A_LAUNCH = ("OMPI_", "PMIX_", "PMI_", "ORTE_", "PRTE_", "SLURM_")

# These avoid faults of Open MPI's file layer under parallel HDF5, which reads them much later.
FOR_GOOD = {"OMPI_MCA_fs_ufs_lock_algorithm": "3", "OMPI_MCA_fbtl_posix_read_datasieving": "0"}

# One rank needs no daemon, no network, no shared folder and no map of the devices.
FOR_ONE_RANK = {
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self",
    "OMPI_MCA_orte_create_session_dirs": "0",
    "HWLOC_COMPONENTS": "no_os,stop",
    "HWLOC_PLUGINS_PATH": "/nonexistent",
}

# A child of a rank inherits the rank's variables, but is no part of the job.
OWNER = "ISOMDP_RANK_PROCESS"


def is_launched() -> bool:
    if not any(name in os.environ for name in LAUNCHERS):
        return False
    return os.environ.setdefault(OWNER, str(os.getpid())) == str(os.getpid())


def launcher_has_several_ranks() -> bool:
    size = os.environ.get("OMPI_COMM_WORLD_SIZE") or os.environ.get("PMI_SIZE", "1")
    return is_launched() and size != "1"


def c_environment() -> dict[bytes, bytes]:
    """What a child process would get. C code changes it behind os.environ."""
    entries = ctypes.POINTER(ctypes.c_char_p).in_dll(libc, "environ")
    found: dict[bytes, bytes] = {}
    index = 0
    while entries and (entry := entries[index]) is not None:
        name, _, value = entry.partition(b"=")
        found[name], index = value, index + 1
    return found


@contextmanager
def signals_kept(*numbers: int) -> Iterator[None]:
    """Puts the handlers back, whoever changes them."""
    saved = {number: ctypes.create_string_buffer(512) for number in numbers}
    for number, action in saved.items():
        libc.sigaction(number, None, action)
    try:
        yield
    finally:
        for number, action in saved.items():
            libc.sigaction(number, action, None)


@contextmanager
def starting_mpi() -> Iterator[None]:
    """Gives MPI its defaults, and afterwards undoes what it did to a process of one rank."""
    launched = is_launched()
    for name, text in FOR_GOOD.items():
        libc.setenv(name.encode(), text.encode(), 0)
    before = c_environment()
    if not launched:
        for key in before:
            own = key.startswith(b"OMPI_MCA_") and OWNER not in os.environ
            if key.decode(errors="replace").startswith(OF_A_LAUNCH) and not own:
                libc.unsetenv(key)
        for name, text in (FOR_GOOD | FOR_ONE_RANK).items():
            libc.setenv(name.encode(), text.encode(), 0)
    try:
        with signals_kept(*range(1, 32)):
            yield
    finally:
        if not launched:
            for key in c_environment().keys() - before.keys():
                libc.unsetenv(key)
            for key, value in before.items():
                libc.setenv(key, value, 1)


@cache
def blas_controls() -> tuple[Any, Any] | None:
    if "OPENBLAS_NUM_THREADS" in os.environ or "OMP_NUM_THREADS" in os.environ:
        return None
    try:
        return c.shared.openblas_get_num_threads, c.shared.openblas_set_num_threads
    except AttributeError:
        return None


@contextmanager
def long_call() -> Iterator[None]:
    """One BLAS thread, and Ctrl-C stops the work before Python's own handler hears of it."""
    controls = blas_controls()
    threads = controls[0]() if controls else 1
    in_charge = threading.current_thread() is threading.main_thread()
    listening = in_charge and callable(signal.getsignal(signal.SIGINT))
    try:
        if controls and threads > 1:
            controls[1](1)
        with signals_kept(*[signal.SIGINT] * listening):
            if listening:
                libc.signal(signal.SIGINT, ctypes.cast(c.interrupt, ctypes.c_void_p))
            yield
    finally:
        if controls and threads > 1:
            controls[1](threads)
        if c.take_interrupt() and listening:
            signal.raise_signal(signal.SIGINT)


is_launched()  # marks this process before it has children
