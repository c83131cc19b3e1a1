"""The bookkeeping of FindBreaks: one state's laws on common atoms, and who leads where."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..common import rounding
from ..common.checks import Floats, Ints
from ..common.entropic import entropic_mean, usable_beta
from ..laws.atoms import Atoms, common_atoms
from ..one_beta.ties import steady_choice

SAME_CHANCE = 1e-12  # probabilities this close, as a share of their size, are equal
PATIENCE = 2_500  # evaluations before the search turns to duels
MAX_EVALUATIONS = 100_000

Interval = tuple[float, float]


class Lead(NamedTuple):
    """The EntRM of the best law and of a rival, and the ends of the range of their atoms."""

    best: float
    second: float
    lowest: float
    highest: float


class Rivals:
    """The different laws among a state's actions, ready to be compared at one β after another.

    As in the paper, the best is measured against the runner-up, on the range of all the atoms.
    That jumps poorly, or loses the lead in rounding, when one action has a huge penalty or when
    two laws share their extreme atoms. Then the best meets each rival in a *duel*: only the mass
    on which the two differ is compared. That has the same winner at every β.
    """

    def __init__(self, laws: Sequence[Atoms]) -> None:
        self.atoms, self._slacks, probs, logs = common_atoms(laws)
        same = (np.abs(probs[:, None] - probs) <= SAME_CHANCE * probs).all(axis=2)
        self._rare = any(law.logs is not None for law in laws)
        if self._rare:
            same &= np.isclose(logs[:, None], logs, rtol=SAME_CHANCE).all(axis=2)
        self.distinct = np.flatnonzero(same.argmax(axis=1) == np.arange(len(laws)))
        self.probs, self._logs = probs[self.distinct], logs[self.distinct]
        self.lowest, self.highest = float(self.atoms[0]), float(self.atoms[-1])
        self._ends = [laws[a].values[[0, -1]].tolist() for a in self.distinct.tolist()]
        size = max(-self.lowest, self.highest)
        self.resolution = float(rounding.slack(size))
        sizes = [max(-law.values[0], law.values[-1]) or size for law in laws]
        gaps = np.sort(np.diff(self.atoms))
        detail = min(min(sizes), 10 * gaps[gaps.size // 4] if gaps.size else size)
        self._duelling = self._rare or size > 1e6 * detail
        self._count = 0
        self._difference = cache(self._difference_of)

    def entrm(self, beta: float) -> Floats:
        """The EntRM of every law."""
        if not self._duelling and 0.1 < abs(beta) * (self.highest - self.lowest) < 600:
            end = self.lowest if beta < 0 else self.highest  # here the plain formula is safe
            return end + np.log(self.probs @ np.exp(beta * (self.atoms - end))) / beta
        return _entrm_of_rows(self.atoms, self.probs, self._logs, beta)

    def rank(self, beta: float) -> tuple[list[int], list[Lead]]:
        """The best actions at β, and the leads that the best must keep. A tie is a lead of 0."""
        self._count += 1
        if self._count > PATIENCE:
            self._duelling = True
        if self._count > MAX_EVALUATIONS:
            raise ValueError(
                f"FindBreaks has made {MAX_EVALUATIONS:,} evaluations and is only at beta = "
                f"{beta:g}: two actions are almost tied. Raise eps, or use exact_breaks"
            )
        values = self.entrm(beta)
        if self._duelling:
            return self._duels(beta, values)
        second, best = sorted(values.tolist())[-2:]
        leaders = self.distinct[values >= best - self.resolution].tolist()
        tied = best - second <= self.resolution
        return leaders, [Lead(best, best if tied else second, self.lowest, self.highest)]

    def _duels(self, beta: float, values: Floats) -> tuple[list[int], list[Lead]]:
        doubts = rounding.slack(np.abs(values) + np.abs(self._ends).min(axis=1))
        least, most = (values - doubts).tolist(), (values + doubts).tolist()

        def meet(a: int, b: int) -> Lead:
            """A clear lead needs only the two laws' own range, which is quicker."""
            if least[a] - most[b] > 10 * (doubts[a] + doubts[b]) and self._count <= PATIENCE:
                ends = self._ends[a] + self._ends[b]
                return Lead(least[a], most[b], min(ends), max(ends))
            return self._duel(a, b, beta)

        leader = int(values.argmax())
        for _ in self.distinct:
            leads = {a: meet(leader, a) for a in range(len(self.probs)) if a != leader}
            ahead = [a for a, lead in leads.items() if lead.second > lead.best]
            if not ahead:
                break
            leader = ahead[0]
        level = [a not in leads or leads[a].second >= leads[a].best for a in range(len(self.probs))]
        return self.distinct[level].tolist(), list(leads.values())

    def _duel(self, a: int, b: int, beta: float) -> Lead:
        atoms, slacks, probs, logs = self._difference(a, b)
        origin = atoms[0] if abs(atoms[0]) > atoms[-1] - atoms[0] else 0.0  # a common offset
        mine, theirs = _entrm_of_rows(atoms - origin, probs, logs, beta).tolist()
        nearest = np.abs(atoms - origin - mine).argmin()
        doubt = rounding.slack(min(abs(atoms[[0, -1]] - origin)) + abs(mine))
        if abs(mine - theirs) <= max(doubt, min(slacks[nearest], rounding.NEGLIGIBLE)):
            theirs = mine
        return Lead(mine, theirs, float(atoms[0] - origin), float(atoms[-1] - origin))

    def _difference_of(self, a: int, b: int) -> tuple[Floats, Floats, Floats, Floats]:
        """Two laws: the mass that a has and b lacks, and the reverse, each scaled to sum to 1."""
        pair = self._logs[[a, b]]
        logs = difference(pair)
        if np.isinf(logs.max(axis=1)).any():
            logs = pair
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


def difference(pair: Floats) -> Floats:
    """From ln p and ln q, the logarithms of p − q and of q − p where they are positive."""
    high, low = pair.max(axis=0), pair.min(axis=0)
    differ = ~np.isclose(high, low, rtol=1e-15, atol=SAME_CHANCE)
    logs = np.full(pair.shape, -np.inf)
    excess = high[differ] + np.log(-np.expm1(low[differ] - high[differ]))
    logs[pair.argmax(axis=0)[differ], np.flatnonzero(differ)] = excess
    # A rare atom's mass comes from a likely one, in whose probability it may not show.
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
    if beta == 0:
        return probs @ atoms
    possible = np.where(-np.inf < logs.T, atoms[:, None], atoms[probs.argmax(axis=1)])
    return entropic_mean(possible, probs.T, usable_beta(beta), logs.T)
