"""Planning for one β: backward induction with the entropic Bellman equation.

A *pair* is a state together with one of its actions. The Q-values of a step are an array with one
entry for each pair, since different states may offer different actions.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ._engine.common import checks
from ._engine.common.checks import Floats, Ints
from ._engine.common.entropic import entropic_mean, local_beta
from ._engine.common.progress import backward
from ._engine.models.ties import best_actions
from ._engine.one_beta.q_values import entrm_from_start, q_table, value_table
from .mdp import MDP, check_mdp


def solve_entrm(mdp: MDP, beta: float) -> "Plan":
    """The policy whose return has the highest EntRM at one β, by backward induction.

    No policy does better, even one that remembers the past. β = 0 maximises the mean, and
    β = −∞ the worst case. Among equal actions, the first in `mdp.actions` wins.

    Examples
    --------
    >>> from rfcore import envs
    >>> plan = solve_entrm(envs.inventory(), beta=-5)
    >>> round(plan.value, 4), plan.policy.shape
    (1.168, (10, 11))
    """
    mdp, beta = check_mdp(mdp), checks.number(beta, "beta")
    policy, values = backward_induction(mdp, partial(bellman, mdp, beta))
    value = entrm_from_start(mdp, values, beta)  # one more EntRM, as the start may be random
    return Plan(policy, value, beta, mdp)


def backward_induction(mdp: MDP, rule: Callable[[int, Floats], Floats]) -> tuple[Ints, Floats]:
    """The best policy, and each state's value at step 0, given a rule for the Q-values."""
    decisions = []
    values = np.zeros(mdp.n_states)  # nothing is earned after the last step
    for t, step in backward(mdp.steps, "Planning"):
        q = rule(t, values)  # one Q-value for each pair
        actions, values = best_actions(step, q)  # in each state, the highest Q-value
        decisions.append(actions)
    return np.array(decisions[::-1]), values


def bellman(mdp: MDP, beta: float, t: int, next_values: Floats) -> Floats:
    """The Q-values of step t: the EntRM of reward + discount × the next state's value.

    Each step counts rewards at their face value, and leaves the discount so far to β.
    """
    step, later = mdp.steps[t], mdp.discount * next_values
    if beta == 0:  # EntRM is the mean, so this is a matrix product
        return step.mean_reward + step.transitions @ later
    beta_t = local_beta(beta, mdp.discount, t)  # β × discount**t

    def entrm_of_outcomes(next_states: Ints, probs: Floats, rewards: Floats) -> Floats:
        return entropic_mean(rewards + later[next_states], probs, beta_t)

    return step.for_each_pair(entrm_of_outcomes)  # as if it were called on each pair in turn


def evaluate_entrm(mdp: MDP, policy: Any, beta: float) -> float:
    """The EntRM of a given policy's return. It needs no return law, so it is never approximate.

    Examples
    --------
    >>> from rfcore import envs
    >>> mdp = envs.inventory()
    >>> round(evaluate_entrm(mdp, solve_entrm(mdp, -5).policy, beta=0), 4)
    1.3198
    """
    mdp, beta = check_mdp(mdp), checks.number(beta, "beta")
    _, values = deque(_follow(mdp, policy, partial(bellman, mdp, beta)), maxlen=1)[0]  # step 0
    return entrm_from_start(mdp, values, beta)


def _follow(
    mdp: MDP, policy: Any, rule: Callable[[int, Floats], Floats]
) -> Iterator[tuple[Floats, Floats]]:
    """Backward induction with the policy's own actions: each step's Q-values and values."""
    pairs, values = mdp.policy_pairs(policy), np.zeros(mdp.n_states)
    for t, _ in backward(mdp.steps, "Evaluating"):
        q = rule(t, values)
        values = q[pairs[t]]
        yield q, values


@dataclass(frozen=True, eq=False)
class Plan:
    """A policy and what it is worth.

    Attributes
    ----------
    policy
        The action at each (step, state).
    value
        The value of the objective that was optimised, from the start.
    beta
        A β at which the policy is optimal for EntRM, or None if it was chosen another way.
    mdp
        The model that was solved.
    """

    policy: Ints
    value: float
    beta: float | None
    mdp: MDP | None = None

    @cached_property
    def values(self) -> Floats:
        """V[step, state]: the EntRM at `beta` of the return still to come, under this policy.

        As in `return_distribution`, rewards are discounted to step 0.
        """
        return value_table(self._model, self.policy, self._q_by_pair())

    @cached_property
    def q_values(self) -> Floats:
        """Q[step, state, action]: the same after taking one action, or −∞ if it is not offered."""
        return q_table(self._model, self._q_by_pair())

    @property
    def _model(self) -> MDP:
        if self.mdp is None:
            raise ValueError("this plan has no model to take values from: make it with mdp=")
        return self.mdp

    def _q_by_pair(self) -> list[Floats]:
        return [q for q, _ in _follow(self._model, self.policy, self._bellman)][::-1]

    def _bellman(self, t: int, next_values: Floats) -> Floats:
        assert self.beta is not None
        return bellman(self._model, self.beta, t, next_values)

    def __repr__(self) -> str:
        beta = "" if self.beta is None else f", beta={self.beta:.6g}"
        return f"Plan(value={self.value:.6g}{beta})"
