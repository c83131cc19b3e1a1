"""A model with its rewards rounded to a grid, and the needs that have to be solved in it.

When the rewards are rounded down, no path returns more than it truly does. When they are rounded
up, none returns less. Rewards and needs are counted in cells of the grid. These counts are whole
numbers, but we hold them in floats, so that a huge penalty fits.

A *need* is the target less the reward so far. Most needs call for no work. A very low need is met
on every path, and a very high one on none. In both cases a policy without memory is optimal. Only
the needs in between are *open*.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._engine.common.checks import Bools, Floats, Ints
from ..._engine.models.step import Step
from ...mdp import MDP
from .plan import cheapest


class ReturnLimits(NamedTuple):
    """What policies without memory can earn from one step on. Each array is indexed by state.

    Attributes
    ----------
    guaranteed
        The highest worst-case return. Any need under it can be met with certainty.
    upside
        The highest mean if the cost is the shortfall, and otherwise the highest best-case return.
    out_of_reach
        The best-case return of the policy that attains `upside`. For a need this high or higher,
        that policy has the least cost.
    safest_pairs, boldest_pairs
        The (state, action) pairs that attain `guaranteed` and `upside`.
    undominated
        Indexed by pair. It is False where the pair's own upside is lower than the return that its
        state can guarantee. The safest pair is then at least as good, whatever the need.
    """

    guaranteed: Floats
    upside: Floats
    out_of_reach: Floats
    safest_pairs: Ints
    boldest_pairs: Ints
    undominated: Bools


def outlooks(
    mdp: MDP, rewards: Callable[[int], Floats], steps: int, final: Floats, shortfall: bool
) -> list[ReturnLimits]:
    """The outlook at steps 0 to `steps`, by backward induction from a `final` reward per state."""
    no_pairs = np.zeros(0, dtype=np.intp)
    found = [ReturnLimits(final, final, final, no_pairs, no_pairs, no_pairs > 0)]
    safest_mean = boldest_mean = final
    for t in reversed(range(steps)):
        step, reward, later = mdp.steps[t], rewards(t), found[-1]
        after, first = step.next_state, step.first[:-1]
        # For each pair: its worst case and mean if the safest policy follows it, and its best case
        # and mean if the boldest policy does.
        worst = np.minimum.reduceat(reward + later.guaranteed[after], first)
        best = np.maximum.reduceat(reward + later.out_of_reach[after], first)
        mean_reward = np.add.reduceat(step.prob * reward, first)
        safest_mean = mean_reward + step.transitions @ safest_mean
        boldest_mean = mean_reward + step.transitions @ boldest_mean
        upside = boldest_mean.clip(worst, best) if shortfall else best  # clipped against rounding

        safest = _best_pairs(step, worst, safest_mean)
        boldest = _best_pairs(step, upside, boldest_mean)
        safest_mean, boldest_mean = safest_mean[safest], boldest_mean[boldest]
        undominated = upside >= worst[safest][step.state]
        returns = worst[safest], upside[boldest], best[boldest]
        found.append(ReturnLimits(*returns, safest, boldest, undominated))
    return found[::-1]


def _best_pairs(step: Step, score: Floats, mean: Floats) -> Ints:
    """The pair of each state with the highest score. If several tie, the higher mean wins."""
    scores = score[step.menu].T
    tied = scores == scores.max(axis=0)
    return step.menu[:, 0] + cheapest(np.where(tied, -mean[step.menu].T, np.inf))[1]


def true_outlooks(mdp: MDP, shortfall: bool) -> list[ReturnLimits]:
    """The outlook at every step, with no rounding."""

    def rewards(t: int) -> Floats:
        return mdp.discount**t * mdp.steps[t].reward

    return outlooks(mdp, rewards, mdp.horizon, np.zeros(mdp.n_states), shortfall)


class Rounded:
    """The model rounded down, or `up`. The returns of the two differ by `tolerance` at most.

    Attributes
    ----------
    steps
        The rounded model ends after this many steps, once little is left at stake. Each state then
        pays its guaranteed return, or its upside if we are rounding up.
    last_pairs
        The safest policy for the steps after that, indexed by [step, state].
    spacing
        The width of a cell. It is a power of 2, so that dividing by it loses no digits.
    is_exact
        Whether all the rewards lie on the grid already, as whole numbers do.
    """

    def __init__(self, mdp: MDP, tolerance: float, shortfall: bool, up: bool) -> None:
        self.mdp, self.tolerance, self.shortfall, self.up = mdp, tolerance, shortfall, up
        true = true_outlooks(mdp, shortfall)
        at_stake = [(outlook.upside - outlook.guaranteed).max() for outlook in true]
        self.steps = next(t for t, stake in enumerate(at_stake) if stake <= tolerance / 8)
        # The rest of the tolerance is shared out: one cell for each step, and two for the end.
        widest_cell = (tolerance - at_stake[self.steps]) / (self.steps + 2)
        self.spacing = 2.0 ** math.floor(math.log2(widest_cell))

        # If every reward is a multiple of some wider cell, a finer grid would gain nothing.
        unit = max(self.spacing, 1.0)
        for t in range(mdp.horizon):
            while unit >= self.spacing and np.modf(self._true_rewards(t) / unit)[0].any():
                unit /= 2
        self.is_exact = unit >= self.spacing
        if self.is_exact:
            self.steps, self.spacing = mdp.horizon, unit

        end = true[self.steps]
        final = self._cells(end.upside if up else end.guaranteed)
        self.outlooks = outlooks(mdp, self.rewards, self.steps, final, shortfall)
        self.last_pairs = np.array([outlook.safest_pairs for outlook in true[self.steps : -1]])

    def rewards(self, t: int) -> Floats:
        """The discounted reward of each outcome of a step, in cells."""
        return self._cells(self._true_rewards(t))

    @cached_property
    def neutral(self) -> list[ReturnLimits]:
        """The outlooks in which the boldest policy is the risk-neutral one, and upside its mean."""
        if self.shortfall:
            return self.outlooks
        return outlooks(self.mdp, self.rewards, self.steps, self.outlooks[-1].upside, True)

    @cached_property
    def neutral_worst_case(self) -> list[Floats]:
        """The lowest return of the risk-neutral policy, from each step and state."""
        found = [self.outlooks[-1].guaranteed]
        for t in reversed(range(self.steps)):
            step = self.mdp.steps[t]
            returns = self.rewards(t) + found[-1][step.next_state]
            worst = np.minimum.reduceat(returns, step.first[:-1])
            found.append(worst[self.neutral[t].boldest_pairs])
        return found[::-1]

    def lowest_open_need(self, t: int, best_mean: bool) -> Floats:
        """For each state, the need under which one policy without memory is always right.

        If only the cost counts, that is the safest policy. To get the `best_mean` as well, we must
        go on down to the needs that even the risk-neutral policy is certain to meet.
        """
        return self.neutral_worst_case[t] if best_mean else self.outlooks[t].guaranteed

    def open_needs(
        self, lowest: float, highest: float, best_mean: bool = False
    ) -> list[tuple[Floats, Floats]]:
        """For each step and state, the open needs that these targets lead to: first ≤ need < end.

        The targets may also lead to needs outside that range, but none of those is open. So a huge
        penalty or prize does not stretch the grid from the ordinary needs all the way to its own.
        """
        low = np.where(self.mdp.start > 0, lowest, np.inf)
        high = np.where(self.mdp.start > 0, highest, -np.inf)
        found = []
        for t, outlook in enumerate(self.outlooks):
            first = low.clip(self.lowest_open_need(t, best_mean), outlook.out_of_reach)
            end = (high + 1).clip(first, outlook.out_of_reach)
            found.append((first, end))
            if t < self.steps:
                step = self.mdp.steps[t]
                in_play = outlook.undominated & (first < end)[step.state]
                used = step.outcomes_of(np.flatnonzero(in_play))
                state, reward = np.repeat(step.state, step.counts)[used], self.rewards(t)[used]
                low, high = np.full_like(low, np.inf), np.full_like(high, -np.inf)
                np.minimum.at(low, step.next_state[used], first[state] - reward)
                np.maximum.at(high, step.next_state[used], end[state] - 1 - reward)
        return found

    def _true_rewards(self, t: int) -> Floats:
        return self.mdp.discount**t * self.mdp.steps[t].reward

    def _cells(self, rewards: Floats) -> Floats:
        return (np.ceil if self.up else np.floor)(rewards / self.spacing)
