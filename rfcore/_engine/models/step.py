"""The outcomes of one step of a model, laid out in arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ..common.checks import Bools, Floats, Ints
from ..common.rounding import LAST_BITS, NEGLIGIBLE, runs, slack, slack_of_given

MAX_MENU = 50_000_000  # states × the most actions that one state offers


class Columns(NamedTuple):
    """One entry for each outcome. States and actions are positions, counted from 0."""

    state: Ints
    action: Ints
    next_state: Ints
    prob: Floats
    reward: Floats


class Block(NamedTuple):
    """Pairs with about as many outcomes each, as rectangles indexed by [outcome, pair].

    A pair with fewer outcomes repeats its last one, with probability 0.
    """

    pairs: Ints
    next_state: Ints
    prob: Floats
    reward: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """What each (state, action) *pair* can lead to. Pairs are sorted by state, then by action.

    Pair `k` is `action[k]` in `state[k]`. Its outcomes are the entries from `first[k]` up to
    `first[k + 1]` of `next_state`, `prob` and `reward`.
    """

    state: Ints
    action: Ints
    first: Ints
    next_state: Ints
    prob: Floats
    reward: Floats

    def outcomes(self, pair: int) -> tuple[Ints, Floats, Floats]:
        """The next states, probabilities and rewards of one pair."""
        part = slice(self.first[pair], self.first[pair + 1])
        return self.next_state[part], self.prob[part], self.reward[part]

    def outcomes_of(self, pairs: Ints) -> Ints:
        """The positions of all the outcomes of several pairs."""
        return spans(self.first[pairs], self.counts[pairs])

    def pairs_of(self, state: int) -> range:
        """The pairs of one state, in the order of its actions."""
        return range(self.menu[state, 0], self.menu[state, -1] + 1)

    def for_each_pair(self, summary: Callable[[Ints, Floats, Floats], Floats]) -> Floats:
        """One number for each pair, from `summary(next states, probabilities, rewards)`.

        It is given many pairs at once, each in a column, and must sum down the columns.
        """
        result = np.empty(len(self.state))
        for pairs, *outcomes in self.blocks:
            result[pairs] = summary(*outcomes)  # type: ignore[arg-type]
        return result

    def reward_slack(self, pair: int, weight: float) -> Floats:
        """How far rounding may have moved each reward of a pair, once multiplied by `weight`."""
        return self.slack_of_rewards(slice(self.first[pair], self.first[pair + 1]), weight)

    def slack_of_rewards(self, outcomes: Ints | slice, weight: float) -> Floats:
        """The same for any outcomes, by their positions."""
        if weight == 1:
            return self._reward_slack[outcomes]
        return weight * (self._reward_slack[outcomes] + LAST_BITS * np.abs(self.reward[outcomes]))

    @cached_property
    def _reward_slack(self) -> Floats:
        return slack_of_given(self.reward)

    @cached_property
    def counts(self) -> Ints:
        """How many outcomes each pair has."""
        return np.diff(self.first)

    @cached_property
    def menu(self) -> Ints:
        """Row `s` lists the pairs of state `s`. A shorter row is filled with its last pair."""
        offered = np.bincount(self.state)[:, None]
        starts = np.cumsum(offered, axis=0) - offered
        return starts + np.minimum(np.arange(offered.max()), offered - 1)

    @cached_property
    def filling(self) -> Bools:
        """Which entries of `menu` only fill a short row."""
        return np.diff(self.menu, prepend=-1) == 0

    @cached_property
    def blocks(self) -> list[Block]:
        """The outcomes as one rectangle, or as several if one would be mostly filling."""
        wasteful = self.counts.max() > 2 * self.counts.mean()
        group = np.ceil(np.log2(self.counts)) * wasteful
        blocks = []
        for pairs in (np.flatnonzero(group == g) for g in np.unique(group)):
            counts = self.counts[pairs]
            rank = np.arange(counts.max())[:, None]
            at = self.first[pairs] + np.minimum(rank, counts - 1)
            prob = np.where(rank < counts, self.prob[at], 0.0)
            blocks.append(Block(pairs, self.next_state[at], prob, self.reward[at]))
        return blocks

    @cached_property
    def repeats(self) -> Bools:
        """Which pairs copy the action before them, as is usual in a state where a walk ends."""
        repeats = np.zeros(len(self.state), dtype=bool)
        for pairs, *outcomes in self.blocks:
            rows = np.vstack([self.state[pairs], *outcomes])
            repeats[pairs[1:]] = (rows[:, 1:] == rows[:, :-1]).all(axis=0)
        return repeats

    @cached_property
    def transitions(self) -> Any:
        """The matrix P[pair, next state], dense or sparse, whichever multiplies faster."""
        shape = len(self.state), len(self.menu)
        matrix = sparse.csr_array((self.prob, self.next_state, self.first), shape, copy=True)
        matrix.sum_duplicates()
        return matrix.toarray() if shape[0] * shape[1] < 6 * matrix.nnz + 10_000 else matrix

    @cached_property
    def mean_reward(self) -> Floats:
        """The expected reward of each pair."""
        return np.add.reduceat(self.prob * self.reward, self.first[:-1])

    @cached_property
    def reward_size(self) -> Floats:
        """The expected absolute reward of each pair."""
        return np.add.reduceat(self.prob * np.abs(self.reward), self.first[:-1])

    @cached_property
    def cancelling(self) -> Floats:
        """How much of each pair's rewards may cancel in a Q-value, and so hide its rounding.

        Rewards of +1e9 and −1e9 can leave a Q-value near 0 that has lost nine digits. Rewards of
        1 and −1e9 cannot: if the loss matters at all, the Q-value is large too.
        """
        ends = (f.reduceat(self.reward, self.first[:-1]) for f in (np.minimum, np.maximum))
        return np.minimum(self.reward_size, np.minimum(*map(np.abs, ends)))

    @cached_property
    def own_slack(self) -> Floats:
        """How far `cancelling` lets each pair trail and still tie: capped, or huge rewards win."""
        return np.minimum(slack(self.cancelling), NEGLIGIBLE)


def spans(begins: Ints, counts: Ints) -> Ints:
    """Runs of positions, end to end: `counts[i]` of them from each `begins[i]` on."""
    return (begins + counts - counts.cumsum()).repeat(counts) + np.arange(counts.sum())


def ordinary_difference(rewards: Floats) -> float:
    """How much rewards typically differ, whatever their offset and a few huge ones. Never 0."""
    rewards = np.unique(rewards)
    rewards = rewards[runs(rewards, np.maximum(slack(rewards), slack_of_given(rewards)))]
    if rewards.size == 1:
        return abs(float(rewards[0])) or 1.0
    spread = np.sort(np.abs(rewards - rewards[rewards.size // 2]))[rewards.size // 2]
    gap = np.sort(np.diff(rewards))[rewards.size // 2 - 1]  # sound even if half of them are huge
    return float(min(spread, 4 * rewards.size * gap))


def start_step(start: Floats) -> Step:
    """The draw of the first state, as a step with one pair and no reward."""
    states, only = np.flatnonzero(start), np.zeros(1, dtype=np.intp)
    first, rewards = np.array([0, states.size]), np.zeros(states.size)
    return Step(only, only, first, states, start[states], rewards)
