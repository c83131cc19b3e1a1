"""Run a notebook, and score it by nbgrader's rules."""

import logging
import os
import shutil
import sysconfig
import tempfile
import threading
from dataclasses import asdict, dataclass, field
from pathlib import Path
from zipfile import Path as ZipPath

from nbformat import NotebookNode
from nbgrader.utils import determine_grade

from .assignment import label, number, read_source, role, task_name, tasks
from .kernel import Kernel
from .release import HIDDEN_TESTS, student_text
from .repair import DEFINITION, ELSEWHERE, prepare


@dataclass
class Result:
    """Points earned, points that await a person, why others were lost, and the run notebook.

    `tasks` has the fields of each Task on offer. For code they come with what was `earned` and a
    `verdict` that the student may see; for a written task, with the cells of the `answer`.
    """

    earned: float = 0.0
    awaiting: float = 0.0
    notes: list[str] = field(default_factory=list)
    notebook: NotebookNode | None = None
    tasks: list[dict] = field(default_factory=list)


class Course:
    """Grades in folders under `root`, from any thread. Each cell may run for `timeout` seconds."""

    def __init__(self, root: Path, timeout: int) -> None:
        self.root, self.timeout, self.stop = root, timeout, threading.Event()
        root.mkdir(parents=True, exist_ok=True)

    def add(self, source: Path) -> Path:
        """Enter an assignment in an nbgrader course at `root`, and return its students' copy."""
        from nbgrader.converters import GenerateAssignment, NbGraderException
        from nbgrader.coursedir import CourseDirectory

        folder = self.root / "source" / source.stem
        if not folder.exists():
            folder.mkdir(parents=True)
            shutil.copy(source, folder)
            # nbgrader calls the command `alembic`, and this environment may not be activated.
            scripts = sysconfig.get_path("scripts")
            os.environ["PATH"] = os.pathsep.join([scripts, *os.get_exec_path()])
            directory = CourseDirectory(root=str(self.root), assignment_id=source.stem)
            log = logging.Logger(__name__, logging.ERROR)
            try:
                GenerateAssignment(coursedir=directory, log=log).start()
            except NbGraderException:
                raise ValueError(f"nbgrader refused {source}") from None
        return self.root / "release" / source.stem / source.name

    def grade(self, path: Path | ZipPath, source: Path) -> Result:
        """Score the notebook at `path`, which is only read."""
        original = read_source(source)
        try:
            notebook, left_out = prepare(path, original)
        except ValueError as error:
            return Result(notes=[f"not graded: {error}"])
        self._run(notebook)

        result = Result(notebook=notebook)
        checks = {label(cell): cell for cell in notebook.cells}
        for task in tasks(original):
            if task.id in left_out:
                continue
            if task.written:
                answer = _answer(notebook, task.id)
                result.tasks.append(asdict(task) | {"answer": answer})
                result.awaiting += task.points if answer else 0
                why = "" if answer else "not done"
            else:
                check = checks[task.id]
                points = determine_grade(check)[0]
                verdict = _answers_errors(notebook, check) + check.metadata.verdict
                result.tasks.append(asdict(task) | {"earned": points, "verdict": verdict})
                result.earned += points
                why = "" if points == task.points else _error(check.outputs) or "failed"
            if why:
                result.notes.append(f"{task_name(task.id)}: {why}")
        for cell in notebook.cells:
            if not role(cell).get("grade") and (why := _error(cell.get("outputs", []))):
                result.notes.append(f"{task_name(label(cell)) or 'a cell'}: {why}")
        result.notes = list(dict.fromkeys(result.notes))
        return result

    def _run(self, notebook: NotebookNode) -> None:
        """Fill in the outputs. After a crash, start again without the cell that caused it."""
        cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        answers = "\n".join(cell.source for cell in cells if role(cell).get("solution"))
        with tempfile.TemporaryDirectory(dir=self.root, ignore_cleanup_errors=True) as folder:
            kernel = Kernel(Path(folder), set(DEFINITION.findall(answers)), self.timeout, self.stop)
            so_far: list[str] = []
            try:
                for cell in cells:
                    while not kernel.is_alive:
                        kernel.start()
                        for code in list(so_far):
                            if kernel.is_alive and _is_halted(kernel.run(code)):
                                so_far.remove(code)
                    if role(cell).get("grade"):
                        _check(cell, kernel)
                    else:
                        cell.outputs = kernel.run(cell.source)
                        so_far += [] if _is_halted(cell.outputs) else [cell.source]
            finally:
                kernel.close()


def _check(cell: NotebookNode, kernel: Kernel) -> None:
    """Run the hidden tests apart from the rest, so that nothing they print is in the verdict."""
    cell.outputs = kernel.run(student_text(cell))
    printed = "".join(output.text for output in cell.outputs if output.output_type == "stream")
    cell.metadata.verdict = f"{printed[-2000:]}{_error(cell.outputs)}".strip()
    if not _error(cell.outputs):
        hidden = kernel.run("".join(HIDDEN_TESTS.findall(cell.source + "\n")))
        cell.outputs += hidden
        if _is_halted(hidden):
            cell.metadata.verdict += f"\nIn the further tests: {_error(hidden)}."
    for output in cell.outputs:  # nbgrader gives nothing for a check that printed a warning.
        if output.output_type == "stream":
            output.name = "stdout"


def _answers_errors(notebook: NotebookNode, check: NotebookNode) -> str:
    """A syntax error in an answer shows in its check only as a missing name."""
    cells = [c for c in notebook.cells if role(c).get("solution") and number(c) == number(check)]
    errors = filter(None, (_error(cell.get("outputs", [])) for cell in cells))
    return "".join(f"Your answer's cell stopped with {error}\n" for error in errors)


def _is_halted(outputs: list[NotebookNode]) -> bool:
    return bool(outputs) and outputs[-1].get("ename") == "Halted"


def _error(outputs: list[NotebookNode]) -> str:
    """What stopped a cell, in one line."""
    for output in reversed(outputs):
        if output.output_type == "error":
            kind = "" if output.ename in ("Mistake", "Halted") else f"{output.ename}: "
            return " ".join(f"{kind}{output.evalue}".split())[:300]
    return ""


def _answer(notebook: NotebookNode, task: str) -> list[dict]:
    """The cells of a written answer. If its place is empty, it may be in the student's notes."""
    own, notes = (
        [_plain(cell) for cell in notebook.cells if cell.metadata.get("answers") == where]
        for where in (task, ELSEWHERE)
    )
    return own or [cell | {"file": ELSEWHERE} for cell in notes]


def _plain(cell: NotebookNode) -> dict:
    """A cell of a written answer, as its text, what it printed and its pictures."""
    outputs = cell.get("outputs", [])
    shown = [output.get("data", {"text/plain": output.get("text", "")}) for output in outputs]
    pictures = [*cell.metadata.get("pictures", []), *shown]
    texts = [data.get("text/plain", "") for data in shown if "image/png" not in data]
    return {
        "is_code": cell.cell_type == "code",
        "text": cell.source,
        "printed": "\n".join([*texts, _error(outputs)]).strip()[:10_000],
        "pictures": [
            f"data:{kind};base64,{data[kind]}"
            for data in pictures
            for kind in ("image/png", "image/jpeg", "image/gif")
            if kind in data
        ],
    }
