"""What one run of the benchmark was asked to do."""

import sys
from dataclasses import dataclass
from pathlib import Path

from cases import Case, write_case
from program import Program

RANKS = 2


@dataclass(frozen=True)
class Plan:
    program: Program
    results: Path
    quick: bool
    repeats: int
    peer_repeats: int  # of the fastest LP solver
    peer_limit: float  # seconds
    cutoff: float  # a multiple of the fastest peer's time
    peers: list[str]
    names: list[str]  # of the cases asked for
    files: list[Path]  # the user's own problems, as problem files
    baseline: Program | None  # an earlier build

    def write(self, case: Case) -> Path:
        return write_case(case.shrunk() if self.quick else case, self.program)

    def choose(self, usual: list[Case], others: list[Case]) -> list[Path]:
        """The usual cases, unless some were named or files were given."""
        named = [case for case in usual + others if case.name in self.names]
        return [self.write(case) for case in (named if self.names or self.files else usual)]


def announce(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
