"""Models with horizon=inf, against linear solves and far longer horizons."""

import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("error")

M = rf.MDP.from_outcomes
#: A sure 0.3 or a coin, again and again, or until the coin ends the game.
COIN = [("s", "sure", "s", 1, 0.3), ("s", "coin", "s", 0.5, 0), ("s", "coin", "s", 0.5, 1)]
STOP = [("s", "sure", "end", 1, 0.3), ("s", "coin", "end", 0.5, 0), ("s", "coin", "s", 0.5, 1)]


def random_arrays(seed):
    rng = np.random.default_rng(seed)
    return rng.dirichlet(np.ones(3), (3, 2)), rng.normal(size=(3, 2, 3))


@pytest.mark.parametrize("seed", range(3))
def test_the_mean_and_the_last_row_are_those_of_a_linear_solve(seed):
    P, R = random_arrays(seed)
    mdp, s = rf.MDP.from_arrays(P, R, np.inf, discount=0.8), np.arange(3)
    values = {
        row: np.linalg.solve(np.eye(3) - 0.8 * P[s, row], (P * R).sum(axis=2)[s, row])
        for row in itertools.product(range(2), repeat=3)
    }
    best = max(values, key=lambda row: values[row].sum())
    assert rf.solve_entrm(mdp, 0).values[0] == pytest.approx(values[best], rel=1e-12)
    for beta in -np.inf, -1e9, -1, 0, np.inf:
        assert tuple(rf.solve_entrm(mdp, beta).policy[-1]) == best
    for row, value in values.items():  # any policy that never changes can be evaluated
        assert abs(rf.evaluate_entrm(mdp, np.array(row), 0) - value[0]) <= mdp.tail_error


@pytest.mark.parametrize("beta", [-np.inf, -30, -1, 2])
def test_other_betas_agree_with_a_far_longer_horizon(beta):
    mdp, long = (rf.MDP.from_arrays(*random_arrays(0), h, discount=0.7) for h in (np.inf, 150))
    plan = rf.solve_entrm(mdp, beta)
    for_ever = plan.policy[np.minimum(np.arange(150), mdp.horizon - 1)]
    assert abs(plan.value - rf.solve_entrm(long, beta).value) <= mdp.tail_error < 1e-4
    assert abs(plan.value - rf.evaluate_entrm(long, for_ever, beta)) <= mdp.tail_error


def test_every_solver_ends_on_the_risk_neutral_row_and_allows_for_the_rest():
    mdp, long = (M(STOP, h, "s", 0.3, terminal=["end"]) for h in (np.inf, 30))
    for front in rf.optimality_front(mdp), rf.dolfin(mdp, (-20, 0)):
        assert {mdp.actions[policy[-1, 0]] for policy in front.policies} == {"coin"}
        goes_on = [(policy[:-1, 0] == mdp.actions.index("coin")).all() for policy in front.policies]
        assert [law.error for law in front.distributions] == [mdp.tail_error * x for x in goes_on]
    plan = rf.optimal_cvar(mdp, 0.9)
    assert plan.distribution().error == 0 and plan.action(10**6, "s", 0) == "coin"  # it stops
    assert rf.optimal_cvar(mdp, 1).distribution().error == mdp.tail_error > 0
    assert abs(plan.value - rf.optimal_cvar(long, 0.9).value) <= mdp.tail_error
    always = {"s": "coin"}
    assert rf.return_distribution(mdp, always).error == mdp.tail_error
    low, high = rf.return_distribution(mdp, always).bounds(lambda law: law.values[-1])
    assert low <= 1 / 0.7 <= high


def test_a_huge_penalty_does_not_cut_the_planning_short():
    mdp = M([*COIN, ("s", "jump", "s", 1, -1e12)], np.inf, "s", 0.5)
    assert mdp.tail_error < 1e-3
    assert rf.solve_entrm(mdp, -np.inf).value == pytest.approx(0.6, abs=1e-12)


def test_the_model_and_its_policies_say_that_there_is_no_end():
    mdp = M(COIN, np.inf, "s", 0.9)
    assert 0.9 ** (mdp.horizon - 1) <= 1e-6 < 0.9 ** (mdp.horizon - 2)
    assert "no end: 133 steps, and the rest changes a return by 9.1e-06 at most" in repr(mdp)
    assert mdp.policy_table({"s": "sure"}).columns == ("state", "steps 0 on")
    policy = rf.solve_entrm(mdp, -5).policy
    saved = pd.read_csv(io.StringIO(mdp.policy_table(policy).to_pandas().to_csv(index=False)))
    assert np.array_equal(mdp.policy_pairs(saved), mdp.policy_pairs(policy))
    with pytest.raises(ValueError, match="give rows, not a function"):
        M(lambda t: COIN, np.inf, "s", 0.9)


def test_a_pickle_from_before_endless_models_opens():
    mdp = M(COIN, 2, "s")
    del vars(mdp)["endless"], vars(mdp)["tail_error"]
    assert rf.return_distribution(pickle.loads(pickle.dumps(mdp)), [1]).error == 0


@pytest.mark.parametrize("marked", [True, False])
def test_an_episode_that_is_over_is_in_no_doubt(marked):
    rows = [("s", 0, "out", 0.3, 0), ("s", 0, "s", 0.7, 1)]
    rows += [("out", 0, "out", 1, 0)] * (not marked)
    mdp = M(rows, np.inf, "s", 0.9, terminal=["out"] * marked)
    choice = rf.optimality_front(mdp).minimize(lambda law: rf.threshold_probability(law, 0))
    assert choice.bounds == pytest.approx((0.3, 0.3))
    low, high = choice.law.bounds(lambda law: law.values[-1])
    assert low < 10 < high and choice.error == mdp.tail_error
