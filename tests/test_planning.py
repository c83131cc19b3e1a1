import math

import numpy as np
import pytest
from oracles import Small, one_step, plain_entrm, random_rows

import rfcore as rf
from rfcore._engine.one_beta.q_values import return_range


@pytest.mark.parametrize("seed", range(12))
def test_backward_induction_finds_the_best_of_all_policies(seed):
    small = Small(seed)
    every = small.all_paths()
    for beta in -200, -3, -0.1, 0, 0.1, 3, 200:
        plan, best = rf.solve_entrm(small.mdp, beta), max(plain_entrm(p, beta) for p in every)
        assert plan.value == pytest.approx(best, abs=1e-11)
        assert plain_entrm(small.paths(plan.policy), beta) == pytest.approx(best, abs=1e-11)
        other = plain_entrm(small.paths(plan.policy), 1.5)
        assert rf.evaluate_entrm(small.mdp, plan.policy, 1.5) == pytest.approx(other, abs=1e-11)
    lowest, highest = [min(p)[0] for p in every], [max(p)[0] for p in every]
    assert rf.solve_entrm(small.mdp, -math.inf).value == pytest.approx(max(lowest))
    assert rf.solve_entrm(small.mdp, math.inf).value == pytest.approx(max(highest))
    assert return_range(small.mdp) == pytest.approx((min(lowest), max(highest)))


@pytest.mark.parametrize("seed", [1, 2, 4, 5])
def test_memory_does_not_help_entrm(seed):
    small = Small(seed)
    best = max(plain_entrm(paths, -2) for paths in small.all_paths_with_memory())
    assert rf.solve_entrm(small.mdp, -2).value == pytest.approx(best, abs=1e-12)


@pytest.mark.parametrize("beta", [-5, -1e-15, 0, 5])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_ties_go_to_the_lowest_action(beta, scale):
    laws = [rf.Distribution([x * scale]) for x in (0.1, 0.3, 0.1 + 0.2)]
    assert rf.solve_entrm(one_step(laws), beta / scale).policy.tolist() == [[1]]


def test_pairs_with_very_different_numbers_of_outcomes():
    rows = random_rows(0, states=4, outcomes=2) + [(0, 3, s % 4, 0.025, s / 9) for s in range(40)]
    mdp = rf.MDP.from_outcomes(rows, 3)
    assert len(mdp.steps[0].blocks) > 1
    front = rf.optimality_front(mdp, (-5, 5))
    for beta in -4, 0, 4:
        law = front.distributions[front.index_at(beta)]
        assert rf.solve_entrm(mdp, beta).value == pytest.approx(rf.entrm(law, beta))


def test_beta_must_be_a_number():
    for beta in math.nan, np.zeros(2), "cautious":
        with pytest.raises(ValueError, match="beta"):
            rf.solve_entrm(Small(0).mdp, beta)


@pytest.mark.parametrize("beta", [-math.inf, -1, 0, 1])
def test_a_discount_that_underflows_makes_no_tie(beta):
    rows = [(0, 0, 0, 1, 0), (0, 1, 0, 1, 1), (0, 2, 0, 0.5, -1), (0, 2, 0, 0.5, 5)]
    mdp = rf.MDP.from_outcomes(rows, 1200, 0, 0.5)
    best = 1 if beta == -math.inf else 2
    assert rf.solve_entrm(mdp, beta).policy[1100] == best
    assert rf.solve_grid(mdp, [beta]).policies[0, 1100] == best
    assert rf.solve_nested(mdp, lambda law: rf.entrm(law, beta)).policy[1100] == best


def test_a_windfall_that_caution_ignores_makes_no_tie():
    laws = [rf.Distribution([1e-6 * k, 1e12]) for k in (1, 2)]
    assert rf.solve_entrm(one_step(laws), -1).policy.item() == 1


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("beta", [-2, 0])
def test_values_and_q_values_are_those_of_the_paths(seed, beta):
    small = Small(seed)
    nested = rf.solve_nested(small.mdp, lambda law: rf.entrm(law, beta))
    for plan in rf.solve_entrm(small.mdp, beta), nested:
        assert plan.q_values.shape == (3, 2, small.mdp.n_actions)
        assert plan.values == pytest.approx(plan.q_values.max(axis=2))
        for t, state, action in np.ndindex(plan.q_values.shape):
            expected, policy = -math.inf, plan.policy.copy()
            if action in small.menus[state]:
                policy[t, state] = action
                expected = plain_entrm(small.paths(policy, t, state), beta)
            assert plan.q_values[t, state, action] == pytest.approx(expected, abs=1e-12)
