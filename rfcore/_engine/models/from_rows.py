"""From rows of outcomes with any labels to columns of positions."""

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import lru_cache
from itertools import chain, islice, repeat
from numbers import Integral
from typing import Any

import numpy as np

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from ..common.pandas_objects import is_frame, is_series
from . import labels
from .building import Outline
from .step import Columns

Row = tuple[Any, Any, Any, float, float]
Rows = Iterable[Sequence[Any]]

FORM = "(state, action, next state, probability, reward)"

#: The five columns, and the headings that mean each of them, once passed through `heading_key`.
COLUMNS = {
    "state": "state idstatefrom statefrom fromstate from currentstate s",
    "action": "action idaction decision a",
    "next_state": "nextstate idstateto stateto tostate to next newstate snext sprime sp s' state'",
    "probability": "probability probabilities prob proba p",
    "reward": "reward rewards payoff r",
}
MEANINGS = {key: column for column, keys in COLUMNS.items() for key in keys.split()}
NOTES = re.compile(r"(note|comment|remark|description|explanation|source)s?\d*")
COUNTERS = ("id", "index", "row")


def heading_key(heading: str) -> str:
    """A heading without its case, spacing or unit: "Next state" and "Reward (€)" are known."""
    heading = re.sub(r"[(\[][^()\[\]]*[)\]]$", "", re.sub("[’′]", "'", heading.casefold()))
    return re.sub(r"[^\w']|_", "", heading)


def outline_of_rows(
    tables: list[Rows],
    terminal: Any,
    lines: Sequence[int] = (),
    label: Callable[[Any], Any] = lambda name: name,
) -> Outline:
    """Read the rows of each step. A file adds their lines, and its way of naming states."""
    steps = [_read(table, f"step {t}, " if tables[1:] else "") for t, table in enumerate(tables)]
    rows = list(chain.from_iterable(steps))
    ends = labels.terminal_values(terminal, {r[2] for r in rows} - {r[0] for r in rows}, label)
    places = (f"line {line}: " for line in lines) if lines else repeat("")
    check_destinations(zip(places, rows, strict=False), list(ends))
    states = _positions([*(row[0] for row in rows), *ends])
    actions = _positions(row[1] for row in rows)
    stay = [(state, next(iter(actions)), state, 1.0, 0.0) for state in ends]
    columns = [
        Columns(
            np.array([states[row[0]] for row in step], dtype=np.intp),
            np.array([actions[row[1]] for row in step], dtype=np.intp),
            # A next state can be unknown only with probability 0, and that outcome is dropped.
            np.array([states.get(row[2], 0) for row in step], dtype=np.intp),
            np.array([row[3] for row in step], dtype=float),
            np.array([row[4] for row in step], dtype=float),
        )
        for step in (step + stay for step in steps)
    ]
    return Outline(columns, list(states), list(actions), ends, lines)


def check_destinations(rows: Iterable[tuple[str, Row]], terminal: list[Any]) -> None:
    """Check that each state has rows or is terminal, not both. Each row comes with its place."""
    sources: dict[Hashable, str] = {}
    arrivals: dict[Hashable, tuple[str, Row]] = {}
    named = set()
    for place, row in rows:
        sources.setdefault(row[0], place)
        named.add(row[2])
        if not -checks.ROUNDING <= row[3] <= 0:
            arrivals.setdefault(row[2], (place, row))
    for state in terminal:
        if state in sources:
            raise ValueError(
                f"{sources[state]}state {state!r} is marked terminal, but has actions of its own: "
                "remove its rows, or take it out of terminal"
            )
        if state not in named:
            raise ValueError(f"state {state!r} is marked terminal, but no row leads to it")
    known = {*sources, *terminal}
    if dead_ends := [state for state in arrivals if state not in known]:
        place, (state, action, end, _, _) = arrivals[dead_ends[0]]
        names = {name.casefold(): name for name in islice(sources, 5000) if isinstance(name, str)}
        close = get_close_matches(str(end).casefold()[:200], names, n=1, cutoff=0.75)
        ends = [repr(end) for end in [*terminal, *dead_ends]]
        raise ValueError(
            f"{place}state {state!r}, action {action!r} leads to state {end!r}, which has no "
            f"action{f' (did you mean {names[close[0]]!r}?)' if close else ''}. If nothing happens "
            f"after it, pass terminal=[{', '.join(ends[:20])}{', ...' if ends[20:] else ''}]"
        )


def _read(table: Rows, place: str) -> list[Row]:
    if is_frame(table):
        table = _rows_of_frame(table, place)
    if not isinstance(table, Iterable) or isinstance(table, str | Mapping):
        raise ValueError(f"{place}rows must be a list of {FORM}, not {type(table).__name__}")
    rows: list[Row] = []
    for index, row in enumerate(table):
        try:
            if isinstance(row, str | dict):
                raise TypeError("give a tuple")
            cells = row if type(row) is tuple else _in_order(row, first=not rows)
            state, action, next_state, prob, reward = cells
            hash((state, action, next_state))
            if state != state or action != action or next_state != next_state:
                raise ValueError("a state or an action is NaN")
            rows.append((state, action, next_state, float(prob), float(reward)))
        except (TypeError, ValueError) as error:
            problem = f"must be {FORM}, not {checks.shown(row)}: {error}"
            raise ValueError(f"{place}row {index} {problem}") from None
    if not rows:
        raise ValueError(f"{place}the model has no rows")
    return rows


def _rows_of_frame(frame: Any, place: str) -> Rows:
    """The rows of a DataFrame, read by its headings as a CSV file's are."""
    if any(meaning(name) and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    if set(frame.columns) == set(range(5)):
        frame = frame.rename(columns=dict(enumerate(COLUMNS)))
    order = _order(headings := tuple(frame.columns))
    if order is None:
        missing = [column for column in COLUMNS if column not in map(meaning, headings)]
        raise ValueError(f"{place}the DataFrame has no column for {' or '.join(missing)}")
    for i, heading in enumerate(headings):
        key = heading_key(str(heading))
        if i not in order and key not in (*COUNTERS, "unnamed0") and not NOTES.fullmatch(key):
            raise ValueError(
                f"{place}the column {heading!r} might change the model. To leave it out, pass "
                f"rows.drop(columns=[{heading!r}])"
            )
    return frame.iloc[:, order].itertuples(index=False, name=None)


def _in_order(row: Any, first: bool) -> Any:
    """The cells of a row. Those of a Series or a named tuple go by name, if they have ours."""
    headings = tuple(row.index if is_series(row) else getattr(row, "_fields", ()))
    order = _order(headings) if len(headings) == 5 else None
    if first and order is None and len(headings) == 5:
        meanings = [meaning(heading) for heading in headings]
        if any(c in meanings and c != found for c, found in zip(COLUMNS, meanings, strict=True)):
            warn(
                f"the rows name their cells {headings}, but are read by position, as {FORM}. "
                f"Name them {', '.join(COLUMNS)}, or give plain tuples",
                AmbiguityWarning,
            )
    return row if order is None else [list(row)[i] for i in order]


@lru_cache(maxsize=16)
def _order(headings: tuple[Any, ...]) -> Sequence[int] | None:
    """Where each of COLUMNS is, if all are there."""
    meanings = [meaning(heading) for heading in headings]
    return [meanings.index(c) for c in COLUMNS] if set(COLUMNS) <= set(meanings) else None


def meaning(heading: Any) -> str | None:
    """Which of COLUMNS a heading stands for."""
    return MEANINGS.get(heading_key(str(heading)))


def _positions(names: Iterable[Any]) -> dict[Hashable, int]:
    """Number the labels: in order of size if all are whole numbers, else of appearance."""
    distinct = [x.item() if isinstance(x, np.generic) else x for x in dict.fromkeys(names)]
    if all(isinstance(x, Integral) or (isinstance(x, float) and x.is_integer()) for x in distinct):
        distinct = sorted(int(x) if isinstance(x, float) else x for x in distinct)
    return labels.positions(distinct)
