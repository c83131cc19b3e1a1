"""A policy in its model: a Markov chain with rewards, which is all that its return law needs.

At each step the chain has one *row* for each state that the policy can be in.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...mdp import MDP
from ..common.checks import Floats, Ints
from ..models.step import Step, start_step


class Stage(NamedTuple):
    """One step of the chain. Row i has the `counts[i]` outcomes from `first[i]` on."""

    first: Ints
    counts: Ints
    later: Ints  # for each outcome, the row of the next stage that it leads to
    prob: Floats
    reward: Floats  # discounted to step 0
    slack: Floats  # how far rounding may have moved the reward
    low: Floats  # for each row, the lowest return from here on
    high: Floats


class Chain(NamedTuple):
    """The first stage draws the start, and has one row. The last leads to one row, the end."""

    stages: list[Stage]
    spreads: Floats  # for each stage, the widest range of returns in one of its rows
    sizes: Floats  # for each stage, the furthest from 0 that a return from there is


def pairs_in_reach(mdp: MDP, pairs: Ints, start: Floats, first_step: int = 0) -> list[Ints]:
    """For each step, the pairs that a policy can come to use. The others do not affect its law."""
    states, used = np.flatnonzero(start), []
    reached: dict[tuple[Step, bytes], Ints] = {}  # most steps repeat an earlier one
    for t in range(first_step, mdp.horizon):
        step = mdp.steps[t]
        used.append(pairs[t].take(states))
        if (key := (step, used[-1].tobytes())) not in reached:
            reached[key] = np.flatnonzero(np.bincount(step.next_state[step.outcomes_of(used[-1])]))
        states = reached[key]
    return used


def chain_of(mdp: MDP, used: Sequence[Ints], start: Floats) -> Chain:
    """The chain of a policy that uses these pairs in the model's last `len(used)` steps."""
    times = range(mdp.horizon - len(used), mdp.horizon)
    steps = [(start_step(start), 1.0, np.zeros(1, dtype=np.intp))]
    steps += [(mdp.steps[t], mdp.discount**t, pairs) for t, pairs in zip(times, used, strict=True)]

    stages, low, high = [], np.zeros(1), np.zeros(1)  # nothing is earned after the last step
    row = np.zeros(mdp.n_states, dtype=np.intp)  # of each state, in the next stage
    seen = None
    for step, weight, pairs in reversed(steps):
        if seen != (step, pairs.tobytes()):  # most steps repeat the one after
            seen = step, pairs.tobytes()
            at, counts, states = step.outcomes_of(pairs), step.counts[pairs], step.state[pairs]
            first, next_states, prob = counts.cumsum() - counts, step.next_state[at], step.prob[at]
        later, reward = row[next_states], weight * step.reward[at]
        low = np.minimum.reduceat(reward + low[later], first)
        high = np.maximum.reduceat(reward + high[later], first)
        slack = step.slack_of_rewards(at, weight)
        stages.append(Stage(first, counts, later, prob, reward, slack, low, high))
        row[states] = np.arange(states.size)

    stages.reverse()
    lows, highs = np.concatenate([s.low for s in stages]), np.concatenate([s.high for s in stages])
    firsts = np.cumsum([0, *(stage.low.size for stage in stages[:-1])])
    extents = np.maximum.reduceat([highs - lows, np.maximum(-lows, highs)], firsts, axis=1)
    return Chain(stages, *extents)


def without_twins(stage: Stage, tolerance: float) -> tuple[Stage, Ints, Floats]:
    """Drop each row that repeats the one before it, but for a constant added to its rewards.

    In a shop, all the stocks that are filled up to one level are such twins. For each old row,
    this also gives the new row that stands for it, and the constant to add to that row's return.
    """
    first, counts, later, prob, reward = stage[:5]
    before = (np.arange(later.size) - counts.repeat(counts)).clip(0)  # a row earlier
    gain = reward - reward[before]
    same = (later == later[before]) & (prob == prob[before])
    same &= np.abs(gain - gain[first].repeat(counts)) <= tolerance
    kept = ~np.logical_and.reduceat(same, first) | (np.diff(counts, prepend=0) != 0)
    row, at, counts = kept.cumsum() - 1, kept.repeat(counts), counts[kept]
    outcomes = later[at], prob[at], reward[at], stage.slack[at]
    fewer = Stage(counts.cumsum() - counts, counts, *outcomes, stage.low[kept], stage.high[kept])
    return fewer, row, reward[first] - reward[first[kept]][row]
