"""What a problem calls its parts."""

from dataclasses import dataclass
from typing import Any

from ._arrays import Sizes
from ._context import Handle
from ._library import c, decoded


@dataclass(frozen=True)
class Names:
    """Each is None where there are only numbers. `kinds` has each state's."""

    states: list[str] | None
    actions: list[str] | None
    stage_labels: list[str] | None
    kinds: list[str] | None

    @staticmethod
    def of(problem: Handle, sizes: Sizes) -> "Names":
        def listed(ask: Any, count: int) -> list[str] | None:
            return (
                None
                if ask(problem, 0) is None
                else [decoded(ask(problem, n)) for n in range(count)]
            )

        return Names(
            listed(c.problem_state_name, sizes.states),
            listed(c.problem_action_name, sizes.actions),
            listed(c.problem_stage_label, sizes.horizon),
            listed(
                lambda _, x: c.problem_kind_name(problem, c.problem_state_kind(problem, x)),
                sizes.states,
            ),
        )

    def columns(self, states: Any, actions: Any) -> dict[str, Any]:
        """The columns kind, state and action of a table."""
        kinds = {"kind": named(self.kinds, states)} if self.kinds else {}
        return kinds | {"state": named(self.states, states), "action": named(self.actions, actions)}


def named(names: list[str] | None, indices: Any) -> Any:
    return [names[index] for index in indices] if names else indices


def constraints_of(problem: Handle) -> dict[str, bool]:
    """Whether each holds at every stage, in their order."""
    return {
        decoded(c.problem_constraint_name(problem, n)): bool(c.problem_constraint_scope(problem, n))
        for n in range(c.problem_constraints(problem))
    }


def data_frame(columns: dict[str, Any]) -> Any:
    try:
        import pandas
    except ImportError as error:
        raise ImportError("a table needs pandas: pip install pandas") from error
    return pandas.DataFrame(columns)
