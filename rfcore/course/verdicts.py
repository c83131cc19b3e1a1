"""How a check says what is wrong with an answer."""

import os
import sys
import textwrap
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np

import rfcore as rf


class Mistake(Exception):
    """What a check found wrong."""


class Waiting(Exception):
    """A check cannot run until another task is right."""


def expect(condition: object, message: str) -> None:
    if not condition:
        raise Mistake(message)


def number(value: Any, what: str) -> float:
    is_number = isinstance(value, int | float | np.number) and np.isfinite(value)
    expect(is_number, f"{what} should be one finite number, but it is {value!r}.")
    return float(value)


def same_law(found: Any, law: rf.Distribution, what: str, hint: str) -> None:
    """Expect `found` to be `law`, but for atoms that have moved by less than 1e-6."""
    expect(isinstance(found, rf.Distribution), f"{what} should be an rf.Distribution.")
    for x in np.union1d(found.values, law.values) + 1e-6:
        if abs(rf.threshold_probability(found, x) - rf.threshold_probability(law, x)) >= 1e-9:
            raise Mistake(f"{what} is {found}, but should be {law}. {hint}")


def refuses(call: Callable[[], object], what: str, word: str) -> None:
    """Expect `call`, whose input is `what`, to raise a ValueError that mentions `word`."""
    wanted = f"Given {what}, it should raise a ValueError whose message mentions {word!r}"
    try:
        call()
    except ValueError as error:
        expect(word in str(error), f"{wanted}. The message is: {error}")
    else:
        raise Mistake(f"{wanted}.")


@contextmanager
def without(namespace: dict[str, Any], *names: str) -> Iterator[None]:
    """Make it a mistake for an answer to call the library's functions of these names.

    The calls themselves are watched, so it does not matter how the answer got hold of a function,
    and `namespace` is not needed. A helper that the check hands to the answer may use them, if it
    is in the check's own cell and its name starts with an underscore.
    """
    check, library = sys._getframe(2), rf.__path__[0] + os.sep
    called: list[str] = []

    def watch(frame: FrameType, event: str, _: object) -> None:
        code = frame.f_code
        if event == "call" and code.co_name in names and code.co_filename.startswith(library):
            for caller, _ in traceback.walk_stack(frame.f_back):
                if caller is check:
                    called.append(code.co_name)
                    raise Mistake
                file, private = caller.f_code.co_filename, caller.f_code.co_name.startswith("_")
                if file.startswith(library) or (private and file == check.f_code.co_filename):
                    return

    before = sys.getprofile()
    sys.setprofile(watch)
    try:
        yield
    finally:
        sys.setprofile(before)
        if called:  # Even if the answer caught the first Mistake.
            raise Mistake(f"Write it yourself, without the library's {called[0]}.") from None


def say(text: str) -> None:
    """Print a message: its first line is wrapped, and the rest, such as a traceback, is kept."""
    first, *rest = text.split("\n")
    print(textwrap.fill(first, 80, break_long_words=False), *rest, sep="\n")


def explain(error: Exception, namespace: dict[str, Any], folder: Path) -> None:
    """Show an error with the student's own lines, of the notebook or the folder, that led to it."""
    say(f"{type(error).__name__}: {error}")
    if isinstance(error, SyntaxError) and error.text:
        print(f"  {error.text.strip()}")
    in_module = False
    for frame, line in traceback.walk_tb(error.__traceback__):
        file, name = frame.f_code.co_filename, frame.f_code.co_name
        code = traceback.FrameSummary(file, line, name).line
        if in_module := Path(file).parent == folder:
            print(f"  in {Path(file).name}, line {line}: {code}")
        elif frame.f_globals is namespace and not name.startswith("_"):
            print(f"  in {name}, line {line}: {code}")
    for note in getattr(error, "__notes__", ()):
        say(note)
    if in_module and isinstance(error, NameError):
        say("A module cannot see the notebook. It needs its own imports and its own helpers.")
