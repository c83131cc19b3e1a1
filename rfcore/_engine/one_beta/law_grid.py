"""Return laws as rows of mass on an even grid. Adding a reward then only slides a row along.

Nothing is sorted, so this is far quicker than going atom by atom. Each reward is rounded to the
nearest whole number of cells, and the roundings along a path add up to the law's `error`. The
spacing is a power of 2, so 0 and other round numbers stay where they are.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import daxpy

from ..common import rounding
from ..common.checks import Floats, Ints
from ..common.progress import backward
from ..laws.atoms import RARE, Atoms
from .chain import Chain, Moves

CERTAIN = 2.0**1000  # the mass that stands for a probability of 1, so that 1e-580 is still a float
SMALL = 2_000  # a chain with well under this many outcomes in all gets a finer grid
ROOM = 2**20  # points to spare in a new array, so that a growing grid seldom needs another


class Grid(NamedTuple):
    """The laws from all the rows of a stage, laid end to end in `mass`.

    Law i has `mass[begin[i] + j]` at the point `origin[i]` + j, for each j under `length[i]`.
    The point k stands for a return of k × `spacing`.
    """

    spacing: float
    origin: Floats
    length: Ints
    begin: Ints
    mass: Floats
    error: Floats  # the furthest that any mass of each law has moved
    spare: Floats  # the memory of the grid before this one, which the next will write over

    @classmethod
    def sure(cls, spacing: float, origin: Floats, error: Floats) -> "Grid":
        """Laws of one point each."""
        rows = np.arange(origin.size)
        mass = np.full(rows.size, CERTAIN)
        return cls(spacing, origin, np.ones_like(rows), rows, mass, error, np.empty(0))

    def step_back(self, moves: Moves, later: Ints, cells: Floats, moved: Floats | float) -> "Grid":
        """The laws one step earlier. Each outcome leads to a `later` row of this grid, and its
        reward is taken as whole `cells`, and so `moved`."""
        first = moves.first
        slid, sizes = cells + self.origin[later], self.length[later]
        origin = np.minimum.reduceat(slid, first)
        shift = (slid - origin.repeat(moves.counts)).astype(np.intp)
        length = np.maximum.reduceat(shift + sizes, first)
        error = np.maximum.reduceat(self.error[later] + moved, first)
        new = self._blank(self.spacing, origin, length, error)
        to = new.begin.repeat(moves.counts) + shift
        self._add_to(new, to, moves.prob, self.begin[later], sizes)
        return new

    def halved(self) -> "Grid":
        """Keep the even points. Each odd one gives half of its mass to either neighbour."""
        odd = (self.origin % 2).astype(np.intp)  # 1 if the row starts on an odd point
        n_odd = (self.length + odd) // 2
        error = self.error + self.spacing * (n_odd > 0)
        new = self._blank(2 * self.spacing, self.origin // 2, n_odd + 1, error)
        ones = np.ones(odd.size)
        self._add_to(new, new.begin + odd, ones, self.begin + odd, self.length - n_odd, stride=2)
        for neighbour in new.begin, new.begin + 1:
            self._add_to(new, neighbour, ones / 2, self.begin + 1 - odd, n_odd, stride=2)
        return new

    def _blank(self, spacing: float, origin: Floats, length: Ints, error: Floats) -> "Grid":
        """The next grid, with no mass yet. Fresh memory is slow, so two arrays take turns."""
        ends = length.cumsum()
        memory = self.spare if self.spare.size >= ends[-1] else np.empty(2 * ends[-1] + ROOM)
        mass = memory[: ends[-1]]
        mass[:] = 0
        spare = self.mass if self.mass.base is None else self.mass.base
        return Grid(spacing, origin, length, ends - length, mass, error, spare)

    def _add_to(
        self, new: "Grid", to: Ints, weights: Floats, start: Ints, sizes: Ints, stride: int = 1
    ) -> None:
        """For each i: new.mass[to[i]:] += weights[i] × mass[start[i]::stride][:sizes[i]]."""
        mass, total = self.mass, new.mass
        columns = sizes.tolist(), weights.tolist(), start.tolist(), to.tolist()
        for size, weight, source, target in zip(*columns, strict=True):
            if size:
                daxpy(mass, total, size, weight, source, stride, target)  # in place, in one pass

    def atoms(self, values: Floats, slacks: Floats) -> Atoms:
        """The law of the only row, whose points stand for these values."""
        kept = self.mass > 0
        mass, values, total = self.mass[kept], values[kept], self.mass.sum()
        probs = mass / total
        logs = np.log(mass) - math.log(total) if probs.min() < RARE else None
        moved = np.full(mass.size, self.error[0]) if self.error[0] else None
        return Atoms(values, probs, slacks[kept], logs, moved).merged()


def law_on_grid(chain: Chain, limit: int) -> Atoms:
    """The law from the start, on `limit` points at most."""
    # A small chain can afford a finer grid on the way, and only the result need fit the limit.
    stages, outcomes = chain.stages, sum(stage.reward.size for stage in chain.stages)
    spacings = _spacings(chain, limit * int(np.clip(SMALL // outcomes, 1, 4)))
    # With a discount, the last steps may together span under half a cell. So only the first `count`
    # stages are worked out, and what follows them is one point, in the middle of its range.
    count = 1 + np.flatnonzero(chain.spreads > spacings[0] / 2).max(initial=0)
    low, high = (stages[count].low, stages[count].high) if stages[count:] else [chain.ends] * 2
    spacing = spacings[min(count, len(stages) - 1)]
    origin = np.rint((low + high) / (2 * spacing))
    grid = Grid.sure(spacing, origin, np.maximum(high - spacing * origin, spacing * origin - low))

    for t, stage in backward(stages[:count], "Return law"):
        while grid.spacing < spacings[t]:
            grid = grid.halved()
        moves = stage.moves.twins.fewer if stage.moves.twins else stage.moves
        later, reward, unlike = moves.later, stage.weight * moves.reward, 0.0
        # Twins share one row of the grid, so what each earns beyond it is paid on the way there.
        if t + 1 < count and (twins := stages[t + 1].moves.twins):
            weight = stages[t + 1].weight
            reward, unlike = reward + weight * twins.extra[later], weight * twins.error
            later = twins.row[later]
        cells = np.rint(reward / grid.spacing)
        grid = grid.step_back(moves, later, cells, np.abs(reward - grid.spacing * cells) + unlike)
    while np.count_nonzero(grid.mass) > limit:
        grid = grid.halved()
    # No true return is outside the chain's range, so moving a point onto its end can only help.
    points = grid.spacing * (grid.origin[0] + np.arange(grid.mass.size))
    points = points.clip(stages[0].low[0], stages[0].high[0])
    law = grid.atoms(points, rounding.slack_of_given(points))
    if min(grid.mass[0], grid.mass[-1]) < RARE:  # a tail is lost, so the law is not exact
        return replace(law, reach=(points[0], points[-1]), moved=law.errors.clip(grid.spacing / 2))
    return law


def _spacings(chain: Chain, limit: int) -> list[float]:
    """For each stage, the least power of 2 that fits its laws on the points that they deserve.

    Where the returns to come span a small share of the whole, as late in a discounted model, so
    does what a grid can get wrong. Such a stage gets only 2 × √share of the `limit`.
    """
    spreads = np.maximum.accumulate(chain.spreads[::-1]) + 1e-300
    points = np.clip(2 * np.sqrt(spreads / spreads[-1]) * limit, min(limit, 32), limit) - 5
    # Never so fine that floats cannot tell neighbouring points apart.
    finest = 4 * rounding.LAST_BITS * np.maximum.accumulate(chain.sizes[::-1])
    needed = np.maximum.accumulate(np.maximum(spreads / points, finest))
    return np.exp2(np.ceil(np.log2(needed[::-1]))).tolist()
