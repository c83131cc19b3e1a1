"""Grade a small, messy class from end to end, and read the sheets and the pages."""

import io
import os
import re
import shutil
import sys
import threading
import zipfile
from pathlib import Path

import pytest
from answers import ONE, SOURCES, attempt, cell, tasks
from classroom import (
    FIRST_EDITION,
    as_bytes,
    by_student,
    first_edition,
    hand_in,
    require_nbgrader,
    rows,
    snapshot,
    without_experiments,
    write_rows,
)
from nbformat.v4 import new_code_cell, new_markdown_cell

import rfcore
from instructor.grade import COLUMNS, main
from instructor.release import COPIES, HIDDEN_TESTS, read

OLD_MARKS = Path(__file__).with_name("first_edition_marks.csv")  # As version 0.1 wrote them.
CODE, WRITTEN = tasks(ONE), tasks(ONE, written=True)
PATIENT = ["--timeout", "600"]  # So that a busy machine costs no points.
MARKUP = (
    "=1+1 <script>alert(1)</script> <img src=x onerror=alert(1)> [a](javascript:alert(1)) "
    r"![b](b.png) $\href{javascript:alert(1)}{x}\text{<script>}$ and $x^2$"
)
INSTALLS = """\
%pip install --quiet --no-index no-such-package
import subprocess, sys, pathlib, rfcore
subprocess.check_call([sys.executable, "-m", "pip", "install", "--no-index", "no-such-package"])
for folder in pathlib.Path(rfcore.__file__).parent, pathlib.Path(), pathlib.Path.home():
    (folder / "left_behind.py").write_text("")
"""
FINDS_NOTHING = """\
import importlib.util
assert not importlib.util.find_spec("left_behind")
assert not importlib.util.find_spec("rfcore.left_behind")
"""


def student(solved=()):
    return without_experiments(attempt(ONE, solved))


def insert(notebook, after, new):
    notebook.cells.insert(notebook.cells.index(cell(notebook, after)) + 1, new)


def messy_class():
    colab = student([3])
    colab.cells.insert(0, new_code_cell(INSTALLS))
    cell(colab, "task-5").source = MARKUP

    untidy = student([1, 3, 4])
    cell(untidy, "setup").source += "\nimport math"
    cell(untidy, "answer-3").source = cell(untidy, "answer-3").source.replace("0.6", "math.e / 4.5")
    cell(untidy, "task-1").source = "print('trying')\ncheck(1)"
    insert(untidy, "task-5", new_markdown_cell("My proof, in a new cell."))
    cell(untidy, "answer-4").source += "\nexit()"
    noisy = cell(untidy, "answer-3")
    noisy.source = noisy.source.replace("default = ", "np.log(0.0)\n    default = ")
    insert(untidy, "setup", new_code_cell(FINDS_NOTHING))
    for deleted in "checks", "task-3":
        untidy.cells.remove(cell(untidy, deleted))

    wrong = student([1, 3])
    cell(wrong, "answer-1").source = "def expectile(law, tau):\n    import os\n    os._exit(1)"
    cell(wrong, "answer-2").source = "def broken_axioms(:"
    cell(wrong, "task-2").source = "pass"
    cell(wrong, "task-2").metadata.nbgrader.points = 100
    cell(wrong, "checks").source += "\ndef _check_2(rng): pass"
    cell(wrong, "answer-4").source = "def price_of_caution(front, measure):\n    return 1 / 0"
    # Right for the check and wrong for the hidden test, whose input it prints.
    cell(wrong, "answer-3").source = cell(wrong, "answer-3").source.replace(
        "0.6 * alpha", "0.6 * max(alpha, 0.001)\n    print('alpha is', alpha)"
    )
    return {
        "colab_LATE_101_9001_1-risk-measure-1.ipynb": colab,
        "李 Zoë_7_assignsubmission_file_/Copy_of_1_risk_measure.ipynb": untidy,
        "wrong/Untitled.ipynb": wrong,
        "007/1-risk-measure.ipynb": as_bytes(colab)[:500],
        "paper_102_9002_answers.pdf": b"%PDF",
    }


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    """The class as a zip file, graded once on a Windows console. Tests that edit it use `again`."""
    require_nbgrader()
    folder, library = tmp_path_factory.mktemp("class"), Path(rfcore.__file__).parent
    with zipfile.ZipFile(folder / "class.zip", "w") as archive:
        for name, content in messy_class().items():
            archive.writestr(name, as_bytes(content))
    before = snapshot(library), (folder / "class.zip").read_bytes(), dict(os.environ)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
        assert run(folder, *PATIENT, "--jobs", "1") == 0  # One at a time, in the order of names.
    assert (snapshot(library), (folder / "class.zip").read_bytes(), dict(os.environ)) == before
    return folder


@pytest.fixture
def again(graded, tmp_path):
    return shutil.copytree(graded, tmp_path / "again")


def run(folder, *options, download="class.zip"):
    return main([str(folder / download), "--output", str(folder / "marks.csv"), *options])


def page(folder, *parts):
    return folder.joinpath(*parts).read_text(encoding="utf-8")


def mark(folder, points, **how):
    sheet = rows(folder / "marks-written.csv")
    for row in sheet:
        if row["answer"] != "(not done)":
            row.update(points=points, comment="Très <b>bien</b>", second_marker="agrees")
    write_rows(folder / "marks-written.csv", sheet[::-1], **how)


def test_right_code_keeps_its_points_in_an_untidy_notebook(graded):
    row = by_student(graded / "marks.csv")["李 Zoë_7"]
    assert float(row["code_points"]) == CODE[1] + CODE[3] + CODE[4], row
    assert float(row["written_awaiting_marking"]) == WRITTEN[5] and row["total"] == ""


def test_nothing_is_installed_and_no_module_reaches_the_next_student(graded):
    marks = by_student(graded / "marks.csv")
    assert float(marks["colab_101"]["code_points"]) == CODE[3]
    assert marks["colab_101"]["remarks"] == "late"
    assert "a cell" not in marks["colab_101"]["notes"] + marks["李 Zoë_7"]["notes"]


def test_a_crash_an_error_and_an_emptied_check_each_have_their_reason(graded):
    row = by_student(graded / "marks.csv")["wrong"]
    assert row["code_points"] == row["total"] == "0"
    for note in "1: it crashed Python", "2: NameError", "3: Not a counter", "4: ZeroDivisionError":
        assert f"task {note}" in row["notes"]


def test_what_was_not_graded_has_a_blank_and_a_reason(graded):
    table = [row for row in rows(graded / "marks.csv") if row["student"] in ("007", "paper_102")]
    reasons = "cannot be read as a notebook", "pdf: it is not a notebook"
    for row, reason in zip(table, reasons, strict=True):
        assert row["code_points"] == row["written_awaiting_marking"] == row["total"] == ""
        assert row["notes"].startswith("not graded: ") and reason in row["notes"]


def test_a_question_has_one_page_and_students_text_stays_text(graded):
    question = page(graded, "marks-marking", "a1-task-5.html")
    assert "My proof, in a new cell." in question and "One point each for" in question
    for text in question, page(graded, "marks-feedback", "colab_101", f"{ONE}.html"):
        assert "&lt;script&gt;alert(1)" in text and "<msup>" in text
        assert not re.search(r'<script|<img|href="(?!index.html)', text)
    sheet = rows(graded / "marks-written.csv")
    assert f"'{MARKUP}" in [row["answer"] for row in sheet]


def test_feedback_has_the_hints_and_no_hidden_test_or_model_answer(graded):
    text = page(graded, "marks-feedback", "wrong", f"{ONE}.html")
    assert "SyntaxError" in text and "ZeroDivisionError" in text
    assert "did not pass the further tests" in text
    assert "alpha is 0.05" in text and "1e-05" not in text and "1e-5" not in text
    source = read(SOURCES[ONE])
    hidden = "".join(HIDDEN_TESTS.findall("\n".join(each.source for each in source.cells) + "\n"))
    secrets = re.findall(r"seed=\d+|_further_tests|Wrong [\w ]+", hidden)
    secrets += re.findall(r"[\w ]{40,}", cell(source, "task-5").source)
    assert len(secrets) > 8 and not any(secret in text for secret in secrets)


def test_marks_saved_by_any_spreadsheet_give_totals_and_nothing_runs_again(again, capsys):
    mark(again, "2,5", encoding="cp1252", delimiter=";")
    table = rows(again / "marks.csv")
    for row in table:
        row["group"] = "B"
        row["adjustment"] = "-1" if row["student"] == "colab_101" else ""
        row["code_points"] = "2" if row["student"] == "wrong" else row["code_points"]
    write_rows(again / "marks.csv", [*table, {"student": "a visitor", "notes": "oral exam"}])
    edited = (again / "marks.csv").read_bytes()
    for _ in range(2):
        assert run(again, *PATIENT) == 0 and "for code" not in capsys.readouterr().out
        marks = by_student(again / "marks.csv")
        assert float(marks["colab_101"]["total"]) == CODE[3] + 2.5 - 1
        assert marks["colab_101"]["written_awaiting_marking"] == "0"
        assert (marks["wrong"]["total"], marks["wrong"]["autograded"]) == ("2", "0")
        assert marks["007"]["group"] == "B" and marks["a visitor"]["notes"] == "oral exam"
    assert edited in [path.read_bytes() for path in (again / "marks-records").glob("*.csv")]
    feedback = page(again, "marks-feedback", "李 Zoë_7", f"{ONE}.html")
    assert "Très &lt;b&gt;bien" in feedback and f"2.5 of {WRITTEN[5]}" in feedback


@pytest.mark.parametrize("points", ["good", "99", "-1", "nan"])
def test_a_mistyped_mark_is_named_and_no_sheet_changes(points, again, capsys):
    mark(again, points)
    before = [path.read_bytes() for path in sorted(again.glob("*.csv"))]
    assert run(again, *PATIENT) == 1
    assert f"colab_101, {ONE}, task 5 is {points!r}" in capsys.readouterr().err
    assert [path.read_bytes() for path in sorted(again.glob("*.csv"))] == before


def test_an_endless_function_uses_up_the_time_limit_once(tmp_path, monkeypatch):
    require_nbgrader()
    from instructor import kernel

    python = kernel.Kernel(tmp_path, {"loop"}, 600, threading.Event())
    try:
        python.start()
        python.run("import time\ndef loop():\n    while True:\n        time.sleep(0.1)")
        # The first limit is short only once the watcher has seen the call, however late that is.
        overdue = python._overdue
        calls = tmp_path / "calls"
        with monkeypatch.context() as patch:
            patch.setattr(python, "timeout", 1)
            patch.setattr(
                python,
                "_overdue",
                lambda s: (
                    overdue(s) if re.search(r'"loop": [1-9]\d*\.\d+}', calls.read_text()) else ""
                ),
            )
            assert python.run("loop()")[-1].evalue == "still running after 1 s"
        monkeypatch.setattr(kernel, "SHORT", 0)
        assert "still running in loop" in python.run("loop()")[-1].evalue
        assert python.run("time.sleep(1.5); print('slow')")[-1].text == "slow\n"
        monkeypatch.setattr(kernel, "GRACE", 0.5)
        deaf = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); loop()"
        assert "still running in loop" in python.run(deaf)[-1].evalue and not python.is_alive
    finally:
        python.close()


def test_the_solutions_earn_every_point(tmp_path):
    require_nbgrader()
    files = {}
    for name, source in SOURCES.items():
        solved = files[f"a/{name}.ipynb"] = without_experiments(attempt(name, tasks(name)))
        for task in tasks(name, written=True):
            cell(solved, f"task-{task}").source = cell(read(source), f"task-{task}").source
    hand_in(tmp_path / "class", files)
    assert run(tmp_path, *PATIENT, download="class") == 0
    for row, name in zip(rows(tmp_path / "marks.csv"), SOURCES, strict=True):
        code, written = (str(sum(tasks(name, kind).values())) for kind in (False, True))
        assert [row[column] for column in COLUMNS] == ["a", name, code, code, written, written, ""]
        assert (tmp_path / "marks-notebooks" / "a" / f"{name}.ipynb").is_file()


def test_copies_of_the_first_edition_get_the_rows_that_they_got_then(tmp_path):
    require_nbgrader()
    files = {f"solved/{name}.ipynb": first_edition(name) for name in FIRST_EDITION}
    slipped = files[f"slipped/{ONE}.ipynb"] = first_edition(ONE)
    answer = cell(slipped, "answer-1")
    answer.source = answer.source.replace("tau, 1 - tau", "1 - tau, tau")
    cell(slipped, "task-6").source = "YOUR ANSWER HERE"
    hand_in(tmp_path / "class", files)
    assert run(tmp_path, *PATIENT, download="class") == 0
    for now, then in zip(rows(tmp_path / "marks.csv"), rows(OLD_MARKS), strict=True):
        assert list(now)[:7] == list(then) == COLUMNS
        if then["notes"].startswith("not graded"):
            assert now["code_points"] == "" and now["notes"].startswith("not graded")
        else:
            assert list(now.values())[:6] == list(then.values())[:6]
            assert re.findall(r"task \d+:", now["notes"]) == re.findall(r"task \d+:", then["notes"])


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["submissions", "--output", "old.csv"], "old.csv exists"),
        (["submissions", "--output", "read.csv"], "read-notebooks exists"),
        (["submissions", "--output", "submissions/marks.csv"], "is inside submissions"),
        (["elsewhere"], "is not a folder"),
        (["old.csv"], "is not a folder or a zip file"),
        (["submissions"], "nothing to grade"),
        (["submissions", "--timeout", "0"], "at least 1 second"),
        (["submissions", "--jobs", "0"], "at least 1, not 0"),
    ],
)
def test_it_refuses_before_it_runs_or_writes_anything(
    arguments, complaint, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    old = OLD_MARKS.read_bytes() + b"a visitor,oral exam,17\r\n"
    hand_in(tmp_path, {"submissions/a/x.ipynb": "{}", "old.csv": old, "read-notebooks/a": "mine"})
    before = snapshot(tmp_path)
    assert main(arguments) == 1
    assert complaint in capsys.readouterr().err
    assert snapshot(tmp_path) == before


def test_the_copies_have_the_cells_that_nbgrader_would_release(tmp_path, monkeypatch):
    require_nbgrader()
    from instructor.course import Course

    monkeypatch.setenv("PATH", os.environ["PATH"])  # so that it is put back afterwards
    course = Course(tmp_path, timeout=1)
    for name, source in SOURCES.items():
        theirs, ours = read(course.add(source)), read(COPIES / f"{name}.ipynb")
        assert [c.source.rstrip() for c in theirs.cells] == [c.source for c in ours.cells]
