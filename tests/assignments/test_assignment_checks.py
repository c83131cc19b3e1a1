"""What a student reads from the checks. These run the cells directly, with no kernel."""

import os
import re
import subprocess
import sys

import matplotlib.pyplot as plt
import pytest
from answers import (
    FIVE,
    FOUR,
    ONE,
    SIX,
    SLIPS,
    SOURCES,
    UNUSUAL_TESTS,
    attempt,
    cell,
    module_task,
    tasks,
)

import rfcore as rf
from instructor.release import COPIES, ROOT, read
from rfcore.course import Assignment, Mistake, without


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test is a student with an empty folder, and leaves no module behind."""
    folder = tmp_path / "my_rfcore"
    monkeypatch.setattr(rf, "__path__", [rf.__path__[0], str(folder)])
    yield folder
    for path in folder.glob("*.py"):
        if str(folder) in str(getattr(sys.modules.get(f"rfcore.{path.stem}"), "__file__", "")):
            del sys.modules[f"rfcore.{path.stem}"], vars(rf)[path.stem]


def run(source, namespace):
    first, _, rest = source.partition("\n")
    if first.startswith("%%rfcore"):
        namespace["_work"].save(first.removeprefix("%%rfcore"), rest)
    else:
        exec(compile(source, f"<cell {hash(source)}>", "exec"), namespace)  # As a kernel does.


def load(notebook):
    """Run the given code and the answers, but no check or experiment."""
    namespace = {"__name__": "__main__"}
    with plt.rc_context():
        for each in notebook.cells:
            role = each.metadata.get("nbgrader")
            if role and not role["grade"] and "my_experiment" not in each.source:
                run(each.source, namespace)
    return namespace


def mark(name, task, namespace):
    exec(cell(read(SOURCES[name]), f"task-{task}").source, namespace)


def words(capsys):
    printed = capsys.readouterr()
    assert not printed.err
    return " ".join(printed.out.split())


def verdict(namespace, task, capsys):
    capsys.readouterr()
    namespace["check"](task)
    return words(capsys)


@pytest.mark.parametrize("name", SOURCES)
def test_each_task_passes_while_the_others_are_not_done(name, capsys):
    for solved in tasks(name):
        namespace = load(attempt(name, [solved]))
        for task in tasks(name):
            state = "passes its check" if task == solved else "is not done yet"
            if task == solved > module_task(name):
                state = f"is waiting for task {module_task(name)}"
            assert verdict(namespace, task, capsys) == f"Task {task} {state}."


@pytest.mark.parametrize("slip", SLIPS, ids=lambda slip: f"{slip[0]}-{slip[1]}-{slip[4]}")
def test_a_slip_gets_its_hint_and_fails_the_marking(slip, capsys):
    name, task, *_, hint = slip
    namespace = load(attempt(name, [module_task(name)] * (task > module_task(name)), slip))
    said = verdict(namespace, task, capsys)
    assert said.startswith(f"Task {task} is not right yet.") and hint in said
    if hint != "allow for rounding" or task < module_task(name):  # Ours is exact enough.
        with pytest.raises(Mistake):
            mark(name, task, namespace)


def test_an_answer_fitted_to_the_visible_check_fails_the_hidden_one(capsys):
    namespace = load(attempt(ONE, [3]))
    solution, memorised = namespace["var_counterexample"], {}
    namespace["var_counterexample"] = lambda alpha: memorised.setdefault(alpha, solution(alpha))
    namespace["check"](3)
    namespace["var_counterexample"] = lambda alpha: memorised.get(alpha, memorised[0.5])
    assert "passes" in verdict(namespace, 3, capsys)
    with pytest.raises(Mistake):
        mark(ONE, 3, namespace)


def test_an_error_is_shown_with_its_place_and_does_not_stop_the_notebook(capsys):
    namespace = load(attempt(ONE))
    exec("def expectile(law, tau):\n    return law.value", namespace)
    said = verdict(namespace, 1, capsys)
    assert "AttributeError" in said and "in expectile, line 2" in said


def test_a_missing_import_that_stops_an_example_is_explained(capsys):
    namespace = load(attempt(ONE, slip=(ONE, 7, "import numpy as np", "", "")))
    said = verdict(namespace, 7, capsys)
    assert "in expectiles.py, line" in said and "The example of expectile stopped" in said
    assert "cannot see the notebook" in said and "doctest" not in said


@pytest.mark.parametrize(
    "invented",
    [
        lambda n, seen: 1,
        lambda n, seen: 5,
        lambda n, seen: 0 if seen else 3,
        lambda n, seen: round(n**0.5 / 2),
    ],
    ids=["one", "five", "three if none was seen", "half the root"],
)
def test_cures_other_than_the_model_answer_earn_their_points(invented):
    namespace = load(attempt(FOUR, [2]))

    def cure(samples, horizon, start, worst):
        padded = list(samples)
        for state, action in dict.fromkeys(sample[:2] for sample in samples):
            rewards = [sample[3] for sample in samples if sample[:2] == (state, action)]
            padded += [(state, action, state, worst)] * invented(len(rewards), worst in rewards)
        return namespace["estimate"](padded, horizon, start)

    namespace["cautious_estimate"] = cure
    mark(FOUR, 7, namespace)


def test_the_capstone_shows_the_figures_of_a_separate_calculation():
    # From backward induction on whole-number needs, with ties to the smallest order.
    outputs = [output for each in read(SOURCES[FIVE]).cells for output in each.get("outputs", [])]
    text = " ".join(" ".join(o.get("data", {}).get("text/plain", "") for o in outputs).split())
    for row in "once 9.283e-06", "at every step 2.055e-06", "with memory 6.312e-07":
        assert row in text


def test_the_provisional_score_checks_the_answers_as_they_are_now(capsys):
    namespace = load(attempt(ONE, [1, 3, 7], SLIPS[2]))
    namespace["check"](3)
    namespace["var_counterexample"] = lambda alpha: 1 / 0
    capsys.readouterr()
    namespace["provisional_score"]()
    said = words(capsys)
    assert "0 of 4: task 2 is not right yet 0 of 3: task 3 is not right yet" in said
    assert "7 of 20 points for code" in said and "worth 6 more" in said


def score(namespace, capsys):
    capsys.readouterr()
    namespace["provisional_score"]()
    return words(capsys)


def test_a_helper_under_its_check_is_not_promised_points_that_marking_refuses(capsys):
    namespace = load(attempt(ONE, slip=(ONE, 3, "0.6 * alpha", "helper(alpha)", "")))
    namespace["check"](3)
    run("def helper(alpha): return 0.6 * alpha", namespace)
    said = score(namespace, capsys)
    assert "0 of 3: task 3 passes here, but did not at check(3)" in said
    assert "score: 0 of" in said and "above its first check" in said
    with pytest.raises(NameError):
        namespace["_marking"](3, seed=0)(lambda rng: None)

    namespace["check"](3)  # Run again by hand, or in a cell of the student's own.
    said = score(namespace, capsys)
    assert "score: 3 of" in said and "No fresh run has confirmed task 3." in said

    namespace = load(attempt(ONE, [3]))
    namespace["check"](3)
    assert "No fresh run" not in score(namespace, capsys)


def test_the_score_names_a_file_that_will_not_be_handed_in(work, folder, capsys):
    work.save("idea.py", "x = 1")
    work.provisional_score()
    assert "You import" not in words(capsys)
    Assignment({}, {}, 0, "idea", {}).provisional_score()  # The cell is gone, and its file is not.
    assert "You import idea.py" in words(capsys)


def test_the_library_is_refused_under_any_name_even_if_the_refusal_is_caught():
    answer = {"rf": rf}
    run(
        "def find(laws, theirs=rf.find_breaks):\n"
        "    try: return theirs(laws, (0, 8))\n"
        "    except Exception: return theirs(laws, (0, 8))",
        answer,
    )
    with pytest.raises(Mistake, match="library's find_breaks"), without({}, "find_breaks"):
        answer["find"](rf.envs.two_actions())
    assert answer["find"](rf.envs.two_actions()).breakpoints.size == 1 and not sys.getprofile()


@pytest.mark.parametrize("name", UNUSUAL_TESTS)
def test_a_right_test_of_an_unusual_kind_is_accepted(name, capsys):
    task = module_task(name) + 1
    notebook = attempt(name, [task - 1, task])
    cell(notebook, f"answer-{task}").source += UNUSUAL_TESTS[name]
    namespace = load(notebook)
    namespace[f"_check_{task - 1}"] = lambda rng: None  # Other tests check the module.
    assert verdict(namespace, task, capsys) == f"Task {task} passes its check."


def test_a_position_in_place_of_a_label_is_explained(capsys):
    namespace = load(attempt(SIX, slip=(SIX, 3, "menus[s][best], laws", "best, laws", "")))
    assert "use a label from ['wait', 'walk', 'run']" in verdict(namespace, 3, capsys)


def test_policies_that_are_dicts_as_earlier_copies_asked_keep_their_points(capsys):
    notebook = attempt(SIX, [3, 8])
    for task, array, old in [
        (3, "as_policy(mdp, made)", "made"),
        (8, 'GAME.index("in")', '"in"'),
        (8, "GAME.actions[position]", "position"),
    ]:
        answer = cell(notebook, f"answer-{task}")
        assert array in answer.source
        answer.source = answer.source.replace(array, old)
    namespace = load(notebook)
    assert "passes its check. But the library cannot run a dict" in verdict(namespace, 3, capsys)
    mark(SIX, 8, namespace)


def test_right_tests_earn_their_points_though_the_module_is_wrong(capsys):
    namespace = load(attempt(ONE, [8], (ONE, 7, "tau, 1 - tau", "1 - tau, tau", "")))
    assert verdict(namespace, 8, capsys) == "Task 8 is waiting for task 7."
    mark(ONE, 8, namespace)
    assert rf.expectiles.expectile(rf.Distribution([0, 1]), 0.25) == pytest.approx(0.75)


def test_tests_that_fail_everything_earn_nothing():
    namespace = load(attempt(ONE, [7]))
    for text in "def test_it():\n    assert False", "import nothing", "def test_it(:":
        namespace["_work"].save("test_expectiles.py", text)
        with pytest.raises(Mistake, match="fail a right implementation"):
            mark(ONE, 8, namespace)


def test_the_stop_button_stops_a_check_that_is_inside_pytest():
    namespace = load(attempt(ONE, [7]))
    namespace["_work"].save("test_expectiles.py", "def test_it():\n    raise KeyboardInterrupt")
    with pytest.raises(KeyboardInterrupt):
        namespace["check"](8)
    assert rf.expectiles.__doc__ and sys.modules["rfcore.expectiles"] is rf.expectiles


def test_the_module_and_its_tests_work_outside_the_notebook(folder):
    load(attempt(ONE, [7, 8]))
    command = [sys.executable, "-m", "pytest", "--doctest-modules", "my_rfcore"]
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(command, cwd=folder.parent, env=env, capture_output=True, text=True)
    assert "11 passed" in done.stdout and done.returncode == 0


@pytest.fixture
def work():
    return Assignment({}, {}, 0, "idea", {})


def test_running_a_cell_again_changes_the_module_at_once(work):
    for number in range(3):
        work.save("idea.py", f"x = {number}")
        assert rf.idea.x == number


def test_an_edited_file_is_kept_until_the_cell_agrees_with_it(work, folder, capsys):
    work.save("idea.py", "x = 1")
    (folder / "idea.py").write_text("x = 'é'", encoding="utf-8")
    with pytest.raises(Mistake, match="changed outside"):
        work.own_module()
    for student in work, Assignment({}, {}, 0, "idea", {}):  # The second has restarted the kernel.
        student.save("idea.py", "x = 2")
        assert "left as it is" in words(capsys)
        assert (folder / "idea.py").read_text(encoding="utf-8") == "x = 'é'"
    work.save("idea.py", "x = 'é'")
    work.save("idea.py", "x = 3")
    assert rf.idea.x == 3


def test_a_fresh_copy_of_the_notebook_neither_replaces_nor_uses_saved_work(folder, capsys):
    load(attempt(ONE))
    assert not folder.exists()
    load(attempt(ONE, [7]))
    saved = (folder / "expectiles.py").read_bytes()
    assert verdict(load(attempt(ONE)), 7, capsys) == "Task 7 is not done yet."
    assert (folder / "expectiles.py").read_bytes() == saved


@pytest.mark.parametrize("file", ["mdp.py", "solvers.py", "cvar.py", "plot.py", "../x.py", "x", ""])
def test_a_name_of_the_library_or_a_path_is_refused(file, work, tmp_path, capsys):
    work.save(file, "x = 1")
    assert re.search("already has|a file's name", words(capsys))
    assert not list(tmp_path.iterdir())


def test_an_error_in_a_module_is_shown_with_its_line(work, capsys):
    work.save("idea.py", "x = 1\ny = np.pi")
    assert "NameError: name 'np' is not defined in idea.py, line 2: y = np.pi" in words(capsys)


def test_a_comment_above_the_magic_is_explained_and_the_old_file_no_longer_counts(tmp_path):
    script = f"""
from IPython import InteractiveShell
shell = InteractiveShell(ipython_dir={str(tmp_path)!r})
shell.run_cell("from rfcore.course import Assignment")
shell.run_cell("work = Assignment(globals(), {{}}, 0, '', {{}})")
shell.run_cell("%%rfcore idea.py\\nx = 1")
shell.run_cell("# Mine.\\n%%rfcore idea.py\\nx = 2")
print(shell.user_ns["work"].folder.cells)
"""
    env = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert "very first line" in done.stderr
    assert "It imports as" in done.stdout and done.stdout.endswith("{}\n")


def test_the_example_on_the_assignments_page_passes_as_it_is():
    page = (COPIES / "index.md").read_text(encoding="utf-8")
    namespace = {"_check_1": lambda rng: work.own_module()}
    work = namespace["_work"] = Assignment(namespace, {1: 1}, 0, "spread", {"spread": "law"})
    for source in re.findall(r"(?s)```python\n(%%rfcore.*?)```", page):
        run(source, namespace)

    def plant(right):
        return {"it forgets the lowest atom": {"spread": lambda law: law.values[-1]}}

    work.check_tests(after=1, twin=lambda right: {}, plant=plant)
    with pytest.raises(Mistake, match="catch 0 of the 1"):
        work.check_tests(after=1, twin=lambda right: {}, plant=lambda right: {"none": {}})
