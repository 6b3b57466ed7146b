"""Small populations, and an exact sweep to judge the program's figures by."""

import csv
import json
from pathlib import Path

import numpy as np
from support import fleet, run

HOSTILE = ["=1+1", 'a,"b"', "<x>&", "@cmd", "+7 days", "-z", "Straße", "x;y"]


def ask(*arguments, ranks=1, code=0):
    done = run(*arguments, "--json", ranks=ranks)
    assert done.returncode == code, done.stderr
    return json.loads(done.stdout)


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_rows(path, *lines):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(lines)
    return Path(path)


def counted_fleet(units=400, horizon=12, **options):
    """fleet() in units, with a limit that is no whole number of them."""
    parts = fleet(horizon=horizon, **options)
    parts["constraints/crew/at_most"] = parts["constraints/crew/at_most"] * units + 0.4
    return parts | {"@version": 2, "count": np.full(8, units / 8), "actions": ["run", "replace"]}


def follow(parts, policy):
    """The payoff of a policy [N,X,U], and its flows."""
    payoff = np.broadcast_to(parts.get("cost", parts.get("reward")), policy.shape)
    states = policy.shape[1]
    mass = parts.get("count", parts.get("initial", np.full(states, 1 / states)))
    discount, total, flows = parts.get("@discount", 1), 0, np.zeros(policy.shape)
    for stage, chances in enumerate(policy):
        flows[stage] = mass[:, None] * chances
        total += discount**stage * (flows[stage] * np.where(chances > 0, payoff[stage], 0)).sum()
        mass = np.tensordot(flows[stage], parts["transition"], 2)
    return total + discount ** len(policy) * mass @ parts.get("terminal", 0 * mass), flows


def traced(path, shape, actions=("run", "replace")):
    """A trace of numbered states as units [runs,N,X,U]."""
    units = np.zeros(shape, int)
    for row in rows(path):
        place = int(row["run"]), int(row["stage"]), int(row["state"]), actions.index(row["action"])
        units[place] += int(row["units"])
    return units
