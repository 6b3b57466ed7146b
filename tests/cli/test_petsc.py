"""PETSc's options: other solvers give the same optimum, and its reports show what ran."""

import re
from pathlib import Path

import pytest
from support import LAUNCHER, assert_optimal, fleet, refused, run, solve, write_problem

HORIZON = 12


@pytest.fixture
def parts():
    """Both scopes of constraint, so that the matrix has a border."""
    model = fleet(states=6, horizon=HORIZON, crew=0.2)
    model["constraints/parts/usage"] = model["constraints/crew/usage"]
    model["constraints/parts/at_most"] = 0.13 * HORIZON
    write_problem("fleet.h5", model)
    return model


def report(*options, ranks):
    done = run("solve", "fleet.h5", "--quiet", *options, ranks=ranks)
    assert done.returncode in (0, 75), done.stderr
    return done.stdout


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("options", "shown"),
    [
        ("", ["type: preonly", "time-parallel block Cholesky", "type: shell"]),
        ("-ksp_type cg", ["type: cg", "time-parallel block Cholesky"]),
        ("-pc_type cholesky", ["type: preonly", "type: cholesky", "mumps", "aij"]),
        ("-mat_type aij", ["type: cholesky", "mumps", "aij"]),
        ("-mat_type aij -pc_type lu -ksp_type gmres", ["type: gmres", "type: lu"]),
        ("-ksp_type cg -pc_type jacobi", ["type: cg", "type: jacobi", "aij"]),
        ("-pc_type bjacobi -sub_pc_type cholesky", ["type: cg", "type: bjacobi"]),
    ],
)
def test_each_solver_finds_the_optimum_and_ksp_view_names_it(parts, options, shown, ranks):
    view = report(*options.split(), "-ksp_view", "--output", "result.h5", ranks=ranks)
    assert_optimal(parts)
    assert [words for words in shown if words not in view] == []
    assert ("block Cholesky" in view) == ("time-parallel block Cholesky" in shown)
    assert f"{ranks} MPI process" in view


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_default_preconditioner_is_exact(parts, ranks):
    options = ["-ksp_type", "cg", "-ksp_rtol", "1e-8", "-ksp_converged_reason"]
    steps = re.findall(r"converged due to \w+ iterations (\d+)", report(*options, ranks=ranks))
    assert steps[:10] == ["1"] * 10


@pytest.mark.parametrize("ranks", [1, 2])
def test_log_view_counts_every_solve_and_factorisation(parts, ranks):
    fixed = ["--method", "paper", "--isotonic", "off", "--max-iterations", 25]
    log = report(*fixed, "-log_view", ranks=ranks)
    rows = [line.split() for line in log.splitlines()]
    events = {row[0]: row for row in rows if row and row[0] in ("KSPSolve", "PCApply", "PCSetUp")}
    assert {name: int(row[1]) for name, row in events.items()} == {
        "KSPSolve": 25,
        "PCApply": 25,
        "PCSetUp": 1,
    }
    # No Cholesky factorisation of these blocks of 7 rows can take less.
    assert float(events["PCSetUp"][5]) * ranks >= HORIZON * 7**3 / 3
    assert float(events["PCApply"][5]) * ranks >= 25 * HORIZON * 2 * 7**2


@pytest.mark.parametrize(
    ("options", "named", "ranks"),
    [
        ("-mat_type nonsense", "nonsense", 1),
        ("-mat_type shell -pc_type jacobi", "shell", 2),
        ("-pc_type nonsense", "nonsense", 2),
        ("-pc_factor_mat_solver_type nonsense", "nonsense", 1),
        ("-ksp_type cg -ksp_rtol soon", "soon", 1),
        ("-ksp_tpye cg", "-ksp_tpye", 2),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused(parts, options, named, ranks, monkeypatch):
    monkeypatch.setenv("LSAN_OPTIONS", "detect_leaks=0")  # PETSc leaks where its parser fails
    assert named in refused("solve", "fleet.h5", *options.split(), ranks=ranks)


def test_a_solver_that_is_too_rough_never_claims_an_optimum(parts):
    rough = ["-pc_type", "none", "-ksp_max_it", 1, "--max-iterations", 50]
    done = run("solve", "fleet.h5", "--json", *rough)
    assert done.returncode in (1, 75)
    assert '"status": "stopped"' in done.stdout


def test_the_environment_can_hold_the_options(parts, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-pc_type cholesky -ksp_view ascii:view.txt")
    assert solve("fleet.h5")["method"] == "admm"
    assert_optimal(parts)
    assert "mumps" in Path("view.txt").read_text()


@pytest.mark.skipif(
    "(Open MPI) 4" not in LAUNCHER, reason="only there do lone ranks share a folder"
)
def test_a_lone_rank_needs_no_session_folder_that_another_could_remove(parts, monkeypatch):
    monkeypatch.delenv("OMPI_MCA_orte_tmpdir_base", raising=False)
    monkeypatch.setenv("TMPDIR", str(Path("fleet.h5").resolve() / "no-folder"))
    solve("fleet.h5")
    assert_optimal(parts)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("ksp", ["preonly", "cg"])
def test_newton_solves_for_its_prices_through_a_ksp(parts, ksp, ranks):
    options = ["--method", "newton", "-ksp_type", ksp, "-ksp_view", "-log_view"]
    view = report(*options, "--output", "result.h5", ranks=ranks)
    assert_optimal(parts)
    assert f"type: {ksp}" in view and "Schur complement on the prices" in view
    assert "SchurForm" in view


@pytest.mark.parametrize("ranks", [1, 2])
def test_mumps_gets_more_room_or_names_the_cause(ranks):
    parts = fleet(60, 100)
    mumps = [write_problem("wide.h5", parts), "--method", "admm", "-pc_type", "cholesky"]
    plain = solve(*mumps, ranks=ranks)
    assert (
        solve(*mumps, "-mat_mumps_icntl_14", -90, ranks=ranks)["iterations"] == plain["iterations"]
    )
    assert_optimal(parts)
    assert "MUMPS has run out of memory" in refused(
        "solve", *mumps, "-mat_mumps_icntl_23", 1, ranks=ranks
    )
