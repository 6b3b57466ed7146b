"""Times the Python package and its peers inside one process, and prints the figures as JSON.

in_process.py small|linprog|memory COUNT, or in_process.py backward PROBLEM
"""

import json
import sys
import time
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from mdp import Array, read_mdp
from scipy import sparse
from scipy.optimize import linprog

STATES, ACTIONS, HORIZON = 10, 3, 20
LIMIT = 0.4
RUNS = 15


def draw(seed: int) -> tuple[Array, Array, Array]:
    """Moves, costs, and a usage that all but the dearest action need."""
    random = np.random.default_rng(seed)
    cost = random.random((STATES, ACTIONS))
    usage = (cost < cost.max(axis=1, keepdims=True)) * random.uniform(0.5, 1.5, cost.shape)
    return random.dirichlet(np.ones(STATES), (STATES, ACTIONS)), cost, usage


def is_per_stage(seed: int) -> bool:
    return seed % 2 == 0


def solve_small(seed: int, moves: Array, cost: Array, usage: Array) -> float:
    import isomdp

    model = isomdp.Model(moves, cost=cost, horizon=HORIZON)
    if is_per_stage(seed):
        model.limit("use", usage, at_most=LIMIT, per="stage")
    else:
        model.limit("use", usage, at_most=LIMIT * HORIZON)
    result = model.solve()
    if result.status != "optimal" or not np.allclose(result.policy[0, 0].sum(), 1):
        sys.exit(f"model {seed}: {result}")
    return float(result.objective)


def program_of(seed: int, moves: Array, cost: Array, usage: Array) -> tuple[Any, ...]:
    each = sparse.eye(HORIZON)
    flow = sparse.kron(each, np.repeat(np.eye(STATES), ACTIONS, axis=1))
    flow -= sparse.kron(sparse.eye(HORIZON, k=-1), moves.reshape(-1, STATES).T)
    start = np.r_[np.full(STATES, 1 / STATES), np.zeros((HORIZON - 1) * STATES)]
    rows = sparse.kron(each if is_per_stage(seed) else np.ones((1, HORIZON)), usage.ravel())
    limits = np.full(HORIZON, LIMIT) if is_per_stage(seed) else [LIMIT * HORIZON]
    return np.tile(cost.ravel(), HORIZON), rows.tocsc(), limits, flow.tocsc(), start


def time_small(count: int, ours: bool) -> dict[str, Any]:
    given = [(seed, *draw(seed)) for seed in range(count)]
    ready = given if ours else [program_of(*parts) for parts in given]
    times, objectives = [time.perf_counter()], []
    for parts in ready:
        objectives.append(solve_small(*parts) if ours else linprog(*parts).fun)
        times.append(time.perf_counter())
    return {"seconds": times[-1] - times[0], "first": times[1] - times[0], "found": objectives}


def resident_bytes(count: int) -> list[int]:
    """After a tenth of the solves, and after all."""
    sizes = []
    for seed in range(1, count + 1):
        solve_small(seed, *draw(seed % 100))
        if seed in (count // 10, count):
            sizes.append(4096 * int(Path("/proc/self/statm").read_text().split()[1]))
    return sizes


def time_backward(problem: Path) -> dict[str, float]:
    """Both are warm, take turns, and end with the policy and the values as arrays."""
    from quantecon.markov import backward_induction
    from solvers import quantecon_forms

    import isomdp

    mdp, model = read_mdp(problem), isomdp.read(problem)

    def ours() -> Any:
        result = model.solve()
        return result.policy, result.value

    def seconds(form: Any) -> float:
        started = time.perf_counter()
        if form is None:
            ours()
        else:
            backward_induction(form, mdp.shape[0], -mdp.cost.terminal)
        return time.perf_counter() - started

    fastest = min(quantecon_forms(mdp), key=lambda form: min(seconds(form), seconds(form)))
    pairs = [(seconds(None), seconds(fastest)) for _ in range(RUNS)]
    return dict(zip(("isomdp", "QuantEcon"), map(median, zip(*pairs, strict=True)), strict=True))


def main(job: str, argument: str) -> object:
    if job == "backward":
        return time_backward(Path(argument))
    if job == "memory":
        return resident_bytes(int(argument))
    return time_small(int(argument), job == "small")


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
