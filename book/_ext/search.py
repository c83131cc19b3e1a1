"""Make a search for a term of the glossary lead first to the chapter that teaches it.

That is the first chapter to which the term's entry links. Sphinx ranks a page's index entries
above all else, so each term becomes one.
"""

import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

GLOSSARY = "book/appendix/notation.md"
# A line of terms, then its definition as far as the first link to a chapter.
ENTRY = re.compile(r"(?m)^(.+)\n: (?:.|\n  )*?\]\(\.\./(\d\d-[\w-]+)\.ipynb#?([\w-]*)\)")


def index_terms(app: Sphinx, doctree: nodes.document, name: str) -> None:
    glossary = Path(app.srcdir, GLOSSARY)
    if glossary.exists():
        entries = [
            ("single", term, anchor, "main", None)
            for terms, chapter, anchor in ENTRY.findall(glossary.read_text(encoding="utf-8"))
            for term in terms.split(", ")
            if name == f"book/{chapter}"
        ]
        doctree.append(addnodes.index(entries=entries))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-resolved", index_terms)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
