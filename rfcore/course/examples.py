"""Models and distributions for the checks to try answers on."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._engine.models.from_rows import Row
from ..distribution import Distribution
from ..mdp import MDP


def random_model(rng: np.random.Generator, horizon: int = 3, start: Any = "dry") -> MDP:
    """Three named states and three ever riskier actions, one of which a state lacks."""
    states, rows = ["dry", "damp", "wet"], []
    for state in states:
        for spread, action in enumerate(["wait", "walk", "run"]):
            if (state, action) != ("damp", "wait"):
                for prob in rng.dirichlet([2, 2, 2]):
                    reward = rng.integers(-1 - 2 * spread, 3 + 3 * spread)
                    rows.append((state, action, states[rng.integers(3)], prob, reward))
    return MDP.from_outcomes(rows, horizon, start)


def rebuilt(mdp: MDP, change: Callable[[list[Row]], list[Row]]) -> MDP:
    """A model like `mdp`, with each step's rows passed through `change`."""

    def rows(t: int) -> list[Row]:
        pairs = [(state, action) for state in mdp.states for action in mdp.available(t, state)]
        return change([(*pair, *outcome) for pair in pairs for outcome in mdp.outcomes(t, *pair)])

    return MDP.from_outcomes(rows, mdp.horizon, dict(zip(mdp.states, mdp.start, strict=True)))


def rounded_otherwise(law: Distribution) -> Distribution:
    """`law`, as a sum in another order might give it. Atoms such as 3 or 0.25 are exact in any."""
    inexact = law.values * 1024 % 1 > 0
    return Distribution(np.where(inexact, np.nextafter(law.values, -np.inf), law.values), law.probs)
