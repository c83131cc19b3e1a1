"""Risk measures of a law. Values are rewards: β < 0 is risk-averse, and α is the low tail."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._engine.common import caveats, checks
from ._engine.common.checks import Floats
from ._engine.common.entropic import log_mean_exp
from ._engine.laws import tails
from .distribution import Distribution, check_law


def entrm(law: Distribution, beta: ArrayLike) -> Any:
    """The entropic risk measure, (1/β) ln E[exp(βX)], at one β or at an array of them.

    It is the mean at β = 0, the lowest atom at −∞ and the highest at +∞.

    Examples
    --------
    >>> entrm(Distribution([0, 1]), [-np.inf, -2, 0, 2, np.inf]).round(3)
    array([0.   , 0.283, 0.5  , 0.717, 1.   ])
    """
    check_law(law)

    def formula(beta: Floats) -> Floats:
        exponents = np.outer(law.values, beta)  # βx, for each atom and each β
        return log_mean_exp(exponents, law.probs, law.log_probs) / beta  # ln Σ p·exp(βx), over β

    # The formula is 0/0 at β = 0 and ∞/∞ at the ends, so there its limits stand in.
    return tails.with_limits(formula, law._atoms, checks.numbers(beta, "beta"))


def value_at_risk(law: Distribution, alpha: float) -> float:
    """VaR, the lower α-quantile: the least x with P(X ≤ x) ≥ α.

    Examples
    --------
    >>> value_at_risk(Distribution([0, 10, 20], [0.1, 0.3, 0.6]), 0.2)
    10.0
    """
    alpha = checks.tail_mass(alpha)
    if alpha == 1:  # the best case, with a warning if it was too rare for a grid
        return entrm(law, math.inf)
    values, probs = check_law(law)._lowest(alpha)  # in increasing order
    cdf = np.cumsum(probs)  # P(X ≤ x) at each atom x
    return float(values[tails.quantile_position(cdf, alpha)])  # the first with cdf ≥ α


def cvar(law: Distribution, alpha: float) -> float:
    """CVaR, the mean of the worst share α of the outcomes.

    Examples
    --------
    >>> cvar(Distribution([0, 10, 20], [0.1, 0.3, 0.6]), 0.2)
    5.0
    """
    alpha = checks.tail_mass(alpha)
    values, probs = check_law(law)._lowest(alpha)  # in increasing order
    cdf = np.cumsum(probs)  # P(X ≤ x) at each atom x
    k = tails.quantile_position(cdf, alpha)  # the first atom with cdf ≥ α
    # The atoms before it count in full, and it gives only what they lack of α.
    lack = alpha - probs[:k].sum() if alpha < 1 else 1  # 1 − sum would lose a rare best case
    tail = np.append(probs[:k], min(probs[k], lack))
    mean = (tail / tail.sum()) @ values[: k + 1]
    return float(min(mean, values[k]))  # the sum may round up


def threshold_probability(law: Distribution, threshold: float) -> float:
    """P(X ≤ threshold). An atom on the threshold counts, even if rounding has moved it.

    If a law's `error` could change the answer much, a warning gives the range of the true one.

    Examples
    --------
    >>> threshold_probability(Distribution([0.1 + 0.2, 1]), 0.3)
    0.5
    """
    below = tails.at_most(check_law(law)._atoms, checks.number(threshold, "threshold"))
    _warn_of_range(law, threshold_probability, threshold)
    return 1.0 if below.all() else min(float(law.probs[below].sum()), 1.0)


def evar(law: Distribution, alpha: float) -> float:
    """EVaR: the supremum over β < 0 of EntRM − ln(α)/β. It never exceeds CVaR.

    Examples
    --------
    >>> round(evar(Distribution([0, 10, 20], [0.1, 0.3, 0.6]), 0.2), 3)
    1.811
    """
    return evar_objective(law, alpha, evar_beta(law, alpha))


def chernoff_bound(law: Distribution, threshold: float) -> float:
    """The infimum over β ≤ 0 of E[exp(β(X − threshold))], a bound on P(X ≤ threshold).

    Examples
    --------
    >>> round(chernoff_bound(Distribution([0, 10, 20], [0.1, 0.3, 0.6]), 5), 3)
    0.408
    """
    bound = chernoff_objective(law, threshold, chernoff_beta(law, threshold))
    _warn_of_range(law, chernoff_bound, threshold)
    return bound


def evar_objective(law: Distribution, alpha: float, beta: float) -> float:
    """EntRM − ln(α)/β: the lower bound on VaR that one β ≤ 0 gives."""
    if beta == 0:
        return law.mean() if alpha == 1 else -math.inf
    return entrm(law, beta) - math.log(alpha) / beta


def chernoff_objective(law: Distribution, threshold: float, beta: float) -> float:
    """E[exp(β(X − threshold))]: the upper bound on P(X ≤ threshold) that one β ≤ 0 gives."""
    if beta == 0:
        return 1.0
    if beta == -math.inf:  # only asked when no atom is under the threshold
        return float(law.probs[tails.at_most(law._atoms, threshold)].sum())
    exponent = log_mean_exp(beta * (law.values - threshold), law.probs, law.log_probs)
    return math.exp(exponent) if exponent < 709 else math.inf  # exp(710) overflows


def evar_beta(law: Distribution, alpha: float) -> float:
    """The β at which `evar_objective` is highest: where the tilted law is ln(1/α) away.

    The *tilted* law gives each atom a probability in proportion to p·exp(βx).
    "Away" is the Kullback–Leibler divergence, which grows from 0 to −ln P(lowest atom).
    """
    check_law(law)
    log_alpha = math.log(checks.tail_mass(alpha))
    if alpha == 1:
        return 0.0
    if log_alpha <= law.log_probs[0] + 1e-12:
        return -math.inf
    return tails.tilt_to_divergence(law._atoms, -log_alpha)


def chernoff_beta(law: Distribution, threshold: float) -> float:
    """The β at which `chernoff_objective` is lowest: where the tilted mean is the threshold."""
    check_law(law)
    if checks.number(threshold, "threshold") >= law.mean():
        return 0.0
    if not tails.any_under(law._atoms, threshold):
        return -math.inf
    return tails.tilt_to_mean(law._atoms, threshold)


def _warn_of_range(
    law: Distribution, chance: Callable[[Distribution, float], float], threshold: float
) -> None:
    """A small move of mass can change a chance by any amount. If it can here, say so."""
    if law._atoms.moved is None or caveats.muted():
        return
    low, high = law.bounds(lambda moved: chance(moved, threshold))
    if high - low > caveats.MATTERS * high:
        caveats.warn(
            f"this law's mass may have moved by up to {law.error:.3g}, so the true "
            f"{chance.__name__} is between {low:.6g} and {high:.6g} (see the law's .bounds)",
            caveats.ProjectionWarning,
        )
