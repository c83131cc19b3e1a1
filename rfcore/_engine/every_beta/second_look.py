"""More policies for GPI to score, from between those of a short list.

Two policies whose EntRM is nearly the same can still differ in CVaR, most of all in a small model,
where one decision moves much of the mass. A small model is also quick to solve. So there we plan
again on a fine grid of β around GPI's first choice, and add those plans to the list.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...mdp import MDP
from ...planning import backward_induction
from ..common.checks import Floats
from ..one_beta.q_values import bellman_on_grid
from .decisions import Decisions

POINTS = 32  # values of β in the second look
SMALL = 30_000  # a model with more outcomes than this, over all its steps, gets none


def is_worth_it(mdp: MDP, intervals: Sequence[tuple[float, float]]) -> bool:
    """Whether the model is small, and its list runs from β = −∞ through several policies."""
    small = sum(len(step.prob) for step in mdp.steps) <= SMALL
    return small and len(intervals) > 2 and intervals[0][0] == -np.inf


def with_plans_near(
    mdp: MDP, decisions: Sequence[Decisions], breakpoints: Floats, k: int
) -> list[Decisions]:
    """A list's decisions, with more policies from the middle of interval k − 1 to that of k + 1.

    Each new policy is optimal at the low end of its interval, and no listed policy is lost.
    """
    cuts = breakpoints.take(k + np.arange(-2, 2), mode="clip")
    betas = np.setdiff1d(np.linspace(cuts[:2].mean(), cuts[2:].mean(), POINTS), breakpoints)
    plans, _ = backward_induction(mdp, partial(bellman_on_grid, mdp, betas))  # [step, state, β]
    listed = np.append(-np.inf, breakpoints)
    lows = np.append(listed, betas)
    order = lows.argsort()
    return [
        Decisions.on_cells(lows[order], np.vstack([old.after(listed), new.T])[order])
        for old, new in zip(decisions, plans, strict=True)
    ]
