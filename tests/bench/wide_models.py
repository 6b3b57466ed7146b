"""Wide models: many kinds of unit, or a grid, under limits at each stage or over windows."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse as sparse
from mdp import Array
from scipy.stats import binom


@dataclass(frozen=True)
class WideModel:
    transition: Any  # X*U by X, sparse
    cost: Array
    initial: Array
    usages: list[Array]
    at_most: float  # of each, at each stage or in each window
    window: int = 0  # stages; 0 for a limit at each


def bridges(states: int) -> WideModel:
    """Kinds of bridge in six grades, left alone, patched or rebuilt under a yearly budget."""
    random, kinds, grade = np.random.default_rng(1), states // 6, np.arange(6)
    after_work = np.eye(6)[np.stack([grade, np.maximum(grade - 1, 0), 0 * grade], axis=1).ravel()]
    decay = np.eye(6)[np.minimum(grade + 1, 5)]
    blocks = [
        sparse.csr_matrix(after_work @ ((1 - rate) * np.eye(6) + rate * decay))
        for rate in random.uniform(0.08, 0.35, kinds)
    ]
    spending = np.kron(random.uniform(0.5, 2, (kinds, 1)), np.tile([0, 1.5, 6], (6, 1)))
    delay = np.kron(random.lognormal(0, 0.7, kinds), 0.2 * grade**2)[:, None]
    initial = random.dirichlet(np.ones(6), kinds).ravel() / kinds
    return WideModel(sparse.block_diag(blocks), spending + delay, initial, [spending], 0.35)


def outreach(states: int) -> WideModel:
    """A restless bandit: people keep to a treatment or lapse, and a tenth can be visited."""
    random, kinds = np.random.default_rng(2), states // 2
    alone = np.sort(random.uniform(0.05, 0.9, (kinds, 2)), axis=1)
    visited = alone + (1 - alone) * random.uniform(0.05, 0.6, (kinds, 1))
    keeping = np.stack([alone, visited], axis=2).reshape(kinds, 4)
    blocks = [np.stack([1 - chance, chance], axis=1) for chance in keeping]
    lapsed, visits = np.tile([[1.0, 1.0], [0, 0]], (kinds, 1)), np.tile([0.0, 1.0], (2 * kinds, 1))
    return WideModel(
        sparse.block_diag(blocks), lapsed, np.full(2 * kinds, 0.5 / kinds), [visits], 0.1
    )


def floor(states: int) -> WideModel:
    """Robots cross a floor to its far corner, and few may be in the middle aisles at once."""
    side = round(states**0.5)
    still = sparse.identity(side, format="csr")
    forth, back = (still[np.clip(np.arange(side) + by, 0, side - 1)] for by in (1, -1))
    steps = [(still, still), (forth, still), (back, still), (still, forth), (still, back)]
    moves = [0.85 * sparse.kron(*step) + 0.15 * sparse.identity(side**2) for step in steps]
    by_state = np.arange(5 * side**2).reshape(5, -1).T.ravel()
    row, column = np.divmod(np.arange(side**2), side)
    cost = (2 * side - 2 - row - column)[:, None] / side + 0.02 * (np.arange(5) > 0)
    aisles = np.tile(1.0 * (abs(row - side // 2) <= side // 10)[:, None], 5)
    transition = sparse.vstack(moves, format="csr")[by_state]
    return WideModel(transition, cost, 1.0 * (row == 0) / side, [aisles], 0.15)


def crowd(states: int) -> WideModel:
    """The same robots from everywhere, where no place may hold over three times its share."""
    model = floor(states)
    places = len(model.initial)
    each = [np.tile(1.0 * (np.arange(places) == place)[:, None], 5) for place in range(places)]
    return replace(model, initial=np.full(places, 1 / places), usages=each, at_most=3 / places)


def quarters(states: int) -> WideModel:
    """The bridges, week by week, under a budget for each quarter."""
    return replace(bridges(states), at_most=13 * 0.35, window=13)


def scattered(states: int) -> WideModel:
    """Each action leads to three states at random, so that nothing can be split or banded."""
    random, pairs = np.random.default_rng(3), 3 * states
    targets, chances = random.integers(states, size=(pairs, 3)), random.dirichlet([2] * 3, pairs)
    rows = np.repeat(np.arange(pairs), 3)
    transition = sparse.csr_matrix((chances.ravel(), (rows, targets.ravel())), (pairs, states))
    effort = np.tile([0.0, 1, 2], (states, 1))
    cost = random.random((states, 3)) - 0.2 * effort
    return WideModel(transition, cost, np.full(states, 1 / states), [effort], 0.8)


def garnet(states: int) -> WideModel:
    """Ten actions that each lead to ten states at random: it mixes fast, and cannot be factored."""
    random, pairs = np.random.default_rng(4), 10 * states
    targets, chances = random.integers(states, size=10 * pairs), random.dirichlet([1] * 10, pairs)
    rows = np.repeat(np.arange(pairs), 10)
    transition = sparse.csr_matrix((chances.ravel(), (rows, targets)), (pairs, states))
    return WideModel(transition, random.random((states, 10)), np.full(states, 1 / states), [], 0)


def queues(states: int) -> WideModel:
    """Work passes through two desks, and either may get a helper. It mixes slowly."""
    side = round(states**0.5)
    here, (front, back) = np.arange(side**2), np.divmod(np.arange(side**2), side)
    matrices = []
    for helpers in ((0, 0), (0, 1), (1, 0), (1, 1)):
        events = [
            (0.22 * (front < side - 1), side),
            ((0.19 + 0.14 * helpers[0]) * (front > 0) * (back < side - 1), 1 - side),
            ((0.18 + 0.16 * helpers[1]) * (back > 0), -1),
        ]
        events.append((1 - sum(chance for chance, _ in events), 0))
        chances = np.concatenate([chance for chance, _ in events])
        targets = np.concatenate([here + step * (chance > 0) for chance, step in events])
        matrices.append(sparse.csr_matrix((chances, (np.tile(here, 4), targets))))
    transition = sparse.vstack(matrices, format="csr")[
        np.arange(4 * side**2).reshape(4, -1).T.ravel()
    ]
    helped = np.tile([0.0, 1, 1, 2], (side**2, 1))
    cost = (front + 1.4 * back)[:, None] + helped
    return WideModel(transition, cost, np.full(side**2, 1 / side**2), [helped], 0.7)


def epidemic(states: int) -> WideModel:
    """The state counts the infected, who recover in a stage. Seven degrees of distancing slow the
    spread, and each row has the 100 likeliest counts of a binomial distribution."""
    people, effort, width = states - 1, np.linspace(0, 1, 7), min(100, states)
    ill = np.arange(states)[:, None]
    risk = (1 - np.exp(-(3 - 2.4 * effort) * (ill + 1) / people)).reshape(-1, 1)
    well = np.repeat(people - ill, 7, axis=0)
    targets = np.clip(np.rint(well * risk) - width // 2, 0, states - width) + np.arange(width)
    chances = binom.pmf(targets, well, risk)
    chances /= chances.sum(axis=1, keepdims=True)
    rows = np.repeat(np.arange(7 * states), width)
    transition = sparse.csr_matrix((chances.ravel(), (rows, targets.ravel())), (7 * states, states))
    return WideModel(
        transition, (ill / people) ** 1.1 + 0.3 * effort**2, np.full(states, 1 / states), [], 0
    )


def mine(states: int) -> WideModel:
    """A stock only falls, while its price walks at random. Each level of it is one component."""
    prices = min(100, states // 4)
    stock, price = np.divmod(np.arange(states // prices * prices), prices)
    dug = np.minimum(np.arange(4), stock[:, None])
    walked = np.clip(price[:, None, None] + np.arange(-1, 2), 0, prices - 1)
    targets = ((stock[:, None] - dug)[..., None] * prices + walked).ravel()
    rows, shape = np.repeat(np.arange(dug.size), 3), (dug.size, len(stock))
    transition = sparse.csr_matrix((np.full(len(rows), 1 / 3), (rows, targets)), shape)
    cost = 0.3 * dug**2 - dug * (1 + price / prices)[:, None] + 0.1 * (stock > 0)[:, None]
    return WideModel(transition, cost, np.full(len(stock), 1 / len(stock)), [], 0)


WIDE_MODELS: dict[str, Callable[[int], WideModel]] = {
    "bridges": bridges,
    "outreach": outreach,
    "floor": floor,
    "crowd": crowd,
    "quarters": quarters,
    "scattered": scattered,
    "garnet": garnet,
    "queues": queues,
    "epidemic": epidemic,
    "mine": mine,
}


def write_wide_model(model: WideModel, horizon: int, path: Path, forever: float = 0) -> None:
    """`forever` is the discount of an infinite horizon, which takes the place of the stages."""
    transition = sparse.csr_matrix(model.transition)
    transition.eliminate_zeros()
    with h5py.File(path, "w") as file:
        file.attrs.update(format="isomdp-problem", version=1, horizon=horizon, discount=1.0)
        if forever:
            file.attrs.update(version=2, horizon=np.inf, discount=forever)
        total = model.at_most / (1 - forever if forever < 1 else 1)
        for part in ("indptr", "indices", "data"):
            file[f"transition/{part}"] = getattr(transition, part)
        file["cost"], file["initial"] = model.cost, model.initial
        for number, usage in enumerate(model.usages):
            if not model.window:
                file[f"constraints/limit{number}/usage"] = usage
                limit = total if forever else np.full(horizon, model.at_most)
                file[f"constraints/limit{number}/at_most"] = limit
                continue
            windows = np.arange(horizon)[:, None, None] // model.window
            for window in range(windows.max() + 1):
                file[f"constraints/limit{number}-{window}/usage"] = usage * (windows == window)
                file[f"constraints/limit{number}-{window}/at_most"] = model.at_most
