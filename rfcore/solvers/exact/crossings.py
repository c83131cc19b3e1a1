"""Compare: cut the pieces where the best action changes, and say which actions are best between."""

from typing import NamedTuple

import numpy as np

from ..._engine.common.checks import Bools, Floats, Ints
from ..._engine.models.step import Step
from . import series
from .fitting import QValues

TIE = 1e-12  # an action is as good as the best if it lags by less than this share of their size


class Cells(NamedTuple):
    """The pieces, cut so finely that in each state some action is best all through each cell."""

    edges: Floats
    acceptable: Bools  # [cell, state, action]: it is as good as the best
    error: Floats  # [cell, state]: the error of the state's value, whichever of those is taken


class Contests(NamedTuple):
    """Each (`piece[i]`, `state[i]`) where bounds leave in doubt which action is best."""

    piece: Ints
    state: Ints
    lead: Floats  # [coefficient, i, action]: the series of Q minus that of a leading action
    contends: Bools  # [i, action]: it is that leader, or it might pass the leader
    tie: Floats  # [i]


def compare(step: Step, q: QValues, blur: Floats) -> Cells:
    """Settle most pieces and states by bounds alone, and the others by finding roots.

    `blur[state]` widens a tie, for rewards that a large offset has left with few digits.
    """
    number = q.number.take(step.menu, axis=1)  # [piece, state, action]
    number[:, step.filling] = 0
    acceptable = number > 0
    error = q.error.take(np.einsum("psa->ps", number), mode="clip")  # right where one is left
    piece, state = np.nonzero(np.einsum("psa->ps", acceptable, dtype=np.int32) > 1)

    rivals = number[piece, state]
    leader = q.coefs[0].take(rivals).argmax(axis=1)
    leading = number[piece, state, leader]
    lead = q.coefs.take(rivals, axis=1) - q.coefs.take(leading, axis=1)[..., None]
    least, most = series.bounds(lead)
    # A lead that is truly 0 on part of a piece ripples there, by about its last coefficients.
    ties = TIE * q.size[rivals] + 2 * np.abs(lead[-2:]).max(axis=0)
    tie = np.where(most >= -TIE * q.size[rivals], ties, 0).max(axis=1) + blur[state]
    acceptable[piece, state] = least >= -tie[:, None]
    error[piece, state] = tie + (q.error[rivals] + np.minimum(most, 0)).max(axis=1)

    contends = most > tie[:, None]
    i = np.flatnonzero(contends.any(axis=1))
    if not i.size:
        return Cells(q.edges, acceptable, error)
    contends[i, leader[i]] = True
    contests = Contests(piece[i], state[i], lead[:, i], contends[i], tie[i])
    return _settle(contests, Cells(q.edges, acceptable, error))


def _settle(contests: Contests, pieces: Cells) -> Cells:
    """Cut where a leader is passed. Each new cell has a leader of its own, so repeat."""
    _, state, lead, _, tie = contests
    edges, nodes = pieces.edges, series.nodes(len(lead))
    ends = edges[[contests.piece, contests.piece + 1]]
    crossed: set[tuple[int, int, int]] = set()  # the duels whose crossings are already edges
    while True:
        piece = series.piece_of(edges[:-1], pieces.edges)
        i, cell = np.nonzero(contests.piece[:, None] == piece)
        low, high = series.x_at(edges[[cell, cell + 1]], ends[:, i])
        values = series.evaluate(lead[:, i], low + (high - low) * (nodes + 1) / 2)
        duels = _duels(values, i, tie) - crossed
        if not duels:
            break
        edges = np.union1d(edges, _corners(contests, ends, *np.array(sorted(duels)).T))
        crossed |= duels

    # No leader is passed inside a cell, so the values at its nodes settle the contest.
    lag = (values.max(axis=2, keepdims=True) - values).max(axis=0)
    acceptable, error, least = pieces.acceptable[piece], pieces.error[piece], lag.min(axis=1)
    acceptable[cell, state[i]] = lag <= np.maximum(tie[i], least)[:, None]
    error[cell, state[i]] += least
    return Cells(edges, acceptable, error)


def _duels(values: Floats, contest: Ints, tie: Floats) -> set[tuple[int, int, int]]:
    """The (contest, a, b) in which a or b leads in the middle of a cell, and the other might pass.

    `values[node, k, action]` is for cell `k`, of `contest[k]`.
    """
    leader = values[len(values) // 2].argmax(axis=1)
    lead = values - values[:, np.arange(len(leader)), leader, None]
    _, most = series.bounds(series.through(lead.reshape(len(lead), -1)).reshape(lead.shape))
    k, rival = np.nonzero(most > tie[contest, None])
    a, b = np.sort([leader[k], rival], axis=0).tolist()
    return set(zip(contest[k].tolist(), a, b, strict=True))


def _corners(contests: Contests, ends: Floats, i: Ints, a: Ints, b: Ints) -> Floats:
    """Each β at which actions `a` and `b` of contest `i` cross, with no third action above them."""
    lead, tie = contests.lead, contests.tie
    k, x = series.roots(lead[:, i, a] - lead[:, i, b], tie[i] / 10)
    i, a, b, k = i[k], a[k], b[k], np.arange(len(k))
    values = series.evaluate(lead[:, i], x[None])[0]
    on_top = np.maximum(values[k, a], values[k, b]) >= values.max(axis=1) - tie[i]
    return series.beta_at(x, ends[:, i]).clip(*ends[:, i])[on_top]
