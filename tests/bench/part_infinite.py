"""Infinite horizons: against LP solvers with limits, and against MDP solvers without."""

from dataclasses import dataclass
from pathlib import Path
from statistics import median

from cases import INFINITE
from mdp import read_mdp
from peer import ACCEPTED, PeerRuns, run_peer
from plan import RANKS, Plan, announce
from program import Measurement
from report import Section, factor, mebibytes, number, paragraph, spread, table
from solvers import DISCOUNTED_SOLVERS


@dataclass(frozen=True)
class Race:
    shape: tuple[int, ...]
    discount: float
    ours: Measurement
    peers: dict[str, PeerRuns]
    fastest: str | None
    to_beat: float


def agrees(runs: PeerRuns, optimum: float) -> bool:
    found = runs.certificate
    return bool(found and runs.counts() and abs(found.objective / optimum - 1) <= ACCEPTED)


def race(plan: Plan, problem: Path) -> Race:
    mdp = read_mdp(problem)
    ours = plan.program.measure(problem, RANKS, [], plan.repeats)
    names = plan.peers if mdp.limits or mdp.cost.discount == 1 else list(DISCOUNTED_SOLVERS)
    peers: dict[str, PeerRuns] = {}
    fastest, best = None, plan.peer_limit
    for name in (name for name in names if name != "PIQP-multistage"):
        limit = min(plan.peer_limit, max(plan.cutoff * best, 1))
        announce(f"{problem.stem}: {name}, for up to {number(limit)} s")
        runs = peers[name] = run_peer(name, problem, limit)
        if agrees(runs, ours.certificate.objective) and runs.seconds[0] < best:
            fastest, best = name, runs.seconds[0]
    if fastest:
        for _ in range(plan.peer_repeats - 1):
            peers[fastest].seconds += run_peer(fastest, problem, 2 * plan.peer_limit).seconds
        best = median(peers[fastest].seconds)
    return Race(mdp.shape[1:], mdp.cost.discount, ours, peers, fastest, best)


def row(name: str, result: Race) -> list[str]:
    ours, over = result.ours, "" if result.fastest else "> "
    ratio = over + factor(result.to_beat / median(ours.seconds))
    return [
        *(name, "×".join(map(str, result.shape)), f"{result.discount:g}"),
        *(result.fastest or "none", over + number(result.to_beat), ours.runs[0].method),
        *(spread(ours.seconds), ratio if ours.certificate.holds() else "**not proven**"),
        number(median(run.process_seconds for run in ours.runs)),
        mebibytes(sum(ours.peak_bytes)),
    ]


def measure(plan: Plan) -> Section | None:
    files = [path for path in plan.files if read_mdp(path).infinite]
    races = {path.stem: race(plan, path) for path in plan.choose(INFINITE, []) + files}
    if not races:
        return None
    method = f"""isomdp runs on {RANKS} ranks, and each peer with {RANKS} threads on the same cores.
        A model with limits meets the LP solvers, and one without meets QuantEcon and MDPSolver,
        each by policy iteration and by modified policy iteration. All are asked for 1e-6. A peer
        counts if its answer is within {ACCEPTED:.0e} of the proven optimum; it need prove nothing.
        Times leave out reading and building the model, and are medians of {plan.repeats} runs."""
    header = ["case", "X×U", "discount", "fastest peer", "its s", "method", "s", "speed-up"]
    header += ["whole process, s", "MiB"]
    blocks = [paragraph(method), table(header, [row(*item) for item in races.items()])]
    proven = all(result.ours.certificate.holds() for result in races.values())
    return Section("Infinite horizons", blocks, races, proven)
