"""isomdp sweep."""

from xml.etree import ElementTree

import numpy as np
import pytest
from populations import ask, counted_fleet, rows
from support import refused, run, solve, write_problem


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("method", ["admm", "newton", "columns"])
def test_the_points_are_the_optima_and_the_prices_their_slopes(method, ranks):
    write_problem("p.h5", counted_fleet(per_stage=method != "columns"))
    options = ["--limit", "crew=-0.5x:1.5x:9", "--method", method]
    points = ask("sweep", "p.h5", *options, ranks=ranks)["points"]
    assert [point["factor"] for point in points] == list(np.linspace(-0.5, 1.5, 9))
    assert [point["status"] for point in points] == ["infeasible"] * 2 + ["optimal"] * 7
    assert points[0]["objective"] is None
    for point in points[3::4]:
        cold = solve("p.h5", "--limit", f"crew={point['factor']}x")
        assert point["objective"] == pytest.approx(cold["objective"], rel=2e-6)
    slopes = np.diff([point["objective"] for point in points[2:]]) / 0.25
    prices = np.array([point["price"] for point in points[2:]])
    assert (prices[:-1] <= slopes + 0.5).all() and (slopes <= prices[1:] + 0.5).all()


def test_a_floor_above_the_cap_is_an_infeasible_point():
    write_problem("p.h5", counted_fleet())
    points = ask("sweep", "p.h5", "--limit", "crew.at_least=0:80:3", ranks=2)["points"]
    assert [point["status"] for point in points] == ["optimal", "optimal", "infeasible"]


def test_warm_starts_save_iterations():
    write_problem("p.h5", counted_fleet())
    points = ask("sweep", "p.h5", "--limit", "crew=30:60:17", "--method", "newton")["points"]
    iterations = [point["iterations"] for point in points]
    assert np.mean(iterations[1:-1]) < 0.7 * np.mean(iterations[::16])


def test_the_table_and_the_plot_show_what_is_infeasible():
    parts = {key.replace("crew", "=a<b:c"): value for key, value in counted_fleet().items()}
    options = ["--limit", "=a<b:c=60:-60:7", "--csv", "c.csv", "--plot", "c.svg"]
    for _ in range(2):
        done = run("sweep", write_problem("p.h5", parts), *options, ranks=2)
        assert done.returncode == 0, done.stderr
    assert done.stdout.count("infeasible") == 3
    assert "point 1 of 7" in done.stderr
    table = [(row["limit"], row["status"], bool(row["objective"])) for row in rows("c.csv")]
    assert table[3:5] == [("0", "optimal", True), ("-20", "infeasible", False)]
    texts = {element.text for element in ElementTree.parse("c.svg").iter()}
    assert {"The best cost along =a<b:c", "infeasible"} <= texts


def test_points_that_were_stopped_are_taken_up_again():
    write_problem("p.h5", counted_fleet())
    options = [
        "sweep",
        "p.h5",
        "--limit",
        "crew=30:60:9",
        "--method",
        "newton",
        "--checkpoint",
        "c.h5",
    ]
    whole = ask(*options[:-2])["points"]
    most = min(whole[0]["iterations"], whole[-1]["iterations"])
    first = ask(*options, "--max-iterations", most, code=75)["points"]
    assert {point["status"] for point in first} == {"optimal", "stopped"}
    done = run(*options, ranks=2)
    assert done.stderr.count("point ") == sum(point["status"] == "stopped" for point in first)
    found = ask(*options, "--time-limit", 0)["points"]
    assert [p["objective"] for p in found] == pytest.approx(
        [p["objective"] for p in whole], rel=2e-6
    )
    assert "is of another sweep" in refused(*options, "--tolerance", 1e-4, ranks=2)


@pytest.mark.parametrize(
    "limit",
    ["crew=1", "crew=1:2", "crew=1:2:1", "crew=1:1:5", "crew=1x:2:5", "crew=a:2:5", "crew=1:inf:5"],
)
def test_a_bad_range_is_refused(limit):
    assert "NAME=FROM:TO:STEPS" in refused(
        "sweep", write_problem("p.h5", counted_fleet()), "--limit", limit
    )
