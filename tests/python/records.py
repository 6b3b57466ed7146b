"""Synthetic inspection records of units that follow known transitions."""

import numpy as np
import pandas as pd

STATES, ACTIONS = ["good", "fair", "poor", "failed"], ["wait", "repair"]
TRUTH = np.zeros((4, 2, 4))
TRUTH[:, 0] = [[0.8, 0.17, 0.03, 0], [0, 0.75, 0.2, 0.05], [0, 0, 0.7, 0.3], [0, 0, 0, 1]]
TRUTH[:, 1] = [[1, 0, 0, 0], [0.9, 0.1, 0, 0], [0.6, 0.3, 0.1, 0], [0.95, 0.05, 0, 0]]


def inspect(units, seed, years=12, gaps=(1, 2, 3), truth=TRUTH, work=None):
    """Work is done only at an inspection, with the probabilities `work` [X,U]."""
    draw, found = np.random.default_rng(seed), []
    work = np.array([[0.9, 0.1], [0.7, 0.3], [0.5, 0.5], [0.3, 0.7]]) if work is None else work
    state, due = draw.integers(len(truth), size=units), np.zeros(units, int)

    def choose(probabilities):
        return (probabilities.cumsum(axis=1)[:, :-1] < draw.random((units, 1))).sum(axis=1)

    for year in range(years):
        seen = due == year
        action = np.where(seen, choose(work[state]), 0)
        columns = {"id": np.arange(units), "stage": year, "state": state, "action": action}
        found.append(pd.DataFrame(columns)[seen])
        due = np.where(seen, year + draw.choice(gaps, units), due)
        state = choose(truth[state, action])
    return pd.concat(found).sample(frac=1, random_state=seed).reset_index(drop=True)


def named(records):
    return records.assign(
        state=np.take(STATES, records.state), action=np.take(ACTIONS, records.action)
    )
