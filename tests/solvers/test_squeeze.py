import math
from itertools import pairwise

import numpy as np
import pytest
from oracles import Small, plain_entrm

import rfcore as rf
from rfcore.solvers.squeeze import squeeze, whole


@pytest.fixture(autouse=True, params=[1, math.inf], ids=["ruling out by the mean", "plain"])
def many_actions(request, monkeypatch):
    monkeypatch.setattr("rfcore.solvers.squeeze.MANY_ACTIONS", request.param)


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("seed", range(4))
def test_every_policy_is_under_the_ceiling_and_the_plan_is_over_the_floor(seed, sign):
    small = Small(seed)
    everything = small.all_paths()
    (parent,) = squeeze(small.mdp, [whole(small.mdp, *sorted([0.1 * sign, 30 * sign]))])
    cuts = sign * np.array([1, 2, 2.001, 5])
    for bounds in [parent, *squeeze(small.mdp, parent.interval.split(cuts))]:
        betas = 1 / np.linspace(1 / bounds.interval.low, 1 / bounds.interval.high, 5)
        lines = (np.linspace(*line, 5) for line in (bounds.floor, bounds.ceiling))
        for beta, floor, ceiling in zip(betas, *lines, strict=True):
            assert floor <= plain_entrm(small.paths(bounds.policy), beta) + 1e-11
            best = max(plain_entrm(paths, beta) for paths in everything)
            assert best <= ceiling + 1e-11
            assert best - plain_entrm(small.paths(bounds.policy), beta) <= bounds.loss + 1e-11
        best = max(plain_entrm(paths, bounds.beta) for paths in everything)
        assert bounds.value == pytest.approx(best, abs=1e-11)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_gap_shrinks_with_the_square_of_the_width(sign):
    mdp = rf.envs.inventory()
    intervals = [whole(mdp, 3 * sign - width, 3 * sign + width) for width in (1e-3, 1e-4, 1e-5)]
    gaps = [(bounds.ceiling - bounds.floor).max() for bounds in squeeze(mdp, intervals)]
    assert [wide / narrow for wide, narrow in pairwise(gaps)] == pytest.approx([100, 100], rel=0.05)


def test_only_actions_that_are_never_best_are_screened_out():
    mdp = rf.envs.inventory()
    for low, high in (-math.inf, -30), (-6, -4), (-0.5, 0), (0, 0.5), (2, 3), (50, math.inf):
        (bounds,) = squeeze(mdp, [whole(mdp, low, high)])
        alive = bounds.interval.alive
        assert alive.mean() < 0.7
        for beta in np.linspace(max(low, -300), min(high, 300), 9):
            pairs = mdp.policy_pairs(rf.solve_entrm(mdp, beta).policy)
            assert np.take_along_axis(alive, pairs, axis=1).all()
