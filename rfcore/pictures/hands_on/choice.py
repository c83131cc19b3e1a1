"""GPI on the inventory: the reader picks a measure, and a policy of the front is chosen."""

import numpy as np
from matplotlib.figure import Figure

from ..._engine.common import checks
from ...distribution import Distribution
from ...front import Front, check_front
from ...measures import cvar, threshold_probability, value_at_risk
from ..plot import beta_scale, cdf
from ..track import FrontTrack
from .shown import HandsOn

ALT = (
    "The score of each policy along the axis of β, with the best one marked. Then the distribution "
    "of that policy's return, beside the risk-neutral one: its low tail is thinner."
)


def gpi_at_work(
    front: Front, *, measure: str = "threshold", threshold: float | None = None, alpha: float = 0.05
) -> HandsOn:
    """Let the reader pick a measure and its level, and show what GPI chooses from a front.

    Parameters
    ----------
    front : Front
        A front of `envs.inventory`, on a range that holds β = 0.
    measure : "threshold", "cvar" or "var"
        The measure that the figure opens with.
    threshold, alpha : float
        The levels that it opens with. By default the threshold is a quarter of the best mean.

    Examples
    --------
    >>> import rfcore as rf
    >>> gpi_at_work(rf.dolfin(rf.envs.inventory(horizon=2), (-20, 0)), measure="cvar")
    <hands-on figure: run the notebook to move it>
    """
    if not check_front(front).beta_range[0] <= 0 <= front.beta_range[1]:
        raise ValueError("give a front whose range holds β = 0, for the risk-neutral policy")
    policies, neutral = np.array(front.policies), front.index_at(0)
    levels, ordering = policies[:, :, :1], np.count_nonzero(policies, axis=2, keepdims=True)
    stock = np.arange(front.mdp.n_states)
    if (policies != np.where(stock < ordering, levels - stock, 0)).any():
        raise ValueError("give a front of envs.inventory, whose policies order up to a level")
    laws, alpha = list(front.distributions), checks.tail_mass(alpha)
    limit = laws[neutral].mean() / 4 if threshold is None else checks.finite(threshold, "threshold")
    if measure not in ("threshold", "cvar", "var"):
        raise ValueError(f"measure must be 'threshold', 'cvar' or 'var', not {measure!r}")

    def score(law: Distribution) -> float:
        if measure == "threshold":
            return threshold_probability(law, limit)
        return cvar(law, alpha) if measure == "cvar" else value_at_risk(law, alpha)

    scale = beta_scale(front)
    track, scores = FrontTrack(front, scale, log=scale.axis.log), front.scores(score)
    best = int(scores.argmin() if measure == "threshold" else scores.argmax())
    # The figure shows returns from where the low tail is one in a million.
    ends = [value_at_risk(laws[neutral], share) for share in (1e-6, 1 - 1e-4)]
    returns = np.add([min(ends[0], limit), max(ends[1], limit)], [-0.05, 0.05])

    still = Figure((6.4, 3.2), layout="constrained")
    along, tail = still.subplots(1, 2)
    along.stairs(scores, track.edges, baseline=None, color="0.3", linewidth=2)
    along.plot(np.mean(track.edges[best : best + 2]), scores[best], "o", markersize=9)
    along.set_xticks(*zip(*scale.axis.ticks(), strict=True))
    name = {"threshold": f"P(return ≤ {limit:.3g})", "cvar": "CVaR", "var": "VaR"}[measure]
    along.set(xlabel="β", title=f"{name} of each policy")
    along.set_yscale("log" if measure == "threshold" and scores.min() > 0 else "linear")
    cdf(laws[neutral], tail, label="risk-neutral", color="0.75", linewidth=4)
    cdf(laws[best], tail, label="GPI's choice")
    tail.set(yscale="log", xlim=returns, ylim=(1e-7, 2))
    tail.legend(loc="lower right")

    data = {
        "policies": [
            {
                "values": law.values.tolist(),
                "probs": law.probs.tolist(),
                "levels": levels[k].ravel().tolist(),
                "reorder": (ordering[k].ravel() - 1).tolist(),
            }
            for k, law in enumerate(laws)
        ],
        "neutral": neutral,
        "edges": track.edges,
        "ends": track.ends,
        "ticks": scale.axis.ticks(),
        "returns": returns.tolist(),
        "start": {"measure": measure, "threshold": limit, "alpha": alpha},
    }
    return HandsOn(["choice.js"], data, still, ALT)
