"""A year of hours: the built-in battery, with compact results."""

from dataclasses import replace
from statistics import median

from cases import BATTERY_HOURS, Case, battery
from part_kernels import copy_gigabytes, dgemm_gflops
from plan import RANKS, Plan, announce
from report import Section, factor, mebibytes, number, paragraph, table

COMPACT = ["--store", "compact"]
YEAR = [battery("battery-free", cycles=0), battery("battery-budget"), BATTERY_HOURS]
SMALL = replace(BATTERY_HOURS, name="battery-small", states=200, horizon=438)
LARGER = {
    "stages": replace(SMALL, name="battery-longer", horizon=4380),
    "states": replace(SMALL, name="battery-wider", states=2000),
}
PASSES = 5  # a product with the Schur complement reads or writes this many arrays by pair


def seconds(plan: Plan, case: Case, ranks: int, *options: str) -> tuple[str, float]:
    announce(f"{case.name} on {ranks}")
    problem = plan.write(case)
    runs = [plan.program.solve(problem, ranks, [*COMPACT, *options]) for _ in range(plan.repeats)]
    return runs[0].method, median(run.seconds for run in runs)


def peak(plan: Plan, case: Case, *options: str) -> int:
    return sum(plan.program.peak_bytes(plan.write(case), RANKS, [*COMPACT, *options]))


def year_table(plan: Plan) -> str:
    rows = []
    for case in YEAR:
        (method, alone), (_, shared) = (seconds(plan, case, ranks) for ranks in (1, RANKS))
        times = [number(alone), number(shared), factor(alone / shared)]
        rows.append([case.name, f"`{method}`", *times, mebibytes(peak(plan, case))])
    return table(["case", "method", "1 rank, s", "2 ranks, s", "speed-up", "MiB"], rows)


def growth_table(plan: Plan) -> str:
    options = "--schur", "filter"
    idle = peak(plan, replace(SMALL.shrunk(), name="battery-idle"), *options)
    time, memory = seconds(plan, SMALL, RANKS, *options)[1], peak(plan, SMALL, *options) - idle
    rows = [
        [what, factor(seconds(plan, case, RANKS, *options)[1] / time)]
        + [factor((peak(plan, case, *options) - idle) / max(memory, 1))]
        for what, case in LARGER.items()
    ]
    return table(["ten times the", "time", "memory"], rows)


def kernel_rates(plan: Plan) -> str:
    case = replace(BATTERY_HOURS, name="battery-month", horizon=730)
    options = [*COMPACT, "--schur", "filter"]
    run, (factoring, product) = plan.program.events(
        plan.write(case), options, "FilterFactor", "MatMult"
    )
    gflops = 1e-9 * factoring.flops / factoring.seconds
    gigabytes = 8e-9 * PASSES * 11 * case.states * case.horizon * product.count / product.seconds
    return paragraph(f"""On a month of it and one core, the filter takes
        {factoring.seconds / run.seconds:.0%} of the time at {number(gflops)} GFLOP/s, which is
        {gflops / dgemm_gflops(2000):.0%} of DGEMM. The products of conjugate gradients take
        {product.seconds / run.seconds:.0%} at {number(gigabytes)} GB/s, which is
        {gigabytes / copy_gigabytes(2**25):.0%} of a copy.""")


def measure(plan: Plan) -> Section:
    how = f"""The family `storage` has 8,760 stages, 500 states and 11 actions. It has no limit, a
        budget of cycles, or that and a cap at each hour. Times are medians of {plan.repeats}, and
        memory is the peak of both ranks together."""
    growth = """The filter's growth is from 438 stages of 200 states, on 2 ranks, less the memory of
        a tiny solve."""
    blocks = [paragraph(how), year_table(plan), paragraph(growth), growth_table(plan)]
    return Section("Structured models", [*blocks, kernel_rates(plan)], {})
