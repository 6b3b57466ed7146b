"""Small models, their exact answers, and scripts in a process of their own."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import isomdp

HERE = Path(__file__).resolve().parent
SOURCE = HERE.parents[1]
MPIRUN = dict(re.findall(r"^(\w+)=(.*)", (SOURCE / "tests/crowded.env").read_text(), re.M))


def arrays(states=6, actions=3, seed=0):
    """Moves, costs, and a usage that the cheap actions need."""
    draw = np.random.default_rng(seed)
    cost = draw.random((states, actions))
    usage = (cost < cost.max(axis=1, keepdims=True)).astype(float)
    return draw.dirichlet(np.ones(states), (states, actions)), cost, usage


def limited(seed=0, **options):
    p, cost, usage = arrays(seed=seed)
    model = isomdp.Model(p, cost=cost, horizon=8, **options)
    return model.limit("use", usage, at_most=0.4, per="stage")


def exact(seed=0, at_most=0.4, horizon=8):
    """The optimum of limited(), by its linear program."""
    return finite_optimum(*arrays(seed=seed), at_most, horizon)


def finite_optimum(p, cost, usage, at_most, horizon):
    states, actions = cost.shape
    each = sparse.eye(horizon)
    flow = sparse.kron(each, np.repeat(np.eye(states), actions, axis=1))
    flow -= sparse.kron(sparse.eye(horizon, k=-1), p.reshape(-1, states).T)
    start = np.r_[np.full(states, 1 / states), np.zeros((horizon - 1) * states)]
    rows = sparse.kron(each, usage.reshape(1, -1))
    return linprog(np.tile(cost.ravel(), horizon), rows, [at_most] * horizon, flow, start).fun


def script(text, ranks=0, code=0):
    """Its output and errors. Without ranks it has no launcher, and no variables of one."""
    Path("script.py").write_text(textwrap.dedent(text))
    bare = {"PATH": os.environ["PATH"], "PYTHONPATH": str(HERE), "HOME": os.getcwd()}
    launcher = ["mpirun", "-n", str(ranks)] if ranks else []
    crowded = MPIRUN | {"OMPI_MCA_orte_tmpdir_base": os.getcwd()}
    done = subprocess.run(
        [*launcher, sys.executable, "-B", "script.py"],
        env=bare | (crowded if ranks else {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=200,
        check=False,
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


WEAR = np.stack([0.7 * np.eye(4) + 0.3 * np.eye(4)[[1, 2, 3, 3]], np.eye(4)[[0] * 4]], 1)
COST = np.array([[0, 25], [10, 25], [40, 25], [90, 25]])
STATES, ACTIONS = ["good", "fair", "poor", "failed"], ["run", "replace"]
CREW_OPTIMUM = finite_optimum(WEAR, COST, np.tile([0, 1], (4, 1)), 0.15, 12)


def machine(**changes):
    parts = {"transition": WEAR, "cost": COST, "horizon": 12, "states": STATES, "actions": ACTIONS}
    return isomdp.Model(**parts | changes)


def examples(page):
    return "\n".join(re.findall(r"^```python\n(.*?)^```", (SOURCE / page).read_text(), re.M | re.S))
