"""A discounted model with no end, as so many steps and then the value of all the rest.

Step t is planned at β × discount**t, so caution fades, and a risk-neutral plan can take over.
"""

import math

import numpy as np

from ..common.checks import Floats
from ..common.progress import progress
from ..common.rounding import slack
from .step import Columns, Step, reward_scales

#: The rest may change a return by this share of the range of the returns.
SHARE = 1e-6


def steps_that_matter(step: Step, discount: float) -> int:
    """After how many steps the discount has fallen to `SHARE`.

    Where a few rewards dwarf the others, it must fall further, or they would drown the others too.
    """
    ordinary, spread = reward_scales(np.union1d(step.reward, 0))[0], np.ptp(step.reward)
    smaller = min(100 * ordinary / spread, 1) if ordinary and spread else 1
    return _steps_until(discount, SHARE * smaller)


def _steps_until(discount: float, share: float) -> int:
    return math.ceil(math.log(share) / math.log(max(discount, share)))


def last_step(step: Step, discount: float, steps: int, worth: Floats) -> Columns:
    """A step in which each state has only its risk-neutral action, which pays its value for sure.

    With nothing to choose and nothing to fear, every solver ends its policy on that action.
    The values come from value iteration, which starts from the terminal states' `worth`.
    """
    values, rounds = worth, steps + _steps_until(discount, 1e-10)
    for _ in progress("Risk-neutral values", range(rounds), rounds):
        q = step.mean_reward + discount * (step.transitions @ values)
        earlier, values = values, np.maximum.reduceat(q, step.menu[:, 0])
        if np.array_equal(earlier, values):
            break
    ties = np.maximum(slack(values), step.rival_slack.max(axis=1))
    is_best = q[step.menu] >= (values - ties)[:, None]
    best, state = step.menu[:, 0] + is_best.argmax(axis=1), np.arange(values.size)
    return Columns(state, step.action[best], state, np.ones(values.size), values)


def tail_error(step: Step, discount: float, steps: int) -> float:
    """How far apart two returns can be if they agree for so many steps."""
    return float(discount**steps * np.ptp(step.reward) / (1 - discount))
