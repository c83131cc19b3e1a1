"""A slider as ipywidgets, which asks the kernel for each picture."""

import base64
import math
import traceback
from html import escape
from typing import Any

import ipywidgets as widgets
import numpy as np

from . import frames
from .axis import write
from .page import asset
from .reel import Reel


def running(html: str) -> widgets.Output:
    """A widget that shows HTML and runs its scripts, which `widgets.HTML` would not."""
    output = {"output_type": "display_data", "data": {"text/html": html}, "metadata": {}}
    return widgets.Output(outputs=[output])


def bundle(
    widget: widgets.Widget, png: bytes, width: int, alt: str, text: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """What Jupyter displays for a widget, and its metadata. A viewer with no kernel gets `png`."""
    view = {"model_id": widget.model_id, "version_major": 2, "version_minor": 0}
    data = {
        "application/vnd.jupyter.widget-view+json": view,
        "image/png": base64.b64encode(png).decode(),
        "text/plain": text,
    }
    return data, {"image/png": {"width": width, "alt": alt}}


class Live:
    """The widgets of one slider. Each control calls `go`, which brings the others into line."""

    def __init__(self, slider: Reel) -> None:
        self.slider, self.track, track = slider, slider.track, slider.track
        self.stop, self.drawn, self.busy = slider.first, track.drawn_at(slider.start), False
        self.png, size = slider.frame(self.drawn, frames.png)
        self.width, last = size["width"], len(track.stops) - 1
        even = np.allclose(track.positions, np.linspace(0, 1, last + 1)) and not track.continuous

        self.handle = widgets.IntSlider(max=max(last, 1) if even else 500, readout=False)
        self.entry = widgets.Text(description=f"{slider.label} =", continuous_update=False)
        self.entry.style.description_width, self.entry.layout.width = "initial", "12em"
        self.back = widgets.Button(icon="chevron-left", tooltip="Previous")
        self.forward = widgets.Button(icon="chevron-right", tooltip="Next")
        self.play = widgets.Play(self.stop, max=last, interval=600, show_repeat=False)
        self.menu = widgets.SelectionSlider(
            options=[(text, i) for i, text in enumerate(track.texts)],
            index=self.stop,
            description=slider.label,
            style={"description_width": "initial"},
        )
        self.ruler, self.status = widgets.HTML(), widgets.HTML()
        self.picture = widgets.Image(value=self.png, width=self.width, layout={"max_width": "100%"})
        # An Image has no alt text, and a tooltip breaks it. So screen readers get a hidden line.
        self.alt = f'<div style="height:1px;overflow:hidden;opacity:0">{escape(slider.alt)}</div>'
        self.message = widgets.HTML(self.alt)
        #: The picture under a bare slider over the stops, to place among widgets of one's own.
        self.plain = widgets.VBox([self.menu, self.picture, self.message])

        bar = widgets.HBox([self.play, self.back, self.forward, self.entry, self.status])
        axis = widgets.VBox([self.ruler, self.handle])
        controls = widgets.VBox([bar, widgets.HTML(asset("slider.css") + track.bands()), axis])
        shown = running(slider.stage) if slider.stage else self.picture
        self.box = widgets.VBox([controls, shown, self.message])
        self.box.layout.max_width = f"{max(self.width, 480)}px"
        for name, part in [("bar", bar), ("axis", axis), ("controls", controls)]:
            part.add_class(f"rf-{name}")
        self.status.add_class("rf-status")
        self.box.add_class("rf-slider")

        self.go(slider.start, self.stop)
        self.handle.observe(self.dragged, "value")
        self.entry.observe(self.typed, "value")
        self.play.observe(lambda change: self.step_to(change["new"]), "value")
        self.menu.observe(lambda change: self.step_to(change["new"]), "index")
        self.back.on_click(lambda _: self.step_to(max(self.stop - 1, 0)))
        self.forward.on_click(lambda _: self.step_to(min(self.stop + 1, last)))

    def bundle(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """What Jupyter displays, and its metadata."""
        return bundle(self.box, self.png, self.width, self.slider.alt, repr(self.slider))

    def step_to(self, stop: int) -> None:
        self.go(self.track.stops[stop], stop)

    def dragged(self, change: dict[str, Any]) -> None:
        position = change["new"] / self.handle.max
        if self.track.axis and self.track.continuous:
            value = self.track.axis.value(position, within=0.5 / self.handle.max)
            self.go(value, self.track.stop_at(value), move_handle=False)
        else:
            stop = int(np.abs(np.subtract(self.track.positions, position)).argmin())
            self.go(self.track.stops[stop], stop, move_handle=False)

    def typed(self, change: dict[str, Any]) -> None:
        if self.busy:
            return
        try:
            value = float(change["new"].replace("−", "-").replace("∞", "inf"))
        except ValueError:
            value = math.nan
        axis, stops = self.track.axis, self.track.stops
        low, high = (axis.low, axis.high) if axis else (min(stops), max(stops))
        if not low <= value <= high:
            self.status.value = f"Type a number from {write(low, 6)} to {write(high, 6)}."
        elif self.track.continuous:
            self.go(value, self.track.stop_at(value))
        else:
            self.step_to(self.track.stop_at(value))

    def go(self, value: float, stop: int, move_handle: bool = True) -> None:
        """Show a value, which `stop` stands for."""
        if self.busy:  # It is this method that has changed a control.
            return
        track, self.busy = self.track, True
        try:
            if move_handle:
                position = track.axis.position(value) if track.axis else track.positions[stop]
                self.handle.value = round(float(position) * self.handle.max)
            self.entry.value = track.texts[stop] if value == track.stops[stop] else write(value)
            self.menu.index = self.play.value = stop
            if stop != self.stop or not self.ruler.value:
                came_from = stop - 1 if stop > self.stop else stop + 1
                change = track.change(came_from, stop) if stop != self.stop else ""
                self.said = f"<div>{escape(track.note(stop))}</div><div>{escape(change)}</div>"
                self.ruler.value = f'<div data-stop="{stop}">{track.ruler(stop)}</div>'
            self.status.value, self.stop = self.said, stop
            before, self.drawn = self.drawn, track.drawn_at(value)
            if self.drawn != before and not self.slider.stage:
                self.picture.value, _ = self.slider.frame(self.drawn, frames.png)
                self.message.value, self.picture.layout.display = self.alt, None
        except Exception:  # Jupyter would put it in a log that few people open.
            self.message.value = f"<pre>{escape(traceback.format_exc())}</pre>"
            self.picture.layout.display = "none"
        finally:
            self.busy = False
