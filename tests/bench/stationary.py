"""An infinite horizon: its flow equations, and the judge of an answer.

A long-run mean is taken to be the same throughout each kind, as it is in the benchmark's models.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.sparse as sparse
from certificate import Certificate, violation
from mdp import Array, Mdp
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve


def leaving(mdp: Mdp) -> Any:
    """[X,X*U]: sums a flow over the actions."""
    return sparse.kron(sparse.identity(mdp.shape[1]), np.ones((1, mdp.shape[2])), format="csr")


def kinds(mdp: Mdp) -> Array:
    moves = leaving(mdp) @ sparse.csr_matrix(mdp.transition(0))
    return np.asarray(connected_components(moves, connection="weak")[1])


def balance(mdp: Mdp) -> tuple[Any, Array]:
    """The flow rows and their right side. For a mean, each kind's first row gives its mass."""
    rows = leaving(mdp) - mdp.cost.discount * sparse.csr_matrix(mdp.transition(0)).T
    if mdp.cost.discount < 1:
        return rows, mdp.initial
    kind = kinds(mdp)
    members = sparse.csr_matrix((np.ones(len(kind)), (kind, np.arange(len(kind)))))
    others = np.delete(np.arange(len(kind)), np.unique(kind, return_index=True)[1])
    supply = np.concatenate([np.zeros(len(others)), members @ mdp.initial])
    return sparse.vstack([rows.tocsr()[others], members @ leaving(mdp)]), supply


def judge_flow(mdp: Mdp, flow: Array) -> Certificate:
    """What a flow [X,U] earns, with no bound: the gap is how far it is from balance."""
    rows, supply = balance(mdp)
    allowed = np.isfinite(mdp.cost.running[0])
    imbalance = float(np.abs(rows @ flow.ravel() - supply).sum() / max(flow.sum(), 1e-300))
    nothing = np.zeros(len(flow))
    worst = max((violation(limit, flow[None], nothing) for limit in mdp.limits), default=0.0)
    return Certificate(mdp.sign * flow[allowed] @ mdp.cost.running[0][allowed], imbalance, worst)


def discounted_visits(mdp: Mdp, chain: Any) -> Array:
    """Sweeps settle on a chain that mixes fast, which is the kind whose factors would fill in."""
    step = mdp.cost.discount * chain.T
    visits = mdp.initial / (1 - mdp.cost.discount)
    for _ in range(500):
        visits, before = mdp.initial + step @ visits, visits
        if np.abs(visits - before).sum() <= 1e-10:
            return np.asarray(visits)
    return np.asarray(spsolve(sparse.csc_matrix(sparse.identity(len(visits)) - step), mdp.initial))


def judge_actions(mdp: Mdp, actions: Array) -> Certificate:
    """The same for a discounted policy [X]."""
    states, count = mdp.shape[1:]
    chain = sparse.csr_matrix(mdp.transition(0))[np.arange(states) * count + actions]
    visits = discounted_visits(mdp, chain)
    return judge_flow(mdp, visits[:, None] * np.eye(count)[actions])


def certify_stationary(mdp: Mdp, path: Path) -> Certificate:
    cost, discount, credit = mdp.cost.running[0], mdp.cost.discount, 0.0
    with h5py.File(path) as file:
        potential = mdp.sign * file["potential"][()]
        flow = file["occupation"][()].sum(axis=1)[:, None] * file["policy"][()]
        for limit in mdp.limits:
            price = mdp.sign * file[f"constraints/{limit.name}/price"][()]
            cost = cost - price * limit.usage.running[0]
            credit += price * (limit.upper if price < 0 else limit.lower)[0] if price else 0
    ahead = discount * (mdp.transition(0) @ potential).reshape(cost.shape)
    kind = kinds(mdp)
    least = np.full(kind.max() + 1, np.inf)
    np.minimum.at(least, kind, (cost + ahead).min(axis=1) - potential)
    each = least[kind] if discount == 1 else potential + least[kind] / (1 - discount)
    earned, bound = judge_flow(mdp, flow), mdp.sign * (mdp.initial @ each + credit)
    scale = max(abs(earned.objective), abs(bound), mdp.cost.least_scale())
    return replace(earned, gap=max(earned.gap, float(abs(earned.objective - bound) / scale)))
