"""Return laws and their measures, against exact fractions, at extreme scales."""

import math
import warnings

import mpmath
import numpy as np
import pytest
import truth
from hypothesis import given
from hypothesis import strategies as st
from truth import alphas, assert_within, betas, bracket, cases, chances, examples, rewards

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("error", "ignore::rfcore.ProjectionWarning")


def first_action(model, variant):
    """The paths of the policy that always takes action 0, and its law in the variant."""
    mdp = variant.model.mdp
    action = "y" if "y" in mdp.actions else 0
    return model.paths(lambda *_: 0), mdp, dict.fromkeys(mdp.states, action)


@examples(150)
@given(cases(horizons=(1, 3, 5)), alphas, betas, st.sampled_from([8, 20_000]), st.integers(0, 31))
def test_each_measure_of_a_law_is_right_or_within_its_bounds(case, alpha, beta, max_atoms, i):
    model, variant = case
    scale, shift = variant.scale, variant.shift
    paths, mdp, policy = first_action(model, variant)
    law = rf.return_distribution(mdp, policy, max_atoms=max_atoms)
    threshold = float(paths[i % len(paths)][0])
    for ours, measure, argument in [
        (lambda x: (rf.entrm(x, beta / scale) - shift) / scale, truth.entrm, beta),
        (lambda x: (rf.cvar(x, alpha) - shift) / scale, truth.cvar, alpha),
        (lambda x: (rf.value_at_risk(x, alpha) - shift) / scale, truth.var, alpha),
        (lambda x: rf.threshold_probability(x, threshold * scale + shift), truth.chance, threshold),
    ]:
        low, high = bracket(measure, argument, paths, shift)
        least, most = law.bounds(ours)
        assert least <= high and low <= most
        if measure is truth.chance:
            continue
        try:
            with warnings.catch_warnings(action="error"):
                value = ours(law)
        except rf.ProjectionWarning:  # the grid lost a tail, and says so
            assert law.error
            continue
        assert_within(value, (low, high), law.error / scale * (1 + 1e-12))
    value = (rf.evaluate_entrm(mdp, policy, beta / scale) - shift) / scale
    assert_within(value, bracket(truth.entrm, beta, paths, shift))


def peak(f):
    """The highest f(β) over β < 0, for an f with one peak: a scan, then golden section."""
    low = max(range(-70, 70), key=lambda k: f(-math.exp(k))) - 1
    high = low + 2
    for _ in range(45):
        left, right = high - (high - low) * 0.618, low + (high - low) * 0.618
        low, high = (left, high) if f(-math.exp(left)) < f(-math.exp(right)) else (low, right)
    return float(f(-math.exp(low)))


@examples(12)
@given(cases(horizons=(1, 2)), alphas, st.floats(0, 1))
def test_evar_and_chernoff_match_a_search_in_high_precision(case, alpha, share):
    model, variant = case
    scale, shift = variant.scale, variant.shift
    paths, mdp, policy = first_action(model, variant)
    law = rf.return_distribution(mdp, policy)
    down, up = (truth.pushed(paths, way, shift, scale) for way in (-1, 1))
    lowest, mean = (float(truth.entrm(down, beta)) for beta in (-math.inf, 0))
    threshold = lowest + round(share, 3) * (mean - lowest)

    sides = (down, math.log(alpha) - 1e-11 * (alpha < 1)), (up, math.log(alpha))
    ends = [peak(lambda b, x=x, log=log: truth.entrm(x, b) - log / b) for x, log in sides]
    ends = list(map(max, ends, (lowest, float(up[0][0]))))  # the limit, where no scan reaches
    assert_within((rf.evar(law, alpha) - shift) / scale, ends, 1e-9 * abs(ends[0] - lowest) + 1e-25)
    logs = [peak(lambda b, x=x: b * (threshold - truth.entrm(x, b))) for x in (up, down)]
    ends = [float(mpmath.exp(-max(x, 0))) for x in logs]
    bound = rf.chernoff_bound(law, threshold * scale + shift)
    assert_within(bound, ends, 1e-7 * ends[1] + 1e-307)


@examples(15)
@given(rewards, rewards, chances, st.sampled_from([100, 400, 1100]), betas)
def test_a_long_sum_keeps_its_tails(a, b, p, horizon, beta):
    """The EntRM of independent rewards is the sum of theirs."""
    model = truth.Model(((0, 0, 0, p, a), (0, 0, 0, 1 - p, b)), 1, 1.0)
    low, high = bracket(truth.entrm, beta, model.paths(lambda *_: 0))
    mdp = rf.MDP.from_outcomes(model.rows, horizon)
    law = rf.return_distribution(mdp, np.zeros(1, dtype=int))
    for value in rf.entrm(law, beta), rf.solve_entrm(mdp, beta).value:
        assert_within(value / horizon, (low, high), law.error / horizon + 1e-13 * abs(low))
