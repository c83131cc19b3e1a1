"""Choosing among actions that tie, so that rounding errors make no breakpoints."""

import numpy as np

from ..common.checks import Bools, Floats, Ints
from ..common.rounding import slack
from .step import Step


def best_actions(step: Step, q: Floats) -> tuple[Ints, Floats]:
    """The best action of each state and its value, from Q[pair] or from Q[pair, i]."""
    pairs = best_pairs(step, 1.0, q)
    return step.action[pairs], q[pairs] if q.ndim == 1 else np.take_along_axis(q, pairs, axis=0)


def best_pairs(step: Step, weight: float, q: Floats) -> Ints:
    """The best pair of each state. Among values equal but for rounding, the lowest action wins.

    A pair ties if it trails by no more than the `leader_slack`, or than its `Step.own_slack`.
    """
    menu = step.menu if q.ndim == 1 else step.menu[..., None]
    offers, first = q.take(step.menu, axis=0), menu[:, 0]
    best, leader = offers.max(axis=1), first + offers.argmax(axis=1)
    tie = leader_slack(step, leader, best, weight)[:, None]
    enough = best[:, None] - np.maximum(tie, weight * step.own_slack[menu])
    return first + (offers >= enough).argmax(axis=1)


def leader_slack(step: Step, leader: Ints, value: Floats, weight: float = 1.0) -> Floats:
    """The rounding of a pair's Q-value, and of the rewards in it, which count `weight` times."""
    return slack(np.abs(value) + weight * step.cancelling[leader])


def steady_choice(acceptable: Bools, restart: Bools) -> Ints:
    """Pick an acceptable action in each cell of the β axis, changing as seldom as possible.

    `acceptable[cell, state, action]` says whether the action is as good as the best there. Each
    state takes the action that stays acceptable longest, the lowest of them if several do, and
    keeps it for as long as it can. It chooses afresh in the cells marked `restart`, which include
    the first. The result is indexed by [cell, state].
    """
    choice = acceptable.argmax(axis=2)
    # The lowest acceptable action will do, unless it changes in a state that has a tie.
    wavering = np.flatnonzero((choice[1:] != choice[:-1])[~restart[1:]].any(axis=0))
    tied = wavering[np.count_nonzero(acceptable[:, wavering], axis=(0, 2)) > len(choice)]
    if tied.size:
        choice[:, tied] = _longest_runs(acceptable[:, tied], restart)
    return choice


def _longest_runs(acceptable: Bools, restart: Bools) -> Ints:
    n_cells, n_states, _ = acceptable.shape
    cell = np.arange(n_cells, dtype=np.int32)
    starts = np.append(np.flatnonzero(restart), n_cells).astype(np.int32)
    stop = starts[np.cumsum(restart)]  # the next restart after each cell
    fails = np.where(acceptable, stop[:, None, None], cell[:, None, None])
    lasts_until = np.minimum.accumulate(fails[::-1], axis=0)[::-1]

    choice = np.full((n_cells, n_states), -1)
    at, state = np.repeat(starts[:-1], n_states), np.tile(np.arange(n_states), len(starts) - 1)
    while at.size:
        choice[at, state] = action = lasts_until[at, state].argmax(axis=1)
        end = np.maximum(lasts_until[at, state, action], at + 1)
        unfinished = end < stop[at]
        at, state = end[unfinished], state[unfinished]
    last_chosen = np.maximum.accumulate(np.where(choice >= 0, cell[:, None], 0), axis=0)
    return np.take_along_axis(choice, last_chosen, axis=0)
