"""Links that a notebook's plain Markdown cannot make: to a theorem, an equation or an API entry."""

import re
from typing import Any

from bs4 import BeautifulSoup, Comment
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

PDF = "risk-sensitive-planning.pdf"
TAG = re.compile(r"\\tag\{(\d+)\.(\d+)\}")
NUMBER = re.compile(r"\((\d+)\.(\d+)\)")
MENTION = re.compile(r"\b[Ee]quations?\s+\([\d.]+\)(?:(?:,|\s+and|\s+to)\s+\([\d.]+\))*")
# `rf.envs.cliff`, as Pygments writes it.
IN_CODE = re.compile(
    r'<span class="n">rf</span>(?:<span class="o">\.</span><span class="n">\w+</span>)+'
)


def theorems(app: Sphinx, env: BuildEnvironment) -> None:
    """Let `proofs.md#label` name a theorem, as it would a heading."""
    for label, theorem in getattr(env, "proof_list", {}).items():
        anchors = env.metadata[theorem["docname"]].setdefault("myst_slugs", {})
        anchors[label] = (0, theorem["ids"][0], label)


def equations(app: Sphinx, name: str, page: BeautifulSoup) -> None:
    """Link "equation (5.1)" to the formula that has that tag, in chapter 5."""

    def link(number: re.Match[str]) -> str:
        for chapter in app.env.found_docs:
            if chapter.startswith(f"book/{int(number[1]):02}-"):
                address = app.builder.get_relative_uri(name, chapter)
                return f'<a href="{address}#equation-{number[1]}-{number[2]}">{number[0]}</a>'
        return number[0]

    for formula in page.select("div.math"):
        if tag := TAG.search(formula.get_text()):
            formula["id"] = f"equation-{tag[1]}-{tag[2]}"
            # Sphinx puts a formula of several lines in `split`, inside which a tag is an error.
            formula.string = TAG.sub("", formula.get_text()).rstrip()[:-2] + tag[0] + r"\]"
    for text in page.find_all(string=MENTION):
        if not text.find_parent(["a", "pre", "code", "script", "svg"]):
            html = MENTION.sub(lambda words: NUMBER.sub(link, words[0]), text.output_ready())
            text.replace_with(BeautifulSoup(html, "html.parser"))


def api_entries(app: Sphinx, name: str, page: BeautifulSoup) -> None:
    """Link a public name's first use in the prose, and its every use in code, to its entry."""
    entries = app.env.domaindata["py"]["objects"]

    def address(written: str) -> str | None:
        entry = entries.get("rfcore." + written.removeprefix("rf."))
        if entry is None or entry.docname == name:
            return None
        return f"{app.builder.get_relative_uri(name, entry.docname)}#{entry.node_id}"

    linked = set()
    for code in page.select("code.literal"):
        written = code.get_text().partition("(")[0]
        target = address(written) if "." in written else None  # A bare word may be a variable.
        if target and target not in linked and not code.find_parent(["a", "h1", "h2", "h3"]):
            code.wrap(page.new_tag("a", href=target))
            if not code.find_parent("details"):
                linked.add(target)

    def link(use: re.Match[str]) -> str:
        target = address(re.sub("<[^>]*>", "", use[0]))
        return f'<a class="rf-api" tabindex="-1" href="{target}">{use[0]}</a>' if target else use[0]

    for listing in page.select(".highlight > pre"):
        listing.replace_with(BeautifulSoup(IN_CODE.sub(link, str(listing)), "html.parser"))


def add_links(
    app: Sphinx, name: str, template: str, context: dict[str, Any], doctree: object
) -> None:
    if doctree is not None:
        page = BeautifulSoup(context["body"], "html.parser")
        equations(app, name, page)
        api_entries(app, name, page)
        for link in page.select("a.rf-archive"):  # tools/build_site.py puts the file there.
            link["href"] = context["pathto"](link.get_text(), resource=True)
        for advice in page.select(".rf-no-pdf"):  # tools/pdf.py uncomments this, which hides it.
            pdf = f'<a href="{context["pathto"](PDF, resource=True)}">a PDF</a>'
            offer = f'<span class="rf-pdf">There is also {pdf} of the whole book.</span>'
            advice.insert_before(Comment(f"pdf {offer} pdf"))
        context["body"] = str(page)


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("env-updated", theorems)
    app.connect("html-page-context", add_links)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
