"""The one rule for "equal but for rounding".

A number's *slack* is how far rounding may have moved it. It follows the size of that number, or of
the terms that were added to make it, and never that of other numbers in the model. Two numbers
are equal if they are within the larger of their two slacks.
"""

import numpy as np
from numpy.typing import ArrayLike

from .checks import ROUNDING, Floats, Ints

LAST_BITS = 2.0**-48  # the last four or five bits of a float
NEGLIGIBLE = 1e-9


def slack(size: ArrayLike) -> Floats:
    """The slack of a number of this size: its digits past the 13th.

    In a number such as 1e12 + 0.05 those digits are meant, so past a slack of 1e-9 only the last
    bits count as rounding.
    """
    size = np.abs(size)
    return np.maximum(np.minimum(ROUNDING * size, NEGLIGIBLE), LAST_BITS * size)


def slack_of_given(values: Floats) -> Floats:
    """The slack of values that a user computed. Whole numbers are taken to be exact.

    A leftover such as 0.1 + 0.2 − 0.3 counts as 0. It is known by three marks together: it is
    negligible, it has only a few binary digits, and it is under the slack of the next larger value.
    """
    sizes = np.abs(values)
    slacks = slack(sizes) * ((sizes != np.rint(sizes)) | (sizes > 2**53))
    leftover = sizes < NEGLIGIBLE
    leftover[leftover] = np.frexp(sizes[leftover])[0] * 2**12 % 1 == 0
    if leftover.any() and not leftover.all():
        leftover &= sizes <= slack(sizes[~leftover].min())
        slacks[leftover] = 2 * sizes[leftover]
    return slacks


def add(a: Floats, slack_a: Floats, b: Floats, slack_b: Floats) -> tuple[Floats, Floats]:
    """a + b, and its slack: theirs, and what this addition lost."""
    total, lost = two_sum(a, b)
    return total, lost + slack_a + slack_b


def two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """a + b, and exactly how much its rounding lost (Knuth's method)."""
    total = a + b
    kept = total - a
    return total, np.abs((a - (total - kept)) + (b - kept))


def runs(values: Floats, slacks: Floats, groups: Ints | None = None) -> Ints:
    """Where each run of equal numbers starts, in `values` that are sorted within their `groups`.

    Every member of a run is equal to its first, so near neighbours cannot form a long chain.
    """
    new = np.ones(values.size, dtype=bool)
    new[1:] = values[1:] - values[:-1] > np.maximum(slacks[1:], slacks[:-1])
    if groups is not None:
        new[1:] |= groups[1:] != groups[:-1]
    starts = np.flatnonzero(new)
    if starts.size == values.size:
        return starts
    first = starts[np.cumsum(new) - 1]
    strays = values - values[first] > np.maximum(slacks, slacks[first])
    if not strays.any():
        return starts
    leader = 0
    for i in np.flatnonzero(np.isin(first, first[strays])).tolist():
        if new[i] or values[i] - values[leader] > max(slacks[i], slacks[leader]):
            new[i], leader = True, i
    return np.flatnonzero(new)
