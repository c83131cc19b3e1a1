"""The optimality front: a list of policies, each with its interval of β."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from ._engine.common import caveats, checks
from ._engine.common.checks import Floats, Ints
from ._engine.common.tables import Table, printable
from ._engine.every_beta import front_tables, scoring
from ._engine.every_beta.decisions import Decisions
from ._engine.every_beta.law_cache import LawCache, OnDemand
from ._engine.every_beta.second_look import is_worth_it, with_plans_near
from .distribution import Distribution, Measure
from .gpi import Choice, gpi
from .mdp import MDP
from .returns import MAX_ATOMS, law_of_pairs


@dataclass(frozen=True, eq=False)
class Front:
    """Every policy that is optimal for EntRM on some part of a range of β.

    `dolfin` and `optimality_front` make one. In a notebook it displays as a table.

    Attributes
    ----------
    mdp, beta_range
        The problem that was solved.
    evaluations
        How many times the actions of one state, at one step, were compared at one β.
    tolerance
        For `optimality_front`, how far under the optimal EntRM a policy may be on its interval.
        None for `dolfin`, whose precision is in β.
    exact
        False for a short list, which leaves out policies that gain less than `tolerance`.

    Examples
    --------
    >>> import rfcore as rf
    >>> front = rf.optimality_front(rf.envs.inventory(), beta_range=(-20, 0))
    >>> front
    Front(27 policies for β in [-20, 0])
    >>> round(front.maximize(lambda law: rf.cvar(law, 0.05)).value, 4)
    0.8131
    """

    mdp: MDP
    beta_range: tuple[float, float]
    _decisions: Sequence[Decisions]  # for each step, its actions along β
    evaluations: int
    tolerance: float | None = None
    _max_atoms: int = MAX_ATOMS
    _laws: dict[int, Distribution] = field(default_factory=dict)  # those already known
    exact: bool = True
    _second_look: bool = False  # whether `maximize` also looks between the listed policies

    @cached_property
    def breakpoints(self) -> Floats:
        """Each β inside the range at which the decision at some (step, state) changes, sorted."""
        return checks.read_only(np.unique(np.concatenate([d.cuts for d in self._decisions])))

    @cached_property
    def intervals(self) -> tuple[tuple[float, float], ...]:
        """The (low, high) range of β of each policy."""
        low, high = self.beta_range
        return tuple(pairwise([low, *self.breakpoints.tolist(), high]))

    @property
    def policies(self) -> Sequence[Ints]:
        """The policies from low β to high: one more than the breakpoints."""
        return OnDemand(len(self.intervals), self._policy)

    @property
    def distributions(self) -> Sequence[Distribution]:
        """The return law of each policy, computed when first asked for."""
        return OnDemand(len(self.intervals), self._law_cache)

    def index_at(self, beta: float) -> int:
        """The position of the policy that is optimal at β. A breakpoint belongs to its right."""
        low, high = self.beta_range
        if not low <= checks.number(beta, "beta") <= high:
            raise ValueError(f"beta = {beta} is outside the front's range ({low:g}, {high:g})")
        return int(np.searchsorted(self.breakpoints, beta, "right"))

    def policy_at(self, beta: float) -> Ints:
        """The policy that is optimal at β."""
        return self._policy(self.index_at(beta))

    def _policy(self, k: int) -> Ints:
        low, _ = self.intervals[k]
        return np.array([decisions.after(low) for decisions in self._decisions])

    @cached_property
    def _law_cache(self) -> LawCache:
        """Called with k, it gives the law of policy k, and builds each law only once."""
        make = partial(law_of_pairs, self.mdp, start=self.mdp.start, max_atoms=self._max_atoms)
        return LawCache(self.mdp, self.policies, make, self._laws)

    # The rest are short cuts to GPI and to the tables.

    def maximize(self, measure: Measure) -> Choice:
        """GPI: the policy whose return law has the highest `measure`, any function of a law.

        Every policy is scored. Among equals it takes the one nearest to β = 0. On the short list
        of a small model it then looks between the winner's neighbours, for a better policy still.
        """
        return self._choose(measure, sign=1)

    def minimize(self, measure: Measure) -> Choice:
        """GPI: the policy whose return law has the lowest `measure`. See `maximize`.

        It is for a measure of harm, such as the chance of ruin. Costs go into the model as
        negative rewards, and their mean or CVaR is then to be maximised.
        """
        return self._choose(measure, sign=-1)

    def _choose(self, measure: Measure, sign: int) -> Choice:
        twice = self._second_look and is_worth_it(self.mdp, self.intervals)
        choice = self._look_twice(measure, sign) if twice else gpi(self, measure, sign)
        scoring.warn_if_lower_is_better(measure, sign, choice.law, choice.value)
        return choice

    def _look_twice(self, measure: Measure, sign: int) -> Choice:
        """GPI, then GPI again on a list with all these policies and more near the first winner."""
        with caveats.projections_muted():  # the second choice will voice any doubts
            first = gpi(self, measure, sign)
        decisions = with_plans_near(self.mdp, self._decisions, self.breakpoints, first.index)
        longer = replace(self, _decisions=decisions, _laws={})
        longer._law_cache.borrow(self._law_cache)
        second = gpi(longer, measure, sign)
        if sign * second.value <= sign * first.value or second.interval[0] in self.breakpoints:
            return first
        beta = second.interval[0]
        return replace(second, index=self.index_at(beta), interval=(beta, beta))

    def scores(self, measure: Measure) -> Floats:
        """The measure of each policy's return law."""
        score = scoring.Scorer(measure)
        scores = np.array([score(law) for law in scoring.each_law(self)])
        scoring.warn_of_scores(score, self)
        return scores

    def table(self) -> Table:
        """Each policy's range of β, and how it differs from the policy above it."""
        return front_tables.changes(self.mdp, self._decisions, self.intervals)

    def compare(self, measures: Mapping[str, Measure]) -> Table:
        """The mean and the named measures of each policy.

        Neighbours with the same return law share a row. If the laws are on a grid, a last column
        gives their `error`.
        """
        return front_tables.scores(self, measures)

    def __repr__(self) -> str:
        low, high = self.beta_range
        count = f"{len(self.intervals)} policies" if self.breakpoints.size else "1 policy"
        kind = "" if self.exact else f", a short list within {self.tolerance:.3g} of the best EntRM"
        return printable(f"Front({count} for β in [{low:g}, {high:g}]{kind})")

    def _repr_html_(self) -> str:
        caption = "" if self.exact else f"<p>{self!r}</p>"
        return caption + self.table()._repr_html_()


def check_front(front: object) -> Front:
    """Refuse anything but a Front, and say how to make one."""
    if not isinstance(front, Front):
        kind = type(front).__name__
        raise ValueError(f"expected a Front, not {kind}: make one with optimality_front or dolfin")
    return front
