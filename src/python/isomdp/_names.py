"""What a problem calls its parts."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._arrays import Sizes
from ._context import Handle
from ._library import c, decoded

TITLES = ("stage", "label", "state", "action", "probability", "occupation", "value")


@dataclass(frozen=True)
class Names:
    """Each is None where there are only numbers. `kinds` has each state's."""

    states: list[str] | None
    actions: list[str] | None
    stage_labels: list[str] | None
    kinds: list[str] | None
    axes: dict[str, list[Any]] = field(default_factory=dict)  # each one's labels, or its numbers

    @staticmethod
    def of(problem: Handle, sizes: Sizes) -> "Names":
        def listed(ask: Any, count: int) -> list[str] | None:
            return (
                None
                if ask(problem, 0) is None
                else [decoded(ask(problem, n)) for n in range(count)]
            )

        axes: dict[str, list[Any]] = {}
        while axis := c.problem_axis_name(problem, len(axes)):
            size = c.problem_axis_size(problem, len(axes))
            labels = listed(lambda _, n: c.problem_axis_label(problem, len(axes), n), size)
            axes[decoded(axis)] = labels or list(range(size))
        return Names(
            listed(c.problem_state_name, sizes.states),
            listed(c.problem_action_name, sizes.actions),
            listed(c.problem_stage_label, sizes.horizon),
            listed(
                lambda _, x: c.problem_kind_name(problem, c.problem_state_kind(problem, x)),
                sizes.states,
            ),
            axes,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def places(self, states: Any) -> dict[str, Any]:
        """The columns that say where those states are: their kind, or one for each axis."""
        if not self.axes:
            return {"kind": named(self.kinds, states)} if self.kinds else {}
        coordinates = np.unravel_index(np.asarray(states, np.int64), self.shape)
        return {
            f"{axis} axis" if axis in TITLES else axis: np.asarray(labels)[along]
            for (axis, labels), along in zip(self.axes.items(), coordinates, strict=True)
        }

    def columns(self, states: Any, actions: Any) -> dict[str, Any]:
        """Those columns of a table, and then state and action."""
        pair = {"state": named(self.states, states), "action": named(self.actions, actions)}
        return self.places(states) | pair


def named(names: list[str] | None, indices: Any) -> Any:
    return [names[index] for index in indices] if names else indices


def by_constraint(problem: Handle, ask: Callable[[int, bool], Any]) -> dict[str, Any]:
    """Each constraint's answer to ask(number, per_stage), or an array of those of its groups."""
    found: dict[str, Any] = {}
    grouped, name = set(), ctypes.c_char_p()
    for number in range(c.problem_constraints(problem)):
        group = c.problem_constraint_group(problem, number, ctypes.byref(name))
        title = decoded(name.value or b"")
        answer = ask(number, bool(c.problem_constraint_scope(problem, number)))
        if group < 0:
            found[title] = answer
        else:
            found.setdefault(title, []).append(answer)
            grouped.add(title)
    return {key: np.array(value) if key in grouped else value for key, value in found.items()}


def data_frame(columns: dict[Any, Any]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("a table needs pandas: pip install pandas") from error
    return pandas.DataFrame(columns)
