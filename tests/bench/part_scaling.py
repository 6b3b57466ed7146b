"""How ADMM's time and memory go with the ranks and the horizon, and what a checkpoint costs."""

import os
import shutil
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median

from cases import FLEET_LONG, FLEET_WIDE, Case, fleet, write_case
from plan import RANKS, Plan, announce
from program import Options, Program
from report import Section, factor, mebibytes, number, paragraph, spread, table

ITERATIONS = 20
ROUND = 5  # the default

# A table, and its raw figures.
Finding = tuple[str, object]


def admm(iterations: int) -> Options:
    """The tolerance keeps a small problem from ending early."""
    return ["--method", "admm", "--tolerance", 1e-14, "--max-iterations", iterations]


def milliseconds_each(plan: Plan, problem: Path) -> float:
    run = plan.program.solve(problem, RANKS, admm(ITERATIONS))
    return 1000 * run.seconds / run.iterations


def net_bytes(plan: Plan, problem: Path, ranks: int, options: Options) -> list[int]:
    """Each rank's peak, less that of the least rank in the solve of a tiny problem."""
    tiny = write_case(fleet("footprint", 8, 8), plan.program)
    footprint = min(plan.program.peak_bytes(tiny, ranks, admm(ITERATIONS)))
    peaks = plan.program.peak_bytes(problem, ranks, options)
    return [max(peak - footprint, 1) for peak in peaks]


def speedups(plan: Plan, cases: list[Case], method: str) -> Finding:
    figures, rows = {}, []
    for case in cases:
        problem = plan.write(case)
        # In turns, so that a drift in the machine's speed falls on both.
        turns = [
            [plan.program.solve(problem, ranks, ["--method", method]) for ranks in (1, RANKS)]
            for _ in range(plan.repeats)
        ]
        figures[case.name] = turns
        one, several = ([run.seconds for run in runs] for runs in zip(*turns, strict=True))
        iterations = ", ".join(str(run.iterations) for run in turns[0])
        speedup = factor(median(one) / median(several))
        rows.append([case.name, iterations, spread(one), spread(several), speedup])
    header = [f"`{method}` on", "iterations", "1 rank, s", f"{RANKS} ranks, s", "speed-up"]
    return table(header, rows), figures


def by_ranks(plan: Plan) -> Finding:
    return speedups(plan, [FLEET_LONG, FLEET_WIDE], "admm")


def against_baseline(plan: Plan, baseline: Program) -> Finding:
    figures, rows = {}, []
    for case in (FLEET_LONG, FLEET_WIDE):
        problem = plan.write(case)
        turns = [
            [one.solve(problem, RANKS, ["--method", "admm"]) for one in (baseline, plan.program)]
            for _ in range(plan.repeats)
        ]
        figures[case.name] = turns
        before, now = ([run.seconds for run in runs] for runs in zip(*turns, strict=True))
        rows.append([case.name, spread(before), spread(now), factor(median(before) / median(now))])
    header = [f"`admm` on {RANKS} ranks", "the baseline, s", "this build, s", "speed-up"]
    return table(header, rows), figures


def by_horizon(plan: Plan) -> Finding:
    base = FLEET_LONG.shrunk() if plan.quick else FLEET_LONG
    times, memory = {}, {}
    for horizon in (base.horizon // 10, base.horizon, base.horizon * 10):
        problem = write_case(replace(base, name="fleet-stretched", horizon=horizon), plan.program)
        times[horizon] = [milliseconds_each(plan, problem) for _ in range(plan.repeats)]
        memory[horizon] = sum(net_bytes(plan, problem, RANKS, admm(ITERATIONS)))
    rows = {n: [f"{n:,}", spread(times[n]), mebibytes(memory[n]), "", ""] for n in times}
    for short, long in pairwise(times):
        rows[long][3:] = [
            factor(median(times[long]) / median(times[short])),
            factor(memory[long] / memory[short]),
        ]
    header = ["stages of fleet-long", f"{RANKS} ranks, ms an iteration", "MiB, all ranks"]
    header += ["time against the row above", "memory"]
    return table(header, rows.values()), {"milliseconds": times, "bytes": memory}


def largest_rank(plan: Plan) -> Finding:
    problem = plan.write(FLEET_LONG)
    one, four = (max(net_bytes(plan, problem, ranks, admm(ITERATIONS))) for ranks in (1, 4))
    header = ["case", "1 rank, MiB", "largest of 4 ranks, MiB", "share"]
    share = f"{four / one:.1%}"
    return table(header, [[problem.stem, mebibytes(one), mebibytes(four), share]]), [one, four]


def plain_write_seconds(source: Path) -> float:
    content = source.read_bytes()
    started = time.perf_counter()
    with source.with_name("plain").open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return time.perf_counter() - started


def checkpoint_cost(plan: Plan) -> Finding:
    """The difference between a run that saves after each round and one that never does."""
    problem, rounds = plan.write(FLEET_LONG), 3
    folder = plan.program.scratch / "checkpoints"
    path = folder / "checkpoint.h5"
    options = [*admm(rounds * ROUND), "--isotonic", "off", "--admm-steps", ROUND]
    saving = [*options, "--checkpoint", path, "--checkpoint-every", 0]
    each_round, saves, writes = [], [], []
    for _ in range(plan.repeats):
        folder.mkdir()
        each_round.append(plan.program.solve(problem, RANKS, options).seconds / rounds)
        saves.append(plan.program.solve(problem, RANKS, saving).seconds / rounds - each_round[-1])
        writes.append(plain_write_seconds(path))
        size = path.stat().st_size
        shutil.rmtree(folder)
    header = ["case", "checkpoint, MiB", "one checkpoint, s", "one round, s"]
    header += ["plain write and sync, s", "in rounds", "in plain writes"]
    row = [problem.stem, mebibytes(size), spread(saves), spread(each_round), spread(writes)]
    row += [number(median(saves) / median(other)) for other in (each_round, writes)]
    return table(header, [row]), {
        "bytes": size,
        "save": saves,
        "round": each_round,
        "plain": writes,
    }


def measure(plan: Plan) -> Section:
    method = f"""The speed-up is of whole ADMM solves. For the horizon and for memory, ADMM is
        stopped after {ITERATIONS} iterations, whose time includes the set-up, the factorisations
        and one certificate. Times are medians of {plan.repeats} runs, with the range in
        brackets. Memory is the peak resident set, less that of a tiny solve on as
        many ranks. A checkpoint's time is what saving after every round of {ROUND} steps adds to
        a run on {RANKS} ranks."""
    blocks, figures = [paragraph(method)], {}
    for find in (by_ranks, by_horizon, largest_rank, checkpoint_cost):
        announce(f"scaling: {find.__name__.replace('_', ' ')}")
        block, figures[find.__name__] = find(plan)
        blocks.append(block)
    if plan.baseline:
        block, figures["baseline"] = against_baseline(plan, plan.baseline)
        blocks.append(block)
    return Section("Scaling", blocks, figures)
