import warnings

import numpy as np
import pytest
from oracles import Small, random_rows
from scipy import stats

import rfcore as rf


def furthest_move(a, b):
    """The largest gap between two quantile functions."""
    levels = np.linspace(0, 1, 20_001)[1:-1] + 1e-7
    first, second = (x.values[np.searchsorted(np.cumsum(x.probs), levels)] for x in (a, b))
    return np.abs(first - second).max()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("step", "state"), [(0, None), (0, 1), (2, 0), (3, 1)])
def test_the_law_is_that_of_the_paths(seed, step, state):
    small, policy = Small(seed), np.random.default_rng(seed).integers(2, size=(3, 2))
    paths = small.paths(policy, step, state)
    values = sorted({x for x, _ in paths})
    law = rf.return_distribution(small.mdp, policy, step, state)
    assert law.values == pytest.approx(values, abs=1e-12) and law.error == 0
    assert law.probs == pytest.approx([sum(p for x, p in paths if x == v) for v in values])


def test_a_long_sum_of_tenths_is_binomial():
    mdp = rf.MDP.from_outcomes([(0, 0, 0, 0.3, 0.1), (0, 0, 0, 0.7, -0.2)], 200)
    law = rf.return_distribution(mdp, [0])
    assert law.probs == pytest.approx(stats.binom.pmf(range(201), 200, 0.3), rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("max_atoms", [8, 50, 1000])
def test_no_mass_moves_further_than_the_error(seed, max_atoms):
    mdp = rf.MDP.from_outcomes(random_rows(seed), 8, [0.2, 0.3, 0.5], discount=0.8 + seed / 30)
    exact = rf.return_distribution(mdp, [0, 1, 2])
    with pytest.warns(rf.ProjectionWarning) as caught:
        law = rf.return_distribution(mdp, [0, 1, 2], max_atoms=max_atoms)
    assert len(caught) == 1 and law.values.size <= max_atoms and exact.error == 0
    assert 0 < furthest_move(law, exact) <= law.error + 1e-12
    assert law.error < 25 * np.ptp(exact.values) / max_atoms


def test_gpi_on_a_hundred_discounted_steps_states_its_error_and_needs_no_warning():
    mdp = rf.MDP.from_outcomes(random_rows(3, actions=2), 100, discount=0.9)
    front = rf.optimality_front(mdp, (-1, 0), max_atoms=4000)
    with warnings.catch_warnings(action="error"):
        choice = front.maximize(lambda law: rf.entrm(law, -0.5))
    assert len(front.policies) > 3
    assert abs(choice.value - rf.solve_entrm(mdp, -0.5).value) <= choice.error < 0.2


def test_a_later_step_needs_a_state():
    with pytest.raises(ValueError, match="give the state"):
        rf.return_distribution(Small(0).mdp, [0, 0], step=1)


def test_a_large_offset_merges_nothing():
    mdp = rf.MDP.from_outcomes([(0, 0, 0, 0.5, 1e9), (0, 0, 0, 0.5, 1e9 + 1)], 14, 0, 0.5)
    law = rf.return_distribution(mdp, [0])
    assert (law.values.size, law.error) == (2**14, 0)


def test_a_tail_that_underflows_still_counts():
    mdp = rf.MDP.from_outcomes([(0, 0, 0, 0.99, 1), (0, 0, 0, 0.01, -1)], 1000)
    law = rf.return_distribution(mdp, [0])
    assert (law.values[0], law.error) == (-1000, 0)
    assert law.log_probs == pytest.approx(stats.binom.logpmf(range(1001), 1000, 0.99))
    assert rf.entrm(law, -5) == pytest.approx(-200 * np.log(0.99 * np.exp(-5) + 0.01 * np.exp(5)))
    sure = rf.Distribution([0])
    (beta,) = rf.find_breaks([law, sure], (-9, 0), eps=1e-4).breakpoints
    assert beta == pytest.approx(-np.log(99), abs=1e-4)


def test_a_grid_that_lost_a_tail_says_so_where_it_matters():
    mdp = rf.MDP.from_outcomes([(0, 0, 0, 0.99, 1), (0, 0, 0, 0.01, -1)], 1000)
    with pytest.warns(rf.ProjectionWarning):
        law = rf.return_distribution(mdp, [0], max_atoms=600)
    assert abs(rf.entrm(law, -0.1) - rf.evaluate_entrm(mdp, [0], -0.1)) <= law.error
    with pytest.warns(rf.AccuracyWarning, match="too rare"):
        rf.entrm(law, -5)


@pytest.mark.filterwarnings("ignore::rfcore.ProjectionWarning")
def test_an_atom_on_the_threshold_stays_in_the_range():
    rows = [(0, 0, 1, 0.3, 0), (0, 0, 2, 0.7, 0), (2, 0, 2, 0.5, 1), (2, 0, 2, 0.5, 2)]
    mdp = rf.MDP.from_outcomes(rows, 100, 0, 0.95, terminal=[1])
    law = rf.return_distribution(mdp, [0, 0, 0])
    for measure in rf.threshold_probability, rf.chernoff_bound:
        with pytest.warns(rf.ProjectionWarning, match="between 0 and 0.3"):
            assert measure(law, 0) == pytest.approx(0.3)
    with pytest.warns(rf.ProjectionWarning, match="true score is from 0 to 0.3") as caught:
        front = rf.optimality_front(mdp, (-1, 0))
        choice = front.minimize(lambda law: rf.threshold_probability(law, 0))
    assert f"{choice.error:.3g}" in str(caught[0].message)
    assert choice.bounds == pytest.approx((0, 0.3))


@pytest.mark.filterwarnings("ignore::rfcore.ProjectionWarning")
def test_a_rare_catastrophe_does_not_blur_the_rest_of_a_large_law():
    rows = random_rows(2, actions=1)
    risky = [*rows, (0, 0, 1, 1e-15, -1e9)]
    plain, law = (
        rf.return_distribution(rf.MDP.from_outcomes(r, 30, discount=0.9), [0] * 3, max_atoms=3000)
        for r in (rows, risky)
    )
    assert law.values[0] < -1e9 and law.values.size <= 3000
    low, high = law.bounds(lambda x: rf.value_at_risk(x, 0.1))
    assert low <= rf.value_at_risk(plain, 0.1) <= high < low + plain.std()
    assert rf.cvar(law, 0.1) == pytest.approx(rf.cvar(plain, 0.1), abs=plain.std() / 100)


@pytest.mark.filterwarnings("ignore::rfcore.ProjectionWarning")
def test_bounds_hold_for_a_small_return_that_was_pooled_with_huge_ones():
    rows = [(0, 0, 1, 0.25, 439 / 331), (0, 0, 1, 0.75, 1e8), (1, 0, 0, 0.5, 1e8)]
    mdp = rf.MDP.from_outcomes([*rows, (1, 0, 0, 0.5, 0.3)], 5)
    low, high = rf.return_distribution(mdp, [0, 0], max_atoms=8).bounds(lambda x: x.values[0])
    assert low <= 3 * 439 / 331 + 0.6 <= high
