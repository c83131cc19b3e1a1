"""The Bellman equation of one step, at any β, and how many digits its answers keep."""

from dataclasses import replace

import numpy as np

from ..._engine.common.checks import Bools, Floats, Ints
from ..._engine.common.entropic import entropic_mean, usable_beta
from ..._engine.models.step import Step
from ..._engine.one_beta.q_values import q_values
from . import series
from .values import Values

TINY = 1e-150  # the size given to returns of 0, so that we can divide by it
HUGE = 100  # a number this many times the others costs digits that are worth saving


class Bellman:
    """Q(pair, β) is the EntRM at `weight` × β of the reward plus `later`, the next state's value.

    `weight` is the discount so far. A state whose rewards are all far from 0, beside an ordinary
    reward of `unit`, has an `offset` taken off its Q-values. That changes no decision.
    """

    def __init__(self, step: Step, later: Values, weight: float, unit: float) -> None:
        self.later, self.weight, self.unit = later, weight, unit
        shared, first = later.offset[step.next_state], step.first[:-1]
        sure = np.minimum.reduceat(step.reward + shared, first)[step.menu].max(axis=1)
        best = np.maximum.reduceat(step.reward + shared, first)[step.menu].max(axis=1)
        self.offset = np.clip(0, sure, best)
        self.offset[np.abs(self.offset) < HUGE * unit] = 0
        self.blur = 2 * np.spacing(np.abs(self.offset))  # how the offset rounded the rewards
        self.lost = np.spacing(np.abs(step.reward) + np.abs(shared))  # to rounding, by outcome
        if self.offset.any() or shared.any():
            moved = shared - np.repeat(self.offset[step.state], step.counts)
            step = replace(step, reward=step.reward + moved)
        self.step = step

        # For each pair, bounds on its size and error that hold at every β.
        size = np.abs(step.reward) + later.size.max(axis=0)[step.next_state]
        error = self.lost + later.error.max(axis=0)[step.next_state]
        self.size, self.error = np.maximum.reduceat([size + TINY, error], first, axis=1)

    def at(self, beta: Floats) -> Floats:
        """Q[pair, i] at `beta[i]`."""
        values = self.later.at(beta[None], series.piece_of(beta, self.later.edges))[0]
        return q_values(self.step, 1.0, values.T.copy(), usable_beta(self.weight * beta))

    def at_nodes(self, beta: Floats, alive: Bools) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """For each `alive[piece, pair]`: the piece, the pair, Q at `beta[:, piece]`, the size of
        the numbers that were added to make it, and the error that it inherits."""
        parent = series.piece_of(beta[len(beta) // 2], self.later.edges)
        values, beta = self.later.at(beta, parent), usable_beta(self.weight * beta)
        flat, found = values.reshape(len(beta), -1), []
        for pairs, next_states, probs, rewards in self.step.blocks:
            piece, j = np.divmod(np.flatnonzero(alive[:, pairs]), len(pairs))
            returns = flat.take(next_states.take(j, 1) + piece * values.shape[2], 1)
            returns += rewards.take(j, 1)
            q = entropic_mean(returns.swapaxes(0, 1), probs.take(j, 1), beta.take(piece, 1))
            found.append((piece, pairs[j], q))
        piece, pair, q = (np.concatenate(column, axis=-1) for column in zip(*found, strict=True))

        size, error, largest = self.size[pair], self.error[pair], np.maximum(-q[0], q[-1])
        k = np.flatnonzero(size > HUGE * (largest + TINY))
        if k.size:
            ends = [0, -1]
            tilted = self._tilted(piece[k], pair[k], parent, beta[ends], values[ends])
            size[k], error[k] = np.maximum(tilted[0], largest[k]) + TINY, tilted[1]
        return piece, pair, q, size, error

    def _tilted(
        self, piece: Ints, pair: Ints, parent: Ints, beta: Floats, values: Floats
    ) -> tuple[Floats, Floats]:
        """A closer size and error, in which each outcome counts by its tilted probability.

        So a huge penalty counts for nothing at β > 0, and a rare one for little near β = 0.
        """
        step, later, counts = self.step, self.later, self.step.counts[pair]
        i, piece = step.outcomes_of(pair), piece.repeat(counts)
        first, after, beta = np.cumsum(counts) - counts, step.next_state[i], beta[:, piece]
        exponents = beta * (step.reward[i] + values[:, piece, after])
        exponents -= np.maximum.reduceat(exponents, first, axis=1).repeat(counts, axis=1)
        weights = step.prob[i] * np.exp(exponents)
        weights /= np.add.reduceat(weights, first, axis=1).repeat(counts, axis=1)

        size = np.abs(step.reward[i]) + later.size[parent[piece], after]
        error = self.lost[i] + later.error[parent[piece], after]
        # `entropic_mean` starts from the plain mean, if that is within some hundreds of 1/β.
        size = weights * size + np.minimum(step.prob[i] * size / HUGE, 1 / np.abs(beta))
        return tuple(np.add.reduceat([size, weights * error], first, axis=2).max(axis=1))
