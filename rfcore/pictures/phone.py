"""A Matplotlib figure laid out again for a phone, where its labels would shrink too far."""

import textwrap

from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator

WIDTH = 4.1  # inches. On a phone, a label of 10 points is then nearly 12 pixels high.
SCREENS = "screen and (max-width: 520px)"  # The screens that get this layout.


def narrow(figure: Figure) -> Figure:
    """Make a figure narrow, in place. Panels that were side by side go one over another."""
    width, height = figure.get_size_inches()
    if width <= WIDTH:
        return figure
    height *= (WIDTH / width) ** 0.25  # Labels need as much room as before, so it shrinks less.
    cells = {ax: cell for ax in figure.axes if (cell := ax.get_subplotspec())}
    grids = {cell.get_gridspec() for cell in cells.values()}
    if len(grids) == 1 and all(cell.num1 == cell.num2 for cell in cells.values()):
        rows, columns = grids.pop().get_geometry()
        if columns > 1:
            stack = figure.add_gridspec(rows * columns, 1)
            for ax, cell in cells.items():
                ax.set_subplotspec(stack[cell.num1])
                shared = [other for other in cells if ax.get_shared_y_axes().joined(ax, other)]
                if shared:  # It relied on the labels of the panel to its left.
                    ax.tick_params(labelleft=True)
                    ax.set_ylabel(ax.get_ylabel() or shared[0].get_ylabel())
            height *= 0.85 * columns
    figure.set_size_inches(WIDTH, height)
    for ax in cells:
        if isinstance(ax.xaxis.get_major_locator(), AutoLocator):
            ax.locator_params(axis="x", nbins=5)
        for place in "left", "center":
            if len(title := ax.get_title(place)) > 40 and not {"$", "\n"} & set(title):
                ax.set_title(textwrap.fill(title, min(len(title) // 2 + 8, 40)), loc=place)
    return figure
