"""Turn the notebooks' plain Markdown into callouts, captions and exercises.

JupyterLab shows MyST's directives raw, so a chapter marks these by their first words instead.
book/appendix/contributing.md lists the marks, and book.css styles the classes given here.
"""

import re
from typing import Any

from bs4 import BeautifulSoup, Tag
from sphinx.application import Sphinx

CALLOUTS = {
    "Definition": "definition",
    "Theorem": "definition",
    "Algorithm": "algorithm",
    "Predict first": "prediction",
}
COLUMNS = 84  # the characters of code that fit the page


def opening(paragraph: Tag | None) -> str:
    """The bold words that a paragraph opens with."""
    first = paragraph.contents[0] if paragraph and paragraph.contents else None
    return first.get_text() if isinstance(first, Tag) and first.name == "strong" else ""


def phone_layouts(page: BeautifulSoup) -> None:
    """Join each figure to its layout for a phone, which rf.plot shows just before it."""
    for source in page.select(".cell_output > .text_html > source"):
        if (output := source.parent) and (image := source.find_next("img")):
            image.wrap(page.new_tag("picture")).insert(0, source)
            output.decompose()


def callouts(page: BeautifulSoup) -> None:
    for quote in page.select("blockquote"):
        for words, kind in CALLOUTS.items():
            if opening(quote.p).startswith(words):
                quote.name, quote["class"] = "div", f"rf-callout rf-{kind}"
    for summary in page.select("#what-to-remember > ul"):
        summary.wrap(page.new_tag("div", attrs={"class": "rf-callout rf-summary"}))


def captions(page: BeautifulSoup, chapter: str) -> None:
    """Number the captions, and put each in one element with its figure."""
    found = [p for p in page.select("div.cell + p") if opening(p) == "Figure."]
    for count, caption in enumerate(found, 1):
        caption.select("strong")[0].string = f"Figure {chapter}{count}."
        output = caption.find_previous_siblings("div", limit=1)[0].select(".cell_output")[-1]
        caption.name = "figcaption"
        output.wrap(page.new_tag("figure", attrs={"class": "rf-figure"})).append(caption)


def exercises(page: BeautifulSoup) -> None:
    for paragraph in page.select("p"):
        if match := re.fullmatch(r"Exercise (\d+)( \(harder\))?\.", opening(paragraph)):
            paragraph["class"], paragraph["id"] = "rf-exercise", f"exercise-{match[1]}"
            if match[2]:
                title, mark = paragraph.select("strong")[0], page.new_tag("span")
                title.string, mark.string = f"Exercise {match[1]}.", "harder"
                mark["class"] = "rf-harder"
                title.insert_after(" ", mark)


def wide_code(page: BeautifulSoup) -> None:
    for listing in page.select("div.cell_input pre"):
        if max(map(len, listing.get_text().split("\n"))) > COLUMNS:
            listing["class"] = "rf-wide"


def code_lines(page: BeautifulSoup) -> None:
    """Mark each line of Python with its indent, so that on a phone it can wrap under itself."""
    for listing in page.select(":is(.highlight-ipython3, .highlight-python) pre"):
        marked = ""
        for line in re.findall(".*\n|.+", listing.decode_contents()):  # No tag spans two lines.
            text = re.sub("<[^>]*>", "", line)
            indent = len(text) - len(text.lstrip(" "))
            marked += f'<span class="rf-line" style="--indent:{indent}">{line}</span>'
        listing.replace_with(BeautifulSoup(f"<pre>{marked}</pre>", "html.parser"))


def dress(app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: object) -> None:
    if doctree is None:
        return
    page = BeautifulSoup(context["body"], "html.parser")
    chapter = re.match(r"book/0*(\d+)-", name)
    phone_layouts(page)
    callouts(page)
    captions(page, f"{chapter[1]}." if chapter else "")
    exercises(page)
    code_lines(page)
    wide_code(page)
    context["body"] = str(page)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("html-page-context", dress)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
