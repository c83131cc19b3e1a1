"""From the least cost of every target to the best VaR or CVaR, and the target to aim at."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._engine.common import rounding
from ..._engine.common.checks import Floats
from ..._engine.laws.tails import NEARLY
from ...mdp import MDP
from ...measures import cvar, value_at_risk
from .exact import BestMeans, Solution
from .plan import MemoryPlan

#: From a solution: the best value, a target that attains it, and the value of every target.
Reader = Callable[[Solution], tuple[float, float, Floats]]


def reader(alpha: float, shortfall: bool) -> Reader:
    """The reader for CVaR, whose cost is the `shortfall`, or else for VaR."""
    return partial(_read_cvar if shortfall else _read_var, alpha=alpha)


def _read_var(solution: Solution, alpha: float) -> tuple[float, float, Floats]:
    """The best VaR is the first target whose chance reaches α. We aim to beat the one before it."""
    targets, chances = solution.targets, solution.costs
    best = int(np.append(chances[:-1] >= alpha * NEARLY, True).argmax())
    values = np.where(np.arange(targets.size) <= best, targets, -np.inf)
    return float(targets[best]), float(targets[max(best - 1, 0)]), values


def _read_cvar(solution: Solution, alpha: float) -> tuple[float, float, Floats]:
    targets = solution.targets
    with np.errstate(over="ignore"):
        values = targets - solution.costs / alpha
    best = (values - rounding.slack(targets)).argmax()  # a huge target must not win by rounding
    return float(values[best]), float(targets[best]), values


def best_plan(mdp: MDP, solution: Solution, alpha: float, shortfall: bool) -> MemoryPlan:
    """The plan for the best target. If several tie for CVaR, the one with the highest mean."""
    value, target, values = reader(alpha, shortfall)(solution)
    plan = MemoryPlan(value, target, solution.size, mdp, solution.rules, value)
    if not (shortfall and isinstance(solution, BestMeans)):
        return plan
    targets, means = solution.targets, solution.means
    mean = means[targets.searchsorted(target)]
    tied = values >= value - rounding.slack(np.abs(targets) + abs(target) + abs(value))
    rivals = np.flatnonzero(tied & (means > mean + rounding.slack(mean)))
    for i in rivals[np.argsort(-means[rivals], kind="stable")]:
        rival = replace(plan, target=float(targets[i]))
        if not plan._is_exact:
            return replace(rival, value=min(value, float(values[i])))
        # A huge target may tie only because its value has lost digits, so score its policy.
        law = rival.distribution()
        if cvar(law, alpha) >= value - rounding.slack(abs(value_at_risk(law, alpha)) + abs(value)):
            return rival
    return plan
