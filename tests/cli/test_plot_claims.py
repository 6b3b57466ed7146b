"""A plot claims only what is known."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from support import SOURCE, fleet, run, solve, write_problem

SVG = "{http://www.w3.org/2000/svg}"


def drawn(*arguments):
    done = run(*arguments, "--plot", "plot.svg", "--quiet")
    assert done.returncode == 0, done.stderr
    return ElementTree.parse("plot.svg").getroot()


def test_shading_ends_at_the_last_infeasible_point():
    problem = SOURCE / "tests/inputs/decide-two-limits/m.yaml"
    plot = drawn("sweep", problem, "--limit", "crew=-2001:1999:5")
    shade = next(rect for rect in plot.iter(f"{SVG}rect") if rect.get("fill") == "#ccc")
    line = next(path for path in plot.iter(f"{SVG}path") if path.get("stroke") == "#0072b2")
    fourth, fifth = (float(point.split()[0]) for point in line.get("d")[1:].split("L"))
    third = fourth - (fifth - fourth)
    assert abs(float(shade.get("x")) + float(shade.get("width")) - third) < 1.5


def population_texts(transition, states):
    problem = {
        "horizon": 3,
        "states": states,
        "actions": ["run"],
        "transition": {"run": transition.tolist()},
        "cost": 1,
        "count": 100,
    }
    Path("m.json").write_text(json.dumps({"problem": problem}))
    Path("rule.csv").write_text("state,action\n" + "".join(f"{state},run\n" for state in states))
    return [
        text.text for text in drawn("evaluate", "m.json", "--policy", "rule.csv").iter(f"{SVG}text")
    ]


def test_a_band_of_several_states_names_both_ends():
    states = [f"pavement condition {letter}" for letter in "ABCDEFGHIJKLMNOPQRST"]
    texts = population_texts(np.roll(np.eye(20), 1, axis=1), states)
    assert sum(text.startswith("2 states: ") for text in texts) == 10
    assert any(text.endswith("to pavement condition T") for text in texts)


def test_states_that_never_meet_keep_their_own_names():
    states = ["north", "south", "east", "west", "centre"]
    assert set(states) <= set(population_texts(np.eye(5), states))


def test_an_outcome_without_a_limit_has_no_price():
    def mentions(at_most):
        solve(write_problem("p.h5", fleet(horizon=6) | {"constraints/crew/at_most": at_most}))
        text = "".join(drawn("show", "result.h5").itertext())
        return "limit is dashed" in text, "price: the change" in text

    assert mentions(np.full(6, 0.3)) == (True, True)
    assert mentions(np.full(6, np.inf)) == (False, False)
