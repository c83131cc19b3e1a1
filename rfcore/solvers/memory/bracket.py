"""A bracket around the optimum, from the model rounded down and the model rounded up."""

import math
from dataclasses import replace
from functools import cache, partial

from ..._engine.common import caveats
from ..._engine.one_beta.q_values import return_range
from ...mdp import MDP
from .exact import BestMeans, Solution, TooLarge, best_worst_case
from .grid import checked_needs, solve_on_grid
from .plan import MemoryPlan
from .rounded import Rounded
from .targets import best_plan, reader

#: Shares of `max_work`. With the default, they take a moment and a few seconds.
A_MOMENT, A_WHILE = 1 / 500, 1 / 20


def bracket_chance(
    mdp: MDP, threshold: float, tolerance: float, max_work: int
) -> tuple[Solution, Solution]:
    """The solutions for one threshold, with the rewards rounded down and rounded up."""
    model = Rounded(mdp, tolerance, False, up=False)
    try:
        down, up = _both_ways(model, threshold, threshold, max_work)
    except TooLarge as reason:
        raise _refusal(model, tolerance, threshold, threshold, max_work, reason) from None
    _warn_if_mean_was_ignored(down)
    return down, up


def bracket_tail(
    mdp: MDP, alpha: float, shortfall: bool, tolerance: float, max_work: int
) -> MemoryPlan:
    """Solve on finer and finer grids, each for the targets that the last could not rule out."""
    lowest, highest = best_worst_case(mdp), return_range(mdp)[1]
    error = tolerance
    while 100 * error < highest - lowest:
        error *= 16
    rounded_down = cache(partial(Rounded, mdp, shortfall=shortfall, up=False))
    model, last, answer = rounded_down(error), rounded_down(tolerance), None
    # The first grid should be quick, since a refusal has to wait for it.
    if not model.is_exact and not _fits(model, lowest, highest, max_work * A_MOMENT):
        error *= 16
        model = rounded_down(error)
    lowest -= 2 * error
    try:
        while True:
            start = (lowest // model.spacing - 1) * model.spacing
            down, up = _both_ways(model, start, highest, max_work)
            plan = best_plan(mdp, down, alpha, shortfall)
            bound, high_target, bounds = reader(alpha, shortfall)(up)
            finest = error == tolerance or model.is_exact
            if finest or bound - plan.value <= tolerance:
                answer = replace(plan, _bound=max(bound, plan.value)), down
            if finest:
                break
            candidates = up.targets[bounds >= plan.value - error]
            lowest, highest = candidates[0] - error, candidates[-1] + error
            error /= 16
            model = rounded_down(error)
            # Once the bracket is narrow enough, a finer grid can only improve the mean.
            if answer and not _fits(model, lowest, highest, max_work * A_WHILE):
                break
            # Refuse now if the last grid has no room even for one target. We have two estimates of
            # that target, and a huge prize or penalty can throw either of them far off.
            if not answer and not _fits(last, high_target, high_target, max_work, best_mean=False):
                checked_needs(last, plan.target, plan.target, max_work)
    except TooLarge as reason:
        if not answer:
            raise _refusal(model, tolerance, lowest, highest, max_work, reason) from None
    assert answer
    _warn_if_mean_was_ignored(answer[1])
    return answer[0]


def _both_ways(
    model: Rounded, lowest: float, highest: float, max_work: int
) -> tuple[Solution, Solution]:
    """The solutions of a model that is rounded down, and of the same model rounded up."""
    _, work = checked_needs(model, lowest, highest, max_work)
    # The best mean takes more needs: vastly more, if there are both huge prizes and huge penalties.
    allowed = min(max_work, max(10 * work, max_work * A_WHILE))
    best_mean = _fits(model, lowest, highest, allowed)
    up = None
    if not model.is_exact:
        raised = Rounded(model.mdp, model.tolerance, model.shortfall, up=True)
        up = solve_on_grid(raised, lowest, highest, max_work)
    down = solve_on_grid(model, lowest, highest, max_work, best_mean)
    return down, up or down


def _fits(
    model: Rounded, lowest: float, highest: float, max_work: float, best_mean: bool = True
) -> bool:
    try:
        checked_needs(model, lowest, highest, max_work, best_mean)
    except TooLarge:
        return False
    return True


def _refusal(
    model: Rounded, tolerance: float, lowest: float, highest: float, max_work: int, reason: TooLarge
) -> TooLarge:
    """The error for a tolerance that is too fine. It names a power of ten that has ample room."""
    mdp, (low, high) = model.mdp, return_range(model.mdp)
    # Bisect on the exponent. At ten times the size of the returns there is little to solve.
    fails = math.floor(math.log10(tolerance))
    works = math.ceil(math.log10(10 * max(abs(low), abs(high), tolerance)))
    while works - fails > 1:
        middle = (works + fails) // 2
        coarser = Rounded(mdp, 10.0**middle, model.shortfall, up=False)
        if _fits(coarser, lowest, highest, max_work / 4):
            works = middle
        else:
            fails = middle
    return TooLarge(
        f"planning with memory is too large at a tolerance of {tolerance:.3g}: {reason}. Give a "
        f"larger tolerance, such as tolerance={10.0**works:g}, or use GPI on optimality_front"
    )


def _warn_if_mean_was_ignored(solution: Solution) -> None:
    if not isinstance(solution, BestMeans):
        caveats.warn(
            "the plan keeps its value, but another that is as good may have a higher mean: the "
            "grid had no room to compare them. A larger tolerance or max_work may make room"
        )
