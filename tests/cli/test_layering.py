"""The check of the layering that CI runs."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import SOURCE


def faults(root):
    command = [sys.executable, SOURCE / ".ci/layering.py", root]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert bool(done.returncode) == bool(done.stderr)
    return done.stderr


def test_the_sources_keep_to_it():
    assert faults(SOURCE) == ""


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"base/a.c": '#include "model/b.h"', "model/b.h": ""}, "against the layering"),
        ({"cli/a.c": '#include "base/b.h"', "base/b.h": ""}, "against the layering"),
        ({"io/a.c": '#include "io/b.h"', "io/a.h": "", "io/b.h": '#include "io/a.h"'}, "circle"),
        ({"io/a.c": "", "model/a.c": ""}, "2 files are named a.c"),
        ({"io/a.c": "layout->owners.rank"}, "only layout/"),
        ({"io/a.c": '#include "bellman/x/b.h"', "bellman/x/b.h": ""}, "behind an interface"),
    ],
)
def test_a_breach_is_named(files, fault):
    for name, text in files.items():
        Path("src", name).parent.mkdir(parents=True, exist_ok=True)
        Path("src", name).write_text(text)
    assert fault in faults(".")
