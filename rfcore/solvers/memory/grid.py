"""Backward induction on (state, need) in a rounded model, where a reward only shifts an array."""

import numpy as np
from scipy.linalg.blas import daxpy

from ..._engine.common.checks import Floats, Ints
from ..._engine.common.progress import backward
from .exact import TINY, BestMeans, Solution, TooLarge
from .plan import Rule, Rules, cheapest, rules_without_memory, ties_for_least
from .rounded import Rounded

#: The most open needs in all, and at one step. They keep the memory used to a few GB.
MAX_NEEDS, MAX_NEEDS_AT_ONCE = 200_000_000, 20_000_000
BATCH = 4096  # needs that are solved together: few enough to stay in the processor's cache


def solve_on_grid(
    model: Rounded, lowest: float, highest: float, max_work: int, best_mean: bool = False
) -> Solution:
    """Solve for the targets from `lowest` to `highest` that lie whole cells above `lowest`.

    Only a model that is rounded down gets rules. They do at least as well on the true model.
    With `best_mean`, actions that tie for the least cost are ranked by their mean.
    """
    mdp, spacing = model.mdp, model.spacing
    needs, _ = checked_needs(model, lowest, highest, max_work, best_mean)
    rules: Rules = [{} for _ in range(model.steps)]
    costs, means = [np.zeros(0)] * mdp.n_states, [np.zeros(0)] * mdp.n_states
    for t, step in backward(mdp.steps[: model.steps], "Planning with memory"):
        rewards, (first, end) = model.rewards(t), needs[t]
        later = _Values(model, t + 1, needs[t + 1][0], costs, means, best_mean, max(end - first))
        for s, pairs in enumerate(np.split(np.arange(len(step.state)), step.menu[1:, 0])):
            pairs = pairs[model.outlooks[t].undominated[pairs]]
            used = step.outcomes_of(pairs)
            action = np.repeat(np.arange(pairs.size), step.counts[pairs])
            outcomes = action, step.next_state[used], step.prob[used], rewards[used]
            costs[s], means[s], best = later.bellman(*outcomes, first[s], int(end[s] - first[s]))
            if not model.up:
                cells, chosen = _rule(model, t, s, first[s], pairs[best], best_mean)
                rules[t][s] = Rule(cells * spacing + lowest % spacing, chosen)

    # Drawing the first state is like one more step, with a single action and no reward.
    cell, count = _target_cells(model, lowest, highest)
    starts = np.flatnonzero(mdp.start)
    outcomes = np.zeros_like(starts), starts, mdp.start[starts], np.zeros(starts.size)
    later = _Values(model, 0, needs[0][0], costs, means, best_mean, count)
    cost, mean, _ = later.bellman(*outcomes, cell, int(count))
    if model.shortfall:
        cost = np.maximum(cost * spacing, np.minimum(cost, TINY))
    rules += rules_without_memory(model.last_pairs)
    size = int(sum((end - first).sum() for first, end in needs))
    targets = lowest + spacing * np.arange(count)
    if not best_mean:
        return Solution(targets, cost, rules, size)
    solution = BestMeans(targets, cost, rules, size)
    solution.means = mean * spacing
    return solution


class _Values:
    """The least cost at one step, and the mean that comes with it, for every state and need.

    Each is one long array. A state's open needs lie side by side in it, with a batch of the known
    values on either side, so that the needs to which an outcome leads are always one slice.
    """

    def __init__(
        self,
        model: Rounded,
        t: int,
        first: Floats,
        costs: list[Floats],
        means: list[Floats],
        best_mean: bool,
        widest: float,
    ) -> None:
        self.batch = batch = int(np.clip(widest, 1, BATCH))
        self.first, self.sizes = first, np.array([cost.size for cost in costs])
        self.starts = np.cumsum(self.sizes + 2 * batch) - self.sizes - batch
        self.shortfall, self.guaranteed = model.shortfall, model.outlooks[t].guaranteed
        self.best_mean = best_mean
        # Under the open needs the cost is 0. Over them failure is certain, and the expected
        # shortfall is the need less the mean. On both sides the mean is the risk-neutral one.
        gaps = first + self.sizes - model.outlooks[t].upside
        over = [gap + np.arange(batch) if self.shortfall else np.ones(batch) for gap in gaps]
        self.costs = _padded(costs, [np.zeros(batch)] * len(costs), over)
        if best_mean:
            neutral = [np.full(batch, mean) for mean in model.neutral[t].upside]
            self.means = _padded(means, neutral, neutral)

    def bellman(
        self, action: Ints, state: Ints, prob: Floats, reward: Floats, first: float, count: int
    ) -> tuple[Floats, Floats, Ints]:
        """The least costs, their means and the best actions, for `count` needs from `first` on.

        Outcome i belongs to `action[i]`, pays `reward[i]` and leads to `state[i]`.
        """
        costs, means, best = np.empty(count), np.empty(count), np.empty(count, dtype=np.intp)
        firsts = np.flatnonzero(np.diff(action, prepend=-1))
        # The lowest need at which each action has a cost. To earn just the need is no shortfall.
        costly = np.minimum.reduceat(reward + self.guaranteed[state], firsts) + self.shortfall
        for done in range(0, count, self.batch):
            n = min(self.batch, count - done)
            place = first - reward - self.first[state] + done
            stored = place.clip(-self.batch, self.sizes[state])
            at = self.starts[state] + stored.astype(np.intp)

            q = np.zeros((firsts.size, n))
            can_fail = np.arange(n) >= (costly - first - done)[:, None]
            if can_fail[:, -1].all():  # otherwise some action costs 0 throughout the batch
                if self.shortfall:  # past the end of the array, it grows as fast as the need
                    q += np.bincount(action, prob * np.maximum(place - stored, 0))[:, None]
                _add_slices(q, self.costs, action, prob, at)
            np.maximum(q, TINY, out=q, where=can_fail)
            costs[done : done + n] = q.min(axis=0)

            if self.best_mean:  # it is needed only for actions that have the least cost somewhere
                tied = ties_for_least(q)
                used = np.logical_or.reduce(tied, axis=1)[action]
                q[:] = np.bincount(action, prob * reward)[:, None]
                _add_slices(q, self.means, action[used], prob[used], at[used])
                q = np.where(tied, -q, np.inf)
            least, best[done : done + n] = cheapest(q)
            means[done : done + n] = -least
        return costs, means, best


def _padded(rows: list[Floats], before: list[Floats], after: list[Floats]) -> Floats:
    return np.concatenate([part for row in zip(before, rows, after, strict=True) for part in row])


def _add_slices(q: Floats, values: Floats, action: Ints, prob: Floats, at: Ints) -> None:
    """For each outcome, q[action] += prob × values[at : at + n]. BLAS does it with no copy."""
    rows, n = list(q), q.shape[1]
    for a, p, i in zip(action.tolist(), prob.tolist(), at.tolist(), strict=True):
        daxpy(values, rows[a], n, p, i)


def _rule(
    model: Rounded, t: int, s: int, first: float, pairs: Ints, best_mean: bool
) -> tuple[Floats, Ints]:
    """The pairs that a state takes as the need grows, after the highest need for each of them."""
    neutral = model.neutral[t].boldest_pairs[s]
    under = neutral if best_mean else model.outlooks[t].safest_pairs[s]
    last_under = model.lowest_open_need(t, best_mean)[s] - 1
    cells = np.concatenate([[last_under], first + np.arange(pairs.size), [np.inf]])
    pairs = np.concatenate([[under], pairs, [neutral]])
    last = np.append(pairs[1:] != pairs[:-1], True)
    return cells[last], pairs[last]


def _target_cells(model: Rounded, lowest: float, highest: float) -> tuple[float, float]:
    """The cell of the first target, and the number of targets."""
    return lowest // model.spacing, np.ceil((highest - lowest) / model.spacing) + 1


def checked_needs(
    model: Rounded, lowest: float, highest: float, max_work: float, best_mean: bool = False
) -> tuple[list[tuple[Floats, Floats]], float]:
    """The open needs for these targets and the work of solving them, if there is time and room."""
    cell, count = _target_cells(model, lowest, highest)
    needs = model.open_needs(cell, cell + count - 1, best_mean)
    start = model.outlooks[0]
    in_reach = abs(cell) <= 2 * np.abs([start.guaranteed, start.out_of_reach]).max()
    size, widest, work, furthest = 0.0, count, 0.0, abs(cell) if in_reach else 0.0
    for step, outlook, (first, end) in zip(
        model.mdp.steps[: model.steps], model.outlooks, needs, strict=False
    ):
        size, widest = size + (end - first).sum(), max(widest, (end - first).sum())
        # Visiting an outcome costs as much as about 2,000 needs.
        work += float((end - first + 2000)[step.state] @ (step.counts * outlook.undominated))
        furthest = np.abs([first, end])[:, first < end].max(initial=furthest)
    if furthest > 2**50:
        raise TooLarge("it is finer than the rounding of this model's returns")
    if work > max_work:
        raise TooLarge(f"its work of {work:.2g} passes max_work = {max_work:.2g}")
    if size > MAX_NEEDS or widest > MAX_NEEDS_AT_ONCE:
        raise TooLarge(f"{max(size, widest):.2g} situations would take too much memory")
    return needs, work
