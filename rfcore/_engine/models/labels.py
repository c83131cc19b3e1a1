"""Arguments that name states: by a label, in a list, in a dict or in a pandas Series."""

from collections.abc import Callable, Container, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from ..common.checks import Floats, shown
from ..common.pandas_objects import is_series

Labels = Sequence[Hashable]
Positions = dict[Hashable, int]


def positions(labels: Iterable[Hashable]) -> Positions:
    """The position of each label."""
    return {label: position for position, label in enumerate(labels)}


def is_among(label: Any, known: Container[Any]) -> bool:
    """`label in known`, even for a label that cannot be hashed."""
    try:
        return label in known
    except TypeError:
        return False


def find(label: Any, known: Positions, kind: str) -> int:
    """The position of a label, or an error that lists some of the right ones."""
    if not is_among(label, known):
        some = ", ".join(map(repr, list(known)[:8])) + (", ..." if len(known) > 8 else "")
        raise ValueError(f"{kind} {shown(label)} is not in the model, which has {some}")
    return known[label]


def refuse_repeats(index: Any, name: str) -> None:
    """Refuse a pandas index that has a label twice."""
    if not index.is_unique:
        raise ValueError(f"{name} names {index[index.duplicated()].tolist()[0]!r} twice")


def is_numbering(found: Labels) -> bool:
    """Whether labels are 0, 1, 2, … in that order, as pandas gives to what has none."""
    return list(found) == list(range(len(found)))


def in_order(found: Iterable[Any]) -> Labels:
    """The different labels: sorted if they are 0, 1, 2, …, else as they first appear."""
    distinct = list(dict.fromkeys(found))
    return sorted(distinct) if set(distinct) == set(range(len(distinct))) else distinct


def goes_by_position(found: Labels, known: Labels, name: str, possible: bool) -> bool:
    """Whether an axis has other labels than the `known` ones, yet one entry for each of those.

    It is `possible` to go by position where one side has mere numbers. Unless the axis has no
    labels of its own, that is a guess, and gets a warning.
    """
    if not possible or len(found) != len(known) or set(found) <= set(known):
        return False
    if len(found) > 1 and not (is_numbering(found) and set(found).isdisjoint(known)):
        warn_of_position(name, found, f"are not the model's, {shown(list(known))}")
    return True


def warn_of_position(name: str, found: Labels, problem: str) -> None:
    """Say that labels go unused."""
    warn(
        f"{name} is read by position, as its labels {shown(found)} {problem}. Label the two "
        f"alike, or pass {name}.to_numpy() if the order is right",
        AmbiguityWarning,
    )


def goes_by_label(index: Any, known: Labels, name: str) -> bool:
    """Whether a pandas index is to be matched with the `known` labels."""
    if goes_by_position(index.tolist(), known, name, index.dtype.kind in "iu"):
        return False
    refuse_repeats(index, name)
    return True


def by_state(given: Any, states: Positions, name: str) -> Floats:
    """A number for each state, from a list of them all, or a dict or Series that leaves out 0s."""
    if isinstance(given, Mapping) or (
        is_series(given) and goes_by_label(given.index, list(states), name)
    ):
        numbers = np.zeros(len(states))
        for state, value in given.items():
            numbers[find(state, states, f"{name} state")] = checks.number(
                value, f"{name}[{state!r}]"
            )
        return numbers
    numbers = checks.numbers(given, name)
    if numbers.shape != (len(states),):
        raise ValueError(f"{name} has shape {numbers.shape}, but there are {len(states)} states")
    return numbers


def start_probs(start: Any, states: Positions, normalize: bool = False) -> Floats:
    """The probability of starting in each state."""
    if isinstance(start, tuple) and len(start) == len(states):
        _settle_tuple(start, states)
    if is_among(start, states):
        start = {start: 1.0}
    elif isinstance(start, tuple) and len(start) != len(states) or not checks.is_listing(start):
        find(start, states, "start state")  # which says that there is no such state
    probs = checks.probabilities(by_state(start, states, "start"), "start", normalize=normalize)
    return checks.read_only(probs)


def _settle_tuple(start: tuple[Any, ...], states: Positions) -> None:
    """Where states are tuples, a tuple may be a state or a probability for each state."""
    if not any(isinstance(state, tuple) and len(state) == len(start) for state in states):
        return
    try:
        probs = checks.probabilities(start, "start")
    except ValueError:
        find(start, states, "start state")
        return
    if not is_among(start, states):
        warn(
            f"start={start} is not a state, so it is read as a probability for each state. If "
            f"that is right, pass start={list(start)}",
            AmbiguityWarning,
        )
    elif probs.ndim == 1 and probs[states[start]] != 1:
        warn(
            f"start={start} is read as the state of that name, not as a probability for each "
            f"state. Pass start={{{start}: 1}} for the state, or start={list(start)} for the other",
            AmbiguityWarning,
        )


def terminal_values(
    terminal: Any, possible: Container[Any], label: Callable[[Any], Any] = lambda name: name
) -> dict[Hashable, float]:
    """The value of each terminal state, from one state, a list, a dict or a Series.

    `possible` holds the states that could be meant, and `label` turns a name into a state.
    """

    def are_possible(names: Iterable[Any]) -> bool:
        return all(is_among(label(name), possible) for name in names)

    if is_series(terminal) and are_possible(terminal):  # a column of states
        if are_possible(terminal.index) and terminal.to_numpy().any():
            warn(
                "terminal is read as a list of states, but its index names states too. Pass "
                "terminal.to_dict() if it holds their values, and terminal.tolist() if not",
                AmbiguityWarning,
            )
    elif is_series(terminal) and (terminal.dtype.kind in "iuf" or are_possible(terminal.index)):
        refuse_repeats(terminal.index, "terminal")
        terminal = terminal.to_dict()
    if isinstance(terminal, Mapping):
        values = {label(name): value for name, value in _values(terminal).items()}
        if len(values) < len(terminal):
            raise ValueError(f"terminal names one state twice: {shown(terminal)}")
        return values
    if terminal is None and None not in possible:
        return {}
    one = not checks.is_listing(terminal) or are_possible([terminal]) and not are_possible(terminal)
    try:
        return dict.fromkeys(map(label, [terminal] if one else terminal), 0.0)
    except TypeError as error:
        raise ValueError(f"terminal must list states, or map them to values ({error})") from None


def _values(terminal: Mapping[Any, Any]) -> dict[Any, float]:
    values = dict.fromkeys(terminal, 0.0)
    for state, value in terminal.items():
        if hasattr(value, "__float__") and not isinstance(value, bool | np.bool_ | np.str_):
            values[state] = checks.number(value, f"terminal[{state!r}]")
        elif value is not None:
            warn(
                f"terminal[{state!r}] is {value!r}, which is not a reward, so the state is worth "
                "0. Give terminal a number for each state, or a plain list of states",
                AmbiguityWarning,
            )
    return values
