"""Each way to build a law, against the plain recursion of `returns.pair_law`."""

import gc
import weakref
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from oracles import random_rows
from scipy import stats

import rfcore as rf
from rfcore._engine.one_beta import law_paths, law_thinning
from rfcore._engine.one_beta.chain import chain_of, pairs_in_reach
from rfcore._engine.one_beta.law_grid import law_on_grid
from rfcore._engine.one_beta.law_lattice import law_on_lattice, unit_of
from rfcore._engine.one_beta.law_thinning import law_by_thinning
from rfcore.returns import pair_law, start_law

pytestmark = pytest.mark.filterwarnings("error", "ignore::rfcore.ProjectionWarning")
M = rf.MDP.from_outcomes
KINDS = {
    "whole": lambda r: round(4 * r),
    "tenths": lambda r: round(r, 1),
    "thirds and an offset": lambda r: 1000 + round(3 * r) / 3,
    "sparse": lambda r: 10_000 if r > 1 else round(r),
    "real": lambda r: r,
    "real with an offset": lambda r: 1e6 + r,
}


def model(kind, seed, horizon=7, discount=1.0):
    rows = [(*row[:4], KINDS[kind](row[4])) for row in random_rows(seed, states=4, actions=1)]
    return M(rows, horizon, [0.1, 0, 0.4, 0.5], discount)


def chain(mdp):
    pairs = mdp.policy_pairs(np.zeros(mdp.n_states, dtype=int))
    return chain_of(mdp, pairs_in_reach(mdp, pairs, mdp.start), mdp.start)


def plain_law(mdp):
    laws = [rf.Distribution([0])] * mdp.n_states
    for t in reversed(range(mdp.horizon)):
        laws = [pair_law(mdp.steps[t], mdp.discount**t, s, laws) for s in range(mdp.n_states)]
    return start_law(mdp.start, laws)


def assert_same(law, plain):
    assert law.values == pytest.approx(plain.values, rel=1e-13, abs=1e-13)
    assert law.probs == pytest.approx(plain.probs, rel=1e-12, abs=0)


@pytest.mark.parametrize("discount", [1, 0.9, 0.5, 0])
@pytest.mark.parametrize("kind", KINDS)
def test_a_law_is_exact_just_when_it_fits(kind, discount):
    for seed in range(3):
        mdp = model(kind, seed, discount=discount)
        plain = plain_law(mdp)
        law = rf.return_distribution(mdp, [0] * 4, max_atoms=max(plain.values.size, 8))
        assert law.error == 0
        assert_same(law, plain)
        if plain.values.size > 8:
            law = rf.return_distribution(mdp, [0] * 4, max_atoms=plain.values.size - 1)
            assert law.error > 0 and law.values.size < plain.values.size


@pytest.mark.parametrize(
    ("rewards", "unit"),
    [([5, 10_000], 5), ([0.1 + 0.2, -0.7], "1/10"), ([1 / 3, 0.25], "1/12"), ([0, 0], 1)],
)
def test_the_unit_of_the_rewards(rewards, unit):
    mdp = M([(0, 0, 0, 0.5, reward) for reward in rewards], 3)
    assert unit_of(chain(mdp)) == Fraction(unit)


@pytest.mark.parametrize("rewards", [[1, np.pi], [1, 1 + 1e-11], [1e15, 0.1]])
def test_rewards_that_are_only_near_a_lattice_are_not_put_on_it(rewards):
    assert unit_of(chain(M([(0, 0, 0, 0.5, reward) for reward in rewards], 3))) is None


@pytest.mark.parametrize("horizon", [250, 400])
def test_a_lattice_keeps_tails_under_the_least_float_or_gives_way(horizon):
    mdp = M([(0, 0, 0, 0.99, 1), (0, 0, 0, 0.01, 0)], horizon)
    assert (law_on_lattice(chain(mdp), Fraction(1)) is None) == (horizon == 400)
    expected = stats.binom.logpmf(range(horizon + 1), horizon, 0.99)
    assert rf.return_distribution(mdp, [0]).log_probs == pytest.approx(expected)


def test_paths_in_batches_give_the_same_law(monkeypatch):
    monkeypatch.setattr(law_paths, "BATCH", 200)
    mdp = model("real", 0, discount=0.9)
    assert_same(law_paths.law_of_paths(chain(mdp), 20_000), plain_law(mdp))


def test_a_law_that_cannot_fit_is_known_without_building_it():
    assert law_paths.has_more_atoms(chain(model("real", 0, 50, 0.9)), 20_000)
    assert not law_paths.has_more_atoms(chain(model("tenths", 0, 50)), 20_000)


@pytest.mark.parametrize("build", [law_on_grid, law_by_thinning])
@pytest.mark.parametrize("discount", [1, 0.9, 0.2])
@pytest.mark.parametrize("kind", KINDS)
def test_no_quantile_moves_further_than_the_error_or_out_of_range(kind, discount, build):
    mdp = model(kind, 1, discount=discount)
    plain, levels = plain_law(mdp), np.linspace(0, 1, 5001)[:-1] + 1e-7
    for limit in 8, 30, 500:
        law = build(chain(mdp), limit)
        ours, true = (x.values[x.probs.cumsum().searchsorted(levels)] for x in (law, plain))
        slack = 1e-13 * np.abs(plain.values).max()
        assert law.values.size <= limit and np.abs(ours - true).max() <= law.errors.max() + slack
        assert plain.values[0] - slack <= law.values[0]
        assert law.values[-1] <= plain.values[-1] + slack


def test_equal_sums_are_one_atom_however_a_huge_reward_rounded_them():
    mdp = M([(0, 0, 0, 0.2, -1e9), (0, 0, 0, 0.8, np.e / 7)], 14)
    assert rf.return_distribution(mdp, [0]).values.size == plain_law(mdp).values.size == 15


def test_one_ordinary_reward_is_not_lost_beside_one_huge_one():
    mdp = M([(0, 0, 0, 1e-6, -1e9), (0, 0, 0, 1 - 1e-6, 1)], 30, 0, 0.9)
    law = rf.return_distribution(mdp, [0])
    assert law.bounds(lambda x: rf.value_at_risk(x, 0.1)) == pytest.approx([10 - 10 * 0.9**30] * 2)


def test_building_laws_keeps_no_earlier_model_in_memory():
    steps = []
    for seed in range(3):
        rf.return_distribution(mdp := model("whole", seed), [0] * 4)
        steps.append(weakref.ref(mdp.steps[0]))
    gc.collect()
    assert [step() is None for step in steps] == [True, True, False]


def test_rows_that_differ_by_a_constant_share_their_work_and_keep_the_error():
    mdp = rf.envs.inventory(np.full(11, 1 / 11), horizon=3, discount=0.9, unit_cost=np.e)
    policy = np.maximum(9 - np.arange(11), 0)
    steps = chain_of(mdp, pairs_in_reach(mdp, mdp.policy_pairs(policy), mdp.start), mdp.start)
    assert steps.stages[1].moves.twins.fewer.pairs.size == 2
    law, exact = law_on_grid(steps, 500), rf.return_distribution(mdp, policy)
    levels = np.linspace(0, 1, 5001)[:-1] + 1e-7
    ours, true = (x.values[x.probs.cumsum().searchsorted(levels)] for x in (law, exact))
    assert exact.error == 0 and np.abs(ours - true).max() <= law.errors.max() < 0.02


def test_on_a_lattice_a_large_reward_hardly_blurs_a_small_one():
    law = rf.return_distribution(M([(0, 0, 0, 0.1, 500.5), (0, 0, 0, 0.9, -0.1)], 1), [0])
    assert rf.threshold_probability(law, -0.1 - 1e-11) == 0 < rf.threshold_probability(law, -0.1)


def test_more_atoms_make_thinning_finer():
    mdp = M([(0, 0, 0, 0.499, 1), (0, 0, 0, 0.5, 2), (0, 0, 0, 0.001, -3000)], 200, 0, 0.99)
    coarse, fine = (rf.return_distribution(mdp, [0], max_atoms=n).error for n in (20_000, 80_000))
    assert fine < coarse / 2


@pytest.mark.parametrize("batch", [1, 10_000])
@pytest.mark.parametrize("chance", [1e-60, 1e-4, 0.3])
@pytest.mark.parametrize("huge", [(-1e4, -3e4), (-1e9, 1e9), (-1e50, 1e7)])
def test_thinning_keeps_the_mean_and_each_measure_within_its_bounds(
    huge, chance, batch, monkeypatch
):
    monkeypatch.setattr(law_thinning, "BATCH", batch)
    rows = [(s, a, n, p * (1 - chance), r) for s, a, n, p, r in random_rows(2, states=4, actions=1)]
    rows += [(s, 0, 0, chance, huge[s % 2]) for s in range(4)]
    mdp = M(rows, 7, [0.1, 0, 0.4, 0.5], 0.9)
    plain, law = plain_law(mdp), rf.Distribution._of(law_by_thinning(chain(mdp), 400))
    assert law.values.size <= 400 < plain.values.size
    assert abs(law.mean() - plain.mean()) <= 1e-12 * (plain.probs @ np.abs(plain.values))
    measures = [partial(rf.entrm, beta=beta) for beta in (-1, -1e-5, 1e-5, 1)]
    measures += [partial(f, alpha=x) for f in (rf.cvar, rf.value_at_risk) for x in (1e-7, 0.1, 0.7)]
    for measure in measures:
        (low, high), true = law.bounds(measure), measure(plain)
        assert low - 1e-12 * abs(true) <= true <= high + 1e-12 * abs(true)


def test_thinning_keeps_a_tail_far_under_the_least_float():
    mdp = M([(0, 0, 0, 1e-9, -1e9), (0, 0, 0, 0.5, 1), (0, 0, 0, 0.5 - 1e-9, np.e)], 150)
    law = rf.return_distribution(mdp, [0])
    assert (law.values[0], law.log_probs[0]) == pytest.approx((-150e9, 150 * np.log(1e-9)))
    # Were there no catastrophe, the return would be 150 + (e − 1) × a binomial count.
    quartile = 150 + (np.e - 1) * stats.binom.ppf(0.25, 150, 0.5)
    assert law.bounds(lambda x: rf.value_at_risk(x, 0.25)) == pytest.approx([quartile] * 2, 1e-2)


def test_thinning_sees_a_prize_that_the_discount_has_made_tiny():
    rows = [(s, 0, s + 1, 0.8, s == 59) for s in range(60)] + [(60, 0, 60, 1, 0)]
    rows += [row for s in range(60) for row in [(s, 0, s, 0.2, 0), (s, 0, 0, 1e-12, -1e9)]]
    law = rf.return_distribution(M(rows, 110, 0, 0.9), [0] * 61)
    median = 0.9 ** (59 + stats.nbinom.median(60, 0.8))
    assert law.error and rf.value_at_risk(law, 0.5) == pytest.approx(median, rel=1e-2)


def test_twins_need_not_be_neighbours_and_must_differ_by_one_constant():
    rewards = [(1, 2), (1, 5), (np.pi, np.pi + 1), (0, 1 + 1e-6)]
    rows = [(s, 0, n, (0.3, 0.7)[n], rewards[s][n]) for s in range(4) for n in range(2)]
    mdp = M(rows, 4, [0.25] * 4, 0.9)
    twins = chain(mdp).stages[1].moves.twins
    assert twins.row.tolist() == [0, 1, 0, 2]
    assert twins.extra == pytest.approx([0, 0, np.pi - 1, 0])
    law, plain = law_on_grid(chain(mdp), 5000), plain_law(mdp)
    assert abs(law.mean() - plain.mean()) <= law.errors.max() < 0.005
