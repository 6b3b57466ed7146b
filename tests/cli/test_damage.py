"""Damaged and foreign checkpoints, and disks that fill."""

import errno
import json
import os
import resource
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest
from mishaps import (
    CHECKPOINT,
    EVERY_ROUND,
    SOLVE,
    assert_identical,
    faults,
    flip,
    leftovers,
    problem_for,
    saved_iteration,
    snapshot,
)
from support import assert_optimal, limits_file_sizes, refused, run, solve


@pytest.fixture
def parts():
    """A run that stopped at iteration 7, with the checkpoint of iteration 4 before that."""
    parts = problem_for()
    for limit in (4, 7):
        solve("problem.h5", *CHECKPOINT, "--max-iterations", limit, code=75)
    return parts


def overwrite(old, new):
    Path("ck.h5").write_bytes(Path("ck.h5").read_bytes().replace(old, new))


@pytest.mark.parametrize(
    ("harm", "ranks", "cause"),
    [
        (lambda: flip("ck.h5", "eta"), 3, "/eta does not match its checksum"),
        (lambda: overwrite(b"fingerprint", b"fingerprinT"), 2, "checksum"),
        (lambda: os.truncate("ck.h5", os.path.getsize("ck.h5") - 1), 1, "truncated"),
    ],
    ids=["data", "metadata", "truncated"],
)
def test_damage_is_reported_and_the_previous_checkpoint_stands_in(parts, harm, ranks, cause):
    harm()
    damaged = Path("ck.h5").read_bytes()
    done = run(*SOLVE, *CHECKPOINT, "--quiet", ranks=ranks)
    assert json.loads(done.stdout)["resumed_at"] == 4
    (warning,) = done.stderr.splitlines()
    assert "warning: checkpoint ck.h5 is damaged" in warning and cause in warning
    assert_optimal(parts)
    assert saved_iteration("ck.h5.previous") == 4
    assert Path("ck.h5.damaged").read_bytes() == damaged


def test_without_a_good_checkpoint_the_run_does_not_start_over(parts):
    flip("ck.h5", "z")
    flip("ck.h5.previous", "pi")
    before = snapshot()
    assert "ck.h5.previous cannot stand in (/pi" in refused(*SOLVE, *CHECKPOINT, ranks=2)
    assert snapshot() == before
    Path("ck.h5.previous").unlink()
    assert "remove ck.h5 to start over" in refused(*SOLVE, *CHECKPOINT)


def test_what_is_not_this_runs_checkpoint_is_refused_and_left_untouched(parts):
    shutil.copy("ck.h5", "newer.h5")
    with h5py.File("newer.h5", "r+") as file:
        file.attrs["version"] = 3
    shutil.copy("result.h5", "old-result.h5")
    h5py.File("plain.h5", "w").close()
    Path("notes.txt").write_text("Not a checkpoint.\n")
    Path("notes.txt.lock").write_text("Nor a lock.\n")
    causes = {
        "newer.h5": "version 3, newer",
        "old-result.h5": "is 'isomdp-result'",
        "plain.h5": "no attribute 'format'",
        "notes.txt": "is not an HDF5 file",
    }
    for name in causes:
        shutil.copy("ck.h5", f"{name}.previous")  # which must not tempt the run
    before = snapshot()
    for name, cause in causes.items():
        message = refused(*SOLVE, "--checkpoint", name)
        assert name in message and cause in message
    assert "written by method admm, not paper" in refused(*SOLVE, *CHECKPOINT, "--method", "paper")
    assert snapshot() == before


def test_the_checkpoint_of_another_problem_is_refused(parts):
    problem_for(crew=0.12)
    before = snapshot()
    assert "ck.h5: is the checkpoint of another problem" in refused(*SOLVE, *CHECKPOINT, ranks=2)
    assert snapshot() == before


def assert_goes_on(done, parts, cause):
    assert done.returncode == 0, done.stderr
    assert f"ck.h5 cannot be written: {cause}" in done.stderr
    assert "the last good one stays" in done.stderr
    assert_optimal(parts)
    assert leftovers() == []


@pytest.mark.parametrize(
    ("fault", "rank", "cause"),
    [
        (f"reserve:1:error:{errno.ENOSPC}", 0, "No space left"),
        (f"sync:1:error:{errno.EDQUOT}", 0, "Disk quota"),
        (f"write:1:error:{errno.ENOSPC}", 1, ""),
        (f"sync:1:error:{errno.EIO}", 1, ""),
    ],
)
def test_a_failed_write_leaves_both_checkpoints_and_the_solve_goes_on(parts, fault, rank, cause):
    before = snapshot()
    done = run(*SOLVE, *EVERY_ROUND, ranks=rank + 1, env=faults(fault, rank=rank))
    assert_goes_on(done, parts, cause)
    assert all(snapshot()[name] == before[name] for name in ("ck.h5", "ck.h5.previous"))


@pytest.mark.parametrize(("ranks", "kib"), [(1, 16), (1, 1100), (2, 1100)])
def test_a_quota_on_a_file_system_that_cannot_reserve(ranks, kib):
    problem_for(states=40, horizon=600)
    environment = faults(f"reserve:1:error:{errno.EOPNOTSUPP} write:1:quota:{kib}")
    done = run(*SOLVE, *CHECKPOINT, "--max-iterations", 2, ranks=ranks, env=environment)
    assert done.returncode == 75, done.stderr
    assert "warning: checkpoint ck.h5 cannot be written" in done.stderr
    assert list(Path().glob("ck.h5*")) == []


def test_a_file_system_without_links_or_reservations_serves_too():
    problem_for()
    solve("problem.h5", *EVERY_ROUND, output="plain.h5")
    for name in ("ck.h5", "ck.h5.previous"):
        os.rename(name, f"plain-{name}")
    environment = faults(f"reserve:1:error:{errno.EOPNOTSUPP} link:1:error:{errno.EPERM}", ".h5")
    assert run(*SOLVE, *EVERY_ROUND, env=environment).returncode == 0
    for name in ("ck.h5", "ck.h5.previous"):
        assert_identical(name, f"plain-{name}")
    assert leftovers() == []


@limits_file_sizes
def test_a_limit_on_the_size_of_files():
    parts = problem_for(states=24, horizon=300)
    solve("problem.h5", *CHECKPOINT, "--max-iterations", 3, code=75)
    size = os.path.getsize("ck.h5") // 2
    done = run(
        *SOLVE,
        *CHECKPOINT,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
    )
    assert_goes_on(done, parts, "File too large")


@pytest.fixture
def small_disk():
    Path("disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m,nr_inodes=16", "tmpfs", "disk"]
    if subprocess.run(mount, capture_output=True, check=False).returncode != 0:
        pytest.skip("this user cannot mount a small file system")
    yield Path("disk")
    subprocess.run(["umount", "disk"], check=True)


@pytest.mark.parametrize(("size", "ranks"), [(1 << 20, 2), (0, 1)], ids=["blocks", "inodes"])
def test_a_disk_that_is_really_full(small_disk, size, ranks):
    parts = problem_for()
    options = ("--checkpoint", "disk/ck.h5", "--checkpoint-every", 0)
    solve("problem.h5", *options, "--max-iterations", 3, code=75)
    with pytest.raises(OSError, match="No space left"):
        for number in range(16):
            (small_disk / str(number)).write_bytes(bytes(size))
    before = snapshot(small_disk)
    assert_goes_on(run(*SOLVE, *options, ranks=ranks), parts, "No space left")
    assert "No space left" in refused("solve", "problem.h5", "--output", "disk/result.h5")
    assert snapshot(small_disk) == before
