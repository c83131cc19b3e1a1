"""Checks on the arguments that many functions share."""

import math
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

#: Two numbers closer than this share of their size differ by rounding alone.
ROUNDING = 1e-13
#: Probabilities may miss a sum of 1 by this much. They are then rescaled.
SUM_TOLERANCE = 1e-6
#: With normalize=True, a sum this far from 1 is put down to rounding. Further off, it is a mistake.
MAX_RESCALING = 0.05
#: Rewards beyond this size would overflow once squared or multiplied by β.
LARGEST = 1e100


def floats(values: ArrayLike, name: str) -> Floats:
    """Return `values` as an array of floats."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries: fill them, or leave them out")
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numeric ({error})") from None


def numbers(values: ArrayLike, name: str) -> Floats:
    """Return `values` as an array of floats, none of them NaN."""
    array = floats(values, name)
    if np.isnan(array).any():
        place = f" at position {np.isnan(array).argmax()}" if array.ndim else ""
        raise ValueError(f"{name} is NaN{place}")
    return array


def number(value: Any, name: str) -> float:
    """Return `value` as one float, which may be infinite but not NaN."""
    array = numbers(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def finite(value: Any, name: str) -> float:
    """Return `value` as a finite float."""
    if math.isinf(number(value, name)):
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def positive(value: Any, name: str) -> float:
    """Return `value` as a finite float above 0."""
    if not 0 < number(value, name) < math.inf:
        raise ValueError(f"{name} must be positive and finite, not {value}")
    return float(value)


def whole(value: Any, name: str, lowest: int = 1, highest: float = math.inf) -> int:
    """Return `value` as an int between `lowest` and `highest`."""
    if not isinstance(value, Integral) or not lowest <= int(value) <= highest:
        limits = f"at least {lowest}" if highest == math.inf else f"from {lowest} to {highest}"
        raise ValueError(f"{name} must be a whole number, {limits}, not {shown(value)}")
    return int(value)


def tail_mass(alpha: Any) -> float:
    """Return α, the mass of the low tail."""
    if not 0 < number(alpha, "alpha") <= 1:
        raise ValueError(f"alpha, the mass of the low tail, must be in (0, 1], not {alpha}")
    return float(alpha)


def interval(beta_range: ArrayLike, *, finite: bool = True) -> tuple[float, float]:
    """Return the two ends of a range of β. With `finite=False`, they may be infinite."""
    ends = numbers(beta_range, "beta_range")
    if ends.shape != (2,) or ((np.abs(ends) > LARGEST) & (finite | np.isfinite(ends))).any():
        kind = "finite numbers" if finite else "numbers, each infinite or under 1e100 in size"
        raise ValueError(f"beta_range must be two {kind} (low, high), not {beta_range!r}")
    low, high = ends.tolist()
    if low >= high:
        problem = "reversed" if low > high else "empty"
        raise ValueError(f"beta_range ({low:g}, {high:g}) is {problem}: low must be below high")
    return low, high


def zero_if_rounded(probs: Floats) -> Floats:
    """Set to 0 the probabilities that are negative by rounding alone, as 1 − 0.8 − 0.2 is."""
    negative = probs < 0
    return np.where(negative & (probs >= -ROUNDING), 0.0, probs) if negative.any() else probs


def is_one(total: Any, normalize: bool = False) -> Any:
    """Whether a sum of probabilities is near enough to 1 to be rescaled."""
    return abs(total - 1) <= SUM_TOLERANCE + (MAX_RESCALING if normalize else 0)


def probabilities(probs: ArrayLike, name: str, *, normalize: bool = False) -> Floats:
    """Return `probs` rescaled to sum to 1, if they miss it by rounding alone."""
    array = numbers(probs, name)
    if (array < 0).any() and ((array := zero_if_rounded(array)) < 0).any():
        raise ValueError(f"{name} has a negative probability at position {array.argmin()}")
    if not is_one(total := array.sum(), normalize):
        raise ValueError(f"{name} must sum to 1, but the sum is {total:.10g}")
    return array / total


def is_listing(given: Any) -> bool:
    """Whether something holds several items, as a list does and a string or a number does not."""
    single = isinstance(given, str | bytes) or getattr(given, "ndim", None) == 0
    return isinstance(given, Iterable) and not single


def shown(value: Any) -> str:
    """The `repr` of something that a user gave, cut short enough for a message."""
    text = repr(value)
    return text if len(text) <= 200 else f"{text[:200]} ..."


def read_only(array: NDArray) -> NDArray:
    """Lock an array that belongs to a law, a model or a result."""
    array.setflags(write=False)
    return array
