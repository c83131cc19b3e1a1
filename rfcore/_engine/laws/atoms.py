"""The arrays behind a `Distribution`, and how they are mixed and merged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common import rounding
from ..common.checks import Floats, Ints, read_only

RARE = 1e-280  # a product of probabilities under this may underflow, so we keep its logarithm
LOG_LOST = -1350.0  # all the mass that is too rare for a grid is under exp of this, about 1e-586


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

    def taken(self, at: Ints) -> "Atoms":
        """The atoms at these positions."""
        logs = None if self.logs is None else self.logs[at]
        moved = None if self.moved is None else self.moved[at]
        return Atoms(self.values[at], self.probs[at], self.slacks[at], logs, moved, self.reach)

    def shifted(self, weights: Floats, shifts: Floats, shift_slacks: Floats) -> "Atoms":
        """With each probability multiplied by its weight, and its shift added to each value."""
        values, lost = rounding.two_sum(self.values, shifts)
        slacks = self.slacks + shift_slacks + 2 * lost  # two equal sums may round opposite ways
        probs = self.probs * weights
        logs = self.log_probs + np.log(weights) if probs.min() < RARE else None
        return Atoms(values, probs, slacks, logs, self.moved, self.reach)

    def merged(self) -> "Atoms":
        """A law: sorted, normalised and locked. Values equal but for rounding are one atom."""
        in_order = (self.values[1:] >= self.values[:-1]).all()
        atoms = self if in_order else self.taken(self.values.argsort(kind="stable"))
        law = atoms._merged(rounding.runs(atoms.values, atoms.slacks))
        values, probs = read_only(law.values), read_only(law.probs / law.probs.sum())
        return Atoms(values, probs, law.slacks, law.logs, law.moved, law.reach)

    def merged_within(self, groups: Ints) -> tuple[Ints, "Atoms"]:
        """The same inside each group: the group of each new atom, and the atoms."""
        order = np.lexsort((self.values, groups))
        atoms, groups = self.taken(order), groups[order]
        starts = rounding.runs(atoms.values, atoms.slacks, groups)
        return groups[starts], atoms._merged(starts)

    def _merged(self, starts: Ints) -> "Atoms":
        """With the mass of each run of atoms, from one start to the next, put on its first."""
        if starts.size == self.values.size:
            return self
        atoms = Atoms(
            self.values[starts],
            np.add.reduceat(self.probs, starts),
            np.maximum.reduceat(self.slacks, starts),
            None if self.logs is None else np.logaddexp.reduceat(self.logs, starts),
            None if self.moved is None else np.maximum.reduceat(self.moved, starts),
            self.reach,
        )
        if self.slacks.max() > rounding.NEGLIGIBLE:
            # Where numbers are so large that a merge shows beside their spread, admit it.
            moves = np.maximum.reduceat(self.values, starts) - atoms.values
            least = np.maximum(1e-6 * np.ptp(self.values), 4 * np.spacing(abs(atoms.values)))
            if (visible := moves > least).any():
                return replace(atoms, moved=atoms.errors + moves * visible)
        return atoms

    def pushed(self, way: int) -> "Atoms":
        """With all the mass as far down (−1) or up (+1) as it may truly be."""
        push = self.errors + self.slacks * (self.errors > 0)
        values, slacks = rounding.add(self.values, self.slacks, way * push, self.slacks)
        law = replace(self, values=values, slacks=slacks, moved=None, reach=None)
        if self.reach:  # put back what a grid lost, as far out as it can be
            end = np.array([self.reach[way > 0] + way * push.max()])
            law = joined([law, Atoms(end, np.zeros(1), rounding.slack(end), np.full(1, LOG_LOST))])
        return law.merged()


def joined(parts: Sequence[Atoms]) -> Atoms:
    """The atoms of all the parts, one after another."""
    logs = moved = None
    if any(part.logs is not None for part in parts):
        logs = np.concatenate([part.log_probs for part in parts])
    if any(part.moved is not None for part in parts):
        moved = np.concatenate([part.errors for part in parts])
    values = np.concatenate([part.values for part in parts])
    probs = np.concatenate([part.probs for part in parts])
    return Atoms(values, probs, np.concatenate([part.slacks for part in parts]), logs, moved)


def mix(parts: Sequence[Atoms], weights: Floats, shifts: Floats, shift_slacks: Floats) -> Atoms:
    """Pick a part by its weight, draw from it, and add its shift."""
    if len(parts) == 1 and shifts[0] == 0:
        return parts[0]
    counts = [part.values.size for part in parts]
    law = joined(parts).shifted(*(x.repeat(counts) for x in (weights, shifts, shift_slacks)))
    if ends := [np.add(p.reach, s) for p, s in zip(parts, shifts, strict=True) if p.reach]:
        law = replace(law, reach=(float(np.min(ends)), float(np.max(ends))))
    return law.merged()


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
