"""What the risk measures need at the ends of a law: its low tail, its limits and its tilts."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from ..common import caveats, rounding
from ..common.checks import Bools, Floats
from ..common.entropic import usable_beta
from .atoms import RARE, Atoms

NEARLY = 1 - 1e-12  # so that probabilities of 0.7 + 0.1 reach α = 0.8
BATCH = 1_000_000  # atoms × values of β handled at once


def quantile_position(cdf: Floats, alpha: float) -> int:
    """The first place at which a cumulative sum of probabilities reaches α, but for rounding."""
    if alpha == 1:
        return cdf.size - 1
    lost = cdf.size * np.finfo(float).eps  # the most that so many additions can round away
    return int(np.searchsorted(cdf[:-1], alpha * min(NEARLY, 1 - lost)))


def lowest_samples(samples: Floats, alpha: float) -> Floats:
    """The lowest share α of the samples and one more, sorted. It is quicker than sorting all."""
    count = min(int(alpha * samples.size) + 1, samples.size)
    return np.sort(np.partition(samples, count - 1)[:count])


def at_most(atoms: Atoms, threshold: float) -> Bools:
    """Which atoms are under a threshold, or on it but for rounding."""
    return atoms.values - threshold <= _slacks_beside(atoms, threshold)


def any_under(atoms: Atoms, threshold: float) -> bool:
    """Whether some atom is under a threshold by more than rounding."""
    return bool(threshold - atoms.values[0] > _slacks_beside(atoms, threshold)[0])


def _slacks_beside(atoms: Atoms, threshold: float) -> Floats:
    if math.isinf(threshold):
        return atoms.slacks
    return np.maximum(atoms.slacks, rounding.slack_of_given(np.append(atoms.values, threshold))[-1])


def with_limits(formula: Callable[[Floats], Floats], law: Atoms, beta: Floats) -> Any:
    """EntRM in the shape of `beta`: by `formula`, but by its limits where β is 0 or infinite."""
    flat, lowest, highest = beta.ravel(), law.values[0], law.values[-1]
    usable, batch = usable_beta(flat), 1 + BATCH // law.values.size
    result = np.empty(flat.size)
    for first in range(0, flat.size, batch):
        result[first : first + batch] = formula(usable[first : first + batch])
    result = np.minimum(np.maximum(result, lowest), highest) + 0.0  # so that −0 prints as 0
    if (usable != flat).any():
        for where, limit in (-math.inf, lowest), (0, law.mean()), (math.inf, highest):
            result[flat == where] = limit
    if law.reach:
        _warn_if_tail_is_lost(law.reach, usable, result)
    return result.reshape(beta.shape) if beta.ndim else float(result[0])


def _warn_if_tail_is_lost(reach: tuple[float, float], beta: Floats, entrm: Floats) -> None:
    """A grid drops mass that is too rare for a float. Say so where that mass might count."""
    if (beta * (np.where(beta < 0, *reach) - entrm) > -math.log(RARE) - 20).any():
        caveats.warn(
            f"returns as far out as {reach[0]:g} and {reach[1]:g} were too rare for this law's "
            "grid, but may decide an EntRM at so large a beta. evaluate_entrm needs no law",
            caveats.ProjectionWarning,
        )


def tilt_to_mean(law: Atoms, mean: float) -> float:
    """The β < 0 at which the tilted law has this mean."""
    return _tilt_until(law, lambda height, _: mean - law.values[0] - height)


def tilt_to_divergence(law: Atoms, wanted: float) -> float:
    """The β < 0 at which the tilted law has this divergence from the law itself."""
    return _tilt_until(law, lambda _, divergence: divergence - wanted)


def _tilt_until(law: Atoms, excess: Callable[[float, float], float]) -> float:
    """Find the β < 0 at which `excess`, which grows as β falls, reaches 0.

    Tilting multiplies each probability by exp(βx). `excess` is given the mean height of the tilted
    law above the lowest atom, and its Kullback–Leibler divergence from the law itself.
    """
    heights, logs = law.values - law.values[0], law.logs
    first_guess = -1 / max(law.std(), 1e-20 * heights[-1])

    @cache  # the root finder asks again for the two ends
    def at(log_ratio: float) -> float:
        beta = first_guess * math.exp(log_ratio)
        if logs is None:
            top, weights = 0.0, law.probs * np.exp(beta * heights)
        else:
            top = (logs + beta * heights).max()
            weights = np.exp(logs + beta * heights - top)
        total = weights.sum()
        mean = np.einsum("i,i", weights, heights) / total
        return excess(mean, beta * mean - top - math.log(total))

    direction = 1 if at(0) < 0 else -1
    near = 0
    for far in (direction * 2**k for k in range(8)):
        if direction * at(far) >= 0:
            return first_guess * math.exp(brentq(at, near, far, xtol=1e-9))
        near = far
    return first_guess * math.exp(near)  # only rounding separates this β from 0 or −∞
