"""The peers. Each takes a model and returns the call to be timed, so that building is not.

Each is imported only in its own process: OR-Tools and highspy bring clashing copies of HiGHS.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sparse
from certificate import TOLERANCE, Certificate, certify
from lp import build_lp, certify_lp, conic_form
from mdp import Mdp
from stationary import judge_actions

THREADS = 2

Check = Callable[[], Certificate]
Solve = Callable[[], Check]


def highs(solver: str, mdp: Mdp) -> Solve:
    import highspy

    lp, model, engine = build_lp(mdp), highspy.HighsLp(), highspy.Highs()
    model.num_row_, model.num_col_ = lp.matrix.shape
    model.col_cost_, model.row_lower_, model.row_upper_ = lp.cost, lp.lower, lp.upper
    model.col_lower_, model.col_upper_ = np.zeros(len(lp.cost)), np.full(len(lp.cost), np.inf)
    model.a_matrix_.start_, model.a_matrix_.index_ = lp.matrix.indptr, lp.matrix.indices
    model.a_matrix_.value_ = lp.matrix.data
    options: dict[str, Any] = {
        "output_flag": False,
        "solver": solver,
        "threads": THREADS,
        "run_crossover": "off",
        "ipm_optimality_tolerance": TOLERANCE,
    }
    for name, value in options.items():
        if engine.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {name} = {value}")
    engine.passModel(model)

    def check() -> Certificate:
        solution = engine.getSolution()
        if not solution.value_valid:
            raise ValueError(engine.modelStatusToString(engine.getModelStatus()))
        return certify_lp(mdp, np.array(solution.col_value), np.array(solution.row_dual))

    def solve() -> Check:
        engine.run()
        return check

    return solve


def pdlp(mdp: Mdp) -> Solve:
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp as engine

    lp, model = build_lp(mdp), engine.QuadraticProgram()
    model.objective_vector, model.constraint_matrix = lp.cost, lp.matrix
    model.constraint_lower_bounds, model.constraint_upper_bounds = lp.lower, lp.upper
    model.variable_lower_bounds = np.zeros(len(lp.cost))
    model.variable_upper_bounds = np.full(len(lp.cost), np.inf)
    threads = THREADS if lp.matrix.nnz > 10**5 else 1  # on a small LP they only slow it down
    parameters = solvers_pb2.PrimalDualHybridGradientParams(num_threads=threads)
    criteria = parameters.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_absolute = criteria.eps_optimal_relative = TOLERANCE

    def solve() -> Check:
        result = engine.primal_dual_hybrid_gradient(model, parameters)
        return lambda: certify_lp(mdp, result.primal_solution, result.dual_solution)

    return solve


def scs(mdp: Mdp) -> Solve:
    import scs as engine

    lp = build_lp(mdp)
    conic = conic_form(lp)
    data = {"A": conic.matrix, "b": conic.bounds, "c": lp.cost}
    cone = {"z": conic.equalities, "l": len(conic.bounds) - conic.equalities}

    def solve() -> Check:
        # The constructor factors, so it is timed.
        found = engine.SCS(data, cone, eps_abs=TOLERANCE, eps_rel=TOLERANCE, verbose=False).solve()
        return lambda: certify_lp(mdp, found["x"], conic.row_duals(found["y"]))

    return solve


def clarabel(mdp: Mdp) -> Solve:
    import clarabel as engine

    lp, settings = build_lp(mdp), engine.DefaultSettings()
    conic = conic_form(lp)
    cones = [
        engine.ZeroConeT(conic.equalities),
        engine.NonnegativeConeT(len(conic.bounds) - conic.equalities),
    ]
    settings.verbose, settings.tol_gap_rel, settings.max_threads = False, TOLERANCE, THREADS
    data = [sparse.csc_matrix((len(lp.cost), len(lp.cost))), lp.cost, conic.matrix, conic.bounds]

    def solve() -> Check:
        found = engine.DefaultSolver(*data, cones, settings).solve()
        return lambda: certify_lp(mdp, np.array(found.x), conic.row_duals(np.array(found.z)))

    return solve


def piqp(back_end: str, mdp: Mdp) -> Solve:
    import piqp as library

    lp, engine = build_lp(mdp), library.SparseSolver()
    count, equal = len(lp.cost), lp.lower == lp.upper
    engine.settings.kkt_solver = getattr(library.KKTSolver, back_end)
    engine.settings.eps_duality_gap_rel = TOLERANCE
    objective = [sparse.csc_matrix((count, count)), lp.cost]
    equalities = [lp.matrix[equal].tocsc(), lp.lower[equal]]
    ranges = [lp.matrix[~equal].tocsc(), lp.lower[~equal], lp.upper[~equal]]

    def check() -> Certificate:
        duals = np.zeros(len(equal))
        duals[equal], duals[~equal] = -engine.result.y, engine.result.z_l - engine.result.z_u
        return certify_lp(mdp, engine.result.x, duals)

    def solve() -> Check:
        engine.setup(*objective, *equalities, *ranges, np.zeros(count))  # orders and analyses
        engine.solve()
        return check

    return solve


def quantecon_forms(mdp: Mdp) -> list[Any]:
    """A stationary model as sparse pairs and, if it is small enough, in both dense forms."""
    from quantecon.markov import DiscreteDP

    warnings.filterwarnings("ignore", "infinite horizon")
    _, states, actions = mdp.shape
    reward, discount = -mdp.cost.running[0], mdp.cost.discount
    allowed = np.isfinite(reward)
    moves = sparse.csr_matrix(mdp.transition(0))
    pairs = moves[allowed.ravel()]
    forms = [DiscreteDP(reward[allowed], pairs, discount, *np.nonzero(allowed))]
    if states <= 2000:
        forms.append(DiscreteDP(reward[allowed], pairs.toarray(), discount, *np.nonzero(allowed)))
        forms.append(DiscreteDP(reward, moves.toarray().reshape(states, actions, -1), discount))
    return forms


def quantecon(mdp: Mdp) -> Solve:
    from quantecon.markov import backward_induction

    def induce(form: Any) -> Any:
        return backward_induction(form, mdp.shape[0], -mdp.cost.terminal)[1]

    def warm_seconds(form: Any) -> float:
        induce(form)
        started = time.perf_counter()
        induce(form)
        return time.perf_counter() - started

    fastest = min(quantecon_forms(mdp), key=warm_seconds)

    def solve() -> Check:
        actions = induce(fastest)
        return lambda: certify(mdp, np.eye(mdp.shape[2])[actions], [])

    return solve


def quantecon_infinite(method: str, sweeps: int, mdp: Mdp) -> Solve:
    form, target = quantecon_forms(mdp)[0], accuracy_for(mdp)
    form.solve("mpi", max_iter=1, k=1)  # compiles

    def solve() -> Check:
        found = form.solve(method, epsilon=target, max_iter=10**6, k=sweeps)
        return lambda: judge_actions(mdp, found.sigma)

    return solve


def mdpsolver(algorithm: str, mdp: Mdp) -> Solve:
    import mdpsolver as library

    _, states, actions = mdp.shape
    moves, engine = sparse.csr_matrix(mdp.transition(0)), library.model()

    def nested(entries: Any) -> list[Any]:
        rows = [row.tolist() for row in np.split(entries, moves.indptr[1:-1])]
        return [rows[state * actions : (state + 1) * actions] for state in range(states)]

    engine.mdp(
        discount=mdp.cost.discount,
        rewards=(-mdp.cost.running[0]).tolist(),
        tranMatProbs=nested(moves.data),
        tranMatColumns=nested(moves.indices),
    )
    target = accuracy_for(mdp)

    def solve() -> Check:
        engine.solve(algorithm=algorithm, tolerance=target, makeFinalCheck=False)
        return lambda: judge_actions(mdp, np.array(engine.getPolicy()))

    return solve


def accuracy_for(mdp: Mdp) -> float:
    """Our tolerance, of the total of a mean cost."""
    costs = mdp.cost.running[np.isfinite(mdp.cost.running)]
    return TOLERANCE * float(np.abs(costs).mean()) / (1 - mdp.cost.discount)


# The likeliest winners come first, since the best time so far limits the others.
LP_SOLVERS: dict[str, Callable[[Mdp], Solve]] = {
    "PIQP": partial(piqp, "sparse_ldlt"),
    "PIQP-multistage": partial(piqp, "sparse_multistage"),
    "Clarabel": clarabel,
    "HiPO": partial(highs, "hipo"),
    "IPX": partial(highs, "ipx"),
    "simplex": partial(highs, "simplex"),
    "PDLP": pdlp,
    "SCS": scs,
}
DISCOUNTED_SOLVERS: dict[str, Callable[[Mdp], Solve]] = {
    "QuantEcon-mpi-20": partial(quantecon_infinite, "mpi", 20),
    "QuantEcon-mpi-200": partial(quantecon_infinite, "mpi", 200),
    "QuantEcon-pi": partial(quantecon_infinite, "pi", 0),
    "MDPSolver-mpi": partial(mdpsolver, "mpi"),
    "MDPSolver-pi": partial(mdpsolver, "pi"),
}
SOLVERS = LP_SOLVERS | DISCOUNTED_SOLVERS | {"QuantEcon": quantecon}
