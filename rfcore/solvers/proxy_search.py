"""The two proxy problems over all β < 0, by branch and bound.

Both objectives are functions of β and of the optimal EntRM there. They can have several peaks, so
a local search will not do. Instead `squeeze` gives a ceiling over the optimal EntRM on a whole
interval of β. Intervals whose ceiling cannot beat the best value found are dropped, and the others
are split.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine.common import caveats, checks, rounding
from .._engine.common.checks import Floats, Ints
from .._engine.common.progress import progress_bar
from ..mdp import MDP
from ..planning import Plan, solve_entrm
from .squeeze import Bounds, squeeze, whole

TOLERANCE = 1e-9
PARTS = 8  # of an interval that may hold the optimum
MAX_INTERVALS = 5_000  # tried in one search
FINEST = 1e-100  # no smaller difference of returns is looked for


def solve_evar(mdp: MDP, alpha: float) -> Plan:
    """The policy whose return has the highest EVaR, with that EVaR and its β.

    The value is the global optimum, to 1e-9 of the margin ln(α)/β, or to rounding if that is more.
    `beta` is −∞ when nothing beats the best worst case, and 0 when α = 1.

    Examples
    --------
    >>> from rfcore import envs
    >>> plan = solve_evar(envs.inventory(), alpha=0.05)
    >>> round(plan.value, 4), round(plan.beta, 1)
    (0.7184, -10.6)
    """
    log_alpha = math.log(checks.tail_mass(alpha))
    neutral = solve_entrm(mdp, 0)
    if log_alpha == 0:
        return neutral
    safest, _, slack = _safest(mdp, 0.0)
    room, slack = neutral.value - safest.value, max(slack, FINEST)
    if room <= slack:
        return safest
    # Nearer to 0, the term ln(α)/β alone costs more than `room`. Further out, EntRM is the worst
    # case but for rounding.
    near, far = log_alpha / room, (log_alpha + _log_rarest_path(mdp)) / slack
    return _branch_and_bound(
        mdp,
        objective=lambda beta, entrm: entrm - log_alpha / beta,
        margin=lambda beta, best: TOLERANCE / 2 * log_alpha / beta + rounding.slack(best),
        best=safest,
        beta_range=(far, near),
        name="the EVaR",
    )


def solve_chernoff(mdp: MDP, threshold: float) -> Plan:
    """The policy with the lowest Chernoff bound on P(return ≤ threshold), the bound and its β.

    The bound is the global optimum, to about 1e-9 of itself. `beta` is −∞ when the best policy
    never ends under the threshold. The bound is 1 when no mean is above the threshold. If the
    returns are so large that their rounding blurs the bound, an `AccuracyWarning` says how much.

    Examples
    --------
    >>> from rfcore import envs
    >>> plan = solve_chernoff(envs.inventory(), threshold=0.8843)
    >>> round(plan.value, 3), round(plan.beta, 1)
    (0.212, -7.0)
    """
    threshold = checks.number(threshold, "threshold")
    neutral, (safest, _, slack) = solve_entrm(mdp, 0), _safest(mdp, 0.0)
    slack = max(slack, float(rounding.slack(safest.value)))
    exposure = threshold - safest.value
    if exposure < -slack:
        return Plan(safest.policy, 0.0, -math.inf, mdp)
    # The search maximises −ln(bound).
    if exposure <= slack:
        safest, log_chance, _ = _safest(mdp, slack)
        best, threshold = Plan(safest.policy, -log_chance, -math.inf), safest.value
    else:
        best = Plan(neutral.policy, 0.0, 0.0)
    if threshold < neutral.value:
        # Nearer to 0, the bound is 1 to within the tolerance. Further out, any path that ends
        # under the threshold takes it past 1 on its own.
        near = TOLERANCE / min(threshold - neutral.value, -FINEST)
        far = (_log_rarest_path(mdp) - 1) / max(exposure, slack, FINEST)
        blur = float(rounding.slack(threshold))
        best = _branch_and_bound(
            mdp,
            objective=lambda beta, entrm: beta * (threshold - entrm),
            margin=lambda beta, best: TOLERANCE / 2 - beta * blur,
            best=best,
            beta_range=(far, near),
            name="the logarithm of the bound",
        )
        if best.beta is not None and 1e-4 < -best.beta * blur < math.inf:
            caveats.warn(
                f"returns near {threshold:g} are rounded to {blur:.2g}, so the logarithm of the "
                f"bound may be off by {-best.beta * blur:.2g}. Take a constant off the rewards"
            )
    return Plan(best.policy, math.exp(-best.value), best.beta, mdp)


def _branch_and_bound(
    mdp: MDP,
    objective: Callable[[Any, Any], Any],
    margin: Callable[[Any, float], Any],
    best: Plan,
    beta_range: tuple[float, float],
    name: str,
) -> Plan:
    """Maximise objective(β, optimal EntRM), until no ceiling beats `best` by twice the `margin`.

    Both objectives grow with the EntRM. With the ceiling in its place they are monotone in β, so
    they are highest at an end of the interval.
    """

    def promise(bounds: Bounds) -> float:
        ends = np.array(bounds.interval[:2])
        return (objective(ends, bounds.ceiling) - 2 * margin(ends, best.value)).max() - best.value

    (far, near), tried = beta_range, 0
    todo = whole(mdp, far, near).split(near * 4.0 ** np.arange(PARTS)) if far < near else []
    with progress_bar("Searching β", PARTS) as report:
        while todo:
            found = list(squeeze(mdp, todo))
            for _, beta, policy, entrm, *_ in found:
                value = objective(beta, entrm)
                if value > best.value + margin(beta, best.value):
                    best = Plan(policy.astype(np.intp), value, beta, mdp)
            found = [bounds for bounds in found if not promise(bounds) <= 0]  # keeps a NaN
            tried += len(todo)
            if found and tried + PARTS * len(found) > MAX_INTERVALS:
                caveats.warn(
                    f"the search over beta gave up after {tried:,} intervals. The policy achieves "
                    f"its value, but {name} might be better by {max(map(promise, found)):.2g}"
                )
                break
            todo = [
                part
                for interval, *_ in found
                for part in interval.split(np.geomspace(interval.low, interval.high, PARTS + 1))
            ]
            report(min(tried / PARTS**2, PARTS))
    return best


def _safest(mdp: MDP, reach: float) -> tuple[Plan, float, float]:
    """The limit β → −∞: the best worst case, as unlikely as can be.

    Also the log-probability of ending on it, or up to `reach` over it, and its slack.
    """
    policy = np.empty((mdp.horizon, mdp.n_states), dtype=np.intp)
    worst, log_chance, slack = np.zeros((3, mdp.n_states))
    for t in reversed(range(mdp.horizon)):
        step, after = mdp.steps[t], mdp.steps[t].next_state
        later = mdp.discount * worst[after], mdp.discount * slack[after]
        returns, slacks = rounding.add(step.reward, rounding.slack(step.reward), *later)
        log_probs = np.log(step.prob) + log_chance[after]
        here = reach / max(mdp.discount**t, FINEST**2)  # in this step's own units
        q, log_q, slack = _lowest(returns, log_probs, slacks, step.first, here)
        safe = (q + slack)[step.menu] >= (q - slack)[step.menu].max(axis=1, keepdims=True)
        pairs = step.menu[:, 0] + np.where(safe, log_q[step.menu], np.inf).argmin(axis=1)
        policy[t] = step.action[pairs]
        worst, log_chance, slack = q[pairs], log_q[pairs], slack[pairs]
    s = np.flatnonzero(mdp.start)
    log_probs, first = np.log(mdp.start[s]) + log_chance[s], np.array([0, s.size])
    worst, log_chance, slack = _lowest(worst[s], log_probs, slack[s], first, reach)
    plan = Plan(policy, worst.item(), -math.inf, mdp)
    return plan, min(log_chance.item(), 0.0), slack.item()


def _lowest(
    returns: Floats, log_probs: Floats, slacks: Floats, first: Ints, reach: float
) -> tuple[Floats, Floats, Floats]:
    """For each run of outcomes: the lowest return, its log-probability and its slack."""
    starts, counts = first[:-1], np.diff(first)
    worst = np.minimum.reduceat(returns, starts)
    height = returns - worst.repeat(counts)
    slack = np.maximum.reduceat(slacks * (height == 0), starts)
    reached = height <= np.maximum(slacks, np.maximum(slack, reach).repeat(counts))
    return worst, np.logaddexp.reduceat(np.where(reached, log_probs, -np.inf), starts), slack


def _log_rarest_path(mdp: MDP) -> float:
    """No path through the model has a lower log-probability than this."""
    rarest = [mdp.start[mdp.start > 0].min(), *(step.prob.min() for step in mdp.steps)]
    return float(np.log(rarest).sum())
