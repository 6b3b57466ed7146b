"""A model's parts, as the library gives them back."""

import ctypes
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, Rows, Sizes, copied
from ._context import Context, Handle
from ._library import PAYOFF, TRANSITION, c
from ._names import Names, by_constraint


@dataclass(frozen=True)
class Parts:
    """Copies them out of a problem. Under mpirun every method is collective."""

    context: Context
    problem: Handle
    sizes: Sizes

    def table(self, part: int, stage: int) -> Array:
        table = np.empty((self.sizes.states, self.sizes.actions))
        self.context.call(c.problem_table, self.problem, part, stage, table.ctypes.data)
        return table

    def tables(self, part: int) -> Array:
        """[X,U], or [N,X,U] if it varies."""
        if not c.problem_varies(self.problem, part):
            return self.table(part, 0)
        return np.stack([self.table(part, stage) for stage in range(self.sizes.horizon)])

    def terminal(self, part: int = PAYOFF) -> Array | None:
        if self.sizes.infinite or self.sizes.periodic:
            return None
        return self.table(part, self.sizes.horizon)[:, 0].copy()

    def rows(self, stage: int) -> Rows:
        count, pairs = ctypes.c_int64(), self.sizes.states * self.sizes.actions
        ask = c.problem_transition, self.problem, stage, ctypes.byref(count)
        self.context.call(*ask, None, None, None)
        start, target = np.empty(pairs + 1, np.int64), np.empty(count.value, np.int64)
        data = np.empty(count.value)
        self.context.call(*ask, start.ctypes.data, target.ctypes.data, data.ctypes.data)
        rows, kept = np.repeat(np.arange(pairs), np.diff(start)), data > 0
        return Rows(rows[kept], target[kept], data[kept], (pairs, self.sizes.states))

    def transition(self) -> Any:
        """One matrix, or a list of N in which equal matrices are one object."""
        if not c.problem_varies(self.problem, TRANSITION):
            return self.rows(0)
        known: dict[bytes, Rows] = {}
        stages = map(self.rows, range(self.sizes.horizon))
        return [known.setdefault(rows.tobytes(), rows) for rows in stages]

    def by_state(self, ask: Any, dtype: type = np.float64) -> Any:
        return copied(ask(self.problem), dtype, self.sizes.states)

    def observations(self) -> Any:
        shape = self.sizes.states, self.sizes.actions
        return copied(c.problem_observations(self.problem), np.float64, *shape)

    def limits(self) -> dict[str, Array]:
        """Each constraint's at_least, at_most and penalty, along the last axis."""

        def of(number: int, per_stage: bool) -> Array:
            limits = np.empty((self.sizes.horizon, 3) if per_stage else 3)
            c.problem_all_limits(self.problem, number, limits.ctypes.data)
            return limits

        return by_constraint(self.problem, of)

    def constraints(self) -> dict[str, dict[str, Any]]:
        """The arguments of `limit` for each."""
        numbers, found = by_constraint(self.problem, lambda number, _: number), {}
        for name, limits in self.limits().items():
            number = int(np.ravel(numbers[name])[0])
            address = c.problem_stage_groups(self.problem, number)
            groups = copied(address, np.int32, self.sizes.horizon)
            per_stage = bool(c.problem_constraint_scope(self.problem, number))
            found[name] = dict(zip(("at_least", "at_most", "penalty"), limits.T, strict=True)) | {
                "usage": self.tables(number),
                "per": ("stage" if per_stage else "horizon") if groups is None else groups,
                "discount": c.problem_constraint_discount(self.problem, number),
                "terminal": None if per_stage or groups is not None else self.terminal(number),
            }
        return found

    def arguments(self, names: Names) -> dict[str, Any]:
        """Those of `Model` that give this problem again, but for its constraints."""
        sizes, criterion = self.sizes, c.criterion_name(c.problem_criterion(self.problem)).decode()
        is_reward, count = bool(c.problem_goal(self.problem)), self.by_state(c.problem_count)
        payoff = {"reward" if is_reward else "cost": self.tables(PAYOFF)}
        return (
            {"sense": "max" if is_reward else "min"} if criterion == "probability" else payoff
        ) | {
            "transition": self.transition(),
            "observations": self.observations(),
            "horizon": math.inf if sizes.infinite or sizes.periodic else sizes.horizon,
            "period": sizes.horizon if sizes.periodic else None,
            "criterion": criterion if criterion in ("average", "total") else None,
            "goal": self.by_state(c.problem_goal_states, np.bool_),
            "discount": c.problem_discount(self.problem),
            "initial": self.by_state(c.problem_initial) if count is None else None,
            "count": count,
            "terminal": self.terminal(),
            "states": names.states,
            "actions": names.actions,
            "stage_labels": names.stage_labels,
            "kinds": names.kinds,
            "axes": {
                axis: labels if isinstance(labels[0], str) else len(labels)
                for axis, labels in names.axes.items()
            }
            or None,
        }
