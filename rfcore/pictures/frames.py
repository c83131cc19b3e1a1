"""Figures as files: sharp on a dense screen, and small enough to keep."""

import base64
import gzip
import io
import json
import re
from collections.abc import Iterable
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from matplotlib.layout_engine import TightLayoutEngine
from PIL import Image

SCREEN_DPI = 120  # A figure 6.4 inches wide then fills the book's column.


def png(figure: Figure, crop: bool = False) -> tuple[bytes, dict[str, int]]:
    """A picture of 256 colours, with twice as many pixels as the width at which to show it."""
    pixels, file = _saved(figure, "tiff", crop), io.BytesIO()
    picture = Image.open(io.BytesIO(pixels)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(file, "png")
    return file.getvalue(), {"width": picture.width // 2}


def svg(figure: Figure) -> str:
    """A vector picture, written so that what two figures share is the same text in both."""
    text = _saved(figure, "svg").decode()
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


def _saved(figure: Figure, kind: str, crop: bool = False) -> bytes:
    file = io.BytesIO()
    style: Any = {
        "savefig.bbox": "tight" if crop else None,  # Cropped frames would jump about.
        "svg.fonttype": "path",
        "svg.image_inline": True,
        "svg.hashsalt": "rfcore",
    }
    engine = figure.get_layout_engine()
    if not crop:  # Lay it out once, here: left to savefig, that costs a whole extra drawing.
        (engine or TightLayoutEngine()).execute(figure)
        style |= {"figure.constrained_layout.use": False, "figure.autolayout": False}
    with plt.rc_context(style):
        figure.set_layout_engine(engine if crop else None)
        paper = "auto" if crop else "white"
        figure.savefig(file, format=kind, dpi=2 * SCREEN_DPI, facecolor=paper)
        figure.set_layout_engine(engine)
    return file.getvalue()
