"""The arguments of a model in which some parts are replaced."""

import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Rows, is_table
from ._names import Names

# An argument on the left takes the place of those on the right.
DISPLACES = {
    "cost": ("reward", "sense"),
    "reward": ("cost", "sense"),
    "transition": ("observations",),
    "horizon": ("period",),
    "period": ("horizon",),
    "initial": ("count",),
    "count": ("initial",),
}


def has_own_labels(transition: Any) -> bool:
    """Whether a transition names its states and actions, in an order of its own."""
    is_steps = isinstance(transition, Mapping) and "steps" in transition
    return not is_steps and (
        is_table(transition) or isinstance(transition, Mapping | str | os.PathLike)
    )


def places(what: str, own: list[Any], wanted: list[Any]) -> Any:
    """Where each of the `own` labels is among the `wanted`, which must have them all."""
    position = {label: n for n, label in enumerate(wanted)}
    for label in own:
        if label not in position:
            raise ValueError(f"the new transition has the {what} {label!r}, which the model lacks")
    return np.array([position[label] for label in own])


def labels_of(names: Names, states: int, actions: int) -> tuple[list[Any], list[str]]:
    own = names.states or list(map(str, range(states)))
    pairs = list(zip(names.kinds, own, strict=True)) if names.kinds else own
    return list(pairs), names.actions or list(map(str, range(actions)))


def in_order(
    parts: dict[str, Any], own: Names, wanted: Names, shape: tuple[int, int]
) -> dict[str, Any]:
    """Another model's transition and observations, in the order of the `wanted` names."""
    given = labels_of(own, *parts["cost"].shape[-2:])
    state, action = map(places, ("state", "action"), given, labels_of(wanted, *shape))
    pair = (state[:, None] * shape[1] + action).ravel()

    def moved(rows: Rows) -> Rows:
        kept = np.repeat(pair, np.diff(rows.indptr))
        return Rows(kept, state[rows.indices], rows.data, (math.prod(shape), shape[0]))

    transition, observations = parts["transition"], None
    if parts["observations"] is not None:
        observations = np.bincount(pair, parts["observations"].ravel(), math.prod(shape)).reshape(
            shape
        )
    rows = list(map(moved, transition)) if isinstance(transition, list) else moved(transition)
    return {"transition": rows, "observations": observations}


def cut(what: str, value: Any, stages: int) -> Any:
    if len(value) < stages:
        raise ValueError(f"{what} has {len(value)} stages, so it cannot be kept for {stages}")
    return value[:stages]


def fit_horizon(
    kept: dict[str, Any], constraints: dict[str, dict[str, Any]], stages: float
) -> None:
    """Cuts the parts that vary by stage to another horizon. Limits that never vary fit any."""
    for name, value in list(kept.items()):
        if (
            isinstance(value, list)
            if name in ("transition", "stage_labels")
            else np.ndim(value) == 3
        ):
            kept[name] = cut(name, value, stages)  # type: ignore[arg-type]
    for name, parts in constraints.items():
        staged = ["usage"] * (parts["usage"].ndim == 3) + ["per"] * (
            not isinstance(parts["per"], str)
        )
        for key in ("at_least", "at_most", "penalty") * (
            parts["per"] == "stage" if isinstance(parts["per"], str) else 0
        ):
            if np.all(parts[key] == parts[key][0]):
                parts[key] = parts[key][0]
            else:
                staged.append(key)
        for key in staged:
            parts[key] = cut(f"{key} of {name!r}", parts[key], stages)  # type: ignore[arg-type]


def replaced(
    old: dict[str, Any], constraints: dict[str, dict[str, Any]], changes: dict[str, Any]
) -> dict[str, Any]:
    """The arguments with these changes. The constraints are fitted to a new horizon in place."""
    displaced = {other for name in changes for other in DISPLACES.get(name, ())}
    kept = {name: value for name, value in old.items() if name not in {*displaced, *changes}}
    if old["count"] is not None and "initial" in changes:
        kept["count"] = old["count"].sum()
    if "count" in changes and isinstance(changes["count"], int | float | np.number):
        kept["initial"] = (
            old["initial"] if old["count"] is None else old["count"] / old["count"].sum()
        )
    if (
        displaced & {"cost", "reward"}
        and np.any(old["terminal"])
        and not {*changes} & {*old} & {"cost", "reward", "terminal"}
    ):
        raise ValueError("the terminal payoff has the old sense; give terminal too")
    new = kept | changes
    stages = new.get("period") or new.get("horizon") or math.inf
    if stages != (old["period"] or old["horizon"]):
        fit_horizon(kept, constraints, stages)
    is_finite = not new.get("period") and stages != math.inf
    if changes.keys() & {"horizon", "period", "discount"} and (is_finite or new["discount"] != 1):
        kept.pop("criterion", None)
    for parts in (kept, *constraints.values()):
        if not np.any(parts.get("terminal")):
            parts.pop("terminal", None)
    for parts in constraints.values():
        parts["discount"] = parts["discount"] if is_finite else None  # it is then the model's
    return kept | changes
