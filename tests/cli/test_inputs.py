"""Configurations and imported files, through the program: configs/, the docs' examples, paths."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest
from support import (
    SOURCE,
    assert_optimal,
    fleet,
    read_all,
    refused,
    run,
    solve,
    write_problem,
)

CONFIGS = sorted((SOURCE / "configs").iterdir())


@pytest.mark.parametrize("config", CONFIGS, ids=lambda path: path.name)
def test_every_configuration_is_solved_with_a_limit_that_binds(config):
    summary = solve(config, ranks=2)
    assert summary["status"] == "optimal"
    result = read_all("result.h5")
    prices = [value for key, value in result.items() if key.endswith("/price")]
    assert config.stem == "replacement" or max(np.abs(price).max() for price in prices) > 1e-3
    if config.stem == "fleet":
        assert summary["method"] == "admm"
        assert result["constraints/crew/used"].size >= 730


def test_the_help_and_the_manual_list_the_same_families_and_defaults():
    listing = run("--help").stdout.split("Families")[1].split("\n\n")[0]
    manual = (SOURCE / "docs" / "models.md").read_text()
    families = re.findall(r"^  (\w+) .*\n((?:    .*\n?)+)", listing, re.MULTILINE)
    assert [name for name, _ in families] == re.findall(r"^### ([a-z]+)$", manual, re.MULTILINE)
    for name, lines in families:
        section = manual.split(f"### {name}\n")[1].split("###")[0]
        documented = dict(re.findall(r"^\| `([\w-]+)` \| (\S+) \|", section, re.MULTILINE))
        assert dict(re.findall(r"^    ([\w-]+): (\S+)", lines, re.MULTILINE)) == documented | {
            "discount": "1"
        }
        assert any(f"family: {name}\n" in config.read_text() for config in CONFIGS)


def write_examples(page):
    """Saves each block that begins with its file's name. Returns the commands and their lines."""
    text = (SOURCE / "docs" / page).read_text()
    for block, name in re.findall(r"```\w+\n(# (\S+)\n.*?)```", text, re.DOTALL):
        Path(name).write_text(block)
    return re.findall(r"^\$ isomdp (.*)\n((?:[^$`].*\n)+)", text, re.MULTILINE)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("page", ["models.md", "imports.md", "structure.md"])
def test_the_examples_of_the_manual(page, ranks):
    examples = write_examples(page)
    assert len(examples) >= 3
    for words, lines in examples:
        done = run(*words.split(), ranks=ranks)
        assert done.returncode == 0, done.stderr
        assert "warning" not in done.stderr
        for line in lines.splitlines():
            assert line in done.stdout


def write_matrix(path, dense):
    rows, columns = np.nonzero(dense)
    integers = np.concatenate([np.count_nonzero(dense, axis=1), columns]).astype(">i4")
    header = struct.pack(">4i", 1211216, *dense.shape, rows.size)
    Path(path).write_bytes(
        header + integers.tobytes() + dense[rows, columns].astype(">f8").tobytes()
    )


def test_the_manuals_madupite_model_agrees_with_backward_induction():
    write_examples("imports.md")
    random = np.random.default_rng(1)
    transition = random.random((21, 7)) * (random.random((21, 7)) < 0.4) + np.tile(
        np.eye(7), (3, 1)
    )
    transition /= transition.sum(axis=1, keepdims=True)
    cost = random.integers(0, 9, (7, 3)).astype(float)
    write_matrix("P.bin", transition)
    write_matrix("g.bin", cost)
    value = np.zeros(7)
    for _ in range(100):
        value = (cost + 0.99 * (transition @ value).reshape(7, 3)).min(axis=1)
    assert solve("pendulum.yaml", ranks=2)["objective"] == pytest.approx(value.mean(), rel=1e-12)


def test_tables_by_stage_give_the_optimum_of_their_arrays():
    parts = fleet(horizon=12)
    moves = [f"{x},{u},{y},{p}" for (x, u, y), p in np.ndenumerate(parts["transition"]) if p]
    costs = [f"{k + 1},{x},{u},{c}" for (k, x, u), c in np.ndenumerate(parts["cost"])]
    Path("moves.csv").write_text("\n".join(["stateFrom,action,stateTo,probability", *moves]))
    Path("costs.csv").write_text("\n".join(["stage,state,action,cost", *reversed(costs)]))
    Path("fleet.yaml").write_text(
        "problem:\n  horizon: 12\n  transition: moves.csv\n  cost: costs.csv\n"
        "  constraints: {crew: {usage: {1: 1}, at_most: 0.11, per: stage}}\n"
    )
    solve("fleet.yaml", ranks=3)
    assert_optimal(parts)


def test_inputs_are_beside_the_configuration_and_outputs_in_the_working_directory():
    parts = fleet(horizon=5)
    Path("models").mkdir()
    write_problem("models/fleet.h5", parts)
    Path("models/run.yaml").write_text(
        "problem: fleet.h5\noutput: plan.h5\nmethod: paper\njson: on"
    )
    done = run("solve", "models/run.yaml", "--method", "admm", ranks=2)
    assert '"method": "admm"' in done.stdout
    assert_optimal(parts, "plan.h5")
    assert "has its own horizon, 5" in refused("solve", "models/run.yaml", "--horizon", 4)
    assert "would overwrite" in refused("solve", "models/run.yaml", "--output", "models/run.yaml")
    assert Path("models/run.yaml").read_text().startswith("problem")


def test_a_fault_that_only_the_last_rank_sees_is_one_message():
    rows = [f"{stage},a,go,a,{1 if stage < 8 else 0.5},1" for stage in range(9)]
    Path("m.csv").write_text("\n".join(["stage,state,action,next_state,probability,cost", *rows]))
    assert refused("solve", "m.csv", ranks=3) == (
        "isomdp: m.csv: line 10: state 'a', action 'go': "
        "the probabilities sum to 0.5, not 1 (at stage 8)"
    )


@pytest.mark.parametrize("ranks", [1, 3])
def test_stages_that_are_renumbered_or_cut_off_get_one_warning_each(ranks):
    rows = ["stage,state,action,next_state,probability,cost,crew"]
    rows += [f"{stage},a,go,a,1,1,1" for stage in range(1, 9)]
    Path("m.csv").write_text("\n".join(rows))
    Path("crew.csv").write_text("\n".join(rows))
    Path("m.yaml").write_text(
        "problem:\n  transition: m.csv\n  horizon: 6\n"
        "  constraints: {crew: {usage: crew.csv, at_most: 9}}\n"
    )
    cut, renumbered = run("check", "m.yaml", ranks=ranks).stderr.splitlines()
    assert "has 8 stages, of which the horizon takes the first 6" in cut
    assert "m.csv: its stage 1 is stage 0 in the result" in renumbered
    Path("m.csv").write_text("\n".join([*rows, "3,a,go,a,0.5,1,1"]))
    assert refused("check", "m.yaml", ranks=ranks).endswith("(at stage 3)")
