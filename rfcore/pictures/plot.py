"""Plots of distributions, fronts and policies. Each draws on `ax` or a new one, and returns it."""

import base64
import sys
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import FuncNorm, ListedColormap, Normalize
from matplotlib.figure import Figure

from .._engine.common import checks
from ..distribution import Distribution, check_law
from ..envs import MOVES
from ..front import Front
from ..solvers.baselines import solve_grid
from . import frames, page, phone, walker
from .axis import Axis, write
from .sliders import Slider, slider
from .track import FrontTrack

MAX_STEMS = 250  # a distribution with more atoms is drawn as a histogram
_LAW_ALT = "The chance of a return of x or less, for the policy that is optimal at each β."


def use_style() -> None:
    """Draw all later figures in the book's style. In a notebook, they suit a dense screen."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None:
        plt.close(plt.figure())  # The first figure sets up the notebook's own way to show them.
        formatter = shell.display_formatter.formatters["image/png"]
        if Figure in formatter:
            formatter.for_type(Figure, _png)
    plt.style.use(Path(__file__).with_name("book.mplstyle"))


def _png(figure: Figure) -> tuple[bytes, dict[str, int]]:
    """A notebook's picture of a figure. In the site, its layout for a phone goes just before it."""
    picture = frames.png(figure, crop=True)
    if page.is_for_site():
        narrow = base64.b64encode(frames.png(phone.narrow(figure), crop=True)[0]).decode()
        source = f'<source media="{phone.SCREENS}" srcset="data:image/png;base64,{narrow}">'
        sys.modules["IPython"].display.display({"text/html": source}, raw=True)
    return picture


class _Scale(ScalarMappable):
    """Colours that are spread evenly along an axis."""

    def __init__(self, axis: Axis) -> None:
        self.axis, (low, high) = axis, axis.values[[0, -1]]
        there = partial(np.interp, xp=axis.values, fp=axis.positions)
        back = partial(np.interp, xp=axis.positions, fp=axis.values)
        norm = FuncNorm((there, back), low, high) if axis.log else Normalize(low, high)
        super().__init__(norm, ListedColormap(plt.colormaps["viridis"](np.linspace(0, 0.85, 256))))


def beta_scale(beta_range: tuple[float, float] | Front, *, log: bool | None = None) -> _Scale:
    """The book's colours for β: purple at the low end of a range, yellow-green at the high end.

    Use `scale.to_rgba(beta)` for a colour, and `beta_key(scale, ax)` for a key. The scale is
    logarithmic if `log` is set or an end is infinite. It is then best to give a front for the
    range, so that the colours are spread over its breakpoints.
    """
    points: Any = ()
    if isinstance(beta_range, Front):
        points, beta_range = beta_range.breakpoints, beta_range.beta_range
    low, high = checks.interval(beta_range, finite=False)
    return _Scale(Axis(low, high, points, bool(np.isinf(high - low)) if log is None else log))


def beta_key(scale: _Scale, ax: Axes | Iterable[Axes] | None = None, **options: Any) -> Colorbar:
    """A key to the colours of a `beta_scale`, beside `ax`. The options are those of `colorbar`."""
    axes = list(np.ravel(np.array(plt.gca() if ax is None else ax, dtype=object)))
    colours = ScalarMappable(Normalize(*scale.axis.positions[[0, -1]]), scale.cmap)
    options = {"aspect": 30, "pad": 0.02, "boundaries": np.linspace(0, 1, 65)} | options
    key = axes[0].figure.colorbar(colours, ax=axes, **options)
    places, texts = zip(*scale.axis.ticks(), strict=True)
    key.set_ticks(places, labels=texts)
    key.minorticks_off()
    key.set_label("β", rotation=0)
    key.outline.set_visible(False)
    return key


def law(
    distribution: Distribution,
    ax: Axes | None = None,
    *,
    label: str | None = None,
    color: Any = None,
    log: bool = False,
    bins: Any = None,
) -> Axes:
    """A distribution, as one stem for each atom; `log=True` shows its tails.

    With `bins` (a number, or the edges), or past 250 atoms, it is a histogram of the mass.
    """
    check_law(distribution)
    ax = ax or plt.subplots()[1]
    values, probs = distribution.values, distribution.probs
    (dots,) = ax.plot([], [], "o", markersize=5, color=color, label=_as_text(label))
    if bins is None and values.size <= MAX_STEMS:
        few = values.size < 40
        ax.plot(values, probs, "o", markersize=5 if few else 2, color=dots.get_color())
        ax.vlines(values, 0, probs, color=dots.get_color(), linewidth=2 if few else 1)
        ax.set_ylabel("probability")
    else:
        mass, edges = np.histogram(values, 60 if bins is None else bins, weights=probs)
        ax.stairs(mass, edges, fill=True, alpha=0.6, color=dots.get_color())
        ax.set_ylabel("probability in each bin")
    ax.set_xlabel("return")
    if log:
        ax.set_yscale("log")
    else:
        ax.set_ylim(0, max(ax.get_ylim()[1], 1.08 * ax.dataLim.ymax))
    return ax


def cdf(
    distribution: Distribution, ax: Axes | None = None, *, label: str | None = None, **style: Any
) -> Axes:
    """P(return ≤ x) against x. The best way to lay several over one another."""
    check_law(distribution)
    ax = ax or plt.subplots()[1]
    x, y = distribution.values, np.cumsum(distribution.probs)
    ax.step(np.append(x[0], x), np.append(0, y), where="post", label=_as_text(label), **style)
    ax.set(xlabel="return x", ylabel="P(return ≤ x)")
    return ax


def value_curve(front: Front, ax: Axes | None = None) -> Axes:
    """The optimal EntRM against β, with the breakpoints marked in the colours of `beta_scale`.

    If an end of the range is infinite, the axis is logarithmic and stops past the last breakpoint.
    """
    ax = ax or plt.subplots()[1]
    marks, scale = front.breakpoints, beta_scale(front)
    axis = scale.axis
    betas = np.interp(np.linspace(0, 1, 150), axis.positions, axis.values)
    betas = np.union1d(betas, marks[:: 1 + marks.size // 200])
    values = solve_grid(front.mdp, betas).values
    ax.plot(betas, values, color="0.6", label="optimal EntRM")
    heights, size = np.interp(marks, betas, values), 28 if marks.size < 100 else 8
    plural = "" if marks.size == 1 else "s"
    label = f"breakpoint{plural}" if front.exact else f"change{plural} of policy"
    ax.scatter(marks, heights, size, scale.to_rgba(marks), zorder=3, label=f"{marks.size} {label}")
    ax.set(xlabel="β", ylabel="EntRM of the return")
    if axis.log:
        ax.set_xscale("asinh", linear_width=axis.unit)
        ticks = [(axis.value(at, 1e-9), text) for at, text in axis.ticks() if "∞" not in text]
        ax.set_xticks(*zip(*ticks, strict=True))
        ax.set(xlabel="β (logarithmic scale)")
        ax.minorticks_off()
    else:
        ax.locator_params(axis="x", nbins=5)
    ax.legend(frameon=True)
    return ax


def front_slider(
    front: Front,
    draw: Callable[[float], Figure] | None = None,
    *,
    start: float = 0,
    alt: str | None = None,
    beta_range: tuple[float, float] | None = None,
    log: bool | None = None,
    scale: ScalarMappable | None = None,
    name: Callable[[float], str] | None = None,
    describe: Callable[[int, Any, Any, Any], str] | None = None,
    printed: Iterable[float] | None = None,
) -> Slider:
    """A β slider over every policy of a front, on an axis with the breakpoints marked.

    It says which interval β is in, and which decision has just changed.

    Parameters
    ----------
    front : Front
    draw : callable, optional
        Takes a β and returns a new figure of the policy at that β. It is given one β from the
        middle of each interval, so the figure should not show β itself. By default it draws the
        distribution of the return, beside that of the policy nearest to β = 0.
    beta_range : (low, high), optional
        The part of the front to show. By default, all of it.
    describe : callable, optional
        Puts a change into words, given the step, the state, the old action and the new one.
    start, alt, log, scale, name, printed
        As for `slider`. The default scale is `beta_scale(front)`.

    Examples
    --------
    >>> import rfcore as rf
    >>> front_slider(rf.optimality_front(rf.envs.cliff(horizon=6), (-10, 10)))
    <slider over β: run the notebook to move it>
    """
    scale = scale or beta_scale(front)
    track = FrontTrack(front, scale, beta_range, log, name, describe)
    if draw is None:
        draw, alt = _law_drawer(front, track.stops, scale), alt or _LAW_ALT
    alt = alt or "A picture of the policy that is optimal at each β."
    return Slider.along(track, draw, start, alt, printed=printed)


def law_slider(
    front: Front, betas: Sequence[float] | None = None, *, alt: str | None = None
) -> Any:
    """A β slider over a front's distributions, beside that of the policy nearest to β = 0.

    It stops at `betas`. Without them it is `front_slider`, starting from the lowest policy.
    """
    if betas is None:
        return front_slider(front, start=front.beta_range[0], alt=alt)
    draw = _law_drawer(front, betas, beta_scale(front)) if len(betas) else plt.figure
    return slider(draw, betas, alt=alt or _LAW_ALT)


def _law_drawer(
    front: Front, betas: Sequence[float], scale: ScalarMappable
) -> Callable[[float], Figure]:
    """Draws a policy's distribution and its low tail, in limits that suit a sample of `betas`."""
    nearest = float(np.clip(0, *front.beta_range))
    sample = [nearest, betas[-1], *betas[:: 1 + len(betas) // 12]]
    laws = [front.distributions[front.index_at(beta)] for beta in sample]
    rare, low, middle, high = np.transpose(
        [x.values[np.cumsum(x.probs).searchsorted([1e-6, 1e-4, 0.5, 1 - 1e-4])] for x in laws]
    )
    margin = 0.05 * (high.max() - low.min()) or 1.0
    least, powers = max(min(x.probs[0] for x in laws) / 10, 1e-6), 0.1 ** np.arange(7)

    def draw(beta: float) -> Figure:
        figure, (whole, tail) = plt.subplots(1, 2, figsize=(6.4, 3.2), layout="constrained")
        shown = front.distributions[front.index_at(beta)]
        for ax in whole, tail:
            cdf(laws[0], ax, label=f"β = {write(nearest, 4)}", color="0.75", linewidth=4)
            cdf(shown, ax, label="this policy", color=scale.to_rgba(np.array(beta)))
            ax.locator_params(axis="x", nbins=4)
        whole.set(xlim=(low.min() - margin, high.max() + margin), ylim=(0, 1.03))
        whole.set_title(f"mean {write(shown.mean(), 4)}, sd {write(shown.std(), 4)}")
        whole.legend(loc="upper left", handlelength=1)
        tail.set(yscale="log", ylabel="", title="the low tail, magnified")
        tail.set_yticks(
            powers, [f"{p:g}" if p > 5e-4 else f"1e−{-np.log10(p):.0f}" for p in powers]
        )
        tail.set(xlim=(rare.min() - margin, middle.max() + margin), ylim=(least, 1.2))
        tail.minorticks_off()
        return figure

    return draw


def cliff(actions: Any, ax: Axes | None = None, *, color: Any = "black", columns: int = 5) -> Axes:
    """The grid of `envs.cliff`, with arrows for one step of a policy, `policy[t]`."""
    if np.ndim(actions) != 1 or (len(actions) - 1) % columns:
        raise ValueError(f"give one step of a policy on a cliff with {columns} columns: policy[t]")
    ax = ax or plt.subplots()[1]
    rows = (len(actions) - 1) // columns
    for x, y, width, colour, name in [
        (0, rows - 1, columns - 1, "#f4c7ab", "cliff"),
        (columns - 1, rows - 1, 1, "#a8ddcc", "goal"),
        (0, rows - 2, 1, "#d3e7f5", ""),
    ]:
        ax.fill_between([x, x + width], y, y + 1, color=colour, linewidth=0)
        ax.text(x + width / 2, y + 0.5, name, ha="center", va="center")
    ax.text(0.04, rows - 1.03, "start", fontsize=9, va="bottom")
    ax.hlines(range(rows + 1), 0, columns, color="0.75", linewidth=1, clip_on=False)
    heights = [rows if x in (0, columns - 1, columns) else rows - 1 for x in range(columns + 1)]
    ax.vlines(range(columns + 1), 0, heights, color="0.75", linewidth=1, clip_on=False)
    row, column = np.divmod(np.arange((rows - 1) * columns), columns)
    down, right = np.array(MOVES)[np.asarray(actions)[: row.size]].T
    size = {"angles": "xy", "scale_units": "xy", "scale": 1.8, "units": "xy", "width": 0.07}
    ax.quiver(column + 0.5, row + 0.5, right, down, color=color, pivot="middle", **size)  # type: ignore[arg-type]
    ax.set(xlim=(0, columns), ylim=(rows, 0), aspect="equal")
    ax.set_axis_off()
    return ax


def cliff_walk(
    front: Front, *, start: float = 0, columns: int = 5, printed: Iterable[float] | None = None
) -> Slider:
    """A β slider over a front of `envs.cliff`, under which the walker walks.

    Her walks follow the policy at β, and fill a histogram beside the exact chance of each ending.
    A second control picks the step whose arrows are shown. When β passes a breakpoint, it goes to
    the step at which the policy changed, and the cell is ringed.
    If the reader has asked for reduced motion, the walks are made at once and nothing moves.
    `start` and `printed` are as for `slider`.
    """
    grid, scale = walker.Grid(front.mdp, columns), beta_scale(front)
    labels, top = grid.labels, 1.15 * max(grid.endings(policy).max() for policy in front.policies)

    def draw(beta: float) -> Figure:
        policy, colour = front.policy_at(beta), scale.to_rgba(np.array(beta))
        figure, (left, right) = plt.subplots(1, 2, figsize=(6.4, 2.9), layout="constrained")
        cliff(grid.arrows(policy), left, color="0.2", columns=columns)
        left.collections[-1].set_zorder(3)  # The arrows go over the route.
        y, x = np.add(np.divmod(grid.route(policy), columns), 0.5)
        y[-1] -= 0.4
        left.plot(x, y, color=colour, linewidth=12, alpha=0.45, solid_capstyle="round")
        left.set_title("her route, if she never slips")
        chances, places = grid.endings(policy), [-1, *range(1, len(labels) - 1), len(labels)]
        bars = right.bar(places, chances, color=colour)
        texts = [f"{chances[0]:.1%}", *[""] * (len(labels) - 2), f"{chances[-1]:.1%}"]
        right.bar_label(bars, texts, fontsize=9)
        right.set_xticks(places, [label.replace(" ", "\n") for label in labels], fontsize=8)
        right.set(ylim=(0, top), xlabel="moves to the goal", title="how the walk ends")
        return figure

    track = walker.WalkTrack(front, scale, grid)
    stage = grid.stage(front.policies, scale.to_rgba(np.array(track.stops)), top)
    return Slider.along(track, draw, start, walker.ALT, printed=printed, stage=stage)


def _as_text(label: str | None) -> str | None:
    """Keep Matplotlib from reading $ as mathematics, or hiding a label that starts with _."""
    return (
        None
        if label is None
        else "\u200b" * str(label).startswith("_") + str(label).replace("$", r"\$")
    )
