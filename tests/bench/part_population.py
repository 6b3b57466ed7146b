"""Whole units against the bound, what solving again gains, and sweeps against cold solves."""

import json
import re
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import h5py
import numpy as np
from cases import FLEET, Case
from part_scaling import Finding
from plan import Plan, announce
from program import Options, execute, launcher
from report import Section, factor, number, paragraph, table

BRIDGES, OUTREACH = Case("bridges", "bridges", 600, 30), Case("outreach", "outreach", 500, 52)
FEW_KINDS = [replace(BRIDGES, states=18), replace(OUTREACH, states=6, horizon=20)]
SWEEPS = [
    (BRIDGES, "limit0"),
    (replace(BRIDGES, states=6000), "limit0"),
    (OUTREACH, "limit0"),
    (FLEET, "crew"),
]
UNITS = (200, 2000, 20000, 2000000)
RUNS = 1000


def ask(plan: Plan, *words: object) -> tuple[Any, float, str]:
    """The answer, the seconds of the whole command on one rank, and its progress."""
    started = time.perf_counter()
    done = execute([*launcher(1), plan.program.path, *words, "--json"])
    return json.loads(done.stdout), time.perf_counter() - started, done.stderr


def simulate(plan: Plan, case: Case, units: int, options: Options) -> tuple[Any, float]:
    """The case with that many units, which are dealt to the states by its start."""
    problem = plan.write(case)
    with h5py.File(problem, "r+") as file:
        file["count"] = np.random.default_rng(0).multinomial(units, file["initial"][()])
        file.attrs["version"] = 2
        del file["initial"]
        for limit in file["constraints"].values():
            limit["at_most"][...] *= units
    plan.program.solve(problem, 1)
    return ask(plan, "simulate", problem, "--policy", plan.program.result, *options)[:2]


def percent(value: float, error: float, whole: float) -> str:
    return f"{100 * value / whole:.3f} ± {100 * error / whole:.3f}"


def by_units(plan: Plan) -> Finding:
    figures, rows = {}, []
    runs = ["--runs", 10 if plan.quick else RUNS]
    for case in (BRIDGES, OUTREACH):
        found = figures[case.name] = {
            units: simulate(plan, case, units, runs) for units in (*UNITS, 10**3, 10**6)
        }
        answers = [found[units][0] for units in UNITS]
        losses = [percent(one["loss"], one["standard_error"], one["bound"]) for one in answers]
        overruns = sum(one["overruns"] for one in answers)
        rows.append([case.name, *losses, overruns, factor(found[10**6][1] / found[10**3][1])])
    header = [
        "case",
        *(f"{units:,} units" for units in UNITS),
        "overruns",
        "time, 10⁶ to 10³ units",
    ]
    return table(header, rows), figures


def solving_again(plan: Plan) -> Finding:
    figures, rows = {}, []
    for case in FEW_KINDS:
        for units in (50, 2000):
            found, seconds = simulate(
                plan, case, units, ["--runs", 10 if plan.quick else RUNS, "--resolve"]
            )
            figures[f"{case.name}-{units}"] = found
            plain = found["without_resolving"]
            loss = percent(plain["mean"] - found["bound"], plain["standard_error"], found["bound"])
            gain = percent(plain["loss"], plain["loss_error"], found["bound"])
            rows.append(
                [
                    f"{case.name}, 3 kinds",
                    f"{units:,}",
                    loss,
                    gain,
                    number(1000 * seconds / found["runs"]),
                ]
            )
    return table(
        ["case", "units", "above the bound, %", "gained by solving again, %", "ms a run"], rows
    ), figures


def sweep_once(plan: Plan, problem: Path, name: str) -> list[float]:
    """The seconds of the sweep and of its points alone, as commands and inside the solver."""
    curve, whole, progress = ask(plan, "sweep", problem, "--limit", f"{name}=0.8x:1.4x:20")
    limits = [f"{name}={point['factor']}x" for point in curve["points"]]
    cold = [plan.program.solve(problem, 1, ["--limit", limit]) for limit in limits]
    inside = float(re.findall(r"([\d.]+) s$", progress, re.M)[-1])
    return [
        whole,
        sum(run.process_seconds for run in cold),
        inside,
        sum(run.seconds for run in cold),
    ]


def sweeps(plan: Plan) -> Finding:
    figures, rows = {}, []
    for case, name in SWEEPS:
        problem = plan.write(case)
        found = figures[f"{case.name}-{case.states}"] = [
            sweep_once(plan, problem, name) for _ in range(plan.repeats)
        ]
        times = [median(column) for column in zip(*found, strict=True)]
        ratios = [factor(median(one[n] / one[n + 1] for one in found)) for n in (0, 2)]
        rows.append([case.name, f"{case.states:,}", *map(number, times[:2]), *ratios])
    return table(
        ["case", "states", "sweep, s", "20 solves, s", "ratio", "ratio inside the solver"], rows
    ), figures


def measure(plan: Plan) -> Section:
    method = f"""All on one rank. The first table has the simulated mean above the LP's bound, in
        percent with its standard error, over {RUNS:,} runs. The second pairs those runs with and
        without `--resolve`. The third sweeps a limit over 20 points from 0.8 to 1.4 times its
        value, against the same points solved one by one, as medians of {plan.repeats}. Its last
        column leaves out starting the program, reading the model and writing the results."""
    blocks, figures = [paragraph(method)], {}
    for find in (by_units, solving_again, sweeps):
        announce(f"population: {find.__name__.replace('_', ' ')}")
        block, figures[find.__name__] = find(plan)
        blocks.append(block)
    return Section("Populations", blocks, figures)
