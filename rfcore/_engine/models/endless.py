"""A discounted model with no end, as so many steps and then the value of all the rest.

Step t is planned at β × discount**t, so caution fades, and a risk-neutral plan can take over.
"""

import math

import numpy as np

from ..common.checks import Floats
from ..common.progress import progress
from .step import Columns, Step, ordinary_difference
from .ties import best_pairs

#: The rest may change a return by this share of the range of the returns.
SHARE = 1e-6


def steps_that_matter(step: Step, discount: float) -> int:
    """After how many steps the discount has fallen to `SHARE`.

    Where a few rewards dwarf the others, it must fall further, or they would drown the others too.
    """
    ordinary, spread = ordinary_difference(np.append(step.reward, 0)), np.ptp(step.reward)
    return _steps_until(discount, SHARE * ordinary / max(spread / 100, ordinary))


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
    best, state = best_pairs(step, 1.0, q), np.arange(values.size)
    return Columns(state, step.action[best], state, np.ones(values.size), values)


def tail_error(step: Step, discount: float, steps: int) -> float:
    """How far apart two returns can be if they agree for so many steps."""
    return float(discount**steps * np.ptp(step.reward) / (1 - discount))


def tail_errors(step: Step, error: float) -> Floats:
    """That `error` for each state, but 0 where nothing changes any more, as in a terminal one."""
    if not error:
        return np.zeros(len(step.menu))
    state = step.state.repeat(step.counts)  # of each outcome
    first = step.first[step.menu[:, 0]]
    varies = (step.next_state != state) | (step.reward != step.reward[first][state])
    return error * np.logical_or.reduceat(varies, first)
