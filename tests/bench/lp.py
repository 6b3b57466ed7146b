"""The occupation-measure LP, as small as a careful user of a general solver would make it.

Forbidden actions and rows without a limit are left out, and stage N is folded into stage N - 1.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sparse
from certificate import Certificate, certify_flow
from mdp import Array, Limit, Mdp, Stream
from stationary import balance, judge_flow


@dataclass(frozen=True)
class Lp:
    """Minimise cost'x with lower <= matrix x <= upper and x >= 0. The flow rows come first."""

    cost: Array
    matrix: Any  # in compressed columns
    lower: Array
    upper: Array


@dataclass(frozen=True)
class ConicForm:
    """bounds - matrix x is 0 in the first `equalities` rows, and at least 0 in the others."""

    matrix: Any
    bounds: Array
    equalities: int
    sides: Any  # makes the leading rows from the LP's; the last ones say that x >= 0

    def row_duals(self, duals: Array) -> Array:
        """d cost / d bound for each row of the LP."""
        return np.asarray(-(self.sides.T @ duals[: self.sides.shape[0]]))


def conic_form(lp: Lp) -> ConicForm:
    equal = lp.lower == lp.upper
    below, above = np.isfinite(lp.upper) & ~equal, np.isfinite(lp.lower) & ~equal
    each = sparse.identity(len(equal), format="csr")
    sides = sparse.vstack([each[equal], each[below], -each[above]])
    matrix = sparse.vstack([sides @ lp.matrix, -sparse.identity(len(lp.cost))], format="csc")
    matrix.sort_indices()
    bounds = [lp.upper[equal], lp.upper[below], -lp.lower[above], np.zeros(len(lp.cost))]
    return ConicForm(matrix, np.concatenate(bounds), int(equal.sum()), sides)


def coefficients(mdp: Mdp, stream: Stream) -> Array:
    running, terminal = stream.weighted()
    running[-1] += (mdp.transition(len(running) - 1) @ terminal).reshape(mdp.shape[1:])
    return running


def flow_rows(mdp: Mdp) -> Any:
    horizon, states, actions = mdp.shape
    leaving = sparse.kron(sparse.identity(horizon * states), np.ones((1, actions)), format="csr")
    moves = [sparse.coo_matrix(mdp.transition(stage).T) for stage in range(horizon)]
    one_stage_on = sparse.eye(horizon * states, k=-states, format="csr")
    return leaving - one_stage_on @ sparse.block_diag(moves, format="csr")


def bounded(limit: Limit) -> Array:
    return np.flatnonzero(np.isfinite(limit.lower) | np.isfinite(limit.upper))


def limit_rows(mdp: Mdp, limit: Limit) -> Any:
    usage = coefficients(mdp, limit.usage).ravel()
    starts = np.arange(0, usage.size + 1, usage.size // len(limit.lower))
    return sparse.csr_matrix((usage, np.arange(usage.size), starts))[bounded(limit)]


def build_lp(mdp: Mdp) -> Lp:
    cost = coefficients(mdp, mdp.cost).ravel()
    allowed = np.flatnonzero(np.isfinite(cost))
    flow, supply = balance(mdp) if mdp.infinite else (flow_rows(mdp), mdp.initial)
    rows = [flow, *(limit_rows(mdp, limit) for limit in mdp.limits)]
    matrix = sparse.csc_matrix(sparse.vstack(rows))[:, allowed]
    matrix.eliminate_zeros()
    matrix.sort_indices()
    supply = np.pad(supply, (0, flow.shape[0] - len(supply)))
    return Lp(
        cost[allowed],
        matrix,
        np.concatenate([supply, *(limit.lower[bounded(limit)] for limit in mdp.limits)]),
        np.concatenate([supply, *(limit.upper[bounded(limit)] for limit in mdp.limits)]),
    )


def certify_lp(mdp: Mdp, primal: Array, dual: Array) -> Certificate:
    """`dual` is d cost / d bound for each row."""
    flow = np.zeros(mdp.shape)
    flow[np.isfinite(mdp.cost.running)] = primal
    if mdp.infinite:
        return judge_flow(mdp, flow[0])
    first = mdp.shape[0] * mdp.shape[1]
    prices = [np.zeros(len(limit.lower)) for limit in mdp.limits]
    for limit, price in zip(mdp.limits, prices, strict=True):
        rows = bounded(limit)
        price[rows] = dual[first : first + len(rows)]
        first += len(rows)
    return certify_flow(mdp, flow, prices)
