"""The bookkeeping of GPI: calling a user's measure, settling ties, and voicing doubts."""

import math
import warnings
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...distribution import Distribution, Measure, check_measure
from ...mdp import MDP
from ...measures import value_at_risk
from ..common import caveats, checks
from ..common.checks import Ints
from ..common.progress import progress
from ..common.rounding import slack


class PolicyList(Protocol):
    """What GPI needs of a `Front`. A front calls GPI, so GPI cannot import that class."""

    @property
    def mdp(self) -> MDP: ...
    @property
    def policies(self) -> Sequence[Ints]: ...
    @property
    def distributions(self) -> Sequence[Distribution]: ...
    @property
    def intervals(self) -> Sequence[tuple[float, float]]: ...
    @property
    def exact(self) -> bool: ...


class Score(NamedTuple):
    """A measure of a law, the range that holds that of the exact law, and the law's `error`."""

    value: float
    low: float
    high: float
    error: float


def each_law(front: PolicyList) -> Iterator[Distribution]:
    """The return law of each policy, under a progress bar."""
    count = len(front.intervals)
    return progress("Return laws", (quiet_law(front, k) for k in range(count)), count)


def quiet_law(front: PolicyList, k: int) -> Distribution:
    """The law of policy k. If it is approximate, a `Scorer` decides whether that needs saying."""
    with caveats.projections_muted():
        return front.distributions[k]


class Scorer:
    """Calls a measure on one policy's law after another, and notes how wrong each score can be."""

    def __init__(self, measure: Measure, name: str = "the measure") -> None:
        self._measure, self._name = check_measure(measure, name), name
        self._last: Distribution | None = None
        self.scores: list[Score] = []

    def __call__(self, law: Distribution) -> float:
        if law is self._last:  # neighbours on a front often share their law
            self.scores.append(self.scores[-1])
            return self.scores[-1].value
        with caveats.projections_muted():
            value = checks.number(self._measure(law), f"{self._name} of policy {len(self.scores)}")
        low = high = value
        if law.error:  # as in `law.bounds`
            ends = [self.trial(Distribution._of(law._atoms.pushed(way))) for way in (-1, 1)]
            low, high = (-math.inf, math.inf) if np.isnan(ends).any() else sorted(ends)
        self.scores.append(Score(value, min(low, value), max(high, value), law.error))
        self._last = law
        return value

    def trial(self, law: Distribution) -> float:
        """The measure of a law that the user did not ask about, or NaN if it has none there."""
        try:
            with caveats.projections_muted(), warnings.catch_warnings(action="ignore"):
                return float(self._measure(law))
        except Exception:
            return math.nan

    def matters(self, doubt: float, law: Distribution, value: float, mdp: MDP) -> bool:
        """Whether to be wrong by `doubt` would matter, where `law` has the score `value`.

        A chance is judged against its own size. A score that moves in step with the return, as CVaR
        does in any units, may be near 0 or have a large offset. It is judged against how widely the
        return is spread, and what a model with no end leaves out is too little to matter to it.
        """
        # We try two shifts of the return, since a chance would level off between them.
        size, shifts = abs(value), np.array([10, 1000]) * (law.std() or 1.0)
        slope, further = ((self.trial(_shifted(law, by)) - value) / by for by in shifts)
        if 0 < abs(slope) < math.inf and math.isclose(slope, further, rel_tol=1e-3):
            doubt = doubt / abs(slope) - 2 * mdp.tail_error  # from here on, in units of reward
            low, median, high = (value_at_risk(law, alpha) for alpha in (0.25, 0.5, 0.75))
            # A score that is far from that of a sure median may be wrong by a share of that gap.
            gap = np.nan_to_num(value - self.trial(Distribution([median])))
            size = (high - low or law.std()) + abs(gap / slope)
        return math.isinf(doubt) or doubt > caveats.MATTERS * size


def _shifted(law: Distribution, shift: float) -> Distribution:
    return Distribution._mixed([law], np.ones(1), np.array([shift]), np.zeros(1))


def highest(scores: Sequence[float], intervals: Sequence[tuple[float, float]]) -> int:
    """The position of the highest score. Among equals, it is the one nearest to β = 0."""
    best = max(scores)
    enough = best - slack(best) if math.isfinite(best) else best
    equals = [k for k, score in enumerate(scores) if score >= enough]
    return min(equals, key=lambda k: abs(np.clip(0, *intervals[k])))


def at_cautious_end(front: PolicyList, k: int) -> bool:
    """Whether policy k, or one with the very same law, is optimal at a finite low end of β."""
    if math.isinf(front.intervals[0][0]):
        return False
    return same_law(quiet_law(front, 0), quiet_law(front, k))


def same_law(a: Distribution, b: Distribution) -> bool:
    """Whether two laws agree to the last bit."""
    return np.array_equal(a.values, b.values) and np.array_equal(a.probs, b.probs)


def warn_of_choice(scorer: Scorer, front: PolicyList, k: int, sign: int) -> None:
    """Warn if the chosen policy's true score, or a rival's, may be far from what GPI saw."""
    value, low, high, _ = scorer.scores[k]
    if sign > 0:
        best = max(score.high for score in scorer.scores)
    else:
        best = min(score.low for score in scorer.scores)
    doubt = max(high - value, value - low, abs(best - value))
    if doubt > 0 and scorer.matters(doubt, quiet_law(front, k), value, front.mdp):
        rival = "" if best in (low, high) else f", and another policy's may be {best:.6g}"
        _warn_of_grid(scorer, f"The choice's true score is from {low:.6g} to {high:.6g}{rival}")


def warn_of_scores(scorer: Scorer, front: PolicyList) -> None:
    """Warn if the least certain of a front's scores may be far from its true one."""
    doubts = [max(s.high - s.value, s.value - s.low) if s.error else 0 for s in scorer.scores]
    k = int(np.argmax(doubts))
    value, low, high, _ = scorer.scores[k]
    if doubts[k] > 0 and scorer.matters(doubts[k], quiet_law(front, k), value, front.mdp):
        _warn_of_grid(scorer, f"The true score of policy {k} is from {low:.6g} to {high:.6g}")


def warn_if_lower_is_better(measure: Measure, sign: int, law: Distribution, value: float) -> None:
    """Warn if GPI was asked for low returns, which usually means that the rewards are costs."""
    scorer, shift = Scorer(measure), law.std() or abs(law.mean()) or 1.0
    least = min(shift, abs(value)) / 1000  # a smaller change may be rounding
    losses = (way * sign * (value - scorer.trial(_shifted(law, way * shift))) for way in (1, -1))
    if all(loss > least for loss in losses):
        caveats.warn(
            "this asks for a low return, but each policy of a front seeks a high one. If the "
            "model's rewards are costs, give them as negative rewards, and maximize the mean or "
            "the CVaR of that return",
            caveats.AmbiguityWarning,
        )


def _warn_of_grid(scorer: Scorer, consequence: str) -> None:
    caveats.warn(
        "the return laws are approximate: their mass may have moved by up to "
        f"{max(score.error for score in scorer.scores):.3g}. {consequence}. Where they have too "
        "many atoms to be exact, a larger max_atoms gives a finer grid",
        caveats.ProjectionWarning,
    )
