"""Models from files, and the built-in ones."""

import os
from typing import Any

from ._context import context_of
from ._library import c, decoded, encoded, texts
from ._model import FilePath, Model


def read(
    path: FilePath,
    *,
    horizon: float | None = None,
    discount: float | None = None,
    criterion: str | None = None,
    period: int | None = None,
    comm: Any = None,
) -> Model:
    """Any model that the program reads. A configuration's options are its solves' defaults."""
    context = context_of(comm)
    given = {"horizon": horizon, "discount": discount, "criterion": criterion, "period": period}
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
