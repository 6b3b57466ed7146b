"""How many direct observations of each row the records with gaps are worth.

A count n of records that start in (x, a) and end g stages later has the multinomial distribution
q = (P_a Q^(g-1))[x], and so the Fisher information n J diag(1/q) J', where J is the Jacobian of q.
The parameters are z, with dp = sqrt(p) z in each row, so that n direct observations have the
information n I. The inverse of the total information is the covariance of the estimates. A row's
effective sample size is the n at which direct observations would give the same total variance.
"""

import numpy as np

from ._arrays import Array
from ._context import warn

MOST_ENTRIES, MOST_OPERATIONS = 5000, 1e12


def information(p: Array, idle: int, seen: dict[int, Array]) -> Array:
    """A square matrix over the entries of `p` [U,X,X] that are not 0."""
    u, x, y = np.nonzero(p)
    root, row = np.sqrt(p[u, x, y]), u * p.shape[1] + x
    total, starts = np.zeros((len(u), len(u))), {gap: n.sum(axis=2) for gap, n in seen.items()}
    for action, state in np.argwhere(np.sum(list(starts.values()), axis=0)):
        own = (u == action) & (x == state)
        k = np.flatnonzero(own | (u == idle))
        # How z moves a row: its own entry grows, and the whole row shrinks to keep a sum of 1.
        shift = root[k, None] * (np.eye(p.shape[1])[y[k]] - p.reshape(-1, p.shape[1])[row[k]])
        q, jacobian, block = p[action, state], own[k, None] * shift, np.zeros((len(k), len(k)))
        for gap in range(1, max(g for g, n in starts.items() if n[action, state]) + 1):
            if gap in starts:
                block += (
                    jacobian * starts[gap][action, state] / np.maximum(q, 1e-100)
                ) @ jacobian.T
            jacobian = jacobian @ p[idle] + ((u[k] == idle) * q[x[k]])[:, None] * shift
            q = q @ p[idle]
        total[np.ix_(k, k)] += block
    return total


def effective_observations(counts: Array, prior: Array, idle: int, seen: dict[int, Array]) -> Array:
    """The worth [U,X] of the expected `counts` [U,X,X], which include the `prior`."""
    visits: Array = counts.sum(axis=2)
    if max(seen, default=1) == 1:
        return visits
    states, entries = counts.shape[1], np.count_nonzero(counts[idle]) + counts.shape[1]
    operations = 2.0 * visits.size * max(seen) * entries * states * (entries + states)
    if np.count_nonzero(counts) > MOST_ENTRIES or operations > MOST_OPERATIONS:
        warn(
            "the table is too large to find what the gaps cost in precision, so its observations "
            "include the unseen visits, and stress and confidence will be too optimistic"
        )
        return visits
    # A state without any transition stays where it is.
    p = np.where(
        visits[..., None] > 0, counts / np.maximum(visits, 1e-300)[..., None], np.eye(states)
    )
    u, x, y = np.nonzero(p)
    share, row, n = p[u, x, y], u * states + x, np.maximum(visits[u, x], 1)
    # z has no part along sqrt(p). Any information will do there, since its variance is taken out.
    along = (row[:, None] == row) * np.sqrt(np.outer(share * n, share * n))
    direct = np.maximum(prior.sum(axis=2)[u, x], 0.01)
    covariance = np.linalg.inv(information(p, idle, seen) + along + np.diag(direct))
    variance = np.bincount(row, share * (covariance.diagonal() - share / (n + direct)), visits.size)
    spread = np.bincount(row, share * (1 - share), visits.size)
    worth = np.where(spread > 1e-9, spread / np.maximum(variance, 1e-300), np.inf)
    return np.minimum(visits, worth.reshape(visits.shape))
