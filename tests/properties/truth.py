"""Small models with extreme numbers, and their true answers in exact fractions and 60 digits.

Nothing here calls rfcore, except to hand it a model. A true answer is a range: what the measure
gives when each path's return is moved down, and then up, by the rounding of its own rewards.
"""

import itertools
import math
import os
from dataclasses import dataclass, replace
from fractions import Fraction

import mpmath
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st

import rfcore as rf

mpmath.mp.dps = 60
LONG = os.environ.get("HYPOTHESIS_PROFILE") == "long"


def examples(quick):
    """Seeded, so that a run can be repeated. The long run draws 25 times as many."""
    count = quick * (25 if LONG else 1)
    options = {"deadline": None, "suppress_health_check": list(HealthCheck), "database": None}
    phases = [Phase.explicit, Phase.generate]  # shrinking takes minutes, and the models are small
    return settings(max_examples=count, derandomize=True, phases=phases, **options)


signs = st.sampled_from([-1, 1])
sizes = st.builds(lambda m, k: m * 10.0**k, st.sampled_from([1, 0.37]), st.integers(-6, 12))
rewards = st.one_of(
    st.integers(-3, 3).map(lambda k: k / 10),  # these tie, and their sums tie but for rounding
    st.integers(-2000, 2000).map(lambda k: k / 331),
    st.builds(lambda sign, size: sign * size, signs, sizes),
)
chances = st.sampled_from([0.5, 0.5, 0.25, 0.1, 0.3, 1e-3, 1e-9, 1e-20, 1e-150, 1e-300])
alphas = st.sampled_from([1, 0.5, 0.25, 0.1, 0.03, 1e-6, 1e-200])
finite_betas = st.builds(lambda sign, size: sign / size, signs, sizes)
betas = st.one_of(finite_betas, st.sampled_from([0.0, -1.0, -math.inf, math.inf]))


@dataclass(frozen=True)
class Model:
    rows: tuple  # (state, action, next state, probability, reward)
    horizon: int
    discount: float
    start: object = 0

    @property
    def mdp(self):
        return rf.MDP.from_outcomes(self.rows, self.horizon, self.start, self.discount)

    def menu(self, state):
        return list(dict.fromkeys(row[1] for row in self.rows if row[0] == state))

    def outcomes(self, t, state, action):
        rows = [row for row in self.rows if row[:2] == (state, action)]
        total, weight = sum(Fraction(row[3]) for row in rows), Fraction(self.discount) ** t
        return [(s, Fraction(p) / total, weight * Fraction(r)) for _, _, s, p, r in rows]

    def paths(self, decide):
        """(return, probability, sum of |rewards|) of each path, for decide(t, state, so far)."""
        walks = [(self.start, 0, 1, 0)]
        for t in range(self.horizon):
            walks = [
                (after, total + reward, chance * prob, size + abs(reward))
                for state, total, chance, size in walks
                for after, prob, reward in self.outcomes(t, state, decide(t, state, total))
            ]
        return [walk[1:] for walk in walks]

    def paths_of(self, policy):
        mdp = self.mdp
        return self.paths(lambda t, state, _: mdp.actions[policy[t][mdp.index(state)]])

    def all_paths(self, t=0, state=None):
        """The paths of every policy, those that remember the past included."""
        if t == self.horizon:
            return [[(0, 1, 0)]]
        state, found = self.start if state is None else state, []
        for action in self.menu(state):
            branches = [
                [[(r + x, prob * p, abs(r) + size) for x, p, size in paths] for paths in later]
                for after, prob, r in self.outcomes(t, state, action)
                for later in [self.all_paths(t + 1, after)]
            ]
            found += [sum(choice, []) for choice in itertools.product(*branches)]
        return found

    def with_rewards(self, change):
        return replace(self, rows=tuple((*row[:4], change(row[4])) for row in self.rows))


@st.composite
def models(draw, horizons=(1, 2, 2)):
    rows = []
    for state, action in itertools.product(range(2), range(2)):
        p = draw(st.one_of(st.just(1.0), chances, chances, chances))
        for prob in [p, 1 - p] if p < 1 else [p]:
            rows.append((state, action, draw(st.integers(0, 1)), prob, draw(rewards)))
    discount = draw(st.sampled_from([1.0, 1.0, 0.9, 0.5]))
    return Model(tuple(rows), draw(st.sampled_from(horizons)), discount)


@dataclass(frozen=True)
class Variant:
    """A model whose returns are `scale` × another's + `shift`."""

    model: Model
    scale: float = 1.0
    shift: float = 0.0


@st.composite
def variants(draw, model):
    """The model itself, or a change to it that should move answers only as it moves returns."""
    kind = draw(st.sampled_from(["same", "action", "state", "shift", "scale", "rename", "split"]))
    rows = model.rows
    if kind == "action":  # worse on every path than anything else, though one outcome may tempt
        low = -10 * model.horizon * max(1, *(abs(row[4]) for row in rows)) / model.discount**2
        coin = [(0.5, low), (0.5, draw(st.sampled_from([2, 1e9])) * low)]
        rows += tuple((state, 2, 0, p, r) for state in range(2) for p, r in coin)
    elif kind == "state":
        rows += ((2, 0, 2, 0.5, 1e15), (2, 0, 0, 0.5, -1e15), (2, 1, 1, 1.0, 0.001))
    elif kind == "shift":
        offset = draw(signs) * draw(st.sampled_from([1e3, 1e6, 1e9, 1e12]))
        total = offset * sum(model.discount**t for t in range(model.horizon))
        return Variant(model.with_rewards(lambda r: r + offset), shift=total)
    elif kind == "scale":
        scale = draw(st.sampled_from([1e-6, 2.0**-20, 3.0, 1e6]))
        return Variant(model.with_rewards(lambda r: r * scale), scale=scale)
    elif kind == "rename":
        rows = tuple(("ba"[s], "yx"[a], "ba"[to], p, r) for s, a, to, p, r in reversed(rows))
        return Variant(replace(model, rows=rows, start="b"))
    elif kind == "split":
        i = draw(st.integers(0, len(rows) - 1))
        s, a, to, p, r = rows[i]
        rows = (*rows[:i], (s, a, to, p / 4, r), *rows[i + 1 :], (s, a, to, p * 0.75, r))
    return Variant(replace(model, rows=rows))


@st.composite
def cases(draw, **options):
    model = draw(models(**options))
    return model, draw(variants(model))


def pushed(paths, way, extra=0.0, scale=1.0):
    """(return, probability), with each return moved by the rounding of its rewards.

    The cap on that rounding is in the units that rfcore sees, which are `scale` times these.
    """

    def rounding(size):
        size = float(size) + abs(extra)
        return Fraction(max(min(2e-12 * size, 1e-8 / min(scale, 1)), 5e-14 * size))

    return sorted((x + way * rounding(size), Fraction(p)) for x, p, size in paths)


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator


def entrm(law, beta):
    if math.isinf(beta):
        return real(law[0 if beta < 0 else -1][0])
    if beta == 0:
        return real(sum(x * p for x, p in law))
    with mpmath.workdps(400):  # so that 1 − 1e-300 is not 1
        return mpmath.log(sum(real(p) * mpmath.exp(beta * real(x)) for x, p in law)) / beta


def cvar(law, alpha):
    total, left = 0, Fraction(alpha)
    for x, p in law:
        total, left = total + x * min(p, left), left - min(p, left)
    return real(total / Fraction(alpha))


def var(law, alpha):
    masses = itertools.accumulate(p for _, p in law)
    return real(next(x for (x, _), mass in zip(law, masses, strict=True) if mass >= alpha))


def chance(law, threshold):
    return real(Fraction(sum(p for x, p in law if x <= threshold)))


def bracket(measure, argument, paths, extra=0.0):
    """The range of a measure under rounding: of the returns, and of α."""
    arguments = [argument]
    if measure in (cvar, var) and argument < 1:
        arguments = [Fraction(argument) * (1 + Fraction(way, 10**11)) for way in (-1, 1)]
    values = [measure(pushed(paths, way, extra), a) for way in (-1, 1) for a in arguments]
    low, high = float(min(values)), float(max(values))
    if measure is chance:
        return low * (1 - 1e-12) - 1e-307, high * (1 + 1e-12) + 1e-307
    # A float's exp and log are good to 16 digits of 1, which is 1e-16/β in units of reward.
    noise = 1e-100
    if measure is entrm and argument:
        noise += 1e-13 * min(1 / abs(argument), float(max(size for _, _, size in paths)))
        noise += 4e-15 * abs(low)  # rare paths can make the result far larger than their returns
    return low - noise, high + noise


def optimum(measure, argument, model, extra=0.0, best=max):
    """The range of the best value of any policy."""
    ranges = [bracket(measure, argument, paths, extra) for paths in model.all_paths()]
    return tuple(map(best, zip(*ranges, strict=True)))


def assert_within(value, ends, error=0.0):
    assert ends[0] - error <= value <= ends[1] + error, (value, ends, error)
