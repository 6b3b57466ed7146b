"""Paths that MPI's file layers cannot open as they are."""

import os
from pathlib import Path

import pytest
from mishaps import faults, problem_for
from support import assert_optimal, run, solve

PATHS = {
    "long folder": "/".join(["folder" * 30] * 3) + "/run",
    "long name": "é" * 115,
    "colon": "run-08:15",
    "colon in the folder": "ufs:08:15/run",
}


@pytest.mark.parametrize("layer", ["ompio", "romio321"])
@pytest.mark.parametrize("stem", PATHS.values(), ids=PATHS)
def test_a_checkpoint_and_a_result_are_written_there(stem, layer, monkeypatch):
    """Other MPIs than Open MPI 4 have one layer each."""
    monkeypatch.setenv("OMPI_MCA_io", f"^{layer}")
    parts, folder = problem_for(), Path(stem).parent
    folder.mkdir(parents=True, exist_ok=True)
    saved = ["--checkpoint", f"{stem}.ck.h5", "--max-iterations"]
    solve("problem.h5", *saved, 5, ranks=2, code=75, output=f"{stem}.h5")
    assert solve("problem.h5", *saved, 999, ranks=2, output=f"{stem}.h5")["resumed_at"] == 5
    assert_optimal(parts, f"{stem}.h5")
    assert not [name for name in os.listdir(folder) if ".part-" in name or "lock" in name]


def test_only_its_own_drafts_are_tidied_away():
    problem_for()
    for name in ("a:1.h5", "a:2.h5"):
        killed = faults("write:2:signal:9", file=".part-")
        options = ["--checkpoint", name, "--checkpoint-every", 0]
        assert run("solve", "problem.h5", *options, env=killed).returncode == -9
    assert len(list(Path().glob("*.part-*"))) == 2
    solve("problem.h5", "--checkpoint", "a:1.h5")
    assert len(list(Path().glob("*.part-*"))) == 1
