"""The formula of EntRM, (1/β) ln Σ p exp(βx), computed without overflow or lost digits."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Floats

SAFE_EXPONENT = 700  # exp overflows a little past this


def log_mean_exp(exponents: Floats, probs: Floats, log_probs: Floats | None = None) -> Floats:
    """ln Σ p exp(x), summed along the first axis. Give `log_probs` if some p underflow to 0.

    As written, the formula overflows when x is large and loses its digits when x is small.
    Measuring x from its mean cures the second, with `expm1` and `log1p`. Where that leaves x too
    large, it is measured from the logarithm of the largest term instead. Every x must be a
    possible one, whatever its probability. To save a copy, `exponents` is overwritten.
    """
    centre = np.einsum("i...,i...->...", probs, exponents)
    widest = (exponents.max(axis=0) - centre).max(initial=0)
    if widest <= SAFE_EXPONENT - 50 * (log_probs is not None):
        exponents -= centre
        excess = np.einsum("i...,i...->...", probs, np.expm1(exponents, out=exponents))
        return centre + np.log1p(np.maximum(excess, 1e-16 - 1))

    if log_probs is None:
        log_probs = np.log(probs, out=np.full(probs.shape, -np.inf), where=probs > 0)
    extra_axes = (slice(None), *[None] * (exponents.ndim - probs.ndim))
    probs, log_probs = probs[extra_axes], log_probs[extra_axes]
    centre = np.maximum(centre, (exponents + log_probs).max(axis=0))
    centred = exponents - centre
    terms = probs * np.expm1(np.minimum(centred, SAFE_EXPONENT))
    if (rare := centred > SAFE_EXPONENT).any():  # each such term is still at most 1
        terms[rare] = np.exp(np.minimum((centred + log_probs)[rare], 0))
    return centre + np.log1p(np.maximum(terms.sum(axis=0), 1e-16 - 1))


def entropic_mean(
    values: Floats, probs: Floats, beta: Floats | float, log_probs: Floats | None = None
) -> Floats:
    """The EntRM of the laws along the first axis, for a `usable_beta`."""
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
    """Where an EntRM is 0, a `usable_beta` can leave −0 or about 1e-120. Make that 0 again."""
    return np.where(np.abs(values) < 1e-110, 0.0, values)
