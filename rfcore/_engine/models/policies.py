"""Policies as people give them, and as they read them."""

import re
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any, Protocol

import numpy as np

from ..common.caveats import AmbiguityWarning, warn
from ..common.checks import Ints, shown
from ..common.pandas_objects import is_frame, is_pandas, is_series
from ..common.tables import Table
from . import labels
from .step import Step

#: A heading that `table` writes. Its dash may have been garbled on the way through a file.
SPAN = re.compile(r"steps? (\d+)(?:\D+(\d+)|( on))?")


class Model(Protocol):
    """What this file needs of an `MDP`, which is defined a layer higher."""

    @property
    def steps(self) -> tuple[Step, ...]: ...
    @property
    def states(self) -> tuple[Hashable, ...]: ...
    @property
    def actions(self) -> tuple[Hashable, ...]: ...
    @property
    def terminal(self) -> frozenset[Hashable]: ...
    @property
    def endless(self) -> bool: ...
    @property
    def horizon(self) -> int: ...
    @property
    def n_states(self) -> int: ...
    @property
    def n_actions(self) -> int: ...
    def index(self, state: Hashable) -> int: ...
    def available(self, step: int, state: Hashable) -> list[Any]: ...


def pairs(mdp: Model, policy: Any) -> Ints:
    """Check a policy in any of its forms, and give its pair at each step and state."""
    picked = _as_given(mdp, policy)
    if mdp.endless:  # whatever the last row is, `tail_error` allows for it
        picked[-1] = np.arange(mdp.n_states)
    return picked


def _offers(mdp: Model) -> tuple[Step, ...]:
    """The steps from which a policy chooses. In an endless model, all are like the first."""
    return mdp.steps[:1] * mdp.horizon if mdp.endless else mdp.steps


def _as_given(mdp: Model, policy: Any) -> Ints:
    if isinstance(policy, Mapping):
        return _pairs_at(mdp, _positions(mdp, policy))
    headings = policy.columns if is_frame(policy) or isinstance(policy, Table) else []
    if any(SPAN.fullmatch(str(heading)) and heading not in mdp.states for heading in headings):
        return _pairs_at(mdp, _read_table(mdp, policy))
    if is_pandas(policy):
        rows = _labelled_rows(mdp, policy)
    elif isinstance(policy, list | tuple) and mdp.actions != tuple(range(mdp.n_actions)):
        table = np.atleast_2d(_array(mdp, policy)).tolist()
        rows = [dict(zip(mdp.states, row, strict=True)) for row in table]
    else:
        return _pairs_at(mdp, policy)

    def read(actions: labels.Positions | None = None) -> Ints:
        chosen = np.array([_positions(mdp, row, actions) for row in rows])
        return _pairs_at(mdp, chosen[0] if len(rows) == 1 else chosen)

    # Whole numbers may be the actions' positions, as in an array, or their labels.
    try:
        by_position = read(labels.positions(range(mdp.n_actions)))
    except ValueError:
        return _pairs_at(mdp, policy) if isinstance(policy, list | tuple) else read()
    with suppress(ValueError):
        if not np.array_equal(read(), by_position):
            warn(
                "the policy's numbers are read as positions in mdp.actions, but could be labels. "
                "Give the policy as a NumPy array for positions, or as a dict for labels",
                AmbiguityWarning,
            )
    return by_position


def _labelled_rows(mdp: Model, policy: Any) -> list[dict[Hashable, Any]]:
    """A Series as one dict by state, or a DataFrame as one for each step."""
    states, frame = set(mdp.states), policy
    if is_series(policy):
        frame = policy.to_frame().T
    elif set(policy.index) <= states and policy.shape[1] in (1, mdp.horizon):
        upright = len(policy) in (1, mdp.horizon) and set(policy.columns) <= states
        frame = policy if upright and policy.index.name != "state" else policy.T
    if not labels.goes_by_position(frame.index.tolist(), range(mdp.horizon), "policy", True):
        frame = frame.sort_index()
    by_label = labels.goes_by_label(frame.columns, mdp.states, "policy")
    named = frame.columns if by_label else mdp.states
    return [dict(zip(named, row, strict=True)) for row in frame.to_numpy(object).tolist()]


def _read_table(mdp: Model, saved: Any) -> Ints:
    """Undo `table`. It holds labels as text, which a file may have turned into numbers."""
    if is_frame(saved):
        frame = saved.set_index("state") if "state" in saved.columns else saved
        saved = Table(["state", *frame.columns], frame.itertuples(name=None))
    states, actions = ({str(x): x for x in known} for known in (mdp.states, mdp.actions))
    named = [states.get(str(row[0]), row[0]) for row in saved.rows]
    if len(set(named)) < len(named):
        raise ValueError("the policy has two rows for one state")
    spans = {}
    for i, heading in enumerate(saved.columns):
        if span := SPAN.fullmatch(str(heading)):
            chosen = (actions.get(str(row[i]), row[i]) for row in saved.rows)
            first, last = int(span[1]), mdp.horizon - 1 if span[3] else int(span[2] or span[1])
            spans[first, last + 1] = _positions(mdp, dict(zip(named, chosen, strict=True)))
    firsts, ends = zip(*sorted(spans), strict=True)
    if (0, *ends) != (*firsts, mdp.horizon):
        raise ValueError(
            f"the policy has the columns {shown(saved.columns)}, but must cover each of the "
            f"steps 0–{mdp.horizon - 1} once"
        )
    return np.repeat([spans[span] for span in sorted(spans)], np.diff([0, *ends]), axis=0)


def _positions(
    mdp: Model, policy: Mapping[Hashable, Any], actions: labels.Positions | None = None
) -> Ints:
    """One row of a policy, from a dict that may leave out the terminal states."""
    step, actions = mdp.steps[0], actions or labels.positions(mdp.actions)
    row = step.action[step.menu[:, 0]]  # a terminal state takes the first action that it has
    for state in mdp.states:
        if state not in policy and state not in mdp.terminal:
            raise ValueError(f"the policy gives no action for state {state!r}")
    for state, action in policy.items():
        if state not in mdp.terminal:
            row[mdp.index(state)] = labels.find(action, actions, f"policy, state {state!r}: action")
    return row


def _array(mdp: Model, policy: Any) -> Ints:
    chosen, shape = np.asarray(policy), (mdp.horizon, mdp.n_states)
    if chosen.shape not in (shape, shape[1:]) or chosen.dtype.kind not in "iu":
        raise ValueError(
            f"a policy must be an int array of shape (horizon, states) = {shape}, "
            f"not {type(policy).__name__} of {chosen.dtype} with shape {chosen.shape}"
        )
    return chosen


def _pairs_at(mdp: Model, policy: Any) -> Ints:
    """The pairs of a policy that holds positions."""
    chosen = np.broadcast_to(_array(mdp, policy), (mdp.horizon, mdp.n_states))
    picked = np.empty(chosen.shape, dtype=np.intp)
    steps, same_row = _offers(mdp), [False, *(chosen[1:] == chosen[:-1]).all(axis=1).tolist()]
    for t, (step, row) in enumerate(zip(steps, chosen, strict=True)):
        if same_row[t] and step is steps[t - 1]:
            picked[t] = picked[t - 1]
            continue
        matches = step.action[step.menu] == row[:, None]
        if not matches.any(axis=1).all():
            s = int(matches.any(axis=1).argmin())
            known = 0 <= row[s] < mdp.n_actions
            action = repr(mdp.actions[row[s]]) if known else f"{row[s]} (a position)"
            raise ValueError(
                f"step {t}, state {mdp.states[s]!r}: the policy takes action {action}, "
                f"but the actions there are {mdp.available(0 if mdp.endless else t, mdp.states[s])}"
            )
        picked[t] = step.menu[:, 0] + matches.argmax(axis=1)
    return picked


def table(mdp: Model, policy: Any) -> Table:
    """A row for each state, and a column for each run of steps with the same decisions."""
    picked = zip(_offers(mdp), _as_given(mdp, policy), strict=True)
    chosen = np.array([step.action[row] for step, row in picked])
    firsts = [0, *(np.flatnonzero((chosen[1:] != chosen[:-1]).any(axis=1)) + 1)]
    spans = zip(firsts, [*firsts[1:], mdp.horizon], strict=True)
    headings = [f"step {a}" if b == a + 1 else f"steps {a}–{b - 1}" for a, b in spans]
    if mdp.endless:
        headings[-1] = f"steps {firsts[-1]} on"
    rows = [
        [str(state), *(str(mdp.actions[a]) for a in chosen[firsts, i])]
        for i, state in enumerate(mdp.states)
        if state not in mdp.terminal
    ]
    return Table(["state", *headings], rows)
