"""Histories of solves on seeded models that meet A1 to A4, and the paper's measures of them."""

import csv
import json
import math
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from program import Options, execute

LIMIT = 250  # iterations, as in Table 1
WATCHED = 2 * LIMIT  # so that a dip just before the limit does not pass for convergence
COST_TOLERANCE = 0.01
RESIDUAL_TOLERANCE = 1e-4


def settles(errors: NDArray[np.float64], tolerance: float) -> float:
    """The iteration from which on the error stays below the tolerance. NaN is no measurement."""
    measured = np.flatnonzero(~np.isnan(errors))
    above = np.flatnonzero(errors[measured] >= tolerance)
    first = above[-1] + 1 if above.size else 0
    return float(measured[first] + 1) if first < measured.size else math.inf


@dataclass(frozen=True)
class History:
    optimum: float
    excess: NDArray[np.float64]  # |cost - optimum| at each iteration
    residual: NDArray[np.float64]  # NaN at a subgradient step
    seconds: float  # to 1% in cost, by a second run that records nothing

    @property
    def to_cost(self) -> float:
        return settles(self.excess / abs(self.optimum), COST_TOLERANCE)

    @property
    def to_residual(self) -> float:
        return settles(self.residual, RESIDUAL_TOLERANCE)

    @property
    def first_to_residual(self) -> float:
        below = np.flatnonzero(self.residual < RESIDUAL_TOLERANCE)
        return float(below[0] + 1) if below.size else math.inf


@dataclass(frozen=True)
class Models:
    """U = 3, for consecutive seeds."""

    program: Path
    seeds: range
    states: int = 10
    horizon: float = 365
    discount: float = 1
    budgets: int = 0

    def histories(self, options: Options, timed: bool = False) -> list[History]:
        workers = 1 if timed else len(os.sched_getaffinity(0))
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(lambda s: self._history(s, options, timed), self.seeds))

    def _history(self, seed: int, options: Options, timed: bool) -> History:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            model = {"family": "random", "states": self.states, "actions": 3, "seed": seed}
            model |= {"horizon": self.horizon, "discount": self.discount, "budgets": self.budgets}
            (folder / "model.yaml").write_text(json.dumps({"problem": model}))
            optimum = self._solve(folder, [])["objective"]
            # A proof must not end the run before its residual is small. At a fixed rho the policy
            # can be exact long before that, and then no tolerance is tight enough.
            options = ["--tolerance", 1e-10, *options]
            options += ["--min-iterations", WATCHED if "paper" in options else 0]
            record = folder / "history.csv"
            self._solve(folder, [*options, "--max-iterations", WATCHED, "--history", record])
            with record.open() as file:
                rows = list(csv.DictReader(file))
            excess = np.array([abs(float(row["cost"]) - optimum) for row in rows])
            residual = np.array([float(row["residual"] or "nan") for row in rows])
            needed = History(optimum, excess, residual, math.inf).to_cost
            seconds = math.inf
            if timed and needed <= LIMIT:
                seconds = self._solve(folder, [*options, "--max-iterations", int(needed)])[
                    "seconds"
                ]
        return History(optimum, excess, residual, seconds)

    def _solve(self, folder: Path, options: Options) -> Any:
        files = [folder / "model.yaml", "--output", folder / "result.h5"]
        done = execute([self.program, "solve", *files, "--json", "--quiet", *options])
        return json.loads(done.stdout)
