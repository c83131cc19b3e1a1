"""DOLFIN: the optimality front by backward induction on return laws (Marthe et al., 2025)."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ._engine.common import checks
from ._engine.common.checks import Ints
from ._engine.common.progress import backward
from ._engine.every_beta.dolfin_search import Answer, Search, refuse_large_law, refuse_large_merge
from .breaks import BreakFinder, find_breaks
from .distribution import Distribution
from .front import Front
from .mdp import MDP, check_mdp
from .returns import pair_law, start_law


class Piece(NamedTuple):
    """An interval of β on which every decision from some step onward is fixed."""

    low: float
    high: float
    laws: list[Distribution]  # for each state, the law of the return from that step onward
    best: Ints | None = None  # for each state, which of its actions is best at that step


def dolfin(
    mdp: MDP,
    beta_range: tuple[float, float],
    eps: float = 0.01,
    breaks: BreakFinder = find_breaks,
) -> Front:
    """Distributional optimality front iteration, as in the paper.

    Going backward, it keeps the intervals of β on which the later decisions are fixed and, for
    each, the return law from every state. At each step the break finder splits them further.

    Parameters
    ----------
    eps
        The precision in β, which is handed to the break finder.
    breaks
        Called as `breaks(laws, (low, high), eps)` with the laws of one state's actions. It returns
        a `Breaks`, whose `actions` are positions in `laws`.

    Examples
    --------
    >>> from rfcore import envs
    >>> dolfin(envs.inventory(), beta_range=(-2, 0), eps=0.01).breakpoints.round(1)
    array([-1. , -0.7, -0. ])
    """
    mdp, beta_range = check_mdp(mdp), checks.interval(beta_range)
    search = Search(mdp, breaks, eps)  # runs the break finder, and keeps the record
    states = range(mdp.n_states)
    pieces = [Piece(*beta_range, laws=[Distribution([0.0]) for _ in states])]

    for t, _step in backward(mdp.steps, "DOLFIN"):
        finer = []
        for piece in pieces:
            low, high, later = piece.low, piece.high, piece.laws
            # Build the law of every action, and search each state for its breakpoints.
            laws = [action_laws(mdp, t, s, later) for s in states]
            found = [search.find_breaks(t, s, laws[s], low, high) for s in states]
            # Cut at all of them. On each part, every state keeps the law of its best action.
            for left, right, best in cut(low, high, found):
                finer.append(Piece(left, right, [laws[s][best[s]] for s in states], best))
        pieces = finer
        search.record(t, [p.low for p in pieces], [p.best for p in pieces])  # step t's decisions

    from_start = {k: start_law(mdp.start, piece.laws) for k, piece in enumerate(pieces)}
    return Front(mdp, beta_range, search.decisions, search.evaluations, _laws=from_start)


def cut(low: float, high: float, found: Sequence[Answer]) -> Iterator[tuple[float, float, Ints]]:
    """Cut an interval at all the states' breakpoints: each part's ends, and its best actions.

    States that change together find their breakpoint separately, each with its own small error.
    So breakpoints within the finder's precision of one another become one.
    """
    precision = max(answer.precision for answer in found)
    clusters: list[list[float]] = []
    for beta in np.sort(np.concatenate([answer.breakpoints for answer in found])).tolist():
        if clusters and beta - clusters[-1][0] <= precision + 1e-9 * abs(beta):
            clusters[-1].append(beta)
        elif low < beta < high:
            clusters.append([beta])

    def best_after(beta: float) -> Ints:
        return np.array([x.actions[x.breakpoints.searchsorted(beta, "right")] for x in found])

    left, best = low, best_after(low)
    for cluster in clusters:
        if ((following := best_after(cluster[-1])) != best).any():
            right = (cluster[0] + cluster[-1]) / 2
            yield left, right, best
            left, best = right, following
    yield left, high, best


def action_laws(mdp: MDP, t: int, state: int, later: Sequence[Distribution]) -> list[Distribution]:
    """The exact return law of each action of a state, given the laws from the next step."""
    step, laws = mdp.steps[t], []
    if mdp.endless and t == mdp.horizon - 1:  # all that comes later is known only roughly
        later = [Distribution([0.0], error=mdp._tail_errors[state])] * mdp.n_states
    refuse_large_merge(mdp, t, state, later)
    for pair in step.pairs_of(state):
        laws.append(pair_law(step, mdp.discount**t, pair, later))
        refuse_large_law(laws[-1], t, mdp.states[state])
    return laws
