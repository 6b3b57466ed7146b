"""A problem file in numpy, with its two sweeps. Everything is a cost, discounted to stage 0."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import h5py
import numpy as np
import scipy.sparse as sparse
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


@dataclass(frozen=True)
class Stream:
    """What is paid or used at each stage, [N,X,U], and at the end, [X]."""

    running: Array
    terminal: Array
    discount: float

    def weighted(self) -> tuple[Array, Array]:
        """Both parts, discounted. An infinite entry stays so where its weight underflows."""
        weight = self.discount ** np.arange(len(self.running) + 1.0)
        running = np.array(self.running, dtype=float)
        np.multiply(running, weight[:-1, None, None], out=running, where=np.isfinite(running))
        return running, weight[-1] * self.terminal

    def least_scale(self) -> float:
        """A hundredth of the geometric mean of the finite, non-zero magnitudes."""
        sizes = np.abs(self.running[np.isfinite(self.running) & (self.running != 0)])
        return 0.01 * (float(np.exp(np.log(sizes).mean())) if sizes.size else 1.0)


@dataclass(frozen=True)
class Limit:
    """A constraint. Its bounds have a row for each stage, or one for the whole horizon."""

    name: str
    usage: Stream
    per_stage: bool
    lower: Array
    upper: Array


@dataclass(frozen=True)
class Mdp:
    cost: Stream
    sign: float  # cost = sign * payoff
    initial: Array
    transitions: list[Any]  # one [X*U,X] matrix, dense or sparse, or one for each stage
    limits: list[Limit]
    infinite: bool = False  # the horizon is, and its one stage stands for all

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.cost.running.shape)

    @property
    def block(self) -> int:
        """The rows that one stage has in the linear system."""
        return self.shape[1] + sum(limit.per_stage for limit in self.limits)

    def transition(self, stage: int) -> Any:
        return self.transitions[stage % len(self.transitions)]

    def is_stationary(self) -> bool:
        return len(self.transitions) == 1 and bool(
            (self.cost.running == self.cost.running[0]).all()
        )

    def run(self, policy: Array) -> tuple[Array, Array]:
        """The occupation measure [N,X,U] of a policy, and the distribution at the end."""
        flow, mass = np.empty(self.shape), self.initial
        for stage, chances in enumerate(policy):
            flow[stage] = mass[:, None] * chances
            mass = flow[stage].ravel() @ self.transition(stage)
        return flow, mass

    def minimise(self, running: Array, terminal: Array) -> tuple[float, Array]:
        """Backward induction: the least expected sum, and the actions [N,X] that attain it."""
        ahead, value = running.copy(), terminal
        for stage in reversed(range(len(ahead))):
            ahead[stage] += (self.transition(stage) @ value).reshape(self.shape[1:])
            value = ahead[stage].min(axis=1)
        return float(self.initial @ value), ahead.argmin(axis=2)


def read_stream(group: h5py.Group, name: str, horizon: int, sign: float = 1.0) -> Stream:
    table = sign * group[name][()]
    terminal = sign * group["terminal"][()] if "terminal" in group else np.zeros(table.shape[-2])
    running = np.broadcast_to(table, (horizon, *table.shape[-2:]))
    return Stream(running, terminal, float(group.attrs.get("discount", 1)))


def read_limit(name: str, group: h5py.Group, horizon: int) -> Limit:
    given = [group[key][()] if key in group else np.inf for key in ("at_least", "at_most")]
    per_stage = any(np.ndim(bound) for bound in given)
    lower, upper = (
        np.broadcast_to(np.where(np.isfinite(bound), bound, none), horizon if per_stage else 1)
        for bound, none in zip(given, (-np.inf, np.inf), strict=True)
    )
    return Limit(name, read_stream(group, "usage", horizon), per_stage, lower, upper)


def read_transitions(item: Any, states: int, pairs: int) -> list[Any]:
    if isinstance(item, h5py.Group):
        parts = tuple(item[key][()] for key in ("data", "indices", "indptr"))
        rows = sparse.csr_array(parts, shape=(len(parts[2]) - 1, states))
    else:
        rows = sparse.csr_array(item[()].reshape(-1, states).astype(float))
    sums = rows.sum(axis=1)
    rows = sparse.csr_array(rows.multiply(1 / np.where(sums > 0, sums, 1).reshape(-1, 1)))
    if states <= 16 or 2 * rows.nnz > rows.shape[0] * states:  # dense is then the faster
        rows = rows.toarray()
    return [rows[first : first + pairs] for first in range(0, rows.shape[0], pairs)]


def read_mdp(path: Path) -> Mdp:
    with h5py.File(path) as file:
        infinite = bool(np.isinf(file.attrs["horizon"]))
        horizon = 1 if infinite else int(file.attrs["horizon"])
        name, sign = ("reward", -1.0) if "reward" in file else ("cost", 1.0)
        cost = read_stream(file, name, horizon, sign)
        _, states, actions = cost.running.shape
        initial = file["initial"][()] if "initial" in file else np.ones(states)
        groups = file.get("constraints", {})
        return Mdp(
            cost,
            sign,
            initial / initial.sum(),
            read_transitions(file["transition"], states, states * actions),
            [read_limit(key, group, horizon) for key, group in groups.items()],
            infinite,
        )
