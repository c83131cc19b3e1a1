"""The short front: a few policies, each proved to be nearly optimal on its interval of β.

`squeeze` plans at the middle of an interval, and bounds what that plan can lose anywhere in it.
If the loss is within the tolerance, the interval is done. If not, it is split. Many neighbours
can then share one policy, and `_thin` finds them.
"""

import math
from dataclasses import replace

import numpy as np

from .._engine.common import caveats, rounding
from .._engine.common.checks import Floats
from .._engine.common.progress import progress_bar
from .._engine.every_beta.decisions import Decisions
from ..front import Front
from ..mdp import MDP
from ..planning import solve_entrm
from .exact import ordinary_reward
from .squeeze import Bounds, Interval, following, squeeze, whole

#: With no tolerance given, the loss allowed at β, as a share of what that β pays for caution.
SHARE = 0.03
SHORT = 300  # with no tolerance given, the most intervals on one side of 0
RUN = 15  # the most intervals to which one policy is offered
MAX_INTERVALS = 5_000
MAX_DECISIONS = 500_000_000  # intervals × steps × states


def short_front(
    mdp: MDP, beta_range: tuple[float, float], tolerance: float | None, max_atoms: int
) -> Front:
    """The front whose every policy is within `tolerance` of the optimal EntRM on its interval."""
    low, high = beta_range
    sides = [(low, min(high, 0.0)), (max(low, 0.0), high)]
    kept, tried = [], 0
    for side in (side for side in sides if side[0] < side[1]):
        cover, count = _cover(mdp, *side, tolerance)
        cover.sort(key=lambda bounds: bounds.interval.low)
        kept += cover if tolerance is None else _thin(mdp, cover, tolerance)
        tried += count
    kept.sort(key=lambda bounds: bounds.interval.low)
    edges = np.array([bounds.interval.low for bounds in kept])
    policies = np.stack([bounds.policy for bounds in kept], axis=1)
    decisions = [Decisions.on_cells(edges, actions.astype(np.intp)) for actions in policies]
    loss = max(bounds.loss for bounds in kept)
    if tolerance is not None and loss > tolerance:
        caveats.warn(
            f"a tolerance of {tolerance:g} is lost in the rounding of these returns. "
            f"The front is within {loss:.2g} (its .tolerance)"
        )
    evaluations = tried * mdp.horizon * mdp.n_states
    front = Front(mdp, beta_range, decisions, evaluations, loss, max_atoms, exact=False)
    return replace(front, _second_look=tolerance is None)  # a tolerance asks for just this list


def _cover(mdp: MDP, low: float, high: float, tolerance: float | None) -> tuple[list[Bounds], int]:
    """Intervals that cover one side of 0 within the tolerance, and how many were tried."""
    sign = -1 if low < 0 else 1
    mean, extreme = (solve_entrm(mdp, beta).value for beta in (0, sign * math.inf))

    def excess(bounds: Bounds) -> float:
        """The loss, as a multiple of what is allowed."""
        near, far = sorted(map(abs, bounds.interval[:2]))
        price = abs(bounds.value - mean) + 1 / (abs(bounds.beta) if near else far)
        allowed = SHARE * price if tolerance is None else tolerance / 2
        return bounds.loss / max(allowed, float(rounding.slack(bounds.value)))

    limit = min(MAX_INTERVALS, max(MAX_DECISIONS // (mdp.horizon * mdp.n_states), SHORT))
    unit = ordinary_reward(mdp)
    reach = max(abs(extreme - mean), SHARE * unit, 1e-100)
    finest = SHARE * min(unit, reach) if tolerance is None else tolerance
    todo = whole(mdp, low, high).split(sign * _first_cuts(reach, finest))
    kept: list[Bounds] = []
    tried = 0
    with progress_bar("Short front", 1) as report:
        while todo:
            found, todo, tried = list(squeeze(mdp, todo)), [], tried + len(todo)
            splits = [_split(bounds.interval, excess(bounds)) for bounds in found]
            count = len(kept) + sum(map(len, splits))
            if tolerance is None and count > SHORT:
                return kept + found, tried
            if count > limit:
                raise ValueError(
                    f"a tolerance of {tolerance:g} needs more than {limit:,} intervals of beta: "
                    "raise it, or leave it out. Such a proof is long when the tolerance is tiny "
                    "beside a loss that no action avoids"
                )
            kept += [bounds for bounds, parts in zip(found, splits, strict=True) if len(parts) == 1]
            todo = [part for parts in splits if len(parts) > 1 for part in parts]
            report(len(kept) / count)
    return kept, tried


def _thin(mdp: MDP, cover: list[Bounds], tolerance: float) -> list[Bounds]:
    """In each run of intervals, lend the middle policy to its neighbours, for as far as it is good
    enough for them. Then do the same with what is left on each side."""
    kept, runs = [], [cover[i : i + RUN] for i in range(0, len(cover), RUN)]
    while runs:
        loans = []
        for run in runs:
            alive = following(mdp, run[len(run) // 2].policy)
            loans += [bounds.interval._replace(alive=alive) for bounds in run]
        offers, left = squeeze(mdp, loans), []
        for run in runs:
            lent, middle = [_lend(bounds, next(offers)) for bounds in run], len(run) // 2
            misfits = [i for i, bounds in enumerate(lent) if bounds.loss > tolerance]
            first = max((i + 1 for i in misfits if i < middle), default=0)
            stop = min((i for i in misfits if i > middle), default=len(run))
            kept += lent[first:stop]
            left += [run[:first], run[stop:]]
        runs = [run for run in left if run]
    return kept


def _lend(own: Bounds, offer: Bounds) -> Bounds:
    """An interval with another's policy, and what that can lose there."""
    if np.array_equal(own.policy, offer.policy):
        return own
    return own._replace(policy=offer.policy, loss=float((own.ceiling - offer.floor).max()))


def _split(interval: Interval, excess: float) -> list[Interval]:
    """Enough parts to bring the loss down by the factor `excess`, but not too many at once."""
    if excess <= 1:
        return [interval]
    near, far = sorted(interval[:2], key=abs)
    if near == 0 or math.isinf(far):  # the loss falls in proportion as the end is approached
        steps = 2.0 ** np.arange(1, min(math.log2(excess), 10) + 2)
        return interval.split(far / steps if near == 0 else near * steps)
    parts = math.ceil(min(1.5 * math.sqrt(excess), 16))
    return interval.split(np.geomspace(near, far, parts + 1))


def _first_cuts(reach: float, finest: float) -> Floats:
    """Values of |β|, from where the whole `reach` starts to matter to where `finest` does.

    A rare catastrophe puts the two far apart, and each scale between them gets its own plan.
    """
    if reach <= finest:
        return np.array([1 / reach])
    return 4.0 ** np.arange(-1, min(math.log(reach / finest, 4), 30) + 2) / reach
