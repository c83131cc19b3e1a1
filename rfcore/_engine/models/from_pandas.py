"""From P and R with pandas labels to plain arrays whose rows and columns agree."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from ..common.checks import Floats, is_frame, is_series
from . import labels

Pair = tuple[Hashable, Hashable]  # (state, action)


def in_order(given: Any) -> Any:
    """A pandas object whose labels are 0, 1, 2, … in any order, sorted. Anything else as it is."""
    if isinstance(given, list | tuple) and any(map(is_frame, given)):
        return [in_order(item) for item in given]
    if is_series(given) or is_frame(given):
        for axis, index in enumerate(given.axes):
            levels = [set(index.get_level_values(i)) for i in range(index.nlevels)]
            if all(level == set(range(len(level))) for level in levels):
                given = given.sort_index(axis=axis)
    return given


def labelled_rows(
    given: Any, name: str, layout: str | None, one_action: bool = True
) -> tuple[list[Pair], list[Hashable], Floats] | None:
    """The pair of each row, the state of each column and the numbers, if the labels say all that.

    They do in a DataFrame indexed by (state, action), a Series indexed by (state, action, next
    state), a list or dict of DataFrames, and the square DataFrame of a model with one action.
    """
    if is_series(given) and given.index.nlevels == 3:
        labels.refuse_repeats(given.index, name)
        given = given.unstack(fill_value=0)
    if is_frame(given) and given.index.nlevels == 2:
        keys, first, frames = given.index.tolist(), given, [given]
    elif is_frame(given) and one_action and set(given.index) == set(given.columns):
        keys, first, frames, layout = [(s, 0) for s in given.index], given, [given], "quantecon"
    elif isinstance(given, list | tuple | Mapping) and given:
        parts = dict(given if isinstance(given, Mapping) else enumerate(given))
        frames = list(parts.values())
        if not all(map(is_frame, frames)):
            return None
        keys, first = [(key, row) for key, part in parts.items() for row in part.index], frames[0]
    else:
        return None
    states = in_order(first).columns.tolist()
    for frame in frames:
        labels.refuse_repeats(frame.columns, f"the header of {name}")
        if set(frame.columns) != set(states):
            raise ValueError(f"the DataFrames of {name} must all have the same columns, {states}")
    pairs = _state_first(keys, states, layout, first.index.names, name)
    if pairs is None:
        return None
    if len(set(pairs)) < len(pairs):
        raise ValueError(f"{name} has two rows for one state and action")
    return pairs, states, np.vstack([checks.floats(frame[states], name) for frame in frames])


def _state_first(
    keys: list[Pair], states: list[Hashable], layout: str | None, levels: list[Any], name: str
) -> list[Pair] | None:
    """The keys as (state, action), whichever comes first in them. None if neither is a state."""
    known = set(states)
    first, second = (set(level) for level in zip(*keys, strict=True))
    is_action = [str(level).lower() in ("a", "action") for level in levels]
    if not known & (first | second):
        return None
    if not known & first or not known & second:
        swapped = not known & first
    elif len(levels) == 2 and any(is_action):
        swapped = is_action[0]
    else:
        swapped = layout == "pymdptoolbox"
        if layout is None and len(second ^ known) <= len(first ^ known) and len(known) > 1:
            doubt = f"{name} may be by (state, action), as with layout='quantecon', or by "
            doubt += "(action, state), as with layout='pymdptoolbox': pass the one that you mean"
            if len(levels) == 1:
                raise ValueError(doubt)
            warn(f"{doubt}. The first is assumed", AmbiguityWarning)
    return [(b, a) for a, b in keys] if swapped else keys


def rewards_of(
    R: Any, pairs: list[Pair], states: list[Hashable], actions: list[Hashable], layout: str | None
) -> Any:
    """A reward for each pair, or for each pair and next state. None if R has no labels to go by."""
    found: dict[Any, Any]
    if rows := labelled_rows(R, "R", layout, one_action=len(actions) == 1 < len(states)):
        column = labels.positions(rows[1])
        at = [labels.find(state, column, "a column of R is missing: state") for state in states]
        found = dict(zip(rows[0], rows[2][:, at], strict=True))
    elif is_series(R) and R.index.nlevels == 2:
        labels.refuse_repeats(R.index, "R")
        keys = _state_first(R.index.tolist(), states, layout, R.index.names, "R") or R.index
        found = dict(zip(keys, R, strict=True))
    elif not (is_series(R) or is_frame(R)) or (len(R) > len(states) and _is_numbering(R.index)):
        return None
    elif is_series(R):
        by_state = dict(zip(_matching(R.index, states), R, strict=True))
        found = {pair: by_state[pair[0]] for pair in pairs if pair[0] in by_state}
    else:
        if (
            set(R.index) == set(actions)
            and set(R.columns) <= set(states)
            and set(R.index) - set(states)
        ):
            R = R.T
        found = {
            (state, action): reward
            for state, row in zip(_matching(R.index, states), R.to_numpy(), strict=True)
            for action, reward in zip(_matching(R.columns, actions), row, strict=True)
        }
    for state, action in pairs:
        if (state, action) not in found:
            raise ValueError(f"R has no reward for state {state!r}, action {action!r}")
    return checks.floats([found[pair] for pair in pairs], "R")


def _is_numbering(names: Any) -> bool:
    return list(names) == list(range(len(names)))


def _matching(index: Any, known: list[Hashable]) -> list[Hashable]:
    """P's labels along an axis of R. If either merely numbers its entries, they go by position."""
    labels.refuse_repeats(index, "R")
    unlike = len(index) == len(known) and set(index) != set(known)
    return known if unlike and (_is_numbering(index) or _is_numbering(known)) else list(index)
