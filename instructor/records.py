"""What the grader remembers between runs: every file that it has seen, and what each earned."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from .platforms import NOBODY, Owner, Parts, owners, read_name
from .sheets import digest, file_name, save


@dataclass
class Record:
    """A file that was handed in. With no `tasks` it was not graded, and `notes` says why.

    Each of `tasks` has the fields of a Task, with `earned` and `verdict` or with `answer`.
    `version` changes with anything that could change the result. `can_run` is false of what is
    no notebook to grade, and `is_old` is true of what version 0.2 recorded.
    """

    student: str
    assignment: str
    file: str = ""
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    tasks: list[dict] = field(default_factory=list)
    version: str = ""
    content: str = ""
    timeout: int = 0
    owner: Owner = Owner("")
    can_run: bool = True
    is_old: bool = False

    @property
    def key(self) -> str:
        return self.owner.key or self.student

    @property
    def file_id(self) -> str:
        return digest(self.key, self.file, self.content)

    @property
    def id(self) -> str:
        """The id of its row in the marks."""
        return digest(self.key, self.assignment or self.file)

    def task_id(self, task: dict) -> str:
        return digest(self.key, task["id"])


#: A row of the sheets: the student's key, the assignment or stray file, and the id of the file
#: that its marks should follow if that gets a new owner.
Place = tuple[str, str, str]


class Records:
    """A record of each file, by its `file_id`, and the `places` of the sheets as last written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: dict[str, Record] = {}
        self.places: list[Place] = []
        self._read_old()
        for path in sorted(folder.glob("files/*.json")):
            fields = self._load(path)
            self.files[path.stem] = Record(owner=Owner(**fields.pop("owner")), **fields)
        if (path := folder / "places.json").exists():
            self.places = [(key, slot, file) for key, slot, file in self._load(path)]

    @property
    def graded_files(self) -> list[Record]:
        return [record for record in self.files.values() if record.tasks]

    @property
    def graded(self) -> dict[str, Record]:
        """For the id of each row of the marks, its file with the most points for code."""
        ranked = sorted(self.graded_files, key=lambda r: sum(t.get("earned", 0) for t in r.tasks))
        return {record.id: record for record in ranked}

    @property
    def problems(self) -> list[Record]:
        return [record for record in self.files.values() if not record.tasks]

    @staticmethod
    def _load(path: Path) -> dict:
        try:
            return json.loads(path.read_bytes())
        except ValueError:
            raise ValueError(f"{path} is damaged: delete it, and run this again") from None

    def add(self, record: Record) -> None:
        if self.files.get(record.file_id) != record:
            save(self.folder / "files" / f"{record.file_id}.json", json.dumps(asdict(record)))
            self.files[record.file_id] = record

    def remove(self, record: Record) -> None:
        (self.folder / "files" / f"{record.file_id}.json").unlink(missing_ok=True)
        del self.files[record.file_id]

    def set_problems(self, students: set[str], problems: list[Record]) -> None:
        """Forget the problems of these students, and add these."""
        for each in self.problems:
            if each.student in students:
                self.remove(each)
        for each in problems:
            self.add(replace(each, can_run=False))

    def set_places(self, places: list[Place]) -> None:
        save(self.folder / "places.json", json.dumps(places))
        self.places = places

    def notebook(self, record: Record) -> Path:
        """Where the notebook is kept, as it ran."""
        return self.folder / "notebooks" / f"{record.version}.ipynb"

    def _read_old(self) -> None:
        """Version 0.2 kept a record for each row, under the student's name. They stay as they are.

        Each becomes the record of the one file that it names, whose owner is read again.
        """
        old = [Record(**self._load(path)) for path in sorted(self.folder.glob("k*.json"))]
        if (path := self.folder / "problems.json").exists():
            old += [Record(**each, can_run=False) for each in self._load(path)]
        paths = [_from_the_name(each) for each in old]
        whose = owners(dict.fromkeys(paths, ""), {}, is_zip=False)
        own, others = [], []
        for each, path_in_download in zip(old, paths, strict=True):
            owner = whose[path_in_download]
            if not owner.platform:
                guess = NOBODY if NOBODY in each.remarks else ""
                owner = Owner(each.student, remark=guess, guess=guess)
            record = replace(each, student=owner.student, owner=owner, is_old=True)
            record.remarks = [remark for remark in each.remarks if remark.startswith("the best of")]
            if record.remarks:  # Its `content` stood for all those files together.
                record.content = ""
            record.remarks += [remark for remark in each.remarks if "first edition" in remark]
            self.files[record.file_id] = record
            own.append((each.student, each.assignment or each.file, record.file_id))
            slots = {other.assignment for other in old} | {each.file}
            others += [(each.student, slot, record.file_id) for slot in sorted(slots)]
        self.places = own + others

    def keep_old_notebooks(self, folder: Path) -> None:
        """Version 0.2 kept them only under the students' names, which may now change."""
        for student, assignment, file in self.places:
            record = self.files.get(file)
            if record and record.is_old and record.tasks and record.assignment == assignment:
                path = folder / file_name(student) / f"{assignment}.ipynb"
                if path.exists() and not self.notebook(record).exists():
                    save(self.notebook(record), path.read_bytes())


def _from_the_name(old: Record) -> Parts:
    """Its path, less any folders above the name that version 0.2 took for a platform's."""
    parts = tuple(old.file.split("/"))
    names = [owner.student if owner else "" for owner in map(read_name, parts)]
    return parts[names.index(old.student) :] if old.student in names else parts
