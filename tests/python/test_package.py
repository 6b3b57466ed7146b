"""What pip installs, the manual's examples, and the package's idea of the C API."""

import json
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from samples import SOURCE, examples, limited, script

import isomdp
from isomdp._library import SIGNATURES

LETTERS = {"void": "v", "bool": "b", "int64_t": "l", "uint64_t": "u", "double": "d"}


@pytest.mark.parametrize("ranks", [0, 2, 3])
def test_the_python_page(ranks):
    assert "replace" in script(examples("docs/python.md"), ranks)
    assert not list(Path().glob(".isomdp-*"))


@pytest.mark.parametrize("ranks", [0, 2])
def test_the_python_page_of_release_1_0_runs_unchanged(ranks):
    assert "replace" in script(examples("tests/fixtures/release-1.0/python.txt"), ranks)


@pytest.mark.parametrize("ranks", [0, 2])
def test_the_battery_tutorial(ranks):
    assert "profit 205753" in script(examples("docs/storage.md"), ranks)
    assert "error high" in Path("curves.svg").read_text()


def test_the_readme():
    """Its lines run as they stand, and print what their last comment says."""
    lines = examples("README.md")
    assert script(lines) == lines.rpartition("# ")[2]


def test_the_program_comes_with_it_and_agrees():
    limited().save("model.h5")
    program = Path(sys.executable).with_name("isomdp")
    said = subprocess.check_output([program, "--version"], text=True).split()[1]
    assert said == isomdp.__version__ == version("isomdp")
    summary = json.loads(subprocess.check_output([program, "solve", "model.h5", "--json"]))
    assert summary["objective"] == pytest.approx(isomdp.read("model.h5").solve().objective, 1e-9)


def test_it_is_typed_and_documented():
    assert Path(isomdp.__file__).with_name("py.typed").exists()
    assert [name for name in isomdp.__all__ if not getattr(isomdp, name).__doc__] == []


def letter(declaration):
    words = re.findall(r"\w+|\*", declaration)
    if words[:3] == ["const", "char", "*"] and words.count("*") == 1:
        return "s"
    if "*" in words or re.search("logger|callback|generator", words[0]):
        return "p"
    return LETTERS.get(words[0], "i")


def test_signatures_are_those_of_the_headers():
    headers = "".join(path.read_text() for path in SOURCE.glob("include/isomdp/*.h"))
    found = re.findall(r"^ISOMDP_API ([^(]*?)isomdp_(\w+)\((.*?)\);", headers, re.M | re.S)
    declared = {
        name: letter(result) + "".join(map(letter, given.split(","))).replace("v", "")
        for result, name, given in found
    }
    assert {name: declared[name] for name in SIGNATURES} == SIGNATURES
