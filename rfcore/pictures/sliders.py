"""A slider over a picture, which works in Jupyter and in a web page that has no kernel."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from numbers import Real
from typing import Any

from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from .._engine.common import checks
from . import page
from .axis import Axis
from .live import Live
from .reel import Reel
from .track import FrontTrack, Track


def slider(
    draw: Callable[[Any], Figure],
    values: Iterable[float],
    *,
    label: str = "β",
    start: float | None = None,
    alt: str | None = None,
    continuous: bool = False,
    log: bool | None = None,
    marks: Iterable[float] = (),
    scale: ScalarMappable | None = None,
    name: Callable[[float], str] | None = None,
    printed: Iterable[float] | None = None,
) -> "Slider":
    """Make a picture that is redrawn as a slider moves. Put it last in a cell to show it.

    For a picture that depends on a front's policy alone, see `plot.front_slider`.

    Parameters
    ----------
    draw : callable
        Takes one of `values` and returns a new Matplotlib figure. It is called again after
        later cells have run, so it should not read a variable that they change.
    values : sequence of numbers
        The slider's stops, from left to right. They may be unevenly spaced, or infinite. If they
        increase they lie on a true axis, and otherwise they are set at equal distances.
    label : str
        The name written beside the slider.
    start : float, optional
        The slider starts at the stop nearest to this. By default, it starts at the first.
    alt : str, optional
        What the picture shows, for readers who cannot see it.
    continuous : bool
        Whether, in Jupyter, `draw` may be given any value between the ends. A web page has only
        the stops, and shows the nearest.
    log : bool, optional
        Whether the axis is logarithmic. By default it is if the stops crowd around 0.
    marks : sequence of numbers
        Values to mark on the axis, such as breakpoints.
    scale : optional
        A `plot.beta_scale` to paint the axis with, which makes it the picture's colour key.
    name : callable, optional
        Gives a short name to each stop. Runs of one name are labelled above the axis.
    printed : sequence of numbers, optional
        The values to show on paper. By default, the start and the end furthest from it.

    Returns
    -------
    Slider
        An ipywidgets slider in Jupyter. While the book is being built, it is plain HTML instead,
        with every frame drawn beforehand. Its method `html()` gives that for a page of your own.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> def draw(beta):
    ...     fig, ax = plt.subplots()
    ...     ax.plot([0, 1], [0, beta])
    ...     return fig
    >>> slider(draw, [-1, 0, 0.5], start=0, alt="A line of slope β")
    <slider over β: run the notebook to move it>
    """
    stops = list(values)
    if not stops:
        raise ValueError("values is empty: a slider needs at least one stop")
    for i, value in enumerate(stops):
        if not isinstance(value, Real) or math.isnan(value):
            raise ValueError(f"values[{i}] is {value!r}, which is not a number")
    if start is not None and math.isnan(start):
        raise ValueError("start is NaN")
    marked, axis = checks.numbers(list(marks), "marks").tolist(), None
    fits = len(stops) > 1 and not any(checks.LARGEST < abs(float(x)) < math.inf for x in stops)
    if fits and all(float(a) < float(b) for a, b in pairwise(stops)):
        axis = Axis(float(stops[0]), float(stops[-1]), stops, log)
    elif continuous or log or marked or scale:
        raise ValueError("continuous, log, marks and scale need two or more values that increase")
    marked = [mark for mark in marked if stops[0] <= mark <= stops[-1]]
    track = Track(stops, axis, marked, continuous, scale, name)
    first = 0 if start is None else track.stop_at(start)
    alt = alt or f"A picture that changes with {label}"
    return Slider(draw, stops, label, first, alt, track=track, printed=printed)


class Slider(Reel):
    """What `slider` returns: an object that Jupyter knows how to display."""

    def _prepare(self) -> None:
        # Draw now, not on display: IPython carries on past an error in a display method.
        if page.is_for_site():
            self._bundle: Any = {"text/html": self.html(), "text/plain": repr(self)}, {}
        else:
            self.live = Live(self)
            self.widget, self._bundle = self.live.plain, self.live.bundle()

    @classmethod
    def along(
        cls, track: FrontTrack, draw: Callable[[Any], Figure], start: float, alt: str, **more: Any
    ) -> "Slider":
        """A slider over a front, which starts at the β of its range that is nearest to `start`."""
        start = min(max(checks.number(start, "start"), track.low), track.high)
        first = track.stop_at(start)
        return cls(draw, list(track.stops), "β", first, alt, track=track, start=start, **more)

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return self._bundle

    def html(self) -> str:
        """The slider with every frame, as HTML that needs no kernel and no other file."""
        return page.html(self)
