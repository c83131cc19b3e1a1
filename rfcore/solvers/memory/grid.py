"""Backward induction on (state, need) in a rounded model, where a reward only shifts an array."""

import numpy as np
from scipy.linalg.blas import daxpy

from ..._engine.common.checks import Floats, Ints
from ..._engine.common.progress import backward
from .exact import TINY, Solution, TooLarge
from .plan import Rule, Rules, cheapest, rules_without_memory
from .rounded import Outlook, Rounded

#: The most open needs in all, and at one step. They keep the memory used under 2 GB.
MAX_NEEDS, MAX_NEEDS_AT_ONCE = 200_000_000, 20_000_000
BATCH = 4096  # needs that are solved together: few enough to stay in the processor's cache


def solve_on_grid(model: Rounded, lowest: float, highest: float, max_work: int) -> Solution:
    """Solve for the targets from `lowest` to `highest` that lie whole cells above `lowest`.

    The rules, which only a model rounded down gets, do at least as well on the true model.
    """
    mdp, spacing = model.mdp, model.spacing
    cell, offset = divmod(lowest, spacing)
    count = np.ceil((highest - lowest) / spacing) + 1
    needs = model.open_needs(cell, cell + count - 1)
    size = _checked_size(model, needs, cell, count, max_work)

    rules: Rules = [{} for _ in range(model.steps)]
    costs = [np.zeros(0)] * mdp.n_states
    for t, step in backward(mdp.steps[: model.steps], "Planning with memory"):
        rewards, outlook = model.rewards(t), model.outlooks[t]
        first, end = needs[t]
        later = _Costs(model, t + 1, needs[t + 1][0], costs, (end - first).max())
        for s, pairs in enumerate(np.split(np.arange(len(step.state)), step.menu[1:, 0])):
            pairs = pairs[outlook.useful[pairs]]
            used = step.outcomes_of(pairs)
            action = np.repeat(np.arange(pairs.size), step.counts[pairs])
            offers = action, step.next_state[used], step.prob[used], first[s] - rewards[used]
            costs[s], best = later.least(*offers, int(end[s] - first[s]))
            np.maximum(costs[s], TINY, out=costs[s])  # an open need is never sure to be met
            if not model.up:
                cells, chosen = _changes(outlook, s, first[s], pairs[best])
                rules[t][s] = Rule(cells * spacing + offset, chosen)

    starts = np.flatnonzero(mdp.start)
    offers = np.zeros_like(starts), starts, mdp.start[starts], np.full(starts.size, cell)
    total, _ = _Costs(model, 0, needs[0][0], costs, count).least(*offers, int(count))
    targets = lowest + spacing * np.arange(count)
    unsafe = cell + np.arange(count) >= model.outlooks[0].sure[starts].min()
    total = np.maximum(total * (spacing if model.shortfall else 1), TINY * unsafe)
    return Solution(targets, total, rules + rules_without_memory(model.last_pairs), size)


class _Costs:
    """The least cost from each state at one step: its open needs, between two known stretches."""

    def __init__(
        self, model: Rounded, t: int, first: Floats, costs: list[Floats], widest: float
    ) -> None:
        self.batch = batch = int(np.clip(widest, 1, BATCH))
        self.first, self.sizes = first, np.array([cost.size for cost in costs])
        self.starts = np.cumsum(self.sizes + 2 * batch) - self.sizes - batch
        self.shortfall = model.shortfall
        # Past the open needs, failure is certain, and the shortfall is the need less the mean.
        short = first + self.sizes - model.outlooks[t].hope
        parts = [
            (np.zeros(batch), cost, x + np.arange(batch) if self.shortfall else np.ones(batch))
            for cost, x in zip(costs, short, strict=True)
        ]
        self.table = np.concatenate([stretch for part in parts for stretch in part])

    def least(
        self, action: Ints, state: Ints, prob: Floats, need: Floats, count: int
    ) -> tuple[Floats, Ints]:
        """The Bellman equation, for `count` needs in a row: the least costs and the best actions.

        Outcome i belongs to `action[i]`, and takes the first need to `need[i]` in `state[i]`.
        """
        costs, best = np.empty(count), np.empty(count, dtype=np.intp)
        for done in range(0, count, self.batch):
            n = min(self.batch, count - done)
            place = need - self.first[state] + done
            held = place.clip(-self.batch, self.sizes[state])
            q = np.zeros((action[-1] + 1, n))
            if self.shortfall:  # further out than the table goes, it grows one for one
                q += np.bincount(action, prob * np.maximum(place - held, 0))[:, None]
            rows, at = list(q), self.starts[state] + held.astype(np.intp)
            for a, p, i in zip(action.tolist(), prob.tolist(), at.tolist(), strict=True):
                daxpy(self.table, rows[a], n, p, i)  # q[a] += p * table[i : i + n], in one pass
            costs[done : done + n], best[done : done + n] = cheapest(q)
        return costs, best


def _changes(outlook: Outlook, s: int, first: float, pairs: Ints) -> tuple[Floats, Ints]:
    """The pairs that a state takes as the need grows, and the highest need for each."""
    cells = np.concatenate([[outlook.sure[s] - 1], first + np.arange(pairs.size), [np.inf]])
    pairs = np.concatenate([[outlook.safe[s]], pairs, [outlook.bold[s]]])
    last = np.append(pairs[1:] != pairs[:-1], True)
    return cells[last], pairs[last]


def _checked_size(
    model: Rounded, needs: list[tuple[Floats, Floats]], cell: float, targets: float, max_work: int
) -> int:
    """The number of open needs, if there is time and room for them."""
    in_reach = abs(cell) <= 2 * np.abs([model.outlooks[0].sure, model.outlooks[0].top]).max()
    size, widest, work, furthest = 0.0, targets, 0.0, abs(cell) if in_reach else 0.0
    for step, outlook, (first, end) in zip(
        model.mdp.steps[: model.steps], model.outlooks, needs, strict=False
    ):
        size, widest = size + (end - first).sum(), max(widest, (end - first).sum())
        # Visiting an outcome costs as much as about 2,000 needs.
        work += float((end - first + 2000)[step.state] @ (step.counts * outlook.useful))
        furthest = np.abs([first, end])[:, first < end].max(initial=furthest)
    if furthest > 2**50:
        raise TooLarge("it is finer than the rounding of this model's returns")
    if work > max_work:
        raise TooLarge(f"its work of {work:.2g} passes max_work = {max_work:.2g}")
    if size > MAX_NEEDS or widest > MAX_NEEDS_AT_ONCE:
        raise TooLarge(f"{max(size, widest):.2g} situations would take too much memory")
    return int(size)
