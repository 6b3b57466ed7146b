"""The outcome of a solve."""

import ctypes
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Sizes
from ._context import Context, Handle, context_of, warn
from ._description import label_of
from ._library import THIS_RANK, c, decoded, encoded
from ._names import Names, constraints_of, data_frame, named
from ._plot import Plot
from ._process import libc

DIRECTIONS = ("none", "increasing", "decreasing", "constant")
POLICY, OCCUPATION, VALUE = range(3)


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
    the arrays have no axis of stages. If it is infeasible, the objective, the arrays and the table
    are those of a policy that breaks the limits, and using them gives a warning.
    """

    def __init__(self, context: Context, handle: Handle, problem: Handle, sizes: Sizes) -> None:
        self._context, self._handle, self._problem, self._sizes = context, handle, problem, sizes
        self.status: str = decoded(c.result_status_name(handle))
        self.reason: str = decoded(c.result_reason(handle))
        self.method: str = decoded(c.result_method(handle))
        self.objective = c.result_objective(handle)
        self.bound: float = c.result_bound(handle)
        self.gap: float = c.result_gap(handle)
        self.violation: float = c.result_violation(handle)
        self.iterations: int = c.result_iterations(handle)
        self.resumed_at: int = c.result_resumed_at(handle)
        self.seconds: float = c.result_seconds(handle)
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
        arrays = ("policy", "occupation", "value", "potential", "gain")
        for name in (
            *arrays,
            "direction",
            "threshold_rule",
            "bands",
            "_constraints",
            "_names",
            "_file",
        ):
            self._quietly(name)

    def __getstate__(self) -> dict[str, Any]:
        self._gather_all()
        return {k: v for k, v in vars(self).items() if k not in ("_context", "_handle", "_problem")}

    def _gather(self, part: int, *shape: int) -> Array:
        stages = () if self._sizes.infinite else (self._sizes.horizon + 1,)
        array = np.empty((*stages, self._sizes.states, *shape))
        self._context.call(c.result_gather, self._handle, part, array.ctypes.data)
        return array

    @OfPolicy
    def objective(self) -> float:
        """What the policy earns."""
        return float(c.result_objective(self._handle))

    @cached_property
    def direction(self) -> str:
        """The expected action along the states: increasing, decreasing, constant or none."""
        return DIRECTIONS[c.result_direction(self._handle)]

    @cached_property
    def threshold_rule(self) -> bool:
        """Whether the probability of a higher action only rises, or only falls, in each kind."""
        return bool(c.result_is_threshold_rule(self._handle))

    @cached_property
    def bands(self) -> int:
        """The most runs of one action that any kind has at any stage."""
        return int(c.result_bands(self._handle))

    @OfPolicy
    def policy(self) -> Array:
        """[N,X,U]: the probability of each action."""
        policy = self._gather(POLICY, self._sizes.actions)
        return policy if self._sizes.infinite else policy[:-1]

    @OfPolicy
    def action(self) -> NDArray[np.int32]:
        """[N,X]: the likeliest action."""
        return np.asarray(self._quietly("policy").argmax(axis=-1), np.int32)

    @OfPolicy
    def occupation(self) -> Array:
        """[N+1,X,U]: the probability of each state and action or, with counts, the expected units."""
        return self._gather(OCCUPATION, self._sizes.actions)

    @OfPolicy
    def value(self) -> Array:
        """[N+1,X]: one unit's expected payoff from there on, discounted to that stage."""
        return self._gather(VALUE)

    def _proof(self, ask: Any) -> Array | None:
        if not (self._sizes.infinite and (address := ask(self._handle))):
            return None
        array = np.empty(self._sizes.states)
        ctypes.memmove(array.ctypes.data, address, array.nbytes)
        return array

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
        found = {}
        for index, (name, per_stage) in enumerate(constraints_of(self._problem).items()):
            rows = np.zeros((2, self._sizes.horizon + 1))
            self._context.call(
                c.result_gather_constraint, self._handle, index, *(row.ctypes.data for row in rows)
            )
            found[name] = list(rows[:, :-1]) if per_stage else rows[:, 0].tolist()
        return found

    @property
    def used(self) -> dict[str, Any]:
        """What the policy uses of each constraint: a number, or [N] for one at each stage."""
        return {name: rows[0] for name, rows in self._constraints.items()}

    @property
    def prices(self) -> dict[str, Any]:
        """d objective / d limit, likewise. If infeasible, the weights that prove it."""
        return {name: rows[1] for name, rows in self._constraints.items()}

    @cached_property
    def _names(self) -> Names:
        return Names.of(self._problem, self._sizes)

    @cached_property
    def _file(self) -> bytes:
        with self._context.shared_folder() as folder:
            self._context.call(c.result_write, self._handle, encoded(folder / "result.h5"))
            return (folder / "result.h5").read_bytes()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a result file (.h5), as the program does. For a table see `table`."""
        if hasattr(self, "_context"):
            self._context.call(c.result_write, self._handle, encoded(path))
            return
        alone = context_of(THIS_RANK)
        alone.call(c.check_result_name, alone.pointer, encoded(path))
        draft = Path(f"{path}.part-{os.getpid()}")
        draft.write_bytes(self._file)
        draft.replace(path)

    def table(self) -> Any:
        """A pandas table with a row for each stage, state and action that has a probability."""
        self._warn_if_infeasible("table")
        policy, occupation, value = map(self._quietly, ("policy", "occupation", "value"))
        place, labels = np.nonzero(policy), self._names.stage_labels
        columns: dict[str, Any] = {} if self._sizes.infinite else {"stage": place[0]}
        columns |= {"label": named(labels, place[0])} if labels else {}
        columns |= self._names.columns(*place[-2:])
        columns |= {"probability": policy[place], "occupation": occupation[place]}
        return data_frame(columns | {"value": value[place[:-1]]})

    @contextmanager
    def _view(
        self, stages: object, at: object, kind: object
    ) -> Iterator[tuple[Context, Handle, Path]]:
        if stages is not None and at is not None:
            raise ValueError("stages and at both select stages; give one")
        alone = context_of(THIS_RANK)
        with alone.lending("<result>", self._file) as path:
            view = alone.create(c.view_open, c.view_close, alone.pointer, encoded(path))
        for select, choice in (
            (c.view_select_stages, stages),
            (c.view_select_label, at),
            (c.view_select_kind, kind),
        ):
            alone.call(select, view, None if choice is None else encoded(label_of(choice)))
        with tempfile.TemporaryDirectory(prefix="isomdp-") as folder:
            yield alone, view, Path(folder)

    def rules(
        self, stages: int | str | None = None, *, at: object = None, kind: str | None = None
    ) -> str:
        """The policy in words: on one screen, or in full for `stages`, as "0-9", or a label."""
        with self._view(stages, at, kind) as (alone, view, folder):
            stream = ctypes.c_void_p(libc.fopen(encoded(folder / "rules"), b"w"))
            try:
                alone.call(c.view_print, view, stream)
            finally:
                if stream:
                    libc.fclose(stream)
            return (folder / "rules").read_text(encoding="utf-8")

    def plot(
        self, stages: int | str | None = None, *, at: object = None, kind: str | None = None
    ) -> Plot:
        """The policy over stage and state, with each constraint's use and price."""
        with self._view(stages, at, kind) as (alone, view, folder):
            alone.call(c.view_plot, view, encoded(folder / "plot.svg"))
            return Plot((folder / "plot.svg").read_text(encoding="utf-8"))
