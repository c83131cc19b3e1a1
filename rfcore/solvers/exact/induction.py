"""Backward induction on curves: at each step fit, compare and choose."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._engine.common.checks import Floats
from ..._engine.common.progress import progress_bar
from ..._engine.every_beta.decisions import Decisions
from ..._engine.models.ties import steady_choice
from ...mdp import MDP
from . import series
from .bellman import Bellman
from .crossings import compare
from .fitting import MANY_NODES, fit
from .values import Values

PART = 1_000_000  # past this many pieces × pairs, the range of β is solved one half at a time


class TooMuchWork(ValueError):
    """The exact front would take more work than it was allowed."""


class Work:
    """Counts pieces × outcomes over all the steps, and keeps each β that was tried.

    A piece lasts until step 0, so it is charged in full when it is made. That is how a search that
    is bound to pass its `limit` can stop long before it does. While only a `share` of the range is
    being solved, the rest is expected to cost as much in proportion.
    """

    def __init__(self, mdp: MDP, limit: float) -> None:
        self.price = np.cumsum([len(step.prob) for step in mdp.steps], dtype=float)
        self.limit, self.spent, self.expected = limit, 0.0, 0.0
        self.betas: list[Floats] = []

    def record(self, t: int, share: float, betas: Floats, new_pieces: int) -> None:
        self.betas.append(betas)
        self.spent += new_pieces * self.price[t]
        self.expected += new_pieces * self.price[t] / share
        if max(self.spent, self.expected) > self.limit:
            raise TooMuchWork(
                f"the exact front has too many pieces, with {t + 1:,} of {len(self.price):,} steps "
                "still to go. Give optimality_front a tolerance, for a short list of nearly "
                "optimal policies, or a narrower beta_range"
            )


def backward_induction(
    mdp: MDP, low: float, high: float, unit: float, work: Work
) -> tuple[list[Decisions], float]:
    """The decisions of each step, and how far their EntRM may be under the optimum."""
    edges = _first_edges(low, high, unit)
    work.record(mdp.horizon - 1, 1.0, edges[:0], len(edges) - 1)
    todo = [(mdp.horizon - 1, Values.zero(edges, mdp.n_states, MANY_NODES), 1.0, work.spent)]
    found: list[list[tuple[float, Decisions]]] = [[] for _ in mdp.steps]
    done, error = 0.0, 0.0

    with progress_bar("Exact front", mdp.horizon) as report:
        while todo:
            t, later, share, work.expected = todo.pop()
            if later.edges.size * mdp.steps[t].menu.size > PART and later.fixed.size > 2:
                todo += [(t, half, share / 2, work.expected) for half in reversed(later.halves())]
                continue
            bellman = Bellman(mdp.steps[t], later.times(mdp.discount), mdp.discount**t, unit)
            values, decisions = _step_back(bellman, partial(work.record, t, share))
            found[t].append((later.edges[0], decisions))
            if t > 0:
                todo.append((t - 1, values, share, work.expected))
            else:
                error = max(error, float(values.error[:, mdp.start > 0].max()))
            done += share
            report(done)
    return [Decisions.joined(parts) for parts in found], 2 * error


def _step_back(bellman: Bellman, record: Callable[[Floats, int], None]) -> tuple[Values, Decisions]:
    """The values and the decisions of one step, from the values of the next."""
    step, later = bellman.step, bellman.later
    q = fit(bellman, record)
    cells = compare(step, q, bellman.blur)

    # Choose, changing action at a breakpoint that is already there whenever a tie allows it.
    restart = np.zeros(len(cells.edges), dtype=bool)
    restart[cells.edges.searchsorted(later.fixed)] = True
    pairs = step.menu[:, 0] + steady_choice(cells.acceptable, restart[:-1])
    decisions = Decisions.on_cells(cells.edges, step.action[pairs])

    # The winners' series are the new values. A cut at which no action changed is dropped.
    fixed = np.union1d(later.fixed, decisions.cuts)
    edges = np.union1d(q.edges, fixed)
    record(edges[:0], len(edges) - len(q.edges))
    piece, cell = series.piece_of(edges[:-1], q.edges), cells.edges.searchsorted(edges[:-1])
    best = q.number[piece[:, None], pairs[cell]]
    ends, coefs = q.edges[[piece, piece + 1]], q.coefs.take(best, axis=1)
    error = np.maximum.reduceat(cells.error, cell)
    return Values(edges, fixed, bellman.offset, ends, coefs, q.size[best], error), decisions


def _first_edges(low: float, high: float, unit: float) -> Floats:
    """The range, cut at 0 and, on the way to an infinite end, where risk begins to matter."""
    turn = min(1 / unit, series.FAR / 2)
    cuts = [0.0] + [-turn] * (low == -np.inf) + [turn] * (high == np.inf)
    edges = np.unique([low, high, *(cut for cut in cuts if low < cut < high)])
    return edges.clip(-series.FAR, series.FAR)
