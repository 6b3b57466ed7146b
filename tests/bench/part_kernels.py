"""The methods' kernels against DGEMM and against a copy through memory, on one core."""

import timeit
from collections.abc import Callable
from statistics import median

import numpy as np
from cases import FLEET_LONG, FLEET_WIDE, WIDE, Case
from mdp import read_mdp
from plan import Plan, announce
from report import Section, mebibytes, number, paragraph, spread, table

DENSE = [Case("monotone-40", "random", 40, 730), Case("monotone-200", "random", 200, 365)]
ITERATIONS = 40
TILE = 4  # a stored triangle consists of square tiles of this many rows


def best_seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=5))


def dgemm_gflops(size: int) -> float:
    a, b, product = np.random.default_rng(0).random((3, size, size))
    return 2e-9 * size**3 / best_seconds(lambda: np.matmul(a, b, out=product))


def copy_gigabytes(count: int) -> float:
    """Bytes read plus bytes written in a second, as STREAM counts them."""
    source, target = np.ones(count), np.ones(count)
    return 2e-9 * 8 * count / best_seconds(lambda: np.copyto(target, source))


def triangle_bytes(block: int) -> int:
    size = -(-block // TILE) * TILE
    return 8 * size * (size + TILE) // 2


def schur_table(plan: Plan, dgemm: float, figures: dict[str, object]) -> str:
    rows = []
    for problem in map(plan.write, WIDE[:3]):
        announce(f"{problem.stem}: kernels")
        options = ["--method", "newton"]
        runs = [plan.program.events(problem, options, "SchurForm") for _ in range(plan.repeats)]
        rates = [1e-9 * event.flops / event.seconds for _, (event,) in runs]
        share = median(event.seconds / run.seconds for run, (event,) in runs)
        figures[problem.stem] = runs
        rows.append([problem.stem, spread(rates), f"{median(rates) / dgemm:.0%}", f"{share:.0%}"])
    return table(["case", "Schur complement, GFLOP/s", "of DGEMM", "of the solve's time"], rows)


def measure(plan: Plan) -> Section:
    size, count = (200, 2**20) if plan.quick else (2000, 2**25)
    dgemm, copy = dgemm_gflops(size), copy_gigabytes(count)
    figures: dict[str, object] = {"dgemm_gflops": dgemm, "copy_gigabytes": copy}
    rows = []
    for problem in map(plan.write, (*DENSE, FLEET_LONG, FLEET_WIDE)):
        announce(f"{problem.stem}: kernels")
        mdp = read_mdp(problem)
        stored = (mdp.shape[0] + 1) * triangle_bytes(mdp.block)
        options = ["--max-iterations", ITERATIONS]
        profiles = [plan.program.profile(problem, options) for _ in range(plan.repeats)]
        factoring = [1e-9 * factor.flops / factor.seconds for _, factor, _ in profiles]
        solving = [2e-9 * stored * solve.count / solve.seconds for _, _, solve in profiles]
        figures[problem.stem] = {"profiles": profiles, "bytes": stored}
        rows.append(
            [problem.stem, mdp.block, spread(factoring), f"{median(factoring) / dgemm:.0%}"]
            + [mebibytes(stored), spread(solving), f"{median(solving) / copy:.0%}"]
        )
    method = f"""On one core, numpy's DGEMM of order {size} reaches {number(dgemm)} GFLOP/s, and a
        copy of {mebibytes(8 * count)} MiB moves {number(copy)} GB/s, read plus written; each is the
        best of five. The solver's rates come from the events PCSetUp and PCApply of `-log_view`,
        over {ITERATIONS} iterations on one rank: medians of {plan.repeats} runs, with the range in
        brackets. The factorisation's time includes forming the blocks, whose arithmetic is not
        counted. Its operations are counted as for full blocks, so the fleets' rates are flattered
        by the zeros that it skips. A solve is counted as reading each stored triangle twice, and
        nothing else."""
    header = ["case", "block", "factorisation, GFLOP/s", "of DGEMM"]
    header += ["factors, MiB", "solve, GB/s", "of the copy"]
    sparse = """For `newton` the event is SchurForm, over a whole solve. Its time includes merging
        the actions and repeating sweeps, whose arithmetic is not counted."""
    blocks = [paragraph(method), table(header, rows), paragraph(sparse)]
    return Section("Kernels", [*blocks, schur_table(plan, dgemm, figures)], figures)
