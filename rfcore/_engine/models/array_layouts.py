"""From transition and reward arrays, in the two common layouts, to columns of outcomes."""

from copy import deepcopy
from typing import Any

import numpy as np
from scipy import sparse

from ..common import checks
from ..common.checks import Bools, Floats, Ints
from .step import Columns

LAYOUTS = {"quantecon": "P[s, a, s']", "pymdptoolbox": "P[a, s, s']"}
BY_STEP = ". If its first axis is time, give MDP.from_outcomes a function from the step to its rows"

Shape = tuple[int, ...]


def columns_from_arrays(
    P: Any,
    R: Any,
    layout: str,
    pairs: Any = None,
    *,
    normalize: bool = False,
    matched: bool = False,
) -> tuple[Columns, int, int]:
    """The outcomes of the allowed actions, then the numbers of states and of actions.

    Whatever the layout, P becomes a sparse matrix with one row for each (state, action) pair.
    `pairs` is quantecon's (s_indices, a_indices), for a P that is such a matrix already.
    `matched` says that the rows of R are known to be those of P.
    """
    if layout not in LAYOUTS:
        raise ValueError(f"layout must be one of {list(LAYOUTS)}, not {layout!r}")
    (matrix, shape), (rewards, reward_shape) = _as_matrix(P, "P"), _as_matrix(R, "R")
    if len(reward_shape) > len(shape) and reward_shape[:-1] == shape:
        raise ValueError(f"P has shape {shape} and R {reward_shape}. Are they swapped? P is first")
    if layout == "quantecon" and len(shape) == 3 and len(set(shape)) == 1 and _is_matrix_list(P):
        raise ValueError(
            "P is a list of matrices, which looks like pymdptoolbox's P[a, s, s']: pass "
            "layout='pymdptoolbox'. If there is one matrix for each state, stack them in one array"
            + BY_STEP
        )
    state, action = _pairs(shape, layout) if pairs is None else _given_pairs(shape, pairs)
    n_states, n_actions = shape[-1], int(action.max()) + 1
    entries = sparse.coo_array(matrix, copy=True)
    entries.sum_duplicates()
    entries.data = checks.zero_if_rounded(entries.data)
    entries.eliminate_zeros()
    row, next_state = entries.row.astype(np.intp), entries.col.astype(np.intp)

    if reward_shape == shape and (matched or shape != (n_states, n_actions)):  # one an outcome
        rewards = sparse.csr_array(rewards)
        reward = rewards[row, next_state] if row.size else np.zeros(0)
        allowed = (rewards == -np.inf).sum(axis=1) == 0
        allowed[row[reward != -np.inf]] = True
    else:
        table = rewards.toarray() if sparse.issparse(rewards) else rewards
        if reward_shape == (n_states, n_actions):
            by_pair = table[state, action]
        elif len(shape) == 2 and reward_shape == shape[:1]:
            by_pair = table.ravel()
        elif reward_shape == (n_states,):
            by_pair = table.ravel()[state]
        else:
            swapped = (*shape[1::-1], n_states)
            hints: dict[Shape, str] = {
                (n_actions, n_states): ". It looks like R[a, s]: pass R.T",
                swapped: ". It looks like the other layout: swap its first two axes",
            }
            raise ValueError(
                f"R has shape {reward_shape}, but with P read as {LAYOUTS[layout]} it must be "
                f"R[s, a] = {(n_states, n_actions)} or have the shape of P, {shape}"
                + hints.get(reward_shape, "")
            )
        reward, allowed = by_pair[row], by_pair != -np.inf
    if len(shape) == 3:
        _check_axes(row, next_state, entries.data, shape, allowed, layout, normalize)

    # Each allowed pair also gets an outcome of probability 0, so that a row of zeros in P is
    # reported as a wrong sum rather than taken for a missing action.
    kept, blank = allowed[row], np.zeros(allowed.sum(), dtype=np.intp)
    row = np.append(row[kept], np.flatnonzero(allowed))
    outcomes = (np.append(column[kept], blank) for column in (next_state, entries.data, reward))
    return Columns(state[row], action[row], *outcomes), n_states, n_actions


def _is_matrix_list(given: Any) -> bool:
    listed = isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype("O")
    return listed and any(getattr(item, "ndim", 0) == 2 for item in given)


def _as_matrix(given: Any, name: str) -> tuple[Any, Shape]:
    """An array as a matrix of floats with its last axis as columns, and the shape that it had."""
    if np.ma.is_masked(given):
        raise ValueError(
            f"{name} has masked entries: fill them. A reward of -inf forbids an action"
        )
    try:
        if sparse.issparse(given) or _is_matrix_list(given):
            given = deepcopy(given)  # converting a sparse matrix can reorder it in place
        if _is_matrix_list(given):
            matrices = [sparse.coo_array(matrix, dtype=float) for matrix in given]
            if len(shapes := {matrix.shape for matrix in matrices}) > 1:
                raise ValueError(f"its matrices have different shapes, {sorted(shapes)}")
            return sparse.vstack(matrices), (len(matrices), *matrices[0].shape)
        array = given.astype(float) if sparse.issparse(given) else np.asarray(given, dtype=float)
        if not array.shape or 0 in array.shape:
            raise ValueError(f"its shape is {array.shape}")
        return array.reshape(-1, array.shape[-1]), array.shape
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must be an array of numbers or a list of matrices: {error}"
        ) from None


def _pairs(shape: Shape, layout: str) -> tuple[Ints, Ints]:
    """The state and the action of each row of the matrix."""
    n_states, rows = shape[-1], np.arange(np.prod(shape[:-1], dtype=np.intp))
    stacked = len(shape) == 2 and shape[0] % n_states == 0
    fits = {
        "quantecon": stacked or (len(shape) == 3 and shape[0] == n_states),
        "pymdptoolbox": len(shape) == 3 and shape[1] == n_states,
    }
    if fits[layout] and layout == "quantecon":
        return np.divmod(rows, rows.size // n_states)
    if fits[layout]:
        return rows % n_states, rows // n_states
    hint = ""
    if len(shape) == 2:
        hint = ". A matrix needs layout='quantecon' and a row for every (s, a), in order"
        hint += ", or else pairs=(s_indices, a_indices)"
    elif other := next((name for name in fits if fits[name]), None):
        hint = _other_layout(other)
    elif len(shape) == 3 and shape[0] == shape[1]:
        hint = ". It looks like P[s, s', a]: pass P.transpose(0, 2, 1) with layout='quantecon'"
    elif len(shape) == 4:
        hint = BY_STEP
    raise ValueError(f"P has shape {shape}, but layout={layout!r} expects {LAYOUTS[layout]}{hint}")


def _other_layout(other: str) -> str:
    hint = f". If it is {other}'s {LAYOUTS[other]}, pass layout={other!r}"
    return hint + BY_STEP * (other == "pymdptoolbox")


def _given_pairs(shape: Shape, pairs: Any) -> tuple[Ints, Ints]:
    form = "pairs must be (s_indices, a_indices), each with one int for each row of the matrix P"
    try:
        state, action = (
            np.asarray(indices).astype(np.intp, casting="same_kind") for indices in pairs
        )
    except (TypeError, ValueError):
        raise ValueError(form) from None
    if len(shape) != 2 or not state.shape == action.shape == shape[:1]:
        raise ValueError(f"{form}, but the shapes are {state.shape}, {action.shape} and {shape}")
    if state.min() < 0 or state.max() >= shape[1] or action.min() < 0 or action.max() >= 10**7:
        raise ValueError(f"pairs must have states in 0..{shape[1] - 1} and actions in 0..9999999")
    return state, action


def _check_axes(
    row: Ints, last: Ints, prob: Floats, shape: Shape, allowed: Bools, layout: str, normalize: bool
) -> None:
    """If the probabilities sum to 1 only when the axes are read another way, say which."""

    def sums_to_one(major: Ints, minor: Ints) -> bool:
        sums = np.bincount(major * shape[1] + minor, prob, allowed.size)
        return bool(checks.is_one(sums, normalize)[allowed].all())

    axes = (*np.divmod(row, shape[1]), last)
    if sums_to_one(axes[0], axes[1]):
        return  # any other mistake is reported later, with its state and action
    for order in (1, 0, 2), (0, 2, 1), (2, 0, 1), (1, 2, 0), (2, 1, 0):
        if tuple(shape[i] for i in order) == shape and sums_to_one(axes[order[0]], axes[order[1]]):
            hint = _other_layout(next(name for name in LAYOUTS if name != layout))
            if order[2] != 2:
                hint = f". Axis {order[2]} looks like the next state s': transpose P to put it last"
            raise ValueError(f"read as {LAYOUTS[layout]}, the rows of P do not sum to 1{hint}")
