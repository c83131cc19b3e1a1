"""Models and results that version 0.2 pickled still load, and still work.

The file holds a dict of them, written by commit 02ad958. Most are of the small shop below.
"""

import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("ignore::rfcore.AccuracyWarning")
SHOP = rf.envs.inventory(horizon=3, capacity=4, customers=4, discount=0.9)
FRONTS = "DOLFIN", "front", "unused front", "half-used front", "short list", "default short list"


def tail(law):
    return rf.cvar(law, 0.2)


@pytest.fixture
def old():
    stored = Path(__file__).with_name("results_of_0.2.pickle.gz").read_bytes()
    return pickle.loads(gzip.decompress(stored))


def test_each_prints_and_can_be_pickled_again(old):
    assert len(old) == 21
    for result in old.values():
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_laws_models_and_plans(old):
    assert rf.cvar(old["law"], 0.5) == pytest.approx(4 / 3)
    assert old["projected law"].bounds(rf.Distribution.mean) == pytest.approx((3.5, 4.5))
    assert repr(old["model"]) == repr(SHOP)
    assert rf.optimal_cvar(old["model"], 0.2).value == rf.optimal_cvar(SHOP, 0.2).value
    assert rf.return_distribution(old["labelled model"], {"in": "quit"}).values.tolist() == [0]
    assert old["plan"].q_values == pytest.approx(rf.solve_entrm(SHOP, -1).q_values)
    assert old["nested plan"].values == pytest.approx(rf.solve_nested(SHOP, tail).values)
    assert np.array_equal(old["grid"].policies, rf.solve_grid(SHOP, [-1, 0]).policies)
    assert old["breaks"].breakpoints == pytest.approx([np.log(49)], abs=0.005)


@pytest.mark.parametrize("name", FRONTS)
def test_a_front_scores_every_policy(old, name):
    front = old[name]
    choice = front.maximize(tail)
    true = [tail(rf.return_distribution(front.mdp, policy)) for policy in front.policies]
    assert front.scores(tail) == pytest.approx(true, abs=choice.error + 1e-12)
    assert choice.value >= max(true) - choice.error - 1e-12 and choice.set_aside == 0
    assert len(front.table().rows) == len(true) > 1


def test_the_parts_of_a_front(old):
    front = rf.optimality_front(SHOP, (-20, 0))
    assert np.array_equal(old["policies"], front.policies)
    assert [tail(law) for law in old["laws"]] == pytest.approx(front.scores(tail))
    assert tail(old["choice"].law) == pytest.approx(rf.optimality_front(SHOP).maximize(tail).value)
    assert old["table"].column("policy") == [row[0] for row in old["rows"]]


@pytest.mark.parametrize("name", ["memory", "memory on a grid"])
def test_a_plan_with_memory_keeps_its_promise(old, name):
    plan = old[name]
    assert plan.value - 1e-12 <= tail(plan.distribution()) <= plan.bound + 1e-12
    assert plan.simulate(2000, seed=0).mean() == pytest.approx(plan.distribution().mean(), abs=0.02)
    assert plan.action(0, 0, 0.0) in range(5)
