"""What simple rules lose, by each start and after the search, and what finding them takes."""

from pathlib import Path
from statistics import median

from cases import FLEET, Case
from plan import RANKS, Plan, announce
from program import Options
from report import Section, factor, number, paragraph, table

CASES = [
    Case("fleet-20", "maintenance", 20, 90, {"season": 15}),
    Case("fleet-30", "maintenance", 30, 120, {"season": 20}),
    FLEET,
    Case("budget-30", "maintenance", 30, 100, {"season": 20, "limit": "horizon"}),
    Case("bridges-120", "bridges", 120, 30),
    Case("forever-40", "maintenance", 40, 1, {"swing": 0, "limit": "horizon"}, forever=0.99),
]
FORMS = {"threshold": ["--rule", "threshold"], "3 bands": ["--rule", "bands", "--bands", "3"]}
STARTS = ("fit", "program", "penalty")


def seconds(plan: Plan, problem: Path, options: Options) -> float:
    return median(plan.program.solve(problem, RANKS, options).seconds for _ in range(plan.repeats))


def loss(plan: Plan, problem: Path, optimum: float) -> float:
    """Of the last rule, in percent; infinite if it breaks a limit."""
    found = plan.program.certify(problem)
    return 100 * abs(found.objective / optimum - 1) if found.violation <= 1e-6 else float("inf")


def measure(plan: Plan) -> Section:
    rows, figures = [], {}
    for case in CASES:
        announce(f"rules: {case.name}")
        problem = plan.write(case)
        plain = seconds(plan, problem, [])
        optimum = plan.program.certify(problem).objective
        for form, options in FORMS.items():
            losses = []
            for start in STARTS:
                alone = [*options, "--rule-start", start, "--rule-effort", "0"]
                plan.program.solve(problem, 1, alone, may_stall=True)
                losses.append(loss(plan, problem, optimum))
            ratio = seconds(plan, problem, options) / plain
            losses.append(loss(plan, problem, optimum))
            figures[f"{case.name}, {form}"] = {"losses": losses, "time": ratio}
            cells = [f"{one:.2f}" if one < float("inf") else "no rule" for one in losses]
            rows.append([case.name, form, *cells, number(1000 * plain), factor(ratio)])
    method = f"""Losses against the optimum, in percent, by the certificate in numpy: of each start
        alone, and of the whole search on {RANKS} ranks. Its time includes the plain solve's.
        Medians of {plan.repeats} runs."""
    header = ["case", "form", *(f"`{start}`" for start in STARTS), "search", "plain, ms", "time"]
    return Section("Simple rules", [paragraph(method), table(header, rows)], figures)
