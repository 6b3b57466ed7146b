"""Each command gives the same figures and the same warnings from the program and from Python."""

import json
import math
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from samples import SOURCE

import isomdp

PROGRAM = Path(sys.executable).with_name("isomdp")

MODEL = """
problem:
  horizon: 6
  stage_labels: 2027
  states: [good, fair, poor, failed]
  actions: [run, replace]
  transition: {run: [[.7, .3, 0, 0], [0, .7, .3, 0], [0, 0, .7, .3], [0, 0, 0, 1]], replace: good}
  reward: rewards.csv
  count: [40, 30, 20, 10]
  constraints:
    crew: {usage: {replace: 1}, at_most: 15, at_least: 1, per: stage}
    bad: {usage: failed, at_most: 12, per: stage}
    total: {usage: {replace: 1}, at_most: 70}
history: for-solve-alone.csv
"""
FILES = {
    "m.yaml": MODEL,
    "rewards.csv": "state,action,reward,colour\ngood,run,90,a\nfair,run,80,b\npoor,run,50,c\n"
    + "".join(f"{state},replace,65,d\n" for state in ("good", "fair", "poor", "failed")),
    "rule.csv": "state,action,priority\ngood,run,\nfair,replace,\n"
    "poor,replace,2\nfailed,replace,1\n",
    "today.csv": "id,state,owner\n" + "".join(f"u{n},failed,x\n" for n in range(20)) + "v,fair,y\n",
}


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    for name, text in FILES.items():
        Path(name).write_text(text)


def program(line):
    """Its output and its warnings."""
    done = subprocess.run(
        [PROGRAM, *line.split(), "--quiet"], capture_output=True, text=True, check=False
    )
    assert done.returncode in (0, 3), done.stderr
    prefix = "isomdp: warning: "
    return done.stdout, [
        said.removeprefix(prefix) for said in done.stderr.splitlines() if said.startswith(prefix)
    ]


def python(call):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        answer = call(isomdp.read("m.yaml"))
    return answer, [str(warning.message) for warning in said]


def plain(value):
    """As JSON has it."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def compare(line, call, figures, unlike=()):
    """`figures` must give every key of the program's JSON, but for those that are `unlike`."""
    printed, said = program(f"{line} --json")
    answer, warned = python(call)
    expected = {key: value for key, value in json.loads(printed).items() if key not in unlike}
    assert plain(figures(answer)) == expected
    assert warned == said and said
    return answer, said


def named(answer, *names):
    return {name: getattr(answer, name) for name in names}


def by_constraint(answer, *names):
    return {
        "constraints": {c: {name: getattr(answer, name)[c] for name in names} for c in answer.used}
    }


@pytest.mark.parametrize(
    "settings", [{}, {"method": "admm"}, {"rule": "threshold"}, {"method": "newton", "rho": 2}]
)
def test_solve_and_show(settings):
    def figures(result):
        own = named(
            result,
            "status",
            "objective",
            "bound",
            "gap",
            "violation",
            "iterations",
            "resumed_at",
            "method",
            "direction",
            "threshold_rule",
            "bands",
            "criterion",
            "penalty",
            "reason",
        )
        return own | {"monotone": result.direction != "none"}

    options = " ".join(f"--{name} {value}" for name, value in settings.items())
    result, _ = compare(
        f"solve m.yaml {options}",
        lambda m: m.solve(**settings),
        figures,
        ("seconds", "ranks", "output"),
    )
    for options, choice in (
        ("", {}),
        ("--at 2028", {"at": 2028}),
        ("--stages 1-2", {"stages": "1-2"}),
    ):
        assert result.rules(**choice) == program(f"show m-result.h5 {options}")[0]
        program(f"show m-result.h5 {options} --plot p.svg")
        assert result.plot(**choice).svg == Path("p.svg").read_text()


def test_check():
    def figures(report):
        keys = ("stage", "state", "action")
        fails = {
            f"{name}_fails_at": dict(zip(keys, at, strict=True))
            for name, at in report.fails_at.items()
        }
        own = named(report, "method", "promise", "reverse")
        return (
            own
            | report.conditions
            | fails
            | {"horizon": 6, "states": 4, "actions": 2, "constraints": 3}
        )

    measured = ("memory", "estimates", "pace", "sbatch")
    report, _ = compare("check m.yaml", isomdp.Model.check, figures, measured)
    # Each process measures its own speed and its own size, and nothing else may differ.
    printed = json.loads(program("check m.yaml --json")[0])
    assert list(printed["estimates"]) == list(report.estimates)
    for name, (seconds, size) in report.estimates.items():
        own = printed["estimates"][name]
        assert own["seconds"] / printed["pace"] == pytest.approx(seconds / report.pace, rel=0.01)
        assert own["memory"] - printed["memory"] == pytest.approx(size - report.memory, abs=1)
    assert printed["sbatch"].split()[:2] == report.sbatch.split()[:2]


def test_convert():
    _, said = program("convert m.yaml program.mps")
    assert python(lambda model: model.save("python.mps"))[1] == said and "minus" in said[-1]
    assert Path("program.mps").read_text() == Path("python.mps").read_text()


@pytest.fixture(params=["table", "optimum", "rule"])
def policy(request):
    """Its file, and what Python is given in its place."""
    if request.param == "table":
        return "rule.csv", "rule.csv"
    result, _ = python(
        lambda m: m.solve(rule="threshold" if request.param == "rule" else "any", output="p.h5")
    )
    return "p.h5", result


def test_evaluate(policy):
    def figures(found):
        own = named(found, "status", "objective", "violation", "optimum", "loss", "keeps_limits")
        return own | by_constraint(found, "used", "excess")

    found, _ = compare(
        f"evaluate m.yaml --policy {policy[0]} --plot p.svg",
        lambda m: m.evaluate(policy[1]),
        figures,
    )
    assert found.plot().svg == Path("p.svg").read_text()


def test_decide(policy):
    def figures(found):
        own = named(found, "stage", "payoff") | by_constraint(
            found, "used", "at_least", "at_most", "excess"
        )
        states = dict.fromkeys(found.actions, "failed") | {"v": "fair"}
        listed = [
            {"id": unit, "state": states[unit], "action": action}
            for unit, action in found.actions.items()
        ]
        return own | {
            "label": "2029",
            "list": listed,
            "actions": found.table().to_dict("records"),
            "next": found.priority().to_dict("records"),
        }

    line = f"decide m.yaml --policy {policy[0]} --count today.csv --at 2029"
    _, said = compare(line, lambda m: m.decide(policy[1], "today.csv", at=2029), figures)
    assert "do not keep the limit of 'bad'" in said[-1]


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ("--against rule.csv", {"against": "rule.csv"}),
        ("--resolve --units 50", {"resolve": True, "units": 50}),
        ("--units 1", {"units": 1}),
        ("--as-is", {"as_is": True}),
    ],
)
def test_simulate(policy, options, keywords):
    def first(runs, *more):
        return named(
            runs,
            "runs",
            "overruns",
            "mean",
            "penalty",
            "standard_error",
            "quantiles",
            "loss",
            *more,
        )

    def figures(runs):
        others = {
            name: first(other, "loss_error")
            for name, other in named(runs, "against", "without_resolving").items()
            if other
        }
        return (
            first(runs, "units", "bound") | by_constraint(runs, "used", "above", "below") | others
        )

    line = f"simulate m.yaml --policy {policy[0]} --runs 8 --seed 5 {options} --plot p.svg"
    runs, _ = compare(
        line, lambda m: m.simulate(policy[1], 8, 5, **keywords), figures, ("status", "seed")
    )
    assert runs.plot().svg == Path("p.svg").read_text()


def test_sweep():
    def figures(curve):
        table = curve.table().rename(columns={"value": "limit"}).assign(iterations=curve.iterations)
        return {"name": "crew", "points": table.to_dict("records")}

    curve, said = compare(
        "sweep m.yaml --limit crew=2:20:4 --plot p.svg",
        lambda m: m.sweep("crew", [2, 8, 14, 20]),
        figures,
    )
    assert "has two limits" in said[-1] and curve.plot().svg == Path("p.svg").read_text()


def test_an_average_that_vanishes():
    Path("m.yaml").write_text(
        f"problem: {{transition: {SOURCE}/tests/inputs/episode-total/moves.csv, horizon: .inf}}"
    )
    assert python(isomdp.Model.solve)[1] == program("solve m.yaml")[1] != []
