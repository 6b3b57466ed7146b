"""The library's lines of progress, as a bar."""

import math
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = bool | Callable[[str], None]

WIDTH = 30
DIGITS = 6  # of the default tolerance


class Bar:
    """A solve is as far as the digits that it has proved, and other work as its runs or points."""

    def __init__(self) -> None:
        self.shown = False

    def __call__(self, line: str) -> None:
        if counted := re.match(r"(?:point )?(\d+) of (\d+)", line):
            share, text = int(counted[1]) / int(counted[2]), counted[0]
        elif row := re.match(r" *(\d+) +\S+ +(\S+) +(\S+) +[\d.]+( +estimated)?$", line):
            error = min(max(float(row[2]), float(row[3]), 10.0**-DIGITS), 1)
            share = -math.log10(error) / DIGITS if error == error else 0
            text = f"iteration {row[1]}, gap {row[2]}, violation {row[3]}"
        else:
            return
        self.shown = True
        print(f"\r[{'#' * round(WIDTH * share):<{WIDTH}}] {text:<50}", end="", file=sys.stderr)
        sys.stderr.flush()


@contextmanager
def listener_for(progress: Progress, rank: int) -> Iterator[Callable[[str], None] | None]:
    if callable(progress) or not progress or rank > 0:
        yield progress if callable(progress) else None
        return
    bar = Bar()
    try:
        yield bar
    finally:
        if bar.shown:
            print(file=sys.stderr)
