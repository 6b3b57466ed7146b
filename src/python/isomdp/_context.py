"""The library's contexts, its handles, and its failures as exceptions."""

import atexit
import ctypes
import os
import shutil
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ._library import ALL_RANKS, LAUNCH_WITHOUT_PMI, THIS_RANK, Logger, c, decoded, encoded
from ._process import catching_signals, is_child_of_rank, one_blas_thread, pass_on, starting_mpi
from ._progress import Progress, listener_for

ERRORS = {1: ValueError, 2: MemoryError, 3: OSError}
INSIDE = (__package__, "contextlib", "functools")

FORKED = (
    "isomdp cannot run in a process that was forked from one of several MPI ranks, or in the "
    "middle of a solve; use multiprocessing.get_context('spawn')"
)


class IsomdpWarning(UserWarning):
    """Something in the input that may change the answer, such as a column that is ignored."""


def warn(message: str) -> None:
    warnings.warn(message, IsomdpWarning, stacklevel=caller_level())


class Process:
    """What all contexts share. The library takes one call at a time."""

    lock = threading.RLock()
    contexts: dict[Any, "Context"] = {}
    garbage: list[tuple[Any, Any]] = []  # handles that were dropped while another thread called
    owner = os.getpid()
    usable = True
    busy = False
    warned_of_launch = False


class Context:
    """A group of ranks."""

    def __init__(self, handle: int) -> None:
        self.pointer = ctypes.c_void_p()
        self.warnings: list[str] = []
        self.listener: Callable[[str], None] | None = None
        self.failure: BaseException | None = None  # of a callback
        self.signal: int | None = None  # during long work: that which has stopped it, or 0
        code = c.context_from_handle(handle, None, ctypes.byref(self.pointer))
        if code:
            raise ERRORS.get(code, RuntimeError)(decoded(c.context_error(self.pointer)))
        self.rank: int = c.context_rank(self.pointer)
        self.ranks: int = c.context_ranks(self.pointer)
        self.logger = Logger(self.log)

    def log(self, level: int, line: bytes, data: object) -> None:
        if level > 0:
            self.warnings.append(decoded(line))
        elif self.listener and not self.failure:
            try:
                self.listener(decoded(line))
            except BaseException as error:  # it cannot pass through C
                self.failure = error
                c.interrupt()

    def call(self, function: Any, *arguments: object) -> None:
        """Calls a function that returns a code. All ranks do, unless one has exited."""
        if not Process.usable:
            raise RuntimeError(FORKED)
        with Process.lock:
            busy, Process.busy = Process.busy, True
            try:
                c.context_set_logger(self.pointer, self.logger, None)
                code = (not busy and c.context_roll_call(self.pointer)) or function(*arguments)
                if self.signal is not None and not busy:
                    self.signal = max(self.signal, c.take_signal(self.pointer))
            finally:
                Process.busy = busy
            message = decoded(c.context_error(self.pointer)) if code else ""
            failure, said, self.failure, self.warnings = self.failure, self.warnings, None, []
            while Process.garbage and not busy:
                destroy, pointer = Process.garbage.pop()
                destroy(pointer)
        for line in said:
            warn(line)
        if failure:
            raise failure
        if code:
            raise ERRORS.get(code, RuntimeError)(message)

    def create(
        self, function: Any, destroy: Any, *arguments: object, of: object = None
    ) -> "Handle":
        """Calls a function whose last argument is a new handle, which needs `of` to last."""
        handle = Handle(destroy, of)
        self.call(function, *arguments, ctypes.byref(handle._as_parameter_))
        return handle

    def read(self, path: object, settings: "Handle | None" = None) -> "Handle":
        """The problem in a file."""
        return self.create(c.problem_read, c.problem_destroy, self.pointer, encoded(path), settings)

    def settings(
        self, values: Mapping[str, object], defaults: Mapping[str, object] | None = None
    ) -> "Handle":
        """Names may have underscores for their hyphens, and None leaves one out."""
        handle = self.create(c.settings_create, c.settings_destroy, self.pointer)
        for give, given in ((c.settings_set, values), (c.settings_offer, defaults or {})):
            for name, value in given.items():
                if value is not None:
                    self.call(give, handle, encoded(name.replace("_", "-")), encoded(value))
        return handle

    @contextmanager
    def lending(self, name: str, file: bytes) -> Iterator[str]:
        """Meanwhile the library reads these bytes where it is given `name` as a path."""
        path = encoded(name)
        with Process.lock:
            c.context_lend_file(self.pointer, path, file, len(file))
            try:
                yield name
            finally:
                c.context_lend_file(self.pointer, None, None, 0)

    @contextmanager
    def working(self, progress: Progress, saving: bool) -> Iterator[None]:
        """Around long calls, which may be `saving` their work if a signal stops them."""
        if not Process.usable:
            raise RuntimeError(FORKED)
        with Process.lock, listener_for(progress, self.rank) as self.listener, one_blas_thread():
            self.signal = 0
            try:
                with catching_signals(saving):
                    yield
            finally:
                late = c.take_signal(Process.contexts[THIS_RANK].pointer)
                number, self.signal = self.signal or late, None
                if number:
                    pass_on(number)

    @contextmanager
    def shared_folder(self) -> Iterator[Path]:
        """An empty folder that all ranks see: for several, in the working directory."""
        name = ctypes.create_string_buffer(4096)
        if self.rank == 0:
            name.value = os.fsencode(make_folder(self.ranks))
        self.meet(name)
        if not name.value:
            raise OSError("several ranks need a working directory that can be written")
        try:
            yield Path(os.fsdecode(name.value))
        finally:
            self.meet(name)
            if self.rank == 0:
                shutil.rmtree(name.value, ignore_errors=True)

    def write(self, path: str | os.PathLike[str], data: bytes) -> None:
        """The first rank replaces a file by a complete one. If that fails, all ranks raise."""
        fault = ctypes.create_string_buffer(1024)
        if self.rank == 0:
            draft = Path(f"{path}.part-{os.getpid()}")
            try:
                draft.write_bytes(data)
                draft.replace(path)
            except OSError as error:
                draft.unlink(missing_ok=True)
                fault.value = os.fsencode(f"{path}: {error.strerror}")[-1000:]
        self.meet(fault)
        if fault.value:
            raise OSError(os.fsdecode(fault.value))

    def meet(self, data: Any) -> None:
        if self.ranks > 1:
            self.call(c.context_share, self.pointer, data, len(data))


class Handle:
    """Something that the library has made, and frees when nothing refers to it."""

    def __init__(self, destroy: Any, of: object) -> None:
        self._as_parameter_ = ctypes.c_void_p()
        self.destroy, self.of = destroy, of

    def __del__(self, process: type[Process] = Process) -> None:
        if process.usable and process.lock.acquire(blocking=False):
            try:
                self.destroy(self._as_parameter_)
            finally:
                process.lock.release()
        else:
            process.garbage.append((self.destroy, self._as_parameter_))


def make_folder(ranks: int) -> str:
    if ranks == 1:
        return tempfile.mkdtemp(prefix="isomdp-")
    try:
        return tempfile.mkdtemp(prefix=".isomdp-", dir=os.getcwd())
    except OSError:
        return ""


def caller_level() -> int:
    """The stack level of the first frame outside this package."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in INSIDE:
        frame, level = frame.f_back, level + 1
    return level


def context_of(comm: Any = None) -> Context:
    """Of an mpi4py communicator, of THIS_RANK, or else of all ranks. It is never ended early."""
    if isinstance(comm, Context):
        return comm
    if isinstance(comm, str) and comm == "self":
        comm = THIS_RANK
    if comm is None or comm is THIS_RANK:
        handle = key = comm or ALL_RANKS
    elif hasattr(comm, "py2f") and comm:
        # A freed communicator's handle is used again, so the mark goes with the communicator.
        handle, key = comm.py2f(), mark_of(comm)
    else:
        raise ValueError("comm must be 'self', or an mpi4py communicator that this rank is in")
    if not Process.usable:
        raise RuntimeError(FORKED)
    if key not in Process.contexts:
        with Process.lock:
            if not Process.contexts:
                start()
            if key not in Process.contexts:
                Process.contexts[key] = Context(handle)
    if comm is None and not is_child_of_rank():
        check_launch(Process.contexts[key].ranks)
    return Process.contexts[key]


def check_launch(ranks: int) -> None:
    launch = c.launch_check(ranks)
    if not launch:
        return
    message = (
        f"{decoded(c.launch_message(launch))}; for a problem of each task's own, give comm='self'"
    )
    if launch == LAUNCH_WITHOUT_PMI:
        raise ValueError(message)
    if not Process.warned_of_launch:
        Process.warned_of_launch = True
        warn(message)


KEYVALS: list[int] = []


def mark_of(comm: Any) -> Any:
    if not KEYVALS:
        KEYVALS.append(comm.Create_keyval())
    if comm.Get_attr(KEYVALS[0]) is None:
        comm.Set_attr(KEYVALS[0], object())
    return comm.Get_attr(KEYVALS[0])


def start() -> None:
    """PETSc starts on each rank by itself, so that any group of ranks can use it afterwards."""
    with starting_mpi():
        Process.contexts[THIS_RANK] = Context(THIS_RANK)
    Process.owner = os.getpid()
    atexit.register(end)


def end() -> None:
    """Ending MPI waits for all ranks. After an exception they may never come: mpirun stops them."""
    several = any(context.ranks > 1 for context in Process.contexts.values())
    if os.getpid() != Process.owner or Process.busy or (several and hasattr(sys, "last_value")):
        return
    Process.usable = False
    for context in Process.contexts.values():
        c.context_leave(context.pointer)
    for context in reversed(Process.contexts.values()):
        c.context_destroy(context.pointer)


def after_fork() -> None:
    several = any(context.ranks > 1 for context in Process.contexts.values())
    Process.usable &= not (several or Process.busy)
    Process.lock = threading.RLock()


os.register_at_fork(after_in_child=after_fork)
