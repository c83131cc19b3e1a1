"""Figures as files: sharp on a dense screen, and small enough to keep."""

import base64
import gzip
import io
import json
import re
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from matplotlib.transforms import Bbox
from PIL import Image

SCREEN_DPI = 120  # A figure 6.4 inches wide then fills the book's column.
Layouts = dict[str, list[Bbox]]  # Where the panels go, by what their margins hold.


def png(figure: Figure, crop: bool = False) -> tuple[bytes, dict[str, int]]:
    """A picture of 256 colours, with twice as many pixels as the width at which to show it."""
    pixels, file = _saved(figure, "tiff", crop), io.BytesIO()
    picture = Image.open(io.BytesIO(pixels)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue(), {"width": picture.width // 2}


def svg(figure: Figure, layouts: Layouts | None = None) -> str:
    """A vector picture, written so that what two figures share is the same text in both.

    Give the same `layouts` with each frame of a slider, and most will need no layout of their own.
    """
    text = _saved(figure, "svg", layouts=layouts).decode()
    text = re.sub(r'(?s)<metadata>.*?</metadata>|<!--.*?-->|(?<=<g) id="[^"]*"', "", text)
    text = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), text)
    return re.sub(r"\s+", " ", text[text.index("<svg") :])


def pack(pictures: Iterable[str]) -> str:
    """Several vector pictures as one short text, which holds each distinct element once."""
    pieces: dict[str, int] = {}
    frames = [
        [pieces.setdefault(piece, len(pieces)) for piece in re.split("(?=<)", picture)]
        for picture in pictures
    ]
    packed = gzip.compress(json.dumps([list(pieces), frames]).encode(), mtime=0)
    return base64.b64encode(packed).decode()


def _lay_out(figure: Figure, layouts: Layouts) -> None:
    """Place the panels. That takes as long as drawing, so copy a figure with the same margins."""
    margins = repr([figure.get_size_inches(), len(figure.legends), *map(_margins, figure.axes)])
    if margins in layouts and not figure.texts:  # The layout also places a figure's own title.
        for ax, place in zip(figure.axes, layouts[margins], strict=True):
            ax.set_position(place)
            ax.set_in_layout(True)  # which set_position turns off
    else:
        (figure.get_layout_engine() or TightLayoutEngine()).execute(figure)
        layouts[margins] = [ax.get_position(original=True).frozen() for ax in figure.axes]


def _margins(ax: Axes) -> list[object]:
    """What a panel needs room for, around it."""
    ticks = [label.get_text() for label in [*ax.get_xticklabels(), *ax.get_yticklabels()]]
    lines = [len(ax.get_title(place).splitlines()) for place in ("left", "center", "right")]
    legend = ax.get_legend()
    return [*ticks, *lines, ax.get_xlabel(), ax.get_ylabel(), legend and len(legend.get_texts())]


def _saved(figure: Figure, kind: str, crop: bool = False, layouts: Layouts | None = None) -> bytes:
    file = io.BytesIO()
    style: Any = {
        "savefig.bbox": "tight" if crop else None,  # Cropped frames would jump about.
        "svg.fonttype": "path",
        "svg.image_inline": True,
        "svg.hashsalt": "rfcore",
    }
    engine = figure.get_layout_engine()
    if not crop:  # Lay it out once, here: left to savefig, that costs a whole extra drawing.
        _lay_out(figure, {} if layouts is None else layouts)
        style |= {"figure.constrained_layout.use": False, "figure.autolayout": False}
    with plt.rc_context(style):
        figure.set_layout_engine(engine if crop else None)
        paper = "auto" if crop else "white"
        figure.savefig(file, format=kind, dpi=2 * SCREEN_DPI, facecolor=paper)
        figure.set_layout_engine(engine)
    return file.getvalue()
