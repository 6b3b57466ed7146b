"""The experiments of Mattila et al. (2017), and what the isotonic step is worth in method admm."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from paper_runs import LIMIT, History, Models, settles
from report import table

OVER = f">{LIMIT}"
# Table 1 of the paper: plain ADMM's iterations to the residual and to the cost, then its method's.
PRINTED: dict[float, tuple[object, ...]] = {
    0.1: (OVER, 191, OVER, OVER),
    1: (94, 50, 137, 76),
    5: (68, 22, 71, 31),
    10: (82, 31, 94, 21),
    20: (118, 64, 70, 27),
    30: (169, 96, 77, 28),
    40: (212, 128, 78, 31),
    50: (246, 160, 79, 31),
    60: (OVER, 192, 93, 31),
    70: (OVER, 224, 101, 31),
    80: (OVER, OVER, 116, 31),
    90: (OVER, OVER, 129, 31),
    100: (OVER, OVER, 143, 31),
}
PLAIN = ["--method", "paper", "--isotonic", "off"]
PROPOSED = ["--method", "paper", "--isotonic", "on"]
ARMS = [["--isotonic", "off"], ["--isotonic", "on", "--lambda", "0"], ["--isotonic", "on"]]


def quartiles(values: Sequence[float]) -> list[float]:
    """They are values that occurred, so that a run without an answer counts as the slowest."""
    ordered = sorted(values)
    return [ordered[math.ceil(share * (len(ordered) - 1))] for share in (0.25, 0.5, 0.75)]


def counts(values: Sequence[float]) -> str:
    low, middle, high = (f"{value:.0f}" if value <= LIMIT else OVER for value in quartiles(values))
    return OVER if low == OVER else f"{middle} ({low}–{high})"


def table_1(models: Models) -> str:
    to_cost, to_residual = [], []
    for rho, printed in PRINTED.items():
        cost: list[object] = [rho]
        residual: list[object] = [rho]
        for arm, theirs in ((PLAIN, printed[:2]), (PROPOSED, printed[2:])):
            histories = models.histories([*arm, "--rho", rho])
            cost += [counts([h.to_cost for h in histories]), theirs[1]]
            residual.append(counts([h.first_to_residual for h in histories]))
            residual += [counts([h.to_residual for h in histories]), theirs[0]]
        to_cost.append(cost)
        to_residual.append(residual)
    names = ("plain", "with the step")
    costs = [title for name in names for title in (name, "paper")]
    residuals = [title for name in names for title in (f"{name}, first", "for good", "paper")]
    return f"""To 1% in cost:\n\n{table(["ρ", *costs], to_cost)}

To a residual of 1e-4:\n\n{table(["ρ", *residuals], to_residual)}"""


def starting_rho(models: Models) -> str:
    default = models.histories(["--method", "admm"])
    starts = [models.histories(["--method", "admm", "--rho", rho]) for rho in PRINTED]
    rows = []
    for name, measure in (("1% in cost", "to_cost"), ("a residual of 1e-4", "to_residual")):
        values = [[getattr(history, measure) for history in runs] for runs in (default, *starts)]
        ranked = sorted(values[1:], key=lambda found: quartiles(found)[1])
        rows.append([name, counts(values[0]), counts(ranked[0]), counts(ranked[-1])])
    return table(["to", "default", "from the best of Table 1's ρ", "from the worst"], rows)


def arms(models: Models) -> str:
    rows = []
    for budgets, rhos in ((0, (30, 60, 100, None)), (2, (30, 100, None))):
        for rho in rhos:
            # Only the cost is measured, so the default tolerance will do.
            options = ["--method", "admm", "--tolerance", 1e-6]
            options += ["--metric", "fixed", "--rho", rho] if rho else []
            row = [budgets, f"fixed, {rho}" if rho else "adaptive"]
            for arm in ARMS:
                histories = replace(models, budgets=budgets).histories([*options, *arm], timed=True)
                seconds = quartiles([history.seconds for history in histories])[1]
                row += [counts([h.to_cost for h in histories]), f"{1000 * seconds:.1f}"]
            rows.append(row)
    header = [title for arm in ("off", "on, λ = 0", "on") for title in (arm, "ms")]
    return table(["budgets", "ρ", *header], rows)


def stationary(models: Models) -> str:
    """Iterations to 0.01% in cost, since 1% is there almost at once."""
    rows = []
    for discount, rho in ((0.95, 1.5), (1, 30)):  # 30 over the sum of the occupation measure
        methods: dict[str, list[object]] = {
            "`paper`": ["--method", "paper", "--rho", rho],
            "`admm`, fixed ρ": ["--method", "admm", "--metric", "fixed", "--rho", rho],
            "`admm`": ["--method", "admm"],
        }
        chosen = replace(models, states=50, horizon=math.inf, discount=discount)
        for name, options in methods.items():
            row = [discount, name]
            for arm in (*ARMS, [*ARMS[-1], "--penalty", "fused"]):
                histories = chosen.histories([*options, *arm])
                row.append(counts([settles(h.excess / abs(h.optimum), 1e-4) for h in histories]))
            rows.append(row)
    return table(["discount", "method", "plain", "λ = 0", "isotonic", "fused"], rows)


def draw(path: Path, title: str, runs: dict[str, list[History]]) -> None:
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    figure.suptitle(title)
    labels = {"excess": "cost minus the optimum", "residual": "primal residual"}
    for axes, (measure, label) in zip(figure.subplots(1, 2), labels.items(), strict=True):
        for name, histories in runs.items():
            # A run that has its proof keeps its last value.
            series = [getattr(history, measure)[:LIMIT] for history in histories]
            padded = np.array([np.pad(s, (0, LIMIT - s.size), mode="edge") for s in series])
            low, middle, high = np.maximum(np.quantile(padded, [0.25, 0.5, 0.75], axis=0), 1e-8)
            (line,) = axes.semilogy(np.arange(1, LIMIT + 1), middle, label=name)
            axes.fill_between(line.get_xdata(), low, high, color=line.get_color(), alpha=0.2, lw=0)
        axes.set(xlabel="iteration", ylabel=label, xlim=(0, LIMIT))
        axes.legend(frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "isomdp"}):
        figure.savefig(path, metadata={"Date": None})


def figures(models: Models, out: Path) -> None:
    boost = ["--admm-steps", 5, "--subgradient-steps", 3, "--boost", 75]
    for name, title, chosen, options in (
        ("paper-1.svg", "Figure 1: N = 365, ρ = 30", models, []),
        (
            "paper-b1.svg",
            "Figure B.1: N = 60, ρ = 30, boost 75",
            replace(models, horizon=60),
            boost,
        ),
    ):
        runs = {
            label: chosen.histories([*arm, "--rho", 30, *options])
            for label, arm in (("plain ADMM", PLAIN), ("with the printed step", PROPOSED))
        }
        draw(out / name, title, runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=21)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--infinite", action="store_true", help="only that horizon's table")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    first = arguments.first_seed
    models = Models(arguments.program, range(first, first + arguments.seeds))
    parts = {"Table 1": table_1, "Method admm": starting_rho, "The three arms": arms}
    parts = ({} if arguments.infinite else parts) | {"An infinite horizon": stationary}
    if not arguments.infinite:
        figures(models, arguments.out)
    with (arguments.out / "tables.md").open("w", encoding="utf-8") as file:
        for title, part in parts.items():
            text = f"## {title}\n\n{part(models)}\n"
            print(text, file=file)
            print(text, flush=True)


if __name__ == "__main__":
    main()
