"""Two simpler ways to plan, to compare the front with: a grid of β, and nested risk measures."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._engine.common import checks
from .._engine.common.checks import Floats, Ints
from .._engine.common.entropic import usable_beta
from .._engine.common.progress import progress
from .._engine.common.tables import printable
from .._engine.one_beta.q_values import bellman_on_grid, start_value
from ..distribution import Distribution, Measure, check_measure
from ..mdp import MDP, check_mdp
from ..planning import Plan, backward_induction

BATCH = 100_000  # numbers handled at once, so that they stay in the processor's cache
MAX_GRID = 2_000_000_000  # grid points × steps × states


@dataclass(frozen=True, eq=False)
class GridPlans:
    """The optimal EntRM `values[i]` and the optimal policy `policies[i]` at each `betas[i]`."""

    betas: Floats
    values: Floats
    policies: Ints

    @property
    def breakpoints(self) -> Floats:
        """Halfway between the neighbours of the grid whose policies differ."""
        differ = (self.policies[1:] != self.policies[:-1]).any(axis=(1, 2))
        left, right = self.betas[:-1][differ], self.betas[1:][differ]
        return np.add(left / 2, right / 2, out=np.zeros(left.size), where=left != -right)

    @property
    def evaluations(self) -> int:
        """How many times the actions of one state, at one step, were compared at one β."""
        return self.policies.size

    def __repr__(self) -> str:
        changes = f"{self.breakpoints.size} changes of policy"
        return printable(f"GridPlans({self.betas.size} values of β, {changes})")


def solve_grid(mdp: MDP, betas: ArrayLike) -> GridPlans:
    """Backward induction at every β of a grid, many at a time.

    Examples
    --------
    >>> from rfcore import envs
    >>> solve_grid(envs.inventory(), np.linspace(-20, 0, 2001))
    GridPlans(2001 values of β, 22 changes of policy)
    """
    mdp, grid = check_mdp(mdp), checks.numbers(betas, "betas").copy()
    if grid.ndim != 1 or grid.size == 0:
        raise ValueError(f"betas must be a non-empty list, but its shape is {grid.shape}")
    if grid.size * mdp.horizon * mdp.n_states > MAX_GRID:
        raise ValueError(f"{grid.size:,} policies pass the limit of {MAX_GRID:,} decisions in all")
    compact = np.min_scalar_type(-mdp.n_actions)
    policies = np.empty((grid.size, mdp.horizon, mdp.n_states), dtype=compact)
    start_values = np.empty(grid.size)
    batch = min(max(16, BATCH // len(mdp.steps[0].prob)), 1 + 10**7 // policies[0].size)
    firsts = range(0, grid.size, batch)
    for first in progress("Grid of β", firsts, len(firsts)):
        part = slice(first, first + batch)
        policy, values = backward_induction(mdp, partial(bellman_on_grid, mdp, grid[part]))
        policies[part] = np.moveaxis(policy, 2, 0)
        start_values[part] = start_value(mdp, values, usable_beta(grid[part]))
    return GridPlans(grid, start_values, policies)


def solve_nested(mdp: MDP, measure: Measure) -> Plan:
    """Put any measure in the Bellman equation: V(s) = max over a of measure(reward + V(next)).

    The plan's `value` is this nested number. Unless the measure is an EntRM, it is not the measure
    of the policy's return, and the policy need not be good for it. To minimise, negate the measure.
    The measure sees rewards discounted to step 0, so with an EntRM this is `solve_entrm`.

    Examples
    --------
    >>> import rfcore as rf
    >>> round(solve_nested(rf.envs.inventory(), lambda law: rf.entrm(law, -5)).value, 4)
    1.168
    """
    mdp, measure, met = check_mdp(mdp), check_measure(measure), {}

    def nested_bellman(t: int, next_values: Floats) -> Floats:
        met[t] = _nested_q_values(mdp, measure, t, next_values)
        return met[t]

    policy, values = backward_induction(mdp, nested_bellman)
    return _NestedPlan(policy, float(measure(Distribution(values, mdp.start))), None, mdp, met)


def _nested_q_values(mdp: MDP, measure: Measure, t: int, next_values: Floats) -> Floats:
    """The measure sees rewards discounted to step 0, and its answer is put back at face value."""
    step, weight = mdp.steps[t], max(mdp.discount**t, 1e-100)
    q = np.empty(len(step.state))
    for pair in range(len(q)):
        next_states, probs, rewards = step.outcomes(pair)
        returns = weight * (rewards + mdp.discount * next_values[next_states])
        q[pair] = measure(Distribution(returns, probs))
        if not np.isfinite(q[pair]):
            state, action = mdp.states[step.state[pair]], mdp.actions[step.action[pair]]
            place = f"step {t}, state {state!r}, action {action!r}"
            raise ValueError(f"{place}: the measure gave {q[pair]}")
    return q / weight


@dataclass(frozen=True, eq=False, repr=False)
class _NestedPlan(Plan):
    """A plan whose `values` and `q_values` are the nested numbers that the induction met."""

    _met: dict[int, Floats] = field(default_factory=dict)

    def _bellman(self, t: int, next_values: Floats) -> Floats:
        return self._met[t]
