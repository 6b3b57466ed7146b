"""The methods against each other and against their estimates, and how wide models scale."""

from dataclasses import replace
from pathlib import Path
from statistics import median

import h5py
from cases import FLEET, SUITE, WIDE, Case
from part_scaling import Finding, net_bytes, speedups
from plan import RANKS, Plan, announce
from program import Run
from report import Section, factor, mebibytes, number, paragraph, table

METHODS = ("columns", "newton", "admm")
PATIENCE = 10  # seconds
GROWING = [Case("bridges", "bridges", 3000, 30), Case("scattered", "scattered", 1000, 30)]
LARGEST = [Case("bridges-18000", "bridges", 18000, 40), Case("floor-3600", "floor", 3600, 120)]


def runs_of(plan: Plan, problem: Path, method: str) -> list[Run]:
    """A method that takes long is run once."""
    options = ["--method", method, "--time-limit", PATIENCE]
    runs = [plan.program.solve(problem, RANKS, options)]
    more = plan.repeats - 1 if runs[0].seconds < 0.2 * PATIENCE else 0
    return runs + [plan.program.solve(problem, RANKS, options) for _ in range(more)]


def seconds_of(runs: list[Run]) -> float:
    return median(run.seconds for run in runs)


def choices(plan: Plan) -> Finding:
    figures, rows = {}, []
    for problem in map(plan.write, SUITE + WIDE):
        estimates = plan.program.check(problem, RANKS)["estimates"]
        runs = {method: runs_of(plan, problem, method) for method in ("auto", *estimates)}
        figures[problem.stem] = {"estimates": estimates, "runs": runs}
        row = [problem.stem]
        for method in METHODS:
            if method not in estimates:
                row.append("")
                continue
            took = seconds_of(runs[method])
            cell = number(took) if took < PATIENCE else f"> {PATIENCE}"
            row.append(f"{cell} ({estimates[method]['seconds']:g})")
        best = min(seconds_of(runs[method]) for method in estimates)
        rows.append([*row, runs["auto"][0].method, factor(seconds_of(runs["auto"]) / best)])
    header = ["case", *(f"`{method}`, s" for method in METHODS), "`auto` ends with", "to the best"]
    return table(header, rows), figures


def by_states(plan: Plan) -> Finding:
    figures, rows = {}, []
    for case in GROWING:
        small = case.shrunk() if plan.quick else case
        found = []
        for states in (small.states, 10 * small.states):
            problem = replace(plan, quick=False).write(replace(small, states=states))
            memory = sum(net_bytes(plan, problem, RANKS, []))
            found.append(
                ([plan.program.solve(problem, RANKS) for _ in range(plan.repeats)], memory)
            )
        figures[case.name] = found
        (few, little), (many, much) = found
        times = [number(seconds_of(few)), number(seconds_of(many))]
        times.append(factor(seconds_of(many) / seconds_of(few)))
        memories = [mebibytes(little), mebibytes(much), factor(much / little)]
        rows.append([case.name, f"{small.states:,}", *times, *memories])
    header = ["model", "states", "s", "with 10× the states", "ratio", "MiB", "with 10×", "ratio"]
    return table(header, rows), figures


def by_ranks(plan: Plan) -> Finding:
    return speedups(plan, LARGEST, "newton")


def idle_limits(plan: Plan) -> Finding:
    """Each case with its limits out of reach, and with none."""
    figures, rows = {}, []
    for problem in map(plan.write, (FLEET, *LARGEST)):
        with h5py.File(problem, "r+") as file:
            for limit in file["constraints"].values():
                limit["at_most"][...] = limit["usage"][()].max()
        idle = runs_of(plan, problem, "auto")
        with h5py.File(problem, "r+") as file:
            del file["constraints"]
        free = runs_of(plan, problem, "auto")
        figures[problem.stem] = [idle, free]
        times = [number(1000 * seconds_of(runs)) for runs in (free, idle)]
        rows.append([problem.stem, *times, factor(seconds_of(idle) / seconds_of(free))])
    header = ["case", "without limits, ms", "with limits that never bind, ms", "ratio"]
    return table(header, rows), figures


def measure(plan: Plan) -> Section:
    method = f"""All on {RANKS} ranks unless a column says otherwise, and medians of {plan.repeats}
        runs, but a method that takes over {number(0.2 * PATIENCE)} s in the first table is run
        once. In brackets there is what `isomdp check` estimates. Memory is the peak resident set of
        all ranks, less that of a tiny solve."""
    blocks, figures = [paragraph(method)], {}
    for find in (choices, by_states, by_ranks, idle_limits):
        announce(f"methods: {find.__name__.replace('_', ' ')}")
        block, figures[find.__name__] = find(plan)
        blocks.append(block)
    return Section("The methods, and wide models", blocks, figures)
