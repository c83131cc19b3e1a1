"""What a source notebook says about its tasks: their points, questions and rubrics."""

import re
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path

import nbformat
from nbformat import NotebookNode

HEADING = re.compile(r"(?m)^## Task (\d+): (.*)$")
RUBRIC = re.compile(r"(?m)^\*One point .*\*[ \t]*$")

# The assignments of version 0.1 ended at these tasks. Copies of them are still graded.
FIRST_EDITION = {"a1": 6, "a2": 6, "a3": 5, "a4": 6, "a5": 5}


@dataclass(frozen=True)
class Task:
    """A graded cell. Only a written task has a question, a rubric and a model answer."""

    id: str
    title: str
    points: float
    written: bool
    question: str = ""
    rubric: str = ""
    withhold: str = ""
    model: str = ""


def read_source(path: Path) -> NotebookNode:
    """A source notebook, which is shared and must not be changed. Parsing one is slow."""
    return _parsed(path.read_text(encoding="utf-8"))


@cache
def _parsed(text: str) -> NotebookNode:
    return nbformat.reads(text, as_version=4)


def role(cell: NotebookNode) -> NotebookNode:
    return cell.metadata.get("nbgrader", {})


def label(cell: NotebookNode) -> str:
    """The id by which nbgrader knows a cell, such as a1-answer-2, or nothing."""
    return role(cell).get("grade_id", "")


def task_name(grade_id: str) -> str:
    """Turn a cell's id, such as a1-task-2, into words: task 2."""
    return grade_id.partition("-")[2].replace("-", " ") or grade_id


def number(cell: NotebookNode) -> int:
    """The task that a cell sets, answers or checks, or 0."""
    if label(cell):
        found = re.match(r"\w+-(?:answer|task)-(\d+)", label(cell))
    else:
        found = HEADING.search(cell.source) if cell.cell_type == "markdown" else None
    return int(found[1]) if found else 0


def tasks(source: NotebookNode) -> list[Task]:
    prompts = {number(cell): cell.source for cell in source.cells if not label(cell)}
    found = []
    for before, cell in pairwise(source.cells):
        if not role(cell).get("grade"):
            continue
        prompt = prompts.get(number(cell), before.source)
        heading = HEADING.search(prompt)
        title = re.sub(r" \(\d+ points?.*\)$", "", heading[2]) if heading else ""
        texts = []
        if role(cell).solution:
            question = prompt[heading.end() :] if heading else prompt
            rubric = " ".join(line.strip("* ") for line in RUBRIC.findall(question))
            withhold = cell.metadata.get("withhold", "")
            texts = [RUBRIC.sub("", question).strip(), rubric, withhold, cell.source]
        found.append(Task(label(cell), title, role(cell).points, role(cell).solution, *texts))
    return found
