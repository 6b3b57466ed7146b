"""Files that are easily misread, and questions that are easily answered in another sense."""

import gzip
import io
import json
import tarfile
from pathlib import Path

import openpyxl
import pytest
from support import SOURCE, refused, run, solve

INPUTS = SOURCE / "tests/inputs"
TITLES = "state,action,next_state,probability,cost\n"


def warnings_of(*arguments, ranks=1):
    done = run("solve", *arguments, "--quiet", "--output", "result.h5", ranks=ranks)
    assert done.returncode == 0, done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("prism-ctmc/ct.tra --horizon 3", "type is 'CTMC'"),
        ("r-wildcards/model.yaml", "a wildcard"),
        ("cassandra/pump.mdp --horizon inf", "Cassandra's format"),
    ],
)
def test_what_is_not_read_is_named(arguments, cause):
    path, *options = arguments.split()
    assert cause in refused("solve", INPUTS / path, *options)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (TITLES + "# old,run,b,1,9\na,run,a,1,2\n", "line 2 and any like it are left out"),
        (TITLES + "a,*,a,1,2\n", "not for a wildcard"),
        ('"from\nstate",action,"next\r\nstate",probability,cost\na,run,a,1,2\n', ""),
        ('A "stray title\n' + TITLES + "a,run,a,1,2\n", ""),
        (TITLES + "a,run,a,0.5, - €\na,run,a,0.5,4 €\n", ""),
    ],
)
def test_a_table_as_people_save_it(text, warning):
    Path("m.csv").write_text(text, newline="")
    said = warnings_of("m.csv", "--horizon", 3)
    assert warning in said if warning else said == ""
    assert solve("m.csv", "--horizon", 3)["objective"] == 6


def test_a_line_below_a_wrapped_header_has_its_number():
    Path("m.csv").write_text('state,action,next_state,probability,"cost\n(EUR)"\na,run,a,1,x\n')
    assert "line 3: the cost 'x'" in refused("solve", "m.csv", "--horizon", 1)


@pytest.mark.parametrize(("names", "objective"), [(" time ", 2), ("time  ", 1), ("time", 1)])
def test_a_reward_model_without_a_name(names, objective):
    Path("u.drn").write_text((INPUTS / "drn-unnamed/u.drn").read_text().replace(" time ", names))
    Path("u.yaml").write_text((INPUTS / "drn-unnamed/u.yaml").read_text())
    assert solve("u.yaml")["objective"] == objective


def test_an_archive_of_two_files():
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name in ("a.csv", "b.csv"):
            archive.add(INPUTS / "hash-row/m.csv", name)
    Path("m.csv.gz").write_bytes(gzip.compress(packed.getvalue()))
    assert "a tar archive of 2 files" in refused("solve", "m.csv.gz", "--horizon", 1)


@pytest.mark.parametrize(("title", "factor"), [("discount", 0.035), ("discount rate", 1 / 1.035)])
def test_a_rate_in_place_of_a_discount(title, factor):
    book = openpyxl.Workbook()
    book.active.title = "moves"
    for row in (TITLES.strip().split(","), ["a", "run", "a", 1, 1]):
        book.active.append(row)
    settings = book.create_sheet("settings")
    for row in (["horizon", 2], [title, 0.035]):
        settings.append(row)
    settings["B2"].number_format = "0.0%"
    book.save("m.xlsx")
    assert ("'discount rate'" in warnings_of("m.xlsx")) == (title == "discount")
    assert solve("m.xlsx")["objective"] == pytest.approx(1 + factor)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_rare_exit_keeps_the_bound_true(ranks):
    model = INPUTS / "rare-exit-optimal/model.yaml"
    assert solve(model, ranks=ranks)["objective"] == pytest.approx(1, rel=1e-12)
    summary = solve(model, "--criterion", "average", ranks=ranks, code=1)
    assert summary["bound"] >= 1 and "double precision" in summary["reason"]


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("cost", ["1000", "1e12"])
def test_a_costly_crossing_is_found(cost, ranks):
    text = (INPUTS / "mean-crossing-cost/m.yaml").read_text()
    Path("m.yaml").write_text(text.replace("1000", cost))
    summary = solve("m.yaml", ranks=ranks)
    assert summary["status"] == "optimal" and 0 < summary["objective"] < 1e-8


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("moves", "vanishes"),
    [
        ("a,wait,a,1,1\na,go,b,1,1\nb,wait,b,1,0\n", True),
        ("a,go,b,1,1\nb,wait,b,1,2\n", False),
        ("a,wait,a,1,0\na,go,b,1,1\nb,go,a,1,1\n", False),
    ],
)
def test_an_average_that_is_zero_because_runs_end(moves, vanishes, ranks):
    Path("m.csv").write_text(TITLES + moves)
    assert ("for its total" in warnings_of("m.csv", "--horizon", "inf", ranks=ranks)) == vanishes


def test_an_option_of_krylov_methods_on_a_direct_solve():
    message = refused("solve", SOURCE / "configs/fleet.yaml", "--quiet", "-ksp_max_it", 5)
    assert "solves its linear system directly" in message


def simulated(problem, *options, ranks=1):
    solve(problem)
    done = run("simulate", problem, "--policy", "result.h5", "--json", *options, ranks=ranks)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), done.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_two_limits_of_uneven_usage_are_both_used(ranks):
    runs, _ = simulated(INPUTS / "decide-two-limits/m.yaml", ranks=ranks)
    assert runs["mean"] < 1.002 * runs["bound"] and runs["overruns"] == 0


def test_one_unit_can_follow_the_policy_as_it_is():
    problem = INPUTS / "decide-two-limits/m.yaml"
    held, said = simulated(problem, "--units", 1, "--runs", 4000)
    assert "--as-is" in said and held["loss"] > 10 * held["standard_error"]
    free, said = simulated(problem, "--units", 1, "--runs", 4000, "--as-is", ranks=2)
    assert "warning" not in said and abs(free["loss"]) < 3 * free["standard_error"]
    assert free["constraints"]["crew"]["used"] == pytest.approx([0.15] * 5, abs=0.02)
