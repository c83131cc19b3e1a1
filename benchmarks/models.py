"""The seeded models of the benchmark.

`FIVE` have the kinds, sizes, discounts and horizons of the five domains of Hau, Petrik and
Ghavamzadeh (2023). Their chances and prices are our own.
"""

from importlib import import_module

import numpy as np
from scipy.stats import poisson

import rfcore as rf

Row = tuple[int, int, int, float, float]


def random_mdp(states: int = 100, horizon: int = 20, outcomes: int = 5) -> rf.MDP:
    """Four actions in each state, with rewards uniform on [0, 1]."""
    rng = np.random.default_rng(0)
    rows: list[Row] = []
    for state, action in np.ndindex(states, 4):
        next_states = rng.choice(states, outcomes, replace=False).tolist()
        chances, rewards = rng.dirichlet(np.ones(outcomes)), rng.random(outcomes)
        rows += [(state, action, *x) for x in zip(next_states, chances, rewards, strict=True)]
    return rf.MDP.from_outcomes(rows, horizon)


def dense_arrays(states: int = 100, actions: int = 50) -> tuple[np.ndarray, np.ndarray]:
    """P[s, a, s'] with no zero in it, and R[s, a]."""
    rng = np.random.default_rng(0)
    return rng.dirichlet(np.ones(states), (states, actions)), rng.random((states, actions))


def machine() -> rf.MDP:
    """A machine wears through ten states, and the last ones are costly. A repair may fail."""
    rng = np.random.default_rng(1)
    rows: list[Row] = []
    for state in range(10):
        wear, fixed = rng.uniform(0.7, 0.9), rng.uniform(0.6, 0.8)
        worse, fee = min(state + 1, 9), -float(rng.integers(1, 3))
        rows += [(state, 0, state, 1 - wear, 0), (state, 0, worse, wear, -20 * (worse > 7))]
        rows += [(state, 1, 0, fixed, fee), (state, 1, worse, 0.95 - fixed, -20 * (worse > 7))]
        rows += [(state, 1, state, 0.05, -10)]
    return rf.MDP.from_outcomes(rows, 100, 0, 0.8)


def ruin() -> rf.MDP:
    """A gambler with 7 stakes what she likes. Once she holds 10, she earns 1 at every step."""
    win = np.random.default_rng(2).uniform(0.65, 0.75)
    rows: list[Row] = [(10, stake, 10, 1, 1) for stake in range(11)]
    for money in range(10):
        for stake in range(money + 1):
            rows += [(money, stake, min(money + stake, 10), win, 0)]
            rows += [(money, stake, money - stake, 1 - win, 0)]
    return rf.MDP.from_outcomes(rows, 200, 7, 0.95)


def river() -> rf.MDP:
    """Drift down for a small sure reward, or swim up 20 states for a large one."""
    rng = np.random.default_rng(3)
    rows: list[Row] = []
    for state in range(20):
        down, stay, up = rng.dirichlet([140, 280, 580])
        below, above = max(state - 1, 0), min(state + 1, 19)
        rows += [(state, 0, below, 1, 5), (state, 1, below, down, 0), (state, 1, state, stay, 0)]
        rows += [(state, 1, above, up, rng.uniform(80, 90) * (state == 19))]
    return rf.MDP.from_outcomes(rows, 100, 0, 0.98)


def small_store() -> rf.MDP:
    """Up to 20 in stock, orders of up to 10, and a Poisson demand."""
    price, cost, fee, rent = np.random.default_rng(4).uniform(0.9, 1.1, 4) * [5, 2.5, 0.5, 0.05]
    rows: list[Row] = []
    for stock, order in np.ndindex(21, 11):
        held, paid = min(stock + order, 20), cost * order + fee * (order > 0)
        chances = np.append(poisson.pmf(np.arange(held), 10), poisson.sf(held - 1, 10))
        for sold, chance in enumerate(chances):
            reward = price * sold - paid - rent * (held - sold)
            rows += [(stock, order, held - sold, chance, reward)]
    return rf.MDP.from_outcomes(rows, 100, 0, 0.9)


def large_store() -> rf.MDP:
    """Up to 100 in stock, orders of up to 50, and seven levels of demand."""
    rng = np.random.default_rng(5)
    demands, chances = np.sort(rng.choice(31, 7, replace=False)), rng.dirichlet(np.full(7, 5))
    price, cost, fee, rent = rng.uniform(0.9, 1.1, 4) * [16, 5, 20, 0.3]
    rows: list[Row] = []
    for stock in range(101):
        for order in range(min(50, 100 - stock) + 1):
            held, paid = stock + order, cost * order + fee * (order > 0)
            for sold, chance in zip(np.minimum(demands, held).tolist(), chances, strict=True):
                reward = price * sold - paid - rent * (held - sold)
                rows += [(stock, order, held - sold, chance, reward)]
    return rf.MDP.from_outcomes(rows, 100, 0, 0.8)


def long_river() -> rf.MDP:
    """Six states and 1,375 discounted steps. Drifting pays 5, and reaching the top 10,000."""
    rows: list[Row] = [(state, 0, max(state - 1, 0), 1, 5 * (state == 0)) for state in range(6)]
    for state in range(1, 5):
        rows += [(state, 1, state + k, p, 0) for k, p in [(-1, 0.1), (0, 0.6), (1, 0.3)]]
    rows += [(0, 1, 0, 0.7, 0), (0, 1, 1, 0.3, 0), (5, 1, 5, 0.3, 10_000), (5, 1, 4, 0.7, 0)]
    return rf.MDP.from_outcomes(rows, 1375, 0, 0.99)


def ledge(height: int = 10, width: int = 20, horizon: int = 100) -> rf.MDP:
    """A wide cliff. A step costs 1, the goal pays 50, and a fall costs 100 and starts again."""
    start, goal = (height - 1) * width, height * width - 1
    rows: list[Row] = []
    for cell, action in np.ndindex(height * width, 4):
        if cell > start:
            rows.append((cell, action, cell, 1, 0))
            continue
        for move, (down, right) in enumerate(rf.envs.MOVES):
            row = min(max(cell // width + down, 0), height - 1)
            to = row * width + min(max(cell % width + right, 0), width - 1)
            to, reward = (start, -100) if start < to < goal else (to, 50 * (to == goal) - 1)
            rows.append((cell, action, to, 0.9 if move == action else 0.1 / 3, reward))
    return rf.MDP.from_outcomes(rows, horizon, start)


def taxi() -> rf.MDP:
    """Gymnasium's taxi in the rain: 500 states and 200 steps."""
    gymnasium = import_module("gymnasium")
    return rf.from_gymnasium(gymnasium.make("Taxi-v4", is_rainy=True), 200)


def rare_loss(states: int = 5, horizon: int = 50) -> rf.MDP:
    """Real-valued rewards, and a rare loss of 100,000. A bolder action earns and risks more."""
    rng = np.random.default_rng(0)
    rows: list[Row] = []
    for state, action in np.ndindex(states, 3):
        risk = 1e-5 * (0.1 + action) * rng.random()
        next_states = rng.choice(states, 3, replace=False).tolist()
        chances, rewards = (1 - risk) * rng.dirichlet(np.ones(3)), rng.normal(0.4 * action, size=3)
        rows += [(state, action, *x) for x in zip(next_states, chances, rewards, strict=True)]
        rows.append((state, action, 0, risk, -1e5))
    return rf.MDP.from_outcomes(rows, horizon, 0, 0.95)


def long_rare_loss() -> rf.MDP:
    return rare_loss(20, 150)


FIVE = machine, ruin, river, small_store, large_store
LONG = long_river, ledge, taxi
RARE = rare_loss, long_rare_loss
