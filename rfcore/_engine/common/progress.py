"""A progress bar that appears only once a run has proved long."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
QUIET_SECONDS = 2.0
_running = False  # only the outermost loop shows a bar


@contextmanager
def progress_bar(name: str, total: float) -> Iterator[Callable[[float], None]]:
    """Give a function to call with the work done so far. RFCORE_PROGRESS=0 turns bars off."""
    global _running
    if _running or os.environ.get("RFCORE_PROGRESS") == "0":
        yield lambda done: None
        return
    started = time.monotonic()
    bar: Any = None

    def report(done: float) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif time.monotonic() - started > QUIET_SECONDS:
            from tqdm.auto import tqdm  # a widget in a notebook, text in a terminal

            layout = "{l_bar}{bar}| {elapsed}"
            bar = tqdm(desc=name, total=total, initial=done, leave=False, bar_format=layout)

    _running = True
    try:
        yield report
    finally:
        _running = False
        if bar is not None:
            bar.close()


def progress(name: str, items: Iterable[T], total: int) -> Iterator[T]:
    """Loop over `items` under a progress bar."""
    with progress_bar(name, total) as report:
        for done, item in enumerate(items, start=1):
            yield item
            report(done)


def backward(steps: Sequence[T], name: str) -> Iterator[tuple[int, T]]:
    """Each (t, step) from the last to the first, under a progress bar."""
    return progress(name, ((t, steps[t]) for t in reversed(range(len(steps)))), len(steps))
