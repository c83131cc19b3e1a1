"""The arrays behind a `Distribution`, and how they are mixed, merged and thinned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common import rounding
from ..common.checks import Floats, Ints, read_only

RARE = 1e-280  # a product of probabilities under this may underflow, so we keep its logarithm


@dataclass(frozen=True, eq=False)
class Atoms:
    """Values with their probabilities. Each of the optional arrays is None until it is needed."""

    values: Floats
    probs: Floats
    slacks: Floats  # see `rounding`
    logs: Floats | None = None  # ln(probs)
    moved: Floats | None = None  # how far the mass on each atom may be from its true place
    reach: tuple[float, float] | None = None  # where mass too rare for a grid may have been

    @classmethod
    def given(cls, values: Floats, probs: Floats | None, error: float = 0.0) -> "Atoms":
        """From checked values and probabilities, or from samples."""
        if probs is None:
            values, probs = np.sort(values), np.ones(values.size)
        moved = np.full(values.size, error) if error else None
        return cls(values, probs, rounding.slack_of_given(values), None, moved).merged()

    @property
    def log_probs(self) -> Floats:
        return np.log(self.probs) if self.logs is None else self.logs

    @property
    def errors(self) -> Floats:
        return np.zeros(self.values.size) if self.moved is None else self.moved

    def mean(self) -> float:
        return float(self.probs @ self.values)

    def std(self) -> float:
        return float(np.sqrt(self.probs @ (self.values - self.mean()) ** 2))

    def merged(self) -> "Atoms":
        """Sorted, with values that are equal but for rounding as one atom."""
        in_order = (self.values[1:] >= self.values[:-1]).all()
        order = slice(None) if in_order else self.values.argsort(kind="stable")
        values, slacks = self.values[order], self.slacks[order]
        starts = rounding.runs(values, slacks)
        atoms = self._pooled(order, starts, values[starts])
        if starts.size < values.size and slacks.max() > rounding.NEGLIGIBLE:
            # Where numbers are so large that a merge shows beside their spread, admit it.
            moves = np.maximum.reduceat(values, starts) - atoms.values
            visible = moves > np.maximum(1e-6 * np.ptp(values), 4 * np.spacing(abs(atoms.values)))
            if visible.any():
                return replace(atoms, moved=atoms.errors + moves * visible)
        return atoms

    def pushed(self, way: int) -> "Atoms":
        """With all the mass as far down (−1) or up (+1) as it may truly be."""
        push = self.errors + self.slacks * (self.errors > 0)
        values, slacks = rounding.add(self.values, self.slacks, way * push, self.slacks)
        return replace(self, values=values, slacks=slacks, moved=None).merged()

    def thinned(self, limit: int) -> "Atoms":
        """At most `limit` atoms, for a law that has values of very different sizes.

        Neighbours are pooled at their mean, in cells that widen in proportion to their distance
        from the median. So a far catastrophe costs the bulk of the law no detail.
        """
        if self.values.size <= limit:
            return self
        median = self.values[np.searchsorted(np.cumsum(self.probs[:-1]), 0.5)]
        offsets = self.values - median
        scale = np.partition(np.abs(offsets), limit // 8)[limit // 8]
        position = np.arcsinh(offsets / scale)
        # Empty stretches need no cells, so each gap counts for at most a few of them.
        gaps = np.minimum(np.diff(position), 4 * np.ptp(position) / limit)
        cells = np.append(0, np.cumsum(gaps) * ((limit - 1) / gaps.sum())).astype(np.intp)
        starts = np.flatnonzero(np.diff(cells, prepend=-1))
        ends = np.append(starts[1:], cells.size)
        lows, highs, counts = self.values[starts], self.values[ends - 1], ends - starts

        logs = self.log_probs
        weights = np.exp(logs - np.maximum.reduceat(logs, starts).repeat(counts))
        heights = np.add.reduceat(weights * (self.values - lows.repeat(counts)), starts)
        means = np.minimum(lows + heights / np.add.reduceat(weights, starts), highs)
        moves = np.abs(self.values - means.repeat(counts))
        moved = (self.errors + moves) * (1 + rounding.LAST_BITS)  # so that rounding cannot trim it
        return replace(self, moved=moved)._pooled(slice(None), starts, means)

    def _pooled(self, order: Ints | slice, starts: Ints, values: Floats) -> "Atoms":
        def pool(how: np.ufunc, column: Floats) -> Floats:
            ordered = column[order]
            return ordered if starts.size == ordered.size else how.reduceat(ordered, starts)

        probs = pool(np.add, self.probs)
        return Atoms(
            read_only(values),
            read_only(probs / probs.sum()),
            pool(np.maximum, self.slacks),
            None if self.logs is None else pool(np.logaddexp, self.logs),
            None if self.moved is None else pool(np.maximum, self.moved),
            self.reach,
        )


def mix(parts: Sequence[Atoms], weights: Floats, shifts: Floats, shift_slacks: Floats) -> Atoms:
    """Pick a part by its weight, draw from it, and add its shift."""
    if len(parts) == 1 and shifts[0] == 0:
        return parts[0]
    counts = [part.values.size for part in parts]
    values, slacks = rounding.add(
        np.concatenate([part.values for part in parts]),
        np.concatenate([part.slacks for part in parts]),
        shifts.repeat(counts),
        shift_slacks.repeat(counts),
    )
    probs = np.concatenate([part.probs for part in parts]) * weights.repeat(counts)
    logs = moved = reach = None
    if probs.min() < RARE:
        logs = np.concatenate([part.log_probs for part in parts]) + np.log(weights).repeat(counts)
    if any(part.moved is not None for part in parts):
        moved = np.concatenate([part.errors for part in parts])
    if ends := [np.add(p.reach, s) for p, s in zip(parts, shifts, strict=True) if p.reach]:
        reach = float(np.min(ends)), float(np.max(ends))
    return Atoms(values, probs, slacks, logs, moved, reach).merged()


def common_atoms(laws: Sequence[Atoms]) -> tuple[Floats, Floats, Floats, Floats]:
    """The values of all the laws and their slacks; then [law, value] of p, and of ln p."""
    values = np.concatenate([law.values for law in laws])
    order = values.argsort(kind="stable")
    slacks = np.concatenate([law.slacks for law in laws])[order]
    starts = rounding.runs(values[order], slacks)
    atoms = values[order[starts]]
    row = np.arange(len(laws)).repeat([law.values.size for law in laws])
    cell, shape = row * atoms.size + atoms.searchsorted(values, "right") - 1, (len(laws), -1)
    probs = np.zeros(len(laws) * atoms.size)
    np.add.at(probs, cell, np.concatenate([law.probs for law in laws]))
    logs = np.full(probs.size, -np.inf)
    if all(law.logs is None for law in laws):
        np.log(probs, out=logs, where=probs > 0)
    else:
        np.logaddexp.at(logs, cell, np.concatenate([law.log_probs for law in laws]))
    return atoms, np.maximum.reduceat(slacks, starts), probs.reshape(shape), logs.reshape(shape)
