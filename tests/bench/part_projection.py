"""Scaling to 1,024 ranks, projected from measured work, and checked by replays on up to 64."""

from dataclasses import replace
from statistics import mean

from cases import FLEET_LONG, Case
from mdp import read_mdp
from plan import Plan, announce
from plots import plot_speedups
from projection import (
    BANDWIDTH,
    LATENCY,
    Forecast,
    Work,
    fit_shares,
    forecast,
    inner_share,
    stages_at_end,
)
from replays import Replay, replay
from report import Section, factor, number, paragraph, table

COUNTS = [1, 2, 4, 16, 64, 256, 1024]
CHECKED = [4, 16, 64]
BY_STATES = {
    "newton": Case("bridges-18000", "bridges", 18000, 40),
    "policy": Case("garnet-100k", "garnet", 100_000, 1, unlimited=True, forever=0.999),
}


def replays(plan: Plan, case: Case, method: str) -> dict[int, Replay]:
    announce(f"projection: replaying {method}")
    problem = plan.write(case)
    return {ranks: replay(plan, problem, ranks, ["--method", method]) for ranks in (1, *CHECKED)}


def measure_work(plan: Plan, runs: dict[int, Replay]) -> tuple[Work, int]:
    """Also returns the horizon."""
    # Each iteration of column generation is one priced backward sweep and one forward sweep.
    budgeted = plan.write(replace(FLEET_LONG, name="fleet-total", parameters={"limit": "horizon"}))
    columns = plan.program.solve(budgeted, 1, ["--method", "columns"])
    mdp = read_mdp(plan.write(FLEET_LONG))
    horizon, share = mdp.shape[0], inner_share(mdp.block)
    factors, solves = (runs[1].events[name] for name in ("PCSetUp", "PCApply"))
    first, *inner, last = runs[CHECKED[0]].work
    sweeps, rounds = (
        runs[CHECKED[-1]].events[name].count for name in ("SweepAtOnce", "SweepRound")
    )
    work = Work(
        block=mdp.block,
        whole=runs[1].seconds / horizon,
        factor=factors.seconds / factors.count / horizon,
        solve=solves.seconds / solves.count / horizon,
        sweep=columns.seconds / columns.iterations / horizon / 2,
        factorisations=factors.count,
        solves=solves.count,
        sweeps=sweeps,
        collectives=int(runs[CHECKED[0]].collectives),
        inner=mean(inner) / share / mean([first, last]),
        memory=(rounds / sweeps - 1) * share * stages_at_end(mdp.block, horizon, CHECKED[-1]),
    )
    return work, horizon


def admm_table(strong: list[Forecast], weak: list[Forecast]) -> str:
    header = ["ranks", "strong, s", "speed-up", "in joining", "in the certificate"]
    header += ["weak, s", "efficiency", "in the certificate"]
    rows = [
        [f"{ranks:,}", number(s.total), factor(strong[0].total / s.total)]
        + [f"{s.joining / s.total:.0%}", f"{s.certificate / s.total:.0%}", number(w.total)]
        + [f"{weak[0].total / w.total:.0%}", f"{w.certificate / w.total:.0%}"]
        for ranks, s, w in zip(COUNTS, strong, weak, strict=True)
    ]
    return table(header, rows)


def check_table(projected: dict[str, list[Forecast]], runs: dict[str, dict[int, Replay]]) -> str:
    header = ["method", "ranks", "busiest rank's work, s", "its messages", "collectives"]
    header += ["replayed, s", "projected, s", "error"]
    rows = []
    for method, forecasts in projected.items():
        for ranks in CHECKED:
            run, total = runs[method][ranks], forecasts[COUNTS.index(ranks)].total
            counts = [number(max(run.work)), number(run.messages), number(run.collectives)]
            error = f"{total / run.seconds - 1:+.0%}"
            rows.append([f"`{method}`", ranks, *counts, number(run.seconds), number(total), error])
    return table(header, rows)


def measure(plan: Plan) -> Section:
    runs = {"admm": replays(plan, FLEET_LONG, "admm")}
    work, horizon = measure_work(plan, runs["admm"])
    weak = [forecast(work, horizon * ranks, ranks) for ranks in COUNTS]
    strong = {"admm": [forecast(work, horizon, ranks) for ranks in COUNTS]}
    for method, case in BY_STATES.items():
        runs[method] = replays(plan, case, method)
        few = runs[method][CHECKED[0]]
        counts = few.messages, few.collectives
        shares = fit_shares(runs[method][1].seconds, max(few.work), CHECKED[0], counts)
        strong[method] = [shares.forecast(ranks) for ranks in COUNTS]
    curves = {method: [row[0].total / one.total for one in row] for method, row in strong.items()}
    by_states = table(
        ["speed-up on", *(f"{ranks:,}" for ranks in COUNTS[2:])],
        [[f"`{m}`, {case.name}", *map(factor, curves[m][2:])] for m, case in BY_STATES.items()],
    )
    curves["admm, weak"] = [n * weak[0].total / f.total for n, f in zip(COUNTS, weak, strict=True)]
    plot_speedups(plan.results / "projection.svg", "A projection, not measured", COUNTS, curves)
    method = f"""These are projections, not measurements. They assume {number(1e6 * LATENCY)} µs a
        message, {number(BANDWIDTH / 1e9)} GB/s a link, cores that keep their speed and their share
        of memory bandwidth, and iterations that grow with neither ranks nor horizon. For ADMM on
        fleet-long the work on one rank is shared out, and the messages on the longest path are
        added: the separators' cyclic reduction, the exchanges and the reductions ("joining"), and
        the certificate's rounds. A stage on an inner rank took {factor(work.inner)} the work of
        one at an end, and the certificate's {work.sweeps} sweeps settled within
        {number(work.memory)} stages on average. Strong scaling keeps {horizon:,} stages; weak
        scaling has that many for each rank."""
    amdahl = f"""`newton`, and `policy` for an infinite horizon, split the states. They get
        Amdahl's law, fitted to the work on 1 and {CHECKED[0]} ranks, plus the latencies."""
    check = f"""The check replays real runs on crowded ranks. Each rank's clock counts its processor
        time outside MPI, and messages pass the clocks on under the same assumptions. Crowded ranks
        evict each other's caches, so a replay errs on the slow side. Up to {CHECKED[0]} ranks
        it is the median of {plan.repeats}."""
    blocks = [paragraph(method), admm_table(strong["admm"], weak), paragraph(amdahl), by_states]
    blocks += [paragraph(check), check_table(strong, runs)]
    blocks.append("![Projected speed-up against the ranks](projection.svg)")
    figures = {"work": work, "ranks": COUNTS, "strong": strong, "weak": weak, "replays": runs}
    return Section("Projection to 1,024 ranks", blocks, figures)
