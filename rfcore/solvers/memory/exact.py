"""Backward induction on (state, need), over every need that can arise.

At the end, a need that is not met costs 1, so the expected cost is the chance of failing. With
`shortfall` it costs the amount that is still missing. Among the actions with the least expected
cost, we take the one whose return to come has the highest mean.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..._engine.common import rounding
from ..._engine.common.checks import Floats
from ..._engine.common.progress import backward
from ...mdp import MDP
from ...planning import solve_entrm
from .plan import Rule, Rules, cheapest, equal_runs, outcomes, ties_for_least

#: A cost that underflows stays at this, so that "very unlikely" never ties with "impossible".
TINY = 5e-324


class TooLarge(ValueError):
    """The work would pass its limit."""


class Solution(NamedTuple):
    """The least expected cost for each of the sorted targets, and the rules that achieve it.

    `size` counts the situations that were solved.
    """

    targets: Floats
    costs: Floats
    rules: Rules
    size: int


class BestMeans(Solution):
    """A solution whose ties were broken by the mean. `means` has that of each target's return."""

    means: Floats


class Sums(NamedTuple):
    """Different sums of rewards, in increasing order.

    Many paths may give the same sum, each with its own slack, which is how far rounding may have
    moved it. `least` and `most` are the smallest and the largest of those slacks.
    """

    values: Floats
    least: Floats
    most: Floats

    def minus(self, rewards: Floats, slacks: Floats) -> "Sums":
        """Subtract each reward from all the sums, with a row for each reward.

        If a subtraction loses more than the slack, we round up, which can only overstate a need.
        """
        values, lost = rounding.two_sum(self.values, -rewards[:, None])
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
    # CVaR divides the shortfall by α, which may be tiny, so a shortfall that is only rounding must
    # count as 0. We forgive no more than the rounding on the safest policy's paths. Otherwise a
    # policy could hide a true shortfall in the wide slack of huge rewards that cancel.
    each_step = float(rounding.slack(best_worst_case(mdp)))
    forgiven = max(rounding.NEGLIGIBLE, mdp.horizon * each_step)
    cost: dict[int, Any] = {
        s: need * (need > slack.clip(max=forgiven)) if shortfall else 1.0 * (need >= -slack)
        for s, (need, slack, _) in needs[-1].items()
    }
    mean = {s: np.zeros(cost[s].size) for s in cost}
    rules: Rules = [{} for _ in mdp.steps]
    for t, step in backward(mdp.steps, "Planning with memory"):
        later_cost, later_mean, cost, mean = cost, mean, {}, {}
        for s, need in needs[t].items():
            pairs = np.unique(step.menu[s])
            next_states, probs, rewards, slacks = outcomes(mdp, t, pairs)
            after = zip(next_states, need.minus(rewards, slacks).values, strict=True)
            places = [(u, needs[t + 1][u].values.searchsorted(n)) for u, n in after]
            costs = np.array([later_cost[u][at] for u, at in places])
            means = np.array([later_mean[u][at] for u, at in places]) + rewards[:, None]
            firsts = step.first[pairs] - step.first[pairs[0]]
            q_cost = np.add.reduceat(_weighted(probs[:, None], costs), firsts)
            q_mean = np.add.reduceat(probs[:, None] * means, firsts)
            least, best = cheapest(np.where(ties_for_least(q_cost), -q_mean, np.inf))
            cost[s], mean[s] = q_cost.min(axis=0), -least
            rules[t][s] = Rule(need.values, pairs[best], need.most)
    costs = np.sum([_weighted(mdp.start[s], cost[s]) for s in cost], axis=0)
    size = sum(rule.needs.size for step in rules for rule in step.values())
    solution = BestMeans(targets, costs, rules, size)
    solution.means = np.sum([mdp.start[s] * mean[s] for s in mean], axis=0)
    return solution


def best_worst_case(mdp: MDP) -> float:
    """The highest return that a policy can be sure of. The best VaR and CVaR are no lower."""
    return solve_entrm(mdp, -np.inf).value


def possible_targets(mdp: MDP, max_work: int) -> Floats:
    """The targets worth trying, in increasing order. Each is the return of some path.

    Of those under the best worst case we keep only the highest, which VaR may have to beat.
    """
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
    """prob × cost, kept from underflowing to 0."""
    return np.maximum(prob * cost, np.minimum(cost, TINY))
