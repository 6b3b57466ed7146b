"""The test suites themselves: a skip is no pass, and no public function goes without a test."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from support import SOURCE


@pytest.mark.parametrize(("strict", "code"), [("", 77), ("1", 1)])
def test_a_suite_that_skips_does_not_pass(strict, code):
    shutil.copy(SOURCE / "tests/conftest.py", ".")
    Path("test_one.py").write_text("import pytest\ndef test_it():\n    pytest.skip('why')\n")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "test_one.py"],
        env=os.environ | {"ISOMDP_NO_SKIPS": strict},
        capture_output=True,
        check=False,
    )
    assert done.returncode == code


def test_every_public_function_is_called_by_a_test_or_by_a_tested_front_end():
    def text(*patterns):
        return "".join(path.read_text() for one in patterns for path in SOURCE.glob(one))

    declared = set(re.findall(r"^ISOMDP_API [^(]*?(\w+)\(", text("include/isomdp/*.h"), re.M))
    in_c = re.findall(r"\bisomdp_\w+", text("tests/unit/*.c", "src/cli/*.c"))
    in_python = re.findall(r"\bc\.(\w+)", text("src/python/isomdp/*.py"))
    assert declared - {*in_c, *(f"isomdp_{name}" for name in in_python)} == set()
