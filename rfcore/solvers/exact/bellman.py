"""The Bellman equation of one step, at any β, and how many digits its answers keep.

The exact front must tell a true lead of one action from rounding. So each Q-value comes with a
*size*, that of the numbers which were added to make it, and an *error* inherited from later steps.
"""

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

    `weight` is the discount so far, and `unit` is how much ordinary rewards differ.

    Attributes
    ----------
    offset
        For each state, a number that is taken off all its Q-values. That changes no decision, and
        keeps their digits if they are all near 1e9, say. It is 0 unless they are far from 0.
    blur
        For each state, how far so large an offset may have rounded its rewards.
    lost
        For each outcome, what rounding loses when its reward and the next offset are added.
    size, error
        For each pair, bounds that hold at every β.
    """

    def __init__(self, step: Step, later: Values, weight: float, unit: float) -> None:
        self.later, self.weight, self.unit = later, weight, unit
        next_offset, first = later.offset[step.next_state], step.first[:-1]
        # A state's best Q-value lies between its best worst case and its best best case.
        lowest = np.minimum.reduceat(step.reward + next_offset, first)[step.menu].max(axis=1)
        highest = np.maximum.reduceat(step.reward + next_offset, first)[step.menu].max(axis=1)
        self.offset = np.clip(0, lowest, highest)  # the point of that range nearest to 0
        self.offset[np.abs(self.offset) < HUGE * unit] = 0
        self.blur = 2 * np.spacing(np.abs(self.offset))
        self.lost = np.spacing(np.abs(step.reward) + np.abs(next_offset))
        if self.offset.any() or next_offset.any():  # count the change of offset as a reward
            change = next_offset - np.repeat(self.offset[step.state], step.counts)
            step = replace(step, reward=step.reward + change)
        self.step = step

        size = np.abs(step.reward) + later.size.max(axis=0)[step.next_state]
        error = self.lost + later.error.max(axis=0)[step.next_state]
        self.size, self.error = np.maximum.reduceat([size + TINY, error], first, axis=1)

    def at(self, beta: Floats) -> Floats:
        """Q[pair, i] at `beta[i]`."""
        values = self.later.at(beta[None], series.piece_of(beta, self.later.edges))[0]
        return q_values(self.step, 1.0, values.T.copy(), usable_beta(self.weight * beta))

    def at_nodes(self, beta: Floats, alive: Bools) -> tuple[Ints, Ints, Floats, Floats, Floats]:
        """Q-values at the nodes `beta[:, piece]`, for each `alive[piece, pair]` that is True.

        The result has an entry for each of those: its piece, its pair, a column of Q-values,
        their size and their error.
        """
        next_piece = series.piece_of(beta[len(beta) // 2], self.later.edges)
        next_values, beta = self.later.at(beta, next_piece), usable_beta(self.weight * beta)
        flat, n_states, found = next_values.reshape(len(beta), -1), next_values.shape[2], []
        for pairs, next_states, probs, rewards in self.step.blocks:
            piece, j = np.divmod(np.flatnonzero(alive[:, pairs]), len(pairs))
            returns = flat.take(next_states.take(j, 1) + piece * n_states, 1)
            returns += rewards.take(j, 1)  # [node, outcome, entry]
            q = entropic_mean(returns.swapaxes(0, 1), probs.take(j, 1), beta.take(piece, 1))
            found.append((piece, pairs[j], q))
        piece, pair, q = (np.concatenate(column, axis=-1) for column in zip(*found, strict=True))

        # A size that dwarfs the Q-value comes from an outcome that hardly counts at these β.
        size, error = self.size[pair], self.error[pair]
        q_size = np.maximum(-q[0], q[-1])  # EntRM grows with β, so its extremes are at the ends
        k = np.flatnonzero(size > HUGE * (q_size + TINY))
        if k.size:
            at_ends = beta[[0, -1]], next_values[[0, -1]]
            closer = self._size_and_error(piece[k], pair[k], next_piece, *at_ends)
            size[k], error[k] = np.maximum(closer[0], q_size[k]) + TINY, closer[1]
        return piece, pair, q, size, error

    def _size_and_error(
        self, piece: Ints, pair: Ints, next_piece: Ints, beta: Floats, next_values: Floats
    ) -> tuple[Floats, Floats]:
        """Closer bounds for some entries, from the two ends of their pieces.

        A small change in one outcome changes EntRM by that outcome's *tilted* probability, which
        is in proportion to p·exp(βx). So we weigh each outcome's size and error by it. A huge
        penalty then counts for nothing at β > 0, and a rare one for little near β = 0.
        """
        step, later, counts = self.step, self.later, self.step.counts[pair]
        outcome, piece = step.outcomes_of(pair), piece.repeat(counts)
        first, beta = np.cumsum(counts) - counts, beta[:, piece]
        next_state = step.next_state[outcome]
        prob, reward = step.prob[outcome], step.reward[outcome]
        exponents = beta * (reward + next_values[:, piece, next_state])
        exponents -= np.maximum.reduceat(exponents, first, axis=1).repeat(counts, axis=1)
        tilted = prob * np.exp(exponents)
        tilted /= np.add.reduceat(tilted, first, axis=1).repeat(counts, axis=1)

        size = np.abs(reward) + later.size[next_piece[piece], next_state]
        error = self.lost[outcome] + later.error[next_piece[piece], next_state]
        # `entropic_mean` also computes the plain mean, whose rounding stays in its answer unless
        # that mean is hundreds of times 1/|β| away. The second term allows for this. It is divided
        # by HUGE, since a tie is already thousands of times wider than one rounding.
        size = tilted * size + np.minimum(prob * size / HUGE, 1 / np.abs(beta))
        return tuple(np.add.reduceat([size, tilted * error], first, axis=2).max(axis=1))
