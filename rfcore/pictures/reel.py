"""What a slider shows: a way to draw each value, and the track along which the values lie."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from .._engine.common import checks
from .._engine.common.tables import printable
from .track import Track

T = TypeVar("T")


class Reel:
    """The frames of a slider. `live` shows them in Jupyter, and `page` in a web page.

    A `stage` is HTML that draws by itself, and takes the place of the figures on a screen. It
    follows the attribute `data-stop`, which it finds within the enclosing `.rf-slider`.
    """

    def __init__(
        self,
        draw: Callable[[Any], Figure],
        values: list[float],
        label: str,
        first: int,
        alt: str,
        *,
        track: Track | None = None,
        start: float | None = None,
        printed: Iterable[float] | None = None,
        stage: str = "",
    ) -> None:
        self.draw, self.values, self.label, self.alt = draw, values, label, alt
        self.track, self.first, self.stage = track or Track(values), first, stage
        self.start = values[first] if start is None else start
        if printed is None:
            self.printed = sorted({first, 0 if 2 * first >= len(values) else len(values) - 1})
        else:
            self.printed = [self.track.stop_at(x) for x in checks.numbers(list(printed), "printed")]
        self._prepare()

    def _prepare(self) -> None:
        """Get ready to be shown."""

    def __repr__(self) -> str:
        return printable(f"<slider over {self.label}: run the notebook to move it>")

    def frame(self, value: float, save: Callable[[Figure], T]) -> T:
        """Draw and save one value, and leave no figure open for the notebook to show again."""
        already_open = set(plt.get_fignums())
        try:
            figure = self.draw(value)
            if not isinstance(figure, Figure):
                raise TypeError(f"draw must return a Figure, not {type(figure).__name__}")
            return save(figure)
        except Exception as error:
            error.add_note(f"The slider was drawing {self.label} = {value}.")
            raise
        finally:
            for number in set(plt.get_fignums()) - already_open:
                plt.close(number)
