"""Backward induction on (state, need), over every need that can arise.

The cost at the end is 1 for a need that is not yet met, or with `shortfall`, what is left of it.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..._engine.common import rounding
from ..._engine.common.checks import Floats
from ..._engine.common.progress import backward
from ...mdp import MDP
from ...planning import solve_entrm
from .plan import Rule, Rules, cheapest, equal_runs, outcomes

#: A cost that underflows stays at this, so that "very unlikely" never ties with "impossible".
TINY = 5e-324


class TooLarge(ValueError):
    """The work would pass its limit."""


class Solution(NamedTuple):
    """The least expected cost for each of the sorted targets, and the rules that achieve it."""

    targets: Floats
    costs: Floats
    rules: Rules
    size: int


class Sums(NamedTuple):
    """Different sums of rewards, sorted, with the least and most slack of the paths to each."""

    values: Floats
    least: Floats
    most: Floats

    def minus(self, rewards: Floats, slacks: Floats) -> "Sums":
        """A row of sums for each reward taken off. Where digits that matter are lost, round up."""
        values, lost = rounding.add(self.values, np.zeros(()), -rewards[:, None], np.zeros(()))
        coarse = lost > self.least
        raised = np.spacing(np.abs(values[coarse]))
        values[coarse] += raised
        lost[coarse] += raised
        lost += slacks[:, None]
        return Sums(values, self.least + lost, self.most + lost)


Needs = list[dict[int, Sums]]  # needs[step][state]


def solve_exactly(mdp: MDP, targets: Floats, shortfall: bool, max_work: int) -> Solution:
    """Find the needs going forward, then the best action for each going backward."""
    needs = _reachable_needs(mdp, targets, max_work)
    # A tiny α would magnify a shortfall that is only rounding. But no path may have more forgiven
    # than the safest policy needs, or passing through huge rewards would pay.
    each_step = float(rounding.slack(best_worst_case(mdp)))
    forgiven = max(rounding.NEGLIGIBLE, mdp.horizon * each_step)
    cost: dict[int, Any] = {
        s: need * (need > slack.clip(max=forgiven)) if shortfall else 1.0 * (need >= -slack)
        for s, (need, slack, _) in needs[-1].items()
    }
    rules: Rules = [{} for _ in mdp.steps]
    for t, step in backward(mdp.steps, "Planning with memory"):
        later, cost = cost, {}
        for s, need in needs[t].items():
            pairs = np.unique(step.menu[s])
            next_states, probs, rewards, slacks = outcomes(mdp, t, pairs)
            after = zip(next_states, need.minus(rewards, slacks).values, strict=True)
            costs = np.array([later[u][needs[t + 1][u].values.searchsorted(n)] for u, n in after])
            firsts = step.first[pairs] - step.first[pairs[0]]
            cost[s], best = cheapest(np.add.reduceat(_weighted(probs[:, None], costs), firsts))
            rules[t][s] = Rule(need.values, pairs[best], need.most)
    costs = np.sum([_weighted(mdp.start[s], cost[s]) for s in cost], axis=0)
    size = sum(rule.needs.size for step in rules for rule in step.values())
    return Solution(targets, costs, rules, size)


def best_worst_case(mdp: MDP) -> float:
    """The highest return that a policy can be sure of. The best VaR and CVaR are no lower."""
    return solve_entrm(mdp, -np.inf).value


def possible_targets(mdp: MDP, max_work: int) -> Floats:
    """The returns of all paths, in increasing order from the last one under the best worst case."""
    needs, slacks, _ = _distinct(list(_reachable_needs(mdp, np.zeros(1), max_work)[-1].values()))
    under = np.count_nonzero(2 * slacks - needs < best_worst_case(mdp))
    return np.sort(0.0 - needs)[max(under - 1, 0) :]


def _reachable_needs(mdp: MDP, targets: Floats, max_work: int) -> Needs:
    slacks = rounding.slack_of_given(targets)
    first = Sums(targets, slacks, slacks)
    needs: Needs = [dict.fromkeys(np.flatnonzero(mdp.start).tolist(), first)]
    work = 0
    for t, step in enumerate(mdp.steps):
        counts = np.bincount(step.state, step.counts)
        sizes = {s: need.values.size for s, need in needs[t].items()}
        # Visiting an outcome costs as much as about 50 needs.
        now = sum(int(counts[s]) * (size + 50) for s, size in sizes.items())
        if work + now * (mdp.horizon - t) > max_work:
            raise TooLarge(
                f"planning with memory is too large: by step {t} of {mdp.horizon} there are "
                f"{sum(sizes.values()):,} combinations of state and reward so far, and at that "
                f"rate the work passes max_work = {max_work:,}. Give tolerance=, in units of "
                "reward, for a policy that is proved to be that close to the optimum"
            )
        work += now
        arriving = defaultdict(list)
        for s, need in needs[t].items():
            next_states, _, rewards, slacks = outcomes(mdp, t, np.unique(step.menu[s]))
            for next_state, *row in zip(next_states, *need.minus(rewards, slacks), strict=True):
                arriving[next_state].append(Sums(*row))
        needs.append({s: _distinct(arriving.pop(s)) for s in list(arriving)})
    return needs


def _distinct(parts: list[Sums]) -> Sums:
    """Merge sums that are equal but for rounding into the highest of them."""
    values, least, most = (np.concatenate(column) for column in zip(*parts, strict=True))
    order, starts = equal_runs(values, least)
    values = values[order]
    highest = np.maximum.reduceat(values, starts)
    moved = np.repeat(highest, np.diff(starts, append=values.size)) - values
    return Sums(
        highest,
        np.minimum.reduceat(least[order] + moved, starts),
        np.maximum.reduceat(most[order] + moved, starts),
    )


def _weighted(prob: Floats, cost: Floats) -> Floats:
    return np.maximum(prob * cost, np.minimum(cost, TINY))
