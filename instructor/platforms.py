"""Whose a file is, going by the names that course platforms give to what they hand over."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from os.path import commonprefix

Parts = tuple[str, ...]  # A file's path within a download.

LATE = "late"
NOBODY = "named after its file, which does not say whose it is"
MAX_FILES = 5  # Of one assignment, beyond which they are unlikely to be one student's.

_NUMBER = r"[1-9]\d*"
_WORDS = r"[^_]*(?:_(?!\d+_)[^_]*)*?"  # Canvas allows a number only at either end of a name.
_ENTRY = r"(?:text|link)\.html$"  # What was typed into a box, where others attach a file.
_UPLOAD = rf"_(?:(?P<attachment>{_NUMBER})_.*\.|{_ENTRY})"
_TEAM = rf"_\d+(?=_LATE_)|_\d\d?(?=_{_NUMBER}_(?:\d\d\d+_|{_ENTRY}))"  # The 7 of team_7_203_9006.

BLACKBOARD = re.compile(r"(?P<id>.+?)_attempt_\d{4}(?:-\d\d){5}")  # The title, then the user.
MOODLE = re.compile(r"(?P<name>.+?)_(?P<id>\d+)_assignsubmission_")
BRIGHTSPACE = re.compile(r"(?P<id>\d+)-\d+ - (?P<name>.+?) - ")
GRADESCOPE = re.compile(r"(?P<id>submission_\d+)$")
ANONYMOUS = re.compile(rf"(?P<late>LATE_)?(?P<id>anon_[^\W_]{{5}}){_UPLOAD}")
CANVAS = re.compile(
    rf"(?i)(?!\d+_\d+_\d\d?_)(?P<name>{_WORDS}(?:{_TEAM})?)_(?P<late>LATE_)?(?P<id>{_NUMBER}){_UPLOAD}"
)

# The first pattern that fits counts. The last column names the feedback that goes back, if any.
PLATFORMS = [
    ("Blackboard", BLACKBOARD, ""),
    ("Moodle", MOODLE, "{name}_{id}_assignsubmission_file_/"),
    ("Brightspace", BRIGHTSPACE, ""),
    ("Gradescope", GRADESCOPE, ""),
    ("Canvas", ANONYMOUS, "{id}_{attachment}_"),
    ("Canvas", CANVAS, "{name}_{id}_{attachment}_"),
]


@dataclass(frozen=True)
class Owner:
    """A student, as one file's path gives them.

    `id` is the platform's identifier, and `depth` the part of the path that holds the name.
    `guess` says why this may be wrong. `address` starts the name that the feedback must have.
    """

    student: str
    depth: int = 0
    platform: str = ""
    id: str = ""
    remark: str = ""
    guess: str = ""
    address: str = ""
    attachment: int = 0

    @property
    def key(self) -> str:
        """What stays the same when a student's name changes, and keeps namesakes apart."""
        return f"{self.platform}/{self.id}" if self.platform else self.student


def read_name(name: str, depth: int = 0) -> Owner | None:
    """The student in the name of one file or folder, if it has a platform's form."""
    for platform, pattern, address in PLATFORMS:
        if found := pattern.match(name):
            fields = {"name": "", "late": "", "attachment": "0"}
            fields |= {key: value for key, value in found.groupdict().items() if value}
            student = "_".join(filter(None, [fields["name"], fields["id"]]))
            # Both platforms cut the feedback's name at each underscore, and look for numbers.
            word = re.sub(r"[_\\]", "-", fields["name"])
            fields["name"] = word if re.search(r"[^\W\d]", word) else f"group{word}"
            remark, guess = LATE if fields["late"] else "", ""
            if pattern is CANVAS and not remark and re.match(rf"{_WORDS}_\d+_\d+_\d\d\d+_", name):
                guess = "its name has three numbers, and either of two may be Canvas's id"
            address, attachment = address.format(**fields), int(fields["attachment"])
            return Owner(student, depth, platform, fields["id"], remark, guess, address, attachment)
    return None


def owners(
    files: Mapping[Parts, str], submitters: Mapping[str, list[dict]], is_zip: bool
) -> dict[Parts, Owner]:
    """The owner of each file of a download. `files` gives the assignment of each, if it has one.

    `submitters` is Gradescope's list of the people behind each of its folders.
    """
    found = _on_platforms(files, submitters)
    notebooks = {parts: name for parts, name in files.items() if name}
    top = tuple(commonprefix([parts[:-1] for parts in notebooks]))
    below = {parts[len(top) :]: name for parts, name in notebooks.items()}
    is_class = any(parts in found for parts in notebooks) or _is_class(below, is_zip)
    # Where one folder looks like a section, with a folder for each student, any of them may be.
    seen = {(parts[0], name, parts[1]) for parts, name in notebooks.items() if len(parts) > 2}
    has_sections = len(seen) > len({each[:2] for each in seen})
    for parts in files.keys() - found.keys():
        depth, guess = 0, ""
        if top and parts[: len(top)] == top and len(parts) > len(top):
            if is_class:
                depth, guess = len(top), f"{'/'.join(top)}/ was taken for the folder of a class"
            elif len(parts) > 2:
                guess = f"{top[0]}/ was taken for the folder of one student"
        elif has_sections and len(parts) > 2:
            guess = f"{parts[0]}/ was taken for the folder of one student"
        if len(parts) == depth + 1 and "." in parts[depth]:
            found[parts] = Owner(parts[depth], depth, remark=NOBODY, guess=NOBODY)
        elif GRADESCOPE.match(parts[depth]):
            found[parts] = Owner(parts[depth], depth, guess="no submission_metadata.yml names it")
        else:
            found[parts] = Owner(parts[depth], depth, guess=guess)
    return found


def _is_class(notebooks: Mapping[Parts, str], is_zip: bool) -> bool:
    """Whether a folder that holds every notebook has more than one student would put in it."""
    folders, files = defaultdict(set), defaultdict(set)
    for parts, assignment in notebooks.items():
        if len(parts) > 1:  # Zipping a class's folder puts everything one level down.
            folders["" if is_zip else assignment].add(parts[0])
        files[assignment].add(parts[0])
    return any(len(f) > 1 for f in folders.values()) or any(
        len(f) > MAX_FILES for f in files.values()
    )


def _on_platforms(
    files: Collection[Parts], submitters: Mapping[str, list[dict]]
) -> dict[Parts, Owner]:
    read = {
        parts: [owner for depth, part in enumerate(parts) if (owner := read_name(part, depth))]
        for parts in files
    }
    names: dict[str, set[str]] = defaultdict(set)  # That go with one id.
    ids: dict[Parts, set[str]] = defaultdict(set)  # In one folder.
    for parts, candidates in read.items():
        for owner in candidates:
            names[owner.key].add(owner.student)
            ids[parts[: owner.depth]].add(owner.key)
    titles = [key.partition("/")[2].split("_") for key in names if key.startswith("Blackboard/")]
    title = min([len(commonprefix(titles)), *(len(words) - 1 for words in titles)])
    is_one_folder = len({parts[0] for parts in files}) == 1

    def believed(owner: Owner, parts: Parts) -> Owner | None:
        if owner.platform == "Blackboard":  # The title is what every student's name starts with.
            return replace(owner, student="_".join(owner.id.split("_")[title:]))
        if owner.platform == "Gradescope":
            return _submitters(owner, submitters.get(owner.id, []))
        if owner.platform != "Canvas" or owner.remark:
            return owner
        # Students name files in Canvas's way too: ann_2026_10_work, or ann/work_6_2026_final.
        if len(names[owner.key]) > 1:
            return None
        if owner.depth == 0 or len(ids[parts[: owner.depth]]) > 1:
            return owner
        if owner.depth == 1 and is_one_folder:
            return replace(owner, guess=f"its name was taken for Canvas's, and {parts[0]}/ ignored")
        return None

    found = {}
    for parts, candidates in read.items():
        if first := next(filter(None, (believed(each, parts) for each in candidates)), None):
            found[parts] = first
    return found


def _submitters(owner: Owner, people: list[dict]) -> Owner | None:
    """Gradescope gives each new submission a new number, so the student's own id counts."""
    pairs = sorted((p.get(":sid") or p.get(":email") or "", p.get(":name", "")) for p in people)
    if not pairs or not all(number for number, _ in pairs):
        return None
    student = " + ".join(f"{name}_{number}" for number, name in pairs)
    return replace(owner, student=student, id=" + ".join(number for number, _ in pairs))
