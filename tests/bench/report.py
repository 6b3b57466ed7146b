"""Figures as Markdown."""

import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median

from certificate import Certificate


@dataclass(frozen=True)
class Section:
    """What a part of the benchmark found."""

    title: str
    blocks: list[str]  # paragraphs and tables
    figures: object  # for JSON
    proven: bool = True  # every answer of isomdp that was checked passed the certificate

    def markdown(self) -> str:
        return "\n\n".join([f"## {self.title}", *self.blocks]) + "\n"


def paragraph(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = [[str(cell).replace("|", r"\|") for cell in line] for line in lines]
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def number(value: float) -> str:
    """Three significant digits, and no exponent for a large number."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def spread(values: Sequence[float]) -> str:
    """The median, and the range in brackets."""
    middle = number(median(values))
    return f"{middle} ({number(min(values))}–{number(max(values))})" if values[1:] else middle


def mebibytes(count: float) -> str:
    return number(count / 2**20)


def factor(ratio: float) -> str:
    return f"{number(ratio)}×"


def accuracy(certificate: Certificate) -> list[str]:
    return [f"{value:.0e}" if value else "0" for value in (certificate.gap, certificate.violation)]
