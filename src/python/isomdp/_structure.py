"""The parts of a structured model. Each turns into the mapping that YAML has for it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import is_sparse, is_table, numbers


@dataclass(frozen=True, eq=False)
class Along:
    """A step that changes one axis of the state, by one matrix for all values of the others."""

    axis: str
    matrix: Any


@dataclass(frozen=True, eq=False)
class ByStage:
    """A step that is steps[index[k]] at stage k."""

    steps: Any
    index: Any


class Steps:
    """A transition that is the product of its steps, and is never multiplied out.

    A step is a stochastic matrix, dense or sparse; an integer array with the one place to which
    each row leads; or an Along or a ByStage of those. The first step has a row for each state and
    action, and the last a column for each state.
    """

    def __init__(self, *steps: Any) -> None:
        if not steps:
            raise ValueError("Steps needs at least one step")
        self.steps: list[Any] = [
            part for step in steps for part in (step.steps if isinstance(step, Steps) else [step])
        ]


@dataclass(frozen=True, eq=False)
class Weighted:
    """A cost, reward or usage that at stage k is the sum over j of weight[k,j] * tables[j].

    `weight` is [N,J], or [J] if it is the same at all stages. If `tables` is a mapping, `weight` is
    a mapping or a pandas table with the same keys.
    """

    tables: Any
    weight: Any


def is_certain(step: Any) -> bool:
    """Whether it holds integers. A ragged list is left for the library to refuse."""
    try:
        return not is_sparse(step) and np.asarray(step).dtype.kind in "iu"
    except ValueError:
        return False


def step_form(step: Any) -> dict[str, Any]:
    if isinstance(step, Steps | Weighted):
        raise ValueError(f"transition: a {type(step).__name__} cannot be a part of a step")
    if isinstance(step, Along):
        inner = step_form(step.matrix)
        if "along" in inner:
            raise ValueError("transition: a step can be along one axis only; give Steps of two")
        return {"along": step.axis} | inner
    if not isinstance(step, ByStage):
        return {"to" if is_certain(step) else "matrix": step}
    if isinstance(step.steps, Mapping) or is_sparse(step.steps):
        raise ValueError(
            "transition: ByStage takes a list of steps, which its index numbers from 0"
        )
    choices = [step_form(choice) for choice in step.steps]
    if any("by_stage" in choice for choice in choices):
        raise ValueError("transition: a ByStage cannot hold another")
    return {"by_stage": choices, "index": step.index}


def weighted_terms(name: str, value: Weighted) -> list[tuple[Any, Any]]:
    """Each table with its own weights."""
    tables, weight = value.tables, value.weight
    if isinstance(tables, Mapping):
        if not (isinstance(weight, Mapping) or is_table(weight)) or set(weight) != set(tables):
            raise ValueError(f"{name}: the weights need the keys of the tables, {list(tables)}")
        return [(table, weight[key]) for key, table in tables.items()]
    if isinstance(weight, Mapping):
        raise ValueError(f"{name}: the weights have keys, so the tables need them too")
    if is_table(weight):
        columns = [column for _, column in weight.items()]
    elif len(tables) == 1 and np.shape(weight) != (1,) and np.ndim(weight) < 2:
        columns = [weight]
    else:
        columns = list(np.atleast_1d(numbers(name, weight)).T)
    if len(columns) != len(tables):
        raise ValueError(
            f"{name}: the weights have shape {np.shape(weight)}, "
            f"and need a column for each of the {len(tables)} tables"
        )
    return list(zip(tables, columns, strict=True))


def structured_form(name: str, value: Along | ByStage | Steps | Weighted) -> dict[str, Any]:
    """`name` is the argument that the value is."""
    if isinstance(value, Weighted) and name in ("cost", "reward", "usage"):
        return {"weighted": [{"table": t, "weight": w} for t, w in weighted_terms(name, value)]}
    if not isinstance(value, Weighted) and name == "transition":
        return {"steps": [step_form(step) for step in Steps(value).steps]}
    raise ValueError(f"{name} cannot be a {type(value).__name__}")
