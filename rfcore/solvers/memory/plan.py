"""A policy that remembers the reward collected so far: its actions, and the returns it gets."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..._engine.common import checks, rounding
from ..._engine.common.checks import Bools, Floats, Ints
from ..._engine.common.progress import progress
from ..._engine.laws.atoms import Atoms
from ...distribution import Distribution
from ...mdp import MDP

#: The most atoms that `MemoryPlan.distribution` holds at once, beyond one for each situation.
MAX_ATOMS = 2_000_000


class Rule(NamedTuple):
    """What to do at one step and state: with a need of `needs[i]`, take `pairs[i]` (see `Step`).

    An exact rule lists every need that can arise, and `slacks` says how far rounding may have moved
    each. A rule without slacks accepts any need, and rounds it up to the next one that it lists.
    """

    needs: Floats
    pairs: Ints
    slacks: Floats | None = None

    def choose(self, need: Floats, slack: Floats) -> Ints:
        """The pair for each of several needs."""
        if self.slacks is None:
            return self.pairs[self.needs.searchsorted(need - slack)]
        after = self.needs.searchsorted(need).clip(max=self.needs.size - 1)
        before = (after - 1).clip(min=0)
        nearer = need - self.needs[before] < self.needs[after] - need
        return self.pairs[np.where(nearer, before, after)]


Rules = list[dict[int, Rule]]  # rules[step][state]


def rules_without_memory(pairs: Ints) -> Rules:
    """The rules of a policy that takes `pairs[step, state]` whatever the need."""
    always = {pair: Rule(np.array([np.inf]), np.array([pair])) for pair in np.unique(pairs)}
    return [{s: always[pair] for s, pair in enumerate(row)} for row in pairs]


@dataclass(frozen=True, eq=False)
class MemoryPlan:
    """A policy that looks at the reward collected so far, and what it achieves.

    Attributes
    ----------
    value
        The threshold probability, VaR or CVaR that the policy is sure to achieve, or to improve on.
    target
        The return that the policy tries to beat.
    size
        The number of (step, state, need) situations that were solved.
    """

    value: float
    target: float
    size: int
    _mdp: MDP
    _rules: Rules
    _bound: float

    @property
    def bound(self) -> float:
        """No policy does better than this. It equals `value` when the plan is exact."""
        return self._bound

    def action(self, step: int, state: Hashable, collected: float) -> Hashable:
        """What to do in a state, given the (discounted) reward collected before `step`.

        A plan that was solved exactly refuses a situation that no path leads to.
        """
        mdp = self._mdp
        if mdp.endless and checks.whole(step, "step", 0) >= mdp.horizon - 1:
            return mdp.available(mdp.horizon - 1, state)[0]  # the one to repeat for ever
        step = checks.whole(step, "step", 0, mdp.horizon - 1)
        total = np.array([checks.finite(collected, "collected")])
        need, slack = self._need(step, total)
        rule = self._rules[step].get(self._mdp.index(state))
        if rule is None or not (
            rule.slacks is None or (np.abs(rule.needs - need) <= rule.slacks + slack).any()
        ):
            raise ValueError(f"step {step}, state {state!r}: no path there collects {collected}")
        return self._mdp.actions[self._mdp.steps[step].action[rule.choose(need, slack)[0]]]

    def simulate(self, episodes: int = 10_000, seed: Any = None) -> Floats:
        """The returns of independent runs of the policy. The same seed gives the same runs."""
        episodes = checks.whole(episodes, "episodes", 1, 100_000_000)
        mdp, rng = self._mdp, np.random.default_rng(seed)
        states, collected = rng.choice(mdp.n_states, episodes, p=mdp.start), np.zeros(episodes)
        for t in progress("Simulating", range(mdp.horizon), mdp.horizon):
            pairs = np.empty_like(states)
            for s, runs in _groups(states):
                pairs[runs] = self._rules[t][s].choose(*self._need(t, collected[runs]))
            for pair, runs in _groups(pairs):
                next_states, probs, rewards = mdp.steps[t].outcomes(pair)
                drawn = rng.choice(probs.size, runs.size, p=probs)
                states[runs] = next_states[drawn]
                collected[runs] += mdp.discount**t * rewards[drawn]
        return collected

    def distribution(self) -> Distribution:
        """The exact distribution of the return. If it has too many atoms, use `simulate`."""
        mdp = self._mdp
        # For each state: the rewards so far, their slacks, and the logarithms of their chances.
        atoms = {s: np.array([[0], [0], [np.log(p)]]) for s, p in enumerate(mdp.start) if p}
        for t, step in enumerate(mdp.steps):
            arriving, count = defaultdict(list), 0
            for s, (collected, slacks, logs) in atoms.items():
                for pair, at in _groups(self._rules[t][s].choose(*self._need(t, collected))):
                    count += at.size * step.counts[pair]
                    if count > MAX_ATOMS + self.size * step.counts.max() * self._is_exact:
                        raise ValueError(
                            f"by step {t} the distribution of the return has too many atoms. "
                            "Draw from it instead: Distribution(plan.simulate(100_000))"
                        )
                    offered = outcomes(mdp, t, np.array([pair]))
                    for next_state, prob, reward, slack in zip(*offered, strict=True):
                        total = rounding.add(collected[at], slacks[at], reward, slack)
                        arriving[next_state].append([*total, logs[at] + np.log(prob)])
            atoms = {s: _pooled(np.hstack(parts)) for s, parts in arriving.items()}
        returns, slacks, logs = np.hstack(list(atoms.values()))
        errors = mdp._tail_errors[list(atoms)]
        moved = errors.repeat([part.shape[1] for part in atoms.values()]) if errors.any() else None
        return Distribution._of(Atoms(returns, np.exp(logs), slacks, logs, moved).merged())

    @property
    def _is_exact(self) -> bool:
        return next(iter(self._rules[0].values())).slacks is not None

    def _need(self, step: int, collected: Floats) -> tuple[Floats, Floats]:
        """The need, and how far the additions that gave `collected` may have moved it."""
        size = np.maximum(abs(self.target), np.abs(collected))
        return self.target - collected, rounding.slack(size) + step * np.spacing(size)

    def __repr__(self) -> str:
        bound = "" if self.bound == self.value else f", bound={self.bound:.6g}"
        return (
            f"MemoryPlan(value={self.value:.6g}{bound}, target={self.target:.6g}, size={self.size})"
        )


def outcomes(mdp: MDP, t: int, pairs: Ints) -> tuple[list[int], Floats, Floats, Floats]:
    """The next states, probabilities, discounted rewards and their slacks, of several pairs."""
    step, weight = mdp.steps[t], mdp.discount**t
    at = step.outcomes_of(pairs)
    slacks = step.slack_of_rewards(at, weight)
    return step.next_state[at].tolist(), step.prob[at], weight * step.reward[at], slacks


def cheapest(q: Floats) -> tuple[Floats, Ints]:
    """The least of each column of costs q[action, need], and the lowest action that ties for it."""
    return q.min(axis=0), ties_for_least(q).argmax(axis=0)


def ties_for_least(q: Floats) -> Bools:
    """Which entries equal the least of their column, but for rounding."""
    least = q.min(axis=0)
    return q <= least + rounding.slack(least)


def equal_runs(values: Floats, slacks: Floats) -> tuple[Ints, Ints]:
    """The order that sorts sums of rewards, and where each run of equal ones then starts.

    A sum in which huge rewards cancelled has a wide slack. Precise sums that lie within that slack
    must stay apart, so only the narrowest slack counts here.
    """
    order = np.argsort(values, kind="stable")
    values = values[order]
    return order, rounding.runs(values, np.maximum(rounding.slack(values), slacks.min()))


def _pooled(atoms: Floats) -> Floats:
    order, starts = equal_runs(atoms[0], atoms[1])
    values, slacks, logs = atoms[:, order]
    pooled = np.minimum.reduceat(slacks, starts), np.logaddexp.reduceat(logs, starts)
    return np.array([values[starts], *pooled])


def _groups(labels: Ints) -> Iterator[tuple[int, Ints]]:
    """Each different label, with the positions that hold it."""
    order = np.argsort(labels, kind="stable")
    found, starts = np.unique(labels[order], return_index=True)
    return zip(found.tolist(), np.split(order, starts[1:]), strict=True)
