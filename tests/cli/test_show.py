"""isomdp show: the rules say what the policy does, and names stay text in every output."""

import csv
import re
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from support import fleet, read_all, refused, run, solve, write_problem

SVG = "{http://www.w3.org/2000/svg}"


def write_result(policy, parts=None):
    """A result with only the required parts. `policy` is [N,X,U], or actions [N,X]."""
    policy = np.asarray(policy)
    if policy.ndim == 2:
        policy = np.eye(max(policy.max() + 1, 2))[policy]
    horizon, states, actions = policy.shape
    required = {
        "@format": "isomdp-result",
        "@status": "optimal",
        "@method": "admm",
        "@objective": 12.5,
        "@bound": 12.5,
        "@gap": 0.0,
        "@violation": 0.0,
        "@iterations": 1,
        "policy": policy,
        "action": policy.argmax(axis=2),
        "occupation": np.full((horizon + 1, states, actions), 1 / states / actions),
        "value": np.zeros((horizon + 1, states)),
    }
    return write_problem("result.h5", required | (parts or {}))


def show(*options, ranks=1):
    done = run("show", "result.h5", *options, ranks=ranks)
    assert done.returncode == 0, done.stderr
    return done.stdout


def unwrapped(text):
    return re.sub(r" +", " ", re.sub(r"\n +", " ", text))


def rules(text):
    return [line for line in unwrapped(text).splitlines() if line.startswith("stage")]


def states_in(phrase, states):
    if phrase.endswith((" or less", " or more")):
        end = int(phrase.split()[0])
        return list(range(end + 1) if phrase.endswith("less") else range(end, states))
    ranges = [[int(end) for end in part.split("-")] for part in phrase.split(", ")]
    return [state for ends in ranges for state in range(ends[0], ends[-1] + 1)]


def actions_told(text, shape):
    """Reads the rules of an unnamed policy back: what they allow at each stage and state."""
    told = np.zeros(shape, bool)
    for line in rules(text):
        first, last, rule = re.fullmatch(r"stages? (\d+)-?(\d*): (.*)", line).groups()
        stages = range(int(first), int(last or first) + 1)
        assert not told[stages].any()
        if cycle := re.search(r"again, every (\d+) stages", rule):
            for stage in stages:
                told[stage] = told[stage - int(cycle[1])]
            continue
        for clause in rule.split("; "):
            actions, where = re.fullmatch(
                r"(.*?) (?:in every state|at states? (.*))", clause
            ).groups()
            actions = [int(word) for word in re.findall(r"\d+", re.sub(r"\(.*?\)", "", actions))]
            states = states_in(where, shape[1]) if where else range(shape[1])
            told[np.ix_(stages, states, actions)] = True
    return told


def assert_fits_a_screen(text):
    assert len(text.splitlines()) <= 50
    assert max(map(len, text.splitlines())) <= 100


def thresholds(levels, states=10):
    return (np.arange(states) >= np.asarray(levels)[:, None]).astype(int)


@pytest.mark.parametrize("ranks", [1, 3])
def test_stages_that_agree_are_one_rule(ranks):
    names = {"states": [f"wear {x}" for x in range(10)], "actions": ["run", "replace"]}
    write_result(thresholds([7] * 341 + [9] * 23 + [10]), names)
    text = show(ranks=ranks)
    assert rules(text) == [
        "stages 0-340: run at wear 6 or less; replace at wear 7 or more",
        "stages 341-363: run at wear 8 or less; replace at wear 9",
        "stage 364: run in every state",
    ]
    assert "monotone, so its rules are thresholds; never randomises" in text


@pytest.mark.parametrize(
    ("names", "rule"),
    [
        ([f"wear {9 - x}" for x in range(10)], "b at wear 6 or less; a at wear 7 or more"),
        ([str(x - 4) for x in range(10)], "a at state -2 or less; b at state -1 or more"),
        ([f"s{x}" for x in range(10)], "a at s2 or less; b at s3 or more"),
        (
            [f"s{x}" for x in (5, 1, 2, 3, 4, 0, 6, 7, 8, 9)],
            "b at s0, s3 to s4, s6 to s9; a at s1 to s2, s5",
        ),
        ([f"s{x}" for x in (2, 0, 1, 9, 4, 3, 6, 7, 8, 5)], "a at s2 or less; b at s3 or more"),
        ([f"{10 * x}%" for x in range(10)], "a at 20% or less; b at 30% or more"),
        (list("qrstuvwxyz"), "a at q, r, s; b at t to z"),
    ],
)
def test_more_and_less_follow_the_numbers_in_the_names(names, rule):
    write_result(thresholds([3]), {"states": names, "actions": ["a", "b"]})
    assert rules(show()) == [f"stage 0: {rule}"]


def test_a_solved_policy_is_told_truly_on_one_screen_and_exactly_in_full():
    solve(write_problem("p.h5", fleet(horizon=365)))
    found = read_all("result.h5")
    taken = found["policy"] >= 1e-6
    text = show()
    assert_fits_a_screen(text)
    told = actions_told(text, taken.shape)
    assert (told >= taken).all()
    assert (told == taken).all(axis=2).mean() > 0.7
    assert (actions_told(show("--stages", "all"), taken.shape) == taken).all()

    stage, state = found["randomised"][0]
    low, high = 100 * found["policy"][stage, state]
    place = f"at stage {stage}: action 0 ({low:.1f}%) / action 1 ({high:.1f}%) at state {state}"
    assert place.replace(".0%", "%") in unwrapped(text)
    price = found["constraints/crew/price"]
    worth = f"one more unit at stage {price.argmin()} lowers the cost by {-price.min():.4g}"
    assert worth in unwrapped(text)


def test_a_price_is_what_more_of_the_budget_brings():
    parts = fleet(per_stage=False)
    limit = parts["constraints/crew/at_most"]
    more = solve(write_problem("p.h5", parts | {"constraints/crew/at_most": limit + 0.001}))
    gain = (solve(write_problem("p.h5", parts), ranks=2)["objective"] - more["objective"]) / 0.001
    worth = re.search(r"one more unit lowers the cost by (\S+)", unwrapped(show("--plot", "p.svg")))
    assert float(worth[1]) == pytest.approx(gain, rel=0.05)
    found = read_all("result.h5")
    replaced = np.append(found["occupation"][:-1, :, 1].sum(axis=1), 0)
    np.testing.assert_allclose(found["constraints/crew/used_by_stage"], replaced, atol=1e-14)
    assert "Use so far" in Path("p.svg").read_text()


@pytest.mark.parametrize("direction", ["increasing", "decreasing"])
def test_a_monotone_policy_is_stored_as_thresholds(direction):
    parts = fleet(horizon=12)
    if direction == "decreasing":
        parts["cost"], parts["transition"] = (
            parts["cost"][:, ::-1],
            parts["transition"][::-1, :, ::-1],
        )
    solve(write_problem("p.h5", parts), ranks=2)
    found = read_all("result.h5")
    assert found["@direction"] == direction
    passed = thresholds(found["thresholds"][:, 0], states=8)
    assert (found["action"] == (passed if direction == "increasing" else 1 - passed)).all()
    randomised = np.argwhere(found["policy"].max(axis=2) < 1)
    assert len(randomised) > 0
    assert found["randomised"].tolist() == randomised.tolist()
    assert "monotone, so its rules are thresholds" in show()


def test_seasons_are_told_once():
    levels = [1, 2, 2] + [3, 3, 3, 3, 3, 6, 6] * 51 + [9] * 5
    write_result(thresholds(levels))
    text = show()
    assert "stages 10-359: the actions of stages 3-9 again, every 7 stages" in rules(text)
    assert (actions_told(text, (365, 10, 2)) == np.eye(2)[thresholds(levels)]).all()


def test_a_policy_without_any_order_still_fits():
    rng = np.random.default_rng(0)
    limits = {f"constraints/c{n}/{leaf}": n // 29 for n in range(30) for leaf in ("used", "price")}
    write_result(rng.dirichlet(np.full(12, 0.02), (365, 200)), limits)
    text = show("--plot", "p.svg")
    assert_fits_a_screen(text)
    assert "c29: uses 1; one more unit raises the objective by 1" in text
    assert "and 26 more" in text
    assert "not monotone" in text
    assert rules(text)[0].startswith("stage 0: ")
    assert "--stages 1- prints the rest, and --csv a table" in text
    assert Path("p.svg").stat().st_size < 250_000


def test_the_plot_stays_small_for_a_long_horizon():
    rng = np.random.default_rng(0)
    noise = {f"constraints/crew/{leaf}": rng.random(100_000) for leaf in ("used", "price")}
    write_result(thresholds(rng.integers(0, 8, 100_000), states=8), noise)
    assert_fits_a_screen(show("--plot", "p.svg"))
    assert Path("p.svg").stat().st_size < 200_000
    ElementTree.parse("p.svg")


def test_the_plot_colours_each_cell_as_its_legend_says():
    actions = np.random.default_rng(0).integers(0, 3, (30, 7))
    write_result(actions)
    assert show("--plot", "p.svg", "--stages", "5-24", "--quiet", ranks=2) == ""
    root = ElementTree.parse("p.svg").getroot()
    legend = [box.get("fill") for box in root.iter(f"{SVG}rect") if box.get("width") == "13"]
    drawn = np.full((20, 7), -1)
    for path in root.find(f"{SVG}g"):
        for bar in re.findall(r"M(\d+) (\d+)h(\d+)v(\d+)", path.get("d")):
            x, y, width, height = map(int, bar)
            drawn[x : x + width, y : y + height] = legend.index(path.get("fill"))
    assert (drawn == actions[5:25]).all()


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_table_holds_the_policy(ranks):
    solve(write_problem("p.h5", fleet()))
    show("--csv", "p.csv", ranks=ranks)
    found = read_all("result.h5")
    header, *lines = Path("p.csv").read_text().splitlines()
    assert header == "stage,state,action,probability,occupation,value,crew used,crew price"
    k, x, u = np.nonzero(found["policy"])
    columns = [
        k,
        x,
        u,
        found["policy"][k, x, u],
        found["occupation"][k, x, u],
        found["value"][k, x],
    ]
    columns += [found[f"constraints/crew/{leaf}"][k] for leaf in ("used", "price")]
    np.testing.assert_allclose(np.loadtxt(lines, delimiter=",").T, columns, rtol=1e-14)


def test_names_stay_text():
    names = [b"=1+1", b" @cmd", b"-2+3", b"-3", b'a,"b";c', b"\x1b[2J\n\xff", "<b>é&".encode()]
    limit = {f"constraints/+<script>/{leaf}": [1, 2] for leaf in ("used", "price")}
    write_result([range(7)] * 2, {"states": np.array(names), "actions": np.array(names)} | limit)
    assert "\x1b" not in show("--csv", "p.csv", "--plot", "p.svg")
    with open("p.csv", encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    cells = ["'=1+1", "' @cmd", "'-2+3", "-3", 'a,"b";c', "?[2J ?", "<b>é&"]
    assert [row[1:3] for row in rows[:7]] == [[cell, cell] for cell in cells]
    assert header[-1] == "'+<script> price"
    root = ElementTree.parse("p.svg").getroot()
    assert {item.tag.removeprefix(SVG) for item in root.iter()} == {
        "svg",
        "g",
        "rect",
        "path",
        "text",
    }
    assert {"<b>é&", "+<script>", 'a,"b";c'} <= {item.text for item in root.iter(f"{SVG}text")}


def test_results_that_are_not_optimal_say_so():
    solve(write_problem("p.h5", fleet()), "--max-iterations", 10, code=75)
    done = run("show", "result.h5", "--plot", "p.svg", "--csv", "p.csv")
    assert "this is the policy so far" in unwrapped(done.stdout)
    assert "is stopped, so the table's policy is not optimal" in done.stderr
    assert "Stopped" in Path("p.svg").read_text()

    solve(write_problem("p.h5", fleet(crew=-1)), code=3)
    text = show("--plot", "p.svg")
    assert "crew: is part of the clash" in text
    assert rules(text) == []
    assert "Infeasible" in Path("p.svg").read_text()


def test_numbers_that_are_not_finite_stay_out_of_the_plot():
    odd = [np.nan, np.inf, -1e308, 1e308]
    limit = {f"constraints/c/{leaf}": odd for leaf in ("used", "price", "at_most")}
    write_result(thresholds([1] * 4), limit | {"occupation": None, "value": None})
    show("--plot", "p.svg", "--csv", "p.csv")
    assert not re.search("nan|inf", Path("p.svg").read_text() + Path("p.csv").read_text())


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"@format": "isomdp-problem"}, "is not an isomdp-result file"),
        ({"@version": 4}, "has format version 4"),
        ({"@status": "fine"}, "attribute 'status' is 'fine'"),
        ({"policy": None}, "/policy is missing"),
        ({"policy": np.ones((3, 10))}, "/policy has shape [3,10]"),
        ({"value": np.ones((3, 10))}, "/value has shape [3,10]"),
        ({"states": ["a"]}, "/states has 1 names; expected 10"),
        ({"constraints/c/used": [1, 2], "constraints/c/price": 1}, "/constraints/c/used has shape"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(parts, cause):
    write_result(thresholds([1, 2, 3]), parts)
    assert f"result.h5: {cause}" in refused("show", "result.h5")


def test_a_file_that_declares_more_than_fits_is_refused():
    write_result([[0]], {"policy": None})
    with h5py.File("result.h5", "a") as file:
        file.create_dataset("policy", (10**14, 10, 2), float, chunks=(10, 10, 2))
    assert "does not fit in memory" in refused("show", "result.h5")


@pytest.mark.parametrize(
    ("option", "name", "ranks"), [("--csv", "p.csv", 2), ("--plot", "p.svg", 1)]
)
def test_a_late_fault_leaves_the_old_output(option, name, ranks):
    policy = np.eye(2)[thresholds([5] * 2000)]
    policy[1999, 3] = np.nan
    write_result(policy)
    Path(name).write_text("old")
    message = refused("show", "result.h5", option, name, ranks=ranks)
    assert "result.h5: /policy at stage 1999, state 3" in message
    assert Path(name).read_text() == "old"
    assert len(list(Path().iterdir())) == 2


def test_bad_options_are_refused():
    write_result(thresholds([1, 2, 3]))
    Path("link.csv").symlink_to("result.h5")
    for options, cause in [
        (["--stages", "3"], "selects none of its stages, 0 to 2"),
        (["--stages", "1..2"], "write 12, 0-30, 700- or all"),
        (["--plot", "p.png"], "must end in .svg"),
        (["--csv", "problem.h5"], "cannot end in .h5"),
        (["--csv", "link.csv"], "would overwrite the result"),
        (["--csv="], "--csv needs a value"),
    ]:
        assert cause in refused("show", "result.h5", *options)
