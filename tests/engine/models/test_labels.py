"""pandas objects go by their labels, and input with two valid readings is warned about."""

import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import rfcore as rf
from rfcore._engine.laws.law_input import matched_probs

pytestmark = pytest.mark.filterwarnings("error")

M = rf.MDP.from_outcomes
ROWS = [
    ("low", "wait", "low", 0.75, 1),
    ("low", "wait", "high", 0.25, 1),
    ("low", "push", "high", 1.0, -2),
    ("high", "wait", "low", 0.5, 5),
    ("high", "wait", "high", 0.5, 5),
    ("high", "push", "low", 1.0, 9),
]
FRAME = pd.DataFrame(ROWS, columns=["state", "action", "next_state", "probability", "reward"])
BET = [("s", "go", "win", 0.5, 0), ("s", "go", "lose", 0.5, 0)]


def rows_of(mdp):
    pairs = [(s, a) for s in mdp.states for a in mdp.available(0, s)]
    return {(*pair, *outcome) for pair in pairs for outcome in mdp.outcomes(0, *pair)}


def mean(mdp):
    return rf.solve_entrm(mdp, 0).value


def from_csv(rows, *arguments, **options):
    text = pd.DataFrame(rows, columns=FRAME.columns).to_csv()
    return rf.read_csv(io.StringIO(text), *arguments, **options)


def doubt(message):
    return pytest.warns(rf.AmbiguityWarning, match=message)


def test_rfcore_does_not_load_pandas():
    script = "import sys, rfcore; rfcore.envs.cliff(); assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("make", [M, from_csv])
def test_series_go_by_label(make):
    rows = [(0, 0, 0, 1, 0), (1, 0, 1, 1, 10)]
    assert mean(make(rows, 1, pd.Series([1, 1, 1, 0]).value_counts(normalize=True))) == 7.5
    assert mean(make(rows, 1, pd.Series({1: 1.0}))) == 10
    assert mean(make(rows, 1, 1, final_reward=pd.Series({1: 3, 0: 100}))) == 13
    for terminal in pd.Series({"lose": -1, "win": 10}), {"win": 10, "lose": -1}:
        assert mean(make(BET, 2, "s", terminal=terminal)) == 4.5
    with pytest.raises(ValueError, match="start state 'Low' is not in the model"):
        make(ROWS, 1, pd.Series({"Low": 0.5, "high": 0.5}))
    with pytest.raises(ValueError, match="start names .*twice"):
        make(ROWS, 1, pd.Series([0.5, 0.5], index=["low", "low"]))


@pytest.mark.parametrize("make", [M, from_csv])
def test_an_index_that_only_numbers_the_rows_goes_by_position(make):
    assert make(ROWS, 1, pd.Series([0.25, 0.75])).start.tolist() == [0.25, 0.75]
    assert make(BET, 1, "s", terminal=pd.Series(["win", "lose"])).terminal == {"win", "lose"}
    with doubt(r"start.to_numpy\(\)"):
        assert make(ROWS, 1, pd.Series([0.25, 0.75], [7, 3])).start.tolist() == [0.25, 0.75]


def test_a_file_takes_its_own_spelling_of_a_state_in_every_argument():
    rows = [(8, 0, 8, 0.5, 0), (8, 0, 9, 0.5, 0)]
    assert mean(from_csv(rows, 1, "8", terminal={"9": 4}, final_reward=pd.Series({"8": 2}))) == 3


@pytest.mark.parametrize(
    "rows",
    [
        FRAME,
        FRAME.iloc[::-1, ::-1],
        FRAME.set_index(["state", "action"]),
        FRAME.set_axis(["From", "Action", "Next state", "Prob.", "Reward (€)"], axis=1),
        FRAME.assign(note="checked").convert_dtypes(),
        pd.DataFrame(ROWS),
        list(FRAME.iloc[:, ::-1].itertuples(index=False)),
        [row for _, row in FRAME.iloc[:, ::-1].iterrows()],
        lambda t: FRAME,
    ],
)
def test_a_dataframe_of_rows(rows):
    assert rows_of(M(rows, 2, "low")) == set(ROWS)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (FRAME.drop(columns="reward"), "no column for reward"),
        (FRAME.assign(cost=1), r"drop\(columns=\['cost'\]\)"),
        (FRAME.replace("push", None), "row 2 .*NaN"),
        (FRAME.iloc[:0], "no rows"),
    ],
)
def test_mistakes_in_a_dataframe(rows, message):
    with pytest.raises(ValueError, match=message):
        M(rows, 2, "low")


LONG = FRAME.set_index(["state", "action", "next_state"])
WIDE = LONG.probability.unstack(fill_value=0)
PAY = LONG.reward.groupby(["state", "action"]).first()
BY_ACTION = {action: WIDE.xs(action, level=1) for action in ("wait", "push")}


def test_labelled_arrays_with_a_start_by_position_give_a_numbered_model():
    P = [frame.loc[["low", "high"], ["low", "high"]] for frame in BY_ACTION.values()]
    R = pd.DataFrame([[5, 9], [1, -2]], index=["high", "low"], columns=["wait", "push"])
    with doubt(r"R is read by position, as its labels \['wait', 'push'\]"):
        mdp = rf.MDP.from_arrays(P, R, 1, layout="pymdptoolbox")
    assert mdp.states == (0, 1) and mdp.outcomes(0, 0, 1) == [(1, 1, -2)]
    plain = rf.MDP.from_arrays(P, [[1, -2], [5, 9]], 1, layout="pymdptoolbox")
    assert rows_of(plain) == rows_of(mdp)


def test_labelled_arrays_with_states_that_only_start_or_only_end():
    P = pd.Series({("door", "go", "s"): 1, ("s", "go", "win"): 0.5, ("s", "go", "lose"): 0.5})
    R = pd.Series({"s": 1.0, "door": 0})
    assert (
        mean(rf.MDP.from_arrays(P, R, 2, "door", terminal=pd.Series({"win": 10, "lose": -1})))
        == 5.5
    )
    with pytest.raises(ValueError, match="R has no reward for state 'low', action 'push'"):
        rf.MDP.from_arrays(WIDE, PAY.drop(("low", "push")), 2, "low")


def test_labels_that_do_not_say_which_is_the_state():
    P, R = [[1, 0], [0.5, 0.5], [0, 1], [0, 1]], [[1, 2], [3, 4]]
    frame = pd.DataFrame(P, pd.MultiIndex.from_product([[0, 1], [0, 1]]))
    with doubt("layout='pymdptoolbox'"):
        assert rf.MDP.from_arrays(frame, R, 1).outcomes(0, 1, 0) == [(1, 1, 3)]
    named = frame.rename_axis(["action", "state"])
    assert rf.MDP.from_arrays(named, R, 1).outcomes(0, 1, 0) == [(0, 0.5, 3), (1, 0.5, 3)]
    with pytest.raises(ValueError, match="layout='pymdptoolbox'"):
        rf.MDP.from_arrays([frame.loc[0], frame.loc[1]], R, 1)


def test_a_crosstab_has_no_column_for_a_state_that_nothing_leads_to():
    log = pd.DataFrame({"s": [0, 1, 2] * 2, "a": list("rrrfff"), "next": [1, 2, 2, 1, 1, 1]})
    P = pd.crosstab([log.s, log.a], log.next, normalize="index")
    mdp = rf.MDP.from_arrays(P, pd.DataFrame({"r": [100, 60, 10], "f": [-5, -6, -7]}), 1)
    assert mdp.states == (0, 1, 2) and mean(mdp) == 100
    chain = pd.crosstab(np.array([0, 1, 2]), np.array([1, 2, 3]), normalize="index")
    with pytest.raises(ValueError, match="state 3 has no action"):
        rf.MDP.from_arrays(chain, pd.Series([10, 1, 2]), 3)
    assert mean(rf.MDP.from_arrays(chain, pd.Series([10, 1, 2]), 3, terminal=[3])) == 13


def test_a_reward_by_state_and_next_state():
    def frame(numbers):
        return pd.DataFrame(numbers, ["lo", "hi"], ["lo", "hi"])

    P = [frame(np.eye(2)), frame([[0.75, 0.25], [0, 1]])]
    assert mean(rf.MDP.from_arrays(P, frame([[1, 9], [0, 0]]), 1, "lo")) == 3


TWO_ORDERS = pd.DataFrame([[0.1, 0.9], [0.6, 0.4]], ["up", "down"], ["down", "up"])
BY_STATE = PAY.unstack().T.reset_index(drop=True)  # R[a, s]
NUMBERED = pd.DataFrame(np.ones((2, 2))).rename_axis(index="action", columns="state")
UP = pd.Series({"down": 0, "up": 1})


@pytest.mark.parametrize(
    ("P", "R", "options", "message"),
    [
        (TWO_ORDERS, [1, 0], {}, "start does not name P's states"),
        (TWO_ORDERS, [[1], [0]], {"start": "up"}, "R is read by position"),
        (TWO_ORDERS, UP, {"start": "up", "final_reward": [1, 0]}, "final_reward does not name"),
        (TWO_ORDERS, UP.rename_axis("next"), {"start": "up"}, "named as the next state"),
        (TWO_ORDERS.to_numpy(), UP, {"layout": "quantecon"}, "R is read by position"),
        (TWO_ORDERS.add_prefix("to "), [1, 0], {"layout": "quantecon"}, "P is read by position"),
        (WIDE.reset_index(drop=True).rename_axis(columns=None), BY_STATE, {}, "R is read by pos"),
        (np.full((2, 2, 2), 0.5), NUMBERED, {}, "action before the state"),
        (pd.DataFrame(np.eye(2), [1, 2], [1, 2]), [1, 0], {}, "counted from 0"),
        (LONG.probability, LONG.reward.iloc[1:], {"start": "low"}, "so it is taken as 0"),
    ],
)
def test_position_is_never_a_silent_fallback(P, R, options, message):
    with doubt(message):
        rf.MDP.from_arrays(P, R, 2, **options)


def test_labels_that_differ_are_named():
    with pytest.raises(ValueError, match=r"no reward for state 'up'. It has \['Up'\]"):
        rf.MDP.from_arrays(TWO_ORDERS, UP.rename({"up": "Up"}), 2, "up")
    with pytest.raises(ValueError, match="start state 0 is not in the model, which has 'down'"):
        rf.MDP.from_arrays(TWO_ORDERS.iloc[::-1], UP, 2, final_reward={"up": 1})
    with doubt("the rows name their cells"):
        M([pd.Series([0, 0, 0, 1, 1], ["state", "action", "goal", "reward", "chance"])], 1)


def test_rows_that_come_with_pairs_stay_with_them():
    table = pd.DataFrame([[0, 0, 1, 0, 1], [0, 1, 0, 1, 2], [1, 0, 0, 1, 5]], columns=list("saxyr"))
    table = table.iloc[[2, 0, 1]]
    for P in table[["x", "y"]], table[["x", "y"]].to_numpy():
        mdp = rf.MDP.from_arrays(P, table.r.sort_index(), 1, pairs=(table.s, table.a))
        assert rows_of(mdp) == {(0, 0, 0, 1, 1), (0, 1, 1, 1, 2), (1, 0, 1, 1, 5)}


def test_one_action_with_a_reward_for_each_outcome():
    P = pd.DataFrame(0.5, index=["a", "b"], columns=["a", "b"])
    R = pd.DataFrame([[4, 3], [2, 1]], index=["b", "a"], columns=["b", "a"])
    assert rf.MDP.from_arrays(P, R, 1, "a").outcomes(0, "a", 0) == [("a", 0.5, 1), ("b", 0.5, 2)]


def test_numbered_labels_are_sorted():
    P, R = np.eye(3)[:, None], pd.Series({2: 20, 0: 0, 1: 10})
    assert [mean(rf.MDP.from_arrays(P, R, 1, s)) for s in range(3)] == [0, 10, 20]
    chain = pd.DataFrame([[0, 1], [0, 1]], index=[1, 0], columns=[1, 0])  # both lead to state 0
    assert mean(rf.MDP.from_arrays(chain, [0, 10], 2, 1)) == 10


def test_labelled_policies():
    mdp = M(ROWS, 3, "low")
    steady, changing = np.array([0, 1]), np.array([[0, 1], [1, 1], [0, 0]])
    numbers = pd.DataFrame(changing, columns=mdp.states).iloc[::-1, ::-1]
    names = numbers.map(mdp.actions.__getitem__)
    for given, meant in [
        (pd.Series({"high": "push", "low": "wait"}), steady),
        (pd.Series({"high": 1, "low": 0}), steady),
        (pd.Series(steady), steady),
        *((frame, changing) for frame in (numbers, names, names.T, pd.DataFrame(changing))),
    ]:
        assert np.array_equal(mdp.policy_pairs(given), mdp.policy_pairs(meant))
    with pytest.raises(ValueError, match="no action for state 'high'"):
        mdp.policy_pairs(pd.Series({"low": "wait"}))


@pytest.mark.parametrize("states", [("a", "b"), (7, 3), ("7", "3"), ((0, 1), (1, 1))])
@pytest.mark.parametrize("actions", [("x", "y"), (1, 0), (1, 2), (0.5, 1)])
def test_a_saved_policy_is_read_back(states, actions):
    rows = [(s, a, to, 0.5, 1) for s in states for a in actions for to in (s, "end")]
    mdp = M(rows, 4, {states[0]: 1}, terminal=["end"])
    policy = np.array([[0, 1, 0], [0, 1, 0], [1, 1, 0], [1, 0, 0]])
    table = mdp.policy_table(policy)
    text = table.to_pandas().to_csv(index=False)
    files = [pd.read_csv(io.StringIO(text), index_col=i) for i in (0, None)]
    for saved in table, table.to_pandas(), *files, files[0].iloc[::-1, ::-1]:
        assert np.array_equal(mdp.policy_pairs(saved), mdp.policy_pairs(policy))
    with pytest.raises(ValueError, match="each of the steps 0–3 once"):
        mdp.policy_pairs(files[0].drop(columns="step 2"))
    with pytest.raises(ValueError, match="no action for state"):
        mdp.policy_pairs(files[0].iloc[1:])


def test_a_policys_numbers_may_be_positions_or_labels():
    mdp = M([(0, 1, 0, 1, 10), (0, 2, 0, 1, 20)], 1)
    for policy in [1], pd.Series([1]):
        with doubt("NumPy array for positions, or as a dict"):
            assert rf.return_distribution(mdp, policy).mean() == 20
    for policy, value in (np.array([1]), 20), ({0: 1}, 10), ([0], 10), (pd.Series([2]), 20):
        assert rf.return_distribution(mdp, policy).mean() == value


def test_a_tuple_may_be_a_state_or_a_list():
    a, b = (0, 1), (1, 0)
    rows = [(a, 0, b, 1, 0), (b, 0, b, 1, 0)]
    with doubt(r"start=\{\(0, 1\): 1\}"):
        assert M(rows, 1, a).start.tolist() == [1, 0]
    assert M(rows[::-1], 1, a).start.tolist() == [0, 1]  # here the two readings agree
    cells = [(a, 0, (1, 1), 1, 0), ((1, 1), 0, a, 1, 0)]
    with doubt(r"start=\(1, 0\) is not a state"):
        M(cells, 1, b)
    with pytest.raises(ValueError, match=r"start state \(2, 2\) is not in the model"):
        M(cells, 1, (2, 2))
    assert M(rows[:1], 1, {a: 1}, terminal=b).terminal == {b}


def test_terminal_in_doubt():
    with doubt("not a reward"):
        assert mean(M(BET, 1, "s", terminal={"win": True, "lose": "game over"})) == 0
    assert mean(M(BET, 1, "s", terminal=dict.fromkeys(["win", "lose"]))) == 0
    with doubt(r"terminal.to_dict\(\)"):
        assert mean(M([(0, 0, 1, 1, 0)], 1, terminal=pd.Series({1: 1}))) == 0
    P, R = [[[0, 1]], [[0, 1]]], [0, 3]
    with doubt(r"never paid. Pass terminal=\{1: value\}"):
        assert mean(rf.MDP.from_arrays(P, R, 5, terminal=np.array([1]))) == 0
    assert mean(rf.MDP.from_arrays(P, R, 5, terminal={1: 3})) == 3
    for terminal, advice in ([False, True], "flatnonzero"), (pd.Series([1]), "tolist"):
        with pytest.raises(ValueError, match=advice):
            rf.MDP.from_arrays(P, R, 5, terminal=terminal)


def test_arrays_that_fit_both_layouts():
    P, R = np.array([[[0.5, 0.5], [0.8, 0.2]], [[0, 1], [0.1, 0.9]]]), [[5, 10], [-1, 2]]
    with doubt("layout='pymdptoolbox'") as caught:
        assert mean(rf.MDP.from_arrays(P, R, 3)) == pytest.approx(25.68)
    assert caught[0].filename == __file__
    assert mean(rf.MDP.from_arrays(P, R, 3, layout="quantecon")) == pytest.approx(25.68)
    assert mean(rf.MDP.from_arrays(P, R, 3, layout="pymdptoolbox")) == pytest.approx(17.4)
    P[0, 1] = P[1, 0]  # now the two readings agree
    assert mean(rf.MDP.from_arrays(P, R, 3)) == pytest.approx(10 + 2 + 2.8)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, list])
def test_a_matrix_whose_pairs_may_have_been_forgotten(form):
    P, R = form([[1, 0], [1, 0], [1, 0], [0, 1]]), [1, 2, 3, 0]
    with doubt("pairs="):
        assert mean(rf.MDP.from_arrays(P, R, 1)) == 2
    assert mean(rf.MDP.from_arrays(P, R, 1, layout="quantecon")) == 2
    assert mean(rf.MDP.from_arrays(P, np.reshape(R, (2, 2)), 1)) == 2
    assert mean(rf.MDP.from_arrays(P, R, 1, pairs=([0, 0, 0, 1], [0, 1, 2, 0]))) == 3


def test_the_probabilities_of_a_law_follow_the_labels_of_its_values():
    values, probs = pd.Series({"a": 0, "b": 10}), pd.Series({"b": 0.75, "a": 0.25})
    assert matched_probs(values, probs).tolist() == [0.25, 0.75]
    shares = pd.Series([1, 1, 1, 0]).value_counts(normalize=True)
    for given in (values, shares), ([0, 1], shares):
        with doubt(r"probs.to_numpy\(\)"):
            assert matched_probs(*given) is shares
    for weights in shares, pd.Series([1, 1, 0]).value_counts():
        with doubt(r"Distribution\(s.index"):
            assert matched_probs(weights, None) is None
    for quiet in (shares.index, shares), (values, None), (pd.Series([0, 1, 0]), None):
        assert matched_probs(*quiet) is quiet[1]
