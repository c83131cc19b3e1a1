"""Baselines for the two proxy problems: plan at every β of a grid that is fine enough."""

import math

import numpy as np

from .._engine.common import checks
from .._engine.common.checks import Floats
from .._engine.one_beta.q_values import return_range
from ..mdp import MDP, check_mdp
from ..planning import Plan, solve_entrm
from .baselines import solve_grid

MAX_POINTS = 20_000_000


def evar_grid(mdp: MDP, alpha: float, tolerance: float) -> Floats:
    """The grid of Hau, Petrik and Ghavamzadeh (2023), whose best β is within δ of the best EVaR.

    With b = −β, L = ln(1/α), δ the tolerance and Δ the range of the return, it starts at
    b = 8δ/Δ², moves 1/b in even steps of δ/L, and ends at b = L/δ.
    """
    log_odds, delta = -math.log(checks.tail_mass(alpha)), checks.positive(tolerance, "tolerance")
    low, high = return_range(check_mdp(mdp))
    if log_odds == 0 or low == high:
        return np.array([0.0 if log_odds == 0 else -math.inf])
    first, last = (high - low) ** 2 / (8 * delta), delta / log_odds
    _check_count(first / last, "raise the tolerance")
    return -1 / np.append(np.arange(first, last, -last), last)


def evar_on_grid(mdp: MDP, alpha: float, tolerance: float) -> Plan:
    """The EVaR problem, by planning at every β of `evar_grid`.

    Examples
    --------
    >>> from rfcore import envs
    >>> round(evar_on_grid(envs.cliff(), alpha=0.5, tolerance=0.01).value, 3)
    0.198
    """
    betas = evar_grid(mdp, alpha, tolerance)
    penalty = math.log(alpha) / betas if alpha < 1 else 0.0
    values = _optimal_values(mdp, betas) - penalty
    beta = float(betas[values.argmax()])
    return Plan(solve_entrm(mdp, beta).policy, float(values.max()), beta, mdp)


def chernoff_on_grid(mdp: MDP, threshold: float, beta_min: float, eps: float = 0.01) -> Plan:
    """The Chernoff problem on the paper's even grid of β, from `beta_min` to 0.

    The step is 2 ln(1 + eps) / D, where D is the furthest that a return can be from the
    threshold. The bound found is then at most 1 + eps times the best one in that range.
    """
    beta_min, _ = checks.interval((beta_min, 0))
    threshold = checks.finite(threshold, "threshold")
    reach = max(abs(end - threshold) for end in return_range(check_mdp(mdp)))
    count = -beta_min * reach / (2 * math.log1p(checks.positive(eps, "eps")))
    _check_count(count, "raise eps or beta_min")
    betas = np.linspace(0, beta_min, math.ceil(count) + 1)
    log_bounds = betas * (_optimal_values(mdp, betas) - threshold)
    beta = float(betas[log_bounds.argmin()])
    return Plan(solve_entrm(mdp, beta).policy, math.exp(log_bounds.min()), beta, mdp)


def _optimal_values(mdp: MDP, betas: Floats) -> Floats:
    """In parts, so that the policies of a long grid are never all in memory."""
    parts = np.array_split(
        betas, min(betas.size, 1 + betas.size * mdp.horizon * mdp.n_states // 10**8)
    )
    return np.concatenate([solve_grid(mdp, part).values for part in parts])


def _check_count(count: float, remedy: str) -> None:
    if count > MAX_POINTS:
        raise ValueError(
            f"the grid has {count:.3g} points, past the limit of {MAX_POINTS:,}: {remedy}"
        )
