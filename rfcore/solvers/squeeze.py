"""Bounds on the optimal EntRM that hold on a whole interval of β, from one backward pass.

Draw a policy's EntRM against 1/β. The curve is concave where β < 0, so it lies under each of its
tangents and over each of its chords. Where β > 0 it is convex, and the two change places. Both are
straight lines, so we store each as its heights at the two ends of the interval.

`squeeze` plans at the middle of an interval, and carries such lines back through the Bellman
equation. It returns a *ceiling* over the optimal EntRM and a *floor* under that of its own plan.
The gap between them shrinks with the square of the interval's width.

The short front and the search for the best proxy both split intervals until the gap settles their
question. "The short front", in the book's appendix of proofs, has the argument.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._engine.common.checks import Bools, Floats, Ints
from .._engine.common.entropic import entropic_mean, usable_beta
from .._engine.models.step import Step, start_step
from .._engine.models.ties import leader_slack
from ..mdp import MDP

BATCH = 30_000  # outcomes handled at once, so that they stay in the processor's cache
MANY_ACTIONS = 6  # with more candidates than this for each state, it pays to rule some out first
MAX_HELD = 20_000_000  # intervals × steps × pairs in one backward pass


class Interval(NamedTuple):
    """A range of β on one side of 0, and which actions might be the best somewhere in it.

    Where `alive[step, pair]` is False, that pair is proved never to be the best there.
    """

    low: float
    high: float
    alive: Bools

    def split(self, cuts: Floats) -> list["Interval"]:
        """Its parts between the cuts that fall inside it."""
        inside = np.unique(cuts[(self.low < cuts) & (cuts < self.high)]).tolist()
        return [Interval(*ends, self.alive) for ends in pairwise([self.low, *inside, self.high])]


class Bounds(NamedTuple):
    """What `squeeze` learned about one interval.

    The `policy` is optimal at `beta`, where its EntRM is `value`. The lines `ceiling` and `floor`
    are given at the interval's two ends. Anywhere between, the policy is within `loss` of optimal.
    """

    interval: Interval
    beta: float
    policy: Ints
    value: float
    ceiling: Floats
    floor: Floats
    loss: float


def whole(mdp: MDP, low: float, high: float) -> Interval:
    """An interval about which nothing is known yet."""
    alive = np.zeros((mdp.horizon, max(len(step.state) for step in mdp.steps)), dtype=bool)
    for t, step in enumerate(mdp.steps):
        alive[t, : len(step.state)] = ~step.repeats
    return Interval(low, high, alive)


def following(mdp: MDP, policy: Ints) -> Bools:
    """An `Interval.alive` that allows only this policy, so that `squeeze` gives its floor."""
    alive = np.zeros((mdp.horizon, max(len(step.state) for step in mdp.steps)), dtype=bool)
    np.put_along_axis(alive, mdp.policy_pairs(policy), True, axis=1)
    return alive


def squeeze(mdp: MDP, intervals: Sequence[Interval]) -> Iterator[Bounds]:
    """The bounds on each interval. All must lie on the same side of 0."""
    steps, pairs = intervals[0].alive.shape
    batch = 1 + MAX_HELD // (pairs * (steps + 50))  # one step's own arrays weigh as 50 steps do
    for first in range(0, len(intervals), batch):
        yield from _backward(mdp, intervals[first : first + batch])


def _backward(mdp: MDP, intervals: Sequence[Interval]) -> Iterator[Bounds]:
    """Backward induction on values and lines together, for many intervals at once.

    Values are indexed by [interval, state], and lines by [end, interval, state]. As in
    `planning.bellman`, rewards count at face value, and the discount so far multiplies β.
    """
    ends = np.array([interval[:2] for interval in intervals]).T
    averse = ends.min() < 0
    ends = np.copysign(usable_beta(ends), -1 if averse else 1)
    middle = 2 / (1 / ends).sum(axis=0)  # halfway along the variable 1/β
    alive = np.stack([interval.alive for interval in intervals], axis=1)
    policies = np.empty((len(middle), mdp.horizon, mdp.n_states), np.min_scalar_type(mdp.n_actions))

    value = np.zeros((len(middle), mdp.n_states))
    ceiling = floor = np.zeros((2, *value.shape))
    largest_lead = np.zeros(len(middle))  # the most by which any rejected action might be better
    taken = None  # the pairs that the plan takes, at the step that was solved last
    for t in reversed(range(mdp.horizon)):
        step, weight = mdp.steps[t], mdp.discount**t
        value, ceiling, floor = mdp.discount * value, mdp.discount * ceiling, mdp.discount * floor

        if averse and taken and taken.step is step and alive[t].sum() > MANY_ACTIONS * value.size:
            _rule_out(alive[t], taken, _chords(floor, weight * ends, taken), ceiling)

        # The Q-value of each candidate at the middle, and the tangent there.
        candidates = _Pairs.where(step, alive[t])
        line = ceiling if averse else floor
        q, tangent = _tangents(value, line, weight * middle, 1 - middle / ends, candidates)

        # Take the best in each state. Among equals that is the first, as in `ties.best_pairs`.
        _, interval, pair = candidates
        state = interval * mdp.n_states + step.state[pair]  # [interval, state], flattened
        first = np.flatnonzero(np.diff(state, prepend=-1))
        best = np.maximum.reduceat(q, first)
        leader = pair[_first_true(q >= best[state], first)]
        slack = np.maximum(leader_slack(step, leader, best)[state], step.own_slack[pair])
        chosen = _first_true(q >= best[state] - slack, first)
        taken = _Pairs(step, interval[chosen], pair[chosen])

        # A line over each candidate, and one under each choice. Tangents are over only for β < 0.
        if averse:
            over, under = tangent, _chords(floor, weight * ends, taken)
        else:
            over, under = _chords(ceiling, weight * ends, candidates), tangent[:, chosen]

        # A candidate whose line stays under the choice's is never the best in this interval.
        lead = (over - under.take(state, axis=1)).max(axis=0)
        lead[chosen] = 0
        alive[t, interval, pair] = lead >= -slack
        by_interval = np.maximum.reduceat(lead, first[:: mdp.n_states])
        largest_lead = np.maximum(largest_lead, weight * by_interval)

        policies[:, t] = step.action[taken.pair].reshape(value.shape)
        value, floor = best.reshape(value.shape), under.reshape(floor.shape)
        ceiling = np.maximum.reduceat(over, first, axis=1).reshape(floor.shape)

    start = _Pairs.where(start_step(mdp.start), np.ones((len(middle), 1), dtype=bool))
    line = ceiling if averse else floor
    value, tangent = _tangents(value, line, middle, 1 - middle / ends, start)
    chord = _chords(floor if averse else ceiling, ends, start)
    ceiling, floor = (tangent, chord) if averse else (chord, tangent)
    loss = np.minimum(largest_lead, (ceiling - floor).max(axis=0).clip(0))  # each is a bound
    for i, (low, high, _) in enumerate(intervals):
        plan = middle.item(i), policies[i], value.item(i)
        lines = ceiling[:, i], floor[:, i]
        yield Bounds(Interval(low, high, alive[:, i]), *plan, *lines, loss.item(i))


def _first_true(marks: Bools, starts: Ints) -> Ints:
    """The position of the first mark at or after each start."""
    marked = np.flatnonzero(marks)
    return marked[marked.searchsorted(starts)]


class _Pairs(NamedTuple):
    """A list of one step's (state, action) pairs. Entry k is `pair[k]`, in `interval[k]` of β."""

    step: Step
    interval: Ints
    pair: Ints

    @classmethod
    def where(cls, step: Step, alive: Bools) -> "_Pairs":
        return cls(step, *np.divmod(np.flatnonzero(alive), alive.shape[1]))

    def batches(self, n_states: int) -> Iterator[tuple[Ints, Ints, Ints, Floats, Floats]]:
        """Some entries, their intervals, and their next states, probabilities and rewards.

        The last three are indexed by [outcome, entry]. Next states are places in a flattened
        array [interval, state].
        """
        for block in self.step.blocks:
            column = np.full(len(self.step.state), -1)
            column[block.pairs] = np.arange(len(block.pairs))
            found, batch = np.flatnonzero(column[self.pair] >= 0), 1 + BATCH // len(block.prob)
            for first in range(0, found.size, batch):
                at = found[first : first + batch]
                i, j = self.interval[at], column[self.pair[at]]
                after = block.next_state.take(j, axis=1)
                after += i * n_states
                yield at, i, after, block.prob.take(j, axis=1), block.reward.take(j, axis=1)


def _tangents(
    next_values: Floats, next_line: Floats, beta: Floats, to_ends: Floats, pairs: _Pairs
) -> tuple[Floats, Floats]:
    """Each pair's Q-value at `beta`, and the heights of its tangent at the two ends.

    An end lies at 1/β − `to_ends`/β. With Z the reward plus the next value, the tangent's height
    there is Q + E[next line − next value] + `to_ends` × E[Z − Q]. Both means are under the tilted
    probabilities, which are in proportion to p·exp(βZ).
    """
    q, tangent = np.empty(pairs.pair.size), np.empty((2, pairs.pair.size))
    beta, rise = usable_beta(beta), (next_line - next_values).reshape(2, -1)
    for at, i, after, probs, rewards in pairs.batches(next_values.shape[1]):
        returns = next_values.take(after)
        returns += rewards
        q[at] = value = entropic_mean(returns, probs, beta[i])
        returns -= value
        tilted = beta[i] * returns  # in place from here, since this loop takes most of the time
        tilted -= tilted.max(axis=0)
        np.exp(tilted, out=tilted)
        tilted *= probs
        change = np.einsum("op,eop->ep", tilted, rise.take(after, axis=1))
        change += to_ends.take(i, axis=1) * np.einsum("op,op->p", tilted, returns)
        tangent[:, at] = value + change / tilted.sum(axis=0)
    return q, tangent


def _chords(next_line: Floats, ends: Floats, pairs: _Pairs) -> Floats:
    """Each pair's chord: the Bellman equation at the two ends, with a line for the next values."""
    chord, ends = np.empty((2, pairs.pair.size)), usable_beta(ends)
    for at, i, after, probs, rewards in pairs.batches(next_line.shape[2]):
        returns = next_line.reshape(2, -1).take(after, axis=1)
        returns += rewards
        chord[:, at] = entropic_mean(returns.swapaxes(0, 1), probs, ends.take(i, axis=1))
    return chord


def _rule_out(alive: Bools, favourites: _Pairs, floor: Floats, next_ceiling: Floats) -> None:
    """Strike from `alive` the pairs that clearly lose, which spares the work of their tangents.

    For β < 0 EntRM is under the mean, so one matrix product gives a line over every Q-value. A pair
    loses if that line is under the `floor` of its state's favourite, which won a step later.
    """
    step, n_states = favourites.step, next_ceiling.shape[2]
    means = (step.transitions @ next_ceiling.reshape(-1, n_states).T).T + step.mean_reward
    to_beat = floor - leader_slack(step, favourites.pair, floor)
    reaches = means + step.own_slack >= to_beat.reshape(-1, n_states).take(step.state, axis=1)
    alive[:, : len(step.state)] &= reaches.reshape(2, len(alive), -1).any(axis=0)  # at either end
    alive[favourites.interval, favourites.pair] = True
