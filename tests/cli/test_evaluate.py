"""isomdp evaluate, and the reading of a policy."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from populations import HOSTILE, ask, counted_fleet, follow, write_rows
from support import fleet, read_all, refused, run, solve, write_problem

YEARS = {"stage_labels": [str(2027 + k) for k in range(12)]}


def threshold(at=5):
    return [["state", "action"], *([x, "replace" if x >= at else "run"] for x in range(8))]


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("per_stage", [True, False])
def test_a_random_rule_against_an_exact_sweep(per_stage, ranks):
    parts = counted_fleet(per_stage=per_stage) | {"@discount": 0.9, "terminal": np.arange(8.0)}
    policy = np.random.default_rng(0).dirichlet([4, 1], (12, 8))
    lines = ([*place, repr(float(chance))] for place, chance in np.ndenumerate(policy))
    write_rows("rule.csv", ["stage", "state", "action", "probability"], *lines)
    found = ask("evaluate", write_problem("p.h5", parts), "--policy", "rule.csv", ranks=ranks)
    objective, flows = follow(parts, policy)
    used, limit = (
        flows[..., 1].sum(axis=1 if per_stage else None),
        parts["constraints/crew/at_most"],
    )
    assert found["objective"] == pytest.approx(objective, rel=1e-12)
    assert found["violation"] == pytest.approx(np.max(used / limit) - 1, rel=1e-12)
    assert found["optimum"] == pytest.approx(solve("p.h5")["objective"], rel=2e-6)
    assert found["loss"] == pytest.approx(objective - found["optimum"])
    np.testing.assert_allclose(found["constraints"]["crew"]["used"], used, rtol=1e-12)
    np.testing.assert_allclose(found["constraints"]["crew"]["excess"], np.maximum(used - limit, 0))


def test_a_result_and_its_table_are_policies_whatever_the_names():
    names = {
        "states": HOSTILE,
        "actions": HOSTILE[:2],
        "stage_labels": [f"={k}" for k in range(12)],
    }
    best = solve(write_problem("p.h5", counted_fleet() | names))["objective"]
    done = run("evaluate", "p.h5", "--policy", "result.h5", "--plot", "p.svg")
    assert "this policy is as good" in done.stdout
    assert done.stderr == ""
    assert set(HOSTILE) <= {element.text for element in ElementTree.parse("p.svg").iter()}
    run("show", "result.h5", "--csv", "t.csv")
    assert run("evaluate", "p.h5", "--policy", "t.csv", "--quiet").stderr == ""
    assert ask("evaluate", "p.h5", "--policy", "t.csv")["objective"] == pytest.approx(
        best, rel=1e-12
    )


def test_a_result_is_not_trusted_to_be_of_this_limit():
    old = solve(write_problem("p.h5", counted_fleet()))["objective"]
    found = ask("evaluate", "p.h5", "--policy", "result.h5", "--limit", "crew=2x")
    assert found["objective"] == pytest.approx(old, rel=1e-12)
    assert found["optimum"] == pytest.approx(
        solve("p.h5", "--limit", "crew=2x")["objective"], rel=2e-6
    )
    assert found["optimum"] < 0.99 * old


def test_it_says_where_a_limit_breaks():
    write_problem("p.h5", counted_fleet() | YEARS)
    done = run("evaluate", "p.h5", "--policy", write_rows("rule.csv", *threshold()))
    assert done.returncode == 0
    assert "first at 2027; at 2027 it is 105.6 above 44.4" in done.stdout
    found = ask("evaluate", "p.h5", "--policy", "rule.csv", "--limit", "crew=-1")
    assert (found["status"], found["optimum"]) == ("infeasible", None)


@pytest.mark.parametrize(("title", "stage"), [("year", "2030"), ("stage", "3")])
def test_a_row_for_a_stage_overrides_the_others(title, stage):
    parts = counted_fleet() | YEARS
    header, *body = threshold()
    write_rows("rule.csv", [*header, title], [0, "replace", stage], *body)
    policy = np.tile(np.eye(2)[1 * (np.arange(8) >= 5)], (12, 1, 1))
    policy[3, 0] = [0, 1]
    found = ask("evaluate", write_problem("p.h5", parts), "--policy", "rule.csv", ranks=3)
    assert found["objective"] == pytest.approx(follow(parts, policy)[0], rel=1e-12)


def test_only_states_that_are_reached_need_an_action():
    parts = counted_fleet() | {"count": np.eye(8)[0] * 10}
    write_problem("p.h5", parts | YEARS)
    assert ask("evaluate", "p.h5", "--policy", write_rows("rule.csv", *threshold(2)[:5]))[
        "objective"
    ]
    write_rows("rule.csv", *threshold(5)[:7])
    message = refused("evaluate", "p.h5", "--policy", "rule.csv", ranks=3)
    assert "rule.csv: the policy has no action for state 6 at stage 2030" in message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("state,action\n0,run\n1,fly\n", "line 3: unknown action 'fly'"),
        ("state,action\n8,run\n", "line 2: unknown state '8'"),
        (
            "state,action\n0,run\n0,replace\n",
            "line 3: state 0 was given an action before, on line 2",
        ),
        ("state,action\n0,\n", "line 2: the cell under 'action' is empty"),
        ("state,action,probability\n0,run,0.7\n", "line 2: state 0: the probabilities sum to 0.7"),
        ("state,action,probability\n0,run,-1\n", "line 2: the probability -1 is not"),
        ("state,action,stage\n0,run,2050\n", "line 2: unknown stage '2050'"),
        ("state,action,action\n0,run,run\n", "two columns are titled"),
        ("state,policy\n0,run\n", "the header has no column 'action'"),
        ("state,action\n", "there are no rows"),
        (
            "state,action\n" + "".join(f"{x},replace\n" for x in range(8)),
            "line 2: action 'replace' is not allowed in state 0 at stage 2038",
        ),
    ],
)
def test_a_fault_of_a_rule_is_named(text, message):
    parts = counted_fleet() | YEARS
    parts["cost"][11, 0, 1] = np.inf
    Path("rule.csv").write_text(text)
    found = refused("evaluate", write_problem("p.h5", parts), "--policy", "rule.csv", ranks=2)
    assert found.startswith("isomdp: rule.csv: ")
    assert message in found


def test_a_column_that_is_not_read_is_reported():
    write_rows("rule.csv", *([*row, "chnace"] for row in threshold()))
    done = run("evaluate", write_problem("p.h5", counted_fleet()), "--policy", "rule.csv")
    assert "the column 'chnace' is ignored" in done.stderr


def test_a_remark_may_stand_beside_a_row():
    header, *body = threshold()
    write_rows("rule.csv", header, *([*row, "", "as agreed"] for row in body))
    assert ask("evaluate", write_problem("p.h5", counted_fleet()), "--policy", "rule.csv")["loss"]


def test_a_result_of_another_model_is_refused():
    solve(write_problem("p.h5", counted_fleet()))
    longer = write_problem("q.h5", fleet(horizon=13))
    assert "needs [N,X,U] = [13,8,2]" in refused("evaluate", longer, "--policy", "result.h5")
    turned = write_problem("q.h5", counted_fleet() | {"actions": ["replace", "run"]})
    assert "its action 0 is 'run'" in refused("evaluate", turned, "--policy", "result.h5", ranks=2)
    solve("p.h5", "--limit", "crew=-1", code=3)
    assert "is infeasible" in refused("evaluate", "p.h5", "--policy", "result.h5")
    assert "--policy is missing" in refused("evaluate", "p.h5")


def test_a_configurations_files_belong_to_its_solve():
    write_problem("p.h5", counted_fleet())
    Path("m.yaml").write_text("problem: p.h5\noutput: r.h5\ncheckpoint: c.h5\nhistory: h.csv\n")
    ask("evaluate", "m.yaml", "--policy", write_rows("rule.csv", *threshold()))
    assert {path.name for path in Path().iterdir()} == {"p.h5", "m.yaml", "rule.csv"}
    options = ["--policy", "rule.csv", "--checkpoint", "own.h5", "--max-iterations", 3]
    assert ask("evaluate", "m.yaml", *options, code=75)["optimum"] is None
    assert read_all("own.h5")["@iterations"] == 3
