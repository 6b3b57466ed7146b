"""pandas tables go through the library's own reader, as CSV files in a private folder."""

import json
import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ._context import Context, Handle, IsomdpWarning, caller_level


@dataclass(frozen=True)
class Table:
    """A copy of a table, which the user may go on to change."""

    text: str

    @staticmethod
    def of(frame: Any) -> "Table":
        keyed = any(name is not None for name in frame.index.names) or frame.index.dtype == object
        return Table(frame.to_csv(index=keyed or str(frame.index.dtype) == "str"))

    def write(self, path: Path) -> Path:
        path.write_text(self.text, encoding="utf-8")
        return path


def is_table(value: Any) -> bool:
    return hasattr(value, "to_csv") and hasattr(value, "columns")


def described(name: str, value: Any) -> Any:
    """A value as a configuration would hold it."""
    if is_table(value):
        return Table.of(value)
    if isinstance(value, dict) or hasattr(value, "to_dict"):
        return {str(key): described(name, item) for key, item in value.items()}
    if callable(value) or hasattr(value, "tocsr"):
        raise ValueError(f"{name}: a function or a sparse matrix does not go with tables")
    if isinstance(value, list | tuple | range | np.ndarray) and np.ndim(value) > 0:
        return [described(name, item) for item in value]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


@contextmanager
def private_folder() -> Iterator[Path]:
    """Messages lose its name, and the lines of a configuration that the user never saw."""
    with tempfile.TemporaryDirectory(prefix="isomdp-") as name:

        def clean(message: object) -> str:
            text = re.sub(
                r"model\.json: (kind .*?: )?(line 1: )?",
                r"\1",
                str(message).replace(f"{name}/", ""),
            )
            return re.sub(r"\.csv\b", "", text)

        with warnings.catch_warnings(record=True) as said:
            warnings.simplefilter("always", IsomdpWarning)
            try:
                yield Path(name)
            except ValueError as error:
                raise ValueError(clean(error)) from None
    for warning in said:
        warnings.warn(clean(warning.message), warning.category, stacklevel=caller_level())


def from_description(context: Context, description: dict[str, Any]) -> Handle:
    """Tables that are the same are one file, so that no part's column is reported as ignored."""
    with private_folder() as folder:
        files: dict[Table, str] = {}

        def written(key: str, value: Any) -> Any:
            if isinstance(value, dict):
                return {inner: written(inner, item) for inner, item in value.items()}
            if isinstance(value, Table) and value not in files:
                files[value] = f"{key}{len(files) if f'{key}.csv' in files.values() else ''}.csv"
                value.write(folder / files[value])
            return files[value] if isinstance(value, Table) else value

        text = json.dumps({"problem": written("", description)}, ensure_ascii=False, default=str)
        (folder / "model.json").write_text(text, encoding="utf-8")
        return context.read(folder / "model.json")
