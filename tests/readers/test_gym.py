"""Models read from Gymnasium agree with seeded runs of the environments themselves."""

import copy

import numpy as np
import pytest

import rfcore as rf

gym = pytest.importorskip("gymnasium")
pytestmark = pytest.mark.filterwarnings("error")

TAXI = max(name for name in gym.registry if name.startswith("Taxi-"))


def play(env, policy, episodes, discount):
    returns = np.zeros(episodes)
    env.reset(seed=0)
    for episode in range(episodes):
        observation, _ = env.reset()
        for t, decisions in enumerate(policy):
            observation, reward, terminated, truncated, _ = env.step(decisions[observation])
            returns[episode] += discount**t * reward
            if terminated or truncated:
                break
    return returns


@pytest.mark.parametrize(
    ("name", "options", "horizon", "discount", "beta"),
    [
        ("FrozenLake-v1", {}, 30, 0.95, -3),
        ("CliffWalking-v1", {"is_slippery": True}, 60, 1, 0),
        ("CliffWalking-v1", {"is_slippery": True}, 20, 1, 2),  # bold enough to fall off
        (TAXI, {}, 20, 1, 0),
        (TAXI, {"is_rainy": True}, 25, 1, -0.1),
    ],
)
def test_the_law_matches_runs_of_the_environment(name, options, horizon, discount, beta):
    env, episodes = gym.make(name, **options), 2000
    mdp = rf.from_gymnasium(env, horizon, discount)
    policy = rf.solve_entrm(mdp, beta).policy
    assert policy.shape == (horizon, env.observation_space.n)
    law = rf.return_distribution(mdp, policy)
    returns = play(env, policy, episodes, discount)
    assert law.values.size > 2
    assert np.abs(returns[:, None] - law.values).min(axis=1).max() < 1e-9
    # By the Dvoretzky–Kiefer–Wolfowitz inequality, a right law fails this one time in a thousand.
    observed = (returns[:, None] <= law.values + 1e-9).mean(axis=0)
    assert np.abs(observed - law.probs.cumsum()).max() < np.sqrt(np.log(2000) / (2 * episodes))


def test_rewards_end_at_the_goal():
    mdp = rf.from_gymnasium(gym.make("CliffWalking-v1"), horizon=50)
    assert rf.solve_entrm(mdp, 0).value == -13  # up, eleven to the right, down


def test_one_next_state_keeps_its_two_rewards():
    mdp = rf.from_gymnasium(gym.make("CliffWalking-v1", is_slippery=True), horizon=1)
    assert {reward for state, _, reward in mdp.outcomes(0, 36, 0) if state == 36} == {-1, -100}


def test_the_start_is_the_environments_unless_given_and_nothing_is_changed():
    env = gym.make(TAXI)
    table = copy.deepcopy(env.unwrapped.P)
    assert rf.from_gymnasium(env, 1).start == pytest.approx(env.unwrapped.initial_state_distrib)
    assert rf.from_gymnasium(env, 1, start=7).start[7] == 1
    assert table == env.unwrapped.P


class Coin(gym.Env):
    """Each toss pays 1, and tails ends the game without changing the state."""

    P = {0: {0: [(0.5, 0, 1, False), (0.5, 0, 1, True)]}}


def test_a_state_that_is_entered_both_ways_needs_an_added_end():
    mdp = rf.from_gymnasium(Coin(), horizon=3, start=0)
    law = rf.return_distribution(mdp, {0: 0})
    assert mdp.states == (0, "end")
    assert (law.values.tolist(), law.probs.tolist()) == ([1, 2, 3], [0.5, 0.25, 0.25])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gym.make("Blackjack-v1"), "BlackjackEnv has no table"),
        (lambda: gym.make("CartPole-v1"), "CartPoleEnv has no table"),
        (lambda: gym.make(TAXI, fickle_passenger=True), "fickle_passenger=False"),
        (lambda: gym.wrappers.ClipReward(gym.make(TAXI), -1, 1), "ClipReward.*env.unwrapped"),
        (lambda: "FrozenLake-v1", "gymnasium.make"),
        (Coin, "pass start="),
    ],
)
def test_an_environment_that_its_table_does_not_describe_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        rf.from_gymnasium(make(), horizon=5)


def test_a_time_limit_under_the_horizon_is_pointed_out():
    env = gym.wrappers.RecordEpisodeStatistics(gym.make("FrozenLake-v1"))
    assert rf.from_gymnasium(env, horizon=100).horizon == 100
    with pytest.warns(rf.AmbiguityWarning, match="after 100 steps.*max_episode_steps=101"):
        rf.from_gymnasium(env, horizon=101)


def test_a_subclass_with_its_own_step_is_pointed_out():
    class Shaped(type(gym.make("FrozenLake-v1").unwrapped)):
        def step(self, action):
            observation, reward, *rest = super().step(action)
            return observation, reward - 0.01, *rest

    with pytest.warns(rf.AmbiguityWarning, match="Shaped has a step method"):
        rf.from_gymnasium(Shaped(), horizon=5)


def test_a_table_in_place_of_its_environment_gets_a_short_answer():
    table = {s: {0: [(1.0, s, 0, False)]} for s in range(500)}
    with pytest.raises(ValueError, match="not its name or its table") as refusal:
        rf.from_gymnasium(table, 5)
    assert len(str(refusal.value)) < 400
