"""pandas objects, which are known by their attributes so that pandas is never imported."""

from typing import Any

import numpy as np

from .caveats import AmbiguityWarning, warn
from .checks import ROUNDING, is_one


def is_series(given: Any) -> bool:
    """Whether something is a pandas Series."""
    return hasattr(given, "iloc") and given.ndim == 1


def is_frame(given: Any) -> bool:
    """Whether something is a pandas DataFrame."""
    return hasattr(given, "iloc") and given.ndim == 2


def is_pandas(given: Any) -> bool:
    """Whether something is a Series or a DataFrame."""
    return is_series(given) or is_frame(given)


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
    adds_up = (weights >= -ROUNDING).all() and is_one(weights.sum())
    # One success among many trials adds up to 1 too, and a lone 1 at the label 1 is the same law.
    samples = np.isin(weights, (0, 1)).all() and (weights.size != 1 or series.index[0] == 1)
    return series.name == "count" or bool(adds_up and not samples)
