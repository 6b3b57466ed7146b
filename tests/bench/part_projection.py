"""Strong and weak scaling to 1,024 ranks, projected from work measured on one."""

from dataclasses import replace

from cases import FLEET_LONG
from mdp import read_mdp
from plan import RANKS, Plan, announce
from plots import plot_speedups
from projection import BANDWIDTH, LATENCY, Forecast, Work, forecast
from report import Section, number, paragraph, table

COUNTS = [1, 2, 4, 16, 64, 256, 1024]


def measure_work(plan: Plan) -> tuple[Work, int, float]:
    """Also returns the horizon, and the seconds on two ranks against which to try the model."""
    announce("projection: the work of one solve")
    # Each iteration of column generation is one priced backward sweep and one forward sweep.
    budgeted = plan.write(replace(FLEET_LONG, name="fleet-total", parameters={"limit": "horizon"}))
    columns = plan.program.solve(budgeted, 1, ["--method", "columns"])
    sweeps = columns.seconds / columns.iterations

    problem = plan.write(FLEET_LONG)
    mdp = read_mdp(problem)
    horizon = mdp.shape[0]
    run, factor, solve = plan.program.profile(problem, [])
    certificates = run.proofs + 1  # the policy is run again once it has been cleaned
    rest = max(run.seconds - factor.seconds - solve.seconds - certificates * sweeps, 0)
    work = Work(
        block=mdp.block,
        factor=factor.seconds / factor.count / horizon,
        solve=solve.seconds / solve.count / horizon,
        rest=rest / solve.count / horizon,
        sweeps=sweeps / horizon,
        factorisations=factor.count,
        iterations=solve.count,
        certificates=certificates,
    )
    return work, horizon, plan.program.solve(problem, RANKS, ["--method", "admm"]).seconds


def work_table(work: Work) -> str:
    rows = [
        ("factorisation", work.factor, work.factorisations),
        ("solve", work.solve, work.iterations),
        ("the rest of an iteration", work.rest, work.iterations),
        ("the certificate's two sweeps", work.sweeps, work.certificates),
    ]
    header = ["measured work", "µs a stage", "times in a solve"]
    return table(header, [[name, number(1e6 * seconds), count] for name, seconds, count in rows])


def forecast_table(strong: list[Forecast], weak: list[Forecast]) -> str:
    header = ["ranks", "strong, s", "speed-up", "in joining", "in the certificate"]
    header += ["weak, s", "efficiency", "in the certificate"]
    rows = [
        [f"{ranks:,}", number(s.total), f"{number(strong[0].total / s.total)}×"]
        + [f"{s.joining / s.total:.0%}", f"{s.certificate / s.total:.0%}", number(w.total)]
        + [f"{weak[0].total / w.total:.0%}", f"{w.certificate / w.total:.0%}"]
        for ranks, s, w in zip(COUNTS, strong, weak, strict=True)
    ]
    return table(header, rows)


def measure(plan: Plan) -> Section:
    work, horizon, on_two = measure_work(plan)
    strong = [forecast(work, horizon, ranks) for ranks in COUNTS]
    weak = [forecast(work, horizon * ranks, ranks) for ranks in COUNTS]
    curves = {
        "strong": [strong[0].total / f.total for f in strong],
        "weak": [ranks * weak[0].total / f.total for ranks, f in zip(COUNTS, weak, strict=True)],
        "strong, without the certificate": [
            strong[0].stages / (f.stages + f.joining) for f in strong
        ],
    }
    plot_speedups(plan.results / "projection.svg", "A projection, not measured", COUNTS, curves)
    last = strong[-1]
    _, limiter = max(
        (last.certificate, "the certificate, whose sweeps are sequential in time"),
        (last.joining, "joining the ranks"),
        (last.stages, "the work on each rank's own stages"),
    )
    method = f"""This is a projection, not a measurement. It takes the work of one ADMM solve of
        fleet-long on one rank, and adds the messages on the longest path: the cyclic reduction of
        the separators, the exchanges with neighbours and the reductions (together "joining"), and
        the certificate's hand-overs. It assumes {number(1e6 * LATENCY)} µs a message,
        {number(BANDWIDTH / 1e9)} GB/s a link, cores that keep their speed and their share of
        memory bandwidth, and iterations that grow with neither ranks nor horizon. Strong scaling
        keeps {horizon:,} stages; weak scaling has that many for each rank."""
    outcome = f"""For {RANKS} ranks the model gives {number(strong[COUNTS.index(RANKS)].total)} s,
        and a run took {number(on_two)} s. At {COUNTS[-1]:,} ranks the largest part is {limiter}."""
    blocks = [paragraph(method), work_table(work), forecast_table(strong, weak), paragraph(outcome)]
    blocks.append("![Projected speed-up against the ranks](projection.svg)")
    figures = {"work": work, "ranks": COUNTS, "strong": strong, "weak": weak, "on_two": on_two}
    return Section("Projection to 1,024 ranks", blocks, figures)
