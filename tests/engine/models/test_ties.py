"""Among equal actions the first wins, in every solver."""

import numpy as np
import pytest

import rfcore as rf
from rfcore.solvers.short import short_front


@pytest.mark.parametrize(("horizon", "discount"), [(2, 1), (np.inf, 0.5)])
@pytest.mark.parametrize("sign", [-1, 1])
def test_the_first_of_equal_actions_wins_whichever_has_rewards_that_cancel(sign, horizon, discount):
    sure, gamble = [(1, 0)], [(0.6, 2 * sign), (0.4, -3 * sign)]
    for actions in (sure, gamble), (gamble, sure):
        rows = [(0, a, 0, *outcome) for a, outcomes in enumerate(actions) for outcome in outcomes]
        mdp = rf.MDP.from_outcomes(rows, horizon, 0, discount)
        assert not rf.solve_entrm(mdp, 0).policy.any()


@pytest.mark.parametrize(("horizon", "discount"), [(5, 1), (70, 0.5), (np.inf, 0.5)])
@pytest.mark.parametrize(("size", "copies"), [(1, 3), (1e4, 3), (100, 9)])
def test_copies_of_a_fair_bet_make_no_breakpoint(size, copies, horizon, discount):
    rng = np.random.default_rng(copies)
    probs, rewards = rng.dirichlet(np.ones(5)), size * rng.normal(size=5)
    rewards -= probs @ rewards
    rows = [(0, a, 0, probs[i], rewards[i]) for a in range(copies) for i in rng.permutation(5)]
    mdp = rf.MDP.from_outcomes(rows, horizon, 0, discount)
    for front in (
        short_front(mdp, (-np.inf, 0), None, 100),
        rf.optimality_front(mdp, (-np.inf, np.inf), tolerance=size / 10),
        rf.optimality_front(mdp, (-1, 1)),
    ):
        assert len(front.policies) == 1 and not front.policies[0].any()
    assert not rf.solve_evar(mdp, 0.5).policy.any()
