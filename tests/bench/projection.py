"""The time of a solve on many ranks, from its work and the messages on its longest path."""

import math
from dataclasses import dataclass

LATENCY = 2e-6  # seconds for a message
BANDWIDTH = 1e10  # bytes a second

# From chain.c: against a stage at an end of the horizon, a separator takes this much work.
SEPARATOR_FACTOR, SEPARATOR_SOLVE = 19 / 7, 2


@dataclass(frozen=True)
class Work:
    """One ADMM solve. Seconds are for one stage, on one rank."""

    block: int
    whole: float  # of the solve
    factor: float
    solve: float
    sweep: float
    factorisations: int
    solves: int
    sweeps: int  # of the certificate
    collectives: int
    inner: float  # a stage's work on a rank between two others, against that at an end
    memory: float  # the stages after which a sweep has forgotten a wrong guess


@dataclass(frozen=True)
class Forecast:
    """Seconds."""

    stages: float  # the busiest rank's own work
    joining: float  # the separators, the neighbours and the reductions
    certificate: float = 0  # its repeated sweeps and hand-overs

    @property
    def total(self) -> float:
        return self.stages + self.joining + self.certificate


def message(doubles: int) -> float:
    return LATENCY + 8 * doubles / BANDWIDTH


def levels(ranks: int) -> int:
    return math.ceil(math.log2(ranks))


def inner_share(states: int) -> float:
    """As in layout.c."""
    return 0.38 + 0.62 / (1 + states / 27)


def stages_at_end(block: int, horizon: int, ranks: int) -> float:
    return horizon / (2 + inner_share(block) * (ranks - 2)) if ranks > 1 else horizon


def joining(work: Work, ranks: int) -> float:
    factor = SEPARATOR_FACTOR * work.factor + message(3 * work.block**2)
    solve = SEPARATOR_SOLVE * work.solve + 2 * message(2 * work.block)
    level = work.factorisations * factor + work.solves * solve + work.collectives * message(4)
    return levels(ranks) * level + (ranks > 1) * work.solves * 2 * message(work.block)


def certificate(work: Work, horizon: int, ranks: int) -> float:
    """Beyond one sweep of each rank's own stages. Below four ranks the sweeps go in turn."""
    at_end = stages_at_end(work.block, horizon, ranks)
    if ranks < 4:
        return work.sweeps * ((horizon - at_end) * work.sweep + (ranks - 1) * message(work.block))
    inner = inner_share(work.block) * at_end
    again = min(math.ceil(work.memory / inner), ranks - 1)
    checks = math.log(1 + again, 1.5) * levels(ranks) * message(1)
    return work.sweeps * (again * (inner * work.sweep + message(work.block)) + checks)


def forecast(work: Work, horizon: int, ranks: int) -> Forecast:
    busiest = max(1, (ranks > 2) * work.inner * inner_share(work.block))
    own = work.whole * busiest * stages_at_end(work.block, horizon, ranks)
    return Forecast(own, joining(work, ranks), certificate(work, horizon, ranks))


@dataclass(frozen=True)
class Shares:
    """Amdahl's law, for a method that splits the states."""

    repeated: float  # seconds that every rank spends
    shared: float
    messages: float  # of the busiest rank
    collectives: float

    def forecast(self, ranks: int) -> Forecast:
        latencies = (ranks > 1) * self.messages + self.collectives * levels(ranks)
        return Forecast(self.repeated + self.shared / ranks, latencies * LATENCY)


def fit_shares(alone: float, busiest: float, ranks: int, counts: tuple[float, float]) -> Shares:
    """From the work of one rank alone and of the busiest of several, with the latter's counts."""
    repeated = min(max((ranks * busiest - alone) / (ranks - 1), 0), alone)
    return Shares(repeated, alone - repeated, *counts)
