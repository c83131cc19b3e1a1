"""The two tables of a front."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...distribution import Measure
from ...mdp import MDP
from ..common.tables import Table
from .decisions import Decisions
from .scoring import PolicyList, Scorer, each_law, same_law, warn_of_scores


def changes(
    mdp: MDP, decisions: Sequence[Decisions], intervals: Sequence[tuple[float, float]]
) -> Table:
    """Each policy's range of β, and how it differs from the policy above it."""
    texts: dict[float, list[str]] = {}
    states, actions = mdp.states, mdp.actions
    for t, (cuts, chosen) in enumerate(decisions):
        for i, s in zip(*np.nonzero(chosen[1:] != chosen[:-1]), strict=True):
            change = f"{actions[chosen[i, s]]} → {actions[chosen[i + 1, s]]}"
            texts.setdefault(cuts[i], []).append(f"step {t}, state {states[s]}: {change}")
    rows = []
    for k, (low, high) in enumerate(intervals):
        first, *others = texts.get(low, [""])
        rows.append([k, low, high, first + (f", and {len(others)} more" if others else "")])
    return Table(["policy", "β from", "β to", "what changes"], rows, digits=".6g")


def scores(front: PolicyList, measures: Mapping[str, Measure]) -> Table:
    """The mean and the named measures of each policy. Neighbours with one law share a row."""
    if not isinstance(measures, Mapping):
        raise ValueError(f"measures must be a dict by name, not {type(measures).__name__}")
    scorers = [Scorer(measure, str(name)) for name, measure in measures.items()]
    rows: list[list[float]] = []
    errors, previous = [], None
    for k, law in enumerate(each_law(front)):
        row = [scorer(law) for scorer in scorers]
        if previous is None or not same_law(law, previous):
            rows.append([k, *front.intervals[k], law.mean(), *row])
            errors.append(law.error)
        rows[-1][2], previous = front.intervals[k][1], law
    for scorer in scorers:
        warn_of_scores(scorer, front)
    columns = ["policy", "β from", "β to", "mean", *measures]
    if any(errors):
        return Table([*columns, "error"], [[*r, e] for r, e in zip(rows, errors, strict=True)])
    return Table(columns, rows)
