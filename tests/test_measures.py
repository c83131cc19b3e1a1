import math

import mpmath
import numpy as np
import pytest
from oracles import plain_cvar, plain_var, precise_entrm, random_law

import rfcore as rf

SIZES = [1e-300, 1e-15, 1e-9, 1e-4, 0.3, 7, 1e3, 1e9, 1e18, 1e300, math.inf]
BETAS = [0, *SIZES, *(-b for b in SIZES)]
THREE = rf.Distribution([0, 10, 20], [0.1, 0.3, 0.6])


def peak(f):
    """The highest f(β) over β < 0, for an f with one peak, by golden section in log(−β)."""
    low, high = mpmath.mpf(-40), mpmath.mpf(40)
    for _ in range(70):
        left, right = high - (high - low) / mpmath.phi, low + (high - low) / mpmath.phi
        low, high = (left, high) if f(-mpmath.exp(left)) < f(-mpmath.exp(right)) else (low, right)
    return float(f(-mpmath.exp(low)))


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e6, 0), (1e-6, 0), (1, 5e6)])
@pytest.mark.parametrize("rare", [0.1, 1e-200])
def test_entrm_matches_sixty_digits_for_every_beta(scale, shift, rare):
    values, probs = scale * np.array([-3, -0.2, 0.5, 4]) + shift, [rare, 0.3, 0.7 - 2 * rare, rare]
    law = rf.Distribution(values, probs)
    exact = [float(precise_entrm(values, probs, b * (abs(b) > 1e-40))) for b in BETAS]
    expected = pytest.approx(exact, rel=1e-12, abs=0)
    assert rf.entrm(law, BETAS) == expected
    assert [rf.entrm(law, b) for b in BETAS] == expected


def test_entrm_keeps_the_shape_of_beta():
    assert rf.entrm(THREE, np.zeros((2, 3))).shape == (2, 3)
    assert rf.entrm(THREE, []).shape == (0,)
    assert type(rf.entrm(THREE, -1)) is float


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("alpha", [1e-9, 0.05, 0.25, 0.5, 0.93, 1])
def test_var_and_cvar_match_their_definitions(seed, alpha):
    rng = np.random.default_rng(seed)
    samples = rng.integers(-5, 6, 20)
    weighted = random_law(rng)
    for law, paths in [
        (rf.Distribution(samples), [(x, 1 / 20) for x in samples]),
        (weighted, list(zip(weighted.values, weighted.probs, strict=True))),
    ]:
        assert rf.value_at_risk(law, alpha) == plain_var(paths, alpha)
        assert rf.cvar(law, alpha) == pytest.approx(plain_cvar(paths, alpha), abs=1e-12)
        assert rf.evar(law, alpha) <= rf.cvar(law, alpha) + 1e-12


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e6, 0), (1e-6, 0), (1, 5e6)])
@pytest.mark.parametrize("share", [0.1001, 0.2, 0.25, 0.7])
def test_evar_and_chernoff_match_a_search_in_sixty_digits(scale, shift, share):
    values, probs = scale * THREE.values + shift, THREE.probs
    law, threshold = rf.Distribution(values, probs), shift + scale * 20 * share
    evar = peak(lambda b: precise_entrm(values, probs, b) - math.log(share) / b)
    assert rf.evar(law, share) == pytest.approx(evar, rel=1e-14, abs=1e-11 * scale)
    exponent = peak(lambda b: b * (threshold - precise_entrm(values, probs, b)))
    assert rf.chernoff_bound(law, threshold) == pytest.approx(math.exp(-exponent), rel=1e-8)


@pytest.mark.parametrize("unlucky", [False, True])
def test_the_tail_of_a_large_sample(unlucky):
    samples = np.random.default_rng(0).normal(size=10_000)
    samples[::32] -= 9 * unlucky  # so that the first guess at the quantile is far too low
    law, lowest = rf.Distribution(samples), np.sort(samples)[:500]
    assert rf.value_at_risk(law, 0.05) == lowest[-1]
    assert rf.cvar(law, 0.05) == pytest.approx(lowest.mean())


def test_the_proxies_at_their_limits():
    assert [rf.evar(THREE, alpha) for alpha in (1e-300, 0.1, 1)] == [0, 0, 15]
    assert rf.evar(THREE, 1 - 1e-12) == pytest.approx(15, abs=1e-4)
    thresholds = [-math.inf, -1, 0, 15, 30, math.inf]
    assert [rf.chernoff_bound(THREE, t) for t in thresholds] == pytest.approx([0, 0, 0.1, 1, 1, 1])
    sure = rf.Distribution([3])
    assert (rf.evar(sure, 0.5), rf.chernoff_bound(sure, 3), rf.chernoff_bound(sure, 2)) == (3, 1, 0)


def test_rounding_moves_no_atom_past_a_threshold_or_a_quantile():
    law = rf.Distribution([0.1, 0.1 + 0.2, 1], [0.7, 0.1, 0.2])
    assert rf.threshold_probability(law, 0.3) == pytest.approx(0.8)
    assert rf.threshold_probability(law, 0.3 - 1e-9) == pytest.approx(0.7)
    assert rf.value_at_risk(law, 0.8) == pytest.approx(0.3)


@pytest.mark.parametrize("measure", [rf.value_at_risk, rf.cvar, rf.evar])
@pytest.mark.parametrize("alpha", [0, -0.1, 1.01, 95, math.nan])
def test_alpha_outside_its_range_is_refused(measure, alpha):
    with pytest.raises(ValueError, match="alpha"):
        measure(THREE, alpha)


@pytest.mark.parametrize("measure", [rf.entrm, rf.threshold_probability, rf.chernoff_bound])
def test_nan_and_bare_samples_are_refused(measure):
    with pytest.raises(ValueError, match="is NaN"):
        measure(THREE, math.nan)
    with pytest.raises(ValueError, match=r"Distribution\(samples\)"):
        measure([1, 2, 3], 0.5)


def test_cvar_loses_no_digits_to_a_rare_windfall():
    law = rf.Distribution([0.001, 1e12], [1, 1e-300])
    assert rf.cvar(law, 1) == pytest.approx(0.001, rel=1e-14)


@pytest.mark.parametrize("measure", [rf.threshold_probability, rf.chernoff_bound])
def test_a_chance_on_an_approximate_law_comes_with_its_range(measure):
    law = rf.Distribution([0.01, 5], [0.3, 0.7], error=0.02)
    with pytest.warns(rf.ProjectionWarning, match="between 0 and 0.3") as caught:
        assert measure(law, 0) == 0
    assert caught[0].filename == __file__


@pytest.mark.parametrize("chance", [1e-9, 1e-20, 1e-300])
def test_cvar_of_the_whole_law_keeps_a_rare_prize(chance):
    law = rf.Distribution([0, 1e12], [1 - chance, chance])
    assert rf.cvar(law, 1) == pytest.approx(1e12 * chance, rel=1e-14, abs=0)
