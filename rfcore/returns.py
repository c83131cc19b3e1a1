"""The law of a policy's return, built backward from the last step.

`pair_law` is one step back, and `start_law` is the last. DOLFIN calls them as they are.
`return_distribution` gives the same law from the engine, which has quicker ways to the same sums,
and moves to a grid if the atoms grow too many.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ._engine.common import checks
from ._engine.common.checks import Floats
from ._engine.models.step import Step
from ._engine.one_beta.chain import pairs_in_reach
from ._engine.one_beta.law_building import MAX_ATOMS, law_of_pairs, warn_if_projected
from .distribution import Distribution
from .mdp import MDP, check_mdp

Laws = Mapping[int, Distribution] | Sequence[Distribution]  # by the position of the state


def return_distribution(
    mdp: MDP,
    policy: Any,
    step: int = 0,
    state: Hashable | None = None,
    *,
    max_atoms: int = MAX_ATOMS,
) -> Distribution:
    """The law of the return that a policy collects.

    Parameters
    ----------
    policy
        An int array of shape (horizon, states). A policy that never changes may be one row, or a
        dict from states to actions.
    step, state
        Where to count from; by default, the model's start. Rewards stay discounted to step 0, so
        the result adds directly to what was collected before `step`.
    max_atoms
        Past this many atoms (or 10 million over all the states in reach), the law is moved onto
        a grid, with a `ProjectionWarning`. Its `error` then bounds how far any mass moved, and its
        `bounds` give the range of any measure.

    Examples
    --------
    >>> flips = MDP.from_outcomes([(0, 0, 0, 0.5, 0), (0, 0, 0, 0.5, 1)], horizon=2)
    >>> return_distribution(flips, policy=[[0], [0]])
    Distribution({0: 0.25, 1: 0.5, 2: 0.25})
    """
    step = checks.whole(step, "step", 0, check_mdp(mdp).horizon)
    if state is None and step > 0:
        raise ValueError(f"give the state from which to count at step {step}")
    start = mdp.start
    if state is not None:
        start = np.zeros(mdp.n_states)
        start[mdp.index(state)] = 1
    used = pairs_in_reach(mdp, mdp.policy_pairs(policy), start, step)
    law = law_of_pairs(mdp, used, start, max_atoms)
    warn_if_projected(law, mdp.tail_error)
    return law


def pair_law(step: Step, weight: float, pair: int, later: Laws) -> Distribution:
    """The law of one action: draw an outcome, then add its reward to its next state's return.

    Each reward stays with its own next state, and is multiplied by `weight`, the discount so far.
    """
    next_states, probs, rewards = step.outcomes(pair)
    laws = [later[s] for s in next_states.tolist()]
    slack = step.reward_slack(pair, weight)  # says which sums are equal but for rounding
    return Distribution._mixed(laws, probs, weight * rewards, slack)


def start_law(start: Floats, laws: Laws) -> Distribution:
    """The law from a random start, given the law from each state."""
    return Distribution.mixture([laws[int(s)] for s in np.flatnonzero(start)], start[start > 0])
