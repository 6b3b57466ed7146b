"""Times what a planner does around a solve, inside one process, and prints the figures as JSON.

daily_jobs.py REPEATS SHRINK
"""

import json
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from statistics import median
from typing import Any

import numpy as np
import pandas as pd
from mdp import Array

import isomdp

DAY, DAYS, DRAWS = 24, 90, 200
Pair = tuple[Callable[[], Any], Callable[[], Any]]  # what is timed, and what it is compared with


def rolling(stages: int, levels: int, cycles: float, empty: float) -> Pair:
    sizes = {"horizon": stages, "levels": levels, "cycles": cycles, "empty": empty}
    yesterday, today = (isomdp.family("storage", start=hour, **sizes) for hour in (0, DAY))
    return partial(today.solve, warm_start=yesterday.solve(), warm_shift=DAY), today.solve


def wear(states: int) -> Array:
    """A unit loses up to two grades while it waits, and is as good as new after work."""
    moves = np.zeros((states, 2, states))
    for loss, probability in enumerate((0.7, 0.22, 0.08)):
        moves[np.arange(states), 0, np.minimum(np.arange(states) + loss, states - 1)] += probability
    moves[:, 1, 0] = 1
    return moves


def records(count: int) -> Any:
    """Ten inspections of each unit, one to three years apart."""
    random, moves, units = np.random.default_rng(0), wear(8), count // 10
    reach = np.stack([np.linalg.matrix_power(moves[:, 0], n).cumsum(axis=1) for n in range(3)])
    state, year, found = random.integers(8, size=units), np.zeros(units, int), []

    def draw(cumulative: Array) -> Any:
        return (cumulative[:, :-1] < random.random((units, 1))).sum(axis=1)

    for _ in range(10):
        action, gap = (random.random(units) < state / 8).astype(int), random.integers(3, size=units)
        columns = {"id": np.arange(units), "year": year, "state": state, "action": action}
        found.append(pd.DataFrame(columns))
        state, year = draw(reach[gap, draw(moves[state, action].cumsum(axis=1))]), year + gap + 1
    return pd.concat(found).sample(frac=1, random_state=0)


def estimates(count: int) -> Pair:
    many, few = (partial(isomdp.estimate, records(n), idle=0) for n in (count, count // 10))
    return many, few


def robust(family: str, states: int, stages: int, **parameters: object) -> Pair:
    model = isomdp.family(family, states=states, horizon=stages, **parameters)
    return partial(model.solve, radius=0.1), partial(model.solve, method="backward")


def stress(states: int, stages: int, draws: int, per: str) -> Pair:
    grade = np.linspace(0, 1, states)
    cost = np.c_[10 * grade**3, 3 + grade]
    model = isomdp.Model(wear(states), cost=cost, horizon=stages, observations=200)
    model.limit("works", [0, 1], at_most=0.5 / states * (1 if per == "stage" else stages), per=per)
    return partial(model.stress, model.solve(), draws=draws), model.solve


def seconds(job: Callable[[], Any]) -> float:
    started = time.perf_counter()
    status = getattr(job(), "status", "optimal")
    if isinstance(status, str) and status != "optimal":
        sys.exit(f"a solve ended as {status}")
    return time.perf_counter() - started


def main(repeats: int, shrink: int) -> dict[str, list[float]]:
    hours, count = DAY * DAYS // shrink, 1_000_000 // shrink
    jobs: dict[str, Callable[[], Pair]] = {
        "A day later: 500 states, a cap at each hour": partial(rolling, hours, 50, 0, 0.05),
        "A day later: 100 states, a cap at each hour": partial(rolling, hours, 10, 0, 0.05),
        "A day later: 500 states, a budget of cycles": partial(rolling, hours, 50, 0.7, 1),
        "A day later: 500 states, both limits": partial(rolling, hours, 50, 0.7, 0.05),
        "`estimate`, a million records against 100,000": partial(estimates, count),
        "Robust against plain: 300 states, dense rows": partial(robust, "random", 300, 365),
        "Robust against plain: 2,000 states, short rows": partial(
            robust, "maintenance", 2000, 730, limit="none"
        ),
        "`stress` against a solve: a limit at each stage": partial(stress, 40, 60, DRAWS, "stage"),
        "`stress` against a solve: one budget": partial(stress, 40, 60, DRAWS, "horizon"),
    }
    figures = {}
    for name, prepare in jobs.items():
        pair = prepare()
        runs = [[seconds(job) for job in pair] for _ in range(repeats)]
        figures[name] = [median(side) for side in zip(*runs, strict=True)]
    return figures


if __name__ == "__main__":
    warnings.simplefilter("ignore", isomdp.IsomdpWarning)
    print(json.dumps(main(*map(int, sys.argv[1:]))))
