"""The bookkeeping of DOLFIN: checking a break finder's answers, and keeping the record."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...distribution import Distribution
from ...mdp import MDP
from ..common import caveats, checks
from ..common.checks import Floats, Ints
from ..one_beta.law_building import ATOM_BUDGET, MAX_ATOMS
from .decisions import Decisions


class Answer(NamedTuple):
    """The fields of a `Breaks`, checked."""

    breakpoints: Floats
    actions: Ints
    evaluated_at: Floats
    precision: float


def checked_answer(
    breakpoints: Any, actions: Any, evaluated_at: Any = (), precision: Any = 0.0
) -> Answer:
    """Check that the breakpoints and the actions between them fit together."""
    points, best = checks.numbers(breakpoints, "breakpoints"), np.asarray(actions)
    if points.ndim != 1 or (np.diff(points) < 0).any():
        raise ValueError(f"breakpoints must be a list in increasing order, not {points}")
    if best.shape != (points.size + 1,) or best.dtype.kind not in "iu":
        raise ValueError(
            f"{points.size} breakpoints need {points.size + 1} whole-number actions, not {best}"
        )
    visited = checks.numbers(evaluated_at, "evaluated_at")
    return Answer(points, best, visited, checks.number(precision, "precision"))


def checked_search(beta_range: Any, eps: Any) -> tuple[float, float, float]:
    """The two ends of a range of β, and a step that can cross it."""
    (low, high), eps = checks.interval(beta_range), checks.positive(eps, "eps")
    if eps < 1e-14 * max(-low, high):
        raise ValueError(f"eps = {eps:g} is too small to move β across ({low:g}, {high:g})")
    return low, high, eps


def refuse_large_merge(mdp: MDP, t: int, state: int, later: Sequence[Distribution]) -> None:
    """Stop before building a law that would fill memory even before its atoms are merged."""
    step = mdp.steps[t]
    for pair in step.pairs_of(state):
        if step.counts[pair] * MAX_ATOMS > ATOM_BUDGET:
            reached = step.outcomes(pair)[0].tolist()
            place = f"step {t}, state {mdp.states[state]!r}: a return law has"
            _refuse_past(ATOM_BUDGET, sum(later[s].values.size for s in reached), place)


def refuse_large_law(law: Distribution, t: int, state: Hashable) -> None:
    """Stop a computation in which one exact law has grown too large."""
    if law.values.size > MAX_ATOMS:
        _refuse_past(MAX_ATOMS, law.values.size, f"step {t}, state {state!r}: a return law has")


def _refuse_past(limit: int, atoms: int, what: str) -> None:
    if atoms > limit:
        raise ValueError(
            f"{what} {atoms:,} atoms, past the limit of {limit:,}. Exact laws grow quickly unless "
            "the rewards lie on a coarse lattice; optimality_front needs no laws"
        )


class Search:
    """Calls a break finder, which may be the user's own, and keeps the record of a run."""

    def __init__(self, mdp: MDP, finder: Callable[..., Any], eps: float) -> None:
        self._mdp, self._finder, self._eps = mdp, finder, checks.positive(eps, "eps")
        self._atoms = [0] * mdp.horizon
        self.evaluations = 0
        self.decisions: list[Decisions] = []
        if mdp.discount > 0 and mdp.discount ** (mdp.horizon - 1) < 1e-250:
            caveats.warn(
                "the last steps' discounted rewards are too small for a float, so their actions "
                "may seem tied. No value changes; optimality_front gets those decisions right too"
            )

    def find_breaks(
        self, t: int, state: int, laws: list[Distribution], low: float, high: float
    ) -> Answer:
        """The finder's answer for one state's laws, checked."""
        self._atoms[t] += sum(law.values.size for law in laws)
        _refuse_past(5 * ATOM_BUDGET, self._atoms[t], f"step {t}: the return laws together have")
        place = f"step {t}, state {self._mdp.states[state]!r}: the break finder"
        result = self._finder(laws, (low, high), self._eps)
        if not (hasattr(result, "breakpoints") and hasattr(result, "actions")):
            raise ValueError(f"{place} must return a Breaks, not {type(result).__name__}")
        try:
            names = (name for name in Answer._fields if hasattr(result, name))
            found = checked_answer(**{name: getattr(result, name) for name in names})
            if ((found.breakpoints < low) | (found.breakpoints > high)).any():
                asked = f"the range that it was asked about, ({low:g}, {high:g})"
                raise ValueError(f"breakpoints {found.breakpoints} are not all inside {asked}")
            if found.actions.min() < 0 or found.actions.max() >= len(laws):
                raise ValueError(f"actions {found.actions} must be from 0 to {len(laws) - 1}")
        except ValueError as error:
            raise ValueError(f"{place} went wrong: {error}") from None
        self.evaluations += found.evaluated_at.size
        return found

    def record(self, t: int, lows: Sequence[float], best: Sequence[Ints | None]) -> None:
        """Keep step t's decisions: from `lows[i]` on, state s takes its `best[i][s]`-th action."""
        step = self._mdp.steps[t]
        actions = step.action[step.menu[:, 0] + np.array(best)]
        self.decisions.insert(0, Decisions.on_cells(np.array(lows), actions))
