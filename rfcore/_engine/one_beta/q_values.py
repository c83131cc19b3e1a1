"""Backward passes that the solvers share: Q-values, ranges of returns, tables of values."""

from collections.abc import Sequence

import numpy as np

from ...mdp import MDP
from ..common.checks import Floats, Ints
from ..common.entropic import entropic_mean, local_beta, usable_beta, without_traces
from ..models.step import Step


def q_values(step: Step, weight: float, later: Floats, beta: Floats) -> Floats:
    """Q[pair, i]: the EntRM at `beta[i]` of `weight` × reward + later[next state, i]."""
    q = np.empty((len(step.state), len(beta)))
    for block in step.blocks:
        returns = later.take(block.next_state, axis=0)
        returns += weight * block.reward[..., None]
        q[block.pairs] = entropic_mean(returns, block.prob[..., None], beta)
    return q


def bellman_on_grid(mdp: MDP, betas: Floats, t: int, next_values: Floats) -> Floats:
    """`planning.bellman` with a column for each β."""
    later = mdp.discount * next_values.reshape(mdp.n_states, -1) + np.zeros(betas.size)
    return q_values(mdp.steps[t], 1.0, later, local_beta(betas, mdp.discount, t))


def start_value(mdp: MDP, values: Floats, beta: Floats) -> Floats:
    """EntRM from the start, given values[state, i] at `beta[i]`."""
    possible = mdp.start > 0
    return without_traces(entropic_mean(values[possible], mdp.start[possible], beta))


def entrm_from_start(mdp: MDP, values: Floats, beta: float) -> float:
    """The first state may be random too, so take one more EntRM over it."""
    return float(start_value(mdp, values, usable_beta(beta)))


def return_range(mdp: MDP) -> tuple[float, float]:
    """The lowest and the highest return of any path from the start."""
    low = high = np.zeros(mdp.n_states)
    for t in reversed(range(mdp.horizon)):
        step = mdp.steps[t]
        rewards, first = mdp.discount**t * step.reward, step.first[step.menu[:, 0]]
        low = np.minimum.reduceat(rewards + low[step.next_state], first)
        high = np.maximum.reduceat(rewards + high[step.next_state], first)
    return float(low[mdp.start > 0].min()), float(high[mdp.start > 0].max())


def value_table(mdp: MDP, policy: Ints, q: Sequence[Floats]) -> Floats:
    """V[step, state] of a policy, discounted to step 0, from its Q-values `q[step][pair]`."""
    pairs = mdp.policy_pairs(policy)
    return np.array([mdp.discount**t * without_traces(q[t][row]) for t, row in enumerate(pairs)])


def q_table(mdp: MDP, q: Sequence[Floats]) -> Floats:
    """Q[step, state, action], discounted to step 0, from `q[step][pair]`."""
    table = np.full((mdp.horizon, mdp.n_states, mdp.n_actions), -np.inf)
    for t, step in enumerate(mdp.steps):
        table[t, step.state, step.action] = mdp.discount**t * without_traces(q[t])
    return table
