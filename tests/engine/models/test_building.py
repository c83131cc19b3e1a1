"""Terminal values, final rewards, rounded probabilities and horizons, on every way in."""

import io
import math
import pickle
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("error")


def game(probs):
    """State 0 pays 1 a step, and goes on, is won (state 1) or is lost (state 2)."""
    return [(0, 0, to, prob, 1) for to, prob in enumerate(probs)]


def by_rows(probs, horizon, **options):
    return rf.MDP.from_outcomes(game(probs), horizon, **options)


def by_step(probs, horizon, **options):
    return rf.MDP.from_outcomes(lambda t: game(probs), horizon, **options)


def by_arrays(probs, horizon, **options):
    return rf.MDP.from_arrays([[probs], [[0] * 3], [[0] * 3]], [[1], [0], [0]], horizon, **options)


def by_csv(probs, horizon, **options):
    lines = ["s,a,next,p,r", *(",".join(map(repr, row)) for row in game(probs))]
    return rf.read_csv(io.StringIO("\n".join(lines)), horizon, **options)


def by_gym(probs, horizon, **options):
    table = [[[(p, to, 1, to > 0) for to, p in enumerate(probs)]]]
    env = SimpleNamespace(P=table + [[[(1, s, 7, True)]] for s in (1, 2)])
    env.unwrapped, env.initial_state_distrib = env, [1, 0, 0]
    return rf.from_gymnasium(env, horizon, **options)


every_way = pytest.mark.parametrize("make", [by_rows, by_step, by_arrays, by_csv, by_gym])
PROBS = [0.5, 0.25, 0.25]


def law(mdp):
    return rf.return_distribution(mdp, [0, 0, 0])


@every_way
@pytest.mark.parametrize("discount", [1, 0.9, 0.3, 0])
@pytest.mark.parametrize("loss", [-1, -1e9])
def test_the_law_with_terminal_values_and_a_final_reward(make, discount, loss):
    g, horizon = Fraction(discount), 4
    earned = [sum(g**k for k in range(t)) for t in range(horizon + 1)]
    atoms = [(earned[-1] + g**horizon * 3, 0.5**horizon)] + [
        (earned[t] + g**t * Fraction(value), 0.5**t / 2)
        for t in range(1, horizon + 1)
        for value in (17, loss)
    ]
    exact = rf.Distribution([float(x) for x, _ in atoms], [p for _, p in atoms])
    mdp = make(PROBS, horizon, discount=discount, terminal={1: 17, 2: loss}, final_reward={0: 3})
    assert law(mdp).values == pytest.approx(exact.values, rel=1e-14)
    assert law(mdp).probs == pytest.approx(exact.probs)
    assert rf.solve_entrm(mdp, -0.5).value == pytest.approx(rf.entrm(exact, -0.5), rel=1e-12)
    assert rf.optimal_cvar(mdp, 0.3).value == pytest.approx(rf.cvar(exact, 0.3), rel=1e-12)


@pytest.mark.parametrize("make", [by_rows, by_step, by_arrays, by_csv])
@pytest.mark.parametrize(("horizon", "discount"), [(1, 0.5), (7, 1), (300, 0.99)])
def test_a_start_in_a_terminal_state_is_worth_its_value(make, horizon, discount):
    mdp = make(PROBS, horizon, start=2, discount=discount, terminal={1: 0, 2: -1e9})
    assert law(mdp).values == pytest.approx([-1e9], rel=1e-14)
    assert rf.threshold_probability(law(mdp), -1e9) == 1
    assert mdp.terminal == {1, 2}


@every_way
@pytest.mark.parametrize("final", [8, {0: 8}, [8, 0, 0], np.array([8.0, 0, 0])])
def test_forms_of_a_final_reward(make, final):
    before = pickle.dumps(final)
    mdp = make(PROBS, 2, terminal=[1, 2], final_reward=final)
    assert law(mdp).mean() == 1.5 + 8 / 4
    assert mdp.outcomes(0, 0, 0)[0] == (0, 0.5, 1) and mdp.outcomes(1, 0, 0)[0] == (0, 0.5, 9)
    assert pickle.dumps(final) == before


def test_a_final_reward_can_change_the_plan():
    rows = [("up", "use", "down", 1, 2), ("up", "keep", "up", 1, 1), ("down", "idle", "down", 1, 0)]
    for resale, action in (1.9, "use"), (2.1, "keep"):
        mdp = rf.MDP.from_outcomes(rows, 1, "up", 0.5, final_reward={"up": resale})
        assert mdp.actions[rf.solve_entrm(mdp, 0).policy[0, 0]] == action


@every_way
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"final_reward": {1: 5}}, r"pass terminal=\{1: 5\}"),
        ({"final_reward": {9: 5}}, "final_reward state 9 is not in the model"),
        ({"final_reward": [1, 2]}, "there are 3 states"),
        ({"final_reward": {0: math.nan}}, r"final_reward\[0\] is NaN"),
        ({"final_reward": -math.inf}, "final_reward.* not finite"),
        ({"final_reward": np.ma.masked_equal([5, 0, 0], 5)}, "masked entries"),
        ({"final_reward": abs}, "final_reward must be numeric"),
        ({"terminal": {1: 0, 2: -math.inf}}, r"terminal\[2\] .* not finite"),
        ({"terminal": {1: 0, 2: math.nan}}, r"terminal\[2\] is NaN"),
        ({"terminal": {1: 0, 2: 0, 9: 1}}, "9"),
        ({"terminal": [[1, 2]]}, "terminal must list states"),
    ],
)
def test_mistakes_in_end_rewards(make, options, message):
    with pytest.raises(ValueError, match=message):
        make(PROBS, 2, **{"terminal": [1, 2]} | options)


@every_way
def test_rounded_probabilities_are_rescaled_on_request(make):
    with pytest.raises(ValueError, match="sum to 0.999, not 1.*normalize=True"):
        make([0.333] * 3, 2, terminal=[1, 2])
    mdp = make([0.333] * 3, 2, terminal=[1, 2], start=[0.999, 0, 0], normalize=True)
    assert law(mdp).mean() == pytest.approx(1 + 1 / 3)
    with pytest.raises(ValueError, match="sum to 0.9, not 1.*missing"):
        make([0.3] * 3, 2, terminal=[1, 2], normalize=True)


@every_way
def test_a_probability_that_is_negative_by_rounding_is_zero(make):
    probs = [0.8, 0.2, 1 - 0.8 - 0.2]
    mdp = make(probs, 1, start=[1, 0, probs[2]], terminal=[1] if make is by_gym else [1, 2])
    assert mdp.outcomes(0, 0, 0) == [(0, 0.8, 1), (1, 0.2, 1)] and mdp.start.tolist() == [1, 0, 0]
    with pytest.raises(ValueError, match="negative|not from 0 to 1"):
        make([0.8, 0.2, -1e-9], 1, terminal=[1, 2])


def test_the_same_holds_for_laws_examples_and_states_that_nothing_else_names():
    trace = 1 - 0.8 - 0.2
    assert rf.Distribution([1, 2, 3], [0.8, 0.2, trace]).values.tolist() == [1, 2]
    assert by_rows([0.8, 0.2, trace], 1, terminal=[1]).states == (0, 1)
    assert len(rf.envs.cliff(slip=trace).outcomes(0, 0, 0)) == 1


@pytest.mark.parametrize("make", [by_rows, by_arrays, by_csv, by_gym])
@pytest.mark.parametrize("discount", [0.9, 0])
def test_an_infinite_horizon(make, discount):
    mdp = make(PROBS, np.inf, discount=discount, terminal={1: 17, 2: -1})
    assert law(mdp).mean() == pytest.approx((1 + discount * 4) / (1 - discount / 2), rel=1e-13)
    assert law(mdp).error == mdp.tail_error < 1e-4 and mdp.endless


@pytest.mark.parametrize("make", [by_rows, by_arrays, by_csv, by_gym])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"discount": 1}, "must be finite when there is no discount"),
        ({"discount": 1 - 1e-9}, "the limit is 1,000,000"),
        ({"discount": 0.9, "final_reward": 1}, "no last step"),
    ],
)
def test_what_an_infinite_horizon_cannot_go_with(make, options, message):
    with pytest.raises(ValueError, match=message):
        make(PROBS, math.inf, terminal=[1, 2], **options)


@every_way
def test_a_model_can_be_pickled(make):
    mdp = make(PROBS, 3, terminal={1: 4, 2: -4}, final_reward=1)
    value = rf.solve_entrm(mdp, -1).value
    assert rf.solve_entrm(pickle.loads(pickle.dumps(mdp)), -1).value == value
