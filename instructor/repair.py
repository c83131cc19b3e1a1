"""Know a notebook by its cells, and rebuild it around the student's work."""

import copy
import json
import re
from collections.abc import Mapping
from difflib import SequenceMatcher
from pathlib import Path
from zipfile import BadZipFile
from zipfile import Path as ZipPath
from zlib import error as BadCompression

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from .assignment import FIRST_EDITION, HEADING, label, number, role
from .release import TEXT_STUB, student_text
from .sheets import digest

MAX_BYTES = 100_000_000
UNREADABLE = (OSError, ValueError, RuntimeError, EOFError, BadZipFile, BadCompression)
INSTALL = re.compile(r"(?m)^([ \t]*)[%!][ \t]*(?:pip3?|uv|conda|mamba|micromamba|apt\S*)\s.*$")
DEFINITION = re.compile(r"(?m)^(?:def|class) (\w+)")
ELSEWHERE = "elsewhere in the notebook"

# Students may hold a copy from an earlier release. To tell their work from ours, this has the
# `fingerprints` of those copies, and the `texts` of the cells of their written tasks, by cell id.
EARLIER = json.loads(Path(__file__).with_name("earlier_copies.json").read_bytes())


def read_cells(path: Path | ZipPath) -> list[NotebookNode]:
    """The type, text, ids and pasted pictures of each cell. Nothing else is trusted."""
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES // 10**6} MB")
        return [_clean(cell) for cell in json.loads(content)["cells"]]
    except (*UNREADABLE, TypeError, AttributeError, KeyError) as error:
        raise ValueError(f"it cannot be read as a notebook ({error})") from None


def _clean(cell: dict) -> NotebookNode:
    metadata = cell.get("metadata") or {}
    text = "".join(cell["source"]).encode(errors="replace").decode().replace("\r\n", "\n")
    # Colab keeps a cell's id in its metadata.
    ids = (metadata.get("nbgrader") or {}).get("grade_id"), cell.get("id"), metadata.get("id")
    pictures = [
        {kind: "".join(data)}
        for attachment in (cell.get("attachments") or {}).values()
        for kind, data in attachment.items()
        if kind.startswith("image/")
    ]
    return nbformat.from_dict(
        {
            "cell_type": "code" if cell["cell_type"] == "code" else "markdown",
            "source": text,
            "ids": [str(each) for each in ids if each],
            "metadata": {"pictures": pictures} if pictures else {},
        }
    )


def match(cells: list[NotebookNode], source: NotebookNode) -> dict[int, int]:
    """For each cell that is a labelled cell or a prompt of the source, its place there.

    Labels come first. Editors and copying lose them, so the text serves when they are gone.
    """

    def by_label(cell: NotebookNode, original: NotebookNode) -> bool:
        return label(original) in cell.ids

    def by_text(cell: NotebookNode, original: NotebookNode) -> bool:
        if cell.cell_type != original.cell_type:
            return False
        if cell.cell_type == "markdown":
            return not label(original) and headings(cell) == headings(original)
        if original.source.startswith("%%"):  # The line names the student's file.
            return cell.source.split()[:2] == original.source.split()[:2]
        if role(original).get("solution"):
            if not (defined := DEFINITION.findall(cell.source)):
                return False
            name = DEFINITION.search(student_text(original))
            return name is not None and name[1] in defined
        return cell.source.strip() == student_text(original)

    def headings(cell: NotebookNode) -> list[tuple[str, str]]:
        return HEADING.findall(cell.source)[:1]

    places: dict[int, int] = {}
    for is_same in by_label, by_text:
        for place, original in enumerate(source.cells):
            if (label(original) or number(original)) and place not in places.values():
                for at, cell in enumerate(cells):
                    if at not in places and is_same(cell, original):
                        places[at] = place
                        break
    return places


def recognise(cells: list[NotebookNode], sources: Mapping[str, NotebookNode]) -> str:
    """The assignment of which these are most of the cells, or nothing."""

    def evidence(source: NotebookNode) -> int:
        """Every assignment has a check(1) and much the same imports: they say nothing."""
        return sum(
            label(source.cells[place]) in cells[at].ids
            or not role(source.cells[place]).get("locked")
            for at, place in match(cells, source).items()
        )

    scores = {name: evidence(source) for name, source in sources.items()}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] else ""


def fingerprint(texts: list[str]) -> str:
    return digest([text.strip() for text in texts if text.strip()])


def is_untouched(cells: list[NotebookNode], source: NotebookNode) -> bool:
    """Whether its code is just what was handed out, and it has no written answer."""
    ours = fingerprint([student_text(cell) for cell in source.cells if cell.cell_type == "code"])
    theirs = fingerprint([cell.source for cell in cells if cell.cell_type == "code"])
    if theirs != ours and theirs not in EARLIER["fingerprints"]:
        return False
    cells = copy.deepcopy(cells)
    _find_written_answers(cells, match(cells, source), source)
    return not any("answers" in cell.metadata for cell in cells)


def prepare(path: Path | ZipPath, source: NotebookNode) -> tuple[NotebookNode, dict[str, str]]:
    """The notebook to run, and the reason for each graded cell that is left out of it.

    The student's cells keep their order. Roles, points, locked cells and checks come from the
    source, and what the student added to one of those runs just before it. A cell that is part
    of a written answer names its task in `metadata.answers`. Raises ValueError if nothing can
    be read.
    """
    cells = read_cells(path)
    if not recognise(cells, {"this": source}):
        raise ValueError("it has none of this assignment's cells")
    places = match(cells, source)
    _find_written_answers(cells, places, source)
    later = _later_tasks(cells, places, source)
    missing = [
        place
        for place, original in enumerate(source.cells)
        if role(original).get("locked") and place not in places.values()
        if not (later and place >= min(later))
    ]

    rebuilt: list[NotebookNode] = []
    passed, ahead = -1, sorted(places)

    def restore(before: int, checks: bool) -> None:
        for place in [place for place in missing if place < before]:
            if role(source.cells[place]).grade and not checks:
                return
            rebuilt.append(_made(source.cells[place], source.cells[place]))
            missing.remove(place)

    for at, cell in enumerate(cells):
        # Given code goes in as early as it can, and a check only after the student's own cells.
        ahead = [each for each in ahead if each >= at]
        passed = max(passed, places[ahead[0]] if ahead else len(source.cells))
        restore(passed, checks=at in places)
        original = source.cells[places[at]] if at in places else None
        if original is None or not label(original):
            if cell.source.strip() != "provisional_score()":  # It would repeat every check.
                rebuilt.append(_made(cell))
        elif role(original).solution:
            rebuilt.append(_made(cell, original))
        else:
            if added := _added(cell, original):
                rebuilt.append(_made(new_code_cell(added)))
            rebuilt.append(_made(original, original))
    restore(len(source.cells), checks=True)

    left_out = [source.cells[place] for place in later if role(source.cells[place]).get("grade")]
    lost = {label(cell): "not in the first edition" for cell in left_out}
    return new_notebook(cells=rebuilt, metadata=copy.deepcopy(source.metadata)), lost


def _made(cell: NotebookNode, original: NotebookNode | None = None) -> NotebookNode:
    """A fresh cell that installs nothing, of the type and role of its original if it has one."""
    metadata = {key: cell.metadata[key] for key in ("answers", "pictures") if key in cell.metadata}
    if original is not None:
        metadata["nbgrader"] = copy.deepcopy(role(original))
    if (original or cell).cell_type == "markdown":
        return new_markdown_cell(cell.source, metadata=metadata)
    return new_code_cell(
        INSTALL.sub(r"\1pass  # Nothing is installed.", cell.source), metadata=metadata
    )


def _added(cell: NotebookNode, original: NotebookNode) -> str:
    """The student's version of a locked cell, if it differs. A check is not run twice."""
    given = student_text(original)
    if cell.source.strip() in (given, original.source.strip()):
        return ""
    if role(original).grade:
        return "\n".join(line for line in cell.source.split("\n") if line != given).strip()
    return cell.source


def _later_tasks(
    cells: list[NotebookNode], places: dict[int, int], source: NotebookNode
) -> list[int]:
    """If this is a copy of the first edition, the places of the cells that it could not have."""
    last = FIRST_EDITION.get(source.cells[0].id.partition("-")[0])
    later = [place for place, cell in enumerate(source.cells) if last and number(cell) > last]
    has_new_checks = any("import rfcore.course" in cell.source for cell in cells)
    is_current = has_new_checks or set(later) & set(places.values())
    return [] if is_current else later


def _find_written_answers(
    cells: list[NotebookNode], places: dict[int, int], source: NotebookNode
) -> None:
    """Mark all that the student wrote from each written task's prompt up to the next task.

    Text cells that they added outside those tasks are marked as ELSEWHERE.
    """
    written = {
        number(cell): label(cell)
        for cell in source.cells
        if role(cell).get("grade") and role(cell).solution
    }
    given = {student_text(cell) for cell in source.cells}.union(*EARLIER["texts"].values())
    unlabelled = {cell.id: cell for cell in source.cells if not label(cell)}
    prompts = {number(cell): cell for cell in unlabelled.values() if number(cell)}
    has_ids = any(each in unlabelled for cell in cells for each in cell.ids)
    ours = source.cells[0].id.partition("-")[0] + "-"  # How the id of each given cell starts.
    task = None
    for at, cell in enumerate(cells):
        text, heading = cell.source, HEADING.search(cell.source)
        original = next((unlabelled[each] for each in cell.ids if each in unlabelled), None)
        if at in places:
            original = source.cells[places[at]]
        elif heading and cell.cell_type == "markdown" and int(heading[1]) in written:
            original = prompts.get(int(heading[1]))  # Its id is lost, and its heading edited.
        if original is None:
            is_theirs = has_ids and not any(each.startswith(ours) for each in cell.ids)
            if not task and is_theirs and cell.cell_type == "markdown" and text.strip():
                cell.metadata["answers"] = ELSEWHERE
        elif number(original) in written:
            task = written[number(original)]
            if (prompt := prompts.get(number(original))) and (heading or not label(original)):
                editions = [prompt.source, *EARLIER["texts"].get(prompt.id, [])]
                text = min((_typed_into(edition, text) for edition in editions), key=len)
        else:
            # An answer may have slipped into the top of the next task's prompt.
            above = text[: heading.start()].strip() if heading and not label(original) else ""
            if task and above and not original.source.startswith(above):
                cell.source, cell.metadata["answers"] = above, task
            task = None if at in places else task
            continue
        text = text.replace(TEXT_STUB, "").strip()
        if task and (cell.metadata.get("pictures") or text) and text not in given:
            cell.source, cell.metadata["answers"] = text, task


def _typed_into(prompt: str, text: str) -> str:
    """What `text` adds to a prompt. A line that was changed in the middle is kept whole."""
    ours = [line.strip() for line in prompt.split("\n") if line.strip()]
    lines = dict(enumerate(text.split("\n")))
    filled = [at for at, line in lines.items() if line.strip()]
    matcher = SequenceMatcher(None, ours, [lines[at].strip() for at in filled], autojunk=False)
    for kind, first, last, start, stop in matcher.get_opcodes():
        for at in filled[start:stop]:
            if kind == "equal":
                del lines[at]
            else:
                for line in filter(lambda line: " " in line, ours[first:last]):  # Not a mere $$.
                    lines[at] = lines[at].replace(line, "")
    return "\n".join(lines.values()).strip()
