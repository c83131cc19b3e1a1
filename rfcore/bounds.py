"""Where breakpoints cannot be: near a given β, and far from 0."""

import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ._engine.common import checks
from ._engine.common.progress import backward
from ._engine.every_beta.rivals import difference, overlap
from ._engine.laws.atoms import common_atoms
from .breaks import safe_interval
from .distribution import Distribution, atoms_of
from .dolfin import action_laws
from .mdp import MDP, check_mdp
from .planning import solve_entrm
from .returns import pair_law


def stability_interval(mdp: MDP, beta: float) -> tuple[float, float]:
    """An interval around β on which the policy of `solve_entrm(mdp, beta)` is proved optimal.

    It is the part common to the `safe_interval` of every step and state. Each uses the true range
    of the return still to come, so this needs exact return laws, as `dolfin` does.

    Examples
    --------
    >>> from rfcore import envs
    >>> np.round(stability_interval(envs.inventory(), beta=-3), 3)
    array([-3.002, -2.998])
    """
    policy = check_mdp(mdp).policy_pairs(solve_entrm(mdp, checks.finite(beta, "beta")).policy)
    states, intervals = range(mdp.n_states), []
    later = [Distribution([0.0]) for _ in states]
    for t, step in backward(mdp.steps, "Stability"):
        intervals += [safe_interval(action_laws(mdp, t, s, later), beta) for s in states]
        later = [pair_law(step, mdp.discount**t, policy[t, s], later) for s in states]
    return overlap(intervals)


def cauchy_bound(laws: Sequence[Distribution]) -> tuple[float, float]:
    """A range of β that holds every breakpoint among `laws`.

    For atoms on a lattice of spacing d, two laws tie at the roots of a polynomial in exp(βd), and
    Cauchy's bound limits those roots. Off a lattice the same bound holds with d the smallest gap
    between atoms, but it may be very wide.

    Examples
    --------
    >>> from rfcore import envs
    >>> np.exp(cauchy_bound(envs.two_actions())[1]).round(6).item()
    51.0
    """
    atoms, _, _, log_probs = common_atoms(atoms_of(laws))
    low = high = 0.0
    for pair in combinations(log_probs, 2):
        # The coefficients are the differences of the probabilities, here as ln |p − q|.
        logs = difference(np.array(pair)).max(axis=0)
        powers, logs = atoms[logs > -math.inf], logs[logs > -math.inf]
        if powers.size > 1:
            spacing = np.diff(powers).min()
            low = min(low, -np.logaddexp(0, logs[1:].max() - logs[0]) / spacing)
            high = max(high, np.logaddexp(0, logs[:-1].max() - logs[-1]) / spacing)
    return float(low), float(high)
