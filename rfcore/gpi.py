"""Generalised policy improvement (GPI): choose from a front by the measure that you care about."""

import math
from dataclasses import dataclass

from ._engine.common import caveats
from ._engine.common.checks import Ints
from ._engine.every_beta import scoring
from ._engine.every_beta.scoring import PolicyList, Scorer, each_law, highest
from .distribution import Distribution, Measure


def gpi(front: PolicyList, measure: Measure, sign: int = 1) -> "Choice":
    """Score the return law of each policy, and keep the highest. With `sign=-1`, the lowest."""
    score = Scorer(measure)  # score(law) is measure(law), with a note of how wrong it can be
    scores = [sign * score(law) for law in each_law(front)]
    best = highest(scores, front.intervals)  # among equals, the nearest to β = 0
    return _report(front, best, score, sign)


def _report(front: PolicyList, k: int, scorer: Scorer, sign: int) -> "Choice":
    """Policy k as a `Choice`, with a warning for any doubt that could matter."""
    law, (value, low, high, _) = scoring.quiet_law(front, k), scorer.scores[k]
    scoring.warn_of_choice(scorer, front, k, sign)
    if at_end := scoring.at_cautious_end(front, k):
        caveats.warn(
            "the best policy lies at the cautious end of the front's range of beta, so a better "
            "one may lie beyond it. optimality_front(mdp), with no range, covers every beta <= 0"
        )
    error = max(score.error for score in scorer.scores)
    policy, interval = front.policies[k], front.intervals[k]
    return Choice(policy, law, value, interval, k, error, (low, high), at_end, front.exact)


@dataclass(frozen=True, eq=False)
class Choice:
    """The policy that GPI picked from a front.

    Attributes
    ----------
    policy, law, value
        The policy, the law of its return, and the measure of that law.
    interval
        The range of β on which the policy is optimal for EntRM.
    index
        Its position in the front's `policies`. `Front.maximize` may find a policy between those
        of a short list: `interval` is then one β, and `index` is that of the listed policy there.
    error
        The largest `error` among the laws compared; 0 if all were exact. For the mean, EntRM, VaR,
        CVaR and EVaR, `value` is within this of the policy's true value, and of the best among
        the policies compared.
    bounds
        A range that holds the policy's true value, as in `Distribution.bounds`. A warning comes
        only if it is wide enough to matter, or if another policy may truly be much better.
    at_cautious_end
        Whether the policy lies at a finite low end of the range of β, so that a better one may
        lie beyond. A warning says so too.
    exact_front
        False if the front was a short list.
    set_aside
        Always 0, since GPI scores every policy.
    """

    policy: Ints
    law: Distribution
    value: float
    interval: tuple[float, float]
    index: int
    error: float
    bounds: tuple[float, float] = (-math.inf, math.inf)
    at_cautious_end: bool = False
    exact_front: bool = True
    set_aside: int = 0

    def __repr__(self) -> str:
        least, most = self.bounds
        bounds = f", bounds=({least:.6g}, {most:.6g})" if least < most and self.error else ""
        low, high = self.interval
        source = "" if self.exact_front else ", from a short list"
        return f"Choice(value={self.value:.6g}{bounds}, interval=({low:.6g}, {high:.6g}){source})"
