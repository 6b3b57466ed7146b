"""SIGKILL loses at most the work since the last checkpoint. ISOMDP_KILLS=100 tries more moments."""

import os
import random
import time
from pathlib import Path

import numpy as np
import pytest
from forever import assert_proven, endless_fleet, unlimited
from horizons import errand, optimum_of_period, optimum_until_goal, seasons
from mishaps import (
    EVERY_ROUND,
    SOLVE,
    assert_identical,
    descendants,
    faults,
    kill,
    leftovers,
    problem_for,
    running,
    saved_iteration,
    wait_until,
)
from populations import follow
from support import assert_optimal, fleet, read_all, run, solve, write_problem

NO_LINKS = "link:1:error:1"


def assert_recovers(parts, ranks, saved, options=(), judge=assert_optimal):
    """The same command ends in the optimum of a run that was never killed, and tidies up."""
    summary = solve("problem.h5", *EVERY_ROUND, *options, ranks=ranks)
    assert summary["resumed_at"] >= saved
    judge(parts)
    if (
        np.isfinite(parts["@horizon"]) and "filter" not in options
    ):  # else the inexact solves start elsewhere
        assert_identical("straight.h5", "result.h5")
    assert leftovers() == []


@pytest.mark.parametrize(
    ("moment", "file", "rank"),
    [
        ("write:3:signal:9", "ck.h5", 0),
        ("sync:2:signal:9", "ck.h5", 1),
        ("link:1:signal:9", "ck.h5", 0),
        ("rename:1:signal:9", "ck.h5", 0),
        ("rename:1:signal:9", "ck.h5.previous", 0),
        (f"{NO_LINKS} rename:2:signal:9", "ck.h5", 0),
        (f"{NO_LINKS} rename:3:signal:9", "ck.h5", 0),
        ("sync:1:signal:9", "result.h5", 0),
    ],
)
def test_a_kill_at_each_step_of_a_write(moment, file, rank):
    parts, ranks = problem_for(), rank + 1
    solve("problem.h5", ranks=ranks, output="straight.h5")
    solve("problem.h5", *EVERY_ROUND, "--max-iterations", 5, ranks=ranks, code=75)
    done = run(*SOLVE, *EVERY_ROUND, ranks=ranks, env=faults(moment, file, rank))
    assert done.returncode in (-9, 9, 128 + 9)  # each launcher has its own way
    assert any(not name.endswith(".lock") for name in leftovers())
    assert_recovers(parts, ranks, saved=5)


def assert_rule(parts):
    found = read_all("result.h5")
    cost, flows = follow(parts, found["policy"])
    assert found["@objective"] == pytest.approx(cost, rel=1e-9) and found["@status"] == "feasible"
    assert np.all(flows[:, :, 1].sum(axis=1) <= parts["constraints/crew/at_most"] * (1 + 1e-6))


def matches(optimum):
    def judge(parts):
        found = read_all("result.h5")
        assert found["@status"] == "optimal"
        assert found["@objective"] == pytest.approx(optimum(parts), rel=3e-6)

    return judge


LONG = {"states": 24, "horizon": 150}
JOBS = [
    (fleet(**LONG), "--method admm --isotonic on", assert_optimal),
    (fleet(**LONG, per_stage=False), "--method columns", assert_optimal),
    (fleet(**LONG), "--method newton", assert_optimal),
    (unlimited(fleet()), "--method paper --boost 30", assert_optimal),
    (unlimited(endless_fleet(0.99, states=100)), "--method policy", assert_proven),
    (endless_fleet(0.99, 0.02, states=100), "--method columns", assert_proven),
    (fleet(**LONG), "--rule threshold --rule-stages 50", assert_rule),
    (fleet(**LONG), "--method newton --schur filter", assert_optimal),
    (unlimited(fleet(**LONG)), "--method backward", assert_optimal),
    (
        errand(60) | {"constraints/fuel/at_most": 150.0},
        "--method columns",
        matches(optimum_until_goal),
    ),
    (seasons(0.98, 24, 12), "--method newton", matches(optimum_of_period)),
    (seasons(1.0), "--method fold", matches(optimum_of_period)),
]


def kill_after(delay, ranks, choose, options):
    """Whether the kill came in time. The delay counts from when the run takes its lock."""
    with running(*SOLVE, *EVERY_ROUND, *options, ranks=ranks) as process:
        wait_until(lambda: Path("ck.h5.lock").exists() or process.poll() is not None)
        time.sleep(delay)
        if process.poll() is None:
            kill(choose([process.pid, *descendants(process.pid)]))
        return process.wait(300) != 0 and Path("ck.h5.lock").exists()


@pytest.mark.parametrize("seed", range(int(os.environ.get("ISOMDP_KILLS", len(JOBS)))))
def test_a_kill_at_a_random_moment(seed, record_property):
    chance = random.Random(seed)
    parts, words, judge = JOBS[seed % len(JOBS)]
    write_problem("problem.h5", parts)
    ranks, options = (1, 2, 2, 3, 4)[seed % 5], words.split()
    summary = solve("problem.h5", *EVERY_ROUND, *options, ranks=ranks, output="straight.h5")
    # The launcher, one rank, or everything.
    choose = chance.choice([lambda pids: pids[:1], lambda pids: pids[-1:], lambda pids: pids])
    delay = 2 * chance.random() * summary["seconds"]
    for attempt in range(1, 200):
        for path in Path().glob("ck.h5*"):
            path.unlink()
        # The ranks of a short solve can finish before they miss their launcher.
        if kill_after(delay / 2**attempt, ranks, choose if attempt < 10 else list, options):
            break
    else:
        pytest.fail("no kill came in time")
    record_property("during_a_write", any(".part-" in name for name in leftovers()))
    saved = saved_iteration() if Path("ck.h5").exists() else 0
    assert_recovers(parts, ranks, saved, options, judge)
