"""Transition probabilities from records of units.

Each two successive records of a unit, g stages apart, have the likelihood (P_a Q^(g-1))[x, y],
where a is the first one's action and Q is the matrix of the idle action. With gaps, the maximum is
found by expectation-maximisation over the unseen stages (Craig and Sendi, 2002).
"""

import graphlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._arrays import Array
from ._context import warn
from ._information import effective_observations
from ._records import intervals, read_prior

MOST_STATES = 2000
MOST_ITERATIONS = 5000
THIN = 30  # a row with fewer observations is named


def expected_counts(p: Array, idle: int, seen: dict[int, Array]) -> Array:
    """The transitions [U,X,X] that are expected behind the counts `seen` [U,X,X] of each gap."""
    powers = [np.eye(p.shape[1])]
    while len(powers) < max(seen):
        powers.append(powers[-1] @ p[idle])
    gradient, later = np.zeros_like(p), np.zeros_like(powers[0])
    for gap in range(max(seen), 0, -1):
        later = later @ p[idle].T
        if gap in seen:
            weight = seen[gap] / np.maximum(p @ powers[gap - 1], 1e-300)
            gradient += weight @ powers[gap - 1].T
            later += np.einsum("axy,axz->yz", p, weight, optimize=True)
        if gap > 1:
            gradient[idle] += powers[gap - 2].T @ later
    return p * gradient


def normalised(counts: Array) -> Array:
    """A state without any transition stays where it is."""
    totals = counts.sum(axis=2, keepdims=True)
    return np.where(totals > 0, counts / np.maximum(totals, 1e-300), np.eye(counts.shape[1]))


def fit(seen: dict[int, Array], prior: Array, idle: int) -> Array:
    """The expected transitions, with the prior's, at the maximum."""
    counts = prior + sum(seen[gap] / gap for gap in seen)
    if max(seen, default=1) == 1:
        return counts
    counts[idle] += np.diag(counts[idle].sum(axis=1) / 10)  # so that every gap is possible
    for _ in range(MOST_ITERATIONS):
        before, counts = counts, prior + expected_counts(normalised(counts), idle, seen)
        if np.max(np.abs(counts - before) / (1 + np.sqrt(counts))) < 1e-6:
            break
    return np.where((counts < 0.01) & (prior == 0), 0, counts)


def in_order_of_drift(states: list[Any], counts: Array) -> list[int]:
    """Each state comes before those to which it mostly moves, unless that goes in a circle."""
    earlier = {y: np.flatnonzero(counts[:, y] > counts[y]).tolist() for y in range(len(states))}
    try:
        return list(graphlib.TopologicalSorter(earlier).static_order())
    except graphlib.CycleError:
        return list(earlier)


def estimate_kind(moves: Any, prior: Any, idle: object, order: list[Any] | None) -> Any:
    """One kind's table. It has a line without a next state for each pair that was never seen."""
    import pandas

    known = moves if isinstance(prior, float) else pandas.concat([moves, prior])
    states = pandas.Index(pandas.concat([known.state, known.next_state]).unique()).sort_values()
    actions = (
        pandas.Index([*known.action.unique(), *[idle] * (idle is not None)]).unique().sort_values()
    )
    if len(states) > MOST_STATES:
        raise ValueError(f"there are {len(states)} states, and the limit is {MOST_STATES}")

    def counted(table: Any) -> Array:
        counts = np.zeros((len(actions), len(states), len(states)))
        place = (
            actions.get_indexer(table.action),
            *map(states.get_indexer, (table.state, table.next_state)),
        )
        np.add.at(counts, place, table["count"].to_numpy(float))
        return counts

    seen = {int(gap): counted(table) for gap, table in moves.groupby("gap")}
    given = counted(moves[:0]) + prior if isinstance(prior, float) else counted(prior)
    waiting = 0 if idle is None else actions.get_loc(idle)
    counts = fit(seen, given, waiting)
    counts *= np.any(given + sum(seen.values()), axis=2, keepdims=True)  # no row is invented
    worth = effective_observations(counts, given, waiting, seen)
    if order is not None:
        rank = states.get_indexer([state for state in order if state in states])
    elif states.dtype.kind in "iuf":
        rank = np.arange(len(states))
    else:
        rank = np.array(in_order_of_drift(list(states), counts[waiting]))
    states, counts = states[rank], counts[:, rank][:, :, rank].swapaxes(0, 1)
    totals = counts.sum(axis=2)
    x, u, y = np.nonzero((counts > 0) | ((totals == 0)[..., None] & (np.arange(len(states)) == 0)))
    columns = {"state": states[x], "action": actions[u], "next_state": states[y]}
    probability = counts[x, u, y] / np.maximum(totals[x, u], 1e-300)
    return pandas.DataFrame(
        columns | {"probability": probability, "observations": worth[u, rank[x]].round(6)}
    )


def name_pairs(what: str, pairs: list[tuple[Any, ...]]) -> None:
    if pairs:
        listed = "; ".join(", ".join(map(str, pair)) for pair in pairs[:12])
        warn(f"{what}: {listed}" + f"; and {len(pairs) - 12} more" * (len(pairs) > 12))


def estimate(
    records: Any,
    *,
    idle: object = None,
    prior: Any = None,
    step: str = "year",
    states: Sequence[object] | None = None,
) -> Any:
    """A pandas table of transitions, by maximum likelihood, which `Model` takes as it is.

    records: a pandas table, or a CSV or Excel file, with the columns id, stage or date, state,
        action and optionally kind, in any order of rows. A record has the state that was found at
        that stage, and the action that was then taken.
    idle: the action at the stages between two records, and of a record that has none.
    prior: pseudo-counts. A table with the columns state, action, next_state and either count or
        probability, where a row of probabilities weighs as its `observations`, or else as one. A
        number is added to every transition.
    step: the length of a stage, for dates: the calendar "year", "quarter", "month", "week", "day"
        or "hour".
    states: their order. By default it is that of ordered categories, of numbers, or of the drift.

    The table has the columns state, action, next_state, probability and observations, after any
    kind. The observations are those of the state and action, in each of their lines; with gaps,
    they are the effective sample size. Pairs with fewer than 30, and pairs that were never seen,
    are named in warnings and in the table's attrs["thin"] and attrs["unseen"]. The latter get no
    line, so a model does not allow them.
    """
    import pandas

    moves, order, has_kinds = intervals(records, idle, step, states)
    prior, tables = read_prior(prior, moves, order), []
    for kind, own in moves.groupby("kind", sort=True):
        given = prior if isinstance(prior, float) else prior[prior.kind == kind]
        tables.append(estimate_kind(own, given, idle, order).assign(kind=kind))
    keys = ["kind"] * has_kinds + ["state", "action"]
    table = pandas.concat(tables)[[*keys, "next_state", "probability", "observations"]]
    pairs = table.drop_duplicates(keys)
    unseen, thin = (
        list(pairs[chosen][keys].itertuples(index=False, name=None))
        for chosen in (pairs.observations == 0, pairs.observations.between(0, THIN, "neither"))
    )
    name_pairs(f"these rows have fewer than {THIN} observations", thin)
    name_pairs("these pairs were never seen, and get no row without a prior", unseen)
    table = table[table.observations > 0].reset_index(drop=True)
    table.attrs = {"thin": thin, "unseen": unseen}
    return table
