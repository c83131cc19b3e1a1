"""Each chapter keeps to the marks that book/_ext dresses: see book/appendix/contributing.md."""

import re

import pytest
from pages import ASSIGNMENTS, BOOK, CHAPTERS, NOTEBOOKS, name, read, sliders

from tools.refresh import YOUR_ANSWER
from tools.solutions import BLOCK, SOLUTION

chapters = pytest.mark.parametrize("path", CHAPTERS, ids=name)
TAG = r"\\tag\{([^}]*)\}"
PARTS = {
    "E": r"^\*\*Exercise \d+(?: \(harder\))?\.\*\*",
    "h": r"^<details><summary>Hint</summary>\n\n",
    "s": r"^<details><summary>Solution</summary>\n\n",
}


def prose(path):
    return "\n\n".join(cell.source for cell in read(path).cells if cell.cell_type == "markdown")


def mentions(text):
    """The numbers of the equations that a text refers to."""
    found = re.findall(r"\b[Ee]quations?\s+((?:\(\d+\.\d+\)(?:,\s+|\s+and\s+|\s+to\s+)?)+)", text)
    return set(re.findall(r"\d+\.\d+", " ".join(found)))


@chapters
def test_each_exercise_has_a_cell_to_try_it_in_and_a_folded_solution(path):
    outline, parts = "", "|".join(f"(?P<{key}>{value})" for key, value in PARTS.items())
    for cell in read(path).cells:
        assert "hide-cell" not in cell.metadata.get("tags", []), "Run All would unfold it"
        if cell.cell_type == "markdown":
            for part in re.finditer(parts, cell.source, re.MULTILINE):
                solution = SOLUTION.match(cell.source, part.start())
                outline += "c" if solution and BLOCK.search(solution[0]) else part.lastgroup
        elif outline:
            outline += "_" if cell.source == YOUR_ANSWER else "?"
    key = f"E exercise, _ {YOUR_ANSWER!r}, h hint, s solution, c one with code, ? other code"
    assert re.fullmatch(r"(E\?*(_h?c|_?h?s)){3,}", outline), key
    numbers = re.findall(r"(?m)^\*\*Exercise (\d+)", prose(path))
    assert numbers == [str(count) for count in range(1, outline.count("E") + 1)]


@chapters
def test_a_solution_reasons_in_prose_and_its_code_fits_the_page(path):
    for solution in SOLUTION.findall(prose(path)):
        assert len(BLOCK.sub("", solution).split()) >= 10, solution
        assert solution.endswith("\n\n</details>"), solution
        for code, _ in BLOCK.findall(solution):
            assert max(map(len, code.splitlines())) <= 84, code


@chapters
def test_every_figure_has_a_caption_and_every_caption_a_figure(path):
    notebook = read(path)
    moving = sliders(notebook)
    figures = 0
    for cell, following in zip(notebook.cells, notebook.cells[1:], strict=False):
        if any("image/png" in o.get("data", {}) or o in moving for o in cell.get("outputs", [])):
            figures += 1
            assert following.source.startswith("**Figure.** "), cell.source
    assert prose(path).count("**Figure.**") == figures


@chapters
def test_it_ends_with_a_summary_exercises_and_sources(path):
    headings = re.findall(r"(?m)^## (.*)", prose(path))
    assert headings[-3:] == ["What to remember", "Exercises", "Where these ideas come from"]
    assert "## What to remember\n\n- " in prose(path)


@chapters
def test_definitions_algorithms_and_predictions_are_callouts(path):
    assert not re.findall(r"(?m)^\*\*(?:Predict first|Definition|Algorithm).*", prose(path))


@pytest.mark.parametrize("path", NOTEBOOKS + ASSIGNMENTS, ids=name)
def test_a_formula_in_a_quotation_is_on_one_line(path):
    for line in re.findall(r"(?m)^>.*", prose(path)):
        for mark in (r"\$\$", r"(?<!\\)\$"):
            assert len(re.findall(mark, line)) % 2 == 0, line


@chapters
def test_equations_are_numbered_in_order_and_references_find_them(path):
    tags = re.findall(TAG, prose(path))
    assert tags == [f"{int(path.name[:2])}.{count}" for count in range(1, len(tags) + 1)]
    assert mentions(prose(path)) <= set(re.findall(TAG, "".join(map(prose, CHAPTERS))))


@chapters
def test_a_link_to_the_proofs_names_one(path):
    assert not re.findall(r".*proofs\.md\).*", prose(path))


@pytest.mark.parametrize("path", [BOOK / "index.ipynb", *CHAPTERS[:6]], ids=name)
def test_the_method_is_told_in_common_words_and_without_later_tools(path):
    words = re.sub(r"(?s)```.*?```|`.*?`", "", prose(path))
    assert not re.findall(r"(?i).*\blaws?\b(?! of large).*", words)
    for cell in read(path).cells:
        if "hide-input" not in cell.metadata.get("tags", []):
            assert "optimality_front" not in cell.source
