"""Pages for marking and for feedback. Each is one file, with no script and nothing to fetch."""

import html
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import tostring

from jinja2 import Environment, FileSystemLoader
from latex2mathml.converter import convert_to_element
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from .assignment import task_name
from .records import Record
from .sheets import file_name, save

LAYOUT = {"display", "mathvariant", "stretchy", "fence", "accent", "form", "columnalign", "width"}


def _formula(tex: str, options: dict) -> str:
    """MathML, which browsers draw by themselves. TeX can ask for links and styles: they go."""
    try:
        display = "block" if options["display_mode"] else "inline"
        root = convert_to_element(tex.replace("{aligned}", "{align*}"), display=display)
    except Exception:  # It has a kind of error for each way to mistype a formula.
        return f"<code>{html.escape(tex)}</code>"
    for element in root.iter():
        element.text = html.unescape(element.text or "")
        element.attrib = {key: value for key, value in element.attrib.items() if key in LAYOUT}
    return tostring(root, encoding="unicode")


@lru_cache(maxsize=256)  # Every page repeats the rubrics.
def _markdown(text: str) -> Markup:
    """Markdown and formulas. HTML, links and remote pictures are shown as they were typed."""
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    parser.disable(["link", "image", "autolink", "reference"])
    parser.use(
        dollarmath_plugin,
        allow_labels=False,
        allow_digits=False,
        double_inline=True,
        renderer=_formula,
    )
    return Markup(parser.render(text))


TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters.update(markdown=_markdown, task_name=task_name, g="{:g}".format)


def _write(path: Path, template: str, **values: object) -> None:
    save(path, TEMPLATES.get_template(template).render(values))


def write_marking(folder: Path, records: Sequence[Record], sheet: str) -> None:
    """A page for each question, with its answers in the order of the sheet, and a list of them."""
    answers = defaultdict(list)
    for record in records:
        wrong = [t["id"] for t in record.tasks if not t["written"] and t["earned"] < t["points"]]
        about = {"student": record.student, "wrong": wrong}
        for task in record.tasks:
            if task["written"]:
                answers[record.assignment, task["id"]].append(task | about)
    questions: list[dict] = [
        {
            "assignment": assignment,
            "task": found[-1],
            "answers": found,
            "waiting": sum(bool(each["answer"]) and each["earned"] is None for each in found),
        }
        for (assignment, _), found in sorted(answers.items(), key=lambda item: item[0][0])
    ]
    for question in questions:
        page = folder / f"{question['task']['id']}.html"
        _write(page, "question.html", sheet=sheet, **question)
    _write(folder / "index.html", "questions.html", sheet=sheet, questions=questions)


def write_feedback(folder: Path, record: Record, row: dict) -> None:
    page = folder / file_name(record.student) / f"{record.assignment}.html"
    _write(page, "feedback.html", row=row, tasks=record.tasks)
