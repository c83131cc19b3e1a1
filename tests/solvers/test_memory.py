import numpy as np
import pytest
from oracles import Small, plain_cvar, plain_var, random_rows

import rfcore as rf


@pytest.mark.parametrize("seed", [1, 2, 4, 5, 7, 8])
def test_the_optima_are_those_of_all_policies_with_memory(seed):
    small = Small(seed)
    every = [[(round(x, 12), p) for x, p in paths] for paths in small.all_paths_with_memory()]
    for alpha in 0.1, 0.25, 0.6, 1:
        for solve, plain, measure in [
            (rf.optimal_cvar, plain_cvar, rf.cvar),
            (rf.optimal_var, plain_var, rf.value_at_risk),
        ]:
            plan = solve(small.mdp, alpha)
            best = pytest.approx(max(plain(paths, alpha) for paths in every), abs=1e-10)
            assert plan.value == best and measure(plan.distribution(), alpha) == best
    for threshold in -0.3, 0, 0.1, 1:
        plan = rf.optimal_threshold_probability(small.mdp, threshold)
        best = pytest.approx(min(sum(p for x, p in paths if x <= threshold) for paths in every))
        assert plan.value == best
        assert rf.threshold_probability(plan.distribution(), threshold) == best


@pytest.mark.parametrize("seed", range(6))
def test_following_the_plans_actions_gives_its_value(seed):
    small = Small(seed)
    plan = rf.optimal_cvar(small.mdp, 0.3)
    walks = [(s, 0.0, p) for s, p in enumerate(small.start) if p]
    for t in range(small.horizon):
        walks = [
            (after, total + reward, chance * prob)
            for s, total, chance in walks
            for after, prob, reward in small.outcomes(t, s, plan.action(t, s, total))
        ]
    assert plain_cvar([walk[1:] for walk in walks], 0.3) == pytest.approx(plan.value)
    with pytest.raises(ValueError, match="no path there collects"):
        plan.action(1, 0, np.pi)


@pytest.mark.parametrize("solve", [rf.optimal_threshold_probability, rf.optimal_cvar])
def test_rich_rewards_are_refused_with_the_reason(solve):
    mdp = rf.MDP.from_outcomes(random_rows(0, states=10), 100, discount=0.95)
    with pytest.raises(
        ValueError, match="too large: by step [1-9] of 100.*reward so far.*tolerance="
    ):
        solve(mdp, 0.1)


@pytest.mark.parametrize(
    "solve", [rf.optimal_threshold_probability, rf.optimal_var, rf.optimal_cvar]
)
def test_only_a_model_is_accepted(solve):
    with pytest.raises(ValueError, match="expected an MDP"):
        solve(rf.envs.two_actions(), 0.1)
