import math

import numpy as np
import pytest
from oracles import REFERENCE, eleven_arms, precise_entrm, random_law

import rfcore as rf


def best_at(laws, betas):
    return np.argmax([rf.entrm(law, betas) for law in laws], axis=0)


def test_two_actions_part_at_ln_49_within_22_evaluations():
    breaks = rf.find_breaks(rf.envs.two_actions(), (0, 8), eps=0.01)
    assert breaks.breakpoints == pytest.approx([math.log(49)], abs=0.005)
    assert breaks.actions.tolist() == [0, 1]
    assert breaks.evaluated_at[0] == 0 and breaks.evaluated_at.size <= 22


def test_eleven_arms():
    breaks = rf.find_breaks(eleven_arms(), (-15, 15), eps=0.001)
    assert breaks.breakpoints == pytest.approx(REFERENCE["eleven_arms"]["breakpoints"], abs=5e-4)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("ends", [(-6, 6), (-6, -0.5), (0.5, 6)])
def test_the_actions_are_the_best_except_within_eps_of_a_breakpoint(seed, ends):
    rng = np.random.default_rng(seed)
    laws = [random_law(rng) for _ in range(5)]
    breaks, betas = rf.find_breaks(laws, ends, eps=0.01), np.linspace(*ends, 4001)
    wrong = breaks.actions[np.searchsorted(breaks.breakpoints, betas)] != best_at(laws, betas)
    assert all(np.abs(breaks.breakpoints - beta).min() <= 0.005 for beta in betas[wrong])
    assert ends[0] <= breaks.evaluated_at.min() and breaks.evaluated_at.max() <= ends[1]


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("beta", [-8, -0.3, 0, 0.3, 8])
def test_no_jump_passes_a_breakpoint(seed, beta):
    rng = np.random.default_rng(seed)
    laws = [random_law(rng, atoms=3) for _ in range(3)]
    low, high = np.clip(rf.safe_interval(laws, beta), -1e6, 1e6)
    assert low < beta < high
    winners = {
        np.argmax([precise_entrm(law.values, law.probs, b) for law in laws])
        for b in [beta, *np.linspace(low, high, 8)]
    }
    assert len(winners) == 1


def test_equal_laws_are_one_action_and_cost_nothing():
    coin, shot = rf.envs.two_actions()
    assert rf.find_breaks([coin, coin], (-50, 50), 1e-6).evaluated_at.size == 0
    breaks = rf.find_breaks([shot, coin, coin, shot], (0, 8))
    assert breaks.actions.tolist() == [1, 0] and breaks.evaluated_at.size <= 22


def test_a_breakpoint_at_zero():
    laws = [rf.Distribution([0, 1]), rf.Distribution([0.5])]
    breaks = rf.find_breaks(laws, (-1, 1))
    assert breaks.breakpoints.tolist() == [0] and breaks.actions.tolist() == [1, 0]
    assert rf.find_breaks(laws, (-1, 0)).actions.tolist() == [1]
    assert rf.find_breaks(laws, (0, 1)).actions.tolist() == [0]


@pytest.mark.parametrize(
    ("ends", "eps", "message"),
    [
        ((8, 0), 0.01, "reversed"),
        ((1, 1), 0.01, "empty"),
        ((0, math.inf), 0.01, "finite"),
        ((0, math.nan), 0.01, "NaN"),
        ((0, 8), 0, "eps must be positive"),
        ((0, 8), 1e-20, "too small"),
    ],
)
def test_bad_searches_are_refused(ends, eps, message):
    with pytest.raises(ValueError, match=message):
        rf.find_breaks(rf.envs.two_actions(), ends, eps)


@pytest.mark.parametrize("penalty", [-1e3, -1e9, -1e30])
def test_a_forbidden_action_moves_no_breakpoint(penalty):
    laws = [rf.Distribution([0.003]), rf.Distribution([0, 0.01]), rf.Distribution([penalty])]
    breaks = rf.find_breaks(laws, (-500, 0))
    assert breaks.breakpoints == pytest.approx([-180.107], abs=0.006)
    assert breaks.actions.tolist() == [0, 1] and breaks.evaluated_at.size < 3000


@pytest.mark.parametrize("low", [-1e4, -1e9])
def test_laws_that_share_their_lowest_atom_are_told_apart_quickly(low):
    laws = [rf.Distribution([0, 1, 2], [0.1, 0.8, 0.1]), rf.Distribution([0, 2], [0.1, 0.9])]
    breaks = rf.find_breaks(laws, (low, 0))
    assert breaks.actions.tolist() == [1] and breaks.evaluated_at.size < 3000


def test_a_catastrophe_too_rare_to_show_in_the_other_probabilities():
    laws = [rf.Distribution([0]), rf.Distribution([-1e9, 1], [1e-300, 1])]
    breaks = rf.find_breaks(laws, (-1e-5, 0), eps=1e-10)
    beta = -math.log(1e300) / 1e9
    for _ in range(5):  # 1e-300 × exp(−1e9 β) = 1 − exp(β)
        beta = -math.log(-math.expm1(beta) * 1e300) / 1e9
    assert breaks.breakpoints == pytest.approx([beta], abs=1e-10)


def test_a_search_that_crawls_is_stopped_with_advice(monkeypatch):
    monkeypatch.setattr("rfcore._engine.every_beta.rivals.MAX_EVALUATIONS", 10)
    with pytest.raises(ValueError, match="Raise eps, or use exact_breaks"):
        rf.find_breaks(rf.envs.two_actions(), (0, 8))
