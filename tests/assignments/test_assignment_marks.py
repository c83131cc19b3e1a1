"""No mark is lost, or given to the wrong student. The grader only pretends to run notebooks."""

import json
import os
import random
import shutil
from pathlib import Path

import pytest
from answers import ONE, SOURCES, attempt, tasks
from classroom import Desk, hand_in, pretend_to_run, rows, sketch, snapshot, write_rows, zipped
from nbformat.v4 import new_markdown_cell

from instructor.release import COPIES, ROOT

CODE = tasks(ONE)
ON_TIME = {"doejo_101_9001_hw.ipynb": sketch([3], "A proof."), "roe_102_9002_hw.ipynb": sketch()}
LATE = {"doejo_LATE_101_9050_hw.ipynb": sketch([1, 3], "A better proof.")}


def test_a_late_file_still_counts_when_the_first_download_is_graded_again(desk):
    desk.grade(ON_TIME)
    desk.type("written.csv", {"answer": "A proof."}, points="3", second_marker="agrees")
    desk.grade(LATE)
    row = desk.grade(ON_TIME)["doejo_101"]
    assert "for code" not in desk.said and "Check whose" not in desk.said
    assert float(row["total"]) == CODE[1] + CODE[3] + 3 and row["remarks"].startswith("late | ")
    assert "changed since it was marked" in row["remarks"] and "Look again" in desk.said
    assert desk.proofs()["doejo_101"]["second_marker"] == "agrees"

    desk.type("files.csv", {"file": min(LATE)}, owner="nobody")
    row = desk.grade(LATE)["doejo_101"]
    assert float(row["code_points"]) == CODE[3] and row["file"] == min(ON_TIME)


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_the_runs_does_not_matter(seed, desk):
    places = [
        *ON_TIME,
        *LATE,
        "newname_101_9060_hw.ipynb",
        "doejo_101/hw.ipynb",
        "Ann Lee_71_assignsubmission_file/hw.ipynb",
        "A_6_jo_doe_attempt_2026-10-05-09-15-00_hw.ipynb",
        "A_6_al_doe_attempt_2026-10-05-09-15-00_hw.ipynb",
        "hw.ipynb",
        "ann/hw.ipynb",
        "class/ann/hw.ipynb",
        "class/bob/hw.ipynb",
    ]
    contents = [sketch([3], "One."), sketch([3], "Two."), sketch([1]), "{ corrupt"]
    rng = random.Random(seed)
    downloads = [
        {place: rng.choice(contents[: 4 if n else 3]) for n, place in enumerate(chosen)}
        for chosen in (rng.sample(places, size) for size in (1, 4, 8))
    ]

    def outcome(name, order):
        own = Desk(desk.folder / name, desk.capsys)
        for at in order:
            own.grade(downloads[at])
        return {
            path.relative_to(own.folder): content
            for path, content in snapshot(own.folder).items()
            if path.suffix in (".csv", ".html") and path.parent.name != "marks-records"
        }

    other = rng.choice([(0, 2, 1), (1, 0, 2), (1, 2, 0), (2, 0, 1), (2, 1, 0)])
    assert outcome("a", (0, 1, 2)) == outcome("b", (*other, other[0]))


def test_two_late_downloads_of_one_folder_each_are_two_students(desk):
    for name, right in ("Ann Lee_71", [1]), ("Bob Roe_72", [3]):
        folder = f"{name}_assignsubmission_file"
        marks = desk.grade({f"{folder}/hw.ipynb": sketch(right), f"{folder}/plot.png": b"\x89PNG"})
    points = {name: float(row["code_points"]) for name, row in marks.items()}
    assert points == {"Ann Lee_71": CODE[1], "Bob Roe_72": CODE[3]}


def test_different_files_at_one_path_are_reported_and_can_be_parted(desk):
    desk.grade({"late/hw.ipynb": sketch([1], "Ann's.")})
    desk.grade(second := {"late/hw.ipynb": sketch([1, 3], "Bob's.")})
    assert "late/hw.ipynb: 2 files were taken for one student's, late" in desk.said
    for row in rows(desk.path("files.csv")):
        is_anns = row["remarks"].endswith(f"earns {CODE[1]:g}")
        desk.type("files.csv", {"id": row["id"]}, owner="Ann" if is_anns else "Bob")
    points = {name: float(row["code_points"]) for name, row in desk.grade(second).items()}
    assert points == {"Ann": CODE[1], "Bob": CODE[1] + CODE[3]} and "Check whose" not in desk.said


def test_marks_follow_swapped_files_once_though_a_sheet_was_open(desk, monkeypatch):
    files = {"ann/hw.ipynb": sketch(answer="Bob's."), "bob/hw.ipynb": sketch(answer="Ann's.")}
    desk.grade(files)
    for name, folder, points in ("ann", "bob", "1"), ("bob", "ann", "2"):
        desk.type("written.csv", {"answer": f"{name.title()}'s."}, points=points)
        desk.type("files.csv", {"file": f"{folder}/hw.ipynb"}, owner=name)

    def locked(draft, path, replace=Path.replace):
        if path == desk.path():
            raise PermissionError
        return replace(draft, path)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", locked)
        desk.grade(files, status=1)
    assert "close it" in desk.said
    desk.grade(files)
    assert {name: row["points"] for name, row in desk.proofs().items()} == {"ann": "1", "bob": "2"}


def test_a_student_is_known_by_number_when_the_name_changes(desk):
    desk.grade(ON_TIME)
    desk.type("", {"student": "doejo_101"}, adjustment="-1")
    marks = desk.grade({"smithjo_101_9050_hw.ipynb": sketch([1], "A proof.")})
    assert (
        sorted(marks) == ["roe_102", "smithjo_101"] and marks["smithjo_101"]["adjustment"] == "-1"
    )
    assert sorted(path.name for path in desk.path("feedback").iterdir()) == sorted(marks)


@pytest.mark.parametrize(
    ("ann", "bob", "together"),
    [
        ("hw_6_20231111_ann.ipynb", "hw_6_20232222_bob.ipynb", "hw_6"),
        ("sectionA/Ann/hw.ipynb", "sectionA/Bob/hw.ipynb", "sectionA"),
    ],
)
def test_files_that_become_one_student_are_reported_and_can_be_parted(ann, bob, together, desk):
    files = {ann: sketch([3], "Ann's."), bob: sketch([1], "Bob's."), "cy/hw.ipynb": sketch()}
    assert set(desk.grade(files)) == {together, "cy"}
    assert f"{ann}, {bob}: 2 files were taken for one student's, {together}" in desk.said
    assert f"under owner in {desk.path('files.csv')}" in desk.said

    desk.type("written.csv", {"student": together, "task": "task 5"}, points="2")
    desk.type("files.csv", {"file": ann}, owner="Ann")
    desk.type("files.csv", {"file": bob}, owner="Bob")
    marks = desk.grade(files)
    assert "Check whose" not in desk.said and "for code" not in desk.said
    assert [(name, float(row["code_points"])) for name, row in marks.items()] == [
        ("Ann", CODE[3]),
        ("Bob", CODE[1]),
        ("cy", 0),
    ]
    proofs = desk.proofs()  # The mark follows the file that counted, and is not taken on trust.
    assert (proofs["Ann"]["points"], proofs["Bob"]["points"]) == ("", "2")
    assert proofs["Bob"]["look_again"] and proofs["Bob"]["answer"] == "Bob's."
    for folder in "feedback", "notebooks":
        assert sorted(path.name for path in desk.path(folder).iterdir()) == list(marks)
    desk.grade(files | {ann: sketch([1, 3])})
    assert f"{ann}: you gave other files of {together} to someone else" in desk.said


def test_a_loose_file_takes_its_marks_into_its_owners_folder(desk):
    desk.grade({"hw.ipynb": sketch([3], "Mine.")})
    assert "hw.ipynb: named after its file" in desk.said
    desk.type("written.csv", {"answer": "Mine."}, points="4")
    marks = desk.grade({"ann/hw.ipynb": sketch([3], "Mine.")})
    assert list(marks) == ["ann"] and float(marks["ann"]["total"]) == CODE[3] + 4
    assert marks["ann"]["remarks"] == "" and "Check whose" not in desk.said


def test_a_section_is_not_graded_as_one_student(desk):
    files = {f"group/{name}/hw.ipynb": sketch(answer=name) for name in "abcdef"}
    row = desk.grade(files | {"cy/hw.ipynb": sketch()})["group"]
    assert row["code_points"] == "" and "several students" in row["notes"]


def test_every_version_of_an_answer_is_shown_and_the_best_code_counts(desk):
    files = {
        "=ann/draft.ipynb": sketch([3], "A sketch."),
        "=ann/final.ipynb": sketch([3], "The proof."),
        "=ann/first.ipynb": sketch([], "A sketch."),
    }
    row = desk.grade(files)["'=ann"]
    assert float(row["code_points"]) == CODE[3] and "first.ipynb earns 0" in row["remarks"]
    page = (desk.path("marking") / "a1-task-5.html").read_text(encoding="utf-8")
    for text in page, desk.proofs()["'=ann"]["answer"]:
        assert text.count("A sketch.") == text.count("The proof.") == text.count("final.ipynb") == 1


def test_no_total_is_final_with_0_for_an_answer_that_may_be_there(desk):
    files = {"ann/hw.ipynb": sketch(), "bob/hw.ipynb": sketch(), "bob/proofs.pdf": b"%PDF"}
    marks = desk.grade(files)
    assert (marks["ann"]["total"], marks["bob"]["total"]) == ("0", "")
    assert "proofs.pdf" in desk.proofs()["bob"]["answer"]
    desk.type("written.csv", {"student": "ann"}, points="0")
    assert desk.grade({"ann/hw.ipynb": sketch(answer="At last.")})["ann"]["total"] == ""


@pytest.mark.parametrize("name", ["scan.PNG", "proofs.md", "proofs.txt", "proofs.ipynb"])
def test_an_answer_may_be_in_any_text_or_picture_beside_the_notebook(name, desk):
    files = {"ann/hw.ipynb": sketch(), f"ann/{name}": '{"cells": []}', "bob/hw.ipynb.txt": sketch()}
    desk.grade(files | {"bob/index.md": "Ours.", "bob/requirements/book.txt": "numpy"})
    assert [row["total"] for row in rows(desk.path()) if row["assignment"]] == ["", "0"]
    assert name in desk.proofs()["ann"]["answer"]


def test_a_minus_sign_is_read_in_a_number_and_is_no_formula_in_a_comment(desk):
    desk.grade(ON_TIME)
    desk.type("written.csv", {"answer": "A proof."}, points="3", comment="-1 for the sign")
    desk.type("", {"student": "doejo_101"}, adjustment="−2")  # As the guide prints it.
    for _ in range(2):
        assert float(desk.grade(ON_TIME)["doejo_101"]["total"]) == CODE[3] + 3 - 2
        assert desk.proofs()["doejo_101"]["comment"] == "'-1 for the sign"
        page = desk.path(f"feedback/doejo_101/{ONE}.html").read_text(encoding="utf-8")
        assert "> -1 for the sign" in page


def test_a_file_that_was_set_aside_brings_its_marks_to_its_next_owner(desk):
    files = {"hw.ipynb": sketch([3], "A proof."), "Zoe\u0308/draft.ipynb": sketch()}
    desk.grade(files)
    desk.type("written.csv", {"answer": "A proof."}, points="3")
    desk.type("files.csv", {"file": "hw.ipynb"}, owner="nobody")
    desk.grade(files)
    assert "do not count now: hw.ipynb." in desk.said
    desk.type("files.csv", {"file": "hw.ipynb"}, owner="Zo\xeb")
    (row,) = desk.grade(files).values()
    assert float(row["total"]) == CODE[3] + 3 and "do not count" not in desk.said


def test_a_sheet_that_was_moved_away_is_missed_and_can_be_put_back(desk):
    desk.grade(ON_TIME)
    assert "was missing" not in desk.said
    desk.type("written.csv", {"answer": "A proof."}, points="3")
    moved = desk.path("written.csv").rename(desk.folder / "mine.csv")
    desk.grade(ON_TIME)
    assert "marks-written.csv was missing" in desk.said
    moved.replace(desk.path("written.csv"))
    assert desk.grade(ON_TIME)["doejo_101"]["written_points"] == "3"


def test_a_mark_for_a_stray_file_goes_to_its_owner(desk):
    files = {"ann/hw.ipynb": sketch(), "scan.pdf": b"%PDF"}
    desk.grade(files)
    desk.type("", {"student": "scan.pdf"}, code_points="9")
    desk.type("files.csv", {"file": "scan.pdf"}, owner="bob")
    assert {name: row["total"] for name, row in desk.grade(files).items()} == {
        "ann": "0",
        "bob": "9",
    }


@pytest.mark.parametrize("misfiled", ["ann/a.ipynb", "ann/b.ipynb"])
def test_a_mark_for_work_on_paper_stays_when_another_file_leaves(misfiled, desk):
    files = {"ann/a.ipynb": sketch(), "ann/b.ipynb": sketch([1]), "bob/a.ipynb": sketch()}
    files["cy/a.ipynb"] = sketch(assignment=2)
    desk.grade(files)
    desk.type("", {"student": "ann", "file": ""}, code_points="9")
    desk.type("files.csv", {"file": misfiled}, owner="bob")
    desk.grade(files)
    assert [row["student"] for row in rows(desk.path()) if row["total"] == "9"] == ["ann"]


def test_an_answer_at_the_end_of_the_notebook_awaits_a_mark(desk):
    notebook = attempt(ONE)
    notebook.cells.append(new_markdown_cell("My proof."))
    assert desk.grade({"ann/hw.ipynb": notebook})["ann"]["total"] == ""
    assert desk.proofs()["ann"]["answer"] == "[elsewhere in the notebook]\nMy proof."


def test_the_whole_course_folder_gives_one_row(desk):
    folder = {f"ann/book/assignments/{p.name}": p.read_bytes() for p in COPIES.glob("*.ipynb")}
    folder |= {f"ann/book/{p.name}": '{"cells": []}' for p in (ROOT / "book").glob("*.ipynb")}
    folder |= {f"ann/book/assignments/{ONE}.ipynb": sketch([3]), "ann/README.md": "Read me."}
    blank = {"bob/hw.ipynb": (COPIES / f"{ONE}.ipynb").read_bytes()}
    desk.grade(folder | blank | {"cy/hw.ipynb": sketch()})
    table = rows(desk.path())
    assert [(row["student"], row["assignment"], row["total"]) for row in table] == [
        ("ann", ONE, f"{CODE[3]}"),
        ("bob", ONE, ""),
        ("cy", ONE, "0"),
    ]
    assert "just as it was handed out" in table[1]["notes"] and len(folder) > len(SOURCES) + 10


def test_a_mended_file_is_graded_and_leaves_no_stray_row(desk):
    desk.grade({"ann/hw.ipynb": "{ corrupt", "bob/hw.ipynb": sketch()})
    desk.grade({"ann/hw.ipynb": sketch([3])})
    assert [row["code_points"] for row in rows(desk.path())] == [f"{CODE[3]}", "0"]


def test_it_goes_on_after_an_interruption(desk, monkeypatch):
    def interrupt_b(course, notebook):
        if any(each.source == "b" for each in notebook.cells):
            raise KeyboardInterrupt
        pretend_to_run(course, notebook)

    files = {f"{name}/x.ipynb": sketch([3], name) for name in "ab"}
    with monkeypatch.context() as patch:
        patch.setattr("instructor.course.Course._run", interrupt_b)
        desk.grade(files, "--jobs", 1, status=130)
    assert [row["code_points"] for row in rows(desk.path())] == [f"{CODE[3]}", ""]
    assert [row["code_points"] for row in desk.grade(files).values()] == [f"{CODE[3]}"] * 2
    assert "[1/1] 'b'" in desk.said


@pytest.mark.parametrize(
    ("how", "comment", "message"),
    [
        ("beside", "", "marks-written.xlsx is newer than marks-written.csv"),
        ("renamed", "", "is a workbook"),
        ("mac_roman", "Très bien", "Mac Roman"),
        ("mac_roman", "That’s “it”", "Mac Roman"),
        ("mac_roman", "für", "Mac Roman"),
    ],
)
def test_a_sheet_in_the_wrong_format_is_named_and_left_alone(how, comment, message, desk):
    desk.grade(ON_TIME)
    sheet, workbook = desk.path("written.csv"), zipped({"xl/workbook.xml": ""})
    if how == "mac_roman":
        write_rows(sheet, [row | {"comment": comment} for row in rows(sheet)], encoding=how)
    else:
        os.utime(sheet, (0, 0))
        (sheet if how == "renamed" else sheet.with_suffix(".xlsx")).write_bytes(workbook)
    before = sheet.read_bytes()
    desk.grade(ON_TIME, status=1)
    assert message in desk.said and "CSV UTF-8" in desk.said and sheet.read_bytes() == before


def test_a_sheet_from_windows_that_names_its_separator_is_read(desk):
    desk.grade(ON_TIME)
    sheet, comment = desk.path("written.csv"), "Très bien, that’s “it” – für dich"
    table = [row | {"points": "1,5", "comment": comment} for row in rows(sheet)]
    write_rows(sheet, table, encoding="cp1252", delimiter=";")
    sheet.write_bytes(b"sep=;\r\n" + sheet.read_bytes())
    assert desk.grade(ON_TIME)["doejo_101"]["written_points"] == "3"
    assert desk.proofs()["doejo_101"]["comment"] == comment and "read as cp1252" in desk.said


@pytest.mark.parametrize("passed_again", [[], ["class.zip", "late.zip"]], ids=["kept", "regraded"])
def test_every_mark_of_version_0_2_is_kept_where_a_name_is_now_read_differently(passed_again, desk):
    """Version 0.2 graded the downloads in that folder, and marks were typed into its sheets."""
    shutil.copytree(Path(__file__).with_name("graded_by_0.2"), desk.folder, dirs_exist_ok=True)
    desk.name, downloads = "old", json.loads((desk.folder / "downloads.json").read_bytes())
    hand_in(desk.path("notebooks"), {f"team_7/{ONE}.ipynb": "As it ran."})
    for files in [{"new/hw.ipynb": sketch()}, *map(downloads.get, passed_again)]:
        marks, proofs = desk.grade(files), desk.proofs()
        for student, was, points, total in [
            ("doejo_101", "doejo_101", "4", "5"),  # With an adjustment of -2.
            ("team_7_203", "team_7", "3", "8"),  # With 5 typed over the points for code.
            ("5552", "Assignment_6", "2.5", "5.5"),
            ("Ann Lee_71", "final.ipynb", "3.5", "6.5"),
            ("cy", "cy", "2", "2"),
        ]:
            row = proofs[student]
            assert (row["points"], row["comment"]) == (points, f"Très bien, {was}")
            assert marks[student]["total"] == total
            assert bool(row["look_again"]) == (student == "Ann Lee_71")  # It now has two versions.
        assert (proofs["draft.ipynb"]["points"], proofs["draft.ipynb"]["id"]) == ("1", "")
        assert (marks["paper_102"]["total"], marks["team_7_203"]["group"]) == ("11", "B")
        assert marks["doejo_101"]["remarks"] == "late"
        assert [path.parent.name for path in desk.path("notebooks").glob("team*/*")] == [
            "team_7_203"
        ]
    others = set(marks) - {
        "doejo_101",
        "team_7_203",
        "5552",
        "Ann Lee_71",
        "cy",
        "paper_102",
        "new",
    }
    assert others == ({"5551"} if passed_again else set())
    assert ("the best of" in marks["5552"]["remarks"]) != bool(passed_again)
