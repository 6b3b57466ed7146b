"""A stopped run goes on from its checkpoint. tests/unit/test_checkpoint.c tries every iteration."""

import json
import signal
from pathlib import Path

import h5py
import pytest
from mishaps import (
    CHECKPOINT,
    EVERY_ROUND,
    SOLVE,
    assert_identical,
    faults,
    leftovers,
    problem_for,
    saved_iteration,
    waiting_for,
)
from support import assert_optimal, read_all, refused, run, solve, write_problem

# The paper's own method is too slow for the default tolerance.
TOLERANCES = {"admm": 1e-6, "paper": 1e-2, "columns": 1e-6, "newton": 1e-6}


def options_for(method):
    return ("--method", method, "--tolerance", TOLERANCES[method])


@pytest.mark.parametrize("method", TOLERANCES)
def test_a_run_goes_on_with_two_then_three_then_one_rank(method):
    parts = problem_for(method)
    options = (*options_for(method), *CHECKPOINT)
    first, second = (1, 3) if method in ("columns", "newton") else (13, 27)
    solve("problem.h5", *options, "--max-iterations", first, ranks=2, code=75)
    summary = solve("problem.h5", *options, "--max-iterations", second, ranks=3, code=75)
    assert (summary["resumed_at"], summary["iterations"]) == (first, second)
    saved = read_all("ck.h5")
    assert (saved["@format"], saved["@version"]) == (b"isomdp-checkpoint", 1)
    assert saved["pi"].shape == saved["z"].shape == saved["eta"].shape == (41, 8, 2)
    assert solve("problem.h5", *options)["resumed_at"] == second
    assert_optimal(parts, tolerance=TOLERANCES[method])


def test_a_stalled_newton_keeps_its_best_point_for_a_looser_tolerance():
    parts = problem_for(horizon=150)
    options = ("problem.h5", "--method", "newton", *CHECKPOINT)
    first, again = (solve(*options, "--tolerance", 1e-15, code=1) for _ in range(2))
    assert again["objective"] == first["objective"]
    assert solve(*options)["iterations"] == first["iterations"]
    assert_optimal(parts)


def test_more_ranks_than_stages_write_and_read_a_checkpoint():
    parts = problem_for(horizon=2)
    solve("problem.h5", *CHECKPOINT, "--max-iterations", 3, ranks=5, code=75)
    assert solve("problem.h5", *CHECKPOINT, ranks=4)["resumed_at"] == 3
    assert_optimal(parts)


@pytest.mark.parametrize(
    ("method", "number", "ranks"),
    [
        ("admm", signal.SIGUSR1, 2),
        ("paper", signal.SIGTERM, 1),
        ("columns", signal.SIGINT, 1),
        ("newton", signal.SIGUSR1, 3),
    ],
)
def test_a_signal_stops_the_run_and_its_restart_ends_as_if_it_had_not(method, number, ranks):
    problem_for(method)
    options = options_for(method)
    solve("problem.h5", *options, ranks=ranks, output="straight.h5")
    with waiting_for(number, *SOLVE, *options, ranks=ranks) as process:
        process.send_signal(number)
        assert process.wait(300) == 75
    stopped = json.loads(Path("out.txt").read_text())
    assert (stopped["status"], stopped["iterations"]) == ("stopped", saved_iteration())
    assert read_all("result.h5")["policy"].sum(axis=2) == pytest.approx(1)
    summary = solve("problem.h5", *options, *EVERY_ROUND, ranks=ranks)
    assert summary["resumed_at"] == stopped["iterations"] > 0
    assert_identical("straight.h5", "result.h5")


def test_a_signal_to_one_rank_stops_all():
    problem_for()
    environment = faults(f"sync:1:signal:{int(signal.SIGTERM)}", rank=2)
    done = run(*SOLVE, *EVERY_ROUND, ranks=3, env=environment)
    assert done.returncode == 75, done.stderr
    assert json.loads(done.stdout)["iterations"] == saved_iteration()


def test_the_time_limit_is_each_runs_own():
    parts = problem_for()
    stopped = solve("problem.h5", *CHECKPOINT, "--time-limit", 0, code=75)
    assert stopped["iterations"] == saved_iteration()
    solve("problem.h5", *CHECKPOINT, "--time-limit", "1-00:00:00")
    assert_optimal(parts)


def test_a_finished_run_is_answered_again_and_can_be_tightened():
    parts = problem_for()
    rough = solve("problem.h5", *CHECKPOINT, "--tolerance", 1e-2, output="rough.h5")
    again = solve("problem.h5", *CHECKPOINT, "--tolerance", 1e-2)
    assert again["resumed_at"] == again["iterations"] == rough["iterations"]
    assert_identical("rough.h5", "result.h5")
    assert solve("problem.h5", *CHECKPOINT)["resumed_at"] == rough["iterations"]
    assert_optimal(parts)


@pytest.mark.parametrize("method", ["admm", "columns"])
def test_an_infeasible_run_is_answered_again(method):
    parts = problem_for(method)
    parts["constraints/worn/usage"] = parts["cost"][0, :, :1].repeat(2, axis=1)
    write_problem("problem.h5", parts | {"constraints/worn/at_most": 20.0})
    solve("problem.h5", *CHECKPOINT, code=3, output="first.h5")
    assert solve("problem.h5", *CHECKPOINT, code=3)["resumed_at"] > 0
    assert_identical("first.h5", "result.h5")


def test_the_history_of_a_killed_run_has_each_iteration_once():
    problem_for()
    solve("problem.h5", "--history", "straight.csv")
    options = (*EVERY_ROUND, "--history", "history.csv")
    assert run(*SOLVE, *options, env=faults("link:2:signal:9")).returncode == -9
    assert len(Path("history.csv").read_text().splitlines()) > 1 + saved_iteration()
    solve("problem.h5", *options, "--max-iterations", saved_iteration() + 3, code=75)
    solve("problem.h5", *options)
    assert Path("history.csv").read_text() == Path("straight.csv").read_text()


def test_two_live_runs_cannot_share_a_checkpoint():
    problem_for()
    Path("alias.h5").symlink_to("ck.h5")
    with waiting_for(signal.SIGUSR1, *SOLVE) as first:
        message = refused(*SOLVE, "--checkpoint", "alias.h5", ranks=2)
        assert "alias.h5: is in use" in message
        first.send_signal(signal.SIGUSR1)
        assert first.wait(300) == 75
    assert "warning" not in Path("err.txt").read_text()
    assert leftovers() == []


def test_links_to_another_folder_are_followed_before_their_files_exist():
    problem_for()
    Path("scratch").mkdir()
    for name in ("ck.h5", "result.h5"):
        Path(name).symlink_to(f"scratch/{name}")
    solve("problem.h5", *EVERY_ROUND)
    names = sorted(path.name for path in Path("scratch").iterdir())
    assert names == ["ck.h5", "ck.h5.previous", "result.h5"]
    assert solve("problem.h5", *EVERY_ROUND)["resumed_at"] > 0


def test_a_file_system_without_locks_gets_a_warning():
    problem_for()
    done = run(*SOLVE, *CHECKPOINT, env=faults("lock:1:error:38"))
    assert done.returncode == 0
    assert done.stderr.count("has no locks") == 1


def test_removing_the_checkpoint_starts_over_and_says_so():
    problem_for()
    solve("problem.h5", *EVERY_ROUND)
    Path("ck.h5").unlink()
    done = run(*SOLVE, *CHECKPOINT)
    assert json.loads(done.stdout)["resumed_at"] == 0
    assert "starts over" in done.stderr
    assert not Path("ck.h5.previous").exists()


def test_id_in_the_name_gives_each_problem_its_own_checkpoint():
    for crew, resumed in [(0.11, False), (0.12, False), (0.11, True)]:
        problem_for(crew=crew)
        assert (solve("problem.h5", "--checkpoint", "ck-{id}.h5")["resumed_at"] > 0) == resumed
    assert len(list(Path().glob("ck-auto-*.h5"))) == 2


@pytest.mark.parametrize("dropped", [["estimates"], ["outlook", "admm/counters"]])
def test_scalars_are_saved_by_name_and_type_and_as_release_one_reads_them(dropped):
    problem_for()
    whole = solve("problem.h5")
    solve("problem.h5", *CHECKPOINT, "--max-iterations", 13, code=75)
    with h5py.File("ck.h5", "r+") as file:
        assert file["admm"].attrs["rounds"] == file["admm/counters"][0] > 0
        assert file["admm"].attrs["rounds"].dtype == "int64"
        assert file["admm"].attrs["smoothing"] == file["admm/counters"][4]
        for name in dropped:
            del file[name]
    resumed = solve("problem.h5", *CHECKPOINT)
    assert (resumed["resumed_at"], resumed["iterations"]) == (13, whole["iterations"])
