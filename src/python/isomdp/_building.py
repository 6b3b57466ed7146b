"""Giving arrays to the library's setters."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from ._arrays import (
    VARIES,
    Array,
    Sizes,
    by_state_or_action,
    is_sparse,
    numbers,
    one_transition,
    pair_table,
    stage_sizes,
    sums_hint,
    transitions,
    vector,
    whole,
)
from ._context import Context, Handle
from ._library import EVERY_STAGE, INFINITE, StageCallback, c, encoded, texts


@dataclass(frozen=True)
class Limit:
    """A constraint as it was last set. Without a usage it is one of the problem's own."""

    usage: Any
    per_stage: bool
    at_least: Array  # one number, or one for each stage
    at_most: Array
    discount: float = 1
    terminal: Array | None = None

    def tabulated(self, sizes: Sizes) -> "Limit":
        """With an array in place of a function of the stage, which may not be picklable."""
        if not callable(self.usage):
            return self
        tables = map(self.usage, range(sizes.horizon))
        stages = [pair_table("usage", table, sizes, staged=False) for table in tables]
        return replace(self, usage=np.stack(stages))


def label_of(word: object) -> str:
    """A time at midnight is its date."""
    return str(word).removesuffix(" 00:00:00") if isinstance(word, datetime) else str(word)


def limit_side(name: str, value: Any, default: float, sizes: Sizes, labels: Any) -> Array:
    if value is None:
        return np.asarray(default, np.float64)
    if not isinstance(value, dict) and np.ndim(value) == 0:
        return numbers(name, value).copy()
    if sizes.infinite:
        raise ValueError(f"{name} {VARIES}")
    horizon = sizes.horizon
    if hasattr(value, "items") and len(value) != horizon:
        raise ValueError(f"{name} needs a value for each of the {horizon} stages; inf is no limit")
    return vector(name, value, horizon, "N", labels).copy()


class Builder:
    """A setter's failure comes back from assembling, on every rank."""

    def __init__(self, context: Context, problem: Handle, sizes: Sizes) -> None:
        self.context, self.problem, self.sizes = context, problem, sizes

    def each_stage(self, set_stage: Callable[[int], object]) -> None:
        """For this rank's stages. An exception is raised when the problem is assembled."""

        def callback(problem: object, stage: int, data: object) -> int:
            try:
                set_stage(stage)
            except BaseException as error:  # it cannot pass through C
                self.context.failure = error
                return 1
            return 0

        c.problem_generate(self.problem, StageCallback(callback), None)

    def set_tables(self, name: str, value: Any, setter: Callable[[int, int], object]) -> None:
        def set_stage(stage: int) -> None:
            own = pair_table(f"{name} at stage {stage}", value(stage), self.sizes, staged=False)
            setter(stage, own.ctypes.data)

        if callable(value):
            self.each_stage(set_stage)
            return
        table = pair_table(name, value, self.sizes)
        start = table.ctypes.data
        if table.ndim == 2:
            setter(EVERY_STAGE, start)
        else:
            self.each_stage(lambda stage: setter(stage, start + stage * table[0].nbytes))

    def set_moves(self, stage: int, value: Any) -> None:
        matrix = one_transition(value)
        if stage_sizes(matrix) != (self.sizes.states, self.sizes.actions):
            raise ValueError(
                f"transition at stage {stage} has shape {matrix.shape}, and {self.sizes}"
            )
        if not is_sparse(matrix):
            c.problem_set_transition(self.problem, stage, matrix.ctypes.data)
            return
        if matrix.dtype.kind == "c":
            raise ValueError("transition is not an array of real numbers")
        parts = [np.ascontiguousarray(part, np.int64) for part in (matrix.indptr, matrix.indices)]
        chances = np.ascontiguousarray(matrix.data, np.float64)
        c.problem_set_sparse_transition(
            self.problem, stage, *(part.ctypes.data for part in (*parts, chances))
        )

    def set_names(self, name: str, words: Sequence[object] | None, count: int, setter: Any) -> None:
        if words is None:
            return
        if isinstance(words, str) or not hasattr(words, "__len__") or len(words) != count:
            raise ValueError(f"{name} must be a list of {count} names")
        setter(self.problem, texts(map(label_of, words)))

    def set_kinds(self, kinds: Sequence[object]) -> None:
        if isinstance(kinds, str) or len(kinds) != self.sizes.states:
            raise ValueError(f"kinds must name the kind of each of the {self.sizes.states} states")
        numbers = {name: number for number, name in enumerate(dict.fromkeys(map(str, kinds)))}
        kind = np.array([numbers[str(name)] for name in kinds], np.int64)
        c.problem_set_kinds(self.problem, len(numbers), texts(numbers), kind.ctypes.data)

    def set_start(self, initial: Any, count: Any, names: Any) -> None:
        states = self.sizes.states
        if isinstance(initial, str):
            initial = {initial: 1}
        elif initial is not None and not isinstance(initial, dict) and np.ndim(initial) == 0:
            initial = {whole("initial", initial): 1}
        shares = None if initial is None else vector("initial", initial, states, "X", names)
        if shares is not None:
            c.problem_set_initial(self.problem, shares.ctypes.data)
        if count is None:
            return
        counts = vector("count", count, states, "X", names)
        if not isinstance(count, dict) and np.ndim(count) == 0:
            counts = counts / states if shares is None else counts * shares
        elif shares is not None:
            raise ValueError(
                "count and initial both say where the units start; give one, or a total count"
            )
        c.problem_set_count(self.problem, counts.ctypes.data)

    def set_limit(self, name: str, index: int, limit: Limit) -> None:
        problem = self.problem
        if limit.usage is not None:
            if index == c.problem_constraints(problem):
                c.problem_add_constraint(
                    problem, encoded(name), limit.per_stage, limit.discount, None
                )
            self.set_tables(
                "usage", limit.usage, lambda k, at: c.problem_set_usage(problem, index, k, at)
            )
        if limit.terminal is not None:
            c.problem_set_terminal_usage(problem, index, limit.terminal.ctypes.data)
        if limit.at_least.ndim + limit.at_most.ndim == 0 and not (
            limit.per_stage and limit.usage is None
        ):
            c.problem_set_limits(
                problem, index, EVERY_STAGE, float(limit.at_least), float(limit.at_most)
            )
            return
        sides = [
            np.broadcast_to(side, self.sizes.horizon).tolist()
            for side in (limit.at_least, limit.at_most)
        ]
        for stage, (lower, upper) in enumerate(zip(*sides, strict=True)):
            c.problem_set_limits(problem, index, stage, lower, upper)

    def assemble(self) -> Handle:
        self.context.call(c.problem_assemble, self.problem)
        return self.problem


def sizes_of(problem: Handle) -> Sizes:
    horizon, pair = (
        c.problem_horizon(problem),
        (c.problem_states(problem), c.problem_actions(problem)),
    )
    return Sizes(1, *pair, infinite=True) if horizon == INFINITE else Sizes(horizon, *pair)


def horizon_of(parts: dict[str, Any], stages: int | None, payoff: Any) -> int:
    if isinstance(parts.get("horizon"), float | np.floating) and parts["horizon"] == np.inf:
        if stages is not None:
            raise ValueError(f"transition {VARIES}")
        return INFINITE
    if stages is None and "horizon" not in parts and not callable(payoff) and np.ndim(payoff) == 3:
        stages = len(payoff)
    if stages is None and "horizon" not in parts:
        raise ValueError("horizon, the number of stages, is missing")
    horizon = whole("horizon", parts.get("horizon", stages), 1)
    if stages not in (None, horizon):
        raise ValueError(f"transition has {stages} stages, and the horizon is {horizon}")
    return horizon


def from_arrays(context: Context, parts: dict[str, Any]) -> Handle:
    """`parts` are the arguments of Model that were given."""
    goal = "reward" if "reward" in parts else "cost"
    moves, stages = transitions(parts.get("transition"))
    payoff = parts[goal]
    horizon = horizon_of(parts, stages, payoff)
    pair = stage_sizes(one_transition(moves(0)) if callable(moves) else moves)
    dimensions = (horizon, *pair, goal == "reward")
    problem = context.create(c.problem_create, c.problem_destroy, context.pointer, *dimensions)
    sizes = sizes_of(problem)
    builder = Builder(context, problem, sizes)
    builder.set_names("states", parts.get("states"), sizes.states, c.problem_set_state_names)
    builder.set_names("actions", parts.get("actions"), sizes.actions, c.problem_set_action_names)
    builder.set_names(
        "stage_labels", parts.get("stage_labels"), sizes.horizon, c.problem_set_stage_labels
    )
    names = list(parts.get("states", []))
    if "kinds" in parts:
        builder.set_kinds(parts["kinds"])
    c.problem_set_discount(problem, float(vector("discount", parts["discount"], 1, "1")[0]))
    if "terminal" in parts:
        terminal = vector("terminal", parts["terminal"], sizes.states, "X", names)
        c.problem_set_terminal(problem, terminal.ctypes.data)
    builder.set_start(parts.get("initial"), parts.get("count"), names)
    payoff = by_state_or_action(goal, payoff, sizes, names, list(parts.get("actions", [])))
    builder.set_tables(goal, payoff, lambda stage, at: c.problem_set_payoff(problem, stage, at))
    if callable(moves):
        builder.each_stage(lambda stage: builder.set_moves(stage, moves(stage)))
    else:
        builder.set_moves(EVERY_STAGE, moves)
    try:
        return builder.assemble()
    except ValueError as error:
        if hint := sums_hint(parts["transition"] if callable(moves) else moves):
            raise ValueError(f"{error}{hint}") from None
        raise
