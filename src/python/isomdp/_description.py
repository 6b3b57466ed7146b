"""Python's values as a description for the library, which alone decides what they mean."""

import os
from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from enum import Enum
from numbers import Integral, Number
from typing import Any

import numpy as np

from ._arrays import has_labels, is_series, is_sparse, is_table, numbers
from ._context import Context, warn
from ._library import COMPLETE, INTEGERS, ORDERED, ROW_LABELS, ValueCallback, c, encoded, texts
from ._structure import Along, ByStage, Steps, Weighted, structured_form

NAMES = ("states", "actions", "stage_labels", "kinds")
BY_PAIR = ("cost", "reward", "usage", "radius", "observations")


def label_of(word: object) -> str:
    """A time at midnight is its date."""
    return str(word).removesuffix(" 00:00:00") if isinstance(word, datetime) else str(word)


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def marked(states: Any) -> Any:
    """A mask with labels stands for the labels that it marks."""
    return list(states.index[states]) if is_series(states) and states.dtype == bool else states


def holds_objects(value: Any) -> bool:
    """Whether a nested list has items that would lose something as plain numbers."""
    if not isinstance(value, list | tuple):
        return isinstance(value, Mapping) or is_sparse(value) or has_labels(value)
    if not value or isinstance(value[0], Number):
        return False
    return any(map(holds_objects, value))


def as_numbers(name: str, value: Any) -> np.ndarray | None:
    """The value as one array of numbers or, if it is ragged or holds anything else, None."""
    if holds_objects(value):
        return None
    if hasattr(value, "filled") and hasattr(value, "mask"):
        return numbers(name, value)
    try:
        array = np.asarray(value)
    except ValueError:
        return None
    if array.dtype.kind == "O" and all(isinstance(item, Number) for item in array.flat):
        return array if array.size else None
    return None if array.dtype.kind in "OUM" else array


class Description:
    """The arguments of one call. It keeps their arrays alive, and is used once."""

    def __init__(self, context: Context, parts: Mapping[str, object]) -> None:
        self.context = context
        self.kept: list[object] = []
        self.handle = context.create(c.description_create, c.description_destroy, context.pointer)
        self._as_parameter_ = self.handle._as_parameter_
        for name, value in parts.items():
            if value is None:
                continue
            if name in NAMES and hasattr(value, "__len__") and not isinstance(value, str):
                self.add_names(self.handle, name, value)
            elif name == "axes" and isinstance(value, Mapping):
                self.add_axes(value)
            else:
                self.add(self.handle, encoded(name), value, name)

    def keep(self, array: Any, dtype: type) -> int:
        """The address of the array as that type."""
        kept: np.ndarray = np.ascontiguousarray(array, dtype)
        self.kept.append(kept)
        return kept.ctypes.data

    def add_axes(self, axes: Mapping[object, Any]) -> None:
        added = c.value_add_map(self.handle, b"axes")
        for axis, labels in axes.items():
            if np.ndim(labels) > 0:
                self.add_names(added, label_of(axis), labels)
            else:
                self.add(added, encoded(label_of(axis)), labels, "axes")

    def add_names(self, parent: Any, name: str, words: Any) -> None:
        if isinstance(words, Mapping) and name == "kinds":
            raise ValueError("kinds must be a list with the kind of each state")
        c.value_add_labels(parent, encoded(name), texts(map(label_of, words)), len(words), None)

    def add(self, parent: Any, key: bytes | None, value: Any, name: str) -> None:
        """`name` is the argument that the value is, or is a part of."""
        if hasattr(value, "columns") and hasattr(value, "to_pandas"):
            value = value.to_pandas()
        if isinstance(value, Along | ByStage | Steps | Weighted):
            value = structured_form(name, value)
        if type(value) in (int, float):
            added = c.value_add_text(parent, key, repr(value).encode())
            c.value_mark(added, INTEGERS * isinstance(value, int))
        elif type(value) is np.ndarray and value.dtype.kind in "biuf":
            self.add_array(parent, key, value, name)
        elif value is None or isinstance(value, str | os.PathLike | date | np.datetime64):
            text = None if value is None else encoded(label_of(value))
            c.value_add_text(parent, key, text)
        elif isinstance(value, Enum):
            self.add(parent, key, value.value if is_integer(value) else label_of(value), name)
        elif is_table(value) and has_labels(value):
            self.add_table(parent, key, value, name)
        elif is_series(value):
            self.add_series(parent, key, value, name)
        elif isinstance(value, Mapping):
            self.add_map(parent, key, value, name)
        elif is_sparse(value):
            self.add_sparse(parent, key, value, name)
        elif callable(value):
            self.add_function(parent, key, value, name)
        elif is_table(value) and (array := as_numbers(name, value.to_numpy())) is not None:
            c.value_mark(self.add_array(parent, key, array, name), ROW_LABELS)
        else:
            self.add_items(parent, key, value.to_numpy() if is_table(value) else value, name)

    def add_items(self, parent: Any, key: bytes | None, value: Any, name: str) -> None:
        if len(getattr(value, "coords", ())) > 0:
            warn(f"{name} is read by position, and its coordinates are not used")
        array = as_numbers(name, value)
        if array is not None:
            self.add_array(parent, key, array, name)
            return
        if isinstance(value, np.ndarray) and value.ndim == 0:
            self.add(parent, key, value.item(), name)
            return
        if not isinstance(value, Sequence) and not hasattr(value, "__array__"):
            raise ValueError(f"{name} cannot be a {type(value).__name__}")
        items = c.value_add_list(parent, key)
        for item in value:
            self.add(items, None, item, name)

    def add_array(self, parent: Any, key: bytes | None, array: np.ndarray, name: str) -> Any:
        reals, integers = numbers(name, array), array.dtype.kind in "iu"
        if array.ndim == 0:
            added = c.value_add_text(
                parent, key, encoded(array.item() if integers else float(reals))
            )
        elif array.ndim > 4:
            raise ValueError(f"{name} has shape {array.shape}, which is too many axes")
        else:
            shape, data = self.keep(array.shape, np.int64), self.keep(reals, np.float64)
            added = c.value_add_array(parent, key, array.ndim, shape, data)
        if integers:
            c.value_mark(added, INTEGERS)
        return added

    def add_sparse(self, parent: Any, key: bytes | None, value: Any, name: str) -> None:
        if name != "transition" or len(value.shape) != 2:
            self.add_array(parent, key, numbers(name, value), name)
            return
        matrix = value.tocsr()
        indices = [self.keep(part, np.int64) for part in (matrix.indptr, matrix.indices)]
        data = self.keep(numbers(name, matrix.data), np.float64)
        c.value_add_sparse(parent, key, *matrix.shape, *indices, data)

    def add_map(self, parent: Any, key: bytes | None, mapping: Any, name: str) -> Any:
        added = c.value_add_map(parent, key)
        for word, item in mapping.items():
            self.add(added, encoded(label_of(word)), item, name)
            if is_integer(word):
                c.value_mark(added, INTEGERS)
        return added

    def add_series(self, parent: Any, key: bytes | None, series: Any, name: str) -> None:
        keyed = name in BY_PAIR and c.is_key_title(encoded(str(series.index.name)))
        if series.index.nlevels > 1 or keyed:
            title = {"transition": "probability", "policy": "action"}.get(name, "value")
            self.add_table(parent, key, series.to_frame(title), name)
        else:
            c.value_mark(self.add_map(parent, key, series, name), COMPLETE)

    def add_table(self, parent: Any, key: bytes | None, frame: Any, name: str) -> None:
        if frame.columns.nlevels > 1:
            raise ValueError(f"{name} has several rows of titles; stack() or flatten its columns")
        table = c.value_add_table(parent, key, len(frame))
        for level, title in enumerate(frame.index.names):
            labels = frame.index.get_level_values(level)
            if title is None:
                c.value_mark(self.add_column(table, "", labels, name), ROW_LABELS)
            elif title not in frame.columns or list(frame[title]) != list(labels):
                self.add_column(table, title, labels, name)
        for title, column in frame.items():
            self.add_column(table, title, column, name)

    def add_column(self, table: Any, title: object, column: Any, name: str) -> Any:
        key, kind = encoded(label_of(title)), column.dtype.kind
        if kind == "f":
            cells = column.to_numpy(na_value=np.nan)
            if cells.dtype.itemsize < 8:  # 0.1 stays 0.1, and does not become 0.100000001
                cells = cells.astype(str)
            shape = self.keep([len(cells)], np.int64)
            return c.value_add_array(table, key, 1, shape, self.keep(cells, np.float64))
        ordered = getattr(column.dtype, "ordered", False)
        try:
            codes, labels = (
                (column.array.codes, column.dtype.categories) if ordered else column.factorize()
            )
        except TypeError as error:
            raise ValueError(f"{name}: the column {title!r} holds no labels: {error}") from None
        words = texts(labels.astype(str) if labels.dtype.kind == "M" else labels)
        added = c.value_add_labels(table, key, words, len(codes), self.keep(codes, np.int64))
        c.value_mark(added, ORDERED * bool(ordered) | INTEGERS * (kind in "iu"))
        return added

    def add_function(
        self, parent: Any, key: bytes | None, function: Callable[[int], Any], name: str
    ) -> None:
        """Only the last stage's arrays are kept. An exception is raised when the call returns."""
        stage_of = Description(self.context, {})

        def callback(items: int, stage: int, data: object) -> int:
            try:
                stage_of.kept.clear()
                stage_of.add(items, None, function(stage), name)
            except BaseException as error:  # it cannot pass through C
                stage_of.context.failure = stage_of.context.failure or error
                return 1
            return 0

        self.kept.append(ValueCallback(callback))
        c.value_add_function(parent, key, self.kept[-1], None)
