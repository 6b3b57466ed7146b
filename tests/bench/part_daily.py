"""What a planner does around a solve: sizing the job, a rolling horizon, and uncertain data."""

import json
from statistics import median

from cases import BATTERY_HOURS, SUITE, WIDE, battery
from part_python import HERE, install_package, output_of
from plan import RANKS, Plan, announce
from report import Section, factor, number, paragraph, table


def sizing(plan: Plan) -> tuple[str, dict[str, list[float]]]:
    """What `check` expects, over what the solve takes."""
    figures = {}
    for case in [*SUITE, *WIDE, battery("battery-budget"), BATTERY_HOURS]:
        announce(f"{case.name}: check against the solve")
        problem = plan.write(case)
        expected = plan.program.check(problem, RANKS)
        estimate = expected["estimates"][expected["method"]]
        peak = sum(plan.program.peak_bytes(problem, RANKS))
        repeats = 1 if case is BATTERY_HOURS else plan.repeats
        seconds = median(plan.program.solve(problem, RANKS).seconds for _ in range(repeats))
        figures[case.name] = [estimate["seconds"] / seconds, expected["memory"] / peak]
    rows = [[name, *map(factor, ratios)] for name, ratios in figures.items()]
    return table(["case", "seconds, expected over real", "memory"], rows), figures


def measure(plan: Plan) -> Section:
    python = install_package(plan)
    announce("daily: the jobs in Python")
    jobs = json.loads(
        output_of(python, HERE / "daily_jobs.py", plan.repeats, 10 if plan.quick else 1)
    )
    rows = [[name, number(a), number(b), factor(a / b)] for name, (a, b) in jobs.items()]
    how = f"""The jobs run in Python on one rank, and take turns with what they are compared with.
        A horizon of 90 days in hours moves on by a day, against a cold solve. `stress` has 200
        draws. Times are medians of {plan.repeats}."""
    sized, ratios = sizing(plan)
    blocks = [paragraph(how), table(["job", "s", "against, s", "ratio"], rows), sized]
    return Section("Daily use", blocks, {"jobs": jobs, "check": ratios})
