"""Return laws as rows of mass on an even grid, for when the exact laws have too many atoms.

Every point is a whole multiple of the spacing, which is a power of 2, so 0 and other round
numbers stay where they are. Adding a reward then only slides a row along.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.blas import daxpy

from ..common import rounding
from ..common.checks import Floats, Ints
from ..laws.atoms import RARE, Atoms

LONG_ROW = 1000  # from this length on, sliding each row alone beats gathering them all
BATCH = 100_000  # numbers gathered at once


class Links(NamedTuple):
    """One step of a Markov chain: the outcomes from `first[i]` on lead from row i to later rows."""

    first: Ints
    later: Ints
    prob: Floats
    reward: Floats  # discounted to step 0

    def ranges(self, lows: Floats, highs: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest return from each row, given those from each later row."""
        low = np.minimum.reduceat(self.reward + lows[self.later], self.first)
        return low, np.maximum.reduceat(self.reward + highs[self.later], self.first)


@dataclass(frozen=True, eq=False)
class Grid:
    """Law i has `mass[i, j]` at (`origin[i]` + j) × `spacing`, for j under `length[i]`.

    Mass between two points goes to the nearer. On a `smooth` grid it is shared between the two so
    that its mean is kept: that is truer on the whole, though its `error` is twice as large.
    """

    spacing: float
    origin: Floats
    length: Ints
    mass: Floats
    error: Floats  # the furthest that any mass of each law has moved
    smooth: bool

    @classmethod
    def of(cls, laws: Sequence[Atoms], limit: int, smooth: bool = False) -> "Grid":
        """Project laws, each onto `limit` points at most."""
        lows, highs = (np.array([law.values[end] for law in laws]) for end in (0, -1))
        spacing = spacing_for(lows, highs, limit)
        row = np.arange(len(laws)).repeat([law.values.size for law in laws])
        positions = np.concatenate([law.values for law in laws]) / spacing
        mass = np.concatenate([law.probs for law in laws])
        errors = np.array([law.errors.max() for law in laws])
        return cls._deposit(row, positions, mass, errors, spacing, smooth)

    @classmethod
    def _deposit(
        cls, row: Ints, positions: Floats, mass: Floats, error: Floats, spacing: float, smooth: bool
    ) -> "Grid":
        first = np.flatnonzero(np.diff(row, prepend=-1))
        point, spill, moved = _place(positions, smooth)
        origin = np.minimum.reduceat(point, first)
        column = (point - origin[row]).astype(np.intp)
        length = np.maximum.reduceat(column + (spill > 0), first) + 1
        width = length.max() + 1
        cell, size = row * width + column, len(first) * width
        total = np.zeros(size)
        np.add.at(total, cell, mass * (1 - spill))
        np.add.at(total, cell + 1, mass * spill)
        error = error + spacing * np.maximum.reduceat(moved, first)
        return cls(spacing, origin, length, total.reshape(-1, width)[:, :-1], error, smooth)

    def _coarsened(self, spacing: float) -> "Grid":
        if spacing <= 4 * self.spacing:
            return self._halved()._coarsened(spacing) if spacing > self.spacing else self
        row, column = np.nonzero(np.arange(self.mass.shape[1]) < self.length[:, None])
        positions = (self.origin[row] + column) * (self.spacing / spacing)
        mass = self.mass[row, column]
        return self._deposit(row, positions, mass, self.error, spacing, self.smooth)

    def _halved(self) -> "Grid":
        """Keep the even points. Each odd one gives half of its mass to either neighbour."""
        odd, width = self.origin % 2 == 1, self.mass.shape[1]
        aligned = np.zeros((len(odd), 2 * (width // 2) + 4))
        aligned[~odd, :width], aligned[odd, 1 : width + 1] = self.mass[~odd], self.mass[odd]
        mass, between = aligned[:, ::2].copy(), aligned[:, 1::2] / 2
        mass += between
        mass[:, 1:] += between[:, :-1]
        length = (self.length + odd) // 2 + 1
        error = self.error + self.spacing * between.any(axis=1)
        return Grid(2 * self.spacing, self.origin // 2, length, mass, error, self.smooth)

    def trimmed(self, least: float) -> "Grid":
        """Without the ends of each row where no point has this much mass."""
        kept, (count, width) = self.mass >= least, self.mass.shape
        first = kept.argmax(axis=1)
        length = width - kept[:, ::-1].argmax(axis=1) - first
        padded = np.hstack([self.mass * kept, np.zeros((count, first.max()))])
        mass = _windows(padded, int(length.max()))[np.arange(count), first]
        return replace(self, origin=self.origin + first, length=length, mass=mass)

    def spacing_for(self, links: Links, limit: int) -> float:
        """The spacing with which each law one step earlier fits on `limit` points."""
        lows = self.spacing * self.origin
        return spacing_for(*links.ranges(lows, lows + self.spacing * (self.length - 1)), limit)

    def step_back(self, links: Links, spacing: float) -> "Grid":
        """The laws one step earlier, on a grid of this spacing, unless it is coarser already."""
        first, later, prob, reward = links
        spacing = max(spacing, self.spacing)
        grid = self._coarsened(spacing)
        row = np.arange(len(first)).repeat(np.diff(first, append=len(later)))
        slide, spill, moved = _place(reward / spacing, self.smooth)
        slide += grid.origin[later]
        origin = np.minimum.reduceat(slide, first)
        shift = (slide - origin[row]).astype(np.intp)
        length = np.maximum.reduceat(shift + grid.length[later] + (spill > 0), first)
        add = grid._add_long_rows if length.max() >= LONG_ROW else grid._add_short_rows
        mass = add(row, later, shift, prob * (1 - spill), prob * spill, int(length.max()))
        error = np.maximum.reduceat(grid.error[later] + spacing * moved, first)
        return Grid(spacing, origin, length, mass, error, self.smooth)

    def _add_long_rows(
        self, row: Ints, later: Ints, shift: Ints, stay: Floats, spill: Floats, width: int
    ) -> Floats:
        total, mass = np.zeros((row[-1] + 1) * width), self.mass.ravel()
        columns = self.length[later], later * self.mass.shape[1], row * width + shift, stay, spill
        for n, source, target, near, far in zip(*(c.tolist() for c in columns), strict=True):
            daxpy(mass, total, n, near, source, 1, target)  # total[target:] += near × mass[source:]
            if far:
                daxpy(mass, total, n, far, source, 1, target + 1)
        return total.reshape(-1, width)

    def _add_short_rows(
        self, row: Ints, later: Ints, shift: Ints, stay: Floats, spill: Floats, width: int
    ) -> Floats:
        # Behind a margin of zeros, each slid copy of a row is a window on it.
        margin, kept = shift.max() + 1, self.mass[:, :width]
        padded = np.zeros((len(kept), margin + width))
        padded[:, margin : margin + kept.shape[1]] = kept
        windows = _windows(padded, width + 1)
        total = np.zeros((row[-1] + 1, width))
        for i in range(0, len(row), 1 + BATCH // width):
            part = slice(i, i + 1 + BATCH // width)
            rows, slid = row[part] - row[i], windows[later[part], margin - 1 - shift[part]]
            shape, each = (2 * rows[-1] + 2, len(rows)), np.arange(0, 2 * len(rows) + 1, 2)
            weights = np.column_stack([stay[part], spill[part]]).ravel()
            targets = np.column_stack([2 * rows, 2 * rows + 1]).ravel()
            sums = sparse.csc_array((weights, targets, each), shape) @ slid
            total[row[i] : row[i] + rows[-1] + 1] += sums[::2, 1:] + sums[1::2, :-1]
        return total

    def law(self, i: int = 0) -> Atoms:
        """Law i, without the points that have no mass."""
        mass = self.mass[i, : self.length[i]]
        points = self.spacing * (self.origin[i] + np.arange(mass.size))
        values, probs = points[mass > 0], mass[mass > 0]
        moved = np.full(values.size, self.error[i]) if self.error[i] else None
        reach = (points[0], points[-1]) if min(mass[0], mass[-1]) < RARE else None
        return Atoms(values, probs, rounding.slack_of_given(values), None, moved, reach).merged()


def spacing_for(lows: Floats, highs: Floats, limit: int) -> float:
    """The least power of 2 with which `limit` points cover each range, with room to round.

    It is never so fine that floats cannot tell neighbouring points apart.
    """
    size = max(-lows.min(), highs.max())
    needed = max((highs - lows).max() / (limit - 5), 4 * rounding.LAST_BITS * size, 1e-300)
    return 2.0 ** math.ceil(math.log2(needed))


def _windows(rows: Floats, width: int) -> Floats:
    """`sliding_window_view` along each row, without its checks, which take longer than a step."""
    shape = len(rows), rows.shape[1] - width + 1, width
    return np.ndarray(shape, float, rows, strides=(*rows.strides, rows.itemsize))


def _place(positions: Floats, smooth: bool) -> tuple[Floats, Floats, Floats]:
    """The point for each position, the share that spills to the next, and the furthest move."""
    if not smooth:
        point = np.rint(positions)
        return point, np.zeros(point.size), np.abs(positions - point)
    point = np.floor(positions)
    spill = positions - point
    return point, spill, np.maximum(spill, 1 - spill) * (spill > 0)
