"""DOLFIN on the cliff, cutting the axis of β one step at a time."""

import numpy as np
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from ...front import Front, check_front
from ..plot import beta_scale
from ..track import FrontTrack
from ..walker import Grid
from .shown import HandsOn

ALT = (
    "The axis of β, once for each step, with the last step on top. Each row keeps every cut of "
    "the row above it, and may add new ones. The bottom row is the whole front."
)


def dolfin_at_work(front: Front, *, columns: int = 5) -> HandsOn:
    """Replay how a front of `envs.cliff` was cut, from the last step back to the first.

    Pointing at an interval shows that step's moves there, and which of them made the nearest cut.

    Examples
    --------
    >>> import rfcore as rf
    >>> dolfin_at_work(rf.dolfin(rf.envs.cliff(horizon=6), (-10, 10)))
    <hands-on figure: run the notebook to move it>
    """
    grid, scale = Grid(check_front(front).mdp, columns), beta_scale(front)
    track = FrontTrack(front, scale, log=scale.axis.log)
    policies = np.array(front.policies)[:, :, : grid.ground]
    changes = (policies[1:] != policies[:-1]).any(axis=2)  # [breakpoint, step]
    steps = np.arange(front.mdp.horizon)
    made_at = (changes * steps).max(axis=1)  # DOLFIN goes backward, so the latest step is first.

    still = Figure((6.4, 3.6), layout="constrained")
    ax, places = still.subplots(), track.edges[1:-1]
    ax.vlines(places, -0.5, made_at, color="0.7", linewidth=0.8, label="inherited cut")
    ax.plot(places, made_at, "o", color="#D55E00", markersize=5, label="new cut")
    ax.set_xticks(*zip(*scale.axis.ticks(), strict=True))
    ax.set(xlabel="β", ylabel="step", xlim=(0, 1), ylim=(-0.5, steps.size), yticks=steps[::2])
    ax.legend(loc="upper right", ncols=2)

    data = {
        "layout": grid.layout,
        "edges": track.edges,
        "ends": track.ends,
        "ticks": scale.axis.ticks(),
        "colours": [to_hex(colour) for colour in scale.cmap(np.linspace(0, 1, 101))],
        "madeAt": made_at.tolist(),
        "moves": [grid.spelled(policy) for policy in policies],
    }
    return HandsOn(["board.js", "cuts.js"], data, still, ALT)
