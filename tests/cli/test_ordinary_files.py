"""Files as people write them: those of tests/inputs, and others of the same kinds."""

import gzip
import json
import os
import resource
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import SOURCE, fleet, read_all, refused, run, solve, write_problem

INPUTS = SOURCE / "tests/inputs"
ONE_THREAD = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
PUMPS, HOURS = 1051.778261, 119 / 11

# The arguments, the objective, and what the warnings must say; None for no warning at all.
STORED = [
    ("big-penalty/total.yaml", 0.5, None),
    ("big-penalty/stage.yaml", 0.6318671841, None),
    ("big-penalty/usage.yaml", 4, None),
    ("parallel-branches/m.tra --horizon 1", 3, None),
    ("done-column/walk.yaml", 9, None),
    ("reward-by-move/m.yaml", 5.75, "next state; say which"),
    ("reward-by-move/m.yaml --horizon 3", 9, None),
    ("reward-by-move/two.yaml", 6, None),
    ("ignored-key-column/arrive.yaml", 2.75, None),
    ("ignored-key-column/sparse-year.yaml", 2.75, "'year' is taken for the stage"),
    ("ignored-key-column/by-year.yaml", 2.75, None),
    ("years-misaligned/m.yaml", 101, "sets no limit at '2026'"),
    ("thousands-before-notes/moves.csv --horizon 10", ..., "line 5: a comma"),
    ("thousands-before-notes/short-rows.csv --horizon 10", ..., "line 5: a comma"),
    ("action-typo/pumps.yaml", ..., "'replace' and 'replce'"),
    ("limit-column-empty/m.yaml", ..., "crew.csv: the column 'at_most' is empty"),
    ("year-column/roads.yaml", 270380.39, None),
    ("year-column/hour.yaml", HOURS, None),
    ("year-column/dates.yaml", HOURS, None),
    ("time-column/moves.csv --horizon 52", PUMPS, "'Time (h)' is not taken for the stage"),
    ("rounded-probabilities/moves.csv --horizon 10", 16.23583803, "line 2: state 'a'"),
    ("wide-matrix/m.yaml", PUMPS, None),
    ("wide-matrix/wide.yaml", PUMPS, None),
    ("matrix-csv/m.yaml", 5.25, None),
    ("r-write-table/rtable.txt --horizon 52", PUMPS, None),
    *((f"column-titles/{n}.csv --horizon 2", 2.75, None) for n in range(5)),
    ("zero-row/m.csv --horizon 2", 3.75, None),
    ("zero-row/zeros.yaml", 3.75, None),
    ("zero-row/null.yaml", 3.75, None),
    ("states-by-stage/m.yaml", 7, None),
    ("states-by-stage/m.csv", 7, None),
    ("dead-end-state/m.yaml", 4, None),
    ("numbered-rewards/w.tra --horizon 3", 3, "w1.srew; a configuration can name another: w2.srew"),
    ("drn/drn.yaml", 0.982, None),
    ("cost-to-reach/m.yaml", 2.5, None),
    ("population/counts.yaml", 270380390, "no terminal value"),
    ("until/until.yaml", 0.892, None),
    ("until/label-limit.yaml", 0.892, None),
    ("hash-row/m.csv --horizon 2", 2.5, None),
    ("xlsx-false/false.xlsx --horizon 3", 3, None),
    ("xlsx-month/mmmm.xlsx", 3, None),
    ("wrapped-header/m.csv --horizon 12", 7.314049587, None),
    ("accounting-zero/m.csv --horizon 12", 7.314049587, None),
    ("drn-gz/m.drn.gz --horizon 3", 1, None),
    ("drn-unnamed/u.yaml", 2, None),
    ("history-stall/chain.csv --horizon inf --discount 0.99 --history h.csv", 6.86173607, None),
    ("episode-total/model.yaml", 0, "for its total"),
    ("budget-until-goal/model.yaml", 0.6, None),
    (
        "budget-until-goal/model.yaml --criterion average",
        0.9,
        "the limit of 'fuel' bounds the long-run average",
    ),
]


def assert_reads(arguments, objective, warning, ranks=1):
    done = run("solve", *arguments, "--json", "--quiet", "--output", "result.h5", ranks=ranks)
    assert done.returncode == 0, done.stderr
    if objective is not ...:
        assert json.loads(done.stdout)["objective"] == pytest.approx(objective, rel=3e-6)
    assert warning in done.stderr if warning else done.stderr == ""


@pytest.mark.parametrize(("arguments", "objective", "warning"), STORED)
def test_a_stored_input(arguments, objective, warning):
    name, *options = arguments.split()
    assert_reads([INPUTS / name, *options], objective, warning)


@pytest.mark.parametrize("folder", ["done", "years", "states-by-stage/m.csv", "reward-by", "drn"])
def test_and_on_three_ranks(folder):
    arguments, objective, warning = next(case for case in STORED if case[0].startswith(folder))
    assert_reads([INPUTS / arguments], objective, warning, ranks=3)


@pytest.mark.parametrize(
    ("name", "objective"), [("until/until.yaml", 0.892), ("drn/drn.yaml", 0.982)]
)
def test_every_text_file_may_be_packed(name, objective):
    for file in (INPUTS / name).parent.iterdir():
        text = file.read_text().replace("w.tra", "w.tra.gz").replace("w.drn", "w.drn.gz")
        halves = text[: len(text) // 2], text[len(text) // 2 :]
        Path(f"{file.name}.gz").write_bytes(b"".join(gzip.compress(h.encode()) for h in halves))
    assert_reads([f"{Path(name).name}.gz"], objective, None, ranks=2)


def test_a_packed_file_is_held_to_the_limit_once_unpacked():
    Path("m.yaml.gz").write_bytes(gzip.compress(b"#" * (65 << 20)))
    assert "limit of 64 MiB once unpacked" in refused("solve", "m.yaml.gz")
    Path("m.csv.gz").write_bytes(gzip.compress(b"state,action\n" * 99)[:-9])
    assert "is compressed, and truncated" in refused("solve", "m.csv.gz")


@pytest.mark.parametrize(
    ("name", "cure"),
    [("m.npz", "h5py"), ("m.mat", "writematrix"), ("m.pkl", "to_csv"), ("m.dat", ".csv, .tra")],
)
def test_other_files_get_advice(name, cure):
    Path(name).write_bytes(b"\x80\x04\0data")
    assert cure in refused("solve", name)
    Path("m.yaml").write_text(f"problem: {{horizon: 2, cost: 1, transition: {name}}}")
    assert cure in refused("solve", "m.yaml") or name == "m.dat"


def test_a_header_that_is_too_wide_says_so():
    Path("m.csv").write_text("state,action," + ",".join(f"s{n}" for n in range(5000)) + "\n")
    assert "line 1: more than the limit of 4096 columns" in refused("check", "m.csv")


def test_running_out_of_memory_says_so():
    rows = (f"{x},go,{(x + n) % 700000},0.25,1\n" for x in range(700000) for n in range(4))
    Path("m.csv").write_text("state,action,next_state,probability,cost\n" + "".join(rows))
    Path("small.csv").write_text("state,action,next_state,probability,cost\na,go,a,1,0\n")

    def check(name, mib):
        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (mib << 20, mib << 20))

        return run("check", name, "--horizon", 1, preexec_fn=limit, env=ONE_THREAD)

    least = next((m for m in range(200, 2000, 50) if check("small.csv", m).returncode == 0), None)
    if least is None:
        pytest.skip("this build does not start under a limit on its address space")
    for extra in (10, 120, 250):
        done = check("m.csv", least + extra)
        assert done.returncode == 2
        assert "memory" in done.stderr, done.stderr


@pytest.mark.parametrize("staged", [False, True])
def test_reversed_dimensions_are_named(staged):
    parts = fleet()
    parts["cost"] = parts["cost"] if staged else parts["cost"][0]
    write_problem("p.h5", {k: np.transpose(v) if np.ndim(v) > 1 else v for k, v in parts.items()})
    assert "reversed, as MATLAB" in refused("solve", "p.h5")


def test_the_price_of_a_limit_of_zero_is_what_one_more_unit_is_worth():
    solve(INPUTS / "price-at-zero-limit/m.yaml", ranks=2)
    assert read_all("result.h5")["constraints/crew/price"][25] == pytest.approx(-10, rel=1e-6)


def test_sorted_rows_give_the_same_rule_and_keep_their_stored_order():
    done = run("solve", INPUTS / "sorted-rows/moves.csv", "--horizon", 52, "--output", "r.h5")
    assert "policy      monotone" in done.stdout
    text = run("show", "r.h5").stdout
    assert "monotone, so its rules are thresholds" in text
    assert "stages 0-48:  run at wear 1 or less; replace at wear 2 or more" in text
    assert read_all("r.h5")["states"][0] == b"wear 4"


def test_rules_leave_out_what_is_not_reached_and_stay_useful():
    solve(INPUTS / "battery-rules/plain.yaml")
    assert run("show", "result.h5", "--stages", 0).stdout.endswith(":    discharge at 50%\n")
    text = run("show", "result.h5").stdout
    assert " or charge" not in text and " or discharge" not in text
    assert "--csv" in text


def test_no_output_overwrites_a_model():
    for folder in ("wide-matrix", "year-column"):
        shutil.copytree(INPUTS / folder, ".", dirs_exist_ok=True)
    solve("hour.yaml")
    for name in ("prices.csv", "battery.csv", "costs.csv", "budget.csv", "run.csv", "wide.csv"):
        before = Path(name).read_bytes()
        assert "would overwrite" in refused("show", "result.h5", "--csv", name)
        assert Path(name).read_bytes() == before
    assert "would overwrite a model" in refused("solve", "hour.yaml", "--history", "moves.csv")
    write_problem("other.h5", fleet())
    assert "would overwrite a model" in refused("solve", "hour.yaml", "--output", "other.h5")
    Path("policy.csv").touch()
    for _ in range(2):
        assert run("show", "result.h5", "--csv", "policy.csv").returncode == 0
        solve("hour.yaml", "--history", "history.csv")


def test_check_says_what_is_needed_and_what_was_found():
    text = run("check", INPUTS / "wide-matrix/m.yaml").stdout
    assert "A1 not met  needs costs that never rise with the state\n" in text
    assert "but one rises, first at stage 0, state 0 (wear 0), action 0 (run)" in text
    assert "solved all the same" in text
