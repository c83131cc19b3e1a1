"""Approximate laws for rewards of very different sizes, where an even grid would blur the small.

Each law is built atom by atom, as in `returns.pair_law`, and then thinned out. This is slow.
"""

from dataclasses import replace

import numpy as np

from ..common import rounding
from ..common.progress import backward
from ..laws.atoms import Atoms, mix
from .chain import Chain

#: The laws on the way get few enough atoms that about this many are sorted, over all the steps.
SORTING_BUDGET = 10_000_000
SORTS_PER_ATOM = 500  # of the result: a `limit` above the usual one raises the budget to this


def law_by_thinning(chain: Chain, limit: int) -> Atoms:
    """The law from the start, with `limit` atoms at most."""
    outcomes = sum(stage.reward.size for stage in chain.stages)
    kept = min(limit, max(max(SORTING_BUDGET, SORTS_PER_ATOM * limit) // outcomes, 100))
    laws = [Atoms.given(np.zeros(1), None)] * chain.ends.size  # after the last step
    for t, stage in backward(chain.stages, "Return law"):
        later, laws, moves, slack = laws, [], stage.moves, stage.slack
        for at in map(slice, moves.first, moves.first + moves.counts):
            parts = [later[row] for row in moves.later[at]]
            law = mix(parts, moves.prob[at], stage.reward[at], slack[at])
            laws.append(thinned(law, kept if t else limit))
    return laws[0]


def thinned(law: Atoms, limit: int) -> Atoms:
    """At most `limit` atoms.

    Neighbours are pooled at their mean, in cells that widen in proportion to their distance
    from the median. So a far catastrophe costs the bulk of the law no detail.
    """
    if law.values.size <= limit:
        return law
    median = law.values[np.searchsorted(np.cumsum(law.probs[:-1]), 0.5)]
    offsets = law.values - median
    scale = np.partition(np.abs(offsets), limit // 8)[limit // 8]
    position = np.arcsinh(offsets / scale)
    # Empty stretches need no cells, so each gap counts for at most a few of them.
    gaps = np.minimum(np.diff(position), 4 * np.ptp(position) / limit)
    cells = np.append(0, np.cumsum(gaps) * ((limit - 1) / gaps.sum())).astype(np.intp)
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    ends = np.append(starts[1:], cells.size)
    lows, highs, counts = law.values[starts], law.values[ends - 1], ends - starts

    logs = law.log_probs
    weights = np.exp(logs - np.maximum.reduceat(logs, starts).repeat(counts))
    heights = np.add.reduceat(weights * (law.values - lows.repeat(counts)), starts)
    means = np.minimum(lows + heights / np.add.reduceat(weights, starts), highs)
    moves = np.abs(law.values - means.repeat(counts))
    moved = (law.errors + moves) * (1 + rounding.LAST_BITS)  # so that rounding cannot trim it
    return replace(law, moved=moved).pooled(starts, means).normalized()
