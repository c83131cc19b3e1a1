"""Arguments that name states: by a label, in a list, in a dict or in a pandas Series.

pandas is never imported. Its objects are known by their attributes.
"""

from collections.abc import Callable, Container, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ..common import checks
from ..common.caveats import AmbiguityWarning, warn
from ..common.checks import Floats, is_series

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
        raise ValueError(f"{kind} {label!r} is not in the model, which has {some}")
    return known[label]


def refuse_repeats(index: Any, name: str) -> None:
    """Refuse a pandas index that has a label twice."""
    if not index.is_unique:
        raise ValueError(f"{name} names {index[index.duplicated()].tolist()[0]!r} twice")


def goes_by_label(index: Any, known: Positions, name: str) -> bool:
    """Whether a pandas index names states. One that only numbers its rows goes by position."""
    if all(label in known for label in index) or len(index) != len(known):
        refuse_repeats(index, name)
        return True
    if index.dtype.kind in "iu" and list(index) != list(range(len(index))):
        warn(
            f"the index of {name} does not name the model's states, so it is read by position. "
            f"If that is right, pass {name}.to_numpy()",
            AmbiguityWarning,
        )
    return index.dtype.kind not in "iu"


def by_state(given: Any, states: Positions, name: str) -> Floats:
    """A number for each state, from a list of them all, or a dict or Series that leaves out 0s."""
    if isinstance(given, Mapping) or (
        is_series(given) and goes_by_label(given.index, states, name)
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
    if is_among(start, states):
        _warn_if_also_probabilities(start, states)
        start = {start: 1.0}
    elif isinstance(start, tuple) and len(start) != len(states) or not checks.is_listing(start):
        find(start, states, "start state")  # which says that there is no such state
    probs = checks.probabilities(by_state(start, states, "start"), "start", normalize=normalize)
    return checks.read_only(probs)


def _warn_if_also_probabilities(start: Any, states: Positions) -> None:
    if not isinstance(start, tuple) or len(start) != len(states):
        return
    try:
        probs = checks.probabilities(start, "start")
    except ValueError:
        return
    if probs.ndim == 1 and probs[states[start]] != 1:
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
            raise ValueError(f"terminal names one state twice: {terminal!r}")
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
