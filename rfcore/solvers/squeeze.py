"""Bounds that hold on a whole interval of β, from one backward pass.

Along the variable 1/β, a policy's EntRM is concave where β < 0 and convex where β > 0. So it lies
between a chord and a tangent, and both are straight lines, known by their two ends. `squeeze`
plans at the middle of an interval, and returns a *ceiling* over the optimal EntRM and a *floor*
under that of its plan. The gap between them shrinks with the square of the interval's width.

The short front and the search for the best proxy both split intervals until the gap settles their
question. The appendix of proofs has the argument.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from .._engine.common import rounding
from .._engine.common.checks import Bools, Floats, Ints
from .._engine.common.entropic import entropic_mean, usable_beta
from .._engine.models.step import Step
from ..mdp import MDP

BATCH = 30_000  # outcomes handled at once, so that they stay in the processor's cache
CROWD = 6  # with more live actions than this to a state, `_shortcut` pays
HELD = 20_000_000  # intervals × steps × pairs in one backward pass


class Interval(NamedTuple):
    """A range of β on one side of 0. A pair that is not `alive[step, pair]` is never best in it."""

    low: float
    high: float
    alive: Bools

    def split(self, cuts: Floats) -> list["Interval"]:
        """Its parts between the cuts that fall inside it."""
        inside = np.unique(cuts[(self.low < cuts) & (cuts < self.high)]).tolist()
        return [Interval(*ends, self.alive) for ends in pairwise([self.low, *inside, self.high])]


class Bounds(NamedTuple):
    """The `policy` that is optimal at `beta`, with its `value`, and two lines by their ends.

    Anywhere in the interval, the policy falls short of the optimum by `loss` at most.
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
    """An `alive` that leaves one policy only. The floor is then that policy's."""
    alive = np.zeros((mdp.horizon, max(len(step.state) for step in mdp.steps)), dtype=bool)
    np.put_along_axis(alive, mdp.policy_pairs(policy), True, axis=1)
    return alive


def squeeze(mdp: MDP, intervals: Sequence[Interval]) -> Iterator[Bounds]:
    """The bounds on each interval. All must lie on the same side of 0."""
    batch = 1 + HELD // (intervals[0].alive.size + 50 * intervals[0].alive.shape[1])
    for first in range(0, len(intervals), batch):
        yield from _backward(mdp, intervals[first : first + batch])


def _backward(mdp: MDP, intervals: Sequence[Interval]) -> Iterator[Bounds]:
    """Values go by [interval, state], and lines by [end, interval, state]. Each step counts in its
    own units: the discount so far, its `weight`, multiplies β and not the rewards."""
    ends = np.array([interval[:2] for interval in intervals]).T
    averse = ends.min() < 0
    ends = np.copysign(usable_beta(ends), -1 if averse else 1)
    middle = 2 / (1 / ends).sum(axis=0)
    reach = 1 - middle / ends
    alive = np.stack([interval.alive for interval in intervals], axis=1)
    policies = np.empty((len(middle), mdp.horizon, mdp.n_states), np.min_scalar_type(mdp.n_actions))

    value = np.zeros((len(middle), mdp.n_states))
    ceiling = floor = np.zeros((2, *value.shape))
    threat = np.zeros(len(middle))  # the most by which any rejected action could lead
    habit = None
    for t in reversed(range(mdp.horizon)):
        step, weight = mdp.steps[t], mdp.discount**t
        value, ceiling, floor = mdp.discount * value, mdp.discount * ceiling, mdp.discount * floor
        live = _Offers.where(step, alive[t])
        tangents = partial(_tangents, value, ceiling if averse else floor, weight * middle, reach)

        if averse and habit and habit.step is step and live.i.size > CROWD * value.size:
            q, tangent = _shortcut(live, habit, tangents, ceiling)
        else:
            q, tangent = tangents(live)
        state = live.i * mdp.n_states + step.state[live.pair]
        first = np.flatnonzero(np.diff(state, prepend=-1))
        best = np.maximum.reduceat(q, first)
        slack = rounding.slack(best)[state]
        good = np.flatnonzero(q >= best[state] - slack)
        chosen = good[good.searchsorted(first)]  # among equals, the lowest action
        habit = live.only(chosen)

        if averse:
            over, under = tangent, _chords(floor, weight * ends, habit)
        else:
            over, under = _chords(ceiling, weight * ends, live), tangent[:, chosen]
        lead = (over - under.take(state, axis=1)).max(axis=0)
        lead[chosen] = 0
        alive[t, live.i, live.pair] = lead >= -slack
        threat = np.maximum(threat, weight * np.maximum.reduceat(lead, first[:: mdp.n_states]))

        policies[:, t] = step.action[habit.pair].reshape(value.shape)
        value, floor = best.reshape(value.shape), under.reshape(floor.shape)
        ceiling = np.maximum.reduceat(over, first, axis=1).reshape(floor.shape)

    start = _Offers.where(_start(mdp), np.ones((len(middle), 1), dtype=bool))
    value, tangent = _tangents(value, ceiling if averse else floor, middle, reach, start)
    chord = _chords(floor if averse else ceiling, ends, start)
    ceiling, floor = (tangent, chord) if averse else (chord, tangent)
    loss = np.minimum(threat, (ceiling - floor).max(axis=0).clip(0))
    for i, (low, high, _) in enumerate(intervals):
        plan = middle.item(i), policies[i], value.item(i)
        lines = ceiling[:, i], floor[:, i]
        yield Bounds(Interval(low, high, alive[:, i]), *plan, *lines, loss.item(i))


class _Offers(NamedTuple):
    """A list of pairs of one step, each on offer in the interval `i`."""

    step: Step
    i: Ints
    pair: Ints

    @classmethod
    def where(cls, step: Step, alive: Bools) -> "_Offers":
        return cls(step, *np.divmod(np.flatnonzero(alive), alive.shape[1]))

    def only(self, positions: Ints) -> "_Offers":
        return _Offers(self.step, self.i[positions], self.pair[positions])

    def batches(self, n_states: int) -> Iterator[tuple[Ints, Ints, Ints, Floats, Floats]]:
        """Positions in the list, their intervals, and their outcomes as [outcome, position].

        A next state is given by its place in a flattened [interval, state].
        """
        for block in self.step.blocks:
            column = np.full(len(self.step.state), -1)
            column[block.pairs] = np.arange(len(block.pairs))
            found, batch = np.flatnonzero(column[self.pair] >= 0), 1 + BATCH // len(block.prob)
            for first in range(0, found.size, batch):
                at = found[first : first + batch]
                i, j = self.i[at], column[self.pair[at]]
                after = block.next_state.take(j, axis=1)
                after += i * n_states
                yield at, i, after, block.prob.take(j, axis=1), block.reward.take(j, axis=1)


def _tangents(
    later: Floats, line: Floats, beta: Floats, reach: Floats, offers: _Offers
) -> tuple[Floats, Floats]:
    """Each offer's Q at `beta`, and its tangent, which is an average under the tilted law.

    An end lies at (1 − `reach`)/β along the variable 1/β.
    """
    q, tangent = np.empty(offers.i.size), np.empty((2, offers.i.size))
    beta, rise = usable_beta(beta), (line - later).reshape(2, -1)
    for at, i, after, probs, rewards in offers.batches(later.shape[1]):
        returns = later.take(after)
        returns += rewards
        q[at] = value = entropic_mean(returns, probs, beta[i])
        returns -= value
        tilted = beta[i] * returns
        tilted -= tilted.max(axis=0)
        np.exp(tilted, out=tilted)
        tilted *= probs
        change = np.einsum("op,eop->ep", tilted, rise.take(after, axis=1))
        change += reach.take(i, axis=1) * np.einsum("op,op->p", tilted, returns)
        tangent[:, at] = value + change / tilted.sum(axis=0)
    return q, tangent


def _chords(line: Floats, ends: Floats, offers: _Offers) -> Floats:
    """The Bellman equation at the two ends, for each offer."""
    chord, ends = np.empty((2, offers.i.size)), usable_beta(ends)
    for at, i, after, probs, rewards in offers.batches(line.shape[2]):
        returns = line.reshape(2, -1).take(after, axis=1)
        returns += rewards
        chord[:, at] = entropic_mean(returns.swapaxes(0, 1), probs, ends.take(i, axis=1))
    return chord


def _shortcut(
    live: _Offers, habit: _Offers, tangents: Callable[[_Offers], Any], ceiling: Floats
) -> tuple[Floats, Floats]:
    """`tangents(live)`, for many actions. For β < 0 the mean gives a line over Q too, and costs one
    matrix product. It will do wherever it is under the tangent of the next step's choice."""
    step, (_, n_intervals, n_states) = live.step, ceiling.shape
    means = step.transitions @ ceiling.transpose(2, 1, 0).reshape(n_states, -1)
    line = means.reshape(-1, 2).take(live.pair * n_intervals + live.i, axis=0).T.copy()
    line += step.mean_reward[live.pair]
    bar, state = tangents(habit)[1], live.i * n_states + step.state[live.pair]
    high = line >= (bar - rounding.slack(bar)).take(state, axis=1)
    close = np.flatnonzero(high[0] | high[1] | (live.pair == habit.pair[state]))
    q = np.full(live.i.size, -np.inf)
    q[close], line[:, close] = tangents(live.only(close))
    return q, line


def _start(mdp: MDP) -> Step:
    """The draw of the first state, as a step with one pair and no reward."""
    states, only = np.flatnonzero(mdp.start), np.zeros(1, dtype=np.intp)
    first, rewards = np.array([0, states.size]), np.zeros(states.size)
    return Step(only, only, first, states, mdp.start[states], rewards)
