"""Models and results from files, and the built-in models."""

import os
from pathlib import Path
from typing import Any

from ._context import context_of
from ._library import THIS_RANK, c, decoded, encoded, texts
from ._model import FilePath, Model
from ._saved import SavedResult


def is_result(path: FilePath) -> bool:
    alone = context_of(THIS_RANK)
    try:
        alone.create(c.view_open, c.view_close, alone.pointer, encoded(path))
    except ValueError:
        return False
    return True


def read(
    path: FilePath,
    *,
    horizon: float | None = None,
    discount: float | None = None,
    criterion: str | None = None,
    period: int | None = None,
    comm: Any = None,
) -> Any:
    """Any Model that the program reads, or a saved Result.

    A configuration's options are its solves' defaults.
    """
    context = context_of(comm)
    given = {"horizon": horizon, "discount": discount, "criterion": criterion, "period": period}
    if is_result(path):
        if any(value is not None for value in given.values()):
            raise ValueError(
                f"{path} is a result, which takes no horizon, discount, criterion or period"
            )
        return SavedResult(Path(path).read_bytes())
    settings = context.settings(given)
    model, index = Model._of(context, context.read(path, settings)), 0
    while name := c.setting_name(index):
        if (value := c.settings_get(settings, name)) is not None:
            model._settings[decoded(name)] = os.fsdecode(value)
        index += 1
    return model


def family(name: str, *, comm: Any = None, **parameters: object) -> Model:
    """A built-in model, such as family("maintenance", states=40, horizon=730)."""
    context = context_of(comm)
    words = texts([word for pair in parameters.items() for word in pair])
    return Model._of(
        context,
        context.create(
            c.problem_from_family, c.problem_destroy, context.pointer, encoded(name), words
        ),
    )
