"""Backward induction on a grid of β < 0, written for speed alone, for the exact front to race.

Both versions return the best action at each (step, state, β). They skip what `rfcore.solve_grid`
pays for: accuracy near β = 0, and a rule for ties.
"""

import numpy as np

from rfcore import MDP
from rfcore._engine.common.checks import Floats, Ints
from rfcore._engine.models.step import Step


def log_sum_exp(mdp: MDP, betas: Floats, batch: int) -> np.ndarray:
    """The Bellman equation for K = βV, with each sum shifted so that it cannot overflow."""
    policies = np.empty((mdp.horizon, mdp.n_states, betas.size), dtype=np.int8)
    for first in range(0, betas.size, batch):
        beta = betas[first : first + batch]
        K, previous = np.zeros((mdp.n_states, beta.size)), None
        for t in reversed(range(mdp.horizon)):
            step = mdp.steps[t]
            (block,) = step.blocks
            if step is not previous or mdp.discount < 1:
                gains, previous = mdp.discount**t * block.reward[..., None] * beta, step
            exponents = K.take(block.next_state, axis=0)
            exponents += gains
            top = exponents.max(axis=0)
            exponents -= top
            sums = np.einsum("op,opb->pb", block.prob, np.exp(exponents, out=exponents))
            K, policies[t, :, first : first + batch] = _least(step, top + np.log(sums))
    return policies


def products(mdp: MDP, betas: Floats, batch: int) -> np.ndarray:
    """The Bellman equation for W = exp(βV), which needs no logarithm.

    Steps that are alike share their exponentials too. It overflows once |βV| passes 709.
    """
    policies = np.empty((mdp.horizon, mdp.n_states, betas.size), dtype=np.int8)
    for first in range(0, betas.size, batch):
        beta = betas[first : first + batch]
        W, previous = np.ones((mdp.n_states, beta.size)), None
        for t in reversed(range(mdp.horizon)):
            step = mdp.steps[t]
            (block,) = step.blocks
            if step is not previous or mdp.discount < 1:
                gains, previous = mdp.discount**t * block.reward[..., None] * beta, step
                factors = block.prob[..., None] * np.exp(gains)
            sums = np.einsum("opb,opb->pb", factors, W.take(block.next_state, axis=0))
            W, policies[t, :, first : first + batch] = _least(step, sums)
    return policies


def _least(step: Step, q: Floats) -> tuple[Floats, Ints]:
    """Each state's least entry, which is its best since β < 0, and the action that has it."""
    offers = q[step.menu.T]
    return offers.min(axis=0), step.action[step.menu[:, :1] + offers.argmin(axis=0)]
