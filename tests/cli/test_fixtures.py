"""Files that earlier releases stored must open, whole. Never regenerate them."""

import shutil

import numpy as np
import pytest
from populations import ask
from support import SOURCE, assert_optimal, read_all, run, solve

OPTIMUM = {"problem.h5": 14.0934239, "totals.h5": 8.4983845}


@pytest.fixture(autouse=True)
def stored_files(in_scratch_folder):
    shutil.copytree(SOURCE / "tests/fixtures/version-1", ".", dirs_exist_ok=True)


def assert_solves(problem, *options, ranks):
    summary = solve(problem, *options, ranks=ranks, output="new.h5")
    assert summary["objective"] == pytest.approx(OPTIMUM[problem], rel=2e-6)
    assert_optimal(read_all(problem), "new.h5")
    return summary


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_problem_is_solved_from_scratch_and_from_the_result(ranks):
    assert_solves("problem.h5", ranks=ranks)
    assert_solves("problem.h5", "--warm-start", "result.h5", ranks=ranks)


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_result_is_shown_whole(ranks):
    done = run("show", "result.h5", "--csv", "policy.csv", "--plot", "policy.svg", ranks=ranks)
    assert done.returncode == 0, done.stderr
    assert all(name in done.stdout for name in ("replace", "crew", "spares"))
    table = np.genfromtxt("policy.csv", delimiter=",", names=True, dtype=None, encoding="utf-8-sig")
    assert set(table["stage"]) == set(range(len(read_all("result.h5")["policy"])))


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("problem", "checkpoint", "iterations"),
    [
        ("problem.h5", "admm-between-rounds.h5", 6),
        ("problem.h5", "admm-within-a-round.h5", 13),
        ("totals.h5", "columns.h5", 2),
        ("problem.h5", "newton.h5", 4),
    ],
)
def test_a_checkpoint_resumes_to_the_optimum(problem, checkpoint, iterations, ranks):
    summary = assert_solves(problem, "--checkpoint", checkpoint, ranks=ranks)
    assert summary["resumed_at"] == iterations < summary["iterations"]


def test_a_checkpoint_of_method_paper_goes_on_as_a_fresh_run_does():
    options = ["--method", "paper", "--max-iterations", 20, "--checkpoint"]
    assert solve("problem.h5", *options, "paper.h5", code=75, output="new.h5")["resumed_at"] == 12
    solve("problem.h5", *options, "fresh.h5", code=75, output="new.h5")
    np.testing.assert_allclose(read_all("paper.h5")["z"], read_all("fresh.h5")["z"], atol=1e-10)


def test_a_checkpoint_keeps_its_metric_whatever_the_options_say():
    options = ["--checkpoint", "admm-within-a-round.h5", "--max-iterations", 200]
    assert_solves("problem.h5", *options, "--metric", "fixed", ranks=1)


@pytest.fixture
def version_2():
    shutil.copytree(SOURCE / "tests/fixtures/version-2", "2")
    return ["2/problem.h5", "--policy", "2/result.h5"]


@pytest.mark.usefixtures("version_2")
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    "start", [[], ["--warm-start", "2/result.h5"], ["--checkpoint", "2/checkpoint.h5"]]
)
def test_a_population_is_solved_with_all_its_names(start, ranks):
    summary = solve("2/problem.h5", *start, ranks=ranks, output="new.h5")
    assert summary["objective"] == pytest.approx(270380390, rel=2e-6)
    assert summary["resumed_at"] == (10 if "--checkpoint" in start else 0)
    stored, new = read_all("2/result.h5"), read_all("new.h5")
    for key in ("count", "kinds", "kind", "states", "actions", "stage_labels"):
        np.testing.assert_array_equal(new[key], stored[key])


@pytest.mark.usefixtures("version_2")
@pytest.mark.parametrize("result", ["2/result.h5", "2/blocks-result.h5"])
def test_its_results_are_shown_by_kind(result):
    shown = run("show", result, "--at", 2027, "--kind", "Road", "--plot", "p.svg").stdout
    assert "1000 of 2 kinds" in shown
    assert "Repair at Fair" in shown


def test_its_simulation_and_its_sweep_go_on(version_2):
    saved = ["--checkpoint", "2/simulation.h5", "--time-limit", 0]
    assert ask("simulate", *version_2, "--runs", 20, *saved)["mean"] == pytest.approx(273737200.84)
    done = run("sweep", "2/problem.h5", "--limit", "budget=0.5x:2x:7", "--checkpoint", "2/sweep.h5")
    assert (done.returncode, done.stderr.count("point ")) == (0, 2)
    assert "237254165.8" in done.stdout


@pytest.mark.usefixtures("version_2")
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    "start",
    [[], ["--warm-start", "2/forever-result.h5"], ["--checkpoint", "2/forever-checkpoint.h5"]],
)
def test_an_infinite_horizon_is_solved_again(start, ranks):
    summary = solve("2/forever-problem.h5", *start, ranks=ranks, output="new.h5")
    assert summary["objective"] == pytest.approx(28.71794872, rel=2e-6)
    assert summary["resumed_at"] == (2 if "--checkpoint" in start else 0)
    assert "every stage" in run("show", "2/forever-result.h5").stdout


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_simple_rule_is_shown_and_its_search_goes_on(version_2, ranks):
    stored = read_all("2/rule-result.h5")
    assert stored["@reason"] in run("show", "2/rule-result.h5").stdout
    options = ["--rule", "threshold", "--rule-stages", "inf", "--time-limit", 0, "--rule-effort", 9]
    saved = ["--checkpoint", "2/rule-checkpoint.h5"]
    summary = solve(version_2[0], *options, *saved, ranks=ranks, code=75)
    assert summary["objective"] == pytest.approx(stored["@objective"], rel=1e-12)


@pytest.fixture
def version_3():
    shutil.copytree(SOURCE / "tests/fixtures/version-3", "3")


@pytest.mark.usefixtures("version_3")
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("start", "resumed_at"),
    [
        ("--warm-start 3/result.h5", 0),
        ("--warm-start 3/compact-result.h5", 0),
        ("--checkpoint 3/checkpoint.h5", 10),
        ("--checkpoint 3/compact-checkpoint.h5 --store compact", 3),
    ],
)
def test_a_structured_model_is_solved_again(start, resumed_at, ranks):
    summary = solve("3/problem.h5", *start.split(), ranks=ranks, output="new.h5")
    assert summary["objective"] == pytest.approx(-41.26389278, rel=2e-6)
    assert summary["resumed_at"] == resumed_at


@pytest.mark.usefixtures("version_3")
@pytest.mark.parametrize(
    ("problem", "result"),
    [("problem", "result"), ("problem", "compact-result"), ("forever-problem", "forever-result")],
)
def test_its_results_are_shown_and_followed(problem, result):
    assert "along level" in run("show", f"3/{result}.h5", "--values", "v.csv").stdout
    evaluation = ask("evaluate", f"3/{problem}.h5", "--policy", f"3/{result}.h5")
    assert evaluation["objective"] == pytest.approx(
        read_all(f"3/{result}.h5")["@objective"], rel=1e-7
    )


@pytest.mark.usefixtures("version_3")
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("name", ["total", "period"])
def test_each_later_kind_of_problem_resumes_and_is_shown(name, ranks):
    problem, stored = f"3/{name}-problem.h5", read_all(f"3/{name}-result.h5")["@objective"]
    summary = solve(problem, "--checkpoint", f"3/{name}-checkpoint.h5", ranks=ranks)
    assert (summary["objective"], summary["resumed_at"]) == (pytest.approx(stored, rel=2e-6), 2)
    evaluation = ask("evaluate", problem, "--policy", f"3/{name}-result.h5", ranks=ranks)
    assert evaluation["objective"] == pytest.approx(stored, rel=1e-7)
    assert f"{stored:.10g}" in run("show", f"3/{name}-result.h5").stdout


@pytest.mark.usefixtures("version_3")
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("method", ["admm", "newton"])
def test_soft_limits_resume_and_are_shown(method, ranks):
    summary = solve("3/soft-problem.h5", "--checkpoint", f"3/soft-{method}.h5", ranks=ranks)
    assert summary["objective"] == pytest.approx(55.10727, rel=2e-6) and summary["resumed_at"] == 7
    assert "exceeded" in run("show", "3/soft-result.h5").stdout


@pytest.mark.usefixtures("version_3")
def test_a_robust_solve_and_a_stress_test_are_kept():
    summary = solve("3/soft-problem.h5", "--radius", 0.05, "--checkpoint", "3/robust.h5")
    assert summary["objective"] == pytest.approx(read_all("3/robust-result.h5")["@objective"])
    assert "worst case" in run("show", "3/robust-result.h5").stdout
    saved = ["--draws", 5, "--checkpoint", "3/stress.h5", "--time-limit", 0]
    study = ask("stress", "3/soft-problem.h5", "--policy", "3/soft-result.h5", *saved)
    assert study["objective"][4] == pytest.approx(56.2756991)
