"""Exact laws for any rewards: follow every path, and merge those that meet with the same sum.

This goes forward, where one array holds a whole step. It has to sort, so it is slower than a grid.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common import rounding
from ..common.checks import Floats, Ints
from ..common.progress import progress
from ..laws.atoms import Atoms, joined
from ..models.step import spans
from .chain import Chain, Stage

BATCH = 1_000_000  # outcomes sorted at once
FEW = 500  # paths that are quicker to carry along than to merge
MANY_SUMS = 12  # in one row: enough for `has_more_atoms` to start afresh from there


class Paths(NamedTuple):
    """The paths up to some step: the row that each has reached, and its sum of rewards so far."""

    rows: Ints
    sums: Atoms

    @classmethod
    def starting_in(cls, row: int) -> "Paths":
        return cls(np.array([row]), Atoms(np.zeros(1), np.ones(1), np.zeros(1)))

    def extended(self, stage: Stage, part: slice = slice(None)) -> "Paths":
        """Each path of a `part`, followed by each of its outcomes."""
        rows, moves = self.rows[part], stage.moves
        counts = moves.counts[rows]
        path = np.arange(self.rows.size)[part].repeat(counts)
        at = spans(moves.first[rows], counts)
        sums = self.sums.taken(path).shifted(moves.prob[at], stage.reward[at], stage.slack[at])
        return Paths(moves.later[at], sums)

    def beside(self, more: "Paths") -> "Paths":
        """These paths and more."""
        return Paths(np.append(self.rows, more.rows), joined([self.sums, more.sums]))

    def merged(self) -> "Paths":
        """With one path for each row and sum."""
        return Paths(*self.sums.merged_within(self.rows))


def law_of_paths(chain: Chain, limit: int) -> Atoms | None:
    """The exact law from the start, or None if it has over `limit` atoms."""
    paths, asked = Paths.starting_in(0), False
    for t, stage in enumerate(progress("Return law", chain.stages, len(chain.stages)), start=1):
        before, batch = paths, 1 + BATCH // stage.moves.widest
        for first in range(0, before.rows.size, batch):
            more = before.extended(stage, slice(first, first + batch))
            paths = paths.beside(more) if first else more
            if paths.rows.size > FEW:
                paths = paths.merged()
                # Different sums in one row stay different to the end, whichever way they go on.
                if np.bincount(paths.rows).max() > limit:
                    return None
                if not asked and paths.rows.size > FEW / 2:  # merging has not kept them few
                    if has_more_atoms(chain, limit, t, paths):
                        return None
                    asked = True
    law = paths.sums
    if chain.doubt.any():
        law = replace(law, moved=law.errors + chain.doubt[paths.rows])
    law = law.merged()
    return law if law.values.size <= limit else None


def has_more_atoms(chain: Chain, limit: int, t: int = 0, paths: Paths | None = None) -> bool:
    """True only if the exact law has over `limit` atoms. It is far quicker than building it.

    It counts the returns of only some paths, going on from the `paths` at stage t. Whenever many
    meet in one row, it keeps their sums as `earlier`, and starts afresh from that row alone. Any
    later sum can follow any earlier one, so a few paths stand for a great many. Which paths it
    picks decides only how soon it knows: every return that it counts is a true one.
    """
    # Returns that are this far apart are never merged.
    gap = 4 * len(chain.stages) * float(rounding.slack(chain.sizes.max()))
    paths, earlier = paths or Paths.starting_in(0), np.zeros(1)

    def after_earlier(sums: Floats) -> Floats:
        """The different totals of an earlier sum and one of these, up to about twice `limit`."""
        sums = np.unique(sums)
        sums = sums[:: 1 + sums.size // max(MANY_SUMS, 2 * limit // earlier.size)]
        totals = np.sort(np.add.outer(sums, earlier), axis=None)
        return totals[np.diff(totals, prepend=-np.inf) > gap]

    for stage in chain.stages[t:]:
        if paths.rows.size > FEW / 4:
            paths = paths.merged()
            returns = paths.sums.values + stage.low[paths.rows]  # each ended in its worst way
            if returns.size * earlier.size > limit and after_earlier(returns).size > limit:
                return True
            counts = np.bincount(paths.rows, minlength=stage.low.size)
            row = int(np.argmax(counts * (stage.high - stage.low)))  # many sums, and room for more
            if counts[row] >= MANY_SUMS:
                earlier = after_earlier(paths.sums.values[paths.rows == row])
                paths = Paths.starting_in(row)
        if earlier.size > limit or paths.rows.size > BATCH // stage.moves.widest:
            break
        paths = paths.extended(stage)
    return earlier.size > limit
