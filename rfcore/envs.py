"""The three examples of Marthe et al. (2025), with the constants that give their tables."""

import math
from collections.abc import Iterator
from typing import Any

from ._engine.common import checks
from ._engine.models.from_rows import Row
from .distribution import Distribution
from .mdp import MDP

#: The cliff's actions 0 to 3 (up, right, down, left), as changes of (row, column).
MOVES = ((-1, 0), (0, 1), (1, 0), (0, -1))


def two_actions(
    *, prize: float = 1.0, chance: float = 0.5, jackpot: float = 2.0, jackpot_chance: float = 0.01
) -> tuple[Distribution, Distribution]:
    """The laws of two bets: a coin that pays `prize`, and a long shot that pays `jackpot`.

    Examples
    --------
    >>> two_actions()
    (Distribution({0: 0.5, 1: 0.5}), Distribution({0: 0.99, 2: 0.01}))
    """
    _check_chances(chance=chance, jackpot_chance=jackpot_chance)
    return (
        Distribution([0, prize], [1 - chance, chance]),
        Distribution([0, jackpot], [1 - jackpot_chance, jackpot_chance]),
    )


def cliff(
    *,
    rows: int = 4,
    columns: int = 5,
    slip: float = 0.1,
    fall_reward: float = -0.5,
    goal_reward: float = 1.0,
    delay_cost: float = 1 / 30,
    horizon: int = 15,
    start: Any = None,
) -> MDP:
    """A walk on a grid whose bottom row is a cliff, with the goal at its right end.

    Cells are numbered row by row from the top left, and one more state is the end of the walk.
    The actions are up, right, down and left. With probability `slip` the walker goes in one of the
    other three directions. Walls block, and moves pay nothing. A step spent in the cliff pays
    `fall_reward`, and step t spent in the goal pays `goal_reward − t × delay_cost`; either ends
    the walk. Unless `start` is given, it begins just above the leftmost cliff cell.

    Examples
    --------
    >>> cliff()
    MDP(21 states, 4 actions, horizon 15)
    """
    _check_chances(slip=slip)
    end = checks.whole(rows, "rows", 2) * checks.whole(columns, "columns", 2)

    def outcomes(t: int) -> Iterator[Row]:
        for action in range(4):
            yield end, action, end, 1.0, 0.0
            yield end - 1, action, end, 1.0, goal_reward - t * delay_cost
            for cell in range(end - columns, end - 1):
                yield cell, action, end, 1.0, fall_reward
            for cell in range(end - columns):
                for move, (down, right) in enumerate(MOVES):
                    row = max(cell // columns + down, 0)
                    column = min(max(cell % columns + right, 0), columns - 1)
                    prob = 1 - slip if move == action else slip / 3
                    yield cell, action, row * columns + column, prob, 0.0

    return MDP.from_outcomes(outcomes, horizon, end - 2 * columns if start is None else start)


def inventory(
    start: Any = 0,
    *,
    capacity: int = 10,
    customers: int = 10,
    buy_chance: float = 0.5,
    price: float = 4.0,
    holding_cost: float = 1.0,
    fixed_cost: float = 3.0,
    unit_cost: float = 2.0,
    scale: float = 40.0,
    horizon: float = 10,
    discount: float = 1.0,
) -> MDP:
    """A shop with one product. The state is the stock, and the action is how much to order.

    An order arrives at once, must fit within `capacity`, and costs `fixed_cost` plus `unit_cost`
    an item; ordering nothing is free. Each of the `customers` then wants one item with
    probability `buy_chance`. Sales earn `price` an item, and what is left at the end of the period
    costs `holding_cost` an item. The reward is the profit divided by `scale`. With a
    `discount` under 1, the `horizon` may be `np.inf`.

    Examples
    --------
    >>> inventory().available(0, state=8)
    [0, 1, 2]
    """
    _check_chances(buy_chance=buy_chance)
    checks.whole(capacity, "capacity")
    checks.positive(scale, "scale")
    demand = [
        math.comb(customers, d) * buy_chance**d * (1 - buy_chance) ** (customers - d)
        for d in range(checks.whole(customers, "customers", 0, 1000) + 1)
    ]
    rows = []
    for stock in range(capacity + 1):
        for order in range(capacity - stock + 1):
            shelf = stock + order
            cost = fixed_cost + unit_cost * order if order else 0.0
            for sales in range(min(shelf, customers) + 1):
                prob = demand[sales] if sales < shelf else sum(demand[shelf:])
                profit = price * sales - holding_cost * (shelf - sales) - cost
                rows.append((stock, order, shelf - sales, prob, profit / scale))
    return MDP.from_outcomes(rows, horizon, start, discount)


def _check_chances(**chances: float) -> None:
    for name, chance in chances.items():
        if not -checks.ROUNDING <= checks.number(chance, name) <= 1 + checks.ROUNDING:
            raise ValueError(f"{name} is a probability, so must be from 0 to 1, not {chance}")
