"""Totals until a goal and periods, against their sources' own answers and plain iteration."""

import math
import pickle

import gymnasium
import mdptoolbox.mdp
import numpy as np
import pytest

import isomdp


def environment(name, **options):
    version = max(key for key in gymnasium.registry if key.startswith(f"{name}-v"))
    return gymnasium.make(version, **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [("Taxi", {}), ("FrozenLake", {"is_slippery": False}), ("CliffWalking", {})],
)
def test_the_policy_ends_each_episode_with_the_optimal_total(name, options):
    game = environment(name, **options)
    table, starts = game.unwrapped.P, game.unwrapped.initial_state_distrib
    value = np.zeros(len(table))
    for _ in range(200):
        value = [
            max(sum(p * (r + (not end) * value[y]) for p, y, r, end in row) for row in by.values())
            for by in table.values()
        ]
    result = isomdp.from_gymnasium(game, math.inf).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(starts @ value))
    for seed in range(5):
        (start, _), total, ended = game.reset(seed=seed), 0, False
        state = start
        for _ in range(50):
            if not ended:
                state, reward, ended, *_ = game.step(int(result.action[state]))
                total += reward
        assert ended and total == value[start]


def gambler(heads=0.4, target=16):
    """Sutton and Barto's example 4.3, in pymdptoolbox's layout, with a stake of 0 allowed."""
    p, r = np.zeros((target // 2 + 1, target + 1, target + 1)), np.zeros((target + 1, 9))
    for wanted, capital in np.ndindex(p.shape[:2]):
        stake = min(wanted, capital, target - capital)
        p[wanted, capital, capital + stake] += heads
        p[wanted, capital, capital - stake] += 1 - heads
        r[capital, wanted] = heads * (stake > 0 and capital + stake == target)
    return p, r


@pytest.mark.filterwarnings("ignore::isomdp.IsomdpWarning")
def test_the_gambler_bets_and_does_not_wait_for_ever():
    p, r = gambler()
    solver = mdptoolbox.mdp.ValueIteration(p, r, 1, epsilon=1e-14, max_iter=2000)
    solver.run()
    model = isomdp.from_mdptoolbox(solver)
    result = model.solve()
    assert model.criterion == "total"
    assert result.value == pytest.approx(solver.V) and result.value[8] == pytest.approx(0.4)
    assert np.all(result.action[1:-1] > 0)


def test_a_goal_alone_gives_the_greatest_or_least_probability():
    p = gambler()[0][1:].swapaxes(0, 1)
    for goal in ([16], np.arange(17) == 16):
        model = isomdp.Model(p, goal=goal, horizon=math.inf, initial=8)
        assert (model.criterion, model.solve().objective) == ("probability", pytest.approx(0.4))
    timid = isomdp.Model(p, goal=[16], sense="min", horizon=math.inf, initial=8).solve()
    assert timid.objective == pytest.approx(1 / (1 + 1.5**8))


@pytest.mark.parametrize("discount", [1, 0.9])
def test_a_period_is_the_stationary_model_of_stage_and_state(discount):
    draw, period = np.random.default_rng(2), 4
    p, cost = draw.dirichlet(np.ones(3), (period, 3, 2)), draw.random((period, 3, 2))
    model = isomdp.Model(p, cost=cost, period=period, discount=discount, initial=0)
    ring = np.einsum("kxuy,kl->kxuly", p, np.roll(np.eye(period), 1, axis=1)).reshape(12, 2, 12)
    folded = isomdp.Model(
        ring, cost=cost.reshape(12, 2), horizon=math.inf, discount=discount, initial=0
    )
    share = 1 / (1 - discount) if discount < 1 else period
    model.limit("use", [[0, 1]], at_most=0.1 * share)
    folded.limit("use", [[0, 1]], at_most=0.1 * share / (period if discount == 1 else 1))
    result, expected = pickle.loads(pickle.dumps(model)).solve(), folded.solve()
    assert (model.horizon, model.period) == (math.inf, period)
    assert result.prices["use"] < 0 and result.objective == pytest.approx(expected.objective)
    assert result.policy.shape == (period, 3, 2) and result.potential.shape == (3,)
    assert result.marginal_value().shape == (period, 2)
    assert model.evaluate(result).objective == pytest.approx(result.objective)
    assert model.decide(result, [5, 5, 5], stage=3).units.sum() == 15
    assert model.simulate(result, 3, stages=9, units=20).count.shape == (10, 3)
    assert model.sweep("use", [0.1 * share]).objective[0] == pytest.approx(result.objective)
