"""Models until a goal and with a period, as the parts of a problem file, and their LPs."""

import numpy as np
from scipy.optimize import linprog

FOREVER = {"@version": 3, "@horizon": np.inf}


def errand(states=7):
    """A walk to the last state, in which hurrying saves time and burns fuel. Waiting is free."""
    here = np.arange(states)
    transition = np.zeros((states, 3, states))
    transition[here, 0, here] = 1
    for action, moves in ((1, {0: 0.4, 1: 0.6}), (2, {-1: 0.15, 2: 0.85})):
        for step, chance in moves.items():
            np.add.at(transition, (here, action, np.clip(here + step, 0, states - 1)), chance)
    return FOREVER | {
        "@criterion": "total",
        "goal": 1 * (here == states - 1),
        "initial": 1.0 * (here == 0),
        "actions": ["wait", "walk", "hurry"],
        "transition": transition,
        "cost": np.c_[0 * here, 1 + 0.1 * here, 1.2 + 0 * here],
        "constraints/fuel/usage": np.tile([0.0, 1, 4], (states, 1)),
        "constraints/fuel/at_most": 12.5,
    }


def seasons(discount=1.0, period=6, states=5):
    """A fleet whose losses follow the season, with a crew at each stage and a total of spares."""
    wear = np.arange(states)
    transition = np.zeros((states, 2, states))
    transition[:, 1, 0] = 1
    for step, chance in enumerate([0.5, 0.35, 0.15]):
        np.add.at(transition, (wear, 0, np.minimum(wear + step, states - 1)), chance)
    loss = (1 + 0.7 * np.sin(2 * np.pi * np.arange(period) / period))[:, None] * wear**2 / 2
    weight = discount ** np.arange(period) / (1 - discount**period if discount < 1 else 1)
    return FOREVER | {
        "@period": period,
        "@discount": discount,
        "actions": ["run", "replace"],
        "transition": transition,
        "cost": np.stack([loss, np.full_like(loss, 2)], axis=2),
        "constraints/crew/usage": np.tile([0.0, 1.0], (states, 1)),
        "constraints/crew/at_most": 0.24 * weight,
        "constraints/spares/usage": np.c_[0 * wear, 1 + 0.2 * wear],
        "constraints/spares/at_most": 0.31 * weight.sum(),
    }


def optimum_until_goal(parts):
    going = parts["goal"] == 0
    moves = parts["transition"][going][:, :, going]
    states, actions, _ = moves.shape
    flow = np.repeat(np.eye(states), actions, axis=1) - moves.reshape(-1, states).T
    usage, limit = parts["constraints/fuel/usage"][going], parts["constraints/fuel/at_most"]
    cost, start = parts["cost"][going].ravel(), parts["initial"][going]
    return linprog(cost, [usage.ravel()], [limit], flow, start).fun


def optimum_of_period(parts):
    period, states, actions = parts["cost"].shape
    discount, stage = parts["@discount"], np.eye(period)
    leaving = np.kron(stage, np.repeat(np.eye(states), actions, axis=1))
    moves = parts["transition"].reshape(-1, states).T
    flow = leaving - discount * np.kron(np.roll(stage, 1, axis=0), moves)
    start = np.kron(stage[0], np.full(states, 1 / states)) * (discount < 1)
    if discount == 1:
        flow, start = np.vstack([flow, leaving[:states].sum(axis=0)]), np.append(start, 1)
    crew, spares = (parts[f"constraints/{name}/usage"].ravel() for name in ("crew", "spares"))
    rows = np.vstack([np.kron(stage, crew), np.tile(spares, period)])
    limits = np.append(parts["constraints/crew/at_most"], parts["constraints/spares/at_most"])
    total = linprog(parts["cost"].ravel(), rows, limits, flow, start).fun
    return total / period if discount == 1 else total
