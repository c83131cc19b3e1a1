"""Among the policies that are best for the measure, a plan with memory has the highest mean."""

import itertools
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

import rfcore as rf
from rfcore.solvers import memory

M = rf.MDP.from_outcomes


@pytest.fixture(params=["exact", "grid"])
def tolerance(request, monkeypatch):
    monkeypatch.setattr(memory, "LITTLE_WORK", 0)
    return None if request.param == "exact" else 1e-3


@cache
def coarse_model(seed, unit):
    """A model full of ties, and the distribution of every policy with memory, in fractions."""
    rng, rows = np.random.default_rng(seed), []
    for s, a in np.ndindex(2, 2):
        p = Fraction(int(rng.integers(1, 4)), 4)
        for prob in p, 1 - p:
            reward = unit * int(rng.choice([-1, 0, 0, 1, 2, 5]))
            rows.append((s, a, int(rng.integers(2)), prob, reward))

    @cache
    def laws(t, state):
        if t == 3:
            return [((0, 1),)]
        found = []
        for action in range(2):
            branches = [
                [tuple((r + x, p * q) for x, q in law) for law in laws(t + 1, after)]
                for s, a, after, p, r in rows
                if (s, a) == (state, action)
            ]
            found += [tuple(sorted(sum(parts, ()))) for parts in itertools.product(*branches)]
        return found

    return M([(*row[:3], float(row[3]), float(row[4])) for row in rows], 3, 0), set(laws(0, 0))


def mean(law):
    return sum(x * p for x, p in law)


def cvar(law, alpha):
    total, left = 0, alpha
    for x, p in law:
        total, left = total + x * min(p, left), left - min(p, left)
    return total / alpha


def var(law, alpha):
    masses = itertools.accumulate(p for _, p in law)
    return next(x for (x, _), mass in zip(law, masses, strict=True) if mass >= alpha)


@pytest.mark.parametrize("seed", range(12))
def test_the_mean_is_the_highest_of_all_optimal_policies(seed, tolerance):
    # Rounding tenths to a grid would break their ties, so the grid gets quarters.
    unit = Fraction(1, 4 if tolerance else 10)
    mdp, laws = coarse_model(seed, unit)
    for alpha in Fraction(1, 100), Fraction(1, 4), Fraction(1, 2):
        plan = rf.optimal_cvar(mdp, float(alpha), tolerance=tolerance)
        law = plan.distribution()
        best = max((cvar(each, alpha), mean(each)) for each in laws)
        assert (rf.cvar(law, float(alpha)), law.mean()) == pytest.approx(best)
        assert plan.value == pytest.approx(best[0])

        law = rf.optimal_var(mdp, float(alpha), tolerance=tolerance).distribution()
        top = max(var(each, alpha) for each in laws)
        _, best = max((-sum(p for x, p in each if x < top), mean(each)) for each in laws)
        assert (rf.value_at_risk(law, float(alpha)), law.mean()) == pytest.approx((top, best))
    for line in unit * np.array([-4, -1, 0, 2, 5, 20]):
        law = rf.optimal_threshold_probability(mdp, float(line), tolerance=tolerance).distribution()
        best = max((-sum(p for x, p in each if x <= line), mean(each)) for each in laws)
        assert (-rf.threshold_probability(law, float(line)), law.mean()) == pytest.approx(best)


@pytest.mark.parametrize("low, high", [(-1, 1), (-0.1, 0.1), (-0.3, 0.3)])
def test_the_best_mean_is_over_all_the_targets_that_tie(low, high):
    """A sure 0 is best for the target 0, and the gamble for `high`. Both have a CVaR of 0."""
    rows = [(0, "sure", 0, 1, 0), (0, "gamble", 0, 0.2, low), (0, "gamble", 0, 0.8, high)]
    plan = rf.optimal_cvar(M(rows, 1), 0.4)
    assert plan.action(0, 0, 0) == "gamble" and plan.value == pytest.approx(0)


def test_a_huge_target_does_not_tie_by_rounding():
    outcomes = {"safer": (0.0124, 0.9e12), "richer": (0.0123, 1e12)}
    mdp = M([(0, a, 0, 0.5, r) for a, rewards in outcomes.items() for r in rewards], 1)
    assert rf.optimal_cvar(mdp, 0.5).action(0, 0, 0) == "safer"


@pytest.mark.parametrize("horizon, discount, tolerance", [(100, 1, None), (25, 0.99, 0.02)])
def test_frozen_lake_is_crossed_although_its_tail_is_settled(horizon, discount, tolerance):
    env = pytest.importorskip("gymnasium").make("FrozenLake-v1")
    lake = rf.from_gymnasium(env, horizon, discount=discount)
    best = rf.solve_entrm(lake, 0).value
    assert discount < 1 or best == pytest.approx(0.744, abs=1e-3)
    plan = rf.optimal_cvar(lake, 0.1, tolerance=tolerance)
    assert plan.value == 0 and plan.distribution().mean() == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("alpha", [0.1, 1])
def test_nobody_idles_when_the_var_is_settled(alpha, tolerance):
    rows = [("s", "go", "end", 0.2, 0), ("s", "go", "end", 0.1, 500), ("s", "go", "ok", 0.7, 0)]
    rows += [("ok", "idle", "end", 1, 0), ("ok", "work", "end", 1, 100.1)]
    plan = rf.optimal_var(M(rows, 2, "s", terminal=["end"]), alpha, tolerance=tolerance)
    assert plan.action(1, "ok", 0) == "work"


def test_a_plan_that_is_ahead_risks_only_what_it_can_spare(tolerance):
    rows = [(0, "rest", 0, 1, 0), (0, "bet", 0, 0.5, -1.1), (0, "bet", 0, 0.5, 3.3)]
    plan = rf.optimal_threshold_probability(M(rows, 4), -1.5, tolerance=tolerance)
    assert plan.value == 0
    assert [plan.action(1, 0, so_far) for so_far in (-1.1, 3.3)] == ["rest", "bet"]


def test_a_grid_with_no_room_for_the_mean_says_so(monkeypatch):
    monkeypatch.setattr(memory, "LITTLE_WORK", 0)
    rows = [(0, "work", 0, 0.5, 0.1), (0, "work", 0, 0.5, 0.7)]
    rows += [(0, "bet", 0, 0.5, -1e9), (0, "bet", 0, 0.5, 3e9), (0, "draw", 0, 0.5, 0.2)]
    rows += [(0, "draw", 0, 0.5, 1e8)]
    with pytest.warns(rf.AccuracyWarning, match="higher mean"):
        assert rf.optimal_threshold_probability(M(rows, 4), 0.3, tolerance=0.01).value == 0
