"""The Python package against scipy and QuantEcon, all inside a running interpreter."""

import json
import subprocess
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from cases import UNCONSTRAINED
from plan import Plan, announce
from program import BenchmarkError
from report import Section, factor, mebibytes, number, paragraph, spread, table

HERE = Path(__file__).parent


def output_of(*command: object) -> str:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    if done.returncode:
        raise BenchmarkError(f"{command[0]} failed: {done.stderr[-2000:]}")
    return done.stdout


def install_package(plan: Plan) -> Path:
    """Returns the interpreter that has it."""
    announce("python: building the package")
    folder = plan.program.path.parent / "python"
    output_of(HERE.parent / "python" / "install.sh", folder)
    return folder / "bin" / "python"


def measure(plan: Plan) -> Section:
    python = install_package(plan)
    threaded = "env", "-u", "OPENBLAS_NUM_THREADS", "-u", "OMP_NUM_THREADS"

    def run(job: str, argument: object) -> Any:
        return json.loads(output_of(*threaded, python, HERE / "in_process.py", job, argument))

    models, solves = (4, 20) if plan.quick else (100, 10_000)
    pairs = [(run("small", models), run("linprog", models)) for _ in range(plan.repeats)]
    ours, theirs = ([one["seconds"] for one in side] for side in zip(*pairs, strict=True))
    first = spread([one["first"] for one, _ in pairs])
    small = [spread(theirs), spread(ours), first, factor(median(theirs) / median(ours))]
    duels = {path.stem: run("backward", path) for path in plan.choose(UNCONSTRAINED, [])}
    rows = [
        [name, number(1000 * d["QuantEcon"]), number(1000 * d["isomdp"])]
        + [factor(d["QuantEcon"] / d["isomdp"])]
        for name, d in duels.items()
    ]
    early, late = run("memory", solves)
    blocks = [
        paragraph(f"""{models} random models of 10 states, 3 actions and 20 stages, half with a
            limit at each stage and half with a budget. isomdp's time includes its import,
            its start and building each model, and `scipy.optimize.linprog` gets ready LPs.
            Medians of {plan.repeats} fresh processes. The process held {mebibytes(early)} MiB
            after {solves // 10:,} such solves, and {mebibytes(late)} MiB after {solves:,}."""),
        table(["linprog, s", "isomdp, s", "of which the first model, s", "speed-up"], [small]),
        paragraph("""Without limits, from a built model to the policy and the values as arrays. Both
            are warm and take turns, QuantEcon in its fastest formulation. Medians of 15."""),
        table(["case", "QuantEcon, ms", "isomdp, ms", "speed-up"], rows),
    ]
    agree = all(np.allclose(one["found"], other["found"], rtol=1e-5) for one, other in pairs)
    figures = {"small": pairs, "backward": duels, "resident": [early, late]}
    return Section("From Python", blocks, figures, agree)
