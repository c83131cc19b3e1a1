"""From all the files ever seen, a row for each student and assignment.

The rows depend only on which files there are, never on the order in which they came.
"""

import copy
from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from unicodedata import normalize

from .platforms import LATE, MAX_FILES, NOBODY, Owner
from .records import Place, Record, Records
from .sheets import Sheet, digest, from_cell
from .submissions import DOCUMENT, FOREIGN, UNTOUCHED, should_open

FILES = ["file", "assignment", "student", "owner", "remarks", "id"]
SET_ASIDE = "nobody"


@dataclass
class Student:
    """`is_confirmed` if the instructor typed their name as the owner of a file."""

    key: str
    name: str
    files: list[Record] = field(default_factory=list)
    is_confirmed: bool = False


@dataclass
class Row(Record):
    """A row of the marks. `whose` has all its student's files, and `counts` is the one chosen."""

    whose: Student = field(default_factory=lambda: Student("", ""))
    counts: Record | None = None

    @property
    def key(self) -> str:
        return self.whose.key


def answer_version(task: dict) -> str:
    """It changes when a written answer does. What the answer's code prints may change by chance."""
    cells = [{key: cell[key] for key in cell if key != "file"} for cell in task["answer"]]
    return digest([cell["text"] if cell["is_code"] else cell for cell in cells])


class Roster:
    """The students and their `rows`. `sheet` lists the files, and takes the owners that are typed.

    `doubts` gives, for each reason to doubt an owner, the ids of the files that it concerns.
    """

    def __init__(self, records: Records, sheet: Sheet) -> None:
        self.sheet = sheet
        self.files = dict(sorted(records.files.items(), key=lambda item: (item[1].file, item[0])))
        self.typed = {key: from_cell(sheet.cell(key, "owner").strip()) for key in self.files}
        self.same_as = self._twins()
        self.doubts: dict[str, list[str]] = defaultdict(list)
        self.to_grade: set[str] = set()
        self.student_of = self._students()
        students = {student.key: student for student in self.student_of.values()}
        due = {each.assignment for student in students.values() for each in _handed_in(student)}
        rows = [row for each in students.values() for row in self._rows(each, sorted(due - {""}))]
        self.rows = sorted(rows, key=lambda e: (e.student, not e.assignment, e.assignment, e.file))

    def _twins(self) -> dict[str, str]:
        """One file may be seen under two paths: in a zip and unpacked, or before and after a move.

        This maps each such record to the one that stands for it.
        """

        def rank(each: Record) -> tuple:
            owner, below = each.owner, each.file.count("/") - each.owner.depth
            is_named = bool(owner.platform), owner.remark != NOBODY
            return not each.is_old, is_named, -below, not owner.guess, each.file_id

        def stands_for(one: Record, other: Record) -> bool:
            if one.content != other.content:  # Of some old records only the path is known.
                return not other.content and one.file == other.file and rank(one) > rank(other)
            short, long = sorted([f"/{one.file}", f"/{other.file}"], key=len)
            is_typed = bool(self.typed[one.file_id]) and one.key == other.key
            is_same = long.endswith(short) if one.content else long == short
            return is_same and (is_typed or rank(one) > rank(other))

        namesakes = defaultdict(list)
        for each in self.files.values():
            namesakes[each.file.rpartition("/")[2]].append(each)
        found = {}
        for key, each in self.files.items():
            twins = [o for o in namesakes[each.file.rpartition("/")[2]] if stands_for(o, each)]
            if twins and not self.typed[key]:
                found[key] = max(twins, key=rank).file_id
        for key in found:
            while found[key] in found:
                found[key] = found[found[key]]
        return found

    def _students(self) -> dict[str, Student]:
        """The student of each file that counts. A platform's name, used elsewhere, means theirs."""
        files = {key: each for key, each in self.files.items() if key not in self.same_as}
        keys, names = defaultdict(set), defaultdict(set)
        for each in files.values():
            if each.owner.platform:
                keys[each.student].add(each.key)
                names[each.key].add(each.student)
        known = {name: min(found) for name, found in keys.items() if len(found) == 1}
        # A Mac stores a name's accents apart from their letters, and a keyboard does not.
        spelt = {normalize("NFC", each.student): each.student for each in files.values()}
        parted = {
            each.key
            for file, each in files.items()
            if self.typed[file] not in ("", SET_ASIDE, each.student)
        }

        students: dict[str, Student] = {}
        student_of = {}
        for file, each in files.items():
            typed = spelt.get(normalize("NFC", self.typed[file]), self.typed[file])
            if typed.lower() == SET_ASIDE:
                continue
            name = typed or each.student
            is_own = each.owner.platform and name == each.student
            key = each.key if is_own else known.get(name, name)
            usable = [name for name in names[key] if name in known] or [key]
            student = students.setdefault(key, Student(key, max(usable, key=lambda n: (len(n), n))))
            student.files.append(each)
            student.is_confirmed |= bool(typed)
            student_of[file] = student
            if each.key in parted and not (typed or _is_surely_theirs(each.owner)):
                self.doubts[f"you gave other files of {name} to someone else"].append(file)
            elif each.owner.guess and each.assignment and not typed:
                self.doubts[each.owner.guess].append(file)
        return student_of

    def _rows(self, student: Student, due: list[str]) -> list[Row]:
        """Each assignment that anyone handed in, then any other files."""
        notebooks = defaultdict(list)
        for each in student.files:
            if each.can_run:
                notebooks[each.assignment].append(each)
        rows = {name: self._best(student, files) for name, files in notebooks.items()}
        is_named = student.is_confirmed or any(e.owner.remark != NOBODY for e in student.files)

        for each in _handed_in(student):
            if each.can_run:
                continue
            mended = [o for o in student.files if o.can_run and o.file == each.file]
            if mended:
                rows[mended[0].assignment].remarks.append(f"another copy was {each.notes[0]}")
                continue
            # A file that failed takes its assignment's row, unless another has it.
            assignment = due[0] if len(due) == 1 and is_named else each.assignment
            row = replace(_row(student, each), assignment="" if assignment in rows else assignment)
            rows.setdefault(row.assignment or row.file, row)

        untouched = {each.assignment: each for each in student.files if _is_untouched(each)}
        for name in due if is_named else []:
            missing = Row(student.name, name, notes=["not graded: no notebook was found"])
            missing.whose = student
            rows.setdefault(name, _row(student, untouched[name]) if name in untouched else missing)
        return list(rows.values()) or [_row(student, student.files[0])]

    def _best(self, student: Student, files: list[Record]) -> Row:
        """Of several notebooks the best counts, and a remark gives each one's points."""
        unsure = [e for e in files if not (self.typed[e.file_id] or _is_surely_theirs(e.owner))]
        paths = {each.file for each in unsure}
        # Two downloads may have different students' files at one path, such as late/hw.ipynb.
        differing = {each.content for each in unsure if each.content and not each.owner.platform}
        if (count := max(len(paths), len(differing))) > 1:
            why = f"{count} files were taken for one student's, {student.name}"
            self.doubts[why] += [each.file_id for each in unsure]
        if len(paths) > MAX_FILES:
            why = f"not graded: it has {len(paths)} notebooks: are they several students'?"
            return replace(_row(student, files[0]), notes=[why], tasks=[])
        self.to_grade |= {each.file_id for each in files}
        if waiting := [each for each in files if not each.tasks]:
            return _row(student, waiting[0])

        versions: dict[str, Record] = {}
        for each in sorted(files, key=lambda each: (each.is_old, each.owner.remark == LATE)):
            versions.setdefault(each.content or each.file_id, each)
        best = max(versions.values(), key=_points)  # In a full tie, one that was on time.
        row = _row(student, best)
        if len(versions) > 1:
            scores = ", ".join(f"{_title(e)} earns {_points(e)[0]:g}" for e in versions.values())
            row.remarks.append(f"the best of {len(versions)} files: {scores}")
        _show_every_answer(row, list(versions.values()))
        return row

    def places(self, earlier: list[Place]) -> list[Place]:
        """The place of each row. A file that is set aside keeps its last, as it may come back."""
        now = []
        for row in self.rows:
            file = row.counts or max(row.whose.files, key=lambda each: each.assignment)
            now.append((row.key, row.assignment or row.file, file.file_id))
        aside = {file for file in self.files if self.typed[file].lower() == SET_ASIDE}
        return now + [place for place in earlier if place[2] in aside]

    def heirs(self, places: list[Place]) -> list[tuple[str, str, str]]:
        """For each earlier row: its key, its assignment or file, and the key that it has now.

        Rows whose file is now the one that counts come first. A row with no file of its own goes
        with one of another assignment, but only if no file is left behind.
        """
        counted = {row.counts.file_id for row in self.rows if row.counts}
        keys = {row.key for row in self.rows}
        files: dict[tuple[str, str], str] = {}
        for key, slot, file in places:
            files.setdefault((key, slot), self.same_as.get(file, file))
        return [
            (key, slot, self.student_of[file].key)
            for (key, slot), file in sorted(files.items(), key=lambda item: item[1] not in counted)
            if file in self.student_of
            if key not in keys or _is_about(self.files[file], slot)
        ]

    def write(self) -> None:
        """Write the sheet of files."""
        remarks = defaultdict(list)
        for why, files in self.doubts.items():
            for file in files:
                remarks[file].append(why)
        for file, twin in self.same_as.items():
            remarks[file].append(f"the same file as {self.files[twin].file}")
        copies = Counter(each.file for key, each in self.files.items() if key not in self.same_as)
        rows = []
        for key, each in self.files.items():
            if key in self.same_as and each.file == self.files[self.same_as[key]].file:
                continue
            if not each.can_run:
                remarks[key] += each.notes
            if copies[each.file] > 1 and each.tasks:
                remarks[key].append(f"the version that earns {_points(each)[0]:g}")
            student = self.student_of[key].name if key in self.student_of else ""
            row = {"file": each.file, "assignment": each.assignment, "student": student}
            rows.append(row | {"remarks": " | ".join(remarks[key]), "id": key})
        self.sheet.write(FILES, rows, theirs=["owner"])


def _handed_in(student: Student) -> list[Record]:
    """Their files, but for untouched notebooks, and for documents that go with a notebook."""
    is_served = any(each.can_run for each in student.files)
    return [
        each
        for each in student.files
        if each.can_run or not (_is_untouched(each) or is_served and not should_open(each.file))
    ]


def _is_about(file: Record, slot: str) -> bool:
    return not file.assignment or slot in (file.assignment, file.file)


def _is_untouched(file: Record) -> bool:
    return not file.can_run and file.notes[0].endswith(UNTOUCHED)


def _may_hold_an_answer(file: Record) -> bool:
    if not should_open(file.file):
        return bool(DOCUMENT.match(file.file))
    return not file.can_run and file.notes[0].endswith(FOREIGN)


def _is_surely_theirs(owner: Owner) -> bool:
    """A folder may hold several students, and a student may name a file in Canvas's way."""
    return owner.remark == LATE or owner.platform not in ("", "Canvas")


def _row(student: Student, file: Record) -> Row:
    row = Row(**copy.deepcopy(vars(file)), whose=student, counts=file)
    row.student = student.name
    if file.owner.remark and not (file.owner.remark == NOBODY and student.is_confirmed):
        row.remarks.insert(0, file.owner.remark)
    return row


def _points(file: Record) -> tuple[float, float]:
    """What its code earned, and what its written answers may earn."""
    code = sum(task["earned"] for task in file.tasks if not task["written"])
    return code, sum(task["points"] for task in file.tasks if task["written"] and task["answer"])


def _title(file: Record) -> str:
    return f"{file.file} (late)" if file.owner.remark == LATE else file.file


def _show_every_answer(row: Row, versions: list[Record]) -> None:
    """Give each written task all its differing answers. The first cell of each names its file."""
    tasks = {task["id"]: task for task in row.tasks}
    answers: dict[str, dict[str, list[dict]]] = defaultdict(dict)
    for each in versions:
        for task in each.tasks:
            if task["written"] and task["answer"]:
                tasks.setdefault(task["id"], dict(task))  # The best may be of the first edition.
                first, *rest = task["answer"]
                cells = [first | {"file": _title(each)}, *rest] if len(versions) > 1 else None
                answers[task["id"]].setdefault(answer_version(task), cells or task["answer"])
    documents = [each.file for each in row.whose.files if _may_hold_an_answer(each)]
    names = ", ".join(sorted({file.rpartition("/")[2] for file in documents}))
    elsewhere = {"is_code": False, "printed": "", "pictures": []}
    elsewhere["text"] = f"(Nothing in the notebook. The answer may be in `{names}`.)"
    for key, task in tasks.items():
        if task["written"]:
            task["answer"] = [cell for cells in answers[key].values() for cell in cells]
            task["answer"] = task["answer"] or ([elsewhere] if documents else [])
    row.tasks = list(tasks.values())
