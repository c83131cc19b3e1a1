"""Finishing a return law that has outgrown its limit on atoms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..common import caveats, checks, rounding
from ..common.checks import Floats, Ints
from ..common.progress import progress
from ..laws.atoms import Atoms, mix
from ..models.step import Step
from .law_grid import Grid, Links

#: The most atoms that a return law has, unless the caller says otherwise.
MAX_ATOMS = 20_000
#: The most atoms held at once, over all states. With many states, each law gets fewer.
ATOM_BUDGET = 10_000_000
#: Off a grid, atoms must be sorted. Laws get few enough that about this many are, in all.
SORTING_BUDGET = 10_000_000


def pairs_in_reach(mdp: Any, pairs: Ints, start: Floats, first_step: int = 0) -> list[Ints]:
    """For each step, the pairs that a policy can come to use. The others do not affect its law."""
    states, used = np.flatnonzero(start), []
    for t in range(first_step, mdp.horizon):
        step = mdp.steps[t]
        used.append(pairs[t, states])
        states = np.flatnonzero(np.bincount(step.next_state[step.outcomes_of(used[-1])]))
    return used


def atom_limit(used: Sequence[Ints], max_atoms: int) -> int:
    """How many atoms each state's law may have."""
    widest = max(map(len, used), default=1)
    return min(checks.whole(max_atoms, "max_atoms", 8), max(ATOM_BUDGET // widest, 8))


def atoms_to_merge(step: Step, pair: int, later: Any) -> int:
    """How many atoms a pair's law has before equal ones are merged."""
    return sum(later[s].values.size for s in step.outcomes(pair)[0].tolist())


def finish(
    mdp: Any, used: Mapping[int, Ints], laws: Mapping[int, Any], start: Floats, limit: int
) -> Atoms:
    """Go on from each state's exact law, through the pairs `used` at each earlier step."""
    later = {state: law._atoms for state, law in laws.items()}
    steps = [(mdp.steps[t], mdp.discount**t, used[t]) for t in sorted(used, reverse=True)]
    if is_lopsided(steps, list(later.values())):
        return by_thinning(steps, later, start, limit)
    grid, rows = Grid.of(list(later.values()), limit), np.zeros(mdp.n_states, dtype=np.intp)
    rows[list(later)] = range(len(later))
    chain = []
    for step, weight, pairs in steps:
        chain.append(links(step, weight, pairs, rows[None], 0))
        rows[step.state[pairs]] = range(len(pairs))
    chain.append(start_links(start, rows[None]))
    points = points_for(chain, grid.spacing * grid.length.max(), limit, care=4)
    for i in progress("Return law", range(len(chain)), len(chain)):
        grid = grid.step_back(chain[i], grid.spacing_for(chain[i], points[i]))
    return grid.law()


def is_lopsided(steps: Sequence[tuple[Step, float, Ints]], later: Sequence[Atoms] = ()) -> bool:
    """Whether some rewards dwarf the rest, so that an even grid would blur the ordinary ones."""
    distinct = {(id(step), pairs.tobytes()): (step, pairs) for step, _, pairs in steps}
    rewards = [step.reward[step.outcomes_of(pairs)] for step, pairs in distinct.values()]
    if rewards and rounding.lopsided(np.concatenate(rewards)):
        return True
    spread = np.ptp(np.concatenate(rewards)) * steps[0][1] if rewards else 0.0
    ends = [law.values for law in later if np.ptp(law.values) > 1000 * spread]
    return bool(ends) and rounding.lopsided(np.concatenate(ends))


def by_thinning(
    steps: Sequence[tuple[Step, float, Ints]], later: Mapping[int, Atoms], start: Floats, limit: int
) -> Atoms:
    """Go back as for an exact law, but thin each law out. It is slower than an even grid."""
    outcomes = sum(int(step.counts[pairs].sum()) for step, _, pairs in steps)
    kept = min(limit, max(SORTING_BUDGET // (outcomes + 1), 100))
    later = {state: law.thinned(kept) for state, law in later.items()}
    for step, weight, pairs in progress("Return law", steps, len(steps)):
        laws = {}
        for pair in pairs:
            next_states, probs, rewards = step.outcomes(pair)
            parts = [later[s] for s in next_states.tolist()]
            law = mix(parts, probs, weight * rewards, step.reward_slack(pair, weight))
            laws[step.state[pair]] = law.thinned(kept)
        later = laws
    states, zeros = np.flatnonzero(start).tolist(), np.zeros(np.count_nonzero(start))
    return mix([later[s] for s in states], start[states], zeros, zeros).thinned(limit)


def links(step: Step, weight: float, pairs: Ints, rows: Ints, group: Any) -> Links:
    """Pair i leads to the later row `rows[group[i], next state]`."""
    outcomes, counts = step.outcomes_of(pairs), step.counts[pairs]
    later = rows[np.broadcast_to(group, counts.shape).repeat(counts), step.next_state[outcomes]]
    first = np.cumsum(counts) - counts
    return Links(first, later, step.prob[outcomes], weight * step.reward[outcomes])


def start_links(start: Floats, rows: Ints) -> Links:
    """The start as one more step, to the rows `rows[k, state]` of each policy k."""
    states = np.flatnonzero(start)
    first, probs = np.arange(len(rows)) * states.size, np.tile(start[states], len(rows))
    return Links(first, rows[:, states].ravel(), probs, np.zeros(probs.size))


def points_for(chain: Sequence[Links], spread: float, limit: int, care: float) -> list[int]:
    """How many points each step of a chain deserves, after later returns of this `spread`.

    Where the rewards to come are a small share of the whole, as late in a discounted model, so is
    what a grid can get wrong. Such a step gets only `care` × √share of the `limit`.
    """
    spreads = np.cumsum([spread + 1e-300, *(np.ptp(step.reward) for step in chain)])
    shares = np.minimum(care * np.sqrt(spreads[1:] / spreads[-1]), 1)
    return [max(int(share * limit), min(limit, 32)) for share in shares]


def warn_if_projected(law: Any) -> None:
    """Tell the user that a law is approximate, and how approximate."""
    if law.error:
        caveats.warn(
            f"the exact return law has too many atoms, so it was moved onto a grid. No mass moved "
            f"more than {law.error:.3g} (the law's .error); a larger max_atoms gives a finer grid",
            caveats.ProjectionWarning,
        )
