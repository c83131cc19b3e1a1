"""Grade a course platform's download, and write the marks, marking pages and feedback.

Run it again, with the same output, to go on after an interruption, to take in new files, or to
add up the written marks. This runs the students' code, with your permissions.
"""

import argparse
import importlib.util
import os
import sys
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import nbformat

from .assignment import read_source, tasks
from .gradebook import Gradebook
from .marks import COLUMNS, beside, open_files, open_sheets, report
from .platforms import MAX_FILES
from .records import Record, Records
from .release import sources
from .roster import Roster
from .sheets import as_cell, digest, save
from .submissions import Submission, find

if TYPE_CHECKING:
    from .course import Course

__all__ = ["COLUMNS", "MAX_FILES", "as_cell", "grade", "main", "maxima", "notebooks_folder"]

NEEDED = ["nbgrader", "latex2mathml", "mdit_py_plugins", "yaml"]
MAX_JOBS = 8
STOPPED = "not graded: it has not been run yet. Pass its download again"


def maxima(source: Path) -> tuple[float, float]:
    """The points on offer in an assignment: for code, and for written answers."""
    found = tasks(read_source(source))
    return sum(t.points for t in found if not t.written), sum(t.points for t in found if t.written)


def notebooks_folder(output: Path) -> Path:
    return beside(output, "notebooks")


def say(text: str, is_error: bool = False) -> None:
    """Print a name in any script on any console, and let no control character through."""
    stream = sys.stderr if is_error else sys.stdout
    text = "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
    encoding = getattr(stream, "encoding", None) or "ascii"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def grade(
    folder: Path,
    output: Path,
    timeout: int = 60,
    jobs: int | None = None,
    gradebook: Path | None = None,
) -> None:
    """Grade what is new or changed in a folder or a zip file, and write the marks to `output`.

    `gradebook` is the sheet that Canvas or Moodle exports. A copy of it gets the totals.
    """
    _refuse_bad_arguments(folder, output, timeout, jobs, gradebook)
    book = None if gradebook is None else Gradebook(gradebook)
    known = sources()
    submissions = list(find(folder, known))
    if not any(submission.assignment for submission in submissions):
        raise ValueError(
            f"nothing to grade: {folder} holds no notebook of any assignment"
            + "".join(f"\n  {submission.problem}" for submission in submissions[:5])
        )
    if missing := [name for name in NEEDED if importlib.util.find_spec(name) is None]:
        raise ValueError(f'{missing[0]} is missing: use make grade, or pip install ".[grading]"')

    records = Records(beside(output, "records"))
    files = {_remember(each, records).file_id: each for each in submissions}
    counted = Roster(records, open_files(output)).to_grade
    waiting = _not_yet_graded(
        {key: files[key] for key in files if key in counted}, records, timeout
    )
    try:
        _grade_all(waiting, records, timeout, jobs or min(os.cpu_count() or 1, MAX_JOBS))
    finally:
        report(output, records, {name: maxima(path) for name, path in known.items()}, book, say)


def _refuse_bad_arguments(
    folder: Path, output: Path, timeout: int, jobs: int | None, gradebook: Path | None
) -> None:
    if not folder.exists():
        raise ValueError(f"{folder} is not a folder or a zip file")
    if output.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"{output} is inside {folder}: write the marks somewhere else")
    if timeout < 1:
        raise ValueError(f"the timeout must be at least 1 second, not {timeout}")
    if jobs is not None and jobs < 1:
        raise ValueError(f"the number of jobs must be at least 1, not {jobs}")
    if not beside(output, "records").is_dir():  # Then none of these is ours to replace.
        names = "notebooks", "written.csv", "marking", "feedback", "files.csv", "upload.csv"
        for path in output, *(beside(output, name) for name in (*names, "upload.zip")):
            if path.exists():
                raise ValueError(
                    f"{path} exists, and may hold marks: move it, or choose another name"
                )
    if gradebook and gradebook.resolve() == beside(output, "upload.csv").resolve():
        raise ValueError(f"{gradebook} is what this writes: give the platform's own export")
    open_sheets(output)
    open_files(output)


def _remember(found: Submission, records: Records) -> Record:
    """Note a file before it is graded. One that was seen before keeps its result."""
    record = Record(found.student, found.assignment, found.file, content=found.content)
    record.owner, record.can_run = found.owner, found.path is not None
    record.notes = [STOPPED if record.can_run else f"not graded: {found.problem}"]
    if old := records.files.get(record.file_id):
        # What else is in a download can make a name clearer. The clearest reading stays.
        readings = [record.owner] if old.is_old else [record.owner, old.owner]
        owner = min(readings, key=lambda o: (o.guess, -len(o.student), o.student, o.depth))
        record = old if old.tasks and record.can_run else record
        record = replace(record, student=owner.student, owner=owner)
    records.add(record)
    return record


#: For each notebook that must run, one of its files and the records of all that are just like it.
Waiting = dict[str, tuple[Submission, list[Record]]]


def _not_yet_graded(files: dict[str, Submission], records: Records, timeout: int) -> Waiting:
    """The notebooks with no up-to-date result, by the `version` that their records will have."""
    from .kernel import LIBRARY

    code = [*LIBRARY.rglob("*.py"), *Path(__file__).parent.glob("*.py")]
    library = digest([path.read_text(encoding="utf-8") for path in sorted(code)])
    texts = {name: digest(path.read_text(encoding="utf-8")) for name, path in sources().items()}
    results = {
        each.version: each
        for each in records.graded_files
        if each.timeout == timeout or not any("still running" in note for note in each.notes)
    }
    waiting: Waiting = {}
    for key, each in files.items():
        version = digest(library, texts[each.assignment], each.content)
        if version in results:
            records.add(_with_result(records.files[key], results[version]))
        else:
            waiting.setdefault(version, (each, []))[1].append(records.files[key])
    return waiting


def _with_result(record: Record, result: Record) -> Record:
    return replace(result, student=record.student, owner=record.owner, file=record.file)


def _grade_all(waiting: Waiting, records: Records, timeout: int, jobs: int) -> None:
    """Record each result as soon as it is there."""
    from .course import Course

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as root:
        course, pool = Course(Path(root), timeout), ThreadPoolExecutor(jobs)
        try:
            runs = {
                pool.submit(_grade_one, course, file, version, records): alike
                for version, (file, alike) in waiting.items()
            }
            for count, run in enumerate(as_completed(runs), 1):
                students = ", ".join(dict.fromkeys(repr(record.student) for record in runs[run]))
                who = f"[{count}/{len(runs)}] {students} {runs[run][0].assignment}"
                try:
                    result = run.result()
                except Exception as error:  # One notebook must not hold up the class.
                    why = f"not graded: {str(error) or repr(error)}"
                    for record in runs[run]:
                        records.add(record if record.tasks else replace(record, notes=[why]))
                    say(f"{who}: {why}")
                    continue
                for record in runs[run]:
                    records.add(_with_result(record, result))
                code = [task for task in result.tasks if not task["written"]]
                earned, most = (sum(task[key] for task in code) for key in ("earned", "points"))
                say(f"{who}: {earned:g} of {most:g} for code")
        finally:
            course.stop.set()
            pool.shutdown(cancel_futures=True)


def _grade_one(course: "Course", file: Submission, version: str, records: Records) -> Record:
    """Run a notebook, and keep it as it ran. The record that this returns has no owner yet."""
    assert file.path is not None
    source = sources()[file.assignment]
    result = course.grade(file.path, source)
    if result.notebook is None:
        raise ValueError(result.notes[0].removeprefix("not graded: "))
    record = Record("", file.assignment, notes=result.notes, tasks=result.tasks)
    record.version, record.content, record.timeout = version, file.content, course.timeout
    if len(result.tasks) < len(tasks(read_source(source))):
        record.remarks.append("a copy of the first edition, which has fewer tasks")
    save(records.notebook(record), nbformat.writes(result.notebook))
    return record


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m instructor.grade", description=__doc__)
    parser.add_argument("submissions", type=Path, help="a folder, a zip file or one notebook")
    parser.add_argument("--output", type=Path, default=Path("marks.csv"), help="(marks.csv)")
    parser.add_argument("--timeout", type=int, default=60, help="seconds for each cell (60)")
    parser.add_argument("--jobs", type=int, help=f"notebooks at once (one a core, to {MAX_JOBS})")
    parser.add_argument("--gradebook", type=Path, help="Canvas's or Moodle's sheet, to fill in")
    options = parser.parse_args(arguments)
    try:
        grade(options.submissions, options.output, options.timeout, options.jobs, options.gradebook)
    except (OSError, ValueError) as error:
        say(str(error), is_error=True)
        return 1
    except KeyboardInterrupt:
        say("Stopped. Run the same command to go on from here.", is_error=True)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
