"""One way in to the exact front and the short one."""

import contextlib
import math

from .._engine.common import checks
from ..front import Front
from ..mdp import MDP, check_mdp
from ..returns import MAX_ATOMS
from .exact import TooMuchWork, exact_front
from .short import short_front

SMALL = 2e7  # an unbounded range gets the exact front if its work × steps is under this


def optimality_front(
    mdp: MDP,
    beta_range: tuple[float, float] = (-math.inf, 0),
    *,
    tolerance: float | None = None,
    max_atoms: int = MAX_ATOMS,
) -> Front:
    """The policies that are best for EntRM as β runs over a range: by default, every β ≤ 0.

    At any β of the range, the EntRM of `front.policy_at(beta)` is within `front.tolerance` of the
    optimum. The front is *exact*, with every breakpoint, or a *short list*, whose breakpoints are
    only where one policy hands over to the next. `front.exact` says which.

    Parameters
    ----------
    beta_range
        Either end may be infinite. With no `tolerance`, a finite range gives the exact front. An
        unbounded one gives it if that takes little work, and a short list if not. The work is
        counted, not timed, so every machine makes the same choice.
    tolerance
        Asks for a short list that is proved to lose no more than this, in units of reward. Its
        time and memory grow in proportion to the model, and as 1/√tolerance.
    max_atoms
        The size past which the front's return laws, if asked for, are moved onto a grid. See
        `return_distribution`.

    Examples
    --------
    >>> from rfcore import envs
    >>> shop = envs.inventory()
    >>> optimality_front(shop).breakpoints.size
    72
    >>> optimality_front(shop, beta_range=(-2, 0)).breakpoints.round(6)
    array([-1.038324, -0.668744, -0.013163])
    >>> short = optimality_front(shop, tolerance=0.01)
    >>> short.exact, len(short.policies) < 30, short.tolerance <= 0.01
    (False, True, True)
    """
    mdp, max_atoms = check_mdp(mdp), checks.whole(max_atoms, "max_atoms", 8)
    low, high = checks.interval(beta_range, finite=False)
    if tolerance is not None:
        return short_front(mdp, (low, high), checks.positive(tolerance, "tolerance"), max_atoms)
    if math.isfinite(high - low):
        return exact_front(mdp, (low, high), max_atoms=max_atoms)
    with contextlib.suppress(TooMuchWork):
        return exact_front(mdp, (low, high), max_atoms=max_atoms, max_work=SMALL / mdp.horizon)
    return short_front(mdp, (low, high), None, max_atoms)
