"""Whose notebook is which, and what in it is the student's: nothing here runs a notebook."""

import re

import pytest
from answers import ONE, SOURCES, THREE, attempt, cell, tasks
from classroom import FIRST_EDITION, first_edition, hand_in, sketch, zipped
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from instructor import assignment
from instructor.grade import maxima
from instructor.release import ROOT, read
from instructor.repair import EARLIER
from instructor.sheets import file_name
from instructor.submissions import find, prepare


def prepared(notebook, folder, name=ONE):
    return prepare(hand_in(folder, {"a.ipynb": notebook}) / "a.ipynb", read(SOURCES[name]))


def answers(notebook, task):
    return [each.source for each in notebook.cells if each.metadata.get("answers") == task]


def without_labels(notebook):
    for at, each in enumerate(notebook.cells):
        each.metadata, each.id = {}, f"cell{at}"
    return notebook


@pytest.mark.parametrize("packing", ["folder", "zip", "zip of a folder"])
def test_platforms_names_give_the_student_and_cells_give_the_assignment(packing, tmp_path):
    one, three = sketch(), sketch(assignment=3)
    files = {
        "doejo_LATE_101_9001_1-risk-measure-1.ipynb": one,
        "doejo_102_9002_Copy_of_1_risk_measure.ipynb": three,
        "roe_103_9003_work.zip": zipped({"work/x.ipynb": one, "work/figures/1.png": b"\x89PNG"}),
        "Zoë Roe_77_assignsubmission_file_/Untitled.ipynb.txt": one,
        "Li Wei_78_assignsubmission_file_a.ipynb": one,
        "1_risk_measure (1).ipynb": one,
        "ann/week 1/work_2025_03_final.ipynb": one,
        "section 2/fox_104_9004_a.ipynb": one,
        "section 2/gil_105_9005_a.ipynb": one,
        "ann/.ipynb_checkpoints/x.ipynb": one,
        "__MACOSX/ann/x.ipynb": "junk",
    }
    top = "class/" if packing == "zip of a folder" else ""
    if packing == "folder":
        download = hand_in(tmp_path, files)
    else:
        download = tmp_path / "class.zip"
        download.write_bytes(zipped({top + name: each for name, each in files.items()}))
    found = list(find(download, SOURCES))
    assert all(each.path for each in found)
    assert sorted((each.student, each.assignment, each.remark[:5]) for each in found) == [
        ("1_risk_measure (1).ipynb", ONE, "named"),
        ("Li Wei_78", ONE, ""),
        ("Zoë Roe_77", ONE, ""),
        ("ann", ONE, ""),
        ("doejo_101", ONE, "late"),
        ("doejo_102", THREE, ""),
        ("fox_104", ONE, ""),
        ("gil_105", ONE, ""),
        ("roe_103", ONE, ""),
    ]


BLACKBOARD = "_attempt_2026-10-05-09-15-00"
GRADESCOPE = """\
submission_111:
  :submitters:
  - :name: Jo Doe
    :sid: '007'
    :email: jo@example.org
  :created_at: 2026-10-05 09:15:00.000000000 Z
submission_112:
  :submitters:
  - {":name": Li Wei, ":sid": 8}
  - {":name": Al Roe, ":sid": 9}
"""


@pytest.mark.parametrize(
    "students",
    [
        {
            "anon_aB3xZ_9001_hw.ipynb": "anon_aB3xZ",
            "LATE_anon_Qq7Lm_9002_hw.ipynb": "anon_Qq7Lm late",
            "team_red_205_9008_hw.ipynb": "team_red_205",
            "team_7_203_9006_hw.ipynb": "team_7_203 ?",
            "team_7_LATE_208_9010_hw.ipynb": "team_7_208 late",
            "2ndgroup_201_9004_hw.ipynb": "2ndgroup_201",
            "12_202_9005_hw.ipynb": "12_202",
            "bob_LATE_207_text.html": "bob_207 late",
            "team_8_209_link.html": "team_8_209",
            "doejo_101_9001_1_risk_measure.ipynb": "doejo_101",
            "roeal_102_9002_hw_6_2026_1005_x.ipynb": "roeal_102",
            "foxed_103_9003_2026_10_05.ipynb": "foxed_103 ?",
            "李明_104_9007_hw.ipynb": "李明_104",
        },
        {
            f"Assignment_6_5551{BLACKBOARD}_hw.ipynb": "5551",
            f"Assignment_6_5551{BLACKBOARD}.txt": None,
            "Assignment_6_5551_attempt_2026-10-06-10-00-00_hw_2_3_x.ipynb": "5551",
            f"Assignment_6_5552{BLACKBOARD}_hw.ipynb": "5552",
            f"Assignment_6_jo_doe{BLACKBOARD}_hw.ipynb": "jo_doe",
        },
        {
            "12345-67890 - Jo Doe - Oct 5, 2026 915 AM/hw.ipynb": "Jo Doe_12345",
            "12345-67890 - Jo Doe - Oct 6, 2026 1000 AM/hw.ipynb": "Jo Doe_12345",
            "12346-67890 - Jo Doe - Oct 5, 2026 920 AM - my - hw.ipynb": "Jo Doe_12346",
            "index.html": None,
        },
        {
            "export/submission_111/hw.ipynb": "Jo Doe_007",
            "export/submission_112/hw.ipynb": "Li Wei_8 + Al Roe_9",
            "export/submission_metadata.yml": None,
        },
        {"submission_111/hw.ipynb": "submission_111 ?"},
        {
            "class/Ann/hw.ipynb": "Ann ?",
            "class/Bob/hw.ipynb": "Bob ?",
            "readme.txt": "readme.txt ?",
        },
        {"ann/draft.ipynb": "ann", "ann/final.ipynb": "ann"},
        {"ann/week 1/hw.ipynb": "ann", "bob/week 1/hw.ipynb": "bob"},
        {"A/Ann/hw.ipynb": "A ?", "A/Bob/hw.ipynb": "A ?", "B/Cy/hw.ipynb": "B ?"},
        {"late/doejo_101_9001_hw.ipynb": "doejo_101 ?"},
        {f"{name}_2026_10_hw.ipynb": f"{name}_2026_10_hw.ipynb ?" for name in ("ann", "bob")},
        {f"class/{name}.ipynb": f"{name}.ipynb ?" for name in "abcdef"},
    ],
    ids=lambda students: min(students)[:20],
)
def test_each_form_of_name_gives_its_student_and_a_guess_is_marked(students, tmp_path):
    others = {"yml": GRADESCOPE, "txt": "A receipt.", "html": "<p>"}
    files = {name: others.get(name.rpartition(".")[2], sketch()) for name in students}
    found = find(hand_in(tmp_path, {"a.zip": zipped(files)}) / "a.zip", SOURCES)
    assert {
        each.file: each.student + " late" * (each.remark == "late") + " ?" * bool(each.owner.guess)
        for each in found
    } == {name: student for name, student in students.items() if student}


@pytest.mark.parametrize("name", ["Jo Doe_77_assignsubmission_file", "Jo Doe_77_9001_hw.ipynb"])
def test_one_students_folder_or_notebook_may_be_the_download(name, tmp_path):
    hand_in(tmp_path, {name if "." in name else f"{name}/hw.ipynb": sketch()})
    assert [each.student for each in find(tmp_path / name, SOURCES)] == ["Jo Doe_77"]


@pytest.mark.parametrize(
    ("name", "content", "problem"),
    [
        ("a/x.ipynb", '{"cells": [', "cannot be read as a notebook"),
        ("a/x.ipynb", '{"cells": [1]}', "cannot be read as a notebook"),
        ("a/x.ipynb", "[]", "cannot be read as a notebook"),
        ("a/x.ipynb", b"", "cannot be read as a notebook"),
        ("a/x.zip", "no zip", "cannot be read"),
        ("a/x.pdf", b"%PDF\xff", "not a notebook"),
        ("a/x.ipynb", new_notebook(cells=[new_code_cell("check(1)")]), "none of any assignment's"),
    ],
    ids=range(7),
)
def test_a_file_that_cannot_be_graded_has_a_reason(name, content, problem, tmp_path):
    (found,) = find(hand_in(tmp_path, {name: content}), SOURCES)
    assert (found.student, found.path) == ("a", None) and problem in found.problem


@pytest.mark.parametrize("name", SOURCES)
def test_a_notebook_that_lost_its_labels_is_rebuilt_like_one_that_kept_them(name, tmp_path):
    bare = without_labels(attempt(name, tasks(name)))
    (found,) = find(hand_in(tmp_path, {"a.ipynb": bare}), SOURCES)
    assert found.assignment == name
    rebuilt, lost = prepared(bare, tmp_path, name)
    whole, _ = prepared(attempt(name, tasks(name)), tmp_path, name)
    for one, other in zip(rebuilt.cells, whole.cells, strict=True):
        assert one.source == other.source
        assert one.cell_type != "code" or one.metadata == other.metadata
    assert not lost and not any("answers" in each.metadata for each in rebuilt.cells)


@pytest.mark.parametrize("name", SOURCES)
def test_deleted_locked_cells_come_back_in_order(name, tmp_path):
    def labels(notebook):
        return list(filter(None, map(assignment.label, notebook.cells)))

    notebook = attempt(name)
    notebook.cells = [each for each in notebook.cells if not assignment.role(each).get("locked")]
    assert labels(prepared(notebook, tmp_path, name)[0]) == labels(read(SOURCES[name]))


@pytest.mark.parametrize("name", SOURCES)
def test_each_written_task_has_a_question_a_rubric_and_a_model_answer(name):
    written = [task for task in assignment.tasks(read(SOURCES[name])) if task.written]
    assert len(written) == len(tasks(name, written=True))
    assert all(task.title and task.question and task.rubric and task.model for task in written)


@pytest.mark.parametrize(
    "where", ["its cell", "under the stub", "above", "below", "instead", "code"]
)
def test_a_written_answer_is_found_wherever_it_was_typed(where, tmp_path):
    notebook = attempt(ONE)
    stub = cell(notebook, "task-5")
    at = notebook.cells.index(stub)
    if where in ("its cell", "under the stub"):
        stub.source = "Mine." if where == "its cell" else stub.source + "\n\nMine."
    elif where == "instead":
        notebook.cells[at] = new_markdown_cell("Mine.")
    else:
        make = new_code_cell if where == "code" else new_markdown_cell
        notebook.cells.insert(at + (where != "above"), make("Mine."))
    rebuilt, _ = prepared(notebook, tmp_path)
    assert (answers(rebuilt, "a1-task-5"), answers(rebuilt, "a1-task-6")) == (["Mine."], [])


@pytest.mark.parametrize("has_ids", [True, False])
def test_an_answer_is_found_at_any_line_of_its_prompt(has_ids, tmp_path):
    notebook = attempt(ONE)
    prompt = notebook.cells[notebook.cells.index(cell(notebook, "task-5")) - 1]
    notebook.cells = [cell(notebook, "answer-1"), prompt, cell(notebook, "task-5")]
    lines, mine = prompt.source.split("\n"), "Mine:\n$$\nu(a)\n$$\n\nSo it is."
    texts = ["\n".join([*lines[:at], mine, *lines[at:]]) for at in range(len(lines) + 1)]
    texts += [prompt.source.replace(line, f"{line} {mine}") for line in lines if line]
    for prompt.source in texts:
        rebuilt, _ = prepared(notebook if has_ids else without_labels(notebook), tmp_path)
        assert answers(rebuilt, "a1-task-5") == [mine], prompt.source


def test_an_answer_is_found_in_a_rewritten_prompt_and_at_the_top_of_the_next(tmp_path):
    notebook = attempt(ONE)
    notebook.cells[notebook.cells.index(cell(notebook, "task-5")) - 1].source = "Five."
    cell(notebook, "prompt-7").source = "Six.\n\n" + cell(notebook, "prompt-7").source
    rebuilt, _ = prepared(notebook, tmp_path)
    assert (answers(rebuilt, "a1-task-5"), answers(rebuilt, "a1-task-6")) == (["Five."], ["Six."])


@pytest.mark.parametrize("name", SOURCES)
def test_the_wording_of_an_earlier_copy_is_no_answer(name, tmp_path):
    notebook = attempt(name)
    earlier = [each for each in notebook.cells if each.id in EARLIER["texts"]]
    for each in earlier:
        each.source = EARLIER["texts"][each.id][0]
    rebuilt, _ = prepared(notebook, tmp_path, name)
    assert earlier and not any("answers" in each.metadata for each in rebuilt.cells)


@pytest.mark.parametrize("name", FIRST_EDITION)
def test_only_a_copy_of_the_first_edition_is_spared_the_later_tasks(name, tmp_path):
    last = assignment.FIRST_EDITION[f"a{name[0]}"]
    later = {task for task in tasks(name) | tasks(name, written=True) if task > last}
    _, lost = prepared(first_edition(name), tmp_path, name)
    assert {int(key.rpartition("-")[2]) for key in lost} == later
    cut = attempt(name)
    cut.cells = [each for each in cut.cells if assignment.number(each) <= last]
    assert prepared(cut, tmp_path, name)[1] == {}


@pytest.mark.parametrize("name", SOURCES)
def test_the_instructors_page_gives_the_points_on_offer(name):
    code, written = maxima(SOURCES[name])
    page = (ROOT / "book" / "instructors.md").read_text(encoding="utf-8")
    assert re.search(rf"{name}.* \| {code} \| {written} \|", page)


def test_any_name_makes_a_folder_of_its_own():
    names = ["Zoë", "..", "a/b", "a\\b", "a_b", "a:b", "con", "dot.", "é" * 300]
    folders = [file_name(name) for name in names]
    assert folders[0] == "Zoë" and len(set(folders)) == len(names)
    assert not any(set(each) & set("/\\:") or each in ("..", "con", "dot.") for each in folders)
    assert max(len(each.encode()) for each in folders) < 255
