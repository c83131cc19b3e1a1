"""The bookkeeping of FindBreaks: one state's laws on common atoms, and who leads where."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..common import rounding
from ..common.checks import Floats, Ints
from ..common.entropic import entropic_mean, usable_beta
from ..laws.atoms import Atoms, common_atoms
from ..models.ties import steady_choice

SAME_CHANCE = 1e-12  # probabilities this close, as a share of their size, are equal
SLOW_SEARCH = 2_500  # evaluations after which the jumps have proved too short
MAX_EVALUATIONS = 100_000

Interval = tuple[float, float]


class Lead(NamedTuple):
    """The EntRM of the best law and of a rival, and the least and the most that either can pay."""

    best: float
    second: float
    lowest: float
    highest: float


class Rivals:
    """The different laws among a state's actions, ready to be compared at one β after another.

    The paper compares the best law with the runner-up, and jumps by their gap as a share of the
    range of all the atoms. That is what `rank` does, as a rule. But the jumps are tiny, or the gap
    is lost in rounding, if one action has a huge penalty or two laws share their extreme atoms.
    Then it compares the best law with each rival in turn, *pairwise*, on those two laws alone.

    Attributes
    ----------
    distinct
        The positions of the laws that differ. Of identical laws, only the first is kept.
    atoms, probs
        The values that any law takes, and each distinct law's probabilities of them, in a row.
    """

    def __init__(self, laws: Sequence[Atoms]) -> None:
        self.atoms, self._slacks, probs, logs = common_atoms(laws)
        same = (np.abs(probs[:, None] - probs) <= SAME_CHANCE * probs).all(axis=2)
        if underflows := any(law.logs is not None for law in laws):
            same &= np.isclose(logs[:, None], logs, rtol=SAME_CHANCE).all(axis=2)
        self.distinct = np.flatnonzero(same.argmax(axis=1) == np.arange(len(laws)))
        self.probs, self._logs = probs[self.distinct], logs[self.distinct]
        self.lowest, self.highest = float(self.atoms[0]), float(self.atoms[-1])
        self._ends = [laws[a].values[[0, -1]].tolist() for a in self.distinct.tolist()]
        size = max(-self.lowest, self.highest)
        self.resolution = float(rounding.slack(size))  # two EntRMs this close are a tie

        # The finest detail that may matter: the smallest law, or a usual gap between atoms.
        sizes = [max(-law.values[0], law.values[-1]) or size for law in laws]
        gaps = np.sort(np.diff(self.atoms))
        detail = min(min(sizes), 10 * gaps[gaps.size // 4] if gaps.size else size)
        self._pairwise = underflows or size > 1e6 * detail
        self._evaluations = 0
        self._unshared = cache(self._unshared_mass)

    def entrm(self, beta: float) -> Floats:
        """The EntRM of every law."""
        # In this range the plain formula neither overflows nor loses digits, and it is quicker.
        if not self._pairwise and 0.1 < abs(beta) * (self.highest - self.lowest) < 600:
            end = self.lowest if beta < 0 else self.highest
            return end + np.log(self.probs @ np.exp(beta * (self.atoms - end))) / beta
        return _entrm_of_rows(self.atoms, self.probs, self._logs, beta)

    def rank(self, beta: float) -> tuple[list[int], list[Lead]]:
        """The best actions at β, and the leads that the best must keep. A tie is a lead of 0."""
        self._evaluations += 1
        if self._evaluations > SLOW_SEARCH:
            self._pairwise = True
        if self._evaluations > MAX_EVALUATIONS:
            raise ValueError(
                f"FindBreaks has made {MAX_EVALUATIONS:,} evaluations and is only at beta = "
                f"{beta:g}: two actions are almost tied. Raise eps, or use exact_breaks"
            )
        values = self.entrm(beta)
        if self._pairwise:
            return self._rank_pairwise(beta, values)
        second, best = sorted(values.tolist())[-2:]
        leaders = self.distinct[values >= best - self.resolution].tolist()
        tied = best - second <= self.resolution
        return leaders, [Lead(best, best if tied else second, self.lowest, self.highest)]

    def _rank_pairwise(self, beta: float, values: Floats) -> tuple[list[int], list[Lead]]:
        """`rank`, with a lead over each rival."""
        slacks = rounding.slack(np.abs(values) + np.abs(self._ends).min(axis=1))
        least, most = (values - slacks).tolist(), (values + slacks).tolist()

        def lead_of(a: int, b: int) -> Lead:
            is_clear = least[a] - most[b] > 10 * (slacks[a] + slacks[b])
            if is_clear and self._evaluations <= SLOW_SEARCH:  # the two laws' own range will do
                ends = self._ends[a] + self._ends[b]
                return Lead(least[a], most[b], min(ends), max(ends))
            return self._lead_on_unshared_mass(a, b, beta)

        # Rounding may have put the wrong law first. If a rival proves to be ahead, it takes over.
        leader = int(values.argmax())
        for _ in self.distinct:
            leads = {a: lead_of(leader, a) for a in range(len(self.probs)) if a != leader}
            ahead = [a for a, lead in leads.items() if lead.second > lead.best]
            if not ahead:
                break
            leader = ahead[0]
        tied = [a not in leads or leads[a].second >= leads[a].best for a in range(len(self.probs))]
        return self.distinct[tied].tolist(), list(leads.values())

    def _lead_on_unshared_mass(self, a: int, b: int, beta: float) -> Lead:
        """Compare only the mass on which two laws differ.

        What they share adds the same to E[exp(βX)] for both, so the winner is the same at every β.
        """
        atoms, slacks, probs, logs = self._unshared(a, b)
        offset = atoms[0] if abs(atoms[0]) > atoms[-1] - atoms[0] else 0.0  # it would cost digits
        atoms = atoms - offset
        first, second = _entrm_of_rows(atoms, probs, logs, beta).tolist()
        # They tie if they are within the rounding of the formula, or of the atom that decides it.
        of_formula = rounding.slack(min(abs(atoms[[0, -1]])) + abs(first))
        of_atom = min(slacks[np.abs(atoms - first).argmin()], rounding.NEGLIGIBLE)
        if abs(first - second) <= max(of_formula, of_atom):
            second = first
        return Lead(first, second, float(atoms[0]), float(atoms[-1]))

    def _unshared_mass(self, a: int, b: int) -> tuple[Floats, Floats, Floats, Floats]:
        """The mass that a has and b lacks, and the reverse, each scaled up to make a law.

        It gives their atoms and those atoms' slacks, then [law, atom] of p and of ln p.
        """
        both = self._logs[[a, b]]
        logs = difference(both)
        if np.isinf(logs.max(axis=1)).any():  # one has nothing of its own, but for rounding
            logs = both
        logs = logs - np.logaddexp.reduce(logs, axis=1, keepdims=True)
        kept = np.isfinite(logs).any(axis=0)
        return self.atoms[kept], self._slacks[kept], np.exp(logs[:, kept]), logs[:, kept]

    def settle_ties(self, leaders: Sequence[list[int]]) -> Ints:
        """One action from each list of `leaders`, so that it changes as seldom as possible."""
        if all(len(tied) == 1 for tied in leaders):
            return np.array([tied[0] for tied in leaders])
        leads = np.zeros((len(leaders), 1, self.distinct[-1] + 1), dtype=bool)
        for row, tied in zip(leads, leaders, strict=True):
            row[0, tied] = True
        return steady_choice(leads, restart=np.arange(len(leads)) == 0)[:, 0]


def difference(both: Floats) -> Floats:
    """From the rows ln p and ln q, the rows ln(p − q) and ln(q − p), or −∞ where not positive."""
    high, low = both.max(axis=0), both.min(axis=0)
    differ = ~np.isclose(high, low, rtol=1e-15, atol=SAME_CHANCE)
    logs = np.full(both.shape, -np.inf)
    excess = high[differ] + np.log(-np.expm1(low[differ] - high[differ]))
    logs[both.argmax(axis=0)[differ], np.flatnonzero(differ)] = excess
    # The two rows must have the same total. If one falls short, it gave a very rare atom's mass
    # to the likeliest atom, where rounding hid it: 1 − 1e-20 is 1 in a float. Put it back there.
    totals = np.logaddexp.reduce(logs, axis=1)
    if not differ[likeliest := low.argmax()] and totals.max() > totals.min() + 1e-6:
        missing = totals.max() + np.log(-np.expm1(totals.min() - totals.max()))
        logs[totals.argmin(), likeliest] = missing
    return logs


def overlap(intervals: Iterable[Interval]) -> Interval:
    """The part that several intervals have in common."""
    lefts, rights = zip(*intervals, strict=True)
    return max(lefts), min(rights)


def _entrm_of_rows(atoms: Floats, probs: Floats, logs: Floats, beta: float) -> Floats:
    """The EntRM of each row's law. An atom that a law lacks is replaced by its likeliest."""
    if beta == 0:
        return probs @ atoms
    possible = np.where(-np.inf < logs.T, atoms[:, None], atoms[probs.argmax(axis=1)])
    return entropic_mean(possible, probs.T, usable_beta(beta), logs.T)
