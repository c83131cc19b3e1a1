"""FindBreaks: where the best of several laws changes as β moves."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ._engine.common import checks
from ._engine.common.checks import Floats, Ints
from ._engine.every_beta.dolfin_search import checked_answer, checked_search
from ._engine.every_beta.rivals import Rivals, overlap
from .distribution import Distribution, atoms_of


def find_breaks(
    laws: Sequence[Distribution], beta_range: tuple[float, float], eps: float = 0.01
) -> "Breaks":
    """FindBreaks (Marthe et al., 2025): walk along β in jumps that cannot pass a breakpoint.

    The walk starts at the point of the range nearest to 0 and goes outward. Where the safe jump is
    shorter than `eps` it steps by `eps`. So it places a breakpoint to within `eps / 2`, and can
    miss an action that is best on less than `eps`. Identical laws count as one, the lowest.

    Examples
    --------
    >>> from rfcore import envs
    >>> find_breaks(envs.two_actions(), beta_range=(0, 8), eps=0.01)
    Breaks(breakpoints=[3.8918], actions=[0, 1], 19 evaluations)
    """
    low, high, eps = checked_search(beta_range, eps)
    actions = Rivals(atoms_of(laws))  # the laws, ready to be ranked at any β
    if len(actions.distinct) == 1:
        return Breaks([], [0], precision=eps)
    first = evaluate(actions, min(max(0.0, low), high))
    seen = [first]

    here = first
    while here.left > low:  # walk down: jump to the safe interval's end, or at least by eps
        here = evaluate(actions, max(min(here.left, here.beta - eps), low))
        seen.append(here)

    here = first
    while here.right < high:  # walk up in the same way
        here = evaluate(actions, min(max(here.right, here.beta + eps), high))
        seen.append(here)

    along = sorted(seen, key=lambda evaluation: evaluation.beta)
    best = actions.settle_ties([e.leaders for e in along])  # the best action at each of them
    changes = [i for i in range(1, len(along)) if best[i] != best[i - 1]]
    breakpoints = [_between(along[i - 1], along[i], best[i], low) for i in changes]
    return Breaks(breakpoints, best[[0, *changes]], [e.beta for e in seen], precision=eps)


class Evaluation(NamedTuple):
    """What one β shows: the best action there, and the interval on which it stays best."""

    beta: float
    leaders: list[int]  # one action, unless several tie
    left: float
    right: float


def evaluate(actions: Rivals, beta: float) -> Evaluation:
    """Rank the actions by their EntRM at β, and see how far the leader's lead carries."""
    # There is one lead to keep, over the runner-up. With extreme rewards, each rival has its own.
    leaders, leads = actions.rank(beta)
    safe = [jump(beta, best, second, lowest, highest) for best, second, lowest, highest in leads]
    return Evaluation(beta, leaders, *overlap(safe))


def jump(
    beta: float, best: float, second: float, lowest: float, highest: float
) -> tuple[float, float]:
    """The interval around β on which an EntRM of `best` is proved to stay above one of `second`.

    `lowest` and `highest` are the least and the most that either law can pay.
    """
    if best <= second:  # a tie proves nothing
        return beta, beta
    if beta == 0:
        spread = highest - lowest
        radius = 8 * (best - second) / spread / spread
        return -radius, radius
    # Measure both values from the extreme that EntRM tends to on this side of 0.
    if beta < 0:
        near, far = second - lowest, best - lowest
    else:
        near, far = highest - best, highest - second
    ratio = far / near if near > 0 else math.inf
    ends = beta / ratio, beta * ratio  # β may shrink or grow by this ratio
    return min(ends), max(ends)


def _between(before: Evaluation, after: Evaluation, new_best: int, low: float) -> float:
    """The breakpoint between two evaluations: the middle of what neither proves safe."""
    if new_best in before.leaders and before.beta > low:  # the walk landed on the tie itself
        return before.beta
    return (min(before.right, after.beta) + max(after.left, before.beta)) / 2


def safe_interval(laws: Sequence[Distribution], beta: float) -> tuple[float, float]:
    """The interval around β on which the best of `laws` is proved to stay best: one jump.

    At a tie between different laws it is the single point β.

    Examples
    --------
    >>> sure, coin = Distribution([0.3]), Distribution([0, 1])
    >>> [round(end, 2) for end in safe_interval([sure, coin], beta=-10)]
    [-43.28, -2.31]
    """
    beta = checks.finite(beta, "beta")
    actions = Rivals(atoms_of(laws))
    if len(actions.distinct) == 1:
        return -math.inf, math.inf
    _, _, left, right = evaluate(actions, beta)
    return left, right


@dataclass(frozen=True, eq=False, init=False)
class Breaks:
    """What a break finder returns.

    Attributes
    ----------
    breakpoints
        The values of β at which the best action changes, in increasing order.
    actions
        The best action on each interval, from left to right: one more than the breakpoints.
    evaluated_at
        Each β at which the actions were compared, in the order of the search.
    precision
        Breakpoints are good to half of this. `dolfin` merges those of different states that lie
        within it of each other.
    """

    breakpoints: Floats
    actions: Ints
    evaluated_at: Floats
    precision: float

    def __init__(
        self,
        breakpoints: ArrayLike,
        actions: ArrayLike,
        evaluated_at: ArrayLike = (),
        precision: float = 0.0,
    ) -> None:
        checked = checked_answer(breakpoints, actions, evaluated_at, precision)
        for name, value in checked._asdict().items():
            object.__setattr__(self, name, value)  # how a frozen class sets its fields

    def __repr__(self) -> str:
        points = ", ".join(f"{beta:.5g}" for beta in self.breakpoints)
        work = f"{self.evaluated_at.size} evaluations"
        return f"Breaks(breakpoints=[{points}], actions={self.actions.tolist()}, {work})"


#: Called as `finder(laws, beta_range, eps)`. The result needs `breakpoints` and `actions`.
BreakFinder = Callable[[Sequence[Distribution], tuple[float, float], float], Any]
