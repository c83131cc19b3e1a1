"""Fit: a series for the Q-value of each (state, action) pair that might be its state's best."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._engine.common.checks import Bools, Floats, Ints
from . import series
from .bellman import HUGE, Bellman
from .values import Values

FIT = 1e-11  # a series has died out when its last two coefficients are under this share of its size
MANY_NODES, FEW_NODES = 13, 7
BATCH = 200_000  # outcomes × pieces fitted at once, so that they stay in the processor's cache
SCREEN_RUNS = 128  # with more pieces than this, neighbours are screened together


class QValues(NamedTuple):
    """Q(pair, β), less its state's offset. On piece `i` it is the series `number[i, pair]`.

    Series `k` has `coefs[:, k]`, `size[k]` and `error[k]`. Series 0 means "never the best".
    """

    edges: Floats
    number: Ints
    coefs: Floats
    size: Floats
    error: Floats


def fit(bellman: Bellman, record: Callable[[Floats, int], None]) -> QValues:
    """Fit on each piece of the later values, and halve the pieces where some fit is rough.

    `record` is told each β that is tried, and how many pieces are added.
    """
    edges, nodes = bellman.later.edges, series.nodes(_node_count(bellman.later))
    never_best = np.eye(len(nodes), 1) * -1e200, np.zeros(1), np.zeros(1)
    lows, numbers, fitted, count = [], [], [never_best], 1
    batch = max(1, BATCH // len(bellman.step.prob))

    todo = np.array([edges[:-1], edges[1:]])
    while todo.size:
        alive, screened = _screen(bellman, todo)
        beta, number = series.beta_at(nodes, todo), np.zeros(alive.shape, dtype=np.intp)
        rough = np.zeros(len(alive), dtype=bool)
        for i in range(0, len(alive), batch):
            part = slice(i, i + batch)
            piece, pair, q, size, inherited = bellman.at_nodes(beta[:, part], alive[part])
            coefs = series.through(q)
            tail = np.abs(coefs[-2:]).max(axis=0)
            rough[i + piece[tail > FIT * size]] = True
            # A change that only one node sees is shared among all the coefficients.
            fitted.append((coefs, size, inherited + len(nodes) * tail))
            number[i + piece, pair] = count + np.arange(len(piece))
            count += len(piece)

        low, middle, high = todo[0], beta[len(beta) // 2], todo[1]
        rough &= (low < middle) & (middle < high)
        record(np.append(screened, beta), rough.sum())
        lows.append(low[~rough])
        numbers.append(number[~rough])
        todo = np.sort(np.hstack([[low[rough], middle[rough]], [middle[rough], high[rough]]]))

    order = np.concatenate(lows).argsort()
    edges = np.append(np.concatenate(lows)[order], edges[-1])
    columns = (np.concatenate(column, axis=-1) for column in zip(*fitted, strict=True))
    return QValues(edges, np.concatenate(numbers)[order], *columns)


def _screen(bellman: Bellman, ends: Floats) -> tuple[Bools, Floats]:
    """alive[piece, pair]: might the pair be its state's best there? Also, the β that were tried.

    EntRM grows with β. So on a run of pieces, a pair that ends under where another one begins is
    never the best.
    """
    step, count = bellman.step, ends.shape[1]
    run = 1 + count // SCREEN_RUNS
    low, high = ends[0, ::run], np.append(ends[1, run - 1 : -1 : run], ends[1, -1])
    beta = np.union1d(low, high)
    q = bellman.at(beta)
    size = np.minimum(bellman.size[:, None], HUGE * (np.abs(q) + bellman.unit))
    margin = FIT * size + bellman.blur[step.state, None]
    to_beat = (q - margin)[:, beta.searchsorted(low)][step.menu].max(axis=1)
    alive = (q + margin)[:, beta.searchsorted(high)] >= to_beat[step.state]
    alive[step.repeats] = False
    return alive.T[np.arange(count) // run], beta


def _node_count(later: Values) -> int:
    """Once breakpoints have cut the range so finely that few nodes fit most pieces, use few."""
    if len(later.coefs) == MANY_NODES and len(later.edges) > 100:
        tail = np.abs(later.coefs[FEW_NODES - 2]) / (FIT * later.size + 1e-300)
        parts = np.ceil(1.5 * tail.max(axis=1) ** (1 / (FEW_NODES - 2))).clip(1)
        if FEW_NODES * parts.mean() < MANY_NODES:
            return FEW_NODES
    return len(later.coefs)
