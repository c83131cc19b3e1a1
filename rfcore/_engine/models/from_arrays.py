"""What `MDP.from_arrays` adds to plain arrays: labels, terminal states, and doubts about layout."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from . import from_pandas, labels
from .array_layouts import LAYOUTS, columns_from_arrays
from .building import Outline, checked_step
from .step import Columns

Labels = Sequence[Hashable]


def outline_of_arrays(
    P: Any, R: Any, layout: str | None, pairs: Any, start: Any, terminal: Any, normalize: bool
) -> Outline:
    """Read P and R, by their labels if they have any."""
    if layout is not None and layout not in LAYOUTS:
        raise ValueError(f"layout must be one of {list(LAYOUTS)}, not {layout!r}")
    states: Labels
    if pairs is None and (labelled := from_pandas.labelled_rows(P, "P", layout)):
        columns, states, actions = _read_labelled(*labelled, R, layout)
        if not _names_a_state(start, states):
            states, actions = range(len(states)), range(len(actions))
    else:
        P, R = from_pandas.in_order(P), from_pandas.in_order(R)
        if checks.is_frame(P) and (checks.is_frame(R) or checks.is_series(R)):
            _warn_if_out_of_step(P, R)
        columns, *sizes = columns_from_arrays(
            P, R, layout or "quantecon", pairs, normalize=normalize
        )
        states, actions = map(range, sizes)
        if layout is None and pairs is None and min(sizes) > 1:
            _warn_of_other_readings(P, R, columns, states, actions, normalize)
    known = labels.positions(states)
    if checks.is_series(terminal) and terminal.dtype.kind in "iuf":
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


def _read_labelled(
    pairs: list[from_pandas.Pair], reached: list[Hashable], P: Any, R: Any, layout: str | None
) -> tuple[Columns, Labels, Labels]:
    states = labels.positions(dict.fromkeys([*reached, *(state for state, _ in pairs)]))
    named: list[Any] = list(dict.fromkeys(action for _, action in pairs))
    actions = labels.positions(sorted(named) if set(named) == set(range(len(named))) else named)
    rewards = from_pandas.rewards_of(R, pairs, reached, list(actions), layout)
    matched = rewards is not None
    if not matched:
        rewards = from_pandas.in_order(R)
        if np.ndim(rewards) == 3:
            rewards = np.reshape(rewards, (-1, np.shape(rewards)[-1]))
    never = (0, 0), (0, len(states) - len(reached))  # columns for states that nothing leads to
    if matched and rewards.ndim == 2:
        rewards = np.pad(rewards, never)
    at = [states[state] for state, _ in pairs], [actions[action] for _, action in pairs]
    columns = columns_from_arrays(np.pad(P, never), rewards, "quantecon", at, matched=matched)[0]
    return columns, list(states), list(actions)


def _names_a_state(start: Any, states: Labels) -> bool:
    known = set(states)
    keyed = isinstance(start, Mapping) or checks.is_series(start)
    names = list(start.keys()) if keyed else [start]
    return any(isinstance(name, str) or labels.is_among(name, known) for name in names)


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


def _warn_if_out_of_step(P: Any, R: Any) -> None:
    """Warn if P's labels do not name its pairs, yet R has the same labels in another order."""
    if any(set(p) == set(r) and list(p) != list(r) for p in P.axes for r in R.axes):
        warn(
            "P and R have the same labels in different orders, but are read by position. Index P "
            "by (state, action) to match them, or pass P.to_numpy()",
            AmbiguityWarning,
        )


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
