"""Approximate laws for rewards of very different sizes, where an even grid would blur the small.

Each law is built atom by atom, then thinned: the atoms in one *cell* are pooled at their mean.
Cells widen with their distance from the law's median, so a far catastrophe costs the bulk little
detail. Every step uses the same widths. If they changed, the same mass would keep being moved.
"""

from typing import NamedTuple

import numpy as np

from ..common.checks import Floats, Ints
from ..common.progress import backward
from ..laws.atoms import RARE, Atoms
from ..models.step import spans
from .chain import Chain, Stage

BUDGET = 2_000_000  # about how many atoms the last pass pools. A large `limit` or model raises it
BATCH = 12_000  # atoms pooled at once, so that they stay in the processor's cache
TINY = 1e-200  # the narrowest bulk. Divided by it, the largest return allowed is still a float


class Cells(NamedTuple):
    """At a distance d from the median, a cell is about max(`bulk`, d) / `fineness` wide.

    But none is wider than `spread` / (4 × `fineness`), which keeps the largest error down.
    """

    fineness: float
    bulk: float  # how far from the median the ordinary returns lie
    spread: float  # from the lowest return to the highest

    def of(self, distances: Floats) -> Floats:
        """The cell at each signed distance from the median. arcsinh is linear, then logarithmic."""
        position = np.arcsinh(distances / self.bulk) + 4 * distances / self.spread
        return np.floor(self.fineness * position)

    def refined(self, times: float) -> "Cells":
        return self._replace(fineness=times * self.fineness)


class Pools(NamedTuple):
    """The laws from all the rows of a stage, laid end to end. Each pool is an atom of one row."""

    rows: Ints
    values: Floats
    low: Floats  # the lowest true return of a path in the pool
    high: Floats
    logs: Floats  # ln(probability)
    slacks: Floats  # see `rounding`

    def medians(self) -> Floats:
        return _medians(self.values, np.exp(self.logs))

    def step_back(self, stage: Stage, cells: Cells) -> "Pools":
        """The laws one step earlier."""
        moves, sizes = stage.moves, np.bincount(self.rows)
        rows = np.arange(moves.first.size).repeat(moves.counts)  # of each outcome
        # The new medians are needed before the new laws, so guess them from the later medians.
        guesses = stage.reward + self.medians()[moves.later]
        order = np.lexsort((guesses, rows))
        medians = _medians(guesses[order], moves.prob[order])

        # Each outcome makes a copy of a later law. It adds its reward to `values`, `low` and
        # `high`, its own logarithm to `logs`, and its own slack to `slacks`.
        terms = stage.reward, stage.reward, stage.reward, np.log(moves.prob), stage.slack
        begins, counts = (sizes.cumsum() - sizes)[moves.later], sizes[moves.later]
        batch = (counts.cumsum() // BATCH)[moves.first]  # of each row
        parts = []
        for part in np.split(np.arange(rows.size), moves.first[1:][np.diff(batch) > 0]):
            at, n = spans(begins[part], counts[part]), counts[part]
            sums = (x[at] + term[part].repeat(n) for x, term in zip(self[1:], terms, strict=True))
            parts.append(Pools(rows[part].repeat(n), *sums).pooled(medians, cells))
        return Pools(*map(np.concatenate, zip(*parts, strict=True)))

    def pooled(self, medians: Floats, cells: Cells) -> "Pools":
        """With one pool for each row and cell, in that order."""
        cell = cells.of(self.values - medians[self.rows])
        key = self.rows * (2 * np.ptp(cell) + 1) + cell  # rows stay apart even if this rounds
        order = key.argsort(kind="stable")
        is_first = np.diff(key[order], prepend=-np.inf) > 0
        firsts, pool = order[is_first], np.empty_like(order)
        pool[order] = is_first.cumsum() - 1  # the number of each atom's new pool

        def pool_max(column: Floats) -> Floats:
            highest = column[firsts]
            np.maximum.at(highest, pool, column)
            return highest

        low, high, top = -pool_max(-self.low), pool_max(self.high), pool_max(self.logs)
        weights = np.exp(self.logs - top[pool])  # scaled so that they cannot all underflow
        total = np.bincount(pool, weights)
        means = (np.bincount(pool, weights * self.values) / total).clip(low, high)
        slacks = pool_max(self.slacks) + np.spacing(np.maximum(-low, high))  # what adding lost
        return Pools(self.rows[firsts], means, low, high, top + np.log(total), slacks)


def law_by_thinning(chain: Chain, limit: int) -> Atoms:
    """The law from the start, with `limit` atoms at most."""
    budget = max(BUDGET, 100 * limit, 100 * sum(stage.reward.size for stage in chain.stages))
    # Three passes: the first finds the bulk, the second what fineness costs, and the third the law.
    cells = Cells(1, TINY, chain.spreads.max())
    law, work = _one_pass(chain, cells)
    cells = cells._replace(bulk=_bulk(law))
    for share in 1 / 8, 1:  # of the budget, unless that gives far more atoms than we may keep
        cells = cells.refined(min(share * budget / work, 2 * limit / law.values.size))
        law, work = _one_pass(chain, cells)
    while law.values.size > limit:
        law = law.pooled(law.medians(), cells := cells.refined(0.8))  # a little coarser

    _, values, low, high, logs, slacks = law
    moved, probs = np.maximum(values - low, high - values), np.exp(logs)
    moved[moved <= slacks] = 0  # returns that are equal but for rounding are one atom
    return Atoms(values, probs, slacks, logs if probs.min() < RARE else None, moved).merged()


def _one_pass(chain: Chain, cells: Cells) -> tuple[Pools, int]:
    """The law that these cells give, and how many atoms were pooled on the way."""
    # After the last step each return is a sure 0, so every column is 0, even ln(probability).
    laws, work = Pools(np.arange(chain.ends.size), *[chain.ends] * 5), 0
    for _, stage in backward(chain.stages, "Return law"):
        work += np.bincount(laws.rows)[stage.moves.later].sum()
        laws = laws.step_back(stage, cells)
    return laws, work


def _bulk(law: Pools) -> float:
    """The median distance from the median, but at least that of the nearest other atom."""
    distances = np.abs(law.values - law.medians())
    order = distances.argsort()
    half = _medians(distances[order], np.exp(law.logs[order]))[0]
    return max([TINY, half, *np.sort(distances[distances > law.slacks])[:1]])


def _medians(values: Floats, probs: Floats) -> Floats:
    """The median of each of several sorted laws that are laid end to end."""
    total = probs.cumsum()  # each law adds 1, so law k has its median where this reaches k + ½
    return values[total.searchsorted(np.arange(0.5, total[-1]))]
