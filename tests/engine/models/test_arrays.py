"""Arrays in either layout, and rows with any labels, give the model that they describe."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import rfcore as rf

pytestmark = pytest.mark.filterwarnings("error")

# pymdptoolbox's forest: wait (a fire comes one year in ten) or cut. P[a, s, s'] and R[s, a].
FOREST = np.array([[[0.1, 0.9, 0], [0.1, 0, 0.9], [0.1, 0, 0.9]], [[1, 0, 0]] * 3])
PAY = np.array([[0.0, 0], [0, 1], [4, 2]])
BY_STATE = FOREST.transpose(1, 0, 2)
FULL_PAY = np.repeat(PAY[:, :, None], 3, axis=2)


def sparse_list(array):
    return [sparse.csr_matrix(matrix) for matrix in array]


def object_array(matrices):
    array = np.empty(len(matrices), dtype=object)
    array[:] = matrices
    return array


FORMS = [
    (BY_STATE, PAY, "quantecon"),
    (BY_STATE.tolist(), PAY.tolist(), "quantecon"),
    (BY_STATE, FULL_PAY, "quantecon"),
    (sparse.csr_matrix(BY_STATE.reshape(6, 3)), PAY.ravel(), "quantecon"),
    (sparse.coo_array(BY_STATE.reshape(6, 3)), sparse.csr_array(PAY), "quantecon"),
    (sparse.lil_array(BY_STATE.reshape(6, 3)), FULL_PAY.reshape(6, 3), "quantecon"),
    (FOREST, PAY, "pymdptoolbox"),
    (tuple(FOREST), FULL_PAY.transpose(1, 0, 2), "pymdptoolbox"),
    (sparse_list(FOREST), PAY, "pymdptoolbox"),
    (object_array(sparse_list(FOREST)), sparse_list(FULL_PAY.transpose(1, 0, 2)), "pymdptoolbox"),
]


def values(P, R, **options):
    models = [rf.MDP.from_arrays(P, R, 3, start, **options) for start in range(3)]
    return [rf.solve_entrm(mdp, 0).value for mdp in models]


@pytest.mark.parametrize(("P", "R", "layout"), FORMS)
def test_the_forest_has_pymdptoolboxs_values_and_the_arrays_are_left_alone(P, R, layout):
    before = pickle.dumps((P, R))
    assert values(P, R, layout=layout) == pytest.approx([3.33, 6.93, 10.93])
    assert pickle.dumps((P, R)) == before


def test_the_model_does_not_share_the_callers_arrays():
    P, R = BY_STATE.copy(), PAY.copy()
    mdp = rf.MDP.from_arrays(P, R, 3)
    P[:], R[:] = 0, 0
    assert rf.solve_entrm(mdp, 0).value == pytest.approx(3.33)


def test_a_reward_for_each_state():
    expected = values(BY_STATE, [[1, 1], [2, 2], [5, 5]])
    assert values(FOREST, [1, 2, 5], layout="pymdptoolbox") == expected


def test_each_outcome_keeps_its_own_reward_in_both_layouts():
    rng = np.random.default_rng(0)
    P, R = rng.dirichlet(np.ones(4), size=(4, 4)), rng.normal(size=(4, 4, 4))
    for layout, axes in ("quantecon", (0, 1, 2)), ("pymdptoolbox", (1, 0, 2)):
        mdp = rf.MDP.from_arrays(P.transpose(axes), R.transpose(axes), 1, layout=layout)
        for s, a in np.ndindex(4, 4):
            assert np.allclose(mdp.outcomes(0, s, a), np.c_[range(4), P[s, a], R[s, a]])


@pytest.mark.parametrize("R", [PAY, FULL_PAY])
@pytest.mark.parametrize("unused", [0, np.nan, 1 / 3])
def test_minus_infinity_forbids_an_action_whatever_its_probabilities(R, unused):
    P, R = BY_STATE.copy(), R.copy()
    P[2, 0], R[2, 0] = unused, -np.inf
    mdp = rf.MDP.from_arrays(P, R, 3)
    assert [mdp.available(0, s) for s in range(3)] == [[0, 1], [0, 1], [1]]


def test_quantecons_list_of_pairs():
    P = sparse.csr_array([[0, 1], [0.5, 0.5], [0, 1]])
    mdp = rf.MDP.from_arrays(P, [-1, 5, 10], 2, pairs=([1, 0, 0], [0, 0, 1]))
    assert mdp.available(0, 1) == [0]
    assert rf.solve_entrm(mdp, 0).value == 5 + (10 - 1) / 2
    with pytest.raises(ValueError, match="one int for each row"):
        rf.MDP.from_arrays(P, [-1, 5, 10], 2, pairs=([1, 0], [0, 0]))


def test_a_large_sparse_model_is_never_made_dense():
    n = 200_000
    mdp = rf.MDP.from_arrays([sparse.eye(n)] * 2, np.ones((n, 2)), 2, layout="pymdptoolbox")
    assert rf.solve_entrm(mdp, 0).value == 2


def changed(array, index, value):
    array = array.copy()
    array[index] = value
    return array


SQUARE = np.array([[[0.5, 0.5], [0.2, 0.8]], [[0.0, 0.0], [0.1, 0.9]]])  # P[a, s, s']
SQUARE_PAY = np.array([[1, -np.inf], [2, 3]])


@pytest.mark.parametrize(
    ("P", "R", "layout", "message"),
    [
        (FOREST, PAY, "quantecon", "pass layout='pymdptoolbox'"),
        (sparse_list(FOREST), PAY, "quantecon", "pass layout='pymdptoolbox'"),
        (FOREST, PAY, "quantecon", "If its first axis is time, give MDP.from_outcomes"),
        (np.array([BY_STATE] * 2), PAY, "quantecon", "If its first axis is time"),
        (BY_STATE, PAY, "pymdptoolbox", "pass layout='quantecon'"),
        (FOREST.transpose(1, 2, 0), PAY, "quantecon", r"looks like P\[s, s', a\]"),
        (SQUARE, SQUARE_PAY, "quantecon", "do not sum to 1.* pass layout='pymdptoolbox'"),
        (list(SQUARE), SQUARE_PAY, "quantecon", "list of matrices.*layout='pymdptoolbox'"),
        (SQUARE.transpose(0, 2, 1), SQUARE_PAY, "pymdptoolbox", "Axis 1 looks like the next"),
        (PAY, BY_STATE, "quantecon", "swapped"),
        (BY_STATE, PAY.T, "quantecon", "pass R.T"),
        (FOREST, FULL_PAY, "pymdptoolbox", "R has shape .* the other layout"),
        (BY_STATE, np.ma.masked_equal(PAY, 4), "quantecon", "R has masked entries"),
        (np.ones((5, 3)) / 3, np.ones(5), "quantecon", "s_indices"),
        (BY_STATE, PAY, "gym", "layout must be one of"),
        ([[[1], [1, 0]]], PAY, "quantecon", "P must be an array"),
        ([], [], "quantecon", "P must be an array"),
        (changed(BY_STATE, (1, 1), 0), PAY, "quantecon", "state 1, action 1: .* sum to 0.* -inf"),
        (BY_STATE, changed(PAY, (2, 0), np.nan), "quantecon", "state 2, action 0: .* NaN"),
        (BY_STATE, changed(PAY, 1, -np.inf), "quantecon", "state 1 has no action"),
        (BY_STATE, changed(FULL_PAY, (0, 0, 1), -np.inf), "quantecon", "state 0, .* not finite"),
    ],
)
def test_mistakes_in_arrays_are_named(P, R, layout, message):
    with pytest.raises(ValueError, match=message):
        rf.MDP.from_arrays(P, R, 3, layout=layout)


def test_rows_from_a_float_array_have_int_labels():
    mdp = rf.MDP.from_outcomes(np.array([[2, 1, 1, 1, 0.5], [1, 0, 2, 1, 3]]), 2, start=1)
    assert repr((mdp.states, mdp.actions)) == "((1, 2), (0, 1))"
    assert rf.solve_entrm(mdp, 0).value == 3.5


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "no rows"),
        ("model.csv", "rows must be a list"),
        ([(0, 0, 0, 1)], "row 0 must be"),
        ([(0, 0, np.nan, 1, 0)], "NaN"),
        ([(0, 0, 1, 0.5, 0), (0, 0, 2, 0.5, 0)], r"terminal=\[1, 2\]"),
        (
            [(0, "run", 0, 0.8, 0), (0, "rnu", 0, 0.2, 0), (1, "run", 0, 1, 0)],
            "sum to 0.8.* By 'rnu', did you mean 'run'",
        ),
        (
            [("nwe", 0, "new", 0.2, 0), ("new", 0, "new", 0.8, 0), ("new", 1, "new", 1, 0)],
            "By 'nwe', did you mean 'new'",
        ),
        (lambda t: [(0, 0, 0, 1, "x" if t else 0)], "step 1, row 0"),
    ],
)
def test_mistakes_in_rows_are_named(rows, message):
    with pytest.raises(ValueError, match=message):
        rf.MDP.from_outcomes(rows, 2)
