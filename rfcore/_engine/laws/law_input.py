"""Checks on what a `Distribution` is made from."""

import numpy as np
from numpy.typing import ArrayLike

from ..common import checks
from ..common.checks import Floats
from ..common.pandas_objects import matched_probs


def checked_law(
    values: ArrayLike, probs: ArrayLike | None, error: float, normalize: bool
) -> tuple[Floats, Floats | None, float]:
    """Copies of the possible values and of their probabilities, and the error."""
    probs = matched_probs(values, probs)
    given, weights = checks.floats(values, "values"), None
    if given.ndim != 1 or given.size == 0:
        raise ValueError(f"values must be a non-empty list, but its shape is {given.shape}")
    if probs is None:
        kept = given.copy()
    else:
        checks.numbers(given, "values")
        weights = checks.probabilities(probs, "probs", normalize=normalize)
        if weights.shape != given.shape:
            raise ValueError(f"values has shape {given.shape}, but probs has {weights.shape}")
        kept, weights = given[weights > 0], weights[weights > 0]
    _check_size(kept, "values")
    if not checks.finite(error, "error") >= 0:
        raise ValueError(f"error must not be negative, but it is {error}")
    return kept, weights, float(error)


def checked_mixture(
    count: int, probs: ArrayLike, shifts: ArrayLike | None
) -> tuple[Floats, Floats]:
    """One probability and one shift for each of `count` laws."""
    weights = checks.probabilities(probs, "probs")
    added = np.zeros(count) if shifts is None else checks.numbers(shifts, "shifts")
    if not weights.shape == added.shape == (count,):
        raise ValueError(f"each of the {count} laws needs one probability and one shift")
    _check_size(added[weights > 0], "shifts")
    return weights, added


def _check_size(values: Floats, name: str) -> None:
    size = max(-values.min(), values.max())
    if not size <= checks.LARGEST:
        checks.numbers(values, name)  # which says where a NaN is
        raise ValueError(f"{name} must be finite (under 1e100), but one has size {size}")
