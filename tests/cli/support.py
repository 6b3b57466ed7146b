"""Running the program, writing problems for it, and checking its results without trusting it."""

import json
import os
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

SOURCE = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("ISOMDP", str(SOURCE / "build" / "isomdp"))
for name, value in re.findall(r"^(\w+)=(.*)", (SOURCE / "tests/crowded.env").read_text(), re.M):
    os.environ.setdefault(name, value)


LAUNCHER = subprocess.check_output(["mpirun", "--version"], text=True)
IS_OPEN_MPI = "Open MPI" in LAUNCHER
limits_file_sizes = pytest.mark.skipif(not IS_OPEN_MPI, reason="MPICH cannot start under the limit")


def command(*arguments, ranks=1):
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, PROGRAM, *map(str, arguments)]


def run(*arguments, ranks=1, **options):
    """The time limit only turns a hang into a failure."""
    return subprocess.run(
        command(*arguments, ranks=ranks),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=300,
        check=False,
        **options,
    )


def solve(problem, *options, ranks=1, code=0, output="result.h5"):
    """The JSON summary of a solve that must end with this exit code."""
    done = run("solve", problem, "--json", "--output", output, *options, ranks=ranks)
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)


def refused(*arguments, ranks=1, **options):
    """The one message of a run that must end with exit code 2."""
    done = run(*arguments, ranks=ranks, **options)
    assert done.returncode == 2, done.stderr
    messages = [
        line
        for line in done.stderr.splitlines()
        if line.startswith("isomdp: ") and not line.startswith("isomdp: warning: ")
    ]
    assert len(messages) == 1, done.stderr
    assert done.stdout == ""
    return messages[0]


def write_problem(path, parts):
    """Keys are dataset paths, "@name" for a root attribute or "group@name"; None leaves one out."""
    with h5py.File(path, "w") as file:
        for key, value in ({"@format": "isomdp-problem", "@version": 1} | parts).items():
            if value is None:
                continue
            group, _, attribute = key.partition("@")
            if attribute:
                file.require_group(group or "/").attrs[attribute] = value
            else:
                file[key] = value
    return path


def fleet(states=8, horizon=40, crew=0.11, per_stage=True):
    """The parts of a small maintenance model, whose crew limit binds."""
    wear = np.arange(states)
    transition = np.zeros((states, 2, states))
    transition[:, 1, 0] = 1
    for step, chance in enumerate([0.5, 0.35, 0.15]):
        np.add.at(transition, (wear, 0, np.minimum(wear + step, states - 1)), chance)
    season = 1 + 0.4 * np.sin(np.arange(horizon) / 3)
    loss = season[:, None] * 6 * (wear / (states - 1)) ** 2
    return {
        "@horizon": horizon,
        "cost": np.stack([loss, np.full_like(loss, 2)], axis=2),
        "transition": transition,
        "constraints/crew/usage": np.tile([0.0, 1.0], (states, 1)),
        "constraints/crew/at_most": np.full(horizon, crew) if per_stage else crew * horizon,
    }


def read_all(path):
    """Every dataset and root attribute of an HDF5 file, keyed as for write_problem."""
    with h5py.File(path) as file:
        parts = {f"@{key}": value for key, value in file.attrs.items()}
        file.visititems(
            lambda key, item: (
                parts.update({key: item[()]}) if isinstance(item, h5py.Dataset) else None
            )
        )
    return parts


def least_magnitude(values):
    return np.abs(values[values != 0]).min(initial=1.0)


def assert_optimal(parts, result="result.h5", tolerance=1e-6):
    """Proves a result again, for undiscounted costs, dense transitions and upper limits."""
    found = read_all(result)
    assert found["@status"] == "optimal"
    policy = found["policy"]
    horizon, states, _ = policy.shape
    assert policy.min() >= 0
    np.testing.assert_allclose(policy.sum(axis=2), 1, atol=1e-12)
    cost = np.broadcast_to(parts["cost"], policy.shape)
    start = mass = parts.get("initial", np.full(states, 1 / states))
    flows = np.zeros(policy.shape)
    for stage in range(horizon):
        flows[stage] = mass[:, None] * policy[stage]
        mass = np.tensordot(flows[stage], parts["transition"], 2)
    objective = (flows * cost).sum()
    np.testing.assert_allclose(found["@objective"], objective, rtol=1e-10)

    priced, budget = cost.copy(), 0.0
    for group in {key.rsplit("/", 1)[0] for key in parts if key.endswith("/usage")}:
        usage, limit = parts[f"{group}/usage"], parts[f"{group}/at_most"]
        used = (flows * usage).sum(axis=(1, 2) if np.ndim(limit) else None)
        assert np.all(
            used - limit <= tolerance * np.maximum(np.abs(limit), 0.01 * least_magnitude(usage))
        )
        multiplier = -found[f"{group}/price"]
        assert np.all(multiplier >= 0)
        priced += np.reshape(multiplier, (-1, 1, 1)) * usage
        budget += np.sum(multiplier * limit)
    value = np.zeros(states)
    for stage in reversed(range(horizon)):
        value = (priced[stage] + parts["transition"] @ value).min(axis=1)
    assert abs(objective - (start @ value - budget)) <= 1.001 * tolerance * abs(objective)
