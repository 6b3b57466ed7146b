"""The outcome of backward induction alone."""

import ctypes
import time
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Sizes
from ._context import Context, Handle
from ._library import c
from ._result import OfPolicy, Result


class InducedResult(Result):
    """Without limits the values give both objective and bound. The rest is made on demand."""

    status, reason, method, criterion = "optimal", "", "backward", "finite"
    gap = violation = penalty = 0.0
    iterations, resumed_at = 1, 0
    compact, radius = False, None

    def __init__(self, context: Context, problem: Handle, sizes: Sizes) -> None:
        self._context, self._problem, self._sizes = context, problem, sizes
        started, objective = time.perf_counter(), ctypes.c_double()
        self._chosen = np.empty((sizes.horizon, sizes.states), np.int32)
        self.value = np.empty((sizes.horizon + 1, sizes.states))
        arrays = self._chosen.ctypes.data, self.value.ctypes.data
        context.call(c.induce, problem, *arrays, ctypes.byref(objective))
        self.objective = self.bound = objective.value
        self.seconds = time.perf_counter() - started

    @cached_property
    def _handle(self) -> Handle:  # type: ignore[override]
        problem = self._problem
        return self._context.create(c.solve, c.result_destroy, problem, None, of=problem)

    @OfPolicy
    def policy(self) -> Array:
        """[N,X,U]: the probability of each action."""
        if self._sizes.actions <= self._chosen.size:
            return np.eye(self._sizes.actions).take(self._chosen, axis=0)
        return np.asarray(self._chosen[..., None] == np.arange(self._sizes.actions), np.float64)

    @OfPolicy
    def priced_value(self) -> Array:
        """[N+1,X]: without limits it is the value."""
        return self.value.copy()

    @OfPolicy
    def action(self) -> NDArray[np.int32]:
        """[N,X]: the action."""
        return self._chosen.copy()
