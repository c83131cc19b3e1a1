"""Find what the students handed in, in a folder or a zip file, and whose it is."""

import hashlib
import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .assignment import read_source, task_name
from .platforms import CANVAS, MOODLE, NOBODY, Owner, Parts, owners, read_name
from .release import ROOT, sources
from .repair import MAX_BYTES, UNREADABLE, is_untouched, prepare, read_cells, recognise
from .sheets import digest

__all__ = ["CANVAS", "MAX_BYTES", "MOODLE", "NOBODY", "Submission", "find", "prepare", "task_name"]

UNTOUCHED = "it is just as it was handed out"
FOREIGN = "it has none of any assignment's cells"
SUBMITTERS = "submission_metadata.yml"  # Gradescope's.
# What may hold a written answer: a document, a photograph, or text typed into the platform.
DOCUMENT = re.compile(
    r"(?i)(?!.*(\b(readme|index)\.md|_attempt_[\d-]+\.txt)$)"  # Ours, and Blackboard's receipt.
    r".*(\.(pdf|docx?|odt|rtf|tex|jpe?g|heic|png|md|txt)|(_|online)text\.html)$"
)
COMMON = ".png", ".md", ".txt"  # Any project has these, so they count only beside the notebook.
CHAPTERS = {p.name for p in (ROOT / "book").glob("**/*.ipynb") if p.stem not in sources()}

File = tuple[Parts, Path | zipfile.Path]


@dataclass(frozen=True)
class Submission:
    """A notebook to grade or, with no `path`, the reason why there is none."""

    student: str
    assignment: str
    path: Path | zipfile.Path | None = None
    problem: str = ""
    file: str = ""
    remark: str = ""
    owner: Owner = Owner("")
    content: str = ""


def find(folder: Path, assignments: Collection[str]) -> Iterator[Submission]:
    """Each notebook in a folder or a zip file, and each other file that someone should look at."""
    files = dict(_download(folder))
    submitters: dict[str, list[dict]] = {}
    for parts in [parts for parts in files if parts[-1] == SUBMITTERS]:
        submitters |= _read_submitters(files.pop(parts))
    found = {parts: _examine(parts, path, assignments) for parts, path in files.items()}
    notebooks = {parts: each.assignment if each.content else "" for parts, each in found.items()}
    whose = owners(notebooks, submitters, is_zip=folder.is_file())

    # A figure, a module or a chapter of the book beside a notebook needs no row.
    served = {whose[parts].key for parts, name in notebooks.items() if name}
    folders = {parts[:-1] for parts, name in notebooks.items() if name}
    has_index = any(owner.platform == "Brightspace" for owner in whose.values())
    for parts, each in found.items():
        owner = whose[parts]
        is_near = parts[:-1] in folders or not each.file.lower().endswith(COMMON)
        matters = should_open(each.file) or is_near and DOCUMENT.match(each.file)
        is_index = has_index and not owner.platform and parts[-1] == "index.html"
        if each.content or matters or not (owner.key in served or is_index):
            each = replace(each, content=each.content or _checksum(files[parts]))
            yield replace(each, student=owner.student, remark=owner.remark, owner=owner)


def _download(path: Path) -> Iterator[File]:
    """The files of a download. It may be just one student's folder, zip file or notebook."""
    if path.suffix == ".ipynb" and path.is_file():
        return iter([((path.name,), path)])
    owner = read_name(path.name)  # A class's download may have a name like Canvas's by chance.
    is_one = owner and (owner.remark or owner.platform in ("Moodle", "Brightspace", "Blackboard"))
    return _files(path if path.is_dir() else _opened(path), (path.name,) if is_one else ())


def _examine(parts: Parts, path: Path | zipfile.Path, assignments: Collection[str]) -> Submission:
    """What a file is, whoever's it is. Only a notebook of an assignment gets a `content`."""
    file, problem = "/".join(parts), "it is an empty folder"
    try:
        cells = None if path.is_dir() else read_cells(path)
    except ValueError as error:
        cells, problem = None, str(error) if should_open(parts[-1]) else "it is not a notebook"
    if cells is not None:
        known = {name: read_source(at) for name, at in sources().items() if name in assignments}
        problem, content = FOREIGN, digest([digest(cells)])
        if name := recognise(cells, known):
            if is_untouched(cells, known[name]):
                return Submission(
                    "", name, None, f"{parts[-1]}: {UNTOUCHED}", file, content=content
                )
            return Submission("", name, path, "", file, content=content)
    name = next((name for name in assignments if letters(name) in letters(parts[-1])), "")
    return Submission("", name, None, f"{parts[-1]}: {problem}", file)


def _checksum(path: Path | zipfile.Path) -> str:
    with suppress(*UNREADABLE), path.open("rb") as file:
        return hashlib.sha256(file.read(MAX_BYTES)).hexdigest()[:12]
    return "unreadable"


def _read_submitters(path: Path | zipfile.Path) -> dict[str, list[dict]]:
    """If it cannot be read it names nobody, and each of its folders is reported."""
    import yaml

    with suppress(*UNREADABLE, yaml.YAMLError, AttributeError, KeyError, TypeError):
        entries = yaml.load(path.read_bytes(), yaml.BaseLoader)  # All text, so 007 stays 007.
        return {
            folder: [{key: str(value) for key, value in p.items()} for p in entry[":submitters"]]
            for folder, entry in entries.items()
        }
    return {}


def _files(folder: Path | zipfile.Path, above: Parts, zips: int = 2) -> Iterator[File]:
    """Each visible file and empty folder. Zip files are read where they are, never unpacked."""
    entries: list[Path | zipfile.Path] = list(folder.iterdir())
    entries = [entry for entry in entries if not entry.name.startswith((".", "__"))]
    if above and not entries:
        yield above, folder
    for entry in sorted(entries, key=lambda entry: entry.name):
        parts = (*above, _decoded(entry))
        if entry.is_dir():
            yield from _files(entry, parts, zips)
        elif zips and entry.name.lower().endswith(".zip"):
            try:
                yield from _files(_opened(entry), parts, zips - 1)
            except ValueError:
                yield parts, entry
        elif entry.is_file():
            yield parts, entry


def _opened(path: Path | zipfile.Path) -> zipfile.Path:
    try:
        if isinstance(path, Path):
            return zipfile.Path(path)
        with path.open("rb") as file:
            return zipfile.Path(io.BytesIO(file.read(MAX_BYTES)))
    except UNREADABLE as error:
        raise ValueError(f"{path} is not a folder or a zip file ({error})") from None


def _decoded(entry: Path | zipfile.Path) -> str:
    """An entry's name. Some zip files hold UTF-8 without saying so, and are read as cp437."""
    if isinstance(entry, zipfile.Path):
        with suppress(UnicodeError):
            return entry.name.encode("cp437").decode()
    return entry.name.encode(errors="replace").decode()


def should_open(file: str) -> bool:
    """Whether a file's name promises a notebook that may be the student's work."""
    name = file.rpartition("/")[2]
    return name not in CHAPTERS and (".ipynb" in name.lower() or name.lower().endswith(".zip"))


def letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.lower())
