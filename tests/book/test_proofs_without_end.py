"""The section "Problems that never end" of book/appendix/proofs.md, on seeded cases."""

import numpy as np
import pytest
from scipy.special import logsumexp

import rfcore as rf

SLACK = 1e-9
FAR = 120  # With a discount of at most 0.8, the steps after this change a return by under SLACK.
STATES = np.arange(3)


class Endless:
    """A random model, and its risk-neutral solution by policy iteration."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.p, self.r = rng.dirichlet(np.ones(3), (3, 3)), rng.uniform(-1, 1, (3, 3, 3))
        self.gamma, self.beta = rng.uniform(0.3, 0.8), -(10 ** rng.uniform(-1, 1.5))
        self.neutral = np.zeros(3, dtype=int)
        for _ in range(3**3):
            p, r = self.p[STATES, self.neutral], self.r[STATES, self.neutral]
            self.values = np.linalg.solve(np.eye(3) - self.gamma * p, (p * r).sum(axis=1))
            self.q = (self.p * (self.r + self.gamma * self.values)).sum(axis=2)
            self.neutral = self.q.argmax(axis=1)
        self.d = np.ptp(r + self.gamma * self.values, axis=1).max()

    def cut(self, steps, final_reward=None):
        return rf.MDP.from_arrays(
            self.p, self.r, steps, 0, self.gamma, layout="quantecon", final_reward=final_reward
        )

    def bound(self, steps):
        return bound(self.beta, self.d, self.gamma, steps)


def bound(beta, d, gamma, steps):
    return abs(beta) * d**2 * gamma ** (2 * steps) / (8 * (1 - gamma**2))


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_lies_between_a_cautious_beginning_and_its_computed_value(seed):
    model = Endless(seed)
    far = model.cut(FAR)
    best = rf.solve_entrm(far, model.beta).value
    for steps in 1, 3, 8:
        plan = rf.solve_entrm(model.cut(steps, model.values), model.beta)
        policy = np.vstack([plan.policy, np.tile(model.neutral, (FAR - steps, 1))])
        earned = rf.evaluate_entrm(far, policy, model.beta)
        assert plan.value - model.bound(steps) - SLACK <= earned <= best + SLACK
        assert best <= plan.value + SLACK


def test_a_fair_coin_attains_the_bound():
    beta, gamma, steps = -1, 0.9, 30
    stakes = gamma ** np.arange(steps, 400)
    # The tosses are independent, so their EntRMs add.
    tosses = logsumexp(np.outer(beta * stakes, [0, 1]), b=0.5, axis=1) / beta
    assert np.sum(stakes / 2 - tosses) == pytest.approx(bound(beta, 1, gamma, steps), rel=1e-3)


def test_caution_ends_once_the_bound_is_under_the_lead_in_the_mean():
    cautious_at_first = 0
    for seed in range(12):
        model, steps = Endless(seed), np.arange(FAR // 2)
        lead = np.diff(np.sort(model.q))[:, -1].min()
        late = model.bound(steps) / model.gamma**steps < lead
        policy = rf.solve_entrm(model.cut(FAR), model.beta).policy
        assert late.any() and (policy[steps[late]] == model.neutral).all()
        cautious_at_first += (policy[0] != model.neutral).any()
    assert cautious_at_first >= 3
