"""pandas objects, which are known by their attributes so that pandas is never imported."""

from typing import Any


def is_series(given: Any) -> bool:
    """Whether something is a pandas Series."""
    return hasattr(given, "iloc") and given.ndim == 1


def is_frame(given: Any) -> bool:
    """Whether something is a pandas DataFrame."""
    return hasattr(given, "iloc") and given.ndim == 2


def is_pandas(given: Any) -> bool:
    """Whether something is a Series or a DataFrame."""
    return is_series(given) or is_frame(given)
