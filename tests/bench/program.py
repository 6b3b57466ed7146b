"""Runs isomdp under mpirun, and measures it."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from certificate import Certificate, certify_result
from mdp import read_mdp
from stationary import certify_stationary

STOPPED = 75
Options = Sequence[object]


class BenchmarkError(Exception):
    """A run failed, so that its part has no figures."""


@dataclass(frozen=True)
class Run:
    method: str
    iterations: int
    seconds: float  # from the problem in memory to the proof
    process_seconds: float  # of mpirun, from its start to its end


@dataclass(frozen=True)
class Event:
    """A row of PETSc's -log_view."""

    count: int
    seconds: float
    flops: float


@dataclass(frozen=True)
class Measurement:
    runs: list[Run]
    peak_bytes: list[int]  # of each rank
    certificate: Certificate

    @property
    def seconds(self) -> list[float]:
        return [run.seconds for run in self.runs]


def launcher(ranks: int) -> list[str]:
    crowded = ranks > len(os.sched_getaffinity(0))
    return [
        *("mpirun", "--quiet", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)),
        *("--bind-to", "none" if crowded else "core"),
        *("--mca", "mpi_yield_when_idle", str(int(crowded))),
    ]


def execute(words: Options, may_stall: bool = False) -> subprocess.CompletedProcess[str]:
    command = [str(word) for word in words]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
    )
    if done.returncode not in (0, STOPPED) and not (
        may_stall and done.returncode == 1 and done.stdout
    ):
        last = "".join(done.stderr.strip().splitlines()[-1:])
        raise BenchmarkError(f"{' '.join(command)}: exit code {done.returncode}: {last}")
    return done


@dataclass(frozen=True)
class Program:
    path: Path
    scratch: Path

    @property
    def result(self) -> Path:
        return self.scratch / "result.h5"

    def convert(self, source: Path, target: Path) -> None:
        execute([self.path, "convert", source, target])

    def check(self, problem: Path, ranks: int = 1) -> Any:
        return json.loads(execute([*launcher(ranks), self.path, "check", problem, "--json"]).stdout)

    def solve(
        self,
        problem: Path,
        ranks: int,
        options: Options = (),
        wrapper: Options = (),
        may_stall: bool = False,
    ) -> Run:
        command = [self.path, "solve", problem, "--json", "--output", self.result, *options]
        started = time.perf_counter()
        done = execute([*launcher(ranks), *wrapper, *command], may_stall)
        elapsed = time.perf_counter() - started
        summary = json.loads(done.stdout)
        return Run(summary["method"], summary["iterations"], summary["seconds"], elapsed)

    def peak_bytes(self, problem: Path, ranks: int, options: Options = ()) -> list[int]:
        record = self.scratch / "peaks.txt"
        record.write_text("")
        wrapper = [sys.executable, "-S", Path(__file__).with_name("peak.py"), record]
        self.solve(problem, ranks, options, wrapper)
        return [int(line) for line in record.read_text().split()]

    def certify(self, problem: Path) -> Certificate:
        """Judges the last solve's result file."""
        mdp = read_mdp(problem)
        return (certify_stationary if mdp.infinite else certify_result)(mdp, self.result)

    def measure(self, problem: Path, ranks: int, options: Options, repeats: int) -> Measurement:
        """Memory has a run of its own, so that nothing watches the timed ones."""
        peaks = self.peak_bytes(problem, ranks, options)
        runs = [self.solve(problem, ranks, options) for _ in range(repeats)]
        return Measurement(runs, peaks, self.certify(problem))

    def logged(
        self, problem: Path, ranks: int, options: Options, wrapper: Options = ()
    ) -> tuple[Run, dict[str, Event]]:
        log = self.scratch / "log_view.txt"
        run = self.solve(problem, ranks, [*options, "-log_view", f":{log}"], wrapper)
        rows = re.findall(
            r"^(\w+) +(\d+) +\S+ +(\d\.\d+e.\d\d) *\S+ +(\d\.\d+e.\d\d)", log.read_text(), re.M
        )
        return run, {row[0]: Event(int(row[1]), float(row[2]), float(row[3])) for row in rows}

    def events(self, problem: Path, options: Options, *names: str) -> tuple[Run, list[Event]]:
        """A solve on one rank."""
        run, events = self.logged(problem, 1, options)
        return run, [events[name] for name in names]

    def profile(self, problem: Path, options: Options) -> tuple[Run, Event, Event]:
        """ADMM on one rank, with its factorisations and its solves."""
        admm = ["--method", "admm", *options]
        run, (factor, solve) = self.events(problem, admm, "PCSetUp", "PCApply")
        return run, factor, solve
