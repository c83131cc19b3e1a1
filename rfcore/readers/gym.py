"""Models from Gymnasium's toy-text environments, which carry a table of their dynamics."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._engine.common import checks
from .._engine.common.caveats import AmbiguityWarning, warn
from .._engine.models import labels
from .._engine.models.building import assemble, check_time
from .._engine.models.from_rows import outline_of_rows
from ..mdp import MDP

#: Gymnasium's wrappers that leave an episode's states, actions and rewards as they are.
WATCHING_WRAPPERS = {
    "Autoreset",
    "HumanRendering",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "RecordEpisodeStatistics",
    "RecordVideo",
    "RenderCollection",
    "TimeLimit",
}

Outcome = tuple[int, int, int, float, float, bool]  # a row of a model, and whether it terminates


def from_gymnasium(
    env: Any,
    horizon: float,
    discount: float = 1.0,
    *,
    start: Any = None,
    terminal: Any = (),
    final_reward: Any = None,
    normalize: bool = False,
) -> MDP:
    """Build a model from an environment with a table, such as FrozenLake, CliffWalking or Taxi.

    States and actions keep Gymnasium's numbers, so `policy[t, observation]` is the action to take.
    A terminating transition pays its reward and nothing after it: the state that it enters stays
    put and pays 0. If an episode can also pass through that state, the transition leads instead
    to one added state, "end".

    Parameters
    ----------
    env
        What `gymnasium.make` returns. It is only read: never reset, stepped or changed.
    horizon, discount, final_reward, normalize
        As in `MDP.from_outcomes`.
    start
        A state or a distribution over states, in place of the environment's own start.
    terminal
        A dict of values for states in which episodes end, on top of the environment's rewards.
    """
    horizon, discount = check_time(horizon, discount)
    if not hasattr(env, "unwrapped"):
        raise ValueError(
            "env must be an environment, as gymnasium.make returns, and not its name or its table "
            f"env.unwrapped.P. It is {checks.shown(env)}"
        )
    core = env.unwrapped
    outcomes = _outcomes(core)
    time_limit = _check_dynamics(env)
    start = getattr(core, "initial_state_distrib", None) if start is None else start
    if start is None:
        raise ValueError(f"{type(core).__name__} has no initial_state_distrib: pass start=")

    states = labels.positions(sorted({row[0] for row in outcomes}))
    if not states or list(states) != list(range(len(states))):
        raise ValueError(f"the states of {type(core).__name__}'s table must count from 0")
    probs = labels.start_probs(start, states, normalize)
    first = {int(s): probs[s] for s in np.flatnonzero(probs)}
    running = _running_states(outcomes, set(first))
    final = {next_state for _, _, next_state, _, _, ends in outcomes if ends} - running
    rows: list[tuple[Any, ...]] = []
    for state, action, next_state, prob, reward, ends in outcomes:
        if state in final:
            rows.append((state, action, state, prob, 0.0))
        else:
            arrival = "end" if ends and next_state in running else next_state
            rows.append((state, action, arrival, prob, reward))
    added = ["end"] if any(row[2] == "end" for row in rows) else []
    values = _end_values(terminal, [*sorted(final), *added])
    if checks.is_listing(final_reward):  # it covers Gymnasium's states, and so not "end"
        final_reward = dict(enumerate(labels.by_state(final_reward, states, "final_reward")))
    outline = outline_of_rows([rows], added)._replace(terminal=values)
    mdp = MDP(**assemble(outline, horizon, first, discount, final_reward, normalize))
    if mdp.horizon > time_limit:
        warn(
            f"the environment cuts episodes short after {time_limit} steps, but the model runs "
            f"for {mdp.horizon}. For them to agree, make it with max_episode_steps={mdp.horizon}",
            AmbiguityWarning,
        )
    return mdp


def _end_values(terminal: Any, ends: list[Any]) -> dict[Any, float]:
    """The value of each state in which episodes end."""
    values = dict.fromkeys(ends, 0.0) | labels.terminal_values(terminal, set(ends))
    if others := list(values)[len(ends) :]:
        raise ValueError(f"terminal names {others[0]!r}, but episodes end only in {ends[:20]}")
    return values


def _outcomes(core: Any) -> list[Outcome]:
    """The possible outcomes in `P[state][action]`, a list of (prob, next state, reward, ends)."""
    name = type(core).__name__
    if not isinstance(getattr(core, "P", None), Mapping | list):
        raise ValueError(
            f"{name} has no table of its dynamics (env.unwrapped.P), as FrozenLake, CliffWalking "
            "and Taxi do. Write down its outcomes and use MDP.from_outcomes"
        )
    try:
        return [
            (state, action, int(next_state), float(prob), float(reward), bool(ends))
            for state, actions in _numbered(core.P)
            for action, listed in _numbered(actions)
            for prob, next_state, reward, ends in listed
            if not -checks.ROUNDING <= prob <= 0
        ]
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name}.P[state][action] must list (probability, next state, reward, terminated), "
            f"with numbered states and actions: {error}"
        ) from None


def _numbered(entries: Any) -> list[tuple[int, Any]]:
    keys = sorted(entries) if isinstance(entries, Mapping) else range(len(entries))
    return [(int(key), entries[key]) for key in keys]


def _check_dynamics(env: Any) -> float:
    """Refuse an environment that does not follow its table. Return its limit on steps."""
    limit = np.inf
    while env is not env.unwrapped:
        name = type(env).__name__
        if name not in WATCHING_WRAPPERS:
            raise ValueError(
                f"the wrapper {name} may change states, actions or rewards, and the table would "
                "not show it. To plan for the environment without it, pass env.unwrapped"
            )
        if name == "TimeLimit":
            limit = min(limit, env._max_episode_steps)
        env = env.env
    if getattr(env, "fickle_passenger", False):
        raise ValueError(
            "Taxi's table leaves out the fickle passenger's change of destination: "
            "make the environment with fickle_passenger=False"
        )
    steppers = [cls for cls in type(env).__mro__ if "step" in vars(cls)]
    if any(cls.__module__.startswith("gymnasium.envs.") for cls in steppers[1:]):
        warn(
            f"{steppers[0].__name__} has a step method of its own, but the model follows the "
            "table env.unwrapped.P alone",
            AmbiguityWarning,
        )
    return limit


def _running_states(outcomes: list[Outcome], first: set[int]) -> set[int]:
    """The states in which an episode can be while it is still going on."""
    onward: dict[int, set[int]] = {}
    for state, _, next_state, _, _, ends in outcomes:
        if not ends:
            onward.setdefault(state, set()).add(next_state)
    found, waiting = set(first), list(first)
    while waiting:
        new = onward.get(waiting.pop(), set()) - found
        found |= new
        waiting += new
    return found
