"""What a policy does if the transition probabilities are not those of the model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ._answers import Evaluation, Reader
from ._arrays import Array
from ._context import Handle
from ._library import c, decoded
from ._names import Names, data_frame, named


@dataclass(frozen=True, eq=False)
class WorstCase:
    """A policy's objective and its `used` of each limit, each at its own worst.

    `excess` is positive above at_most and negative below at_least.
    """

    objective: float
    keeps_limits: bool
    violation: float
    used: dict[str, Any] = field(repr=False)
    excess: dict[str, Any] = field(repr=False)


@dataclass(frozen=True, eq=False)
class Study:
    """A policy over draws of the probabilities, or over named scenarios, in the order of `names`.

    `objective` is the policy's, and `optimum` that of solving again, or NaN unless its `status` is
    "optimal". `used` and `excess` have a first axis of draws. `agreement` [X] is the share of a
    state's units that get the same action at stage 0 from the policy and from those optima, on
    average; it is NaN where no unit starts.
    """

    names: list[Any] = field(repr=False)
    status: list[str] = field(repr=False)
    objective: Array = field(repr=False)
    optimum: Array = field(repr=False)
    used: dict[str, Array] = field(repr=False)
    excess: dict[str, Array] = field(repr=False)
    agreement: Array = field(repr=False)
    _labels: Names = field(repr=False)
    _origin: object = field(default=None, repr=False)  # its model's token and its plan's objective

    def __repr__(self) -> str:
        low, high = self.interval()
        return (
            f"<Study of {len(self.names)}: 90% of the objectives are from {low:.7g} to {high:.7g}>"
        )

    @property
    def broken(self) -> dict[str, float]:
        """The share of the draws in which the policy breaks any limit of each constraint."""
        return {name: float(flags.mean()) for name, flags in self._breaches().items()}

    def _breaches(self) -> dict[str, Any]:
        done = ~np.isnan(self.objective)
        return {
            name: (excess.reshape(len(done), -1)[done] != 0).any(axis=1)
            for name, excess in self.excess.items()
        }

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """The central range of the policy's objective that has this share of the draws."""
        if not 0 <= level <= 1:
            raise ValueError(f"the level is {level}, and must be a share from 0 to 1, such as 0.9")
        low, high = np.nanquantile(self.objective, [(1 - level) / 2, (1 + level) / 2])
        return float(low), float(high)

    def table(self) -> Any:
        """A pandas table with a row for each draw that is done."""
        done = ~np.isnan(self.objective)
        columns = {
            "name": self.names,
            "status": self.status,
            "objective": self.objective,
            "optimum": self.optimum,
        }
        table = data_frame(columns)[done].reset_index(drop=True)
        return table.assign(**{f"{name} broken": flags for name, flags in self._breaches().items()})

    def stability(self) -> Any:
        """A pandas table of the agreement in each state in which units start."""
        states = np.flatnonzero(~np.isnan(self.agreement))
        columns = {"state": named(self._labels.states, states), "agreement": self.agreement[states]}
        return data_frame(self._labels.places(states) | columns)


def study_of_draws(reader: Reader, handle: Handle, count: int, names: Names) -> Study:
    def by_draw(ask: Any) -> dict[str, Array]:
        return stacked([reader.by_constraint(partial(ask, handle, draw)) for draw in draws])

    draws = range(count)
    return Study(
        list(draws),
        [decoded(c.status_name(c.study_status(handle, draw))) for draw in draws],
        np.array([c.study_objective(handle, draw) for draw in draws]),
        np.array([c.study_optimum(handle, draw) for draw in draws]),
        by_draw(c.study_used),
        by_draw(c.study_excess),
        np.array([c.study_agreement(handle, x) for x in range(reader.sizes.states)]),
        names,
    )


def stacked(found: list[dict[str, Any]]) -> dict[str, Array]:
    return {name: np.array([one[name] for one in found]) for name in found[0]}


def study_of_scenarios(found: Mapping[str, Evaluation], agreement: Array, names: Names) -> Study:
    evaluations = list(found.values())
    return Study(
        list(found),
        [evaluation.optimum_status for evaluation in evaluations],
        np.array([evaluation.objective for evaluation in evaluations]),
        np.array([evaluation.optimum for evaluation in evaluations]),
        stacked([evaluation.used for evaluation in evaluations]),
        stacked([evaluation.excess for evaluation in evaluations]),
        agreement,
        names,
    )
