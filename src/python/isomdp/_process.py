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

EXIT_STOPPED = 75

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


def is_child_of_rank() -> bool:
    return os.environ.get(OWNER, str(os.getpid())) != str(os.getpid())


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
def one_blas_thread() -> Iterator[None]:
    controls = blas_controls()
    threads = controls[0]() if controls else 1
    try:
        if controls and threads > 1:
            controls[1](1)
        yield
    finally:
        if controls and threads > 1:
            controls[1](threads)


def handler_of(number: int) -> int:
    """SIG_DFL, SIG_IGN or an address. Python does not know of handlers that C code has set."""
    action = ctypes.create_string_buffer(512)
    libc.sigaction(number, None, action)
    return ctypes.c_size_t.from_buffer(action).value


def in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def catching_signals(saving: bool) -> Iterator[None]:
    """Ctrl-C stops the library's work, and so do a scheduler's signals if it is `saving` that."""
    numbers = [signal.SIGINT] * (in_main_thread() and callable(signal.getsignal(signal.SIGINT)))
    numbers += [
        n for n in (signal.SIGUSR1, signal.SIGTERM) if saving and handler_of(n) != signal.SIG_IGN
    ]
    with signals_kept(*numbers):
        for number in numbers:
            libc.signal(number, ctypes.cast(c.interrupt_by_signal, ctypes.c_void_p))
        yield


def pass_on(number: int) -> None:
    """Gives the signal that stopped the work to its handler, or exits as the program does."""
    if handler_of(number) == signal.SIG_DFL and in_main_thread():
        raise SystemExit(EXIT_STOPPED)
    signal.raise_signal(number)


is_launched()  # marks this process before it has children
