"""The exact front: backward induction on polynomials in β, with no grid and no return laws.

Where the later decisions are fixed, each Q-value is a smooth function of β, and a short Chebyshev
series matches it to a dozen digits. Chapter 7 of the book explains the method. Read in this order:

- `series`: Chebyshev series on pieces of the β axis, and their roots.
- `values`: the value of each state as such series, which is what a step hands to the one before.
- `bellman`: Q-values at any β, from the values of the next step.
- `fitting`: fit a series to the Q-values at a few nodes, and halve a piece whose fit is rough.
- `crossings`: find where the best action changes.
- `induction`: choose the best actions between crossings, and go back a step.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..._engine.common import checks, rounding
from ..._engine.common.caveats import warn
from ..._engine.common.checks import Floats
from ..._engine.every_beta.decisions import Decisions
from ..._engine.laws.atoms import common_atoms
from ..._engine.models.from_rows import Row
from ..._engine.models.step import ordinary_difference
from ...breaks import Breaks
from ...distribution import Distribution, atoms_of
from ...front import Front
from ...mdp import MDP, check_mdp
from ...returns import MAX_ATOMS
from .induction import TooMuchWork, Work, backward_induction

__all__ = ["MAX_WORK", "TooMuchWork", "exact_breaks", "exact_front"]

MAX_WORK = 1e10  # pieces × outcomes, over all the steps: five or ten minutes
COARSE = 1e-3  # a tolerance past this share of an ordinary return's spread gets a warning
RARE = 300  # exp(−2 × RARE) is still a float


def exact_front(
    mdp: MDP,
    beta_range: tuple[float, float],
    *,
    max_atoms: int = MAX_ATOMS,
    max_work: float = MAX_WORK,
) -> Front:
    """The breakpoints in a range of β, whose ends may be infinite, and the policies between them.

    At any β of the range, the EntRM of `front.policy_at(beta)` is within `front.tolerance` of the
    optimum. Each step adds the width of a tie and the error of a series, and a Bellman step never
    enlarges an error. The error of a series is estimated from its last coefficients, so this is
    checked numerically, not certified.

    A breakpoint is off by the error in value divided by the slope at which the two actions cross:
    typically under 1e-8. Breakpoints so close that the values between them tie become one.

    It warns if the tolerance is large beside the rewards, and raises `TooMuchWork` as soon as it
    is set to pass `max_work`: see `Work`.
    """
    mdp, max_atoms = check_mdp(mdp), checks.whole(max_atoms, "max_atoms", 8)
    low, high = checks.interval(beta_range, finite=False)
    decisions, betas, tolerance = _solve(mdp, low, high, max_work)
    return Front(mdp, (low, high), decisions, betas.size * mdp.n_states, tolerance, max_atoms)


def exact_breaks(
    laws: Sequence[Distribution], beta_range: tuple[float, float], eps: float | None = None
) -> Breaks:
    """The exact front of one state, as a break finder for `dolfin`. It has no use for `eps`.

    Examples
    --------
    >>> from rfcore import envs
    >>> np.exp(exact_breaks(envs.two_actions(), beta_range=(0, 8)).breakpoints).round(8)
    array([49.])
    """
    ends = checks.interval(beta_range, finite=False)
    (first, *_), betas, _ = _solve(_as_model(laws), *ends, MAX_WORK)
    return Breaks(first.cuts, first.actions[:, 0], betas)


def _as_model(laws: Sequence[Distribution]) -> MDP:
    """A model in which action `a` of the first step has the return `laws[a]`.

    A probability too small for a float becomes a run of unlikely steps, each of chance exp(−RARE).
    """
    values, _, probs, logs = common_atoms(atoms_of(laws))
    paid_at = np.where(logs > -np.inf, np.maximum(np.floor(-logs / RARE) - 1, 0), -1)
    last = int(paid_at.max())
    end = len(laws) if last else 0

    def rows(t: int) -> Iterator[Row]:
        for a in range(len(laws)):
            pair, now = (a, 0) if t else (0, a), paid_at[a] == t
            chances = np.exp(logs[a, now] + t * RARE) if t else probs[a, now]
            yield from ((*pair, end, p, x) for p, x in zip(chances, values[now], strict=True))
            if t < last:
                yield *pair, a, math.exp(-RARE), 0.0
            if t:  # the rest of this unlikely branch adds nothing to the likeliest atom
                yield *pair, end, 1.0, values[probs[a].argmax()]
        yield from ((state, 0, end, 1.0, 0.0) for state in range(end if t else 1, end + 1))

    return MDP.from_outcomes(rows, last + 1)


def _solve(
    mdp: MDP, low: float, high: float, max_work: float
) -> tuple[list[Decisions], Floats, float]:
    """The decisions of each step, every β that was tried, and the tolerance."""
    unit, work = ordinary_reward(mdp), Work(mdp, max_work)
    decisions, tolerance = backward_induction(mdp, low, high, unit, work)
    if tolerance > max(COARSE * unit * math.sqrt(mdp.horizon), rounding.NEGLIGIBLE):
        warn(
            f"this front is only sure to be within {tolerance:.2g} of the optimal EntRM, where "
            f"rewards typically differ by {unit:.2g}, so it may lack some policies. Far larger "
            "rewards or penalties matter in this range of beta, and use up the digits of a float: "
            "make them smaller if you can"
        )
    return decisions, np.concatenate(work.betas), tolerance


def ordinary_reward(mdp: MDP) -> float:
    """How much the rewards typically differ, whatever their offset and a few huge ones."""
    return ordinary_difference(np.concatenate([step.reward for step in set(mdp.steps)]))
