"""The two proxy problems, solved over the intervals of a front."""

import math
from collections.abc import Callable, Iterator
from functools import partial

from ._engine.common import checks
from .distribution import Distribution
from .front import Front, check_front
from .measures import chernoff_beta, chernoff_objective, evar_beta, evar_objective
from .planning import Plan, evaluate_entrm


def evar_on_front(front: Front, alpha: float) -> Plan:
    """The highest EntRM − ln(α)/β over the front's negative β, and the policy that gives it.

    The objective of one law has a single peak, so on each interval the best β is the law's own
    best β or the nearer end.

    Examples
    --------
    >>> import rfcore as rf
    >>> front = rf.optimality_front(rf.envs.inventory(), beta_range=(-20, 0))
    >>> round(evar_on_front(front, alpha=0.05).beta, 2)
    -10.59
    """
    checks.tail_mass(alpha)
    candidates = [
        (evar_objective(law, alpha, beta), beta, k)
        for k, law, beta in _best_betas(front, partial(evar_beta, alpha=alpha))
    ]
    value, beta, k = max(candidates)
    if front.distributions[k].error and beta < 0:  # the law was approximate, but this is not
        value = evaluate_entrm(front.mdp, front.policies[k], beta) - math.log(alpha) / beta
    return Plan(front.policies[k], value, beta, front.mdp)


def chernoff_on_front(front: Front, threshold: float) -> Plan:
    """The lowest Chernoff bound over the front's negative β, and the policy that gives it."""
    candidates = [
        (-chernoff_objective(law, threshold, beta), beta, k)
        for k, law, beta in _best_betas(front, partial(chernoff_beta, threshold=threshold))
    ]
    score, beta, k = max(candidates)
    bound = -score
    if front.distributions[k].error and beta < 0:  # the law was approximate, but this is not
        lead = evaluate_entrm(front.mdp, front.policies[k], beta) - threshold
        bound = math.exp(beta * lead) if lead > 0 else 1.0
    return Plan(front.policies[k], bound, beta, front.mdp)


def _best_betas(
    front: Front, best_beta: Callable[[Distribution], float]
) -> Iterator[tuple[int, Distribution, float]]:
    """For each cautious policy: its position, its law, and the best β inside its interval."""
    if check_front(front).beta_range[0] >= 0:
        raise ValueError(f"the proxies need β < 0, but the front's range is {front.beta_range}")
    for k, (low, high) in enumerate(front.intervals):
        if low < 0:
            law = front.distributions[k]
            yield k, law, min(max(best_beta(law), low), high)
