"""Running a policy at random."""

from typing import Any

import numpy as np

from .._engine.common import checks
from .._engine.common.checks import Floats
from .._engine.common.progress import progress
from ..mdp import MDP, check_mdp


def simulate(mdp: MDP, policy: Any, episodes: int = 10_000, seed: Any = None) -> Floats:
    """The returns of independent runs of a policy. The same seed gives the same runs.

    Examples
    --------
    >>> flips = MDP.from_outcomes([(0, 0, 0, 0.5, 0), (0, 0, 0, 0.5, 1)], horizon=10)
    >>> round(simulate(flips, policy=[0], episodes=1000, seed=1).mean())
    5
    """
    episodes = checks.whole(episodes, "episodes", 1, 100_000_000)
    pairs = check_mdp(mdp).policy_pairs(policy)
    rng = np.random.default_rng(seed)
    states = rng.choice(mdp.n_states, size=episodes, p=mdp.start)
    returns = np.zeros(episodes)
    for t in progress("Simulating", range(mdp.horizon), mdp.horizon):
        # Laid end to end, the chosen outcomes of state s fill the stretch from s to s + 1.
        step = mdp.steps[t]
        chosen, ends = step.outcomes_of(pairs[t]), np.cumsum(step.counts[pairs[t]])
        drawn = np.searchsorted(
            np.cumsum(step.prob[chosen]), states + rng.random(episodes), "right"
        )
        outcomes = chosen[drawn.clip(np.append(0, ends)[states], ends[states] - 1)]
        returns += mdp.discount**t * step.reward[outcomes]
        states = step.next_state[outcomes]
    return returns
