"""A model with its rewards rounded to a grid, and the needs that are left to plan for in it.

Rounded down, no path's return is above its true one. Rounded up, none is below. Rewards and needs
are counted in cells of the grid: whole numbers, held in floats so that a huge penalty fits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._engine.common.checks import Bools, Floats, Ints
from ...mdp import MDP


class Outlook(NamedTuple):
    """What is known of each state at one step, whatever the need.

    A need under `sure` is always met, by taking the `safe` pairs from here on. The `bold` pairs go
    for the most `hope`: the best case, or if shortfalls count, the mean. Their best case is `top`,
    and for a need of `top` or more nothing beats them. Only the needs in between are *open*.
    A pair is not `useful` if its hope is under what is sure.
    """

    sure: Floats
    hope: Floats
    top: Floats
    safe: Ints
    bold: Ints
    useful: Bools


def outlooks(
    mdp: MDP, rewards: Callable[[int], Floats], steps: int, final: Floats, shortfall: bool
) -> list[Outlook]:
    """The outlook at each step up to `steps`, where each state pays its `final` reward."""
    no_pairs = np.zeros(0, dtype=np.intp)
    found = [Outlook(final, final, final, no_pairs, no_pairs, no_pairs > 0)]
    for t in reversed(range(steps)):
        step, reward, later = mdp.steps[t], rewards(t), found[-1]
        after, first = step.next_state, step.first[:-1]
        worst = np.minimum.reduceat(reward + later.sure[after], first)
        best = hope = np.maximum.reduceat(reward + later.top[after], first)
        if shortfall:
            hope = np.add.reduceat(step.prob * (reward + later.hope[after]), first)
            hope = hope.clip(worst, best)
        safe, bold = (step.menu[:, 0] + q[step.menu].argmax(axis=1) for q in (worst, hope))
        useful = hope >= worst[safe][step.state]
        found.append(Outlook(worst[safe], hope[bold], best[bold], safe, bold, useful))
    return found[::-1]


class Rounded:
    """The model rounded down, or `up`. The returns of the two differ by `tolerance` at most.

    It ends after `steps` steps, when little is left at stake: each state then pays what is sure
    there, or if rounding up, its hope. A power of 2 as `spacing` keeps whole rewards as they are.
    """

    def __init__(self, mdp: MDP, tolerance: float, shortfall: bool, up: bool) -> None:
        self.mdp, self.shortfall, self.up = mdp, shortfall, up
        true = outlooks(mdp, self._true_rewards, mdp.horizon, np.zeros(mdp.n_states), shortfall)
        at_stake = [(outlook.hope - outlook.sure).max() for outlook in true]
        self.steps = next(t for t, stake in enumerate(at_stake) if stake <= tolerance / 8)
        share = (tolerance - at_stake[self.steps]) / (self.steps + 2)
        self.spacing = 2.0 ** math.floor(math.log2(share))
        end = true[self.steps]
        final = self._cells(end.hope if up else end.sure)
        self.outlooks = outlooks(mdp, self.rewards, self.steps, final, shortfall)
        self.last_pairs = np.array([outlook.safe for outlook in true[self.steps : -1]])

    def rewards(self, t: int) -> Floats:
        """The discounted reward of each outcome of a step, in cells."""
        return self._cells(self._true_rewards(t))

    def open_needs(self, lowest: float, highest: float) -> list[tuple[Floats, Floats]]:
        """For each step and state, the open needs that these targets lead to: first ≤ need < end.

        Any other need that they lead to is under `sure` if it is under `first`, and is at least
        `top` if it is at least `end`. So a huge penalty or prize only takes a need out of play.
        """
        low = np.where(self.mdp.start > 0, lowest, np.inf)
        high = np.where(self.mdp.start > 0, highest, -np.inf)
        found = []
        for t, outlook in enumerate(self.outlooks):
            first = low.clip(outlook.sure, outlook.top)
            end = (high + 1).clip(first, outlook.top)
            found.append((first, end))
            if t < self.steps:
                step = self.mdp.steps[t]
                used = step.outcomes_of(np.flatnonzero(outlook.useful & (first < end)[step.state]))
                state, reward = np.repeat(step.state, step.counts)[used], self.rewards(t)[used]
                low, high = np.full_like(low, np.inf), np.full_like(high, -np.inf)
                np.minimum.at(low, step.next_state[used], first[state] - reward)
                np.maximum.at(high, step.next_state[used], end[state] - 1 - reward)
        return found

    def _true_rewards(self, t: int) -> Floats:
        return self.mdp.discount**t * self.mdp.steps[t].reward

    def _cells(self, rewards: Floats) -> Floats:
        return (np.ceil if self.up else np.floor)(rewards / self.spacing)
