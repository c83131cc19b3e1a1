"""What goes back to Canvas or Moodle: its own sheet with the totals, and the feedback as a zip."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from .roster import Row, Student
from .sheets import read_lines, save
from .submissions import letters


@dataclass(frozen=True)
class Mark:
    """A row of the marks. Its `total` is None until it is final."""

    row: Row
    total: float | None
    out_of: float


class Gradebook:
    """Canvas's export of its gradebook, or Moodle's grading worksheet for one assignment.

    `people` has each student's line by the platform's number, and `columns` has what each column
    of marks is out of.
    """

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise ValueError(f"{path} is not a file: export the gradebook as CSV")
        self.path = path
        self.lines, self.delimiter, self.encoding = read_lines(path)
        self.header = self.lines[0]
        body = [line for line in self.lines[1:] if any(line)]
        for line in body:
            line += [""] * (len(self.header) - len(line))
        self.people: dict[str, list[str]] = {}
        self.columns: dict[int, str] = {}
        if "ID" in self.header[1:3] and "Section" in self.header:
            self._read_canvas(body)
        elif body and all(re.fullmatch(r"\D+\d+", line[0]) for line in body):
            self._read_moodle(body)
        if not self.columns:
            raise ValueError(
                f"{path} has no column for points. It should be Canvas's export of the gradebook, "
                "or Moodle's grading worksheet of an assignment that is graded in points"
            )

    def _read_canvas(self, body: list[list[str]]) -> None:
        at = self.header.index("ID")
        self.platform, self.names = "Canvas", slice(0, at)
        self.people = {line[at]: line for line in body if line[at].isdigit()}
        points = next((line for line in body if "Points Possible" in line[0]), None)
        for column, title in enumerate(self.header):
            if column > self.header.index("Section") and re.search(r"\(\d+\)$", title):
                self.columns[column] = points[column] if points else ""

    def _read_moodle(self, body: list[list[str]]) -> None:
        """Its headings are in the teacher's language, but the maximum always follows the grade."""
        self.platform, self.names = "Moodle", slice(1, 2)
        self.people = {re.sub(r"\D", "", line[0]): line for line in body}
        for column, title in enumerate(self.header[2:], 2):
            value, *others = {line[column] for line in body}
            if (
                title.lower() == "maximum grade"
                or not others
                and re.fullmatch(r"\d+[.,]\d+", value)
            ):
                self.columns = {column - 1: value}

    def _name(self, number: str) -> str:
        return f"{', '.join(self.people[number][self.names])} ({number})"

    def _number(self, student: Student) -> str:
        """The number that ends their name, if it is in the sheet."""
        number = student.name.rpartition("_")[2]
        return number if "_" in student.name and number in self.people else ""

    def disputes(self, student: Student) -> bool:
        """Whether the sheet has another name for this number, which may be a group's, or a slip."""
        if not (number := self._number(student)):
            return False
        if student.is_confirmed and any(each.student == student.name for each in student.files):
            return False
        line = self.people[number]
        words = _plain(" ".join(line[self.names])).split()
        names = [letters(_plain(n)) for n in (student.name, *(e.student for e in student.files))]
        is_blind = self.platform == "Moodle" and letters(_plain(line[0])) in names
        return not (is_blind or any(all(letters(word) in name for word in words) for name in names))

    def fill(self, marks: list[Mark], target: Path) -> Iterator[str]:
        """Write a copy with each final total. Yield what the instructor should know."""
        handed_in = Counter(mark.row.assignment for mark in marks if mark.row.tasks)
        # A student's folder may also hold earlier work, whose marks are not to be replaced.
        due = sorted(name for name, n in handed_in.items() if 2 * n > max(handed_in.values()))
        columns = self._columns(due, {mark.row.assignment: mark.out_of for mark in marks})
        lists: dict[str, list[str]] = defaultdict(list)
        students = {mark.row.key: mark.row.whose for mark in marks}
        claims = defaultdict(list)
        for student in students.values():
            if not (number := self._number(student)):
                lists["Only in the download"].append(student.name)
            elif self.disputes(student):
                why = "Left out, as the gradebook has another name for the number"
                lists[why].append(f"{student.name} is {self._name(number)}")
            else:
                claims[number].append(student)
        for number in self.people:
            if not claims[number]:
                lists["Only in the gradebook"].append(self._name(number))
            elif len(claims[number]) > 1:
                why = "Left out, as they have one number"
                lists[why] += [student.name for student in claims[number]]

        said = []
        for assignment, column in columns.items():
            count = 0
            for mark in marks:
                number = self._number(mark.row.whose)
                if mark.row.assignment == assignment and claims[number] == [mark.row.whose]:
                    line = self.people[number]
                    before, why = line[column], self._enter(mark, line, column)
                    count += not why
                    if why:
                        lists[f"Left as it was, as {why}"].append(mark.row.student)
                    elif before and _value(before) != _value(line[column]):
                        lists["Changed"].append(f"{mark.row.student}, {before} to {line[column]}")
            said.append(f"  {assignment} went into {self.header[column]!r}. Totals: {count}.")
            most = _value(self.columns[column])
            if most and any(m.out_of != most for m in marks if m.row.assignment == assignment):
                said.append(f"  The column is out of {most:g}, so they were scaled to that.")
        if others := sorted(handed_in.keys() - columns.keys()):
            lists["Left out, as the download was not for it"] = others

        text = io.StringIO()
        delimiter = ";" if (self.platform, self.delimiter) == ("Canvas", ";") else ","
        csv.writer(text, delimiter=delimiter).writerows(self.lines)
        save(target, text.getvalue(), "utf-8-sig" if self.encoding == "utf-8-sig" else "utf-8")
        yield f"Upload {target} to {self.platform}."
        yield from said
        yield from (f"  {why}: {'; '.join(names)}." for why, names in lists.items())

    def _enter(self, mark: Mark, line: list[str], column: int) -> str:
        """Put a total in its cell, or say why not."""
        if mark.total is None:
            return "the total is not final" if mark.row.tasks else "nothing was graded"
        if line[column].strip().upper() in ("EX", "N/A"):
            return "the gradebook has EX or N/A"
        most = _value(self.columns[column])
        value = round(mark.total * most / mark.out_of if most else mark.total, 2)
        if self.platform == "Moodle":
            if not 0 <= value <= (most or 0):
                return "Moodle skips a total below 0 or above the maximum"
            if dict(zip(self.header, line, strict=False)).get("Grade can be changed") == "No":
                return "Moodle has locked the grade"
        line[column] = f"{value:.2f}".replace(".", "," if "," in self.columns[column] else ".")
        return ""

    def _columns(self, due: list[str], out_of: dict[str, float]) -> dict[str, int]:
        """The column of each assignment: the only one, or else the one whose title names it."""
        if len(due) == 1 and self.platform == "Moodle":
            return {due[0]: min(self.columns)}
        found = {}
        for name in due:
            number, _, words = name.partition("-")
            titles = {
                column: self.header[column] if self.platform == "Canvas" else self.path.stem
                for column in self.columns
            }
            named = [column for column, title in titles.items() if letters(words) in letters(title)]
            numbered = [
                column
                for column, title in titles.items()
                if re.search(rf"(?i)assignment\W*0?{re.escape(number)}\b", title)
                if _value(self.columns[column]) == out_of[name]
            ]
            only = list(self.columns) if len(due) == 1 else []
            fits = named or numbered or only
            if len(fits) == 1:
                found[name] = fits[0]
        if not found or len(set(found.values())) < len(found):
            where = (
                "the heading of its column, and of no other. Keep the number in brackets"
                if self.platform == "Canvas"
                else "the file's name"
            )
            which = " or ".join(due) or "the assignment"
            raise ValueError(f"{self.path} does not say where the marks go: put {which} in {where}")
        return found


def _value(text: str) -> float | None:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return None


def _plain(name: str) -> str:
    """Without accents, which some systems drop from a file's name or store apart."""
    return "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))


def write_zip(pages: Collection[tuple[Row, Path]], target: Path) -> Iterator[str]:
    """Pack the feedback under the names that the platform looks for, if it takes any."""
    packed, left_out = {}, []
    for row, page in pages:
        # A file that was given to another student still has its first owner's number. And Canvas
        # takes only an attachment of the latest submission.
        owners = [each.owner for each in row.whose.files if each.key == row.key]
        owners = [o for o in owners if o.address and (o.attachment or o.platform != "Canvas")]
        if owners:
            latest = max(owners, key=lambda owner: (owner.attachment, owner.address))
            packed[f"{latest.address}{row.assignment}-feedback.html"] = page
        else:
            left_out.append(row.student)
    if not packed:
        target.unlink(missing_ok=True)
        return
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, page in packed.items():
            archive.write(page, name)
    save(target, content.getvalue())
    yield f"Upload {target} as feedback. It has the pages whose total is final: {len(packed)}."
    if left_out:
        yield f"  Left out, as no file of theirs has the platform's name: {'; '.join(left_out)}."
