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
from ._names import Names, by_constraint, data_frame, named
from ._plot import Plot
from ._result import DIRECTIONS

REVERSALS = ("nothing", "states", "actions", "both")
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Report:
    """What is known without solving.

    `estimates` has the rough seconds and bytes of each method that could solve the model, at this
    machine's measured `pace`. `sbatch` has the options for a Slurm job.
    `conditions` says whether A1 to A4 hold, and `promise` the direction of the monotone optimal
    policy that they imply, or "none". `fails_at` has the first stage, state and action at which
    each other one fails. `reverse` says whose order to reverse so that all hold: "nothing",
    "states", "actions" or "both"; or it is None.
    """

    method: str
    memory: float
    estimates: dict[str, tuple[float, float]]
    conditions: dict[str, bool]
    promise: str
    fails_at: dict[str, tuple[int, ...]] = field(default_factory=dict, repr=False)
    reverse: str | None = field(default=None, repr=False)
    pace: float = field(default=1, repr=False)
    sbatch: str = ""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """What a given policy earns and uses, beside the optimum.

    `keeps_limits` says whether the policy keeps every limit. `optimum_status`, like its older name
    `status`, is that of the solve for the optimum, and says nothing of the policy; `optimum` and
    `loss` are NaN unless it is "optimal". `excess` is positive above at_most and negative below
    at_least. `count` is [N+1,X] or, with an infinite horizon, the visits or shares [X].
    """

    objective: float
    violation: float
    optimum: float
    status: str = field(repr=False)
    used: dict[str, Any] = field(repr=False)
    excess: dict[str, Any] = field(repr=False)
    count: Array = field(repr=False)
    _plot: Plot = field(repr=False)
    loss: float
    keeps_limits: bool

    @property
    def optimum_status(self) -> str:
        """How the solve for the optimum ended."""
        return self.status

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
    at_least: dict[str, float] = field(repr=False)
    at_most: dict[str, float] = field(repr=False)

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

    `used` and `count` [N+1,X] are means. `above` and `below` count the runs that broke each
    constraint's limits, by stage if it has one at each; `overruns` sums the per-stage `above`.
    `loss` is how much worse the mean is than the bound. `against` and `without_resolving` are the
    simulations that it was compared with, or None. Their `loss` is to this one, over pairs of runs
    with the same draws, and has the standard error `loss_error`. `penalty` is the part of the mean
    that the runs paid for their own excesses of soft limits.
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
    units: float = field(repr=False)
    loss: float = field(repr=False)
    loss_error: float = field(repr=False)
    quantiles: dict[float, float] = field(repr=False)
    above: dict[str, Any] = field(repr=False)
    below: dict[str, Any] = field(repr=False)
    against: "Simulation | None" = field(default=None, repr=False)
    without_resolving: "Simulation | None" = field(default=None, repr=False)
    penalty: float = field(default=0.0, repr=False)

    def plot(self) -> Plot:
        """The mean units in each state over time, beside what is used; then those of `against`."""
        if self._plot is None:
            raise ValueError("no run is done, so there is nothing to draw")
        return self._plot


@dataclass(frozen=True, eq=False)
class Curve:
    """The optimum along a limit. The numbers of a point that is not optimal are NaN.

    `outcomes` has the total of each tracked outcome at each point.
    """

    values: Array
    status: list[str]
    objective: Array
    bound: Array = field(repr=False)
    price: Array = field(repr=False)
    _plot: Plot = field(repr=False)
    iterations: list[int] = field(repr=False)
    outcomes: dict[str, Array] = field(default_factory=dict, repr=False)
    _origin: object = field(default=None, repr=False)  # its model's token

    def table(self) -> Any:
        """A pandas table with a row for each point."""
        columns = ("status", "objective", "bound", "price")
        own = {"value": self.values} | {name: getattr(self, name) for name in columns}
        named = {f"{name} used" if name in own else name: v for name, v in self.outcomes.items()}
        return data_frame(own | named)

    def plot(self) -> Plot:
        """The objective and the price against the values."""
        return self._plot


@dataclass(frozen=True)
class Reader:
    """Copies an answer out of the library."""

    context: Context
    problem: Handle
    sizes: Sizes

    def plot(self, draw: Any, *handles: Handle) -> Plot:
        with self.context.shared_folder() as folder:
            self.context.call(draw, *handles, encoded(folder / "plot.svg"))
            return Plot((folder / "plot.svg").read_text(encoding="utf-8"))

    def by_constraint(self, ask: Callable[[int, int], float], count: int = 0) -> dict[str, Any]:
        def answer(n: int, per_stage: bool) -> Any:
            stages = range(count or self.sizes.horizon)
            return np.array([ask(n, k) for k in stages]) if per_stage else ask(n, EVERY_STAGE)

        return by_constraint(self.problem, answer)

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
        place, conditions, fails_at = [ctypes.c_int64() for _ in range(3)], {}, {}
        for n in range(1, 5):
            conditions[f"A{n}"] = c.report_holds(handle, n, *map(ctypes.byref, place))
            if not conditions[f"A{n}"]:
                fails_at[f"A{n}"] = tuple(index.value for index in place)
        orders = (
            name
            for n, name in enumerate(REVERSALS)
            if c.report_holds_reversed(handle, n % 2, n // 2)
        )
        method, promise = decoded(c.report_method(handle)), DIRECTIONS[c.report_promise(handle)]
        return Report(
            method,
            c.report_memory(handle),
            estimates,
            conditions,
            promise,
            fails_at,
            next(orders, None),
            c.report_pace(handle),
            decoded(c.report_sbatch(handle)),
        )

    def evaluation(self, handle: Handle) -> Evaluation:
        counts = self.counts(c.evaluation_count, handle, self.sizes.horizon - self.sizes.periodic)
        return Evaluation(
            c.evaluation_objective(handle),
            c.evaluation_violation(handle),
            c.evaluation_optimum(handle),
            decoded(c.status_name(c.evaluation_status(handle))),
            self.by_constraint(lambda n, k: c.evaluation_used(handle, n, k)),
            self.by_constraint(lambda n, k: c.evaluation_excess(handle, n, k)),
            counts[0] if self.sizes.infinite else counts,
            self.plot(c.evaluation_plot, handle),
            c.evaluation_loss(handle),
            c.evaluation_keeps_limits(handle),
        )

    def decision_use(self, handle: Handle, part: int) -> dict[str, Any]:
        """Parts 0 to 3 are the excess, the use and the two limits."""

        def answer(n: int, per_stage: bool) -> Any:
            figures = [ctypes.c_double() for _ in range(3)]
            excess = c.decision_use(handle, n, *map(ctypes.byref, figures))
            return (excess, *(figure.value for figure in figures))[part]

        return by_constraint(self.problem, answer)

    def decision(self, handle: Handle, stage: int, names: Names) -> Decision:
        units = np.empty((self.sizes.states, self.sizes.actions), np.int64)
        ctypes.memmove(units.ctypes.data, c.decision_units(handle), units.nbytes)
        number, place = ctypes.c_double(), [ctypes.c_int64() for _ in range(3)]
        excess, used, at_least, at_most = (self.decision_use(handle, part) for part in range(4))
        actions: dict[str, Any] = {}
        while unit := c.decision_unit(handle, len(actions), None, ctypes.byref(place[0])):
            actions[decoded(unit)] = named(names.actions, [place[0].value])[0]
        queue: list[tuple[Any, ...]] = []
        while count := c.decision_next(
            handle, len(queue), *map(ctypes.byref, place), ctypes.byref(number)
        ):
            queue.append((*(index.value for index in place), count, number.value))
        return Decision(
            stage,
            c.decision_payoff(handle),
            used,
            excess,
            units,
            actions,
            names,
            queue,
            at_least,
            at_most,
        )

    def breaches(self, handle: Handle, side: int, stages: int) -> dict[str, Any]:
        counts = ctypes.c_int64(), ctypes.c_int64()

        def ask(constraint: int, stage: int) -> int:
            c.simulation_used(handle, constraint, stage, *map(ctypes.byref, counts))
            return counts[side].value

        return self.by_constraint(ask, stages)

    def simulation(
        self,
        handle: Handle,
        runs: int,
        stages: int,
        others: dict[str, Handle],
        rival: Handle | None = None,
    ) -> Simulation:
        done, error = c.simulation_runs(handle), ctypes.c_double()
        loss = c.simulation_loss(handle, rival, ctypes.byref(error))
        both = "against" in others and c.simulation_runs(others["against"]) > 0
        drawn = (
            (c.simulation_plot_both, handle, others["against"])
            if both
            else (c.simulation_plot, handle)
        )
        return Simulation(
            done,
            c.simulation_mean(handle),
            c.simulation_standard_error(handle),
            c.simulation_bound(handle),
            c.simulation_overruns(handle),
            np.array([c.simulation_payoff(handle, run) for run in range(runs)]),
            self.by_constraint(lambda n, k: c.simulation_used(handle, n, k, None, None), stages),
            self.counts(c.simulation_count, handle, stages),
            self.plot(*drawn) if done else None,
            c.simulation_units(handle),
            loss,
            error.value,
            {share: c.simulation_quantile(handle, share) for share in QUANTILES},
            self.breaches(handle, 0, stages),
            self.breaches(handle, 1, stages),
            penalty=c.simulation_penalty(handle),
            **{
                name: self.simulation(other, runs, stages, {}, handle)
                for name, other in others.items()
            },
        )

    def curve(self, handle: Handle, values: Array) -> Curve:
        points = range(len(values))
        status = [decoded(c.status_name(c.curve_status(handle, n))) for n in points]
        objective, bound, price = (
            np.array([ask(handle, n) for n in points])
            for ask in (c.curve_objective, c.curve_bound, c.curve_price)
        )
        plot, iterations = (
            self.plot(c.curve_plot, handle),
            [c.curve_iterations(handle, n) for n in points],
        )
        uses = by_constraint(
            self.problem, lambda n, _: [c.curve_outcome(handle, k, n) for k in points]
        )
        totals = {
            name: np.reshape(use, (-1, len(values))).sum(axis=0) for name, use in uses.items()
        }
        outcomes = {name: total for name, total in totals.items() if not np.isnan(total).all()}
        return Curve(values, status, objective, bound, price, plot, iterations, outcomes)
