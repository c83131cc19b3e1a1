"""Submissions for the tests, made from the students' copies and the sources' solutions."""

from instructor.release import COPIES, read, sources

SOURCES = sources()
ONE, TWO, THREE, FOUR, FIVE, SIX = SOURCES

# Plausible slips: (assignment, task, the solution's text, what replaces it, the check's hint).
SLIPS = [
    (ONE, 1, "tau, 1 - tau", "1 - tau, tau", "which side should have the weight"),
    (ONE, 1, "law.probs @ (", "np.sum(", "weighted by its probability"),
    (ONE, 2, "amount > 1e-6", "amount > 0", "allow for rounding"),
    (ONE, 2, "of_x + of_y - pooled", "pooled - of_x - of_y", "which way"),
    (ONE, 3, "0.6 * alpha", "0.03", "How likely can a loss be"),
    (ONE, 4, "front.index_at(0)", "-1", "risk-neutral one"),
    (ONE, 4, "maximize", "minimize", "More is better"),
    (TWO, 4, "np.delete(ceilings, leader)", "np.delete(floors, leader)", "leave too soon"),
    (TWO, 4, "if leader == last and", "if False and", "a grid makes"),
    (TWO, 1, "breakpoints.append(middle)", "breakpoints.append(left)", "report its middle"),
    (TWO, 1, "list(best), precision", "[low, high], precision", "list exactly those"),
    (TWO, 2, "found = finder(", "found = rf.find_breaks(", "never called"),
    (TWO, 3, "np.exp(first), np.exp(second)", "np.exp(-2), np.exp(-1)", "Asked for breakpoints"),
    (THREE, 2, "- ruined * farm", "- ruined * farm.damage * farm", "rewards do not go with"),
    (THREE, 2, 'yield k, "clear"', 'yield k, "cloudy"', "the sky changes"),
    (THREE, 2, "t * farm.ripening", "t * 2.5", "read from `farm`"),
    (THREE, 1, "rng.binomial(left, ", "left * rng.binomial(1, ", "each block independently"),
    (THREE, 3, "<= limit", "< limit", "equal to the limit"),
    (THREE, 3, "max(means", "min(means", "also keeps within the limit"),
    (FOUR, 3, "positions[choice.policy[:, columns]]", "choice.policy", "through their labels"),
    (FOUR, 3, "distribution(truth, policy)", "distribution(model, choice.policy)", "Which model"),
    (FOUR, 1, ", p=probs", "", "use the probabilities"),
    (FOUR, 2, "action], reward)", "action], reward + 0.5)", "no sample shows"),
    (FOUR, 4, "gaps.min(axis=0).max()", "0", "both sides"),
    (FIVE, 2, "threshold - collected", "threshold + collected", "look at the need"),
    (FIVE, 2, "p * chances(t + 1, s, need - r)", "p * chances(t + 1, s, need - r).min()", "first"),
    (FIVE, 1, "policy[t]", "policy[0]", "this step's action"),
    (FIVE, 3, "round(collected + reward, 9)", "collected + reward", "Merge paths"),
    (ONE, 3, "[-1, 0, 0], [0, -1, 0]", "[1, 0, 0], [0, 1, 0]", "a loss as a negative number"),
    (THREE, 1, "t * farm.ripening", "0", "Does the price depend on t?"),
    (THREE, 2, "from_outcomes(rows,", "from_outcomes(rows(0),", "not rows(0)"),
    (THREE, 2, "t * farm.ripening", "(t + 1) * farm.ripening", "The days count from 0"),
    (THREE, 2, "t * farm.ripening", "(t - 1) * farm.ripening", "The days count from 0"),
    (THREE, 2, "min(blocks, 2) + 1", "3", "more blocks than are left"),
    (THREE, 2, "farm.price", "8", "read from `farm`"),
    (FOUR, 7, "state, worst): 2", "state, worst + 28): 2", "logbook have missed"),
    (FOUR, 7, "counts = Counter(samples)", "counts = Counter(samples := samples[:40])", "fade"),
    (SIX, 1, "beta * (first - lowest) / (second", "beta / (first - lowest) * (second", "downward"),
    (SIX, 1, "max(rivals)", "min(rivals)", "runner-up"),
    (SIX, 1, "-8 *", "-2 *", "Hoeffding"),
    (SIX, 1, "not same(law, laws[leader])", "law is not laws[leader]", "copy of the leader"),
    (SIX, 2, "min(safe, beta - eps)", "safe", "stuck"),
    (SIX, 2, "min(safe, beta - eps)", "beta - eps", "are plenty"),
    (SIX, 2, "leaders[::-1]", "leaders", "from left to right"),
    (SIX, 2, "(beta + safe) / 2", "beta", "report the middle"),
    (SIX, 2, "low, beta =", "return rf.find_breaks(laws, beta_range)\n    _ =", "yourself"),
    (SIX, 3, "a, later) for", "a, intervals[0][3]) for", "its own interval's later"),
    (SIX, 3, "dict(decisions), {}", "decisions, {}", "share one dict"),
    (SIX, 3, "reversed(range(mdp.horizon))", "range(mdp.horizon)", "in reverse order"),
    (SIX, 3, "mdp.outcomes(t,", "mdp.outcomes(0,", "this step's outcomes"),
    (SIX, 4, "reversed(pieces)", "pieces", "Among equals"),
    (SIX, 5, "    @cache\n", "", "Work out each (t, state) once"),
    (SIX, 5, " if p > 0}", "}", "cannot be reached"),
    (SIX, 5, "(s for places, _, _ in tables for s in places)", "(mdp.states[:3])", "inherit cuts"),
    (SIX, 5, "eps)\n            for", "eps) if menu[1:] else rf.Breaks([], [0])\n            for",
     "one action"),
    (SIX, 5, "as_policy(mdp, policy)", "list(policy)", "Make it with as_policy"),
    (ONE, 2, "broken = set()", "broken, rng = set(), np.random.default_rng(0)", "from `rng`"),
    (FIVE, 3, "for next_state, p,", "rule(t, state, collected)\n            for next_state, p,",
     "ask once"),
    # The library's own version, by any road.
    (SIX, 1, "if not rivals:", "return leader, rf.breaks.safe_interval(laws, beta)[0]\n    if 0:",
     "library's safe_interval"),
    (SIX, 3, "intervals = [(", "from rfcore.dolfin import dolfin as d; d(mdp, beta_range); _ = [(",
     "library's dolfin"),
    (TWO, 4, "low, high =", "rf.solvers.exact.exact_breaks(laws, beta_range); low, high =",
     "library's exact_breaks"),
    (TWO, 1, "= evaluate(laws, middle)[0]", "= np.argmax([rf.entrm(x, middle) for x in laws])",
     "library's entrm"),
    (FIVE, 1, "now = {}", "now = {0: rf.returns.return_distribution(mdp, policy)}",
     "library's return_distribution"),
    # The modules.
    (ONE, 7, '"""The expectile: a', '# """The expectile: a', "Begin the module with a docstring"),
    (ONE, 7, "tau: float) -> float", "tau) -> float", "give a type to tau"),
    (ONE, 7, "tau: float) -> float", "tau: float)", "what type expectile returns"),
    (ONE, 7, "def best_expectile", "def best", "should define a function best_expectile"),
    (ONE, 7, ">>> round(", "round(", "a docstring with an example"),
    (ONE, 7, "    0.2\n", "    0.8\n", "Expected: 0.8 Got: 0.2"),
    (ONE, 7, "not 0 < tau < 1", "tau <= 0 or tau >= 1", "Given tau = nan"),
    (ONE, 7, "front(mdp, beta_range)", "front(mdp, (-3, 0))", "beta_range passed on"),
    (TWO, 7, "[distinct[a] for a in winners]", "winners", "first position"),
    (TWO, 7, ", law.probs.tolist())", ",)", "probabilities agree"),
    (THREE, 7, "storm: float = 0.3", "storm: float = 0.4", "The defaults should"),
    (THREE, 7, 'f"{name} must', 'f"a chance must', "mentions 'clouding'"),
    (FOUR, 9, "state not in tried", "False", "mentions 'no samples'"),
    (FOUR, 9, "no samples", "No samples", "The message is"),
    (THREE, 7, "0 <= chance <= 1", "0 <= chance < 1", "is a probability, but it is refused"),
    (FOUR, 9, "[:, columns]", "", "may be numbered differently"),
    (FIVE, 6, "(a for a in scores if", "(a for a in reversed(scores) if", "first action on offer"),
    (SIX, 7, "beta_range[0] < beta_range[1]", "beta_range[0] <= beta_range[1]", "(-1, -1)"),
    # Their tests.
    (ONE, 8, "[1e-9, 1, 1e6]", "[1]", "catch 5 of the 6 planted faults"),
    (ONE, 8, "approx(4 / 7)", "approx(3 / 7)", "fail your own module"),
    (ONE, 8, "approx(4 / 7)", "approx(4 / 7, rel=1e-12)", "allow for rounding"),
    (ONE, 8, 'match="tau"', 'match="tau must be"', "in errors' messages too"),
    (ONE, 8, "def test_", "def check_", "pytest ran no test"),
    (TWO, 8, "def test_an_action", "def _an_action", "same action is best at both ends"),
    (THREE, 8, "def test_a_percentage", "def _a_percentage", "outside [0, 1] is accepted"),
    (FOUR, 10, "def test_a_policy", "def _a_policy", "from target to source"),
    (FIVE, 7, '(1, "flip"), ', "", "equal to the threshold"),
    (SIX, 8, "len(calls) == 4", "calls", "searches as much as rf.dolfin"),
]  # fmt: skip

# Right tests of unusual kinds, to add to the model answer's file.
UNUSUAL_TESTS = {
    ONE: """
def test_the_value_is_the_expectile_of_the_choice():
    choice = best_expectile(rf.envs.inventory(capacity=1, horizon=1), 0.2, (-20, 0))
    assert choice.value == expectile(choice.law, 0.2)
""",
    THREE: """
def test_the_default():
    import inspect
    assert inspect.signature(harvest).parameters["storm"].default == 0.3
""",
    FOUR: """
def test_a_state_that_was_never_tried_is_refused():  # It replaces the model answer's.
    with pytest.raises(ValueError, match="no samples"):
        estimate([("in", "go", "in", 1)], 2, "out")
""",
    FIVE: """
def test_a_threshold_on_an_atom():
    law = law_with_memory(GAME, lambda t, state, collected: "flip")
    assert rf.threshold_probability(law, 0) == pytest.approx(0.36)
""",
    SIX: """
def test_gpi_takes_the_best_and_then_the_boldest():  # It replaces the model answer's.
    from rfcore.lean import Piece
    laws = [rf.Distribution([1])] * 2 + [rf.Distribution([0])]
    pieces = [Piece(k - 3, k - 2, None, law) for k, law in enumerate(laws)]
    assert gpi(pieces, rf.Distribution.mean) is pieces[1]
""",
}


def cell(notebook, role):
    """The cell with an id such as a1-answer-2, given "answer-2"."""
    (found,) = [cell for cell in notebook.cells if cell.id.partition("-")[2] == role]
    return found


def tasks(name, written=False):
    """The points of each coding task, or of each written one."""
    roles = [cell.metadata.get("nbgrader", {}) for cell in read(SOURCES[name]).cells]
    return {
        int(role["grade_id"].rpartition("-")[2]): role["points"]
        for role in roles
        if role.get("grade") and role["solution"] == written
    }


def module_task(name):
    """The task that writes the module. The one after it, which is the last, writes the tests."""
    return max(tasks(name)) - 1


def attempt(name, solved=(), slip=None):
    """A student's copy with some coding tasks solved, and perhaps a slip in one more."""
    notebook, source = read(COPIES / f"{name}.ipynb"), read(SOURCES[name])
    for task in solved:
        cell(notebook, f"answer-{task}").source = cell(source, f"answer-{task}").source
    if slip:
        _, task, right, wrong, _ = slip
        solution = cell(source, f"answer-{task}").source
        assert right in solution
        cell(notebook, f"answer-{task}").source = solution.replace(right, wrong)
    return notebook
