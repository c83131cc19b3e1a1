"""A slider as HTML, which `slider.js` brings to life."""

import base64
import json
import math
import os
from collections.abc import Sequence
from html import escape
from itertools import chain
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from . import frames, phone
from .axis import write
from .reel import Reel

_BUTTONS = {
    "Play": '<path class="rf-go" d="M4 2v12l10-6z"/><path class="rf-halt" d="M3 2h4v12H3zm6 0h4v12H9z"/>',  # noqa: E501
    "Previous": '<path d="M10.5 2l1.5 1.5L7.5 8l4.5 4.5-1.5 1.5-6-6z"/>',
    "Next": '<path d="M5.5 2L4 3.5 8.5 8 4 12.5 5.5 14l6-6z"/>',
}


def is_for_site() -> bool:
    """Whether the book's site is being built, so that what is shown must work with no kernel."""
    return os.environ.get("RFCORE_STATIC_SLIDERS") == "1"


def asset(name: str, data: Any = None, uses: Sequence[str] = ()) -> str:
    """A style sheet or a script of this folder, as HTML.

    A script is a function, which is called with its parent element and `data`. It alone sees what
    the files in `uses` define.
    """
    *shared, text = ((Path(__file__).parent / file).read_text("ascii") for file in [*uses, name])
    if name.endswith(".css"):
        return f"<style>{text}</style>"
    argument = json.dumps(data, separators=(",", ":")).replace("<", r"\u003c")
    call = f"({text})(document.currentScript.parentElement, {argument})"
    return f"<script>(() => {{{''.join(shared)};{call}}})()</script>"


def html(slider: Reel) -> str:
    """The whole slider. Without scripts, it shows its first picture."""
    track, first, label = slider.track, slider.first, escape(slider.label)
    stops = range(len(slider.values))
    needed = sorted({first, *slider.printed}) if slider.stage else stops

    def layouts(figure: Figure) -> list[str]:
        wide = frames.svg(figure, known)
        return [wide, "" if slider.stage else frames.svg(phone.narrow(figure), known)]

    known: frames.Layouts = {}
    pictures = {i: slider.frame(slider.values[i], layouts) for i in needed}
    data: dict[str, Any] = {
        "first": first,
        "positions": track.positions,
        "texts": track.texts,
        "notes": [track.note(i) for i in stops],
        "up": [track.change(i - 1, i) if i else "" for i in stops],
        "down": [track.change(i + 1, i) for i in stops[:-1]],
        "frames": None if slider.stage else frames.pack(chain(*pictures.values())),
        "phones": phone.SCREENS,
    }
    position, text = track.positions[first], track.texts[first]
    if track.axis and track.span(first):  # The handle may rest anywhere.
        position, text = float(track.axis.position(slider.start)), write(slider.start, 6)
        data["free"] = {
            "knots": [track.axis.positions.tolist(), track.axis.values.tolist()],
            "ends": [track.axis.low, track.axis.high],
            "cuts": [float(mark) for mark in track.marks],
            "spans": [track.span(i) for i in stops],
        }

    def image(i: int, attributes: str) -> str:
        source = base64.b64encode(pictures[i][0].encode()).decode()
        points = float(pictures[i][0].partition('width="')[2].partition("pt")[0])
        return (
            f'<img {attributes} alt="{escape(slider.alt)}"'
            f' width="{math.ceil(points / 72 * frames.SCREEN_DPI)}"'
            f' src="data:image/svg+xml;base64,{source}">'
        )

    buttons = "".join(
        f'<button type="button" aria-label="{name}" title="{name}">'
        f'<svg viewBox="0 0 16 16" aria-hidden="true">{icon}</svg></button>'
        for name, icon in _BUTTONS.items()
    )
    on_paper = ""
    for i in slider.printed:
        caption = escape(track.note(i))
        if label not in caption:
            caption = f"{label} = {track.texts[i]}{'. ' if caption else ''}{caption}"
        on_paper += f'<div class="rf-print" hidden><p>{caption}</p>{image(i, "hidden")}</div>'
    # Each line keeps room for its longest text, so that the axis stays under the finger.
    hint = track.hint if len(stops) > 1 else ""
    lines = [[track.note(first), *data["notes"]], [hint, *data["up"], *data["down"]]]
    status = "".join(
        f'<div data-longest="{escape(max(line, key=len))}"><span>{escape(line[0])}</span></div>'
        for line in lines
    )
    shown = image(first, 'class="rf-picture"')
    whole = (
        f'<div class="rf-slider tex2jax_ignore mathjax_ignore">{asset("slider.css")}'
        f'<div class="rf-controls" data-stop="{first}"><div class="rf-bar">{buttons}'
        f'<span class="rf-value">{label} = <output aria-live="off">{text}</output></span>'
        f'<div class="rf-status">{status}</div></div>'
        f'{track.bands()}<div class="rf-axis">{track.ruler(first)}'
        f'<input type="range" min="0" max="1" step="any" value="{position}" aria-label="{label}"'
        f' aria-valuetext="{text}" autocomplete="off"></div></div>'
        f"{f'<noscript>{shown}</noscript>{slider.stage}' if slider.stage else shown}"
        f"{on_paper}{asset('slider.js', data)}</div>"
    )
    return whole.encode("ascii", "xmlcharrefreplace").decode()
