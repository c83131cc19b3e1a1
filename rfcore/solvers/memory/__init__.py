"""The true optima of the threshold probability, VaR and CVaR, over policies that remember.

All that is worth remembering is the *need*: a target minus the reward collected so far. Backward
induction on (state, need) is exact (`exact`), but the number of needs grows with the variety
of the rewards. With a tolerance, the rewards are rounded to a grid (`rounded`,
`grid`): down for a policy and the value that it is sure of, and up for a bound.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._engine.common import caveats, checks, rounding
from ..._engine.common.checks import Floats
from ..._engine.laws.tails import NEARLY
from ..._engine.one_beta.q_values import return_range
from ...mdp import MDP
from ...planning import solve_entrm
from .exact import Solution, TooLarge, best_worst_case, possible_targets, solve_exactly
from .grid import solve_on_grid
from .plan import MemoryPlan, rules_without_memory
from .rounded import Rounded

#: The most (step, state, need, outcome) combinations to visit exactly: a few seconds' work.
MAX_WORK = 50_000_000
#: The most on a grid, where each is far cheaper: about a minute's work.
MAX_GRID_WORK = 50_000_000_000
#: With a tolerance, a model is still solved exactly if that takes no more work than this.
LITTLE_WORK = 2_000_000

#: From a solution: the best value, the target to aim at, and how good each target may be.
Reader = Callable[[Solution], tuple[float, float, Floats]]


def optimal_threshold_probability(
    mdp: MDP, threshold: float, *, tolerance: float | None = None, max_work: int | None = None
) -> MemoryPlan:
    """The least P(return ≤ threshold) of any policy, with or without memory.

    Parameters
    ----------
    tolerance
        In units of reward, for a model whose rewards are too varied for an exact answer. The least
        chance then lies between the plan's `bound` and its `value`, and those lie between the least
        chances for thresholds `tolerance` lower and higher.
    max_work
        The most (step, state, need, outcome) combinations to visit: by default 5e7, or 5e10 with a
        tolerance. A larger job raises ValueError as soon as that is seen.

    Examples
    --------
    >>> from rfcore import envs
    >>> round(optimal_threshold_probability(envs.cliff(), threshold=-0.5).value, 5)
    0.03719
    """
    threshold = checks.finite(threshold, "threshold")
    tolerance, max_work, exact_work = _limits(tolerance, max_work)
    try:
        down = up = solve_exactly(mdp, np.array([threshold]), False, exact_work)
    except TooLarge:
        if tolerance is None:
            raise
        line = threshold + float(rounding.slack_of_given(np.array([threshold]))[0])
        down, up = _both_ways(mdp, tolerance, False, line, line, max_work)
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

    The other arguments are those of `optimal_cvar`.
    """
    return _best_plan(mdp, checks.tail_mass(alpha), False, tolerance, max_work)


def optimal_cvar(
    mdp: MDP, alpha: float, *, tolerance: float | None = None, max_work: int | None = None
) -> MemoryPlan:
    """The highest CVaR of any policy, from CVaR = max over x of x − E[max(x − return, 0)] / α.

    Parameters
    ----------
    tolerance
        In units of reward, for a model whose rewards are too varied for an exact answer. The policy
        is sure to achieve the plan's `value`, no policy beats its `bound`, and the two are at most
        `tolerance` apart. The work grows as 1 / tolerance.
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
    return _best_plan(mdp, checks.tail_mass(alpha), True, tolerance, max_work)


def _read_var(solution: Solution, alpha: float) -> tuple[float, float, Floats]:
    targets, chances = solution.targets, solution.costs
    best = int(np.append(chances[:-1] >= alpha * NEARLY, True).argmax())
    promise = np.where(np.arange(targets.size) <= best, targets, -np.inf)
    return float(targets[best]), float(targets[max(best - 1, 0)]), promise


def _read_cvar(solution: Solution, alpha: float) -> tuple[float, float, Floats]:
    targets = solution.targets
    with np.errstate(over="ignore"):
        values = targets - solution.costs / alpha
    best = (values - rounding.slack(targets)).argmax()  # a huge target must not win by rounding
    return float(values[best]), float(targets[best]), values


def _best_plan(
    mdp: MDP, alpha: float, shortfall: bool, tolerance: float | None, max_work: int | None
) -> MemoryPlan:
    """The plan for CVaR, whose cost is the `shortfall`, or else for VaR."""
    tolerance, max_work, exact_work = _limits(tolerance, max_work)
    if alpha == 1:  # CVaR is then the mean and VaR the best case, and neither needs memory
        plan = solve_entrm(mdp, 0 if shortfall else np.inf)
        rules = rules_without_memory(mdp.policy_pairs(plan.policy))
        target = return_range(mdp)[1]
        return MemoryPlan(plan.value, target, plan.policy.size, mdp, rules, plan.value)
    read = partial(_read_cvar if shortfall else _read_var, alpha=alpha)
    try:
        solution = solve_exactly(mdp, possible_targets(mdp, exact_work), shortfall, exact_work)
    except TooLarge:
        if tolerance is None:
            raise
        return _close_in(mdp, read, shortfall, tolerance, max_work)
    value, target, _ = read(solution)
    return MemoryPlan(value, target, solution.size, mdp, solution.rules, value)


def _close_in(
    mdp: MDP, read: Reader, shortfall: bool, tolerance: float, max_work: int
) -> MemoryPlan:
    """Solve on finer and finer grids, each for the targets that the last could not rule out."""
    lowest, highest = best_worst_case(mdp), return_range(mdp)[1]
    error = tolerance
    while 100 * error < highest - lowest:
        error *= 16
    lowest -= 2 * error
    while True:
        down, up = _both_ways(mdp, error, shortfall, lowest, highest, max_work)
        (value, target, _), (bound, _, promise) = read(down), read(up)
        if bound - value <= tolerance or error == tolerance:
            return MemoryPlan(value, target, down.size, mdp, down.rules, max(bound, value))
        hopeful = up.targets[promise >= value - error]
        lowest, highest = hopeful[0] - error, hopeful[-1] + error
        error /= 16


def _both_ways(
    mdp: MDP, error: float, shortfall: bool, lowest: float, highest: float, max_work: int
) -> tuple[Solution, Solution]:
    """The solutions with the rewards rounded down, and rounded up."""
    solutions = []
    for up in False, True:
        model = Rounded(mdp, error, shortfall, up)
        if lowest < highest:
            lowest -= lowest % model.spacing
        try:
            solutions.append(solve_on_grid(model, lowest, highest, max_work))
        except TooLarge as reason:
            raise TooLarge(
                f"planning with memory is too large at a tolerance of {error:.3g}: {reason}. "
                "Give a larger tolerance, or use GPI on optimality_front"
            ) from None
    return solutions[0], solutions[1]


def _limits(tolerance: float | None, max_work: int | None) -> tuple[float | None, int, int]:
    """The tolerance, the limit on the work, and how much of it an exact solution may take."""
    if max_work is None:
        max_work = MAX_WORK if tolerance is None else MAX_GRID_WORK
    max_work = checks.whole(max_work, "max_work")
    if tolerance is None:
        return None, max_work, max_work
    return checks.positive(tolerance, "tolerance"), max_work, min(max_work, LITTLE_WORK)
