"""Other packages' models, against those packages' own answers."""

import gymnasium
import mdptoolbox.example
import mdptoolbox.mdp
import numpy as np
import pytest
from quantecon.markov import DiscreteDP, backward_induction, random_discrete_dp
from scipy import sparse

import isomdp


@pytest.mark.parametrize("form", [np.asarray, lambda p: [sparse.csr_matrix(m) for m in p]])
def test_the_forest(form):
    p, r = mdptoolbox.example.forest(S=7)
    solver = mdptoolbox.mdp.FiniteHorizon(p, r, 0.9, 12, h=np.arange(7.0))
    solver.run()
    own = isomdp.from_mdptoolbox(form(p), r, 12, discount=0.9, terminal=np.arange(7))
    for model in (own, isomdp.from_mdptoolbox(solver)):
        assert model.solve().value == pytest.approx(solver.V.T)


def test_rewards_by_move():
    np.random.seed(1)
    p, r = mdptoolbox.example.rand(5, 3)
    solver = mdptoolbox.mdp.FiniteHorizon(p, r, 1, 6)
    solver.run()
    assert isomdp.from_mdptoolbox(p, r, 6).solve().value == pytest.approx(solver.V.T)


@pytest.mark.parametrize("form", [{}, {"sa_pair": True}, {"sparse": True, "k": 3}])
def test_quantecon(form):
    problem = random_discrete_dp(12, 4, 0.95, random_state=2, **form)
    values, actions = backward_induction(problem, 9)
    result = isomdp.from_quantecon(problem, 9).solve()
    assert result.value == pytest.approx(values)
    assert np.array_equal(result.action, actions)


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix])
def test_quantecon_pairs_that_leave_some_out(form):
    moves = form([[0, 1.0], [0.5, 0.5], [0, 1]])
    problem = DiscreteDP([-1, 5, 10], moves, 0.95, [1, 0, 0], [0, 0, 1])
    values, _ = backward_induction(problem, 6)
    assert isomdp.from_quantecon(problem, 6).solve().value == pytest.approx(values)


def latest(name):
    return max(key for key in gymnasium.registry if key.startswith(f"{name}-v"))


@pytest.mark.parametrize("name", ["Taxi", "FrozenLake", "CliffWalking"])
def test_gymnasium(name):
    environment, horizon = gymnasium.make(latest(name)), 40
    table = environment.unwrapped.P
    value = np.zeros(len(table))
    for _ in range(horizon):
        value = [
            max(sum(p * (r + (not end) * value[y]) for p, y, r, end in row) for row in by.values())
            for _, by in sorted(table.items())
        ]
    result = isomdp.from_gymnasium(environment, horizon).solve()
    assert result.objective == pytest.approx(environment.unwrapped.initial_state_distrib @ value)

    earned = []
    for seed in range(300):
        (state, _), total = environment.reset(seed=seed), 0
        for stage in range(horizon):
            state, reward, ended, *_ = environment.step(int(result.action[stage, state]))
            total += reward
            if ended:
                break
        earned.append(total)
    assert abs(np.mean(earned) - result.objective) <= 4 * np.std(earned) / 300**0.5 + 1e-9


@pytest.mark.parametrize("solver", ["QLearning", "PolicyIteration", "ValueIteration"])
def test_every_solver_keeps_its_reward(solver):
    p = np.array([[[0.5, 0.5], [0.8, 0.2]], [[0, 1], [0.1, 0.9]]])
    r = np.array([[5, 10], [-1, 2.0]])
    exact = mdptoolbox.mdp.PolicyIteration(p, r, 0.9)
    exact.run()
    model = isomdp.from_mdptoolbox(getattr(mdptoolbox.mdp, solver)(p, r, 0.9))
    assert model.solve().value == pytest.approx(exact.V)


@pytest.mark.filterwarnings("error")
def test_gymnasium_says_what_acts_outside_its_table():
    lake = gymnasium.make(latest("FrozenLake"))
    assert isomdp.from_gymnasium(gymnasium.wrappers.TimeLimit(lake, 7)).horizon == 7
    with pytest.warns(isomdp.IsomdpWarning, match="the wrapper TransformReward"):
        isomdp.from_gymnasium(gymnasium.wrappers.TransformReward(lake, lambda reward: 10 * reward))
    with pytest.warns(isomdp.IsomdpWarning, match="fickle_passenger"):
        isomdp.from_gymnasium(gymnasium.make(latest("Taxi"), fickle_passenger=True))
    with pytest.raises(ValueError, match="horizon is 0"):
        isomdp.from_gymnasium(lake, 0)
