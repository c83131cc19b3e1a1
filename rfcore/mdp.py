"""Markov decision processes, as a finite list of steps."""

import math
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ._engine.common import checks
from ._engine.common.checks import Floats, Ints
from ._engine.common.tables import Table
from ._engine.models import labels, policies
from ._engine.models.building import assemble, check_time
from ._engine.models.endless import tail_errors
from ._engine.models.from_arrays import outline_of_arrays
from ._engine.models.from_rows import Rows, outline_of_rows
from ._engine.models.step import Step


@dataclass(frozen=True, eq=False, repr=False)
class MDP:
    """A model: at each step, each (state, action) has a list of (next state, reward) outcomes.

    Make one with `from_outcomes`, `from_arrays`, `read_csv` or `from_gymnasium`. The *return* is
    the sum over the steps t = 0, 1, … of `discount**t` times the reward.

    Arguments name states and actions by their labels. Arrays go by position: `policy[t, i] == j`
    means that at step `t`, state `states[i]` takes action `actions[j]`. When the labels are
    0, 1, 2, … the two are the same. A policy that never changes may be a single row, or a dict
    from states to actions. A pandas Series can stand for any dict.

    Attributes
    ----------
    states, actions
        The labels: sorted if they are whole numbers, otherwise in order of first appearance.
    steps
        The outcomes of each step, laid out in arrays for the solvers. `outcomes` lists them.
    start
        The probability of starting in each state.
    discount
        The factor by which each step's rewards count less than those of the step before.
    terminal
        The states that were marked as ends. They stay where they are.
    endless
        Whether the horizon was given as infinite. The model then has as many steps as matter. In
        the last, each state takes its best action for the mean and collects the mean of all the
        rest. So the last row of a solver's policy is the one to repeat for ever.
    tail_error
        The most by which that rest can change a return, whatever is done in it, or 0 if the horizon
        is finite. It is part of the `error` of each return that may still change.
    """

    steps: tuple[Step, ...]
    states: tuple[Hashable, ...]
    actions: tuple[Hashable, ...]
    start: Floats
    discount: float
    terminal: frozenset[Hashable] = frozenset()
    endless: bool = False
    tail_error: float = 0.0

    @property
    def horizon(self) -> int:
        """The number of steps."""
        return len(self.steps)

    @property
    def n_states(self) -> int:
        """The number of states."""
        return len(self.states)

    @property
    def n_actions(self) -> int:
        """The number of different actions, over all states."""
        return len(self.actions)

    def index(self, state: Hashable) -> int:
        """The position of a state in `states`, which is its column in a policy."""
        return labels.find(state, self._state_positions, "state")

    def available(self, step: int, state: Hashable) -> list[Any]:
        """The actions that a state offers at a step."""
        model = self.steps[checks.whole(step, "step", 0, self.horizon - 1)]
        pairs = np.unique(model.menu[self.index(state)])
        return [self.actions[a] for a in model.action[pairs]]

    def outcomes(
        self, step: int, state: Hashable, action: Hashable
    ) -> list[tuple[Any, float, float]]:
        """What an action can lead to: (next state, probability, reward discounted to step 0).

        Along a path, these rewards add up to the return. So those of the last step include the
        final reward, and a terminal state pays out its value over the steps that are left.
        """
        offered = self.available(step, state)
        if action not in offered:
            raise ValueError(f"step {step}, state {state!r} has no action {action!r}: {offered}")
        model = self.steps[step]
        pair = model.menu[self.index(state), offered.index(action)]
        next_states, probs, rewards = model.outcomes(pair)
        return [
            (self.states[s], float(p), float(r) * self.discount**step)
            for s, p, r in zip(next_states, probs, rewards, strict=True)
        ]

    def policy_table(self, policy: Any) -> Table:
        """A policy in the model's own labels: a row for each state, a column for each step.

        Steps in a row with the same decisions share a column.
        """
        return policies.table(self, policy)

    def policy_pairs(self, policy: Any) -> Ints:
        """Check a policy, and give the pair (see `Step`) that it picks at each step and state."""
        return policies.pairs(self, policy)

    @classmethod
    def from_outcomes(
        cls,
        rows: Rows | Callable[[int], Rows],
        horizon: float,
        start: Any = 0,
        discount: float = 1.0,
        *,
        terminal: Any = (),
        final_reward: Any = None,
        normalize: bool = False,
    ) -> "MDP":
        """Build a model from rows of (state, action, next state, probability, reward).

        Parameters
        ----------
        rows
            The outcomes, in a list or a DataFrame. Rows that repeat a next state stay separate
            outcomes, and a state offers only the actions that it has rows for. For a model that
            changes with time, give a function from the step (0, 1, …) to that step's rows.
        horizon
            The number of steps. With a discount under 1 it may be `np.inf`: see `endless`.
        start
            A state, a dict from states to probabilities, or one probability for each state.
        discount
            A number from 0 to 1.
        terminal
            States that have no rows because nothing happens after them. A dict gives each a
            value, which counts once, like a reward of the step after the one that leads there.
        final_reward
            What is paid after the last step, unless a terminal state was reached: a dict by
            state, one number for each state, or one for all. It is discounted `horizon` times.
        normalize
            Rescale probabilities that were rounded, and so miss a sum of 1 by up to 0.05.

        Examples
        --------
        >>> rows = [("in", "bet", "in", 0.6, 1), ("in", "bet", "out", 0.4, -1),
        ...         ("in", "quit", "out", 1.0, 0)]
        >>> MDP.from_outcomes(rows, horizon=3, start="in", terminal=["out"])
        MDP(2 states, 2 actions, horizon 3)
        """
        horizon, discount = check_time(horizon, discount)
        if callable(rows) and math.isinf(horizon):
            raise ValueError("with horizon=inf every step is alike: give rows, not a function")
        tables = [rows(t) for t in range(int(horizon))] if callable(rows) else [rows]
        outline = outline_of_rows(tables, terminal)
        return cls(**assemble(outline, horizon, start, discount, final_reward, normalize))

    @classmethod
    def from_arrays(
        cls,
        P: Any,
        R: Any,
        horizon: float,
        start: Any = 0,
        discount: float = 1.0,
        *,
        layout: str | None = None,
        pairs: Any = None,
        terminal: Any = (),
        final_reward: Any = None,
        normalize: bool = False,
    ) -> "MDP":
        """Build a model from arrays of transition probabilities and rewards, dense or sparse.

        Parameters
        ----------
        P, R
            With `layout="quantecon"`: `P[s, a, s']`, or a matrix with a row for each (s, a) in
            order, and `R[s, a]` or `R[s, a, s']`. With `layout="pymdptoolbox"`: `P[a, s, s']` or a
            list of matrices, and `R[s]`, `R[s, a]` or `R[a, s, s']`. In both, a reward of −inf
            marks an action that is not allowed. DataFrames are matched by their labels, and the
            model keeps those if `start` uses them.
        layout
            Left out, it is "quantecon", with a warning if the arrays fit another reading too.
        pairs
            quantecon's `(s_indices, a_indices)`, when `P` is a matrix with a row for each allowed
            (s, a) and `R` has one reward for each row.
        horizon, start, discount, terminal, final_reward, normalize
            As in `from_outcomes`. The rows of a terminal state are not used, and `final_reward`
            is quantecon's `v_term`.

        Examples
        --------
        >>> P = [[[0.5, 0.5], [0, 1]], [[0, 1], [0, 1]]]
        >>> MDP.from_arrays(P, R=[[5, 10], [-1, -np.inf]], horizon=4).available(0, state=1)
        [0]
        """
        horizon, discount = check_time(horizon, discount)
        outline = outline_of_arrays(P, R, layout, pairs, start, terminal, final_reward, normalize)
        return cls(**assemble(outline, horizon, start, discount, final_reward, normalize))

    @cached_property
    def _state_positions(self) -> dict[Hashable, int]:
        return labels.positions(self.states)

    @cached_property
    def _tail_errors(self) -> Floats:
        """The `tail_error` of a path that is in each state at the last step."""
        return checks.read_only(tail_errors(self.steps[0], self.tail_error))

    def __repr__(self) -> str:
        size = f"{self.n_states} states, {self.n_actions} actions"
        discount = f", discount {self.discount:g}" if self.discount < 1 else ""
        if self.endless:
            rest = f"the rest changes a return by {self.tail_error:.2g} at most"
            return f"MDP({size}{discount}, no end: {self.horizon} steps, and {rest})"
        return f"MDP({size}, horizon {self.horizon}{discount})"


def check_mdp(mdp: object) -> MDP:
    """Refuse anything but an MDP, and say how to make one."""
    if isinstance(mdp, MDP):
        return mdp
    advice = "make one with MDP.from_outcomes, MDP.from_arrays, read_csv or from_gymnasium"
    if isinstance(mdp, list | tuple) and mdp and all(hasattr(law, "probs") for law in mdp):
        advice = "to compare the laws of a single decision, use find_breaks or exact_breaks"
    raise ValueError(f"expected an MDP, not {type(mdp).__name__}: {advice}")
