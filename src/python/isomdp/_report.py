"""What a report says: a list of sections, each of sentences, a table and plots."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ._answers import Curve, Evaluation
from ._context import warn
from ._library import readable
from ._names import data_frame, named
from ._plot import Plot
from ._records import plain_titles, read_table
from ._result import Result
from ._uncertainty import Study

if TYPE_CHECKING:
    from ._model import Model

SPANS = {
    "discounted": "over all time",
    "average": "a stage in the long run",
    "total": "until the run ends",
    "probability": "of reaching the goal",
}


@dataclass(frozen=True)
class Section:
    """A workbook draws the table's columns after the first as a `chart`, in place of the plots."""

    title: str
    sentences: list[str]
    table: Any = None
    plots: list[Plot] = field(default_factory=list)
    chart: str | None = None


def payoff_of(model: "Model") -> str:
    return (
        "probability"
        if model.criterion == "probability"
        else "cost"
        if model._minimises
        else "reward"
    )


def describe_limits(model: "Model", result: Result) -> list[str]:
    limits, sentences = model._parts.limits(), []
    for name in model.constraints[:10]:
        used, prices = np.ravel(result.used[name]), np.ravel(result.prices[name])
        uses = (
            readable(used[0])
            if used.size == 1
            else f"{readable(used.min())} to {readable(used.max())} at a time"
        )
        price = prices[np.argmax(np.abs(prices))]
        if np.all(np.isinf(limits[name][..., :2])):
            sentences.append(f"The outcome {name} is {readable(used.sum())} in all.")
        elif result.status != "optimal":  # its prices are no derivatives of an optimum
            sentences.append(f"The plan uses {uses} of {name}.")
        elif price == 0:
            sentences.append(f"The plan uses {uses} of {name}, and more would not help.")
        else:
            verb, most = "lower" if price < 0 else "raise", "up to " * (used.size > 1)
            change = f"{verb} the {payoff_of(model)} by {most}{readable(abs(price))}"
            sentences.append(f"The plan uses {uses} of {name}. One more unit would {change}.")
    return sentences + [f"There are {len(limits) - 10} more constraints."] * (len(limits) > 10)


def summary(model: "Model", result: Result) -> Section:
    span = SPANS.get(model.criterion, f"over {model.horizon} stages")
    worst = "" if result.radius is None else " in the worst case"
    sentences = [
        f"The plan's expected {payoff_of(model)} is {readable(result.objective)} {span}{worst}."
    ]
    if result.status == "optimal":
        sentences.append("It is proved that no plan within the same limits does better.")
    else:
        sentences.append(f"It is not proved optimal: {result.reason}.")
    if result.penalty > 1e-9 * abs(result.objective):
        sentences.append(f"That includes {readable(result.penalty)} for exceeding soft limits.")
    sentences += describe_limits(model, result)
    if result.idle_stages:
        sentences.append(
            f"Warning: all work stops in the last {result.idle_stages} of the stages, because the "
            "model puts no value on the condition at the end."
        )
    return Section("Result", sentences, plots=[result.plot()])


def works(model: "Model", result: Result, units: Any, when: dict[str, Any]) -> Section:
    listed = None if units is None else read_table("units", units).dropna(how="all")
    decision = model.decide(result, listed, **when)
    table = decision.table()
    totals = table.groupby("action", sort=False).units.sum()
    stage = named(model._names.stage_labels, [decision.stage])[0]
    sentences = [
        f"At stage {stage}, "
        + ", ".join(f"{count:,} units get {action}" for action, count in totals.items())
        + "."
    ]
    sentences += [
        f"That adds {readable(used)} to {name}"
        + ", beyond its limit" * (decision.excess[name] != 0)
        + "."
        for name, used in decision.used.items()
        if np.ndim(used) == 0
    ][:10]
    if listed is not None and decision.actions:
        title = "planned action" if "action" in plain_titles("units", listed) else "action"
        table = listed.assign(**{title: list(decision.actions.values())})
        table = table.sort_values(title, key=lambda column: column.map(totals), kind="stable")
    return Section("Works", sentences, table)


def forecast(model: "Model", evaluation: Evaluation) -> Section:
    counts = np.atleast_2d(evaluation.count).round(4 if model.count is None else 2)
    names = model._names
    stages = [*(names.stage_labels or range(len(counts) - (model.period is None)))] + ["end"] * (
        model.period is None
    )
    states = [
        f"{kind}: {state}" if kind else str(state)
        for kind, state in zip(names.kinds or [""] * counts.shape[1], model.states, strict=True)
    ]
    table = data_frame(dict(enumerate([stages, *counts.T]))).set_axis(["stage", *states], axis=1)
    measure = "share" if model.count is None else "number"
    sentence = f"This is the expected {measure} of units in each state."
    return Section(
        "Forecast", [sentence], table if len(states) <= 60 else None, [evaluation.plot()], "area"
    )


def comparison(model: "Model", result: Result, evaluation: Evaluation, against: Any) -> Section:
    """A population is simulated on the same draws. Without one, both policies are evaluated."""
    if model.count is not None and model.period is None:
        runs = model.simulate(result, 200, against=against)
        rival: Any = runs.against
        figures, plots = [runs.mean, rival.mean], [runs.plot()]
        note = (
            f"These are means of {runs.runs} runs, in which both are held to each stage's limits."
        )
    else:
        rival = model.evaluate(against)
        figures, plots = [evaluation.objective, rival.objective], [evaluation.plot(), rival.plot()]
        note = f"The present rule {'keeps' if rival.keeps_limits else 'does not keep'} the limits."
    saved = (figures[1] - figures[0]) * (1 if model._minimises else -1)
    difference = f"{readable(abs(saved))} {'better' if saved >= 0 else 'worse'}"
    sentence = f"The plan's {payoff_of(model)} is {difference} than that of the present rule."
    table = data_frame({"policy": ["the plan", "the present rule"], payoff_of(model): figures})
    return Section("Comparison", [sentence, note], table, plots)


def budget_curve(model: "Model", curve: Curve) -> Section:
    table = curve.table().drop(columns="bound").rename(columns={"objective": payoff_of(model)})
    table = table[["value", payoff_of(model), *table.columns.drop(["value", payoff_of(model)])]]
    sentence = (
        f"This is the best {payoff_of(model)} for each value of the limit, or of the factor on it."
    )
    return Section("Budget curve", [sentence], table, [curve.plot()], "line")


def stress_test(model: "Model", study: Study) -> list[Section]:
    drawn, table = not isinstance(study.names[0], str), study.table()
    low, high = map(readable, study.interval(0.9 if drawn else 1))
    noun = ("draw{} of the probabilities" if drawn else "scenario{}").format("s" * (len(table) > 1))
    cases = f"{len(table)} {noun}"
    sentences = [
        f"In {'90% of ' * drawn}{cases}, the plan's {payoff_of(model)} is from {low} to {high}."
    ]
    limits = model._parts.limits()
    sentences += [
        f"It exceeds a limit of {name} in expectation in {share:.0%} of them."
        for name, share in study.broken.items()
        if np.isfinite(limits[name][..., :2]).any()
    ][:10]
    if missing := sum(table.status == "infeasible"):
        sentences.append(f"In {missing} of them no plan can keep the limits.")
    if drawn:
        spread = table[["objective", "optimum"]].quantile([0.05, 0.25, 0.5, 0.75, 0.95])
        table = spread.rename(index="{:.0%}".format).rename_axis("quantile").reset_index()
    table = table.rename(
        columns={"objective": "the plan", "optimum": "the best plan for that case"}
    )
    stability = "This share of each state's first decisions is also that of a case's best plan."
    return [
        Section("Stress test", sentences, table),
        Section("Stability", [stability], study.stability()),
    ]


def belongs(model: "Model", result: Result, evaluation: Evaluation) -> bool:
    """Whether what the result claims is true of this model, as far as the evaluation shows."""
    if {*result.used} != {*model.constraints}:
        return False
    if result.radius is not None:  # the evaluation is nominal, and so says nothing of its claims
        if getattr(result, "_problem", None) is not model._problem:
            warn("the robust result was not solved by this Model object, and cannot be checked")
        return True
    near = partial(math.isclose, rel_tol=1e-5 + 2 * result.gap, abs_tol=1e-9)
    return math.isclose(evaluation.objective, result.objective, rel_tol=1e-6, abs_tol=1e-9) and (
        result.status != "optimal"
        or (
            evaluation.violation <= result.violation + 1e-6
            and (math.isnan(evaluation.optimum) or near(evaluation.optimum, result.objective))
        )
    )


def sections(
    model: "Model",
    result: Result,
    units: Any,
    when: dict[str, Any],
    against: Any,
    curve: Curve | None,
    study: Study | None,
) -> list[Section]:
    if result.status == "infeasible":
        raise ValueError(f"there is no plan to report: {result.reason}")
    evaluation = model.evaluate(result)
    if not belongs(model, result, evaluation):
        raise ValueError("the result is that of another model or of other limits; solve this one")
    if curve is not None and curve._origin != model._token:
        warn("the curve was not swept by this Model object, and may not be that of the plan")
    if study is not None and study._origin != (model._token, result.objective):
        warn("the study was not made by this Model object from this result")
    found = [summary(model, result)]
    if units is not None or model.count is not None or any(v is not None for v in when.values()):
        found.append(works(model, result, units, when))
    found.append(forecast(model, evaluation))
    if against is not None:
        found.append(comparison(model, result, evaluation, against))
    if curve is not None:
        found.append(budget_curve(model, curve))
    return found + ([] if study is None else stress_test(model, study))
