"""A given policy, in any of its forms, as the library's."""

import os
from typing import Any

import numpy as np

from ._arrays import Array, Sizes, by_name, is_keyed, numbers, vector
from ._context import Context, Handle
from ._library import EVERY_STAGE, c, encoded
from ._names import Names, constraints_of
from ._result import Result
from ._tables import Table, is_table, private_folder


def chances_of(policy: Any, sizes: Sizes, names: Names) -> Array:
    """[X,U] or [N,X,U], from that or from an action for each state, [X] or [N,X]."""
    if is_keyed(policy):
        if len(policy) != sizes.states:
            raise ValueError(f"policy needs an action for each of the {sizes.states} states")
        policy = by_name("policy", list(policy.items()), sizes.states, names.states)
    given = np.asarray(policy)
    if given.dtype.kind in "UO" and all(isinstance(word, str) for word in given.flat):
        known = {name: index for index, name in enumerate(names.actions or [])}
        if unknown := sorted(set(map(str, given.flat)) - set(known)):
            raise ValueError(f"policy: unknown action {unknown[0]!r}")
        given = np.array([known[word] for word in given.flat]).reshape(given.shape)
    array, pair = numbers("policy", given), (sizes.states, sizes.actions)
    by_action = array.shape in (pair[:1], (sizes.horizon, sizes.states))
    # Where both fit, whole numbers are actions.
    if array.shape in (pair, (sizes.horizon, *pair)) and not (
        by_action and given.dtype.kind in "iu"
    ):
        return array
    if not by_action:
        raise ValueError(
            f"policy has shape {array.shape}; expected actions [X] or [N,X], "
            f"or chances [X,U] or [N,X,U], with {sizes}"
        )
    if not np.isin(array, np.arange(sizes.actions)).all():
        raise ValueError(f"policy: an action is not a whole number from 0 to {sizes.actions - 1}")
    return np.asarray(array[..., None] == np.arange(sizes.actions), np.float64)


def set_stages(context: Context, setter: Any, handle: Handle, array: Array, staged: bool) -> None:
    for stage, row in enumerate(array) if staged else [(EVERY_STAGE, array)]:
        context.call(setter, handle, stage, row.ctypes.data)


def set_prices(context: Context, handle: Handle, problem: Handle, result: Result) -> None:
    for index, (name, per_stage) in enumerate(constraints_of(problem).items()):
        price = result.prices.get(name, 0.0)
        if per_stage == (np.ndim(price) == 1):
            for stage, value in enumerate(price) if per_stage else [(EVERY_STAGE, price)]:
                context.call(c.policy_set_price, handle, index, stage, float(value))


def check_result(result: Result, sizes: Sizes, names: Names) -> None:
    if result.status == "infeasible":
        raise ValueError("the result is infeasible, so it has no policy to follow")
    pairs = zip(vars(result._names).values(), vars(names).values(), strict=True)
    if result._sizes != sizes or any(one and other and one != other for one, other in pairs):
        raise ValueError("the result is of a model with other stages, states or actions")


def policy_for(
    context: Context, problem: Handle, sizes: Sizes, names: Names, policy: Any, priority: Any
) -> Handle:
    if isinstance(policy, str | os.PathLike):
        handle = context.create(
            c.policy_read, c.policy_destroy, problem, encoded(policy), of=problem
        )
    elif is_table(policy):
        with private_folder() as folder:
            path = encoded(Table.of(policy).write(folder / "policy.csv"))
            handle = context.create(c.policy_read, c.policy_destroy, problem, path, of=problem)
    else:
        if isinstance(policy, Result):
            check_result(policy, sizes, names)
        chances = policy.policy if isinstance(policy, Result) else chances_of(policy, sizes, names)
        handle = context.create(c.policy_create, c.policy_destroy, problem, of=problem)
        set_stages(context, c.policy_set_chances, handle, chances, chances.ndim == 3)
        if isinstance(policy, Result):
            set_prices(context, handle, problem, policy)
    if priority is not None:
        if is_table(priority):
            raise ValueError("priority as a table is a column 'priority' of the policy's table")
        if is_keyed(priority):
            priority = vector("priority", priority, sizes.states, "X", names.states)
        order = numbers("priority", priority)
        if order.shape not in ((sizes.states,), (sizes.horizon, sizes.states)):
            raise ValueError(
                f"priority has shape {order.shape}; expected [X] or [N,X] with {sizes}"
            )
        set_stages(context, c.policy_set_priority, handle, order, order.ndim == 2)
    return handle
