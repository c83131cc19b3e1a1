"""Models from CSV files with one outcome a row."""

import os
import re
from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import Any

from .._engine.common import checks
from .._engine.common.caveats import AmbiguityWarning, warn
from .._engine.common.pandas_objects import is_frame, is_series
from .._engine.models.building import assemble, check_time
from .._engine.models.from_rows import outline_of_rows
from ..mdp import MDP
from .csv_layout import Header, find_header, outcome_cells, split_lines
from .spreadsheet import Source, read_numbers, read_text, readings, tidy

#: A name that may be a whole number: 7, 7.0, 1,200 or NumPy's 7.0e+00, but not 07, 7% or $7.
NUMERAL = re.compile(r"[-−]?(?!0\d)\d[\d.,' ]*([eE]\+\d\d)?", re.ASCII)


class CodePageWarning(AmbiguityWarning, UnicodeWarning):
    """A name in a file depends on a code page that was guessed."""


def read_csv(
    path: Source,
    horizon: float,
    start: Any = 0,
    discount: float = 1.0,
    *,
    terminal: Any = (),
    final_reward: Any = None,
    normalize: bool = False,
    ignore: Iterable[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
) -> MDP:
    """Read a model from a file with the columns state, action, next_state, probability, reward.

    The columns may come in any order and letter case, and the file may be as a spreadsheet saved
    it. Each row is one outcome, even if it repeats another. States are ints if all of them are
    whole numbers, and text otherwise; so are actions. The limits are 2 million lines and 200 MB.

    Parameters
    ----------
    path
        The file's name, or an open file such as `io.StringIO(text)`.
    horizon, discount, terminal, final_reward, normalize
        As in `MDP.from_outcomes`.
    start
        A state as the file names it (8 or "8"), or a dict from states to probabilities.
    ignore
        Headings of columns to leave out. Columns headed "note" or "comment" need not be named.
    decimal
        The decimal mark, "." or ",", for a file whose numbers do not settle what 1,234 means.
    encoding
        The code page of a file that is not Unicode. Left out, it is taken to be "cp1252" (Western
        Europe), with a warning if a name depends on that.

    Examples
    --------
    >>> import io
    >>> text = '''State; Action; Next state; Probability; Reward
    ...           in;    bet;    in;         2/3;         1,5
    ...           in;    bet;    out;        1/3;         -1'''
    >>> mdp = read_csv(io.StringIO(text), horizon=3, start="in", terminal=["out"])
    >>> mdp.states, mdp.outcomes(0, "in", "bet")[0]
    (('in', 'out'), ('in', 0.6666666666666666, 1.5))
    """
    horizon, discount = check_time(horizon, discount)
    if is_frame(path):
        raise ValueError("this is a DataFrame, not a file: pass it to MDP.from_outcomes")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    guessed = False
    try:
        text, guessed = read_text(path, encoding)
        lines = split_lines(text)
        header = find_header(lines)
        cells = dict(outcome_cells(lines, header, [str(name) for name in _listed(ignore)]))
        del text, lines  # they may be large
        if not cells:
            raise ValueError(f"line {header.line}: no outcomes follow the header")
        probs, rewards, mark = _numbers(cells, header, decimal)
        states = _labels(cells, "state", (0, 2), mark, guessed)
        actions = _labels(cells, "action", (1,), mark, guessed)
        rows = [
            (states[row[0]], actions[row[1]], states[row[2]], prob, reward)
            for row, prob, reward in zip(cells.values(), probs, rewards, strict=True)
        ]
        outline = outline_of_rows([rows], terminal, list(cells), lambda name: _state(name, states))
        start = _renamed(_state(start, states), states, "start")
        final_reward = _renamed(final_reward, states, "final_reward")
        return MDP(**assemble(outline, horizon, start, discount, final_reward, normalize))
    except ValueError as error:
        message = str(error)
        if guessed and not message.isascii():
            message += ". The file is not UTF-8: if this looks garbled, pass its encoding="
        if isinstance(path, str | os.PathLike) and "\n" not in str(path):
            message = f"{os.path.basename(path)}: {message}"
        raise ValueError(message) from None


def _listed(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _numbers(
    cells: dict[int, list[str]], header: Header, decimal: str | None
) -> tuple[list[float], list[float], str | None]:
    """The probability and the reward of each row, and the file's decimal mark."""
    in_percent = "%" in header.headings[header.places[3]]
    first_line: dict[tuple[str, str], int] = {}
    for line, row in cells.items():
        first_line.setdefault(("probability", row[3]), line)
        first_line.setdefault(("reward", row[4]), line)
    values, mark = read_numbers(first_line, decimal, header.delimiter)
    for (column, cell), line in first_line.items():
        if column == "probability" and in_percent and not re.search("[%/]", cell):
            values[column, cell] /= 100
        possible = -checks.ROUNDING <= values[column, cell] <= 1 + checks.SUM_TOLERANCE
        if column == "probability" and not possible:
            raise ValueError(
                f"line {line}: the probability {cell!r} is not from 0 to 1 (or from 0% to 100%)"
            )
        if abs(values[column, cell]) > checks.LARGEST:
            raise ValueError(f"line {line}: the reward {cell!r} is too large: the limit is 1e100")
    probs = [values["probability", row[3]] for row in cells.values()]
    return probs, [values["reward", row[4]] for row in cells.values()], mark


def _labels(
    cells: dict[int, list[str]], kind: str, places: tuple[int, ...], mark: str | None, guessed: bool
) -> dict[str, Hashable]:
    """The label that each name in some columns stands for, with a warning where it is in doubt."""
    first_line: dict[str, int] = {}
    for line, row in cells.items():
        for place in places:
            first_line.setdefault(row[place], line)
    numbers = {name: _whole(name, mark) for name in first_line}
    if None not in numbers.values():
        return dict(numbers)

    if guessed and (name := next((name for name in first_line if not name.isascii()), None)):
        warn(
            f"line {first_line[name]}: the file is not UTF-8, so the {kind} {name!r} was read with "
            "encoding='cp1252'. Pass that if the name is right, and the file's code page if not",
            CodePageWarning,
        )
    spellings: dict[str, str] = {}
    for name, line in first_line.items():
        outline = re.sub(r"\s|^#|^0+(?=\d)|(?<=\d)[.,]0+$", "", name.casefold())
        if (twin := spellings.setdefault(outline, name)) != name:
            advice = ". A # in front does not switch a row off" if "#" in name + twin else ""
            warn(
                f"line {line}: {name!r} and {twin!r} (line {first_line[twin]}) are read as two "
                f"different {kind}s. If they are one, spell them alike{advice}",
                AmbiguityWarning,
            )
            break
    return {name: name for name in first_line}


def _whole(name: str, mark: str | None = None) -> int | None:
    """The whole number that a name spells, if it spells exactly one."""
    found = readings(name) if NUMERAL.fullmatch(name) else {}
    values = {value for its_mark, value in found.items() if mark in (None, its_mark)}
    if len(values) == 1 and (value := values.pop()).is_integer() and abs(value) < 1e15:
        return int(value)
    return None


def _state(given: Any, states: dict[str, Hashable]) -> Any:
    """The model's label for a state that the caller names."""
    if not isinstance(given, str | Real):
        return given
    name = tidy(str(given))
    if name not in states and isinstance(next(iter(states.values())), int):
        return given if _whole(name) is None else _whole(name)
    return states.get(name, given)


def _renamed(given: Any, states: dict[str, Hashable], argument: str) -> Any:
    """A dict or a Series by state, under the model's labels. Anything else as it is."""
    if not isinstance(given, Mapping) and not is_series(given):
        return given
    named = {_state(name, states): value for name, value in given.items()}
    if not isinstance(given, Mapping) and not named.keys() <= set(states.values()):
        return given  # its index may only number the rows
    if len(named) < len(given):
        raise ValueError(f"{argument} names one state twice: {checks.shown(given)}")
    return named
