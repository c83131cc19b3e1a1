"""Probability laws with finitely many values."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ._engine.common import caveats
from ._engine.common.checks import Floats
from ._engine.common.rounding import slack_of_given
from ._engine.common.tables import printable
from ._engine.laws import law_input, tails
from ._engine.laws.atoms import Atoms, mix


class Distribution:
    """A law with finitely many values, its *atoms*. It cannot be changed once made.

    Values that differ by rounding alone become one atom, and atoms of probability 0 are dropped.

    Parameters
    ----------
    values
        The possible values, in any order. They may repeat.
    probs
        Their probabilities. Left out, the values are equally likely, as samples are.
    error
        For a law that stands in for another: the furthest that any of its mass has moved.
        The mean, EntRM, VaR, CVaR and EVaR of the two laws then differ by `error` at most.
    normalize
        Rescale probabilities that were rounded, and so miss a sum of 1 by up to 0.05.

    Examples
    --------
    >>> law = Distribution([3, 0, 3], [0.5, 0.25, 0.25])
    >>> law.values, law.probs, law.mean()
    (array([0., 3.]), array([0.25, 0.75]), 2.25)
    """

    _samples: Floats | None = None

    def __init__(
        self,
        values: ArrayLike,
        probs: ArrayLike | None = None,
        *,
        error: float = 0.0,
        normalize: bool = False,
    ) -> None:
        values, probs, error = law_input.checked_law(values, probs, error, normalize)
        if probs is None and not error:
            self._samples = values  # sorted only when needed: their CVaR does without
        else:
            self._atoms = Atoms.given(values, probs, error)

    @cached_property
    def _atoms(self) -> Atoms:
        assert self._samples is not None
        return Atoms.given(self._samples, None)

    @classmethod
    def _of(cls, atoms: Atoms) -> "Distribution":
        """A law that the library made itself, which needs no checks."""
        law = cls.__new__(cls)
        law._atoms = atoms
        return law

    @classmethod
    def mixture(
        cls, laws: Sequence["Distribution"], probs: ArrayLike, shifts: ArrayLike | None = None
    ) -> "Distribution":
        """The law of: pick `i` with probability `probs[i]`, draw from `laws[i]`, add `shifts[i]`.

        Examples
        --------
        >>> coin = Distribution([0, 1])
        >>> Distribution.mixture([coin, coin], [0.5, 0.5], shifts=[0, 1]).probs
        array([0.25, 0.5 , 0.25])
        """
        probs, shifts = law_input.checked_mixture(len(laws), probs, shifts)
        laws = [check_law(law) for law, p in zip(laws, probs, strict=True) if p]
        probs, shifts = probs[probs > 0], shifts[probs > 0]
        return cls._mixed(laws, probs, shifts, slack_of_given(shifts))

    @classmethod
    def _mixed(
        cls, laws: Sequence["Distribution"], probs: Floats, shifts: Floats, slacks: Floats
    ) -> "Distribution":
        """`mixture` without its checks. `slacks` say how far rounding may have moved the shifts."""
        return cls._of(mix([law._atoms for law in laws], probs, shifts, slacks))

    @property
    def values(self) -> Floats:
        """The atoms, in increasing order."""
        return self._atoms.values

    @property
    def probs(self) -> Floats:
        """The probability of each atom. One under 1e-308 shows as 0, but see `log_probs`."""
        return self._atoms.probs

    @property
    def log_probs(self) -> Floats:
        """The logarithm of each probability, which is right however rare the atom."""
        return self._atoms.log_probs

    @property
    def error(self) -> float:
        """How far mass may have moved from where the exact law has it; 0 for an exact law.

        A grid also drops mass that is rarer than about 1e-600. `bounds` allows for that too.
        """
        return float(self._atoms.errors.max())

    @property
    def resolution(self) -> float:
        """The furthest that rounding may have moved an atom. Small atoms are known more finely."""
        return float(self._atoms.slacks.max())

    def mean(self) -> float:
        """The expected value."""
        return self._atoms.mean()

    def std(self) -> float:
        """The standard deviation."""
        return self._atoms.std()

    def bounds(self, measure: Callable[["Distribution"], float]) -> tuple[float, float]:
        """A range that holds the exact law's `measure`, found by moving all mass down, then up.

        It is valid for any measure that only rises, or only falls, as outcomes get better: all
        those of this library, but not a variance.

        Examples
        --------
        >>> Distribution([0, 10], error=1).bounds(Distribution.mean)
        (4.0, 6.0)
        """
        with caveats.projections_muted():
            ends = [float(measure(self._of(self._atoms.pushed(way)))) for way in (-1, 1)]
        return min(ends), max(ends)

    def _lowest(self, alpha: float) -> tuple[Floats, Floats]:
        """`values` and `probs`. Of samples, only those up to the α-quantile, to save sorting."""
        if self._samples is None:
            return self.values, self.probs
        values = tails.lowest_samples(self._samples, alpha)
        return values, np.full(values.size, 1 / self._samples.size)

    def __repr__(self) -> str:
        if self.values.size <= 6 and not self.error:
            atoms = zip(self.values, self.probs, strict=True)
            return "Distribution({" + ", ".join(f"{x:g}: {p:g}" for x, p in atoms) + "})"
        error = printable(f", error ≤ {self.error:.2g}") if self.error else ""
        span = f"[{self.values[0]:g}, {self.values[-1]:g}]"
        return f"Distribution({self.values.size} atoms on {span}, mean {self.mean():g}{error})"


#: A risk measure, or any other function from a law to a score.
Measure = Callable[[Distribution], float]


def check_law(law: object) -> Distribution:
    """Refuse anything but a Distribution, and say how to make one."""
    if not isinstance(law, Distribution):
        raise ValueError(
            f"expected a Distribution, not {type(law).__name__}: "
            "make one with Distribution(values, probs) or Distribution(samples)"
        )
    return law


def check_measure(measure: Measure, name: str = "the measure") -> Measure:
    """Refuse a measure that cannot be called, and show one that can."""
    if not callable(measure):
        raise ValueError(
            f"{name} must be a function of a law, such as lambda law: cvar(law, 0.05), "
            f"not {type(measure).__name__}"
        )
    return measure


def atoms_of(laws: Sequence[Distribution]) -> list[Atoms]:
    """Check a list with one law for each action, and hand it to the engine."""
    if isinstance(laws, Distribution) or len(laws) == 0:
        raise ValueError("laws must be a non-empty list with one Distribution for each action")
    return [check_law(law)._atoms for law in laws]
