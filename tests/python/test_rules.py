"""Simple rules."""

import pickle

import numpy as np
import pytest
from samples import exact, limited, script

import isomdp


def test_a_rule_has_its_form_and_its_loss():
    model = limited()
    assert not model.solve().threshold_rule
    rule = pickle.loads(pickle.dumps(model.solve(rule="threshold")))
    assert (rule.status, rule.threshold_rule) == ("feasible", True)
    assert rule.bound == pytest.approx(exact(), rel=2e-6) and "costs at most" in rule.reason
    steps = np.diff(rule.policy.cumsum(axis=2), axis=1)
    assert steps.min() > -1e-9 or steps.max() < 1e-9
    assert model.evaluate(rule).objective == pytest.approx(rule.objective)
    steady = model.solve(rule="bands", bands=2, rule_stages=float("inf"))
    assert steady.bands <= 2 and (steady.policy == steady.policy[0]).all()


def test_a_sweep_says_that_it_is_of_the_optimum():
    with pytest.warns(isomdp.IsomdpWarning, match="the setting rule is not used"):
        limited().sweep("use", [0.4, 0.5], rule="threshold")


def test_every_rank_has_the_rule():
    text = """
        from samples import limited
        rule = limited().solve(rule="threshold")
        print(rule.status, rule.threshold_rule)
    """
    assert script(text, ranks=3).count("feasible True") == 3
