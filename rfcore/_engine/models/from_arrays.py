"""What `MDP.from_arrays` adds to plain arrays: labels, terminal states, and doubts about layout."""

from collections.abc import Collection, Hashable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from ..common.pandas_objects import is_frame, is_pandas, is_series
from . import from_pandas, labels
from .array_layouts import LAYOUTS, columns_from_arrays
from .building import Outline, checked_step
from .labels import Labels
from .step import Columns


def outline_of_arrays(
    P: Any,
    R: Any,
    layout: str | None,
    pairs: Any,
    start: Any,
    terminal: Any,
    final_reward: Any,
    normalize: bool,
) -> Outline:
    """Read P and R, by their labels if they have any."""
    if layout is not None and layout not in LAYOUTS:
        raise ValueError(f"layout must be one of {list(LAYOUTS)}, not {layout!r}")
    if pairs is None and (labelled := from_pandas.read(P, R, layout)):
        columns, states, actions, two_orders = labelled
        own, keys = set(states), _names(start) if hasattr(start, "keys") else [start]
        named = any(isinstance(x, str) or labels.is_among(x, own) for x in keys)
        # Labels such as 1, 2, 3 would be mistaken for the positions that replace them.
        numbers = int in map(type, states) and not labels.is_numbering(states)
        listed = isinstance(final_reward, list | tuple | np.ndarray)
        if two_orders and (listed or not named) or numbers and not named:
            warn(
                f"{'final_reward' if named else 'start'} does not name P's states, so they are "
                f"counted from 0 in the order {checks.shown(states)}. Give it by their labels",
                AmbiguityWarning,
            )
        if not (named or any(isinstance(x, str) for x in _names(terminal) + _names(final_reward))):
            states, actions = range(len(states)), range(len(actions))
    else:
        P, R, pairs = _unlabelled(P, R, pairs)
        columns, *sizes = columns_from_arrays(
            P, R, layout or "quantecon", pairs, normalize=normalize
        )
        states, actions = map(range, sizes)
        if layout is None and pairs is None and min(sizes) > 1:
            _warn_of_other_readings(P, R, columns, states, actions, normalize)
    known = labels.positions(states)
    if is_series(terminal) and terminal.dtype.kind in "iuf":
        if terminal.dtype.kind != "f" and set(terminal) <= known.keys():
            raise ValueError(
                "terminal may list states, or give their values: pass terminal.tolist() for the "
                "first, or terminal.to_dict()"
            )
        labels.refuse_repeats(terminal.index, "terminal")
        terminal = terminal.to_dict()
    ends = labels.terminal_values(terminal, known)
    if ends:
        columns = _stay_put(columns, states, ends, valued=isinstance(terminal, Mapping))
    return Outline([columns], states, actions, ends)


def _unlabelled(P: Any, R: Any, pairs: Any) -> tuple[Any, Any, Any]:
    """Arguments that go by position, each in the order of P's columns and of its rows."""
    first = P[0] if isinstance(P, list | tuple) and P else P
    states = labels.in_order(first.axes[-1].tolist()) if is_pandas(first) else []
    if not set(states).isdisjoint(range(len(states))):  # such labels must be the positions
        states = list(range(len(states)))
    by_row = (P, *pairs) if isinstance(pairs, list | tuple) else (P,) * (pairs is not None)
    rows: Labels = next((given.index.tolist() for given in by_row if is_pandas(given)), [])
    if isinstance(pairs, list | tuple):
        pairs = [from_pandas.plain(indices, "pairs", (), rows) for indices in pairs]
    P = from_pandas.plain(P, "P", states, rows)
    if is_frame(P) and is_frame(R) and R.shape != P.shape and R.columns.tolist() == states:
        states = []  # R's columns are about to be read as actions
    return P, from_pandas.plain(R, "R", states, rows), pairs


def _names(given: Any) -> list[Any]:
    """The keys of a dict or a Series, the items of a list, or else the thing itself."""
    given = given.keys() if hasattr(given, "keys") else given
    return list(given) if isinstance(given, Collection) and checks.is_listing(given) else [given]


def _stay_put(
    columns: Columns, states: Labels, ends: Mapping[Hashable, float], valued: bool
) -> Columns:
    """Replace the outcomes of the terminal states. Each keeps its actions, or gets the first."""
    if any(isinstance(state, bool | np.bool_) for state in ends):
        raise ValueError("terminal must list states, not mark them: pass np.flatnonzero(terminal)")
    known = labels.positions(states)
    at = np.array([labels.find(state, known, "terminal state") for state in ends])
    dropped = np.isin(columns.state, at)
    if not valued and (paid := dropped & (np.abs(columns.reward) > 0)).any():
        state = states[columns.state[paid.argmax()]]
        warn(
            f"state {state!r} is terminal, so its reward in R is never paid. Pass "
            f"terminal={{{state!r}: value}} to say what it is worth",
            AmbiguityWarning,
        )
    idle = np.setdiff1d(at, columns.state)
    offered = np.c_[columns.state[dropped], columns.action[dropped]]
    state, action = np.unique(np.r_[offered, np.c_[idle, 0 * idle]], axis=0).T
    stay = state, action, state, np.ones(state.size), np.zeros(state.size)
    return Columns(*(np.append(old[~dropped], new) for old, new in zip(columns, stay, strict=True)))


def _warn_of_other_readings(
    P: Any, R: Any, columns: Columns, states: Labels, actions: Labels, normalize: bool
) -> None:
    """Warn if arrays that were read as quantecon's, with every pair, make another model too."""

    def shape(given: Any) -> tuple[int, ...]:
        listed = isinstance(given, list | tuple) and sparse.issparse(given[0])
        return (len(given), *given[0].shape) if listed else np.shape(given)

    if len(shape(P)) == 2 and shape(R)[0] == shape(P)[0]:
        warn(
            f"the rows of P are read as {len(actions)} actions for each state in turn. Pass "
            "layout='quantecon' if they are, and pairs=(s_indices, a_indices) if not",
            AmbiguityWarning,
        )
    elif len(shape(P)) == 3 and len(states) == len(actions):
        try:
            other = columns_from_arrays(P, R, "pymdptoolbox", normalize=normalize)[0]
            ours, theirs = (checked_step(c, states, actions, True) for c in (columns, other))
        except ValueError:
            return
        if not all(map(np.array_equal, vars(ours).values(), vars(theirs).values())):
            warn(
                "P is read as P[s, a, s'], but would also do as P[a, s, s'], which is another "
                "model. Pass layout='quantecon' for the first, or layout='pymdptoolbox'",
                AmbiguityWarning,
            )
