"""A small structured model as the parts of a problem file, and its expansion."""

import numpy as np
import scipy.sparse

LEVELS, PRICES, ACTIONS, HOURS = 5, 3, 3, 12
STATES = LEVELS * PRICES


def factor(number, matrices, **attributes):
    stacked = scipy.sparse.csr_matrix(np.concatenate(matrices))
    rows, columns = matrices[0].shape
    parts = {f"/{name}": getattr(stacked, name) for name in ("indptr", "indices", "data")}
    parts |= {f"@{k}": v for k, v in ({"rows": rows, "columns": columns} | attributes).items()}
    return {f"factors/{number}{key}": value for key, value in parts.items()}


def battery():
    """Returns the structured parts and the plain ones. There each group is a constraint."""
    level, price = np.indices((LEVELS, PRICES)).reshape(2, -1, 1)
    change = np.arange(ACTIONS) - 1
    reached = np.clip(level + change, 0, LEVELS - 1)
    move = np.eye(STATES)[(reached * PRICES + price).ravel()]
    chains = np.random.default_rng(1).dirichlet(np.ones(PRICES), (2, PRICES))
    index, group = np.arange(HOURS) % 3 // 2, np.r_[[0] * 5, [1] * 5, -1, -1]
    bought = np.where(change > 0, 1.1, 0.9) * change
    tables = np.stack([np.where(reached == level + change, bought, np.inf), 3 * price * bought])
    weight = np.c_[10 + 4 * np.sin(np.arange(HOURS)), np.ones(HOURS)]
    sales, limits = np.tile(1.0 * (change < 0), (STATES, 1)), np.array([1.3, 1.6])
    shared = {"@horizon": HOURS, "initial": np.eye(STATES)[7], "actions": ["sell", "hold", "buy"]}
    structured = shared | factor(0, [move]) | factor(1, chains, outer=LEVELS)
    structured |= {
        "@version": 3,
        "axes": ["level", "price"],
        "axis_sizes": [LEVELS, PRICES],
        "factors/1/index": index,
        "cost": tables,
        "cost_weight": weight,
        "constraints/sales/usage": sales,
        "constraints/sales/group": group,
        "constraints/sales/at_most": limits,
    }
    moves = np.stack([move @ np.kron(np.eye(LEVELS), chains[n]) for n in index])
    plain = shared | {
        "transition": moves.reshape(HOURS, STATES, ACTIONS, STATES),
        "cost": np.einsum("kj,jxu->kxu", weight, tables),
    }
    for n, limit in enumerate(limits):
        plain[f"constraints/sales{n}/usage"] = (group == n)[:, None, None] * sales
        plain[f"constraints/sales{n}/at_most"] = limit
    return structured, plain
