"""isomdp simulate."""

import signal
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from populations import HOSTILE, ask, counted_fleet, follow, rows, traced, write_rows
from support import command, fleet, read_all, refused, run, solve, write_problem


def simulate(*options, policy="result.h5", **more):
    return ask("simulate", "p.h5", "--policy", policy, *options, **more)


def test_the_trace_keeps_the_limit_and_explains_the_figures():
    parts = counted_fleet() | {"@discount": 0.95}
    bound = solve(write_problem("p.h5", parts))["bound"]
    found = simulate("--runs", 300, "--seed", 4, "--trace", "t.csv")
    units = traced("t.csv", (300, 12, 8, 2))
    assert (units.sum(axis=(2, 3)) == 400).all()
    assert (units[:, 0].sum(axis=2) == 50).all()
    assert units[..., 1].sum(axis=2).max() == 44
    payoffs = (units * parts["cost"]).sum(axis=(2, 3)) @ 0.95 ** np.arange(12)
    assert found["mean"] == pytest.approx(payoffs.mean(), rel=1e-12)
    assert found["standard_error"] == pytest.approx(payoffs.std(ddof=1) / 300**0.5, rel=1e-9)
    assert found["quantiles"]["0.95"] == pytest.approx(np.quantile(payoffs, 0.95), rel=1e-12)
    assert (found["overruns"], found["bound"]) == (0, pytest.approx(bound, rel=1e-12))
    np.testing.assert_allclose(
        found["constraints"]["crew"]["used"], units[..., 1].sum(axis=2).mean(axis=0)
    )
    expected = np.einsum("rkxu,xuy->y", units[:, :-1], parts["transition"])
    assert (np.abs(units[:, 1:].sum(axis=(0, 1, 3)) - expected) < 4 * np.sqrt(expected)).all()

    write_rows("today.csv", ["state", "count"], *enumerate(units[7, 5].sum(axis=1)))
    decided = ask("decide", "p.h5", "--policy", "result.h5", "--stage", 5, "--count", "today.csv")
    assert [row["units"] for row in decided["actions"]] == [n for n in units[7, 5].ravel() if n]


@pytest.mark.parametrize("options", [(), ("--resolve",)])
def test_a_seed_gives_the_same_runs_on_any_ranks(options):
    solve(write_problem("p.h5", counted_fleet()))
    found = [simulate("--runs", 7, "--trace", f"{n}.csv", *options, ranks=n) for n in (1, 2, 5)]
    assert found[0] == found[1] == found[2]
    assert Path("1.csv").read_text() == Path("2.csv").read_text() == Path("5.csv").read_text()
    assert simulate("--runs", 7, "--seed", 1, *options)["mean"] != found[0]["mean"]


def test_the_mean_nears_the_bound_as_the_population_grows():
    solve(write_problem("p.h5", fleet(horizon=12)))
    found = [simulate("--units", units, "--runs", 400) for units in (40, 2000, 10**9)]
    losses = [run["loss"] / run["bound"] for run in found]
    assert losses[0] > 0.01 > losses[1] > 1e-5 > abs(losses[2])
    assert "--units" in refused("simulate", "p.h5", "--policy", "result.h5", ranks=2)


@pytest.mark.parametrize("count", [None, np.full(8, 2.5)])
def test_a_lone_unit_and_broken_counts_keep_the_exact_mean(count):
    parts = fleet(horizon=6, per_stage=False, crew=0.15) | {"terminal": np.arange(8.0)}
    if count is not None:
        parts |= {"@version": 2, "count": count, "constraints/crew/at_most": 1e3}
    solve(write_problem("p.h5", parts))
    found = simulate("--runs", 40000, ranks=2)
    exact, flows = follow(parts, read_all("result.h5")["policy"])
    assert abs(found["mean"] - exact) < 4 * found["standard_error"] < 0.02 * exact
    assert found["constraints"]["crew"]["used"] == pytest.approx(flows[..., 1].sum(), rel=0.02)
    assert (found["overruns"], found["constraints"]["crew"]["above"] > 0) == (0, count is None)


def test_overruns_count_what_no_action_could_keep():
    worn = {"constraints/worn/usage": np.repeat(np.arange(8) >= 5, 2).reshape(8, 2) * 1.0}
    worn["constraints/worn/at_most"] = np.r_[np.full(8, np.inf), np.full(4, 20)]
    parts = counted_fleet(crew=0.2) | worn
    parts["cost"][..., 1] = 30
    solve(write_problem("p.h5", parts))
    found = simulate("--runs", 50, "--trace", "t.csv", ranks=2)
    over = traced("t.csv", (50, 12, 8, 2))[:, 8:, 5:].sum(axis=(2, 3)) > 20
    assert found["overruns"] == over.sum() > 0
    assert found["constraints"]["worn"]["above"][8:] == list(over.sum(axis=0))


def test_two_policies_meet_the_same_draws():
    solve(write_problem("p.h5", counted_fleet()))
    write_rows("rule.csv", ["state", "action"], *([x, 1 * (x >= 5)] for x in range(8)))
    found, alone = simulate("--against", "rule.csv"), simulate(policy="rule.csv")
    assert (found["against"]["mean"], found["against"]["overruns"]) == (alone["mean"], 0)
    assert found["against"]["loss"] == pytest.approx(alone["mean"] - found["mean"])
    assert found["against"]["loss_error"] < 0.6 * np.hypot(
        found["standard_error"], alone["standard_error"]
    )
    assert alone["bound"] == pytest.approx(found["bound"], rel=2e-6)


def test_solving_again_holds_a_total_that_the_policy_only_expects():
    solve(write_problem("p.h5", counted_fleet(per_stage=False, crew=0.15)))
    limit = read_all("p.h5")["constraints/crew/at_most"]
    plain = simulate("--runs", 30, "--trace", "plain.csv")
    found = simulate("--runs", 30, "--trace", "again.csv", "--resolve", ranks=2)
    assert found["without_resolving"]["mean"] == plain["mean"]
    spread = [
        np.abs(traced(name, (30, 12, 8, 2))[..., 1].sum(axis=(1, 2)) - limit).mean()
        for name in ("plain.csv", "again.csv")
    ]
    assert spread[1] < 0.5 * spread[0]


def test_a_rule_must_cover_where_the_limits_lead():
    write_problem("p.h5", counted_fleet() | {"count": np.eye(8)[0] * 400})
    write_rows("rule.csv", ["state", "action"], *([x, 1 * (x >= 1)] for x in range(3)))
    assert "and the limits lead there" in refused(
        "simulate", "p.h5", "--policy", "rule.csv", ranks=3
    )


def test_a_signal_leaves_a_checkpoint_that_any_ranks_finish():
    solve(write_problem("p.h5", counted_fleet()))
    options = ["--runs", 40000, "--checkpoint", "c.h5"]
    words = command("simulate", "p.h5", "--policy", "result.h5", *options)
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as job:
        assert "40000 runs" in job.stderr.readline()
        job.send_signal(signal.SIGTERM)
        assert "stopped before the end" in job.stdout.read()
    assert job.returncode == 75
    assert simulate(*options, ranks=3) == simulate(*options[:2], ranks=2)
    assert simulate(*options, "--time-limit", 0)["runs"] == 40000
    other = ["simulate", "p.h5", "--policy", "result.h5", *options]
    assert "is of another simulation" in refused(*other, "--seed", 1, ranks=2)
    assert "does not go with a checkpoint" in refused(*other, "--trace", "t.csv")


def test_text_stays_text():
    names = {
        "states": HOSTILE,
        "actions": HOSTILE[:2],
        "stage_labels": [f"={k}" for k in range(12)],
    }
    kinds = {"kinds": ["=k<"], "kind": np.zeros(8)}
    solve(write_problem("p.h5", counted_fleet() | names | kinds))
    for _ in range(2):  # its own trace may be replaced
        simulate("--runs", 1, "--trace", "t.csv", "--plot", "p.svg")
    cells = {cell for row in rows("t.csv") for cell in row.values()}
    assert {*HOSTILE, "=k<", "=11"} <= {cell.removeprefix("'") for cell in cells}
    assert not any(cell[0] in "=+-@" for cell in cells)
    assert {*HOSTILE, "=k<"} <= {element.text for element in ElementTree.parse("p.svg").iter()}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--runs", 0], "the runs are 0"),
        (["--runs", "many"], "--runs: 'many' is not a whole number"),
        (["--seed", "-1"], "--seed: '-1'"),
        (["--units", 0], "the units are 0"),
        (["--trace", "no/t.csv"], "no/t.csv"),
        (["--trace", "result.h5"], "the table is CSV"),
        (["--plot", "p.png"], "must end in .svg"),
        (["--checkpoint", "c.csv", "--trace", "./c.csv"], "another file of this run"),
        (["--against", "rule.csv", "--trace", "rule.csv"], "would overwrite an input"),
        (["--checkpoint", "result.h5"], "is not an isomdp-ledger file"),
    ],
)
def test_a_bad_option_is_named(options, message):
    solve(write_problem("p.h5", counted_fleet()))
    run("show", "result.h5", "--csv", "rule.csv")
    assert message in refused("simulate", "p.h5", "--policy", "result.h5", *options, ranks=2)
    assert run("show", "result.h5").returncode == 0
