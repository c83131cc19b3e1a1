"""How a figure that draws itself is shown: in Jupyter, in a web page, and with no scripts."""

import base64
from html import escape
from typing import Any

from matplotlib.figure import Figure

from .. import frames, live, page


class HandsOn:
    """A script with its data, and a still picture for a viewer that runs no scripts."""

    def __init__(self, scripts: list[str], data: dict[str, Any], still: Figure, alt: str) -> None:
        self.scripts, self.data, self.alt = scripts, data, alt
        self.png, size = frames.png(still)
        self.width = size["width"]

    def __repr__(self) -> str:
        return "<hands-on figure: run the notebook to move it>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        if page.is_for_site():
            return {"text/html": self.html(), "text/plain": repr(self)}, {}
        # Inside a widget, the script is not saved with the notebook.
        return live.bundle(live.running(self.html()), self.png, self.width, self.alt, repr(self))

    def html(self) -> str:
        """The figure as HTML that needs no kernel and no other file."""
        *shared, own = self.scripts
        alt, source = escape(self.alt), base64.b64encode(self.png).decode()
        whole = (
            f'<div class="rf-kit rf-hands-on tex2jax_ignore mathjax_ignore" role="group"'
            f' aria-label="{alt}" data-lm-suppress-shortcuts="true">{page.asset("kit.css")}'
            f'<noscript><img alt="{alt}" width="{self.width}"'
            f' src="data:image/png;base64,{source}"></noscript>'
            f"{page.asset(f'hands_on/{own}', self.data, ['kit.js', *shared])}</div>"
        )
        return whole.encode("ascii", "xmlcharrefreplace").decode()
