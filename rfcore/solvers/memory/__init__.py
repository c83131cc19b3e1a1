"""The true optima of the threshold probability, VaR and CVaR, over policies that remember.

All that is worth remembering is the *need*: a target minus the reward collected so far.

- `exact` runs backward induction on (state, need), over every need that can arise.
- `targets` picks the best target for VaR or CVaR, and `plan` is the policy that results.
- Varied rewards give too many needs. With a tolerance, `rounded` moves the rewards to a grid, and
  `grid` solves that model. `bracket` does so twice: rounding down gives a policy and a value that
  it is sure to achieve, and rounding up gives a bound on every policy.
"""

from dataclasses import replace

import numpy as np

from ..._engine.common import caveats, checks, rounding
from ..._engine.one_beta.q_values import return_range
from ...mdp import MDP, check_mdp
from ...planning import solve_entrm
from .bracket import bracket_chance, bracket_tail
from .exact import TooLarge, possible_targets, solve_exactly
from .plan import MemoryPlan, rules_without_memory
from .rounded import true_outlooks
from .targets import best_plan

#: The most (step, state, need, outcome) combinations to visit exactly: a few seconds' work.
MAX_WORK = 50_000_000
#: The most on a grid, where each is far cheaper: about a minute's work.
MAX_GRID_WORK = 50_000_000_000
#: With a tolerance, a model is still solved exactly if that takes no more work than this.
LITTLE_WORK = 2_000_000


def optimal_threshold_probability(
    mdp: MDP, threshold: float, *, tolerance: float | None = None, max_work: int | None = None
) -> MemoryPlan:
    """The least P(return ≤ threshold) of any policy, with or without memory.

    Among the policies with that chance, the plan has the highest mean. With a tolerance, that holds
    as far as the grid can tell.

    Parameters
    ----------
    tolerance
        In units of reward, for a model whose rewards are too varied for an exact answer. The least
        chance then lies between the plan's `bound` and its `value`, and those lie between the least
        chances for thresholds `tolerance` lower and higher.
    max_work
        The most (step, state, need, outcome) combinations to visit: by default 5e7, or 5e10 with a
        tolerance. A larger job raises ValueError as soon as that is seen. If the tolerance is too
        fine, the error names one that has room.

    Examples
    --------
    >>> from rfcore import envs
    >>> round(optimal_threshold_probability(envs.cliff(), threshold=-0.5).value, 5)
    0.03719
    """
    mdp, threshold = check_mdp(mdp), checks.finite(threshold, "threshold")
    tolerance, max_work, exact_work = _limits(tolerance, max_work)
    try:
        down = up = solve_exactly(mdp, np.array([threshold]), False, exact_work)
    except TooLarge:
        if tolerance is None:
            raise
        line = threshold + float(rounding.slack_of_given(np.array([threshold]))[0])
        down, up = bracket_chance(mdp, line, tolerance, max_work)
    value, bound = min(float(down.costs[0]), 1.0), min(float(up.costs[0]), 1.0)
    if 0 < value < 1e-308:
        caveats.warn(
            "the least chance is above 0 but under 1e-308, too small for a float. "
            "The policy's chance is that small too, but may not be the least"
        )
    return MemoryPlan(value, threshold, down.size, mdp, down.rules, bound)


def optimal_var(
    mdp: MDP, alpha: float, *, tolerance: float | None = None, max_work: int | None = None
) -> MemoryPlan:
    """The highest VaR of any policy: the least return x whose least P(return ≤ x) reaches α.

    The plan has the least chance of a return under that VaR, and among such policies the highest
    mean. A policy that takes more of that risk may have the same VaR and a higher mean.
    The other arguments are those of `optimal_cvar`.
    """
    return _best_plan(check_mdp(mdp), checks.tail_mass(alpha), False, tolerance, max_work)


def optimal_cvar(
    mdp: MDP, alpha: float, *, tolerance: float | None = None, max_work: int | None = None
) -> MemoryPlan:
    """The highest CVaR of any policy, from CVaR = max over x of x − E[max(x − return, 0)] / α.

    Among the policies with that CVaR, the plan has the highest mean. With a tolerance, that holds
    as far as the grid can tell.

    Parameters
    ----------
    tolerance
        In units of reward, for a model whose rewards are too varied for an exact answer. The policy
        is sure to achieve the plan's `value`, no policy beats its `bound`, and the two are at most
        `tolerance` apart. The work grows as 1 / tolerance, so suit it to the model's scale: a
        tenth of the return's standard deviation is a good start.
    max_work
        As in `optimal_threshold_probability`.

    Examples
    --------
    >>> from rfcore import envs
    >>> round(optimal_cvar(envs.cliff(), alpha=0.1).value, 5)
    0.11094
    >>> plan = optimal_cvar(envs.inventory(discount=0.95), alpha=0.1, tolerance=0.01)
    >>> round(plan.value, 3), round(plan.bound, 3)
    (0.699, 0.704)
    """
    return _best_plan(check_mdp(mdp), checks.tail_mass(alpha), True, tolerance, max_work)


def _best_plan(
    mdp: MDP, alpha: float, shortfall: bool, tolerance: float | None, max_work: int | None
) -> MemoryPlan:
    """The plan for CVaR, whose cost is the `shortfall`, or else for VaR."""
    tolerance, max_work, exact_work = _limits(tolerance, max_work)
    if alpha == 1:  # CVaR is then the mean and VaR the best case, and neither needs memory
        value = solve_entrm(mdp, 0 if shortfall else np.inf).value
        pairs = np.array([outlook.boldest_pairs for outlook in true_outlooks(mdp, shortfall)[:-1]])
        rules = rules_without_memory(pairs)
        return MemoryPlan(value, return_range(mdp)[1], pairs.size, mdp, rules, value)
    try:
        solution = solve_exactly(mdp, possible_targets(mdp, exact_work), shortfall, exact_work)
    except TooLarge:
        if tolerance is None:
            raise
        return bracket_tail(mdp, alpha, shortfall, tolerance, max_work)
    plan = best_plan(mdp, solution, alpha, shortfall)
    if not shortfall and plan.target == plan.value:  # the best VaR is the lowest return: all tie
        neutral = mdp.policy_pairs(solve_entrm(mdp, 0).policy)
        return replace(plan, _rules=rules_without_memory(neutral))
    return plan


def _limits(tolerance: float | None, max_work: int | None) -> tuple[float | None, int, int]:
    """The tolerance, the limit on the work, and how much of it an exact solution may take."""
    if max_work is None:
        max_work = MAX_WORK if tolerance is None else MAX_GRID_WORK
    max_work = checks.whole(max_work, "max_work")
    if tolerance is None:
        return None, max_work, max_work
    return checks.positive(tolerance, "tolerance"), max_work, min(max_work, LITTLE_WORK)
