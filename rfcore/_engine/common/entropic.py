"""The formula of EntRM, (1/β) ln Σ p exp(βx), computed without overflow or lost digits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats

SAFE_EXPONENT = 700  # exp overflows a little past this
ABOVE_MINUS_ONE = 1e-16 - 1  # keeps ln(1 + x) finite if a sum rounds down to −1


def log_mean_exp(exponents: Floats, probs: Floats, log_probs: Floats | None = None) -> Floats:
    """ln Σ p exp(x), summed along the first axis. Give `log_probs` if some p underflow to 0.

    As written, the formula overflows when x is large, and loses its digits when x is small. So we
    use an identity that holds for any centre c, since the probabilities sum to 1:

        ln Σ p exp(x) = c + ln(1 + Σ p (exp(x − c) − 1)).

    NumPy's `expm1` and `log1p` compute exp(y) − 1 and ln(1 + y) in full precision for a small y.
    Every x must be a possible one, whatever its probability. `exponents` is overwritten.
    """
    # The mean is the best centre, unless some x is so far above it that exp would overflow.
    centre = _weighted_sum(probs, exponents)
    furthest = (exponents.max(axis=0) - centre).max(initial=0)
    # A probability that underflowed to 0 is left out here, so its term must stay negligible.
    if furthest <= (SAFE_EXPONENT if log_probs is None else SAFE_EXPONENT - 50):
        exponents -= centre
        excess = _weighted_sum(probs, np.expm1(exponents, out=exponents))
        return centre + np.log1p(np.maximum(excess, ABOVE_MINUS_ONE))

    # Raise the centre to the logarithm of the largest term. No p exp(x − c) is then over 1.
    if log_probs is None:
        log_probs = np.log(probs, out=np.full(probs.shape, -np.inf), where=probs > 0)
    extra_axes = (slice(None), *[None] * (exponents.ndim - probs.ndim))
    probs, log_probs = probs[extra_axes], log_probs[extra_axes]
    centre = np.maximum(centre, (exponents + log_probs).max(axis=0))
    centred = exponents - centre
    terms = probs * np.expm1(np.minimum(centred, SAFE_EXPONENT))
    if (overflows := centred > SAFE_EXPONENT).any():  # there p is tiny: multiply by adding logs
        terms[overflows] = np.exp(np.minimum((centred + log_probs)[overflows], 0))
    return centre + np.log1p(np.maximum(terms.sum(axis=0), ABOVE_MINUS_ONE))


def _weighted_sum(weights: Floats, values: Floats) -> Floats:
    """Σ weights × values along the first axis, with no array made for the products."""
    return np.einsum("i...,i...->...", weights, values)


def entropic_mean(
    values: Floats, probs: Floats, beta: Floats | float, log_probs: Floats | None = None
) -> Floats:
    """(1/β) ln Σ p exp(βx), summed along the first axis. β must come from `usable_beta`."""
    return log_mean_exp(beta * values, probs, log_probs) / beta


def usable_beta(beta: ArrayLike) -> Floats:
    """Replace β = 0 and ±∞ by numbers so small or so large that they give the same EntRM."""
    return np.copysign(np.minimum(np.maximum(np.abs(beta), 2.0**-400), 2.0**400), beta)


def local_beta(beta: Any, discount: float, t: int) -> Floats:
    """The `usable_beta` that step t applies to rewards that are not yet discounted: β·γᵗ.

    Discounting β rather than the rewards gives the same decisions, and cannot underflow to a tie.
    """
    return usable_beta(beta * max(discount**t, 1e-300))


def without_traces(values: Floats) -> Floats:
    """Set to 0 the traces of a `usable_beta`: an EntRM of 0 can come out as −0, or as 1e-120."""
    return np.where(np.abs(values) < 1e-110, 0.0, values)
