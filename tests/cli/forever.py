"""Models with an infinite horizon, and the proof of their results in scipy."""

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve
from support import fleet, read_all

INFINITE = {"@version": 2, "@horizon": np.inf}


def endless_fleet(discount=1.0, crew=0.11, states=8):
    parts = fleet(states, 1) | INFINITE | {"@discount": discount}
    limit = crew / (1 - discount if discount < 1 else 1)
    return parts | {"cost": parts["cost"][0], "constraints/crew/at_most": limit}


def unlimited(parts):
    return {key: value for key, value in parts.items() if not key.startswith("constraints")}


def compressed(targets, chances, cost, discount):
    """From [X,U,K] next states and their chances."""
    rows = np.arange(0, targets.size + 1, targets.shape[2])
    moves = {"indptr": rows, "indices": targets.ravel(), "data": chances.ravel()}
    parts = {f"transition/{key}": value for key, value in moves.items()}
    return INFINITE | parts | {"cost": cost, "@discount": discount}


def moves_of(parts):
    states = len(parts["cost"])
    if "transition" in parts:
        return sparse.csr_matrix(np.reshape(parts["transition"], (-1, states)))
    arrays = tuple(parts[f"transition/{key}"] for key in ("data", "indices", "indptr"))
    return sparse.csr_matrix(arrays, shape=(np.size(parts["cost"]), states), copy=True)


def chain_of(parts, policy):
    states, actions = policy.shape
    taken = (policy.ravel(), np.arange(policy.size), np.arange(states + 1) * actions)
    return sparse.csr_matrix(taken) @ moves_of(parts)


def start_of(parts):
    states = len(parts["cost"])
    return np.asarray(parts.get("count", parts.get("initial", np.full(states, 1 / states))))


def mass_of(parts, policy):
    """A long-run mean takes the powers of the lazy chain, so it is for few states."""
    chain, start, discount = chain_of(parts, policy), start_of(parts), parts["@discount"]
    if discount < 1:
        return spsolve(sparse.csc_matrix(sparse.identity(len(start)) - discount * chain.T), start)
    power = chain.toarray() + np.eye(len(start))
    for _ in range(80):
        power = power @ power
        power /= power.sum(axis=1, keepdims=True)
    return start @ power


def assert_proven(parts, result="result.h5", exact_mass=True):
    """For costs and upper limits. Without `exact_mass` the stored masses are checked instead."""
    found, discount, start = read_all(result), parts["@discount"], start_of(parts)
    policy, potential, cost = found["policy"], found["potential"], np.array(parts["cost"], float)
    assert (found["@status"], found["@version"], policy.shape) == ("optimal", 2, cost.shape)
    mass = mass_of(parts, policy) if exact_mass else found["occupation"].sum(axis=1)
    inflow = discount * (mass @ chain_of(parts, policy)) + (discount < 1) * start
    assert np.abs(inflow - mass).sum() <= 1e-8 * start.sum()
    flow = mass[:, None] * policy
    np.testing.assert_allclose(found["occupation"], flow, atol=1e-8 * mass.sum())
    objective, credit = (flow * cost).sum(), 0.0
    np.testing.assert_allclose(found["@objective"], objective, rtol=1e-7)
    for group in {key.rsplit("/", 1)[0] for key in parts if key.endswith("/usage")}:
        usage, limit, price = (
            parts[f"{group}/usage"],
            parts[f"{group}/at_most"],
            found[f"{group}/price"],
        )
        assert price <= 0 and (flow * usage).sum() <= limit * (1 + 1e-6)
        cost, credit = cost - price * np.asarray(usage), credit + price * limit
    ahead = discount * (moves_of(parts) @ potential).reshape(cost.shape)
    residual = (cost + ahead).min(axis=1) - potential
    kinds, kind = connected_components(chain_of(parts, np.ones(cost.shape)), directed=False)
    least = sum(residual[kind == n].min() * start[kind == n].sum() for n in range(kinds))
    bound = credit + (least if discount == 1 else start @ potential + least / (1 - discount))
    assert abs(objective - bound) <= 1.001e-6 * abs(objective)
    return found
