"""isomdp solve, from a problem file to a result file."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from support import assert_optimal, fleet, read_all, run, solve, write_problem


@pytest.mark.parametrize("ranks", [1, 2, 3, 5])
def test_a_per_stage_limit_is_solved_by_admm(ranks):
    parts = fleet()
    summary = solve(write_problem("fleet.h5", parts), ranks=ranks)
    assert (summary["method"], summary["ranks"]) == ("admm", ranks)
    assert_optimal(parts)


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_wide_model_is_solved_by_the_method_that_check_puts_first(ranks):
    parts = fleet(states=300, horizon=20, crew=0.02)
    write_problem("fleet.h5", parts)
    estimates = json.loads(run("check", "fleet.h5", "--json", ranks=ranks).stdout)["estimates"]
    assert list(estimates) == ["newton", "admm"]
    assert 0 < estimates["newton"]["seconds"] < estimates["admm"]["seconds"]
    assert re.search(r"^estimates +newton +roughly", run("check", "fleet.h5").stdout, re.M)
    assert solve("fleet.h5", ranks=ranks)["method"] == "newton"
    assert_optimal(parts)


def seats(count=40, horizon=150):
    """A seat sells with a small chance at each stage, so an early sell-out is very rare."""
    fare, left = np.linspace(60, 400, 8), np.arange(count + 1)
    sale = 0.7 * np.exp(-fare / 150) * (left > 0)[:, None]
    transition = np.zeros((count + 1, 8, count + 1))
    transition[left, :, left] = 1 - sale
    transition[left[1:], :, left[:-1]] = sale[1:]
    return {
        "@horizon": horizon,
        "cost": -sale * fare,
        "transition": transition,
        "initial": 1.0 * (left == count),
        "constraints/fare/usage": np.tile(fare, (count + 1, 1)),
        "constraints/fare/at_most": np.linspace(120, 190, horizon),
        "constraints/load/usage": -sale,
        "constraints/load/at_most": -0.97 * count,
    }


@pytest.mark.parametrize("ranks", [1, 3])
def test_admm_weights_its_barrier_where_masses_are_minute_and_resumes_so(ranks):
    parts = seats()
    options = [write_problem("seats.h5", parts), "--method", "admm", "--max-iterations"]
    straight = solve(*options, 400, ranks=ranks)
    assert_optimal(parts)
    solve(*options, straight["iterations"] - 12, "--checkpoint", "ck.h5", ranks=ranks, code=75)
    assert read_all("ck.h5")["admm/weight"].min() < 0.01
    resumed = solve(*options, 400, "--checkpoint", "ck.h5", ranks=ranks)
    assert resumed["objective"] == straight["objective"]


def test_a_very_long_horizon_gets_a_shift_below_its_least_eigenvalue():
    Path("long.yaml").write_text("problem: {family: maintenance, states: 3, horizon: 100000}\n")
    options = ["--method", "admm", "--max-iterations", 100, "-ksp_view", ":view.txt"]
    assert solve("long.yaml", *options, ranks=2)["status"] == "optimal"
    shifts = re.findall(r"diagonal shift (\S+)", Path("view.txt").read_text())
    assert float(shifts[0]) <= 1e-6 / 100000**2


@pytest.mark.parametrize("ranks", [1, 2])
def test_late_stages_under_a_strong_discount_randomise_only_where_a_limit_binds(ranks):
    parts = fleet(states=10, horizon=200) | {"@discount": 0.7}
    solve(write_problem("fleet.h5", parts), "--max-iterations", 150, ranks=ranks)
    result = read_all("result.h5")
    mixed = (result["policy"].max(axis=2) < 1).sum()
    assert 0 < mixed <= np.count_nonzero(result["constraints/crew/price"])


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_budget_that_does_not_bind_leaves_no_randomised_state(ranks):
    parts = fleet(states=10, horizon=200, crew=0.9, per_stage=False) | {"@discount": 0.7}
    solve(write_problem("fleet.h5", parts), "--method", "admm", ranks=ranks)
    assert (read_all("result.h5")["policy"].max(axis=2) == 1).all()
