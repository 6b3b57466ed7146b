"""The time of an ADMM solve on many ranks, from its work and the messages on its longest path."""

import math
from dataclasses import dataclass

LATENCY = 2e-6  # seconds for a message
BANDWIDTH = 1e10  # bytes a second

# From layout.c and chain.c: against a rank at an end of the horizon, one
# between two others has this share of the stages, and this much work for each.
INNER_SHARE, INNER_FACTOR, INNER_SOLVE = 0.45, 19 / 7, 2

# Reductions over all ranks: to stop and to agree on errors in each iteration; and for the residual,
# the estimates and the pivots with each factorisation.
ITERATION_REDUCTIONS, ROUND_REDUCTIONS = 2, 8


@dataclass(frozen=True)
class Work:
    """One solve on one rank: seconds for one stage, and how often each kind of work is done."""

    block: int
    factor: float
    solve: float
    rest: float  # of an iteration: the products with A and the vector updates
    sweeps: float  # one backward and one forward
    factorisations: int
    iterations: int
    certificates: int


@dataclass(frozen=True)
class Forecast:
    """Seconds."""

    stages: float  # the busiest rank's own stages
    joining: float  # the separators, the neighbours and the reductions
    certificate: float

    @property
    def total(self) -> float:
        return self.stages + self.joining + self.certificate


def message(doubles: int) -> float:
    return LATENCY + 8 * doubles / BANDWIDTH


def own_stages(work: Work, horizon: int, ranks: int) -> float:
    at_end = horizon / (2 + INNER_SHARE * (ranks - 2)) if ranks > 1 else horizon
    inner = INNER_SHARE * at_end if ranks > 2 else 0
    factor = work.factor * max(at_end, INNER_FACTOR * inner)
    solve = work.solve * max(at_end, INNER_SOLVE * inner)
    return work.factorisations * factor + work.iterations * (solve + work.rest * at_end)


def joining(work: Work, ranks: int) -> float:
    """Each level of the cyclic reduction costs about one inner stage, and its messages."""
    levels = math.ceil(math.log2(ranks))
    factor = INNER_FACTOR * work.factor + message(3 * work.block**2) + ROUND_REDUCTIONS * message(4)
    solve = INNER_SOLVE * work.solve + 2 * message(2 * work.block)
    iteration = levels * (solve + ITERATION_REDUCTIONS * message(1))
    neighbours = 2 * message(work.block) if ranks > 1 else 0
    return work.factorisations * levels * factor + work.iterations * (iteration + neighbours)


def forecast(work: Work, horizon: int, ranks: int) -> Forecast:
    """The certificate's sweeps pass through every stage and every rank in turn."""
    sweeps = horizon * work.sweeps + 2 * (ranks - 1) * message(work.block)
    return Forecast(
        own_stages(work, horizon, ranks), joining(work, ranks), work.certificates * sweeps
    )
