"""Runs on crowded ranks, timed by replay.c as if each rank had a core of its own."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from plan import Plan
from program import Event, Options, execute

LATENCY, BANDWIDTH = 2e-6, 10e9  # seconds for a message, and bytes a second on a link


@dataclass(frozen=True)
class Replay:
    seconds: float
    work: list[float]  # the seconds of each rank outside MPI
    messages: float  # the most that a rank sent
    collectives: float
    events: dict[str, Event]


def replay_once(plan: Plan, problem: Path, ranks: int, options: Options) -> Replay:
    counts = plan.program.scratch / "counts.txt"
    counts.write_text("")
    library = plan.program.path.parent / "tests" / "libreplay.so"
    wrapper = ["env", f"LD_PRELOAD={library}", f"REPLAY_COUNTS={counts}"]
    wrapper += [f"REPLAY_LATENCY={LATENCY}", f"REPLAY_BANDWIDTH={BANDWIDTH}"]
    run, events = plan.program.logged(problem, ranks, options, wrapper)
    rows = np.loadtxt(counts, ndmin=2)
    _, work, messages, collectives = rows[rows[:, 0].argsort()].T
    return Replay(run.seconds, work.tolist(), messages.max(), collectives.max(), events)


def replay(plan: Plan, problem: Path, ranks: int, options: Options) -> Replay:
    """The run with the median time. One on many ranks takes long, and is not repeated."""
    execute(["cmake", "--build", plan.program.path.parent, "--target", "replay"])
    repeats = plan.repeats if ranks <= 4 else 1
    runs = [replay_once(plan, problem, ranks, options) for _ in range(repeats)]
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
