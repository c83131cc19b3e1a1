"""GPI never passes over a better policy of its own list, whatever the measure and the front."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import random_rows
from truth import examples

import rfcore as rf
from rfcore.solvers.short import short_front

pytestmark = pytest.mark.filterwarnings("ignore::rfcore.AccuracyWarning", "ignore:this asks for")
REWARDS = {
    "real": lambda r: r,
    "whole": lambda r: round(3 * r),
    "with an offset": lambda r: r + 1e6,
    "with a catastrophe": lambda r: -1e6 if r < -1.5 else r,
}
FRONTS = {
    "exact": lambda mdp, atoms: rf.optimality_front(mdp, (-5, 2), max_atoms=atoms),
    "default": lambda mdp, atoms: rf.optimality_front(mdp, max_atoms=atoms),
    "with a tolerance": lambda mdp, atoms: rf.optimality_front(mdp, tolerance=0.3, max_atoms=atoms),
    "with a second look": lambda mdp, atoms: short_front(mdp, (-math.inf, 0), None, atoms),
}


def measures(typical):
    low, middle = (rf.value_at_risk(typical, alpha) for alpha in (1e-6, 0.3))
    return [
        lambda law: rf.entrm(law, -3),
        lambda law: rf.evar(law, 0.05),
        lambda law: rf.value_at_risk(law, 0.05),
        lambda law: rf.cvar(law, 0.5),
        lambda law: rf.threshold_probability(law, low),
        lambda law: law.mean() if rf.threshold_probability(law, middle) < 0.3 else -math.inf,
        lambda law: law.mean() - 2 * law.std(),
        lambda law: math.sin(1000 * law.std()),
    ]


@pytest.mark.parametrize("front", FRONTS)
@examples(4)
@given(
    seed=st.integers(0, 1000),
    reward=st.sampled_from(list(REWARDS)),
    discount=st.sampled_from([1, 0.8]),
    atoms=st.sampled_from([50, 500]),
)
def test_the_choice_is_at_least_as_good_as_every_score(front, seed, reward, discount, atoms):
    if front == "with a tolerance" and reward == "with a catastrophe":
        reward = "real"  # so fine a tolerance beside so large a loss is refused
    rows = [(*row[:4], REWARDS[reward](row[4])) for row in random_rows(seed)]
    front = FRONTS[front](rf.MDP.from_outcomes(rows, 6, 0, discount), atoms)
    laws = [rf.return_distribution(front.mdp, x, max_atoms=atoms) for x in front.policies]
    for i, measure in enumerate(measures(laws[-1])):
        scores = [measure(law) for law in laws]
        assert np.array_equal(front.scores(measure), scores)
        sign, choose = (1, front.maximize) if (i + seed) % 3 else (-1, front.minimize)
        choice, best = choose(measure), max(sign * score for score in scores)
        assert sign * choice.value >= best or math.isclose(sign * choice.value, best, rel_tol=1e-13)
        own = rf.return_distribution(front.mdp, choice.policy, max_atoms=atoms)
        assert choice.value == measure(own) and choice.set_aside == 0
