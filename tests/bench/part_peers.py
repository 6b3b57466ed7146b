"""isomdp against general LP solvers, on constrained models."""

from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

from cases import LARGE, SUITE, WIDE
from mdp import read_mdp
from peer import ACCEPTED, PeerRuns, run_peer
from plan import RANKS, Plan, announce
from plots import Time, plot_times
from program import Measurement
from report import Section, accuracy, factor, mebibytes, number, paragraph, spread, table

METHODS = ("auto", "admm")


@dataclass(frozen=True)
class Race:
    ours: dict[str, Measurement]
    peers: dict[str, PeerRuns]
    fastest: str | None
    to_beat: float  # the fastest peer's seconds; if none finished, those after which all stopped

    def ratio(self, method: str) -> float:
        return self.to_beat / median(self.ours[method].seconds)


def race(plan: Plan, problem: Path) -> Race:
    ours = {
        method: plan.program.measure(problem, RANKS, ["--method", method], plan.repeats)
        for method in METHODS
    }
    peers: dict[str, PeerRuns] = {}
    fastest, best = None, plan.peer_limit
    for name in plan.peers:
        limit = min(plan.peer_limit, max(plan.cutoff * best, 1))
        announce(f"{problem.stem}: {name}, for up to {number(limit)} s")
        runs = peers[name] = run_peer(name, problem, limit)
        if runs.counts() and runs.seconds[0] < best:
            fastest, best = name, runs.seconds[0]
    if fastest:
        for _ in range(plan.peer_repeats - 1):
            peers[fastest].seconds += run_peer(fastest, problem, 2 * plan.peer_limit).seconds
        best = median(peers[fastest].seconds)
    return Race(ours, peers, fastest, best)


def ratio_cell(result: Race, method: str) -> str:
    if not result.ours[method].certificate.holds():
        return "**not proven**"
    return ("" if result.fastest else "> ") + factor(result.ratio(method))


def ratio_table(races: dict[str, Race]) -> str:
    rows = []
    for name, result in races.items():
        row = [name, result.fastest or "none"]
        row.append(("" if result.fastest else "> ") + number(result.to_beat))
        for method, ours in result.ours.items():
            row += [number(median(ours.seconds)), ratio_cell(result, method)]
        rows.append(row)
    for label, cases in (("long", SUITE), ("wide", WIDE)):
        group = [races[case.name] for case in cases if case.name in races]
        if group:
            rows.append([f"geometric mean, {label}", "", ""])
            for method in METHODS:
                rows[-1] += ["", factor(geometric_mean(r.ratio(method) for r in group))]
    header = ["case", "fastest peer", "its s", "default, s", "speed-up", "`admm`, s", "speed-up"]
    return table(header, rows)


def our_table(races: dict[str, Race]) -> str:
    header = ["case", "method", "iterations", "solve, s", "whole process, s"]
    header += ["speed-up by whole process", "MiB, all ranks", "gap", "violation"]
    rows = []
    for name, result in races.items():
        for method, ours in result.ours.items():
            first, whole = ours.runs[0], [run.process_seconds for run in ours.runs]
            label = f"default: {first.method}" if method == "auto" else method
            times = [
                spread(ours.seconds),
                spread(whole),
                factor(result.to_beat / median(whole)),
            ]
            memory = mebibytes(sum(ours.peak_bytes))
            rows.append(
                [name, label, first.iterations, *times, memory, *accuracy(ours.certificate)]
            )
    return table(header, rows)


def peer_cells(runs: PeerRuns) -> list[str]:
    if runs.stopped_after is not None:
        return [f"> {number(runs.stopped_after)}", f"≥ {mebibytes(runs.peak_bytes)}", "", ""]
    if runs.certificate is None:
        return [f"failed: {runs.failure}", "", "", ""]
    seconds = spread(runs.seconds) + ("" if runs.counts() else ", inaccurate")
    return [seconds, mebibytes(runs.peak_bytes), *accuracy(runs.certificate)]


def peer_table(races: dict[str, Race]) -> str:
    rows = [
        [name, peer, *peer_cells(runs)]
        for name, result in races.items()
        for peer, runs in result.peers.items()
    ]
    return table(["case", "peer", "solve, s", "MiB", "gap", "violation"], rows)


def times_of(result: Race) -> dict[str, Time]:
    times = {
        f"isomdp {method}": (median(ours.seconds), ours.certificate.holds())
        for method, ours in result.ours.items()
    }
    for peer, runs in result.peers.items():
        if runs.failure is None:
            times[peer] = (runs.stopped_after or median(runs.seconds), runs.counts())
    return times


def measure(plan: Plan) -> Section | None:
    files = [path for path in plan.files if not read_mdp(path).infinite]
    races = {path.stem: race(plan, path) for path in plan.choose(SUITE + WIDE, LARGE) + files}
    if not races:
        return None
    plot_times(plan.results / "peers.svg", {name: times_of(r) for name, r in races.items()})
    method = f"""isomdp runs on {RANKS} ranks, and each peer in a process of its own with {RANKS}
        threads on the same cores. HiPO, IPX and simplex are HiGHS's, without crossover, and
        PIQP runs with each of its sparse back ends, which use one thread. All are
        asked for 1e-6; gaps and violations come from a certificate in numpy, which runs the policy
        and the prices of each answer. A peer counts if both are at most {ACCEPTED:.0e}. Its time
        leaves out reading and building the LP, and its memory includes Python and the LP. It is
        stopped after {number(plan.peer_limit)} s, or at {number(plan.cutoff)}× the best time of the
        peers before it. Times are medians of {plan.repeats} runs for isomdp and of
        {plan.peer_repeats} for the fastest peer, with the range in brackets.
        The whole process adds mpirun, reading, and writing the result."""
    plot = "![Seconds for each solver and case](peers.svg)"
    blocks = [paragraph(method), ratio_table(races), plot, our_table(races), peer_table(races)]
    proven = all(ours.certificate.holds() for r in races.values() for ours in r.ours.values())
    return Section("Against LP solvers", blocks, races, proven)
