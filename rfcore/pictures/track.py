"""What a slider's handle runs along: an axis with its stops, marks and labels."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby, pairwise
from numbers import Integral

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex

from .._engine.common import checks
from ..front import Front
from .axis import Axis, readouts, thinned, write


@dataclass
class Track:
    """Stops on an axis. Stops that do not increase have no axis, and are evenly spaced."""

    stops: Sequence[float]
    axis: Axis | None = None
    marks: Sequence[float] = ()
    continuous: bool = False
    scale: ScalarMappable | None = None
    name: Callable[[float], str] | None = None
    hint = ""  # What to say before the handle has moved.

    def __post_init__(self) -> None:
        even = np.linspace(0, 1, len(self.stops))
        self.positions = (self.axis.position(self.stops) if self.axis else even).tolist()
        self.texts = readouts(self.stops)

    def stop_at(self, value: float) -> int:
        """The index of the stop that stands for a value."""
        value = min(max(value, min(self.stops)), max(self.stops))
        distances = [0 if stop == value else abs(float(stop) - value) for stop in self.stops]
        return distances.index(min(distances))

    def drawn_at(self, value: float) -> float:
        """What `draw` is given when the slider is at a value."""
        return value if self.continuous else self.stops[self.stop_at(value)]

    def span(self, index: int) -> list[float] | None:
        """The positions between which a stop's picture holds, if that is more than a point."""
        return None

    def note(self, index: int) -> str:
        """What to say about a stop."""
        return ""

    def change(self, old: int, new: int) -> str:
        """What to say on going from one stop to the next, or to the one before."""
        return ""

    def bands(self) -> str:
        """A row of HTML that names each run of stops with the same name."""
        if self.name is None:
            return ""
        names = [str(self.name(stop)) for stop in self.stops]
        marks = self.axis.position(self.marks).tolist() if self.axis else []
        cells, left = [], 0.0
        for name, run in groupby(range(len(names)), names.__getitem__):
            last, right = max(run), 1.0
            if last + 1 < len(names):
                a, b = self.positions[last : last + 2]
                right = next((mark for mark in marks if a < mark <= b), (a + b) / 2)
            name = escape(name)
            cells.append(f'<span style="width:{right - left:.2%}" title="{name}">{name}</span>')
            left = right
        return f'<div class="rf-bands">{"".join(cells)}</div>'

    def ruler(self, index: int) -> str:
        """The axis as HTML, with the span of one stop shaded."""
        if self.axis:
            ticks = self.axis.ticks(whole=all(isinstance(x, Integral) for x in self.stops))
            marks = np.unique(self.axis.position(self.marks).round(3)).tolist()
        else:
            every = list(zip(self.positions, self.texts, strict=True))
            ticks, marks = thinned([every[0], every[-1], *every]), []
        left, right = self.span(index) or (0, 0)
        dots = [] if self.continuous or len(self.stops) > 40 else self.positions
        parts = [
            f'<rect class="rf-span" x="{left:.2%}" width="{right - left:.2%}" height="18"/>',
            *(f'<line class="rf-mark" x1="{x:.1%}" x2="{x:.1%}" y1="5" y2="18"/>' for x in marks),
            *(f'<circle cx="{x:.2%}" cy="22" r="2"/>' for x in dots),
            *(f'<line x1="{x:.2%}" x2="{x:.2%}" y1="26" y2="32"/>' for x, _ in ticks),
            *(f'<text x="{x:.2%}" dx="{_inset(x, s)}" y="47">{s}</text>' for x, s in ticks),
        ]
        paint = ""
        if self.axis and self.scale:
            values = np.interp(np.linspace(0, 1, 33), self.axis.positions, self.axis.values)
            colours = ",".join(to_hex(colour) for colour in self.scale.to_rgba(values))
            paint = f' style="background:linear-gradient(90deg,{colours})"'
        return (
            f'<div class="rf-ruler" aria-hidden="true"><div class="rf-rail"{paint}></div>'
            f'<svg width="100%" height="52">{"".join(parts)}</svg></div>'
        )


class FrontTrack(Track):
    """A stop for each policy of a front, which holds from one breakpoint to the next."""

    hint = "Each mark on the axis is a β at which the policy changes."

    def __init__(
        self,
        front: Front,
        scale: ScalarMappable,
        beta_range: tuple[float, float] | None = None,
        log: bool | None = None,
        name: Callable[[float], str] | None = None,
        describe: Callable[..., str] | None = None,
    ) -> None:
        low, high = checks.interval(
            front.beta_range if beta_range is None else beta_range, finite=False
        )
        self.front, self.low, self.high, self.skipped = front, low, high, front.index_at(low)
        self.describe = describe or "at step {0} in state {1}, take action {3}, not {2}".format
        cuts = [cut for cut in front.breakpoints[self.skipped : front.index_at(high)] if cut < high]
        self.ends = readouts([front.beta_range[0], *front.breakpoints, front.beta_range[1]])
        axis = Axis(low, high, cuts, log)
        self.edges = axis.position([low, *cuts, high]).tolist()
        stops = [axis.inside(float(a), float(b)) for a, b in pairwise([low, *cuts, high])]
        super().__init__(stops, axis, cuts, True, scale, name)
        self.texts = [write(stop, 9 if stop in (self.low, self.high) else 15) for stop in stops]

    def stop_at(self, value: float) -> int:
        return bisect_right(self.marks, value)

    def drawn_at(self, value: float) -> float:
        return self.stops[self.stop_at(value)]

    def span(self, index: int) -> list[float]:
        return self.edges[index : index + 2]

    def note(self, index: int) -> str:
        k, claim = self.skipped + index, "is best"
        if self.front.tolerance is not None and not self.front.exact:
            claim = f"of a short list is within {write(self.front.tolerance, 3)} of the best"
        return f"One policy {claim} for every β from {self.ends[k]} to {self.ends[k + 1]}."

    def change(self, old: int, new: int) -> str:
        mdp = self.front.mdp
        before, after = (self.front.policies[self.skipped + index] for index in (old, new))
        places = np.argwhere(before != after).tolist()
        t, s = places[0]
        first = self.describe(t, mdp.states[s], mdp.actions[before[t, s]], mdp.actions[after[t, s]])
        others, beta = len(places) - 1, self.ends[self.skipped + max(old, new)]
        more = "So does one more decision." if others == 1 else f"So do {others} more decisions."
        return f"At β = {beta} a decision changes: {first}. {more if others else ''}".strip()


def _inset(position: float, label: str) -> int:
    """How many pixels a long label at an end of the ruler moves inward, to stay inside the box."""
    excess = max(4 * len(label) - 19, 0)
    return excess if position < 0.01 else -excess if position > 0.99 else 0
