"""From columns of outcomes to the checked fields of a model. Every way in ends here."""

import math
from collections.abc import Hashable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from ..common import checks
from ..common.checks import Bools, Floats, Ints
from . import endless, labels
from .step import MAX_MENU, Columns, Step

MAX_HORIZON = 1_000_000
MAX_DECISIONS = 100_000_000  # steps × states


class Outline(NamedTuple):
    """A model as it was read, not yet checked. Its terminal states stay where they are."""

    columns: list[Columns]  # one for all steps, or one for each
    states: Sequence[Hashable]
    actions: Sequence[Hashable]
    terminal: Mapping[Hashable, float]
    lines: Sequence[int] = ()  # of each outcome, if it came from a file


def check_time(horizon: Any, discount: Any) -> tuple[float, float]:
    """Check the discount, and the horizon, which comes back as an int unless it is infinite."""
    factor = checks.number(discount, "discount")
    if not 0 <= factor <= 1:
        raise ValueError(f"discount must be from 0 to 1, not {discount}")
    if not (isinstance(horizon, float | np.floating) and horizon == math.inf):
        return checks.whole(horizon, "horizon", 1, MAX_HORIZON), factor
    if factor == 1:
        raise ValueError(
            "horizon must be finite when there is no discount: late steps then count as much as "
            "early ones, and the return or its EntRM may be infinite. Pass a discount under 1, or "
            "a horizon by which nearly every episode has ended"
        )
    return math.inf, factor


def assemble(
    outline: Outline,
    horizon: float,
    start: Any,
    discount: float,
    final_reward: Any,
    normalize: bool,
) -> dict[str, Any]:
    """The fields of an `MDP`, given a horizon and a discount that passed `check_time`.

    Solvers know only the rewards of the steps, so two things are folded into those. The last step
    also pays the discounted final reward of the state that it enters. And a terminal state of
    value v pays (1 − discount) v a step and has the final reward v, so it is always worth v.
    """
    tables, states, actions, terminal, lines = outline
    known = labels.positions(states)
    worth = _rewards_by_state(terminal, known, "terminal")
    final = _final_rewards(final_reward, known, terminal)

    def step(t: int, last: bool = False) -> Step:
        columns = tables[t]
        if worth.any():
            rent = worth - discount * worth  # which adds back up to `worth`, to the last bit
            columns = columns._replace(reward=columns.reward + rent[columns.state])
        if last:
            columns = columns._replace(reward=columns.reward + discount * final[columns.next_state])
        try:
            return checked_step(columns, states, actions, normalize, lines)
        except ValueError as error:
            raise ValueError(f"step {t}, {error}" if tables[1:] else str(error)) from None

    steps, error = [step(t) for t in range(len(tables))], 0.0
    count = endless.steps_that_matter(steps[0], discount) + 1 if math.isinf(horizon) else horizon
    _check_size(int(count), len(states), discount)
    steps *= int(count) // len(tables)
    if math.isinf(horizon):
        if (final != worth).any():
            raise ValueError("with horizon=inf there is no last step, so leave out final_reward")
        rest = endless.last_step(steps[0], discount, len(steps) - 1, worth)
        error = endless.tail_error(steps[0], discount, len(steps) - 1)
        steps[-1] = checked_step(rest, states, actions)
    elif final.any():
        steps[-1] = step(len(tables) - 1, last=True)
    return {
        "steps": tuple(steps),
        "states": tuple(states),
        "actions": tuple(actions),
        "start": labels.start_probs(start, known, normalize),
        "discount": discount,
        "terminal": frozenset(terminal),
        "endless": math.isinf(horizon),
        "tail_error": error,
    }


def _check_size(steps: int, states: int, discount: float) -> None:
    if steps > MAX_HORIZON:
        raise ValueError(
            f"with discount={discount}, {steps:,} steps matter, but the limit is {MAX_HORIZON:,}: "
            "discount more, or give a finite horizon"
        )
    if steps * states > MAX_DECISIONS:
        raise ValueError(
            f"{steps:,} steps of {states:,} states pass the limit of "
            f"{MAX_DECISIONS:,} decisions in a policy"
        )


def _rewards_by_state(given: Any, states: labels.Positions, name: str) -> Floats:
    rewards = labels.by_state(given, states, name)
    if abs(rewards[s := np.abs(rewards).argmax()]) > checks.LARGEST:
        raise ValueError(f"{name}[{list(states)[s]!r}] is {rewards[s]:g}: not finite (under 1e100)")
    return rewards


def _final_rewards(
    given: Any, states: labels.Positions, terminal: Mapping[Hashable, float]
) -> Floats:
    """What each state pays after the last step. For a terminal state, that is its value."""
    if given is None:
        given = {}
    elif not checks.is_listing(given):
        same = checks.number(given, "final_reward")
        given = [0 if state in terminal else same for state in states]
    final = _rewards_by_state(given, states, "final_reward").copy()
    for state, value in terminal.items():
        if (reward := final[states[state]]) not in (0, value):
            raise ValueError(
                f"final_reward gives {reward:g} to state {state!r}, where the episode is already "
                f"over. To pay for reaching it, pass terminal={{{state!r}: {reward:g}}}"
            )
        final[states[state]] = value
    return final


def checked_step(
    columns: Columns,
    states: Sequence[Hashable],
    actions: Sequence[Hashable],
    normalize: bool = False,
    lines: Sequence[int] = (),
) -> Step:
    """Check and sort the outcomes. The labels and the lines serve to say where a mistake is."""
    order = np.argsort(columns.state * len(actions) + columns.action, kind="stable")
    state, action, next_state = (column[order] for column in columns[:3])
    prob, reward = checks.zero_if_rounded(columns.prob[order]), columns.reward[order]
    new_pair = (np.diff(state, prepend=-1) != 0) | (np.diff(action, prepend=-1) != 0)
    pair = np.cumsum(new_pair) - 1

    def place(i: np.intp) -> str:
        return f"state {states[state[i]]!r}, action {actions[action[i]]!r}"

    def refuse(wrong: Bools, cause: str, shown: Floats) -> None:
        if wrong.any():
            raise ValueError(f"{place(wrong.argmax())}: {cause.format(shown[wrong.argmax()])}")

    refuse(np.isnan(prob), "a probability is NaN", prob)
    refuse(np.isnan(reward), "a reward is NaN", reward)
    refuse(prob < 0, "a probability is negative ({:g})", prob)
    huge = (prob > 0) & (np.abs(reward) > checks.LARGEST)
    refuse(huge, "a reward of {:g} is not finite (under 1e100)", reward)
    total = np.bincount(pair, prob)[pair]
    if not (right := checks.is_one(total, normalize)).all():
        i = right.argmin()
        found = [lines[k] for k in order[pair == pair[i]]] if lines else []
        rest = ~right & (pair != pair[i]) & checks.is_one(total + total[i], normalize)
        typo = _typo(i, action, actions, rest & (state == state[i]))
        typo = typo or _typo(i, np.append(state, next_state), states, rest & (action == action[i]))
        raise ValueError(_wrong_sum(place(i), total[i], found, typo))

    offered = np.bincount(state[new_pair], minlength=len(states))
    if offered.min() == 0:
        idle = states[int(offered.argmin())]
        raise ValueError(f"state {idle!r} has no action, and is not named in terminal")
    if offered.max() * len(states) > MAX_MENU:
        raise ValueError(
            f"{len(states):,} states with up to {offered.max():,} actions pass the limit of "
            f"{MAX_MENU:,} for their product"
        )
    kept = prob > 0
    first = np.append(0, np.cumsum(np.bincount(pair[kept])))
    outcomes = next_state[kept], (prob / total)[kept], reward[kept]
    return Step(*map(checks.read_only, (state[new_pair], action[new_pair], first, *outcomes)))


def _typo(i: np.intp, column: Ints, names: Sequence[Hashable], rest: Bools) -> str:
    """Ask about a name like that of outcome i, among those with the `rest` of its probability.

    The slip is taken to be the name that is rarer in `column`.
    """
    others = {str(names[k]).casefold()[:200]: k for k in np.unique(column[np.flatnonzero(rest)])}
    for close in get_close_matches(str(names[column[i]]).casefold()[:200], others, n=1):
        wrong, meant = sorted([others[close], column[i]], key=lambda k: (column == k).sum())
        return f"By {names[wrong]!r}, did you mean {names[meant]!r}?"
    return ""


def _wrong_sum(pair: str, total: float, lines: list[int], typo: str) -> str:
    subject = f"{pair}: probabilities"
    if lines:
        listed = ", ".join(map(str, lines[:8])) + (", ..." if lines[8:] else "")
        subject = f"{'lines' if lines[1:] else 'line'} {listed}: the probabilities of {pair}"
    advice = typo or "Look for an outcome that is missing, repeated or mistyped"
    if total == 0:
        advice = (
            "If the action is not allowed there, leave out its rows, or in from_arrays give it a "
            "reward of -inf. If nothing happens after the state, name it in terminal"
        )
    elif not typo and checks.is_one(total, normalize=True):
        advice = "If they were rounded, pass normalize=True"
    return f"{subject} sum to {total:.10g}, not 1. {advice}"
