"""What goes back, read by a model of each platform's rules. No live platform takes part.

The rules are restated from the source: Canvas's lib/gradebook_importer.rb and
app/models/abstract_assignment.rb, and Moodle's mod/assign/feedback/offline/ and
mod/assign/feedback/file/importziplib.php.
"""

import csv
import io
import re
import zipfile

import pytest
from answers import ONE, tasks
from classroom import sketch

CODE = tasks(ONE)
CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Quiz (40),Assignment 1 (41),Current Score
,,,,,,Manual Posting,
    Points Possible,,,,,10.00,26.00,(read only)
"Doé, Jo",101,0071,jdoe,A,9.50,,95.00
"Doé, Jo",102,0072,jdoe2,A,8.00,1.00,80.00
"Roe, Al",103,0073,aroe,A,7.00,EX,70.00
"Fox, Ed",104,0074,efox,A,6.00,2.00,60.00
"Gil, Bo",105,0075,bgil,A,5.00,,50.00
"Wei, Li",203,0076,lwei,A,,,
"""
FROM_CANVAS = {
    "doéjo_101_9001_hw.ipynb": sketch([1, 3]),
    "doéjo_LATE_101_9050_hw.ipynb": sketch([1]),
    "doéjo_102_9002_hw.ipynb": sketch([3]),
    "roeal_103_9003_hw.ipynb": sketch([3]),
    "gilbo_105_9005_hw.ipynb": sketch([3], "A proof."),
    "team_7_203_9006_hw.ipynb": sketch([1]),
    "gone_106_9007_hw.ipynb": sketch([1]),
}
MOODLE = """\
Identifier,"Full name",Status,Grade,"Maximum Grade","Grade can be changed",\
"Last modified (grade)","Feedback comments"
"Participant 77","Jo Doe",Submitted,,100.00,Yes,-,"Two
lines"
"Participant 78","Li Wei",Submitted,,100.00,No,-,
"Participant 79","Al Roe",Submitted,,100.00,Yes,-,
"Participant 5","Ed Fox","No submission",,100.00,Yes,-,
"""
FROM_MOODLE = {
    "Jo Doe_77_assignsubmission_file/hw.ipynb": sketch([1, 3]),
    "Li Wei_78_assignsubmission_file_/hw.ipynb": sketch([3]),
    "Al Roe_79_assignsubmission_file_hw.ipynb": sketch(),
    "Team Red_5_assignsubmission_file/hw.ipynb": sketch([1]),  # 5 is a group's number.
}


def lines(text, delimiter=","):
    return list(csv.reader(io.StringIO(text.removeprefix("\ufeff")), delimiter=delimiter))


def canvas_takes_marks(path):
    """The cells that it would read, by the assignment's and the student's number."""
    text = path.read_text(encoding="utf-8")
    header, *body = max((lines(text, each) for each in ",;"), key=lambda table: len(table[0]))
    assert header[:2] == ["Student", "ID"] or header[:3] == ["LastName", "FirstName", "ID"]
    assert all(len(line) == len(header) for line in body)
    first, number = header.index("Section") + 1, header.index("ID")
    assert header[number + 1 : first - 1] in ([], ["SIS Login ID"], ["SIS User ID", "SIS Login ID"])
    return {
        (int(found[1]), int(line[number])): line[at].replace(",", ".")
        for at in range(first, len(header))
        if (found := re.search(r"\((\d+)\)$", header[at]))
        for line in body
        if "Points Possible" not in line[0] and set(line) - {"", "Manual Posting"}
    }


def canvas_takes_feedback(path, attachments):
    """Each user's page. A file is ignored unless it names an attachment of their submission."""
    pages = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            words = [word for word in name.rpartition("/")[2].split("_") if word != "LATE"]
            ids = words[1:] if words[0] == "anon" else [word for word in words if word.isdigit()]
            if attachments.get(ids[0]) == ids[1] and not words[-1].startswith("link"):
                pages[ids[0]] = archive.read(name).decode()
    return pages


def moodle_takes_marks(path, grade="Grade", word="Participant ", most=100):
    """Each participant's grade. Blank ones and those out of range are skipped."""
    header, *body = lines(path.read_text(encoding="utf-8"))
    typed = {int(line[0][len(word) :]): line[header.index(grade)] for line in body}
    numbers = {key: float(text.replace(",", ".")) for key, text in typed.items() if text}
    return {key: number for key, number in numbers.items() if 0 <= number <= most}


def moodle_takes_feedback(path):
    """Each participant's page. The fifth part is for versions before 4.1."""
    pages = {}
    with zipfile.ZipFile(path) as archive:
        for name in archive.namelist():
            _, number, kind, plugin, _ = name.partition("/")[0].split("_")
            assert (kind, plugin) == ("assignsubmission", "file")
            pages[int(number)] = archive.read(name).decode()
    return pages


def grade(desk, files, export, name="export.csv", status=0):
    path = desk.folder / name
    path.write_text(export, encoding="utf-8")
    desk.grade(files, "--gradebook", path, status=status)
    assert path.read_text(encoding="utf-8") == export
    return desk.path("upload.csv")


def in_europe(export):
    text = io.StringIO()
    table = [[re.sub(r"(\d)\.(\d)", r"\1,\2", cell) for cell in line] for line in lines(export)]
    csv.writer(text, delimiter=";", lineterminator="\n").writerows(table)
    return "\ufeff" + text.getvalue()


def with_two_names(export):
    export = re.sub(r'"(\w+), (\w+)"', r"\1,\2", export.replace("Student,", "LastName,FirstName,"))
    return export.replace("\n,", "\n,,").replace("Possible,", "Possible,,")


@pytest.mark.parametrize("form", [str, in_europe, with_two_names])
def test_canvas_takes_the_final_totals_and_nothing_else_changes(form, desk):
    filled = grade(desk, FROM_CANVAS, form(CANVAS))
    totals = {(41, 101): f"{CODE[1] + CODE[3]:.2f}", (41, 102): f"{CODE[3]:.2f}"}
    assert canvas_takes_marks(filled) == canvas_takes_marks(desk.folder / "export.csv") | totals
    for line in [
        "Only in the download: gone_106.",
        "Only in the gradebook: Fox, Ed (104); Wei, Li (203).",
        "another name for the number: team_7_203 is Wei, Li (203).",
        "the total is not final: gilbo_105.",
        "EX or N/A: roeal_103.",
        "Changed: doéjo_102, 1",
    ]:
        assert line in desk.said


def test_canvas_takes_the_feedback_and_a_confirmed_group_gets_its_mark(desk):
    files = FROM_CANVAS | {"LATE_anon_Qq7Lm_9008_hw.ipynb": sketch([1])}
    attachments = {"101": "9050", "102": "9002", "105": "9005", "203": "9006", "Qq7Lm": "9008"}
    grade(desk, files, CANVAS)
    assert set(canvas_takes_feedback(desk.path("upload.zip"), attachments)) == {
        "101",
        "102",
        "Qq7Lm",
    }

    desk.type("files.csv", {"student": "team_7_203"}, owner="team_7_203")
    desk.type("files.csv", {"student": "gone_106"}, owner="foxed_104")
    desk.type("written.csv", {"answer": "A proof."}, points="2.5", comment="Nearly.")
    marks = canvas_takes_marks(grade(desk, files, CANVAS))
    assert [float(marks[41, n]) for n in (203, 104, 105)] == [CODE[1], CODE[1], CODE[3] + 2.5]
    pages = canvas_takes_feedback(desk.path("upload.zip"), attachments | {"106": "9007"})
    assert set(pages) == set(attachments) and "Nearly." in pages["105"]
    assert all(f"_{user} ·" in page for user, page in pages.items())
    assert "no file of theirs has the platform's name: foxed_104." in desk.said


def test_canvas_gets_only_the_assignment_that_was_due_and_no_column_is_guessed(desk):
    files = FROM_CANVAS | {"doéjo_101_9051_old.ipynb": sketch(assignment=2)}
    export = CANVAS.replace("Quiz", "Break finder").replace("Assignment 1", "Homework")
    assert not grade(desk, files, export, status=1).exists()
    assert f"put {ONE} in the heading of its column" in desk.said
    marks = canvas_takes_marks(grade(desk, files, export.replace("Homework", "A new risk measure")))
    assert (marks[40, 101], float(marks[41, 101])) == ("9.50", CODE[1] + CODE[3])


def test_moodle_takes_scaled_totals_and_feedback_and_a_group_is_not_a_participant(desk):
    desk.grade(FROM_MOODLE)
    desk.type("", {"student": "Al Roe_79"}, adjustment="-2")
    filled = grade(desk, FROM_MOODLE, MOODLE)
    assert moodle_takes_marks(filled) == {77: round(100 * (CODE[1] + CODE[3]) / 26, 2)}
    before, after = lines(MOODLE), lines(filled.read_text(encoding="utf-8"))
    assert [line[:3] + line[4:] for line in before] == [line[:3] + line[4:] for line in after]
    for line in "scaled", "locked the grade: Li Wei_78", "maximum: Al Roe_79", "Red_5 is Ed Fox":
        assert line in desk.said
    pages = moodle_takes_feedback(desk.path("upload.zip"))
    assert set(pages) == {77, 78, 79} and all(f"_{n} ·" in page for n, page in pages.items())


def test_moodles_worksheet_may_hold_a_very_long_text(desk):
    filled = grade(desk, FROM_MOODLE, MOODLE.replace("Two", "Long " * 30_000))
    assert set(moodle_takes_marks(filled)) == {77, 79}


def test_moodle_may_speak_another_language_and_hide_the_names(desk):
    export = (
        "\ufeffID,Status,Bewertung,Bestwertung,Zuletzt geändert\n"
        'Teilnehmer/in77,Abgegeben,"1,00","26,00",-\n'
    )
    filled = grade(desk, {"Teilnehmerin_77_assignsubmission_file/hw.ipynb": sketch([3])}, export)
    assert moodle_takes_marks(filled, "Bewertung", "Teilnehmer/in", 26) == {77: CODE[3]}


@pytest.mark.parametrize(
    "export",
    ["", "name,points\nJo,3\n", MOODLE.replace("Maximum Grade", "Scale").replace("100.00", "Pass")],
    ids=["empty", "other", "scale"],
)
def test_a_sheet_that_cannot_be_filled_is_refused_before_any_grading(export, desk):
    grade(desk, FROM_MOODLE, export, status=1)
    assert "has no column for points" in desk.said and not desk.path("records").exists()
