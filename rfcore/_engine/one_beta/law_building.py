"""Building the return law of a given policy: exactly if it can be, and else on a grid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...distribution import Distribution
from ...mdp import MDP
from ..common import caveats, checks
from ..common.checks import Floats, Ints
from ..laws.atoms import Atoms
from ..models.step import ordinary_difference
from .chain import Chain, chain_of
from .law_grid import law_on_grid
from .law_lattice import law_on_lattice, unit_of
from .law_paths import has_more_atoms, law_of_paths
from .law_thinning import law_by_thinning

#: The most atoms that a return law has, unless the caller says otherwise.
MAX_ATOMS = 20_000
#: The most atoms held at once, over all states. With many states, each law gets fewer.
ATOM_BUDGET = 10_000_000


def law_of_pairs(mdp: MDP, used: Sequence[Ints], start: Floats, max_atoms: int) -> Distribution:
    """The return law, given the (state, action) pairs that are `used` at each step to come."""
    chain = chain_of(mdp, used, start)
    room = max(ATOM_BUDGET // max(map(len, used), default=1), 8)  # for each state
    limit = min(checks.whole(max_atoms, "max_atoms", 8), room)
    if (law := _exact_law(chain, limit, room)) is None:
        law = law_on_grid(chain, limit)
        if _is_blurred(law, limit) and _has_huge_rewards(chain):
            law = law_by_thinning(chain, limit)
        if chain.doubt.any():
            law = replace(law, moved=law.errors + mdp.tail_error)
    return Distribution._of(law)


def _exact_law(chain: Chain, limit: int, room: int) -> Atoms | None:
    """The exact law, or None if it has over `limit` atoms."""
    unit = None if chain.doubt.any() else unit_of(chain)  # a lattice has one error for all atoms
    points = chain.spreads.max() / float(unit) + 1 if unit else np.inf
    if unit and points <= min(10 * limit, room):  # quicker, even if most points stay empty
        if points > limit and has_more_atoms(chain, limit):
            return None
        if law := law_on_lattice(chain, unit):
            return law if law.values.size <= limit else None
    return law_of_paths(chain, limit)


def _has_huge_rewards(chain: Chain) -> bool:
    """Whether a few of the rewards are so far from the rest that no one scale serves for all."""
    distinct = {stage.moves for stage in chain.stages[1:]}
    rewards = np.unique(np.concatenate([moves.reward for moves in distinct]))
    if rewards.size == 2:  # that 1 is small beside −1e9 shows only if we also count 0
        rewards = np.append(rewards, 0.0)
    return np.ptp(rewards) > 1000 * ordinary_difference(rewards)


def _is_blurred(law: Atoms, limit: int) -> bool:
    """Whether most of a grid is empty, or much of its mass is crowded on a few points."""
    return law.values.size < limit / 4 or law.probs.max() > 100 / limit


def warn_if_projected(law: Distribution, tail_error: float = 0.0) -> None:
    """Say how approximate a law is, if it is less exact than its model's `tail_error` makes it."""
    if law.error > tail_error:
        caveats.warn(
            "the exact return law has too many atoms, or some too close for a float, so its mass "
            f"was moved by up to {law.error:.3g} (the law's .error). With many atoms, a larger "
            "max_atoms gives a finer grid",
            caveats.ProjectionWarning,
        )
