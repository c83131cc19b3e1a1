"""However its labelled P and R are written, a model is that of `from_outcomes`, or gets a word."""

import numpy as np
import pandas as pd
import pytest

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("error")

AXES = ["state", "action", "next_state"]
STATES = [list("dbca"), [0, 1, 2, 3], [1, 2, 3, 4], [(0, 0), (0, 1), (1, 0), (2, 5)]]
ACTIONS = [["run", "fix", "wait"], [0, 1, 2], [1, 2, 3]]
CHANGES = [("", "drop"), ("", "rename"), ("drop", ""), ("rename", ""), ("unname", "unname")]


def by_action(series):
    return {
        a: part.droplevel("action").unstack(fill_value=0) for a, part in series.groupby("action")
    }


#: Each form, made from a Series by (state, action, next state).
BY_OUTCOME = {
    "long": lambda x: x,
    "long, next state first": lambda x: x.reorder_levels([2, 0, 1]),
    "wide": lambda x: x.unstack(fill_value=0),
    "wide, action first": lambda x: x.unstack(fill_value=0).swaplevel(),
    "dict": by_action,
}
BY_PAIR = {
    "pairs": lambda x: x.groupby(AXES[:2]).first(),
    "pairs, action first": lambda x: x.groupby(AXES[1::-1]).first(),
    "table": lambda x: x.groupby(AXES[:2]).first().unstack(),
    "table, transposed": lambda x: x.groupby(AXES[:2]).first().unstack().T,
}
FORMS_OF_R = BY_OUTCOME | BY_PAIR | {"states": lambda x: x.groupby("state").first()}


def draw(rng, form_of_R):
    """Rows in which some states lack an action, and nothing leads to the first."""
    states, actions = (kinds[rng.integers(len(kinds))] for kinds in (STATES, ACTIONS))
    states, actions = states[: rng.integers(3, 5)], actions[: rng.integers(1, 4)]
    rows = []
    for i, state in enumerate(states):
        for j, action in enumerate(actions):
            for k in rng.choice(range(1, len(states)), 2, replace=False):
                reward = 100 * i + 10 * j * (form_of_R != "states") + k * (form_of_R in BY_OUTCOME)
                rows += [(state, action, states[k], 0.5, reward)] * ((i + j) % 4 != 2 or not j)
    return rows


def change(rng, given, how):
    """Shuffle every axis, and then perhaps drop or rename one label, or lose the axes' names."""
    if isinstance(given, dict):
        return {key: change(rng, part, how) for key, part in reversed(given.items())}
    for axis, size in enumerate(given.shape):
        given = given.take(rng.permutation(size), axis=axis)
        if how == "unname":
            given = given.rename_axis([None] * given.axes[axis].nlevels, axis=axis)
    axis = int(rng.integers(given.ndim))
    if how == "drop":
        return given.take(range(1, given.shape[axis]), axis=axis)
    if how == "rename":
        index = given.axes[axis].to_frame().astype(object)
        index.iat[0, rng.integers(index.shape[1])] = ["other", 9][rng.integers(2)]
        renamed = pd.MultiIndex.from_frame(index) if index.shape[1] > 1 else index.iloc[:, 0]
        return given.set_axis(renamed, axis=axis)
    return given


def outcomes(mdp):
    return {(s, a): set(mdp.outcomes(0, s, a)) for s in mdp.states for a in mdp.available(0, s)}


@pytest.mark.parametrize("form_of_P", BY_OUTCOME)
@pytest.mark.parametrize("form_of_R", FORMS_OF_R)
def test_labels_are_matched_or_questioned(form_of_P, form_of_R):
    rng = np.random.default_rng(list((form_of_P + form_of_R).encode()))
    for of_P, of_R in ("", ""), CHANGES[rng.integers(len(CHANGES))]:
        rows = draw(rng, form_of_R)
        table = pd.DataFrame(rows, columns=[*AXES, "p", "r"]).set_index(AXES)
        P = change(rng, BY_OUTCOME[form_of_P](table.p), of_P)
        R = change(rng, FORMS_OF_R[form_of_R](table.r), of_R)
        start = {rows[0][0]: 1}
        meant = outcomes(rf.MDP.from_outcomes(rows, 1, start))
        try:
            found = outcomes(rf.MDP.from_arrays(P, R, 1, start))
        except (ValueError, rf.AmbiguityWarning):
            assert of_P or of_R, "shuffling alone is no reason to object"
        else:  # a row of P that was dropped or renamed may just be an action fewer, or a new one
            found = {pair: found[pair] for pair in found if pair[1] not in ("other", 9)}
            assert found.items() <= meant.items() if of_P in ("drop", "rename") else found == meant
