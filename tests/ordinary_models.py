"""Ordinary models, as rows of outcomes, that several tests share."""

import numpy as np


def machine(states=15, wear=0.004, offset=0):
    """A machine that can be run, serviced or replaced. The more worn, the likelier a crash."""
    rows = []
    for s in range(states):
        crash, pay = wear * (s + 1) ** 1.3, 30 - 2 * s + offset
        rows.append((s, 0, 0, crash, offset - 200))
        for worse, chance, cost in (0, 0.5, 0), (1, 0.35, 1), (2, 0.15, 3):
            rows.append((s, 0, min(s + worse, states - 1), (1 - crash) * chance, pay - cost))
        rows += [(s, 1, max(s - 3, 0), 0.8, pay - 22), (s, 1, s, 0.2, pay - 22)]
        rows.append((s, 2, 0, 1, offset - 30))
    return rows


def ledge(height=5, width=10):
    """A cliff. A step costs 1, the goal pays 50, and a fall costs 100 and starts the walk again."""
    start, goal, rows = (height - 1) * width, height * width - 1, []
    for cell, action in np.ndindex(height * width, 4):
        if cell > start:
            rows.append((cell, action, cell, 1, 0))
            continue
        for move, (down, right) in enumerate([(-1, 0), (0, 1), (1, 0), (0, -1)]):
            row = min(max(cell // width + down, 0), height - 1)
            to = row * width + min(max(cell % width + right, 0), width - 1)
            to, reward = (start, -100) if start < to < goal else (to, 50 * (to == goal) - 1)
            rows.append((cell, action, to, 0.9 if move == action else 0.1 / 3, reward))
    return rows


def portfolio():
    """Three moods of a market, six shares of stock to hold, and a rare crash."""
    shocks, weights = np.polynomial.hermite_e.hermegauss(5)
    moods = [[0.9, 0.08, 0.02], [0.1, 0.8, 0.1], [0.05, 0.25, 0.7]]
    drift, spread, rows = [1.4, 0.6, 0.2], [3.1, 4.3, 7.7], []
    for mood, held, a in np.ndindex(3, 6, 6):
        share, fee = a / 5, 0.06 * abs(a - held)
        for n, k in np.ndindex(3, 5):
            pay = 0.1 * (1 - share) + share * (drift[n] + spread[n] * shocks[k]) - fee
            chance = 0.998 * moods[mood][n] * weights[k] / weights.sum()
            rows.append((6 * mood + held, a, 6 * n + a, chance, pay))
        rows.append((6 * mood + held, a, 12 + a, 0.002, -40 * share))
    return rows
