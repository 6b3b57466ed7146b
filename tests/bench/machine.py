"""The machine that the benchmark runs on."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

from program import Program, execute
from report import paragraph

PACKAGES = ["piqp", "clarabel", "highspy", "ortools", "scs", "quantecon", "mdpsolver", "numpy"]


def keep_to_cores(count: int) -> None:
    """Confines this process and its children to the first cores, where mpirun binds its ranks."""
    first_threads: dict[str, int] = {}
    for cpu in sorted(os.sched_getaffinity(0)):
        siblings = Path(f"/sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        first_threads.setdefault(siblings.read_text() if siblings.exists() else str(cpu), cpu)
    os.sched_setaffinity(0, list(first_threads.values())[:count])


def describe(program: Program) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    tools = [
        execute([tool, "--version"]).stdout.splitlines()[0] for tool in (program.path, "mpirun")
    ]
    software = ", ".join(tools + [f"{name} {version(name)}" for name in PACKAGES])
    return paragraph(
        f"""Measured by `tests/bench/run.sh` on {len(os.sched_getaffinity(0))} cores of
        {model[1] if model else platform.machine()} with {memory:.0f} GiB: {software}."""
    )
