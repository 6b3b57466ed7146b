"""Method backward against QuantEcon's backward induction, on unconstrained models."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median

from cases import UNCONSTRAINED
from mdp import read_mdp
from peer import PeerRuns, run_peer
from plan import RANKS, Plan, announce
from plots import plot_times
from program import BenchmarkError, Measurement
from report import Section, factor, paragraph, spread, table


@dataclass(frozen=True)
class Duel:
    shape: tuple[int, ...]
    monotone: bool  # A1 to A4 hold, in some order of the states and actions
    ours: dict[int, Measurement]  # by ranks
    peer: PeerRuns


def duel(plan: Plan, problem: Path) -> Duel:
    announce(f"{problem.stem}: backward induction")
    peer = run_peer("QuantEcon", problem, plan.peer_limit, plan.repeats)
    if not peer.counts():
        raise BenchmarkError(f"QuantEcon has no answer to {problem.stem}: {peer}")
    ours = {
        ranks: plan.program.measure(problem, ranks, ["--method", "backward"], plan.repeats)
        for ranks in (1, RANKS)
    }
    monotone = plan.program.check(problem)["promise"] != "none"
    return Duel(read_mdp(problem).shape, monotone, ours, peer)


def row(name: str, result: Duel) -> list[str]:
    def milliseconds(seconds: list[float]) -> str:
        return spread([1000 * value for value in seconds])

    cells = [name, "×".join(map(str, result.shape)), "hold" if result.monotone else "fail"]
    cells.append(milliseconds(result.peer.seconds))
    for ours in result.ours.values():
        ratio = median(result.peer.seconds) / median(ours.seconds)
        cells.append(milliseconds(ours.seconds))
        cells.append(factor(ratio) if ours.certificate.holds() else "**not proven**")
    return [*cells, milliseconds([run.process_seconds for run in result.ours[RANKS].runs])]


def suits_quantecon(problem: Path) -> bool:
    mdp = read_mdp(problem)
    return not mdp.limits and not mdp.infinite and mdp.is_stationary()


def measure(plan: Plan) -> Section | None:
    problems = plan.choose(UNCONSTRAINED, []) + list(filter(suits_quantecon, plan.files))
    duels = {problem.stem: duel(plan, problem) for problem in problems}
    if not duels:
        return None
    times = {
        name: {f"isomdp on {n}": (median(ours.seconds), True) for n, ours in result.ours.items()}
        | {"QuantEcon": (median(result.peer.seconds), True)}
        for name, result in duels.items()
    }
    plot_times(plan.results / "backward.svg", times)
    method = f"""QuantEcon has {RANKS} threads and the fastest of its three formulations, and is
        timed after two runs that compile it and warm its caches. isomdp is timed in a fresh
        process, and its time includes the forward sweep of its proof. Medians of {plan.repeats}
        runs, with the range in brackets."""
    header = ["case", "N×X×U", "A1–A4", "QuantEcon, ms", "1 rank, ms", "speed-up"]
    header += [f"{RANKS} ranks, ms", "speed-up", "whole process, ms"]
    blocks = [
        paragraph(method),
        table(header, [row(name, result) for name, result in duels.items()]),
        "![Seconds for each solver and case](backward.svg)",
    ]
    proven = all(ours.certificate.holds() for d in duels.values() for ours in d.ours.values())
    return Section("Backward induction against QuantEcon", blocks, duels, proven)
