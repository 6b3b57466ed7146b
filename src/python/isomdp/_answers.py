"""The answers to a model's other questions. They hold plain data, and can be pickled."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Sizes
from ._context import Context, Handle
from ._library import EVERY_STAGE, c, decoded, encoded
from ._names import Names, constraints_of, data_frame, named
from ._plot import Plot
from ._result import DIRECTIONS


@dataclass(frozen=True)
class Report:
    """What is known without solving.

    `estimates` has the rough seconds and bytes of each method that could solve the model.
    `conditions` says whether A1 to A4 hold, and `promise` the direction of the monotone optimal
    policy that they imply, or "none".
    """

    method: str
    memory: float
    estimates: dict[str, tuple[float, float]]
    conditions: dict[str, bool]
    promise: str


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a given policy earns and uses, beside the optimum.

    `optimum` is NaN unless `status` is "optimal". `excess` is positive above at_most and negative
    below at_least. `count` is [N+1,X] or, with an infinite horizon, the visits or shares [X].
    """

    objective: float
    violation: float
    optimum: float
    status: str
    used: dict[str, Any] = field(repr=False)
    excess: dict[str, Any] = field(repr=False)
    count: Array = field(repr=False)
    _plot: Plot = field(repr=False)

    def plot(self) -> Plot:
        """The units in each state over time, beside what is used."""
        return self._plot


@dataclass(frozen=True, eq=False)
class Decision:
    """Whole `units` [X,U] for one stage. `actions` has each listed unit's action by its id."""

    stage: int
    payoff: float
    used: dict[str, float]
    excess: dict[str, float]
    units: NDArray[np.int64] = field(repr=False)
    actions: dict[str, Any] = field(repr=False)
    _names: Names = field(repr=False)
    _next: list[tuple[Any, ...]] = field(repr=False)

    def table(self) -> Any:
        """A pandas table of the units for each state and action."""
        place = np.nonzero(self.units)
        return data_frame(self._names.columns(*place) | {"units": self.units[place]})

    def priority(self) -> Any:
        """A pandas table of who is next if there is more room, and what each unit would gain."""
        states, actions, instead, units, gain = ([row[n] for row in self._next] for n in range(5))
        others = {"instead": named(self._names.actions, instead), "units": units, "gain": gain}
        return data_frame(self._names.columns(states, actions) | others)


@dataclass(frozen=True, eq=False)
class Simulation:
    """Runs of whole units. Those that were not done, if it was stopped, have a payoff of NaN.

    Two simulations with one seed meet the same draws, so subtract their `payoffs` run by run.
    `used` and `count` [N+1,X] are means.
    """

    runs: int
    mean: float
    standard_error: float
    bound: float
    overruns: int
    payoffs: Array = field(repr=False)
    used: dict[str, Any] = field(repr=False)
    count: Array = field(repr=False)
    _plot: Plot | None = field(repr=False)

    def plot(self) -> Plot:
        """The mean units in each state over time, beside what is used."""
        if self._plot is None:
            raise ValueError("no run is done, so there is nothing to draw")
        return self._plot


@dataclass(frozen=True, eq=False)
class Curve:
    """The optimum along a limit. The numbers of a point that is not optimal are NaN."""

    values: Array
    status: list[str]
    objective: Array
    bound: Array = field(repr=False)
    price: Array = field(repr=False)
    _plot: Plot = field(repr=False)

    def table(self) -> Any:
        """A pandas table with a row for each point."""
        columns = ("status", "objective", "bound", "price")
        return data_frame({"value": self.values} | {name: getattr(self, name) for name in columns})

    def plot(self) -> Plot:
        """The objective and the price against the values."""
        return self._plot


@dataclass(frozen=True)
class Reader:
    """Copies an answer out of the library."""

    context: Context
    problem: Handle
    sizes: Sizes

    def plot(self, draw: Any, handle: Handle) -> Plot:
        with self.context.shared_folder() as folder:
            self.context.call(draw, handle, encoded(folder / "plot.svg"))
            return Plot((folder / "plot.svg").read_text(encoding="utf-8"))

    def by_constraint(self, ask: Callable[[int, int], float]) -> dict[str, Any]:
        return {
            name: np.array([ask(n, k) for k in range(self.sizes.horizon)])
            if per_stage
            else ask(n, EVERY_STAGE)
            for n, (name, per_stage) in enumerate(constraints_of(self.problem).items())
        }

    def counts(self, ask: Any, handle: Handle, stages: int) -> Array:
        counts = np.full((stages + 1, self.sizes.states), np.nan)
        for stage, row in enumerate(counts):
            if address := ask(handle, stage):
                ctypes.memmove(row.ctypes.data, address, row.nbytes)
        return counts

    def report(self, handle: Handle) -> Report:
        seconds, size = ctypes.c_double(), ctypes.c_double()
        estimates: dict[str, tuple[float, float]] = {}
        while name := c.report_estimate(
            handle, len(estimates), ctypes.byref(seconds), ctypes.byref(size)
        ):
            estimates[decoded(name)] = (seconds.value, size.value)
        conditions = {f"A{n}": c.report_holds(handle, n, None, None, None) for n in range(1, 5)}
        method, promise = decoded(c.report_method(handle)), DIRECTIONS[c.report_promise(handle)]
        return Report(method, c.report_memory(handle), estimates, conditions, promise)

    def evaluation(self, handle: Handle) -> Evaluation:
        counts = self.counts(c.evaluation_count, handle, self.sizes.horizon)
        return Evaluation(
            c.evaluation_objective(handle),
            c.evaluation_violation(handle),
            c.evaluation_optimum(handle),
            decoded(c.status_name(c.evaluation_status(handle))),
            self.by_constraint(lambda n, k: c.evaluation_used(handle, n, k)),
            self.by_constraint(lambda n, k: c.evaluation_excess(handle, n, k)),
            counts[0] if self.sizes.infinite else counts,
            self.plot(c.evaluation_plot, handle),
        )

    def decision(self, handle: Handle, stage: int, names: Names) -> Decision:
        units = np.empty((self.sizes.states, self.sizes.actions), np.int64)
        ctypes.memmove(units.ctypes.data, c.decision_units(handle), units.nbytes)
        number, place = ctypes.c_double(), [ctypes.c_int64() for _ in range(3)]
        used, excess = {}, {}
        for n, name in enumerate(constraints_of(self.problem)):
            excess[name] = c.decision_use(handle, n, ctypes.byref(number), None, None)
            used[name] = number.value
        actions: dict[str, Any] = {}
        while unit := c.decision_unit(handle, len(actions), None, ctypes.byref(place[0])):
            actions[decoded(unit)] = named(names.actions, [place[0].value])[0]
        queue: list[tuple[Any, ...]] = []
        while count := c.decision_next(
            handle, len(queue), *map(ctypes.byref, place), ctypes.byref(number)
        ):
            queue.append((*(index.value for index in place), count, number.value))
        return Decision(
            stage, c.decision_payoff(handle), used, excess, units, actions, names, queue
        )

    def simulation(self, handle: Handle, runs: int, stages: int) -> Simulation:
        done = c.simulation_runs(handle)
        return Simulation(
            done,
            c.simulation_mean(handle),
            c.simulation_standard_error(handle),
            c.simulation_bound(handle),
            c.simulation_overruns(handle),
            np.array([c.simulation_payoff(handle, run) for run in range(runs)]),
            self.by_constraint(lambda n, k: c.simulation_used(handle, n, k, None, None)),
            self.counts(c.simulation_count, handle, stages),
            self.plot(c.simulation_plot, handle) if done else None,
        )

    def curve(self, handle: Handle, values: Array) -> Curve:
        points = range(len(values))
        status = [decoded(c.status_name(c.curve_status(handle, n))) for n in points]
        objective, bound, price = (
            np.array([ask(handle, n) for n in points])
            for ask in (c.curve_objective, c.curve_bound, c.curve_price)
        )
        return Curve(values, status, objective, bound, price, self.plot(c.curve_plot, handle))
