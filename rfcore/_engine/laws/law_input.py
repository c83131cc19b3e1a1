"""Checks on what a `Distribution` is made from."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from ..common.checks import Floats
from ..common.pandas_objects import is_series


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


def matched_probs(values: Any, probs: Any) -> Any:
    """Return `probs` in the order of `values`, if they are Series with the same labels.

    Warn where the index of a Series suggests another law than the one that will be made.
    """
    doubt = ""
    if is_series(values) and is_series(probs) and not values.index.equals(probs.index):
        if probs.index.is_unique and set(values.index) == set(probs.index):
            return probs.reindex(values.index)
        if list(values) != list(probs.index) and len(values) == len(probs):
            doubt = "values and probs have different indexes, so they are paired by position"
    elif is_series(probs) and not is_series(values) and np.ndim(values) == 1:
        index = list(probs.index)
        if set(index) == set(values) and index not in (list(values), list(range(len(index)))):
            doubt = "probs is paired with values by position, though its index has another order"
    elif probs is None and is_series(values) and _looks_like_a_law(values):
        warn(
            "the Series is read as equally likely samples, but looks like the weights of its "
            "index. For that law, pass Distribution(s.index, probs=s / s.sum()); for samples, "
            "pass s.to_numpy()",
            AmbiguityWarning,
        )
    if doubt and probs.nunique() > 1:
        warn(f"{doubt}. If that is right, pass probs.to_numpy()", AmbiguityWarning)
    return probs


def _looks_like_a_law(series: Any) -> bool:
    if series.dtype.kind not in "iuf" or series.index.dtype.kind not in "iufb":
        return False
    weights = series.to_numpy(float, na_value=np.nan)
    adds_up = (weights >= -checks.ROUNDING).all() and checks.is_one(weights.sum())
    # One success among many trials adds up to 1 too, and a lone 1 at the label 1 is the same law.
    samples = np.isin(weights, (0, 1)).all() and (weights.size != 1 or series.index[0] == 1)
    return series.name == "count" or bool(adds_up and not samples)
