"""Correctness on far more ranks than cores, and on a horizon of a million stages."""

from cases import Case, fleet
from mdp import read_mdp
from plan import RANKS, Plan, announce
from program import BenchmarkError
from report import Section, accuracy, number, paragraph, table

CREW = fleet("fleet-12", 12, 200)
BUDGETS = Case("monotone-10", "random", 10, 100, {"budgets": 2})
MILLION = 10**6
SECONDS = 600  # after which a solve is stopped, and so is not proven

# A case, its ranks and its method.
TRIALS = [
    (CREW, 16, "admm"),
    (BUDGETS, 16, "columns"),
    (CREW, 64, "admm"),
    (BUDGETS, 64, "admm"),
    (fleet("maintenance-million", 4, MILLION, "horizon"), RANKS, "auto"),
    (fleet("fleet-million", 4, MILLION), RANKS, "auto"),
]


def measure(plan: Plan) -> Section:
    rows: list[list[object]] = []
    figures = []
    proven = True
    for case, usual_ranks, method in TRIALS:
        ranks = min(usual_ranks, 5) if plan.quick else usual_ranks
        announce(f"{case.name}: {method} on {ranks} ranks")
        problem = plan.write(case)
        horizon, states, _ = read_mdp(problem).shape
        rows.append([case.name, f"{horizon:,}", states, ranks])
        try:
            run = plan.program.solve(problem, ranks, ["--method", method, "--time-limit", SECONDS])
        except BenchmarkError as error:
            announce(str(error))
            rows[-1] += [method, "", "", "", "", "**failed**"]
            proven = False
            continue
        certificate = plan.program.certify(problem)
        proven = proven and certificate.holds()
        rows[-1] += [run.method, run.iterations, number(run.seconds), *accuracy(certificate)]
        rows[-1].append("yes" if certificate.holds() else "**no**")
        figures.append({"case": case.name, "ranks": ranks, "run": run, "certificate": certificate})
    method = f"""One run each, checked by the certificate in numpy. All ranks share {RANKS} cores,
        so the seconds on more ranks than that say nothing about speed."""
    header = ["case", "stages", "states", "ranks", "method", "iterations", "s", "gap", "violation"]
    blocks = [paragraph(method), table([*header, "proven"], rows)]
    return Section("Many ranks and long horizons", blocks, figures, proven)
