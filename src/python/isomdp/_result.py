"""The outcome of a solve."""

import ctypes
import math
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Sizes, copied
from ._context import Context, Handle, Process, context_of, warn
from ._description import label_of
from ._library import THIS_RANK, c, decoded, encoded
from ._names import Names, by_constraint, data_frame, named
from ._plot import Plot
from ._process import libc

DIRECTIONS = ("none", "increasing", "decreasing", "constant")
POLICY, OCCUPATION, VALUE, PRICED_VALUE = range(4)


Part = TypeVar("Part")


class OfPolicy(Generic[Part]):
    """A cached property that warns in an infeasible result, whose policy breaks the limits."""

    def __init__(self, fetch: Callable[[Any], Part]) -> None:
        self.fetch, self.name, self.__doc__ = fetch, fetch.__name__, fetch.__doc__

    def quietly(self, result: "Result") -> Part:
        if self.name not in vars(result):
            vars(result)[self.name] = self.fetch(result)
        part: Part = vars(result)[self.name]
        return part

    def __get__(self, result: "Result", owner: type | None = None) -> Part:
        if result is None:
            return self
        result._warn_if_infeasible(self.name)
        return self.quietly(result)

    def __set__(self, result: "Result", part: Part) -> None:
        vars(result)[self.name] = part


class Result:
    """A policy and its proof. It outlives its model, and its arrays outlive it.

    `status` is "optimal", "infeasible" or "stopped", and `reason` says why if it is not the first.
    A simple rule that loses more than the tolerance is "feasible", and its reason says how much.
    `objective` is what the policy earns, `bound` what no policy can beat, `gap` their relative
    distance, and `violation` the largest relative excess over a limit. With an infinite horizon
    the arrays have no axis of stages, and with a period they have T stages. If it is infeasible,
    the objective, the arrays and the table are those of a policy that breaks the limits, and using
    them gives a warning.

    A result that was solved with store="compact" has no `occupation` and no `value`. `penalty` is
    the part of the objective that soft limits cost. `radius` is the largest one of a robust result,
    whose objective, values and uses of the limits are those of the worst case; else it is None.
    """

    compact = False

    def __init__(self, context: Context, handle: Handle, problem: Handle, sizes: Sizes) -> None:
        self._context, self._handle, self._problem, self._sizes = context, handle, problem, sizes
        self.status: str = decoded(c.result_status_name(handle))
        self.reason: str = decoded(c.result_reason(handle))
        self.method: str = decoded(c.result_method(handle))
        self.objective = c.result_objective(handle)
        self.bound: float = c.result_bound(handle)
        self.gap: float = c.result_gap(handle)
        self.violation: float = c.result_violation(handle)
        self.penalty: float = c.result_penalty(handle)
        radius = c.result_radius(handle)
        self.radius: float | None = None if math.isnan(radius) else radius
        self.iterations: int = c.result_iterations(handle)
        self.resumed_at: int = c.result_resumed_at(handle)
        self.seconds: float = c.result_seconds(handle)
        self.compact = bool(c.result_is_compact(handle))
        self.criterion = decoded(c.criterion_name(c.problem_criterion(problem)))
        if context.ranks > 1:  # so that one rank alone may ask for any of it
            self._gather_all()

    def __repr__(self) -> str:
        if self.status == "infeasible":
            return f"<Result: infeasible: {self.reason}>"
        return f"<Result: {self.status}, objective {self.objective:.10g}, gap {self.gap:.1e}>"

    def _warn_if_infeasible(self, part: str) -> None:
        if self.status == "infeasible":
            warn(f"the problem is infeasible, so the {part} is no answer to it: {self.reason}")

    def _quietly(self, name: str) -> Any:
        part = getattr(type(self), name)
        return part.quietly(self) if isinstance(part, OfPolicy) else getattr(self, name)

    def _gather_all(self) -> None:
        for name in (
            *(() if self.compact else ("policy", "occupation", "value")),
            "action",
            "_randomised",
            "priced_value",
            "potential",
            "gain",
            "axis",
            "direction",
            "threshold_rule",
            "bands",
            "idle_stages",
            "_constraints",
            "_names",
            "_file",
        ):
            self._quietly(name)

    def __getstate__(self) -> dict[str, Any]:
        self._gather_all()
        return {k: v for k, v in vars(self).items() if k not in ("_context", "_handle", "_problem")}

    def _gather(self, part: int, *shape: int) -> Array:
        if self.compact and part != PRICED_VALUE:
            raise ValueError(
                'a compact result has no occupation and no value; solve with store="full"'
            )
        stages = () if self._sizes.infinite else (self._sizes.horizon + 1,)
        array = np.empty((*stages, self._sizes.states, *shape))
        self._context.call(c.result_gather, self._handle, part, array.ctypes.data)
        return array[:-1] if self._sizes.periodic else array

    @OfPolicy
    def objective(self) -> float:
        """What the policy earns."""
        return float(c.result_objective(self._handle))

    @cached_property
    def axis(self) -> str | None:
        """The one along which the direction, the bands and a rule are meant. None without axes."""
        name = c.result_axis(self._handle)
        return None if name is None else decoded(name)

    @cached_property
    def direction(self) -> str:
        """The expected action along the states: increasing, decreasing, constant or none."""
        return DIRECTIONS[c.result_direction(self._handle)]

    @cached_property
    def threshold_rule(self) -> bool:
        """Whether the probability of a higher action only rises, or only falls, in each kind."""
        return bool(c.result_is_threshold_rule(self._handle))

    @cached_property
    def idle_stages(self) -> int:
        """The last stages in which a population's plan stops all work, for want of a terminal."""
        return int(c.result_idle_stages(self._handle))

    @cached_property
    def bands(self) -> int:
        """The most runs of one action that any kind has at any stage."""
        return int(c.result_bands(self._handle))

    @OfPolicy
    def policy(self) -> Array:
        """[N,X,U]: the probability of each action."""
        if self.compact:
            places, probabilities = self._randomised
            chosen = self._quietly("action")[..., None] == np.arange(self._sizes.actions)
            expanded = np.asarray(chosen, np.float64)
            expanded[tuple(places.T[self._sizes.infinite :])] = probabilities
            return expanded
        policy = self._gather(POLICY, self._sizes.actions)
        return policy if self._sizes.infinite or self._sizes.periodic else policy[:-1]

    @OfPolicy
    def action(self) -> NDArray[np.int32]:
        """[N,X]: the likeliest action."""
        action = np.empty((self._sizes.horizon + 1, self._sizes.states), np.int32)
        self._context.call(c.result_gather_actions, self._handle, action.ctypes.data)
        return action[0] if self._sizes.infinite else action[:-1]

    @cached_property
    def _randomised(self) -> tuple[NDArray[np.int64], Array]:
        with Process.lock:
            count = c.result_gather_randomised(self._handle, None, None)
            places, rows = np.empty((count, 2), np.int64), np.empty((count, self._sizes.actions))
            c.result_gather_randomised(self._handle, places.ctypes.data, rows.ctypes.data)
        return places, rows

    @OfPolicy
    def randomised(self) -> NDArray[np.int64]:
        """[R,2]: the stages and states with several actions. With an infinite horizon, [R]."""
        return self._randomised[0][:, 1] if self._sizes.infinite else self._randomised[0]

    @OfPolicy
    def randomised_policy(self) -> Array:
        """[R,U]: their probabilities."""
        return self._randomised[1]

    @OfPolicy
    def occupation(self) -> Array:
        """[N+1,X,U]: the probability of each state and action or, with counts, its units."""
        return self._gather(OCCUPATION, self._sizes.actions)

    @OfPolicy
    def value(self) -> Array:
        """[N+1,X]: one unit's expected payoff from there on, discounted to that stage."""
        return self._gather(VALUE)

    @OfPolicy
    def priced_value(self) -> Array:
        """[N+1,X]: the same with the limits at their prices. See marginal_value()."""
        return self._gather(PRICED_VALUE)

    def marginal_value(self, axis: str | None = None) -> Array:
        """[N+1, sizes...]: what a unit gains or costs by one step up an axis, which is one shorter.

        Along the level of a store these are its water values. A model without axes has one, of
        all its states.
        """
        axes, axis = self._names.axes, self.axis if axis is None else axis
        if axis is not None and axis not in axes:
            raise ValueError(
                f"there is no axis {axis!r}; the model has {', '.join(axes) or 'none'}"
            )
        self._warn_if_infeasible("marginal value")
        priced = np.ascontiguousarray(self._quietly("priced_value"))
        shape = [*priced.shape[:-1], *(self._names.shape or priced.shape[-1:])]
        at = priced.ndim - 1 + (0 if axis is None else list(axes).index(axis))
        sizes = math.prod(shape[:at]), shape[at], math.prod(shape[at + 1 :])
        shape[at] -= 1
        marginal = np.empty(shape)
        c.marginal_value(*sizes, priced.ctypes.data, marginal.ctypes.data)
        return marginal

    def _proof(self, ask: Any) -> Array | None:
        endless = self._sizes.infinite or self._sizes.periodic
        return copied(ask(self._handle), np.float64, self._sizes.states) if endless else None

    @cached_property
    def potential(self) -> Array | None:
        """[X]: with the prices it proves the bound of an infinite horizon. Else None."""
        return self._proof(c.result_potential)

    @cached_property
    def gain(self) -> Array | None:
        """[X]: the rest of that proof, where the best long-run average depends on the start."""
        return self._proof(c.result_gain)

    @cached_property
    def _constraints(self) -> dict[str, list[Any]]:
        def use_and_price(index: int, per_stage: bool) -> list[Any]:
            rows = np.zeros((2, self._sizes.horizon + 1))
            self._context.call(
                c.result_gather_constraint, self._handle, index, *(row.ctypes.data for row in rows)
            )
            return list(rows[:, :-1] if per_stage else rows[:, 0].tolist())

        found = by_constraint(self._problem, use_and_price)
        return {k: list(v.T) if isinstance(v, np.ndarray) else v for k, v in found.items()}

    @property
    def used(self) -> dict[str, Any]:
        """What the policy uses of each constraint: a number, [N] by stage, or [G] by group."""
        return {name: rows[0] for name, rows in self._constraints.items()}

    @property
    def prices(self) -> dict[str, Any]:
        """d objective / d limit, likewise. If infeasible, the weights that prove it."""
        return {name: rows[1] for name, rows in self._constraints.items()}

    @cached_property
    def _names(self) -> Names:
        return Names.of(self._problem, self._sizes)

    def _written_by(self, write: Any) -> bytes:
        with self._context.shared_folder() as folder:
            self._context.call(write, self._handle, encoded(folder / "result.h5"))
            return (folder / "result.h5").read_bytes()

    @cached_property
    def _file(self) -> bytes:
        return self._written_by(c.result_write)

    def _policy_file(self) -> bytes:
        """A file with the policy and the prices, which is compact unless the result was read."""
        return self._written_by(c.result_write_compact) if hasattr(self, "_context") else self._file

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a result file (.h5), as the program does. For a table see `table`."""
        if hasattr(self, "_context"):
            self._context.call(c.result_write, self._handle, encoded(path))
            return
        alone = context_of(THIS_RANK)
        alone.call(c.check_result_name, alone.pointer, encoded(path))
        alone.write(path, self._file)

    def _stage_columns(self, stages: Any) -> dict[str, Any]:
        columns: dict[str, Any] = {} if self._sizes.infinite else {"stage": stages}
        labels = self._names.stage_labels
        return columns | ({"label": named(labels, stages)} if labels else {})

    def table(self) -> Any:
        """A pandas table with a row for each stage, state and action that has a probability."""
        self._warn_if_infeasible("table")
        policy = self._quietly("policy")
        place = np.nonzero(policy)
        columns = self._stage_columns(place[0]) | self._names.columns(*place[-2:])
        columns["probability"] = policy[place]
        if not self.compact:
            columns["occupation"] = self._quietly("occupation")[place]
            columns["value"] = self._quietly("value")[place[:-1]]
        return data_frame(columns)

    def rule_curves(
        self, axis: str | None = None, stages: int | str | None = None, *, at: object = None
    ) -> Any:
        """A pandas table of where the action changes along an axis.

        For each stage and each value of the other axes, a row has the state at which a run of one
        action begins. A state that randomises is a run of its own, with its likeliest action.
        """
        self._warn_if_infeasible("table")
        count = ctypes.c_int64()
        with self._view(stages, at, None, axis) as (alone, view, _):
            alone.call(c.view_curves, view, ctypes.byref(count), None, None)
            steps, probability = np.empty((count.value, 3), np.int64), np.empty(count.value)
            arrays = steps.ctypes.data, probability.ctypes.data
            alone.call(c.view_curves, view, ctypes.byref(count), *arrays)
        columns = self._stage_columns(steps[:, 0]) | self._names.columns(*steps.T[1:])
        return data_frame(columns | {"probability": probability})

    @contextmanager
    def _view(
        self, stages: object, at: object, kind: object, axis: object
    ) -> Iterator[tuple[Context, Handle, Path]]:
        if stages is not None and at is not None:
            raise ValueError("stages and at both select stages; give one")
        alone = context_of(THIS_RANK)
        with alone.lending("<result>", self._file) as path:
            view = alone.create(c.view_open, c.view_close, alone.pointer, encoded(path))
        for select, choice in (
            (c.view_select_axis, axis),
            (c.view_select_stages, stages),
            (c.view_select_label, at),
            (c.view_select_kind, kind),
        ):
            alone.call(select, view, None if choice is None else encoded(label_of(choice)))
        with tempfile.TemporaryDirectory(prefix="isomdp-") as folder:
            yield alone, view, Path(folder)

    def rules(
        self,
        stages: int | str | None = None,
        *,
        at: object = None,
        kind: str | None = None,
        axis: str | None = None,
    ) -> str:
        """The policy in words: on one screen, or in full for `stages`, as "0-9", or a label."""
        with self._view(stages, at, kind, axis) as (alone, view, folder):
            stream = ctypes.c_void_p(libc.fopen(encoded(folder / "rules"), b"w"))
            try:
                alone.call(c.view_print, view, stream)
            finally:
                if stream:
                    libc.fclose(stream)
            return (folder / "rules").read_text(encoding="utf-8")

    def plot(
        self,
        stages: int | str | None = None,
        *,
        at: object = None,
        kind: str | None = None,
        axis: str | None = None,
    ) -> Plot:
        """The policy over stage and state, with each constraint's use and price."""
        with self._view(stages, at, kind, axis) as (alone, view, folder):
            alone.call(c.view_plot, view, encoded(folder / "plot.svg"))
            return Plot((folder / "plot.svg").read_text(encoding="utf-8"))
