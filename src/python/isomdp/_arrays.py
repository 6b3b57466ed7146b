"""From what a user gives to the arrays that the library takes. A fault names the argument."""

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Stages = Callable[[int], Any]

VARIES = "varies by stage, but with an infinite horizon every stage is the same"


def is_sparse(value: Any) -> bool:
    return hasattr(value, "tocsr")


def is_keyed(value: Any) -> bool:
    """A mapping or a pandas Series."""
    return isinstance(value, dict) or (hasattr(value, "to_dict") and value.ndim == 1)


def numbers(name: str, value: Any) -> Array:
    if is_sparse(value):
        value = value.toarray()
    if hasattr(value, "filled") and hasattr(value, "mask"):
        value = value.astype(float).filled(np.nan)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "cUSmM":
            raise TypeError(f"it holds {array.dtype}")
        return np.asarray(array, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} is not an array of real numbers: {error}") from None


def whole(name: str, value: Any, least: int = 0) -> int:
    try:
        number = (
            int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
        )
    except TypeError:
        number = least - 1
    if not least <= number < 2**63:
        raise ValueError(f"{name} is {value!r}, and must be a whole number from {least} up")
    return number


@dataclass(frozen=True)
class Sizes:
    horizon: int
    states: int
    actions: int
    infinite: bool = False  # the horizon is, and 1 here

    def __str__(self) -> str:
        return (
            f"N = {'inf' if self.infinite else self.horizon}, X = {self.states}, U = {self.actions}"
        )


def transition_hint(shape: tuple[int, ...]) -> str:
    if len(shape) < 3 or shape[-3] == shape[-1]:
        return ""
    if shape[-2] == shape[-1]:
        return "; it looks like [U,X,X]: use swapaxes(-3, -2), or from_mdptoolbox"
    if shape[-3] == shape[-2]:
        return "; it looks like [X,X,U]: use swapaxes(-2, -1)"
    return ""


def sums_hint(transition: Any) -> str:
    """For chances that do not sum to 1 along the last axis."""
    if not isinstance(transition, np.ndarray) or np.allclose(transition.sum(axis=-1), 1):
        return ""
    for axis in range(-2, -1 - min(transition.ndim, 3), -1):
        if np.allclose(transition.sum(axis=axis), 1):
            return f"; it looks transposed: use swapaxes({axis}, -1)"
    return ""


def stage_sizes(transition: Any) -> tuple[int, int]:
    """X and U, from one stage: [X,U,X], or X*U rows of X."""
    shape = tuple(transition.shape)
    if len(shape) == 3 and shape[0] == shape[2] and all(shape):
        return shape[0], shape[1]
    if len(shape) == 2 and all(shape) and shape[0] % shape[1] == 0:
        return shape[1], shape[0] // shape[1]
    turned = len(shape) == 2 and all(shape) and shape[1] % shape[0] == 0
    hint = "; it looks transposed" if turned else transition_hint(shape)
    raise ValueError(
        f"transition has shape {shape}; expected [X,U,X], [N,X,U,X] or X*U rows of X{hint}"
    )


def one_transition(value: Any) -> Any:
    return value.tocsr() if is_sparse(value) else numbers("transition", value)


def transitions(value: Any) -> tuple[Any, int | None]:
    """One stage, or a function that gives each; and the number of stages, if it shows that."""
    if callable(value):
        return value, None
    if not (isinstance(value, list | tuple) and value and is_sparse(value[0])):
        value = one_transition(value)
        if value.ndim != 4:
            return value, None
    return value.__getitem__, len(value)


def pair_table(name: str, value: Any, sizes: Sizes, staged: bool = True) -> Array:
    """[X,U] or, if it may be `staged`, [N,X,U]. An axis of 1, or a missing one, holds for all."""
    if any(list(axis) != list(range(len(axis))) for axis in getattr(value, "axes", ())):
        raise ValueError(f"{name} has labels, which would be lost here; give its to_numpy()")
    array, pair = numbers(name, value), (sizes.states, sizes.actions)
    if array.shape == pair:
        return array
    shape = array.shape
    if sizes.infinite and array.ndim == 3 and shape[1:] == pair:
        raise ValueError(f"{name} {VARIES}")
    if shape == (sizes.states,) and sizes.states == sizes.actions > 1:
        raise ValueError(f"{name} could be by state or by action; give it shape [X,1] or [1,U]")
    if shape == (sizes.states,):
        array = array[:, None]
    try:
        return np.ascontiguousarray(
            np.broadcast_to(array, (sizes.horizon, *pair) if array.ndim == 3 and staged else pair)
        )
    except ValueError:
        hint = "; it looks transposed" if shape[-2:] == pair[::-1] else ""
        if shape == (*pair, sizes.states):
            hint = "; for a value by move, pass (transition * it).sum(axis=2)"
        expected = "[X,U] or [N,X,U]" if staged else "[X,U]"
        raise ValueError(
            f"{name} has shape {shape}; expected {expected} with {sizes}{hint}"
        ) from None


def vector(name: str, value: Any, length: int, letter: str, names: Any = None) -> Array:
    """A mapping or a pandas Series goes by `names`, or else by position; what it omits is 0."""
    if is_keyed(value):
        value = by_name(name, list(value.items()), length, names)
    array = numbers(name, value)
    if array.shape not in ((), (length,)):
        raise ValueError(f"{name} has shape {array.shape}; expected [{letter}] = [{length}]")
    return array if array.ndim else np.full(length, array)


def by_name(name: str, items: list[tuple[Any, Any]], length: int, names: Any) -> list[Any]:
    known = [str(word) for word in names or []]
    places = {word: index for index, word in enumerate(known)}
    if not any(str(key) in places for key, _ in items):
        places = {str(index): index for index in range(length)}
    elif len(places) < len(known):
        raise ValueError(
            f"{name} goes by names that several states share; give an array or a table"
        )
    values: dict[int, Any] = {}
    for key, number in items:
        if str(key) not in places or places[str(key)] in values:
            raise ValueError(f"{name}: the key {key!r} is unknown, or given twice")
        values[places[str(key)]] = number
    return [values.get(index, 0) for index in range(length)]


def by_state_or_action(name: str, value: Any, sizes: Sizes, states: Any, actions: Any) -> Any:
    """A mapping from the names of actions as [1,U], and one from states as [X,1]."""
    if not is_keyed(value):
        return value
    items = list(value.items())
    keys = {str(key) for key, _ in items}
    of_actions, of_states = (keys & set(map(str, names or [])) for names in (actions, states))
    if of_actions and of_states:
        raise ValueError(f"{name} could be by state or by action; give an array")
    if of_actions:
        return [by_name(name, items, sizes.actions, actions)]
    if not of_states and [key for key, _ in items] == list(range(len(items))):
        return [number for _, number in items]
    if not of_states:
        raise ValueError(f"{name}: the key {items[0][0]!r} is no name of a state or an action")
    return [[number] for number in by_name(name, items, sizes.states, states)]
