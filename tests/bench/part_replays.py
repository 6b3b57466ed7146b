"""Scaling to 64 ranks, by replays of real runs."""

from cases import BATTERY_HOURS, FLEET_LONG, Case, battery
from plan import Plan, announce
from replays import BANDWIDTH, LATENCY, replay
from report import Section, factor, number, paragraph, table

COUNTS = [8, 64]
RUNS = [
    ("admm", FLEET_LONG),
    ("columns", battery("battery-budget")),
    ("newton", BATTERY_HOURS),
    ("newton", Case("bridges-18000", "bridges", 18000, 40)),
    ("policy", Case("garnet-100k", "garnet", 100_000, 1, unlimited=True, forever=0.999)),
]


def measure(plan: Plan) -> Section:
    rows, figures = [], {}
    for method, case in RUNS:
        announce(f"{case.name}: replaying {method}")
        problem, options = plan.write(case), ["--method", method, "--store", "compact"]
        alone, *many = figures[case.name] = [
            replay(plan, problem, n, options) for n in (1, *COUNTS)
        ]
        speedups = [factor(alone.seconds / run.seconds) for run in many]
        rows.append([f"`{method}`", case.name, number(alone.seconds), *speedups])
    how = f"""Real runs on crowded ranks are timed as if each rank had a core of its own. A rank's
        clock counts its processor time outside MPI, and messages pass the clocks on, at
        {number(1e6 * LATENCY)} µs each and {number(BANDWIDTH / 1e9)} GB/s. Crowded ranks evict each
        other's caches, so a replay errs on the slow side. The time on 1 rank is the median of
        {plan.repeats}."""
    header = ["method", "case", "1 rank, s", *(f"{count} ranks" for count in COUNTS)]
    return Section("Replays on up to 64 ranks", [paragraph(how), table(header, rows)], figures)
