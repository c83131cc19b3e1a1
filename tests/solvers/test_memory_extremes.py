"""The optima with memory against exact fractions: at extreme scales, and with a tolerance."""

import pickle
import re
from collections import Counter
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from oracles import random_rows
from scipy import stats

import rfcore as rf
from rfcore.solvers import memory

M = rf.MDP.from_outcomes


class Exact:
    """A model in fractions, with its rewards read as the decimals that they print as."""

    def __init__(self, rows, horizon, discount=1.0, start=(1.0,)):
        self.mdp = M(rows, horizon, dict(enumerate(start)), discount)
        self.horizon, self.discount, self.menus = horizon, Fraction(str(discount)), {}
        self.start = {s: Fraction(p) for s, p in enumerate(start)}
        for s, a, after, p, r in rows:
            total = sum(Fraction(row[3]) for row in rows if row[:2] == (s, a))
            outcome = after, Fraction(p) / total, Fraction(str(float(r)))
            self.menus.setdefault(s, {}).setdefault(a, []).append(outcome)
        self.cost, self.law = cache(self.cost), cache(self.law)

    def cost(self, t, s, need, shortfall):
        if t == self.horizon:
            return max(need, 0) if shortfall else int(need >= 0)
        return min(
            sum(p * self.cost(t + 1, u, need - self.discount**t * r, shortfall) for u, p, r in row)
            for row in self.menus[s].values()
        )

    def least(self, x, shortfall=False):
        return sum(p * self.cost(0, s, x, shortfall) for s, p in self.start.items())

    def law(self, plan=None):
        """The law of a plan's return, run in floats. With no plan, of taking every action."""
        walks = Counter({(s, Fraction(0), 0.0): p for s, p in self.start.items()})
        for t in range(self.horizon):
            before, walks = walks, Counter()
            for (s, total, seen), chance in before.items():
                for a in [plan.action(t, s, seen)] if plan else self.menus[s]:
                    for u, p, r in self.menus[s][a]:
                        now = seen + float(self.discount) ** t * float(r)
                        walks[u, total + self.discount**t * r, now] += chance * p
        return [(total, chance) for (_, total, _), chance in walks.items()]

    def best(self, alpha, law=None):
        """The highest (CVaR, VaR), or those of one law."""
        alpha, returns = Fraction(alpha), sorted({x for x, _ in law or self.law()})

        def cost(x, shortfall):
            if law is None:
                return self.least(x, shortfall)
            return sum(p * (x - y if shortfall else 1) for y, p in law if y <= x)

        reached = alpha * (1 - Fraction(1, 10**12) * (alpha < 1))
        var = next(x for x in returns if cost(x, False) >= reached)
        return float(max(x - cost(x, True) / alpha for x in returns)), float(var)


def chance(law, threshold):
    return float(sum(p for x, p in law if x <= Fraction(str(threshold))))


def ordinary(seed):
    rows = random_rows(seed, states=2, actions=2, outcomes=2)
    return [(*row[:4], round(row[4], 2 + 4 * (seed % 2))) for row in rows]


def rare(rows, prob, reward):
    """Every action of state 0 gets one more outcome."""
    scaled = [(*row[:3], row[3] * (1 - prob * (row[0] == 0)), row[4]) for row in rows]
    return scaled + [(0, a, 1, prob, reward) for a in range(2)]


KINDS = {
    "plain": lambda rows: rows,
    "tiny": lambda rows: [(*row[:4], row[4] * 1e-6) for row in rows],
    "forbidden": lambda rows: [*rows, (0, 2, 1, 1, -1e12), (1, 2, 0, 1, -1e30)],
    "bad coin": lambda rows: [*rows, (0, 2, 1, 0.5, 1), (0, 2, 0, 0.5, -1e9)],
    "catastrophe": lambda rows: rare(rows, 1e-9, -1e9),
    "remote": lambda rows: rare(rows, 1e-300, -1e12),
    "jackpot": lambda rows: rare(rows, 1e-3, 1e9),
    "offset": lambda rows: [(*row[:4], round(row[4], 2) + 1e9) for row in rows],
}


@cache
def model(kind, seed):
    """The model, a threshold in the thick of its returns, their scale, and their rounding."""
    discount = 0.7 if seed % 3 == 1 and kind != "offset" else 1.0
    exact = Exact(
        KINDS[kind](ordinary(seed)),
        3 - (discount < 1),
        discount,
        (0.25, 0.75) if seed % 2 else (1.0,),
    )
    scale = 1e-6 if kind == "tiny" else 1.0
    threshold = float(f"{exact.best(0.3)[1]:.15g}")
    return exact, threshold, scale, 1e-4 if kind == "offset" else 1e-10 * scale


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_exact_plans_achieve_the_optimum_at_any_scale(kind, seed):
    exact, threshold, _, rounding = model(kind, seed)
    for alpha in 1e-300, 0.1, 0.5, 1:
        best = exact.best(alpha)
        for i, solve in enumerate([rf.optimal_cvar, rf.optimal_var]):
            plan, right = solve(exact.mdp, alpha), pytest.approx(best[i], rel=1e-12, abs=rounding)
            assert plan.bound == plan.value == right
            assert exact.best(alpha, exact.law(plan))[i] == right
    if kind != "tiny":  # whose rewards are not short decimals
        plan = rf.optimal_threshold_probability(exact.mdp, threshold)
        right = pytest.approx(float(exact.least(Fraction(str(threshold)))), rel=1e-12, abs=0)
        assert plan.bound == plan.value == right and chance(exact.law(plan), threshold) == right
        assert rf.threshold_probability(plan.distribution(), threshold) == right


@pytest.fixture
def on_a_grid(monkeypatch):
    monkeypatch.setattr(memory, "LITTLE_WORK", 0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", KINDS)
def test_a_bracket_holds_the_optimum_and_the_policy_keeps_its_promise(kind, seed, on_a_grid):
    exact, threshold, scale, rounding = model(kind, seed)
    for tolerance in 3 * scale, 0.3 * scale, 0.01 * scale:
        for alpha in 0.02, 0.45:
            best = exact.best(alpha)
            for i, solve in enumerate([rf.optimal_cvar, rf.optimal_var]):
                plan = solve(exact.mdp, alpha, tolerance=tolerance)
                achieved = exact.best(alpha, exact.law(plan))[i]
                assert plan.value - rounding <= achieved <= best[i] <= plan.bound + rounding
                assert plan.bound - plan.value <= tolerance
        plan = rf.optimal_threshold_probability(exact.mdp, threshold, tolerance=tolerance)
        lower, least, higher = (
            float(exact.least(Fraction(str(threshold + x)))) for x in (-tolerance, 0, tolerance)
        )
        chain = [lower, plan.bound, least, chance(exact.law(plan), threshold), plan.value, higher]
        assert (np.diff(chain) >= -1e-14).all()


def test_a_forbidden_action_changes_nothing_beside_cents():
    coins = M([(0, 0, 0, 0.5, 0), (0, 0, 0, 0.5, 0.01), (0, 1, 0, 1, -1e9)], 120)
    heads = stats.binom(120, 0.5)
    quantile, k = heads.ppf(0.05), np.arange(121)
    cvar = (quantile - heads.pmf(k) @ np.maximum(quantile - k, 0) / 0.05) / 100
    plan = rf.optimal_threshold_probability(coins, 0.5)
    assert plan.value == pytest.approx(heads.cdf(50))
    assert rf.optimal_cvar(coins, 0.05).value == pytest.approx(cvar)
    assert rf.optimal_var(coins, 0.05).value == pytest.approx(quantile / 100)
    assert plan.action(100, 0, sum([0.01] * 50)) == 0
    with pytest.raises(ValueError, match="no path there collects"):
        plan.action(100, 0, 0.505)


def test_huge_rewards_that_cancel_do_not_blur_tiny_ones():
    tiny = [(0, 0, 0, 0.5, 0), (0, 0, 0, 0.5, 1e-6)]
    loan = [(0, 1, 1, 1, -1e12), (1, 0, 0, 1, 1e12)]
    mdp = M(tiny + loan, 6)
    assert rf.optimal_threshold_probability(mdp, 2e-6).value == pytest.approx(22 / 64)
    assert rf.optimal_var(mdp, 0.3).value == pytest.approx(2e-6)
    without = rf.optimal_cvar(M(tiny, 6), 0.3).value
    assert rf.optimal_cvar(mdp, 0.3).value == pytest.approx(without)


def test_a_huge_prize_does_not_round_away_the_cvar():
    mdp = M([(0, a, 0, 0.5, r) for a in (0, 1) for r in (0.0123456 * (a + 1), 1e12)], 1)
    assert rf.optimal_cvar(mdp, 0.5).value == pytest.approx(0.0246912, rel=1e-12)


@pytest.mark.parametrize("tolerance", [None, 0.5])
def test_a_chance_that_underflows_is_not_taken_for_none(tolerance, on_a_grid):
    gamble = [(0, 0, 0, 1e-200, -1), (0, 0, 0, 1, 1)]
    with pytest.warns(rf.AccuracyWarning, match="under 1e-308"):
        assert rf.optimal_threshold_probability(M(gamble, 3), -2, tolerance=tolerance).value > 0
    plan = rf.optimal_threshold_probability(
        M([*gamble, (0, 1, 0, 1, 0)], 3), -2, tolerance=tolerance
    )
    assert plan.value == 0 and plan.distribution().values[0] > -2


def test_a_plans_law_keeps_a_tail_that_underflows():
    mdp = M([(0, 0, 0, 1, 1), (0, 0, 0, 1e-100, -1)], 10)
    law = rf.optimal_cvar(mdp, 0.1).distribution()
    assert rf.entrm(law, -200) == pytest.approx(10 * (-1 + np.log(1e100) / 200))


@pytest.mark.parametrize("threshold", [-1e300, 1e300])
def test_a_threshold_out_of_reach_is_met_always_or_never(threshold, on_a_grid):
    plan = rf.optimal_threshold_probability(M(ordinary(0), 3), threshold, tolerance=1e-9)
    assert plan.bound == plan.value == (threshold > 0)


def test_whole_rewards_are_not_moved_by_the_grid(on_a_grid):
    shop = rf.envs.inventory(scale=1, horizon=4)
    for solve, x in (rf.optimal_threshold_probability, 5), (rf.optimal_cvar, 0.1):
        plan, best = solve(shop, x, tolerance=1e-9), solve(shop, x).value
        assert plan.value == pytest.approx(best) and plan.bound == pytest.approx(best)


@pytest.fixture(scope="module")
def rich():
    mdp = M(random_rows(0, states=5), 60, discount=0.8)
    return mdp, rf.optimal_cvar(mdp, 0.1, tolerance=0.02)


def test_simulated_runs_of_a_rich_model_land_in_the_bracket(rich):
    _, plan = rich
    returns = plan.simulate(50_000, seed=0)
    shortfalls = np.maximum(np.quantile(returns, 0.1) - returns, 0) / 0.1
    noise = 4 * shortfalls.std() / np.sqrt(returns.size)
    assert plan.value - noise < rf.cvar(rf.Distribution(returns), 0.1) < plan.bound + noise
    with pytest.raises(ValueError, match="too many atoms.*simulate"):
        plan.distribution()


def test_a_forbidden_action_adds_nothing_to_the_grid(rich):
    rows = [*random_rows(0, states=5), *((s, 3, s, 1, -1e9) for s in range(5))]
    plan = rf.optimal_cvar(M(rows, 60, discount=0.8), 0.1, tolerance=0.02)
    assert repr(plan) == repr(rich[1])


@pytest.mark.parametrize("reward", [-1e9, 1e9])
def test_one_rare_and_huge_reward_is_no_reason_to_refuse(reward, on_a_grid):
    rows = rare(ordinary(1), 1e-12, reward)
    plan = rf.optimal_cvar(M(rows, 6), 0.1, tolerance=0.01, max_work=1_000_000)
    assert plan.value <= rf.optimal_cvar(M(rows, 6), 0.1).value <= plan.bound


def test_plans_can_be_pickled_and_print_as_ascii(rich):
    for plan in rich[1], rf.optimal_var(M(ordinary(0), 3), 0.3):
        copy = pickle.loads(pickle.dumps(plan))
        assert repr(copy) == repr(plan) and repr(plan).isascii()
        assert (copy.simulate(50, seed=1) == plan.simulate(50, seed=1)).all()


@pytest.mark.parametrize("tolerance", [1e-7, 1e-15, 1e-300])
def test_a_tolerance_that_is_too_fine_is_refused_with_advice(rich, tolerance):
    with pytest.raises(ValueError, match="too large at a tolerance.*larger tolerance"):
        rf.optimal_threshold_probability(rich[0], 0, tolerance=tolerance)


@pytest.mark.parametrize("solve", [rf.optimal_threshold_probability, rf.optimal_cvar])
def test_a_refusal_comes_before_the_long_work_and_names_a_tolerance(rich, solve, monkeypatch):
    solved, solve_on_grid = [], memory.bracket.solve_on_grid

    def watched(model, *rest):
        solved.append(model.tolerance)
        return solve_on_grid(model, *rest)

    monkeypatch.setattr(memory.bracket, "solve_on_grid", watched)
    with pytest.raises(ValueError, match="at a tolerance of 1e-06") as refusal:
        solve(rich[0], 0.1, tolerance=1e-6, max_work=200_000_000)
    assert len(solved) <= 4
    named = float(re.search(r"tolerance=([^,]+),", str(refusal.value))[1])
    plan = solve(rich[0], 0.1, tolerance=named, max_work=200_000_000)
    assert named <= 0.1 and abs(plan.bound - plan.value) <= named


@pytest.mark.parametrize("tolerance", [0, -1, np.nan, np.inf, "fine"])
def test_a_tolerance_must_be_a_positive_number(rich, tolerance):
    with pytest.raises(ValueError, match="tolerance"):
        rf.optimal_var(rich[0], 0.1, tolerance=tolerance)
