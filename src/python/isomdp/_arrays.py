"""Numbers as the library takes them. A fault names the argument."""

import ctypes
import operator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import INFINITE, c

Array = NDArray[np.float64]


def is_sparse(value: Any) -> bool:
    return hasattr(value, "tocsr")


def is_table(value: Any) -> bool:
    return hasattr(value, "to_csv") and hasattr(value, "columns")


def is_series(value: Any) -> bool:
    return hasattr(value, "to_frame") and hasattr(value, "items")


def has_labels(value: Any) -> bool:
    """Whether it is a pandas object with labels other than its positions."""
    axes = value.axes if is_table(value) or is_series(value) else ()
    return any(axis.name is not None or list(axis) != list(range(len(axis))) for axis in axes)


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


class Rows:
    """A sparse matrix from its entries, with what the model needs of scipy's."""

    ndim = 2

    def __init__(self, rows: Any, columns: Any, data: Any, shape: tuple[int, int]) -> None:
        order = np.argsort(rows, kind="stable")
        self.indptr = np.searchsorted(np.asarray(rows)[order], np.arange(shape[0] + 1))
        self.indices, self.data = np.asarray(columns)[order], numbers("transition", data)[order]
        self.shape, self.dtype = shape, self.data.dtype

    def tocsr(self) -> "Rows":
        return self

    def toarray(self) -> Array:
        dense = np.zeros(self.shape)
        rows = np.repeat(np.arange(self.shape[0]), np.diff(self.indptr))
        np.add.at(dense, (rows, self.indices), self.data)
        return dense

    def tobytes(self) -> bytes:
        return b"".join(part.tobytes() for part in (self.indptr, self.indices, self.data))


def copied(address: int | None, dtype: type, *shape: int) -> Any:
    """The library's array at that address, or None if it has none."""
    if not address:
        return None
    array: Any = np.empty(shape, dtype)
    ctypes.memmove(array.ctypes.data, address, array.nbytes)
    return array


@dataclass(frozen=True)
class Sizes:
    horizon: int
    states: int
    actions: int
    infinite: bool = False  # the horizon is, and 1 here
    periodic: bool = False  # it is infinite too, but its period is the horizon here

    @staticmethod
    def of(problem: Any) -> "Sizes":
        stages, repeats = c.problem_stages(problem), c.problem_horizon(problem) == INFINITE
        pair = c.problem_states(problem), c.problem_actions(problem)
        return Sizes(stages, *pair, repeats and stages == 1, repeats and stages > 1)

    def __str__(self) -> str:
        stages = f"{'T' if self.periodic else 'N'} = {'inf' if self.infinite else self.horizon}"
        return f"{stages}, X = {self.states}, U = {self.actions}"
