"""Hand notebooks in, run the grader, and read and edit its sheets."""

import csv
import importlib.util
import io
import json
import os
import zipfile
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from instructor.grade import main

# The students' copies of version 0.1, solved: the headings, and each cell that nbgrader knew.
FIRST_EDITION = json.loads(Path(__file__).with_name("first_edition.json").read_bytes())


def require_nbgrader():
    if importlib.util.find_spec("nbgrader") is None:
        if os.environ.get("CI") == "true":
            pytest.fail("CI requires the grading tests, and nbgrader is not installed")
        pytest.skip("nbgrader is not installed, so the grading tests did not run")


def first_edition(name):
    cells = []
    for key, kind, text in FIRST_EDITION[name]:
        make = new_code_cell if kind == "code" else new_markdown_cell
        metadata = {} if kind == "prompt" else {"nbgrader": {"grade_id": key}}
        cells.append(make(text, id=key, metadata=metadata))
    return new_notebook(cells=cells)


def without_experiments(notebook):
    """They earn no points and take most of the time, and nbval runs them."""
    notebook.cells = [
        each for each in notebook.cells if each.cell_type != "code" or "nbgrader" in each.metadata
    ]
    return notebook


def as_bytes(content):
    if isinstance(content, bytes):
        return content
    return (content if isinstance(content, str) else nbformat.writes(content)).encode()


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, each in files.items():
            archive.writestr(name, as_bytes(each))
    return content.getvalue()


def sketch(right=(), answer="", assignment=1):
    """The least that passes for a notebook: some answers that say they are right, and a proof."""
    texts = {f"answer-{task}": "# right" if task in right else "pass" for task in (1, 3, 7)}
    cells = [("code", key, text) for key, text in texts.items()] + [("markdown", "task-5", answer)]
    cells = [{"cell_type": kind, "id": f"a{assignment}-{k}", "source": t} for kind, k, t in cells]
    return json.dumps({"cells": cells})


def pretend_to_run(course, notebook):
    """In place of a kernel: a check passes if its answer says "# right"."""
    texts = {each.metadata.get("nbgrader", {}).get("grade_id"): each for each in notebook.cells}
    for key, each in texts.items():
        if key and "-task-" in key and each.cell_type == "code":
            answer = texts.get(key.replace("task", "answer"))
            each.metadata.verdict = ""
            if not (answer and "# right" in answer.source):
                each.outputs = [new_output("error", ename="Mistake", evalue="wrong")]


def hand_in(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(as_bytes(content))
    return folder


def snapshot(folder):
    files = [path for path in folder.rglob("*") if "__pycache__" not in path.parts]
    return {path: path.is_file() and path.read_bytes() for path in files}


def rows(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def by_student(path):
    return {row["student"]: row for row in rows(path)}


def write_rows(path, table, encoding="utf-8-sig", delimiter=","):
    columns = list(dict.fromkeys(column for row in table for column in row))
    with open(path, "w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.DictWriter(file, columns, delimiter=delimiter)
        writer.writeheader()
        writer.writerows(table)


class Desk:
    """An instructor's folder, in which the grader only pretends to run the notebooks."""

    def __init__(self, folder, capsys, name="marks"):
        self.folder, self.capsys, self.name, self.said = folder, capsys, name, ""

    def path(self, part=""):
        return self.folder / (f"{self.name}-{part}" if part else f"{self.name}.csv")

    def grade(self, files, *options, status=0):
        """Grade these files as a zip, and return the marks by student."""
        download = hand_in(self.folder, {"download.zip": zipped(files)}) / "download.zip"
        found = main([str(download), "--output", str(self.path()), *map(str, options)])
        self.said = "".join(self.capsys.readouterr())
        assert found == status, self.said
        return by_student(self.path()) if status == 0 else None

    def type(self, part, where, **cells):
        """Type into each row of a sheet that has the values in `where`."""
        table = rows(self.path(part))
        found = [row for row in table if where.items() <= row.items()]
        assert found
        for row in found:
            row.update(cells)
        write_rows(self.path(part), table)

    def proofs(self):
        return {r["student"]: r for r in rows(self.path("written.csv")) if r["task"] == "task 5"}
