"""Models in the layouts of other packages, none of which is imported."""

import math
from numbers import Number
from typing import Any

import numpy as np

from ._arrays import Rows, has_labels, is_sparse, numbers
from ._context import warn
from ._model import Model

# Gymnasium's wrappers that change neither a step nor its reward. A time limit becomes the horizon.
HARMLESS_WRAPPERS = (
    "TimeLimit",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "RecordEpisodeStatistics",
    "RecordVideo",
    "RenderCollection",
    "HumanRendering",
)


def entries(matrix: Any) -> tuple[Any, Any, Any]:
    if is_sparse(matrix):
        listed = matrix.tocoo()
        return listed.row.astype(np.int64), listed.col, listed.data
    dense = numbers("transition", matrix)
    rows, columns = np.nonzero(dense)
    return rows, columns, dense[rows, columns]


def toolbox_reward(reward: Any, matrices: list[Any], states: int) -> Any:
    """[X,U] from [X], [X,U] or a matrix [X,X] for each action. Labels are left to the model."""
    if has_labels(reward) or isinstance(reward, dict):
        return reward
    reward = reward.to_numpy() if hasattr(reward, "to_numpy") else reward
    by_move = (
        not is_sparse(reward)
        and len(reward) > 0
        and (is_sparse(reward[0]) or np.ndim(reward[0]) == 2)
    )
    if not by_move:
        table = numbers("reward", reward)
        return table[:, None] if table.ndim == 1 else table
    if len(reward) != len(matrices) or any(np.shape(paid) != (states, states) for paid in reward):
        raise ValueError(
            f"reward must have a matrix of {states} by {states} for each of {len(matrices)} actions"
        )
    expected = []
    for matrix, paid in zip(matrices, reward, strict=True):
        rows, columns, chances = entries(matrix)
        values = (paid.tocsr() if is_sparse(paid) else numbers("reward", paid))[rows, columns]
        expected.append(np.bincount(rows, chances * np.ravel(values), states))
    return np.stack(expected, axis=1)


def lacks_criterion(horizon: object, options: dict[str, Any]) -> bool:
    """Whether the model goes on for ever without a discount, and the caller has not said how."""
    given = options.get("criterion") or options.get("period")
    return horizon in (math.inf, "inf", ".inf") and options.get("discount", 1) == 1 and not given


def from_mdptoolbox(
    transitions: Any, reward: Any = None, horizon: float | None = None, **options: Any
) -> Model:
    """From pymdptoolbox's P [U,X,X] and R, dense or sparse; or from one of its solver objects.

    A solver brings its discount and, if it is a FiniteHorizon, its horizon and terminal reward;
    the horizon of any other is infinite. At a discount of 1 those mean the total, but for
    RelativeValueIteration. Other options are those of Model.
    """
    if hasattr(transitions, "P") and hasattr(transitions, "R"):
        solver, transitions = transitions, transitions.P
        if reward is None:  # QLearning keeps it as it was given, and the others a vector by action
            reward = (
                solver.R
                if hasattr(solver, "Q")
                else np.stack([np.ravel(column) for column in solver.R], axis=1)
            )
        options = {"discount": getattr(solver, "discount", None) or 1} | options
        if hasattr(solver, "N") and horizon != math.inf:
            options = {"terminal": solver.V[:, solver.N]} | options
        horizon = getattr(solver, "N", math.inf) if horizon is None else horizon
        if lacks_criterion(horizon, options) and not hasattr(solver, "average_reward"):
            options["criterion"] = "total"
    if reward is None:
        raise ValueError("the reward is missing")
    matrices = list(transitions)
    if any(map(has_labels, [*matrices, *(reward if isinstance(reward, list | tuple) else ())])):
        raise ValueError(
            "these matrices have labels, which would be lost here; give them to Model by action"
        )
    shapes = {np.shape(matrix) for matrix in matrices}
    shape: tuple[int, ...] = shapes.pop() if len(shapes) == 1 else ()
    if len(shape) != 2 or shape[0] != shape[1]:
        raise ValueError("transitions must be [U,X,X]: a square matrix of one size for each action")
    states, actions = shape[0], len(matrices)
    if any(map(is_sparse, matrices)):
        parts = [
            (rows * actions + u, columns, data)
            for u, (rows, columns, data) in enumerate(map(entries, matrices))
        ]
        rows, columns, data = map(np.concatenate, zip(*parts, strict=True))
        transition: Any = Rows(rows, columns, data, (states * actions, states))
    else:
        transition = np.stack([numbers("transitions", matrix) for matrix in matrices], axis=1)
    return Model(
        transition, reward=toolbox_reward(reward, matrices, states), horizon=horizon, **options
    )


def from_quantecon(problem: Any, horizon: float = math.inf, **options: Any) -> Model:
    """From a DiscreteDP in either of its forms. Other options are those of Model."""
    if not all(hasattr(problem, part) for part in ("R", "Q", "beta")):
        raise ValueError("from_quantecon takes a DiscreteDP")
    options = {"discount": problem.beta} | options
    if getattr(problem, "s_indices", None) is None:
        return Model(problem.Q, reward=problem.R, horizon=horizon, **options)
    states, actions = problem.Q.shape[1], int(np.max(problem.a_indices)) + 1
    pairs = np.asarray(problem.s_indices, np.int64) * actions + problem.a_indices
    reward = np.full(states * actions, -np.inf)
    reward[pairs] = problem.R
    if not is_sparse(problem.Q) and 2 * len(pairs) >= states * actions:
        transition: Any = np.zeros((states * actions, states))
        transition[pairs] = problem.Q
    else:
        rows, columns, data = entries(problem.Q)
        transition = Rows(pairs[rows], columns, data, (states * actions, states))
    return Model(transition, reward=reward.reshape(states, actions), horizon=horizon, **options)


def layers_of(environment: Any) -> list[Any]:
    """Its wrappers, from the outside in."""
    layers = []
    while environment is not getattr(environment, "unwrapped", environment) and hasattr(
        environment, "env"
    ):
        layers.append(environment)
        environment = environment.env
    return layers


def warn_of_unseen(environment: Any, inner: Any, options: dict[str, Any]) -> None:
    """Only the table P is read, and some things act outside it."""
    unseen = [
        f"the wrapper {name}"
        for layer in layers_of(environment)
        if (name := type(layer).__name__) not in HARMLESS_WRAPPERS
    ]
    unseen += ["fickle_passenger"] * bool(getattr(inner, "fickle_passenger", False))
    if unseen:
        warn(f"the model is the environment's table P, and has nothing of {' or '.join(unseen)}")
    started = (
        options.get("initial") is not None
        or np.ndim(options.get("count", 0)) > 0
        or isinstance(options.get("count"), dict)
    )
    if not (started or isinstance(inner, dict) or hasattr(inner, "initial_state_distrib")):
        warn("the environment has no initial_state_distrib, so the start is uniform; give initial")


def steps_of(environment: Any) -> int | None:
    limits = [vars(layer).get("_max_episode_steps") for layer in layers_of(environment)]
    limits.append(getattr(getattr(environment, "spec", None), "max_episode_steps", None))
    return min(filter(None, limits), default=None)


def from_gymnasium(environment: Any, horizon: float | None = None, **options: Any) -> Model:
    """From an environment with a table `P`, such as Taxi or FrozenLake; or from that table.

    The default horizon is its limit on an episode's steps. Without one, or with horizon=math.inf,
    the objective is the total reward of an episode. A move that ends an episode leads to one more
    state, after the others, unless its own next state stays there for nothing. What acts outside
    the table, such as a wrapper, gets a warning. Other options are those of Model.
    """
    inner = getattr(environment, "unwrapped", environment)
    table = inner if isinstance(inner, dict) else getattr(inner, "P", None)
    if not table:
        raise ValueError("the environment has no table P of its transitions")
    warn_of_unseen(environment, inner, options)
    states = len(table)
    if isinstance(table, dict) and set(table) != set(range(states)):
        raise ValueError(f"the states of the table P must be 0 to {states - 1}")
    actions = len(table[0])
    if any(len(table[x]) != actions for x in range(states)):
        raise ValueError("the table P must have the same actions in every state")
    moves = [
        (x * actions + u, *move)
        for x in range(states)
        for u in range(actions)
        for move in table[x][u]
    ]
    pairs, chances, targets, rewards, ends = map(np.array, zip(*moves, strict=True))
    lively = (
        np.bincount(pairs // actions, (targets != pairs // actions) | (rewards != 0), states) > 0
    )
    targets = np.where(ends.astype(bool) & lively[targets], states, targets)
    size = states + int((targets == states).any())
    reward = np.bincount(pairs, chances * rewards, size * actions).reshape(size, actions)
    resting = np.arange(states * actions, size * actions)
    pairs, targets = np.append(pairs, resting), np.append(targets, np.full(len(resting), states))
    transition = Rows(
        pairs, targets, np.append(chances, np.ones(len(resting))), (size * actions, size)
    )
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(options.get("count", 0), Number):
        start = getattr(inner, "initial_state_distrib", np.full(states, 1 / states))
        options = {"initial": start} | options
    for name in ("initial", "count", "terminal"):
        if np.shape(options.get(name, 0)) == (states,) and not has_labels(options[name]):
            options[name] = np.append(options[name], np.zeros(size - states))
    if np.shape(options.get("states", 0)) == (states,):
        options["states"] = [*options["states"], *["(end)"] * (size - states)]
    if horizon is None:
        horizon = math.inf if "period" in options else steps_of(environment) or math.inf
    if lacks_criterion(horizon, options):
        options["criterion"] = "total"
    if options.get("criterion") == "total" and ends.any():
        options = {"goal": np.isin(np.arange(size), targets[: len(ends)][ends != 0])} | options
    return Model(transition, reward=reward, horizon=horizon, **options)
