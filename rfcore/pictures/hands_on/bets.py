"""Two bets that the reader changes, and FindBreaks between them."""

import numpy as np
from matplotlib.figure import Figure

from ... import envs
from ..._engine.common import checks
from ...breaks import find_breaks
from ...measures import entrm
from .shown import HandsOn

MOST_STEPS = 2000  # The page searches again at every move of the hand, and draws each jump.
ALT = (
    "Two bets, and the EntRM of each against β. Under the curves, the jumps of FindBreaks "
    "shrink as they come near a crossing, and grow again after it."
)


def two_bets(beta_range: tuple[float, float] = (-8, 8), eps: float = 0.01) -> HandsOn:
    """Two bets whose payoffs and chances can be dragged. It opens on `envs.two_actions`.

    Their EntRM curves follow, and so does the search of `find_breaks(bets, beta_range, eps)`.

    Examples
    --------
    >>> two_bets()
    <hands-on figure: run the notebook to move it>
    """
    (low, high), eps = checks.interval(beta_range), checks.positive(eps, "eps")
    if not 0 < high - low <= MOST_STEPS * eps:
        raise ValueError(f"beta_range must be wider than 0, and at most {MOST_STEPS} times eps")
    bets = envs.two_actions()
    found = find_breaks(bets, (low, high), eps)

    still = Figure((6.4, 3.8), layout="constrained")
    curves, jumps = still.subplots(2, sharex=True, height_ratios=[4, 1])
    betas, turn = np.linspace(low, high, 200), np.linspace(0, np.pi, 30)
    for bet, name in zip(bets, ["bet A, the coin", "bet B, the long shot"], strict=True):
        curves.plot(betas, entrm(bet, betas), label=name)
    curves.plot(found.breakpoints, entrm(bets[0], found.breakpoints), "ko", fillstyle="none")
    curves.set(ylabel="EntRM")
    curves.legend()
    points = np.sort(found.evaluated_at)
    lengths = np.diff(points)
    arcs = np.outer((1 - np.cos(turn)) / 2, lengths), np.outer(np.sin(turn), lengths**0.5)
    jumps.plot(points[:-1] + arcs[0], arcs[1], color="0.4", linewidth=1)
    jumps.plot(points, 0 * points, "k.")
    jumps.set(xlabel="β", ylabel="jumps", yticks=[])

    paper = [{"pays": bet.values.tolist(), "chance": bet.probs[1]} for bet in bets]
    return HandsOn(["bets.js"], {"paper": paper, "range": [low, high], "eps": eps}, still, ALT)
