"""The manual says what the program does. The tutorials are run by test_install.py."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from battery import battery
from forever import INFINITE
from manual import DOCS, blocks, run_page, shell
from populations import ask, counted_fleet
from support import PROGRAM, SOURCE, fleet, read_all, run, solve, write_problem

USER = os.environ | {"PATH": f"{Path(PROGRAM).parent}:{os.environ['PATH']}"}


def page(name):
    return (DOCS / name).read_text()


def first_cells(text):
    """The quoted terms in the first column of the tables."""
    return set(re.findall(r"`(.*?)`", "".join(re.findall(r"^\| (`.*?) \|", text, re.M))))


def section(name, heading):
    return re.search(rf"^## {heading}\n(.*?)(?=^## |\Z)", page(name), re.M | re.S)[1]


@pytest.fixture
def pumps():
    shutil.copytree(DOCS / "examples/tutorial", ".", dirs_exist_ok=True)


@pytest.mark.usefixtures("pumps")
@pytest.mark.parametrize("name", ["results.md", "files.md", "infinite.md"])
def test_the_commands_print_what_is_shown(name):
    for text in blocks(name, "yaml"):
        Path(text.split()[1]).write_text(text)
    run_page(name, USER)


def test_the_python_examples_pass_their_assertions():
    Path("examples.py").write_text("\n".join(blocks("files.md", "python")))
    assert shell(f"'{sys.executable}' examples.py", USER).count("optimal") == 4


def test_the_c_and_cmake_examples_are_those_that_are_built():
    assert blocks("api.md", "c") == [page("examples/c/replace.c")]
    built = {line.strip() for line in page("examples/c/CMakeLists.txt").splitlines()}
    assert set("".join(blocks("install.md", "cmake")).splitlines()) <= built


def test_options_and_the_man_page_are_in_step_with_the_help():
    text = run("--help").stdout
    commands = re.findall(r"^  ([a-z]+(?: [A-Z]+)+)  ", text, re.M)
    options = dict(re.findall(r"^  (--[a-z-]+(?: \S+)?)\s+(.*)", text, re.M))
    assert len(commands) == 10
    manual = page("options.md").replace("\\|", "|")
    assert first_cells(manual) == {*commands, *options}
    roff = page("isomdp.1").replace("\\-", "-")
    entries = re.findall(r"^\.TP\n\.BI? (.*)\n((?:(?!\.TP|\.S).*\n)*)", roff, re.M)
    man = {" ".join(term.replace('"', "").split()): meaning for term, meaning in entries}
    codes = set(re.findall(r"\d+", text[text.index("Exit codes") :]))
    assert set(man) == {*commands, *options, *codes}
    assert set(re.findall(r"^\| (\d+) \|", manual, re.M)) == codes

    for option, meaning in options.items():
        row = re.search(rf"^\| `{re.escape(option)}` \|(.*?) \|", manual, re.M)[1]
        for default in re.findall(r"\d[\de.-]*", "".join(re.findall(r"\(.*?\)$", meaning))):
            assert default in re.findall(r"\d[\de.-]*", row), f"options.md: {option}"
            assert default in re.findall(r"\d[\de.-]*", man[option]), f"isomdp.1: {option}"


def test_every_key_and_dataset_is_listed():
    names = {"states": list("abcdefgh"), "actions": ["run", "replace"]}
    problem = write_problem("p.h5", fleet(horizon=12, per_stage=False) | names)
    assert set(solve(problem)) == first_cells(section("results.md", "Summary"))
    report = json.loads(run("check", problem, "--json").stdout)
    assert set(report) <= first_cells(section("results.md", "Check"))
    listed = section("files.md", "Result file")
    stored = {key.replace("/crew/", "/NAME/") for key in read_all("result.h5")}
    counted = counted_fleet() | {"stage_labels": list("abcdefghijkl")}
    for kinds in ({}, {"kinds": ["k"], "kind": [0] * 8}):
        solve(write_problem("p.h5", counted | kinds))
        stored |= {key.replace("/crew/", "/NAME/") for key in read_all("result.h5")}
    two_ends = {"transition": [[[1, 0, 0]], [[0, 1, 0]], [[0.5, 0.5, 0]]], "cost": [[0], [1], [0]]}
    solve(write_problem("p.h5", INFINITE | two_ends))
    stored |= set(read_all("result.h5"))
    solve(
        write_problem("p.h5", battery()[0] | {"axis_labels/1": list("abc")}), "--store", "compact"
    )
    stored |= {
        key.replace("/sales/", "/NAME/").replace("/1", "/I") for key in read_all("result.h5")
    }
    assert {key for key in stored if key[0] != "@"} == first_cells(listed)
    assert [key for key in stored if key[0] == "@" and f"`{key[1:]}`" not in listed] == []


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("evaluate", "--policy result.h5"),
        ("decide", "--policy result.h5"),
        ("simulate", "--policy result.h5 --runs 2 --against result.h5 --resolve"),
        ("sweep", "--limit crew=1:2:2"),
        ("least", "--constraint crew"),
    ],
)
def test_every_key_of_the_other_commands_is_listed(name, options):
    solve(write_problem("p.h5", counted_fleet()))
    assert set(ask(name, "p.h5", *options.split())) == first_cells(section("decisions.md", name))


def test_every_function_is_on_the_api_page():
    headers = "".join(path.read_text() for path in SOURCE.glob("include/isomdp/*.h"))
    declared = set(re.findall(r"^ISOMDP_API [^(]*?(\w+)\(", headers, re.M))
    listed, stems = set(), []
    for word in re.findall(r"`(\w+)`", section("api.md", "Functions")):
        if word.startswith("isomdp_"):
            stems = [word[: joint.start()] for joint in re.finditer("_", word)]
        meant = declared & {word, *(stem + word for stem in stems)}
        assert meant, word
        listed |= meant
    assert listed == declared


def test_every_function_has_a_comment():
    headers = "".join(path.read_text() for path in SOURCE.glob("include/isomdp/*.h"))
    assert re.findall(r"(?<!\*/\n)^ISOMDP_API [^(]*?(\w+)\(", headers, re.M) == []


def test_the_changelog_has_this_version():
    assert f"\n## {run('--version').stdout.split()[1]}\n" in page("changelog.md")


def test_links_lead_somewhere():
    for path in [*DOCS.glob("*.md"), *SOURCE.glob("README.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", path.read_text()):
            file = path.parent / target if target else path
            assert file.exists(), f"{path.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", file.read_text().lower(), re.M)
                slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in slugs, f"{path.name}: {target}#{anchor}"
