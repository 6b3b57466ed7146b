"""--warm-start: a changed problem starts from an earlier run."""

import pytest
from mishaps import CHECKPOINT, SOLVE, flip, problem_for, snapshot
from support import assert_optimal, fleet, read_all, refused, solve, write_problem


@pytest.mark.parametrize(
    ("method", "earlier", "ranks"),
    [
        ("admm", "result.h5", 1),
        ("admm", "ck.h5", 3),
        ("columns", "ck.h5", 2),
        ("newton", "result.h5", 3),
        ("newton", "ck.h5", 1),
    ],
)
def test_another_budget_starts_near_its_optimum(method, earlier, ranks):
    problem_for(method)
    solve("problem.h5", "--method", method, *CHECKPOINT)
    parts = problem_for(method, crew=0.1101)
    first = ("--method", method, "--max-iterations", 1 if method == "columns" else 2)
    cold = solve("problem.h5", *first, output="cold.h5", code=75)
    warm = solve("problem.h5", *first, "--warm-start", earlier, output="warm.h5", code=75)
    summary = solve("problem.h5", "--method", method, "--warm-start", earlier, ranks=ranks)
    assert summary["resumed_at"] == 0
    assert_optimal(parts)
    optimum = summary["objective"]
    assert abs(warm["bound"] - optimum) < 0.1 * abs(cold["bound"] - optimum)


def test_the_earlier_run_may_have_had_other_constraints_and_another_method():
    problem_for("columns")
    solve("problem.h5", output="earlier.h5")
    parts = fleet()
    parts |= {"constraints/new/usage": parts["cost"][0], "constraints/new/at_most": 400.0}
    solve(write_problem("problem.h5", parts), "--warm-start", "earlier.h5", ranks=2)
    assert_optimal(parts)


def test_a_checkpoint_wins_over_the_warm_start():
    problem_for()
    solve("problem.h5", "--max-iterations", 5, output="earlier.h5", code=75)
    options = ("--warm-start", "earlier.h5", *CHECKPOINT)
    solve("problem.h5", *options, "--max-iterations", 3, code=75)
    assert solve("problem.h5", *options)["resumed_at"] == 3


def test_a_file_that_cannot_serve_is_refused():
    problem_for(horizon=39)
    solve("problem.h5", "--max-iterations", 1, output="shorter.h5", code=75)
    problem_for()
    for name, dataset in [("z.h5", "z"), ("price.h5", "constraints/crew/price")]:
        solve("problem.h5", "--checkpoint", name, "--max-iterations", 1, code=75)
        flip(name, dataset)
    before = snapshot()
    for name, ranks, cause in [
        ("shorter.h5", 1, "shape [40,8,2], and this problem needs [N+1,X,U] = [41,8,2]"),
        ("missing.h5", 1, "No such file"),
        ("problem.h5", 1, "is 'isomdp-problem'"),
        ("z.h5", 2, "/z does not match"),
        ("price.h5", 2, "price does not match"),
    ]:
        message = refused(*SOLVE, "--warm-start", name, ranks=ranks)
        assert name in message and cause in message
    message = refused("solve", "problem.h5", "--warm-start", "z.h5", "--output", "z.h5")
    assert "the output would overwrite the warm start" in message
    assert snapshot() == before


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_limit_that_no_longer_binds_loses_its_old_price(ranks):
    problem_for()
    solve("problem.h5", output="earlier.h5")
    parts = problem_for(crew=0.99)
    assert solve("problem.h5", "--warm-start", "earlier.h5", ranks=ranks)["method"] == "backward"
    assert not read_all("result.h5")["constraints/crew/price"].any()
    assert_optimal(parts)
