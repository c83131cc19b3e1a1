"""A policy in its model: a Markov chain with rewards, which is all that its return law needs.

At each step the chain has one *row* for each state that the policy can be in.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ...mdp import MDP
from ..common.checks import Floats, Ints
from ..models.step import Step, start_step


class Moves:
    """What some pairs of a step lead to. Row i has the `counts[i]` outcomes from `first[i]` on."""

    def __init__(self, step: Step, pairs: Ints) -> None:
        self.step, self.pairs, self.counts = step, pairs, step.counts[pairs]
        self.first, self.widest = self.counts.cumsum() - self.counts, int(self.counts.max())
        self.outcomes = at = step.outcomes_of(pairs)
        self.prob, self.reward, next_state = step.prob[at], step.reward[at], step.next_state[at]
        self.reached = np.flatnonzero(np.bincount(next_state))  # the states of the next rows
        self.later = self.reached.searchsorted(next_state)  # the row that each outcome leads to

    @cached_property
    def twins(self) -> "Twins | None":
        """The rows that repeat an earlier one, but for a constant added to their rewards.

        In a shop, all the stocks that are filled up to one level are such twins.
        """
        first, counts, reward = self.first, self.counts, self.reward
        # Twins have the same fingerprint. So compare each row with the first that shares it.
        fingerprint = np.add.reduceat(self.prob * np.sqrt(self.later + 2), first)
        _, firsts, kind = np.unique(fingerprint, return_index=True, return_inverse=True)
        if firsts.size == first.size:
            return None
        rows, like = np.arange(first.size), firsts[kind]
        match = np.arange(reward.size) + (first[like] - first).repeat(counts)  # of each outcome
        gain = reward - reward[match]
        unlike = np.abs(gain - gain[first].repeat(counts))  # 0 if the whole row gains as much
        same = (self.later == self.later[match]) & (self.prob == self.prob[match])
        same &= unlike <= 1e-12 * np.ptp(reward)
        is_twin = np.logical_and.reduceat(same, first) & (counts == counts[like])
        kept, row = np.unique(np.where(is_twin, like, rows), return_inverse=True)
        error = float(unlike[same].max())
        return Twins(Moves(self.step, self.pairs[kept]), row, gain[first] * is_twin, error)


class Twins(NamedTuple):
    """Row i earns `extra[i]` more than `row[i]` of the `fewer` moves, to within `error`."""

    fewer: Moves
    row: Ints
    extra: Floats
    error: float


class Stage(NamedTuple):
    """One step of the chain."""

    moves: Moves
    weight: float  # the discount so far
    reward: Floats  # of each outcome, times the weight
    low: Floats  # for each row, the lowest return from here on
    high: Floats

    @property
    def slack(self) -> Floats:
        """How far rounding may have moved each reward."""
        return self.moves.step.slack_of_rewards(self.moves.outcomes, self.weight)


class Chain(NamedTuple):
    """The first stage draws the start, and has one row."""

    stages: list[Stage]
    spreads: Floats  # for each stage, the widest range of returns in one of its rows
    sizes: Floats  # for each stage, the furthest from 0 that a return from there is
    doubt: Floats  # for each row that the chain ends in, the model's `tail_error`, or 0

    @property
    def ends(self) -> Floats:
        """The return still to come, 0, from each of those rows."""
        return np.zeros(self.doubt.size)


@lru_cache(maxsize=1)  # so that only the latest model is held in memory
def _moves_in(mdp: MDP) -> Callable[[int, Ints], Moves]:
    """A function from a step's number and some pairs to their moves. It remembers its answers,
    since most steps repeat an earlier one, of this policy or of its neighbour on a front."""
    known = lru_cache(64)(lambda step, pairs: Moves(step, np.frombuffer(pairs, np.intp)))
    return lambda t, pairs: known(mdp.steps[t], np.asarray(pairs, np.intp).tobytes())


def pairs_in_reach(mdp: MDP, pairs: Ints, start: Floats, first_step: int = 0) -> list[Ints]:
    """For each step, the pairs that a policy can come to use. The others do not affect its law."""
    states, used, moves_at = np.flatnonzero(start), [], _moves_in(mdp)
    for t in range(first_step, mdp.horizon):
        used.append(pairs[t][states])
        states = moves_at(t, used[-1]).reached
    return used


def chain_of(mdp: MDP, used: Sequence[Ints], start: Floats) -> Chain:
    """The chain of a policy that uses these pairs in the model's last `len(used)` steps."""
    steps = [(Moves(start_step(start), np.zeros(1, dtype=np.intp)), 1.0)]
    times, moves_at = enumerate(used, mdp.horizon - len(used)), _moves_in(mdp)
    steps += [(moves_at(t, pairs), mdp.discount**t) for t, pairs in times]

    stages = []
    low = high = np.zeros(mdp.n_states)  # nothing is earned after the last step
    for moves, weight in reversed(steps):
        reward = weight * moves.reward
        low = np.minimum.reduceat(reward + low[moves.later], moves.first)
        high = np.maximum.reduceat(reward + high[moves.later], moves.first)
        stages.append(Stage(moves, weight, reward, low, high))

    stages.reverse()
    lows, highs = np.concatenate([s.low for s in stages]), np.concatenate([s.high for s in stages])
    firsts = np.cumsum([0, *(stage.low.size for stage in stages[:-1])])
    spreads, sizes = np.maximum.reduceat([highs - lows, np.maximum(-lows, highs)], firsts, axis=1)
    doubt = mdp._tail_errors if len(used) else np.zeros(mdp.n_states)
    return Chain(stages, spreads, sizes, doubt[stages[-1].moves.reached])
