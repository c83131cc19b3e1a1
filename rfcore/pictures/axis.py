"""Where each value lies along a slider or a colour key, and how to write it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from .._engine.common.checks import Floats

_TO_INFINITY = 0.05  # The share of an axis that stands for all that lies beyond its finite part.


class Axis:
    """A map from the values between `low` and `high` to positions between 0 and 1.

    `points` are the values of interest. An infinite end is put a little beyond them, and unless
    `log` says otherwise the axis is logarithmic if most of them crowd around 0. A logarithmic
    axis that holds 0 is linear close to it.

    Examples
    --------
    >>> Axis(-100, -0.01, log=True).position(-1).round(3).item()
    0.5
    >>> [text for _, text in Axis(-math.inf, 0, points=[-30, -2, -0.1]).ticks()]
    ['−∞', '−10', '−1', '−0.1', '0']
    """

    def __init__(self, low: float, high: float, points: Any = (), log: bool | None = None) -> None:
        self.low, self.high = low, high
        sizes = np.abs(np.append(np.asarray(points, dtype=float), [low, high]))
        sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
        sizes = sizes if sizes.size else np.array([0.1, 10])
        crowded = math.isinf(high - low) or np.median(sizes) < sizes.max() / 8
        self.log = bool(crowded if log is None else log)
        if sizes.size == 1:  # There is little to go on, so show a few powers of ten around it.
            sizes = sizes * [0.01, 10 if math.isinf(high - low) else 1]
        ends = np.clip([low, high], -2 * sizes.max(), 2 * sizes.max())
        #: A logarithmic axis is nearly linear within this distance of 0.
        self.unit = (
            max(sizes.min() / 2, sizes.max() / 1e8) if low <= 0 <= high else sizes.min() / 99
        )
        if self.log:
            left, right = np.arcsinh(ends / self.unit)
            knots = self.unit * np.sinh(np.linspace(left, right, 201))
            ends = np.concatenate([ends[:1], knots[1:-1], ends[1:]])
        first, last = _TO_INFINITY * math.isinf(low), 1 - _TO_INFINITY * math.isinf(high)
        #: The axis is straight between these knots, in Python and in a web page alike.
        self.values, self.positions = ends, np.linspace(first, last, ends.size)

    def position(self, value: Any) -> Floats:
        """Where a value lies, or each of several."""
        value = np.asarray(value, dtype=float)
        return np.where(np.isinf(value), value > 0, np.interp(value, self.values, self.positions))

    def value(self, position: float, within: float = 0.0015) -> float:
        """The roundest value that lies within a short way of a position."""
        if not self.positions[0] < position < self.positions[-1]:
            return self.low if position < 0.5 else self.high
        near = [position - within, position, position + within]
        low, middle, high = np.interp(near, self.positions, self.values).tolist()
        rounded = [0.0, *(float(f"{middle:.{digits}g}") for digits in range(1, 17))]
        return next((x for x in rounded if low <= x <= high), middle)

    def inside(self, low: float, high: float) -> float:
        """A round value in the middle of an interval, which excludes its high end; 0 if it can."""
        if low <= 0 < high or high == self.high == 0:
            return 0.0
        left, right = np.interp([low, high], self.values, self.positions)
        value = self.value((left + right) / 2, (right - left) / 4)
        return value if low <= value < high else low

    def ticks(self, whole: bool = False) -> list[tuple[float, str]]:
        """The position and label of both ends, of 0, and of as many round values as fit."""
        low, high = self.values[[0, -1]]
        values = list(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole).tick_values(low, high))
        if self.log:
            powers = [sign * 10.0**k for k in range(15, -16, -1) for sign in (-1, 1)]
            powers = [x for x in powers if low <= x <= high and abs(x) >= self.unit]
            values = powers if len(powers) > 1 else powers + values
        values = [x for x in [0, *values] if low <= x <= high]
        digits = max(3, math.ceil(math.log10(max(-low, high) / (high - low))))  # for a short range
        texts = [*readouts([self.low, self.high], digits), *(write(x, 10) for x in values)]
        places = self.position([self.low, self.high, *values]).tolist()
        return thinned(list(zip(places, texts, strict=True)))


def thinned(ticks: Sequence[tuple[float, str]]) -> list[tuple[float, str]]:
    """Keep each label that, on a phone, would touch none of those kept before it."""
    kept: list[tuple[float, str]] = []
    for place, text in ticks:
        if all(abs(place - at) > 0.013 * (len(text) + len(other) + 2) for at, other in kept):
            kept.append((place, text))
    return sorted(kept)


def write(value: float, digits: int = 15) -> str:
    """A number as it is typeset."""
    return f"{value + 0:.{digits}g}".replace("-", "−").replace("inf", "∞")


def readouts(values: Sequence[float], at_least: int = 3) -> list[str]:
    """Write each value with a few digits, or as many as tell it from its neighbours."""
    texts = []
    for i, value in enumerate(values):
        neighbours = [other for other in values[max(i - 1, 0) : i + 2] if other != value]
        digits = max(at_least, len(f"{abs(value):.0f}")) if abs(value) < 1e9 else at_least
        while digits < 17 and any(write(x, digits) == write(value, digits) for x in neighbours):
            digits += 1
        texts.append(write(value, digits))
    return texts
