"""Measures isomdp beside its peers, and writes tables, raw figures and plots."""

import argparse
import dataclasses
import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import machine
import part_backward
import part_daily
import part_extremes
import part_infinite
import part_kernels
import part_methods
import part_peers
import part_population
import part_python
import part_replays
import part_rules
import part_scaling
import part_structured
from cases import INFINITE, LARGE, SUITE, UNCONSTRAINED, WIDE
from plan import RANKS, Plan, announce
from program import BenchmarkError, Program
from report import Section
from solvers import LP_SOLVERS

CASES = SUITE + WIDE + LARGE + UNCONSTRAINED + INFINITE
PARTS: dict[str, Callable[[Plan], Section | None]] = {
    "peers": part_peers.measure,
    "methods": part_methods.measure,
    "population": part_population.measure,
    "backward": part_backward.measure,
    "infinite": part_infinite.measure,
    "rules": part_rules.measure,
    "python": part_python.measure,
    "scaling": part_scaling.measure,
    "kernels": part_kernels.measure,
    "structured": part_structured.measure,
    "daily": part_daily.measure,
    "replays": part_replays.measure,
    "extremes": part_extremes.measure,
}


def add_list(parser: argparse.ArgumentParser, option: str, choices: list[str]) -> None:
    def names(text: str) -> list[str]:
        for name in text.split(","):
            if name not in choices:
                raise argparse.ArgumentTypeError(f"'{name}' is none of {', '.join(choices)}")
        return text.split(",")

    parser.add_argument(option, type=names, metavar="A,B", help=f"some of {', '.join(choices)}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tests/bench/run.sh", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="problems to put to the peers in place of the cases")
    add_list(parser, "--parts", list(PARTS))
    add_list(parser, "--cases", [case.name for case in CASES])
    add_list(parser, "--peers", list(LP_SOLVERS))
    add("--repeats", type=int, default=3, help="runs behind each median (%(default)s)")
    add("--peer-repeats", type=int, default=3, help="the same for an LP solver (%(default)s)")
    add("--peer-limit", type=float, default=60, help="seconds for a peer (%(default)s)")
    add(
        "--cutoff",
        type=float,
        default=1,
        help="stop a peer at this multiple of the fastest one's time so far (%(default)s)",
    )
    add("--baseline", type=Path, help="an earlier build's program, to time ADMM against")
    add("--quick", action="store_true", help="tiny problems, to try the benchmark out")
    add("--output", type=Path, help="the folder for the results (bench/results in the build)")
    add("--build", type=Path, required=True, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if min(arguments.repeats, arguments.peer_repeats, arguments.cutoff) < 1:
        parser.error("--repeats, --peer-repeats and --cutoff must be at least 1")
    if not 0 < arguments.peer_limit < 1e6:
        parser.error("--peer-limit must be above 0 and below 1e6")
    if len({path.stem for path in arguments.files}) < len(arguments.files):
        parser.error("the files' names label the rows, so they must differ")
    return arguments


def make_plan(arguments: argparse.Namespace, scratch: Path) -> Plan:
    program = Program(arguments.build.resolve() / "isomdp", scratch)
    results = arguments.output or arguments.build / "bench" / "results"
    results.mkdir(parents=True, exist_ok=True)
    (scratch / "given").mkdir()
    files = [scratch / "given" / f"{path.stem}.h5" for path in arguments.files]
    for source, target in zip(arguments.files, files, strict=True):
        program.convert(source, target)
    return Plan(
        program=program,
        results=results,
        quick=arguments.quick,
        repeats=arguments.repeats,
        peer_repeats=arguments.peer_repeats,
        peer_limit=arguments.peer_limit,
        cutoff=arguments.cutoff,
        peers=arguments.peers or list(LP_SOLVERS),
        names=arguments.cases or [],
        files=files,
        baseline=arguments.baseline and Program(arguments.baseline.resolve(), scratch),
    )


def run_part(plan: Plan, name: str, setting: str) -> bool:
    """Writes NAME.md and NAME.json at once, so that a later failure loses nothing."""
    started = time.perf_counter()
    try:
        section = PARTS[name](plan)
    except BenchmarkError as error:
        announce(f"{name} failed: {error}")
        return False
    if section is None:
        return True
    raw = {"machine": setting, "quick": plan.quick, "figures": section.figures}
    text = json.dumps(raw, default=dataclasses.asdict, indent=1)
    (plan.results / f"{name}.json").write_text(text + "\n")
    (plan.results / f"{name}.md").write_text(f"{section.markdown()}\n{setting}\n")
    print(section.markdown(), flush=True)
    announce(f"{name} took {time.perf_counter() - started:.0f} s; see {plan.results / name}.md")
    return section.proven


def main() -> int:
    arguments = parse_arguments()
    chosen = arguments.files or arguments.cases
    parts = arguments.parts or (["peers", "backward", "infinite"] if chosen else list(PARTS))
    machine.keep_to_cores(RANKS)
    with tempfile.TemporaryDirectory(dir=arguments.build, prefix="bench-") as scratch:
        try:
            plan = make_plan(arguments, Path(scratch).resolve())
        except (BenchmarkError, OSError) as error:
            announce(str(error))
            return 2
        setting = machine.describe(plan.program)
        if plan.quick:
            setting += "\nThe problems were shrunk by `--quick`, so the figures mean nothing."
        print(setting, end="\n\n", flush=True)
        passed = [run_part(plan, name, setting) for name in parts]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
