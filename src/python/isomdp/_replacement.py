"""The arguments of a model in which some parts are replaced."""

import math
import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Rows, is_table
from ._context import warn
from ._library import PAYOFF
from ._names import Names

if TYPE_CHECKING:
    from ._model import Model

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


def refuse_reordering(what: str, old: Any, new: Any) -> None:
    """The parts that are kept stay in their order, so a name that moved would mislabel them."""
    if not isinstance(old, Iterable) or not isinstance(new, Iterable):
        return
    was, now = list(map(str, old)), list(map(str, new))
    known = set(was)
    for before, name in zip(was, now, strict=False):
        if name != before and name in known:
            raise ValueError(
                f"{what}: {name!r} would take the place of {before!r}. replace renames and does "
                "not reorder; build a new Model for that"
            )


def without_kept_names(old: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """The changes, checked, less the names that the model has already."""
    for name in changes.keys() - {*old, "cost", "reward", "sense", "avoid"}:
        raise TypeError(f"Model has no argument {name!r}; a constraint is changed by limit()")
    for name in ("states", "actions", "axes"):
        refuse_reordering(name, old[name], changes.get(name))
    for axis, labels in (changes.get("axes") or {}).items():
        refuse_reordering(axis, (old["axes"] or {}).get(axis), labels)
    return {
        name: value
        for name, value in changes.items()
        if name not in ("states", "actions")
        or not isinstance(value, Iterable)
        or list(map(str, value)) != old[name]
    }


def check_pairs(model: "Model", other: "Model") -> None:
    """The transition of `other` must have a row for each state and action that `model` allows."""

    def allowed(of: "Model") -> list[tuple[Any, str]]:
        states, actions = labels_of(of._names, of._sizes.states, of._sizes.actions)
        finite = np.isfinite(of._parts.tables(PAYOFF)).reshape(-1, len(states), len(actions))
        return [(states[x], actions[u]) for x, u in np.argwhere(finite.any(axis=0))]

    given = set(allowed(other))
    for state, action in allowed(model):
        if (state, action) not in given:
            raise ValueError(
                f"the new transition has no row for the state {state!r} and the action {action!r}, "
                "which the model allows; add one, or forbid the pair first with replace(cost=...)"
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
    warn(f"{what} keeps its first {stages} stages of {len(value)}; to keep others, give it again")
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
