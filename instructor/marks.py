"""Put the graded code and the instructor's marks together: totals, sheets and pages."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

from .assignment import task_name
from .gradebook import Gradebook, Mark, write_zip
from .records import Record, Records
from .roster import Roster, Row, answer_version
from .sheets import Sheet, digest, file_name, from_cell, save, undone_on_failure

COLUMNS = [
    "student",
    "assignment",
    "code_points",
    "code_max",
    "written_awaiting_marking",
    "written_max",
    "notes",
]
TOTALS = [
    *["written_points", "adjustment", "total", "total_max"],
    *["remarks", "autograded", "file", "id"],
]
WRITTEN = [
    *["assignment", "task", "student", "points", "out_of", "comment", "look_again"],
    *["answer", "id", "version"],
]
TYPED = ["points", "comment", "look_again"]


def beside(output: Path, name: str) -> Path:
    return output.with_name(f"{output.stem}-{name}")


def open_sheets(output: Path) -> tuple[Sheet, Sheet]:
    """The marks, and the sheet for written answers."""
    history = beside(output, "records")
    return Sheet(output, history), Sheet(beside(output, "written.csv"), history)


def open_files(output: Path) -> Sheet:
    """The sheet that says whose each file is."""
    return Sheet(beside(output, "files.csv"), beside(output, "records"))


def report(
    output: Path,
    records: Records,
    maxima: dict[str, tuple[float, float]],
    gradebook: Gradebook | None = None,
    say: Callable[[str], None] = print,
) -> list[dict]:
    """Write the sheets, the pages and the uploads, and return the rows of the marks."""
    from . import pages

    roster = Roster(records, open_files(output))
    marks, written = open_sheets(output)
    for sheet in marks, written, roster.sheet:
        if (records.folder / "places.json").exists() and not sheet.path.exists():
            sheet.notices.append(
                f"{sheet.path} was missing, and is written afresh. If you had typed in it, put "
                f"your copy back, or one from {records.folder}, and run this again."
            )
    _follow_the_files(roster, records, marks, written)
    answers = [
        _written_row(record, task, written)
        for record in roster.rows
        for task in record.tasks
        if task["written"]
    ]
    answers.sort(key=lambda row: (row["assignment"], len(row["task"]), row["task"]))
    rows = [_row(each, marks, maxima.get(each.assignment, (0, 0))) for each in roster.rows]
    records.keep_old_notebooks(beside(output, "notebooks"))
    # If only one sheet were written, the next run would move its rows a second time.
    with undone_on_failure(written.path, marks.path):
        written.write(WRITTEN, answers, theirs=TYPED)
        marks.write(COLUMNS + TOTALS, rows, theirs=["adjustment"])
        records.set_places(roster.places(records.places))
    roster.write()

    pages.write_marking(beside(output, "marking"), roster.rows, written.path.name)
    for record, row in zip(roster.rows, rows, strict=True):
        if record.tasks:
            pages.write_feedback(beside(output, "feedback"), record, row)
            if (ran := records.notebook(record)).exists():
                save(_own(output, "notebooks", record, ".ipynb"), ran.read_bytes())
    for folder, suffix in ("feedback", ".html"), ("notebooks", ".ipynb"):
        current = [_own(output, folder, row, suffix) for row in roster.rows if row.tasks]
        _remove_outdated(beside(output, folder), [f"{name}{suffix}" for name in maxima], current)

    for notice in dict.fromkeys([*marks.notices, *written.notices, *roster.sheet.notices]):
        say(notice)
    for line in (*_summary(output, roster, rows), *_doubts(roster)):
        say(line)
    for line in _hand_back(output, roster, rows, gradebook):
        say(line)
    return rows


def _own(output: Path, folder: str, row: Row, suffix: str) -> Path:
    return beside(output, folder) / file_name(row.student) / f"{row.assignment}{suffix}"


def _remove_outdated(folder: Path, names: list[str], current: list[Path]) -> None:
    """A page that was written for a file's former owner must not be handed back."""
    kept = {path.stat().st_ino for path in current if path.exists()}  # Ann may be ann on disk.
    for path in [path for name in names for path in folder.glob(f"*/{name}")]:
        if path.stat().st_ino not in kept:
            path.unlink()
            with suppress(OSError):
                path.parent.rmdir()


def _follow_the_files(roster: Roster, records: Records, marks: Sheet, written: Sheet) -> None:
    """When a file gets a new owner, what was typed about it goes with it."""
    heirs = roster.heirs(records.places)
    tasks = {
        (each.assignment, task["id"])
        for each in records.graded_files
        for task in each.tasks
        if task["written"]
    }
    # The row of a stray file may have become the row of an assignment.
    ids = {(row.key, row.file): row.id for row in roster.rows if row.file and not row.can_run}
    rows = [
        (digest(old, slot), ids.get((new, slot), digest(new, slot))) for old, slot, new in heirs
    ]
    answers = [
        (digest(old, task), digest(new, task))
        for old, slot, new in heirs
        for assignment, task in sorted(tasks)
        if assignment == slot
    ]
    marks.move(rows, ["adjustment", *marks.added(COLUMNS + TOTALS)])
    written.move(answers, [*TYPED, *written.added(WRITTEN)])


def _summary(output: Path, roster: Roster, rows: list[dict]) -> Iterator[str]:
    ungraded = sum(row["autograded"] == "" for row in rows)
    yield f"The marks are in {output}. Rows: {len(rows) - ungraded} graded, {ungraded} not graded."
    if unmarked := sum(bool(row["written_awaiting_marking"]) for row in rows):
        yield (
            f"Written answers await you in {unmarked} of them. "
            f"Read {beside(output, 'marking') / 'index.html'},\n"
            f"fill in {beside(output, 'written.csv')}, and run this again for the totals."
        )
    if changed := [row.student for row in roster.rows if _needs_a_second_look(row)]:
        yield f"Look again at answers that you marked, then empty look_again: {'; '.join(changed)}."
    yield f"The students' pages are in {beside(output, 'feedback')}."


def _doubts(roster: Roster) -> Iterator[str]:
    if roster.doubts:
        yield "Check whose these files are:"
    for why, files in roster.doubts.items():
        names = list(dict.fromkeys(roster.files[file].file for file in files))
        more = f", and {len(names) - 5} more" if len(names) > 5 else ""
        yield f"  {', '.join(names[:5])}{more}: {why}."
    if roster.doubts:
        yield (
            f"To correct or confirm a file's student, type the name under owner in "
            f"{roster.sheet.path},\nand run this again."
        )


def _needs_a_second_look(row: Row) -> bool:
    return any(task.get("look_again") for task in row.tasks)


def _hand_back(
    output: Path, roster: Roster, rows: list[dict], gradebook: Gradebook | None
) -> Iterator[str]:
    marks = [
        Mark(row, None if _needs_a_second_look(row) or n["total"] == "" else n["total"], out_of)
        for row, n in zip(roster.rows, rows, strict=True)
        if (out_of := n["total_max"])
    ]
    pages = [
        (mark.row, _own(output, "feedback", mark.row, ".html"))
        for mark in marks
        if mark.total is not None and mark.row.tasks
        if not (gradebook and gradebook.disputes(mark.row.whose))
    ]
    yield from write_zip(pages, beside(output, "upload.zip"))
    if gradebook:
        yield from gradebook.fill(marks, beside(output, "upload.csv"))
    elif (filled := beside(output, "upload.csv")).exists():
        yield f"{filled} is from an earlier run. Give the gradebook again to bring it up to date."


def _written_row(record: Record, task: dict, sheet: Sheet) -> dict:
    """The sheet's row for an answer. What the instructor typed there is noted in `task`."""
    key, name = record.task_id(task), task_name(task["id"])
    whose = f"{record.student}, {record.assignment}, {name}"
    version = answer_version(task)
    task["earned"] = sheet.number(key, "points", whose, 0, task["points"])
    for column in "comment", "look_again":
        task[column] = from_cell(sheet.cell(key, column))
    if task["earned"] is not None and sheet.cell(key, "version") not in ("", version):
        task["look_again"] = "the answer has changed since it was marked"
    if task["look_again"]:
        record.remarks.append(f"{name}: {task['look_again']}")
    text = "\n\n".join(
        f"[{cell['file']}]\n{cell['text']}" if "file" in cell else cell["text"]
        for cell in task["answer"]
    )
    return {
        "assignment": record.assignment,
        "task": name,
        "student": record.student,
        "out_of": task["points"],
        "comment": task["comment"],
        "look_again": task["look_again"],
        "answer": text[:30_000] if task["answer"] else "(not done)",  # What a spreadsheet holds.
        "id": key,
        "version": version,
    }


def _row(record: Record, sheet: Sheet, maxima: tuple[float, float]) -> dict:
    """A number typed over `code_points` stays. We know it by its differing from `autograded`."""
    code = [task for task in record.tasks if not task["written"]]
    written = [task for task in record.tasks if task["written"]]
    if record.tasks:
        maxima = sum(task["points"] for task in code), sum(task["points"] for task in written)
    row = dict.fromkeys(COLUMNS + TOTALS, "") | {
        "student": record.student,
        "assignment": record.assignment,
        "notes": " | ".join(record.notes),
        "remarks": " | ".join(record.remarks),
        "file": record.file,
        "id": record.id,
    }
    whose, most = f"{record.student}, {record.assignment}", sum(maxima) or math.inf
    graded = sum(task["earned"] for task in code) if record.tasks else None
    typed = sheet.number(record.id, "code_points", whose, 0, most)
    is_typed = typed not in (None, sheet.number(record.id, "autograded", whose, 0, math.inf))
    points = typed if is_typed else graded
    adjustment = sheet.number(record.id, "adjustment", whose, -most, most)
    numbers = {"code_points": points, "autograded": graded, "adjustment": adjustment}
    if record.assignment:
        numbers |= {"code_max": maxima[0], "written_max": maxima[1], "total_max": sum(maxima)}
    if points is not None:
        # A 0 that was given to another answer, or to none, is no mark for this one.
        unmarked = [
            t for t in written if t["earned"] is None or t["look_again"] and not t["earned"]
        ]
        waiting = sum(task["points"] for task in unmarked if task["answer"])
        marked = sum(task["earned"] or 0 for task in written)
        numbers |= {"written_awaiting_marking": waiting, "written_points": marked}
        numbers["total"] = None if waiting else points + marked + (adjustment or 0)
    return row | {column: round(n, 6) for column, n in numbers.items() if n is not None}
