"""Warnings that point at the user's own line, however deep in the library they arise."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: A doubt gets a warning once it passes this share of the answer that it is about.
MATTERS = 0.1

_muted = ContextVar("muted", default=False)


class AccuracyWarning(UserWarning):
    """An answer is less exact than it looks, or a better one may lie outside what was searched."""


class ProjectionWarning(AccuracyWarning):
    """A return law had too many atoms and was moved onto a grid, or an answer rests on one."""


class AmbiguityWarning(UserWarning):
    """An input has two valid readings. The message names the argument that settles it."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn, naming the innermost line outside rfcore."""
    if category is ProjectionWarning and _muted.get():
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "rfcore":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def muted() -> bool:
    """Whether a `ProjectionWarning` would go unheard, and so is not worth working out."""
    return _muted.get()


@contextmanager
def projections_muted() -> Iterator[None]:
    """Keep back each law's `ProjectionWarning`, for a caller that gives one for them all."""
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)
