"""From P and R with pandas labels to columns of outcomes.

Every form of P or R becomes *cells*: a number under one label from each axis. Once it is known
which axis is the state, the action and the next state, each outcome looks up its own reward.
"""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from ..common.pandas_objects import is_frame, is_pandas, is_series
from . import labels
from .array_layouts import columns_from_arrays
from .from_rows import meaning
from .labels import Labels, in_order, is_numbering
from .step import Columns

Cells = dict[tuple[Hashable, ...], Any]
Roles = tuple[Any, ...]  # what each axis stands for
STATE, ACTION, NEXT = "state", "action", "next_state"
FORMS_OF_P: list[Roles] = [(STATE, ACTION, NEXT), (ACTION, STATE, NEXT), (STATE, NEXT)]
FORMS_OF_R: list[Roles] = [(STATE,), (STATE, ACTION), (ACTION, STATE), *FORMS_OF_P]


def read(P: Any, R: Any, layout: str | None) -> tuple[Columns, Labels, Labels, bool] | None:
    """The outcomes, the states, the actions, and whether P has the states in two orders.

    None if the labels of P do not say which state each of its rows is for.
    """
    unsorted = is_series(P) and not P.index.is_monotonic_increasing
    if is_series(P) and P.index.nlevels == 3 and P.index.is_unique:
        P = P.unstack([*map(meaning, P.index.names[:2]), NEXT].index(NEXT), fill_value=0)
    moves, named = ({}, ()) if _is_stacked(P) else _cells(P, "P")
    axes = list(zip(*moves, strict=True))
    if not axes or all(map(set(axes[-1]).isdisjoint, axes[:-1])):
        return None
    roles = _roles(P, "P", axes, named, FORMS_OF_P, {STATE: in_order(axes[-1])}, layout)
    at = {ACTION: (0,) * len(moves)} | dict(zip(roles, axes, strict=True))
    states, actions = in_order([*in_order(at[NEXT]), *at[STATE]]), in_order(at[ACTION])
    known = {STATE: states, ACTION: actions, NEXT: states}
    state, action, column = (list(map(labels.positions(known[r]).get, at[r])) for r in known)
    pairs: Any = labels.positions(dict.fromkeys(zip(state, action, strict=True)))
    row = np.array([pairs[pair] for pair in zip(state, action, strict=True)])
    probs = checks.zero_if_rounded(checks.floats(list(moves.values()), "P"))
    P = sparse.csr_array((probs, (row, column)), (len(pairs), len(states)))

    # A bare numbering of R's rows stands for the rows of P, unless it could stand for states.
    fewest = len(states if is_numbering(states) else set(at[NEXT]))
    by_row = is_pandas(R) and is_numbering(R.index) and len(R) == len(pairs) > fewest
    pay, named = ({}, ()) if by_row else _cells(R, "R", states)
    if pay:
        needed = (probs != 0) | (np.bincount(row, probs != 0) == 0)[row]  # −∞ excuses a row of 0s
        rewards, by_position = _rewards(R, pay, named, at, needed, known, layout)
        R = sparse.csr_array((rewards, (row, column)), P.shape)
    else:
        R = plain(R, "R", states)
        R = np.reshape(R, (-1, np.shape(R)[-1])) if np.ndim(R) == 3 else R
        by_position = unsorted or np.shape(R) != (len(pairs),)
    sources: Any = list(dict.fromkeys(state))
    two_orders = (unsorted or sources != sorted(sources)) and not is_numbering(states)
    mixed = sorted(pairs, key=lambda pair: pair[0]) != sorted(pairs) and not is_numbering(actions)
    if by_position and (two_orders or unsorted or mixed):
        warn(
            "R is read by position, but P does not keep its labels in one order. It is read for "
            f"the states {checks.shown(states)} and the actions {checks.shown(actions)}. Give R "
            "these labels",
            AmbiguityWarning,
        )
    columns = columns_from_arrays(P, R, "quantecon", np.array([*pairs]).T, matched=bool(pay))[0]
    return columns, states, actions, two_orders


def _is_stacked(P: Any) -> bool:
    """Whether a DataFrame only numbers its rows, and has several for each of its columns."""
    numbered = is_frame(P) and set(P.index) == set(range(len(P))) != set(P.columns)
    return numbered and P.columns.name is None and len(P) % max(P.shape[1], 1) == 0


def _cells(given: Any, name: str, states: Labels = ()) -> tuple[Cells, Roles]:
    """The cells of a pandas object, or of a list or dict of them, and what its axes are named."""
    if isinstance(given, list | tuple) and all(map(is_frame, given)):
        given = dict(enumerate(given))
    if isinstance(given, Mapping) and given and all(map(is_pandas, given.values())):
        parts = {key: _cells(part, name, states) for key, part in given.items()}
        cells = {(key, *at): x for key, (part, _) in parts.items() for at, x in part.items()}
        if len(set(map(len, cells))) > 1:
            raise ValueError(f"the parts of {name} must all have the same axes")
        return cells, (None, *next(iter(parts.values()))[1])
    if not is_pandas(given):
        return {}, ()
    for axis in given.axes:
        labels.refuse_repeats(axis, name)
    rows, names = given.index.tolist(), given.index.names
    columns = given.columns.tolist() if is_frame(given) else []
    if len(names) == 1 or not {*states, *columns}.isdisjoint(rows):  # a state may be a tuple
        rows, names = [(row,) for row in rows], [given.index.name]
    if is_series(given):
        return dict(zip(rows, given, strict=True)), tuple(map(meaning, names))
    numbers, kept = given.to_numpy(), np.ones(given.shape, dtype=bool)
    if name == "P":  # leave out its zeros, but for a row and a column that hold every label
        kept[1:, 1:] = checks.floats(given, name)[1:, 1:] != 0
    keys = [(*rows[i], columns[j]) for i, j in np.argwhere(kept).tolist()]
    cells = dict(zip(keys, numbers[kept].tolist(), strict=True))
    return cells, tuple(map(meaning, [*names, given.columns.name]))


def _roles(
    given: Any,
    name: str,
    axes: list[Any],
    named: Roles,
    forms: list[Roles],
    known: Mapping[str, Labels],
    layout: str | None,
) -> Roles:
    """Which of the `forms` the axes have: by their labels, else their names, else `layout`."""
    forms, found = [form for form in forms if len(form) == len(axes)], list(map(in_order, axes))
    if not forms:
        raise ValueError(
            f"{name} has {len(axes)} axes of labels: give state, action and next state"
        )
    if any(set(named) == set(form) for form in forms):
        forms.append(named)
    table = is_frame(given) and len(axes) == 2  # R[s, a], which is the same in both layouts

    def misfit(form: Roles) -> tuple[int, int, bool, int]:
        """How badly a form fits, worst first: axes with no label of their role, axes named for
        another role, whether R has other states or actions than P, and labels that differ."""
        strangers, odd = 0, {}
        for axis, role in zip(found, form, strict=True):
            ours = known.get(role, axis)
            # An axis of R[s, a] with nothing to match may still go by position.
            bare = table and len(axis) == len(ours) and (is_numbering(axis) or len(axis) == 1)
            strangers += set(axis).isdisjoint(ours) and not bare
            odd[role] = 0 if set(axis).isdisjoint(ours) else len(set(axis) ^ set(ours))
        misnamed = sum(n not in (None, role) for n, role in zip(named, form, strict=True))
        exact = ACTION in known and odd[STATE] == odd.get(ACTION) == 0
        return strangers, misnamed, not exact, sum(odd.values())

    least = min(map(misfit, forms))[:3]
    first, *others = dict.fromkeys(form for form in forms if misfit(form)[:3] == least)
    if layout and not table and (swapped := (*first[1::-1], *first[2:])) in others:
        return swapped if layout == "pymdptoolbox" else first
    # Another form is a rival if it fits as well. To rival the usual R[s, a], it must fit better.
    rivals = [f for f in others if misfit(f)[3] + (table and first == forms[0]) <= misfit(first)[3]]
    if rivals and not least[0] and len(known[STATE]) > 1:
        doubt = f"{name} may be by ({', '.join(first)}) or by ({', '.join(rivals[0])}). Name its "
        doubt += "axes with rename_axis"
        doubt += "" if table else ", or pass layout='quantecon' or layout='pymdptoolbox'"
        if not is_pandas(given):
            raise ValueError(doubt)
        warn(f"{doubt}. The first is assumed", AmbiguityWarning)
    return first


def _rewards(
    R: Any,
    pay: Cells,
    named: Roles,
    at: Mapping[str, Labels],
    needed: checks.Bools,
    known: Mapping[str, Labels],
    layout: str | None,
) -> tuple[checks.Floats, bool]:
    """The reward of each cell of P, and whether an axis of R had to be read by position."""
    axes = [list(dict.fromkeys(axis)) for axis in zip(*pay, strict=True)]
    chain = len(known[ACTION]) == 1 and is_frame(R) and set(R.index) == set(R.columns)
    roles = _roles(R, "R", axes, named, FORMS_OF_P * chain + FORMS_OF_R, known, layout)
    if NEXT in named and NEXT not in roles:
        warn(
            f"an axis of R is named as the next state, but R is read by ({', '.join(roles)}). If "
            "that is right, rename the axis. If not, give R in the same form as P",
            AmbiguityWarning,
        )
    wanted: list[Any] = []
    strays: list[Hashable] = []
    by_position = False
    for theirs, role in zip(axes, roles, strict=True):
        ours = known[role]
        if labels.goes_by_position(theirs, ours, "R", is_numbering(theirs) or is_numbering(ours)):
            wanted.append(map(dict(zip(ours, theirs, strict=True)).get, at[role]))
            by_position = True
        else:
            wanted.append(at[role])
            strays += set(theirs) - set(ours)
    cells = zip(zip(*wanted, strict=True), needed.tolist(), strict=True)
    keys = [key if need else () for key, need in cells]  # an impossible outcome needs no reward
    if missing := [key for key in keys if key and key not in pay]:
        place = ", ".join(f"{role} {x!r}" for role, x in zip(roles, missing[0], strict=True))
        if strays:
            place += f". It has {checks.shown(strays)}, which P does not: label the two alike"
        if strays or is_frame(R) or {key[:2] for key in missing} - {key[:-1] for key in pay}:
            raise ValueError(f"R has no reward for {place}")
        warn(
            f"R has no reward for {place}, so it is taken as 0. List every outcome",
            AmbiguityWarning,
        )
    return checks.floats([pay.get(key, 0) for key in keys], "R"), by_position


def plain(given: Any, name: str, states: Labels, rows: Labels = ()) -> Any:
    """Ready pandas objects to be read as arrays, with a warning if their labels go unused.

    Labels 0, 1, 2, … are sorted, and those of P's `rows` take their order.
    """
    if isinstance(given, list | tuple) and any(map(is_pandas, given)):
        return [plain(item, name, states) for item in given]
    if not is_pandas(given):
        return given
    if [meaning(level) for axis in given.axes for level in axis.names][:2] == [ACTION, STATE]:
        labels.warn_of_position(name, given.index.tolist(), "have the action before the state")
    for axis, index in enumerate(given.axes):
        found, levels = index.tolist(), map(index.unique, range(index.nlevels))
        if axis == 0 and found == list(rows) or found == list(states) and not (rows and axis == 0):
            continue
        if axis == 0 and index.is_unique and set(found) == set(rows):
            given = given.loc[list(rows)]
        elif all(map(is_numbering, map(in_order, levels))):
            given = given.sort_index(axis=axis)
        elif len(found) > 1:
            labels.warn_of_position(name, found, "cannot be matched with those of P")
    return given
