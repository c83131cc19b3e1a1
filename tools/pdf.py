"""Print the site to one PDF, and link the site to it: python -m tools.pdf

Chromium prints each page of the site, with book.css's print rules. pypdf joins them, and turns the
links between them into links inside the file.
"""

import io
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from pathlib import Path
from urllib.parse import unquote, urldefrag

from bs4 import BeautifulSoup
from playwright.sync_api import Page, PdfMargins, sync_playwright
from pypdf import PdfReader, PdfWriter
from pypdf.annotations import Link
from pypdf.generic import Fit

from tools.archive import NAME
from tools.build_site import build
from tools.chromium import find_chromium

PREPARE = Path(__file__).with_name("pdf.js").read_text(encoding="utf-8")
HIDDEN_LINK = re.compile(r"<!--pdf (.*?) pdf-->")  # book/_ext writes these comments.
# In the menu, the caption of the part of the book that the current page opens.
OPENS_A_PART = ".bd-docs-nav .caption:has(+ ul > li:first-child > a.current)"


@dataclass
class Part:
    """One page of the site, printed. `headings` holds each heading's level, text and anchor."""

    address: str
    headings: list[tuple[int, str, str]]
    pdf: PdfReader


def reading_order(site: Path) -> Iterator[Path]:
    """Follow the site's "next" links from its first page."""
    path = site / "book/index.html"
    while True:
        yield path.resolve()
        page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
        if not (link := page.select_one("link[rel=next]")):
            return
        path = path.parent / str(link["href"])


def print_page(page: Page) -> PdfReader:
    margin: PdfMargins = {"top": "18mm", "bottom": "20mm", "left": "20mm", "right": "20mm"}
    return PdfReader(io.BytesIO(page.pdf(format="A4", print_background=True, margin=margin)))


def print_parts(page: Page, site: Path) -> list[Part]:
    """Print the cover and the contents, then every page of the site."""
    addresses = [path.as_uri() for path in reading_order(site)]
    parts, contents, first = [], "", 1
    for address in addresses:
        page.goto(address)
        headings = page.evaluate(PREPARE, {"addresses": addresses, "first": first})
        parts.append(Part(address, headings, print_page(page)))
        for caption in page.locator(OPENS_A_PART).all_text_contents():
            contents += f"<p>{escape(caption)}</p>"
        contents += f'<a href="{address}"><span>{escape(headings[0][1])}</span>{first}</a>'
        first += len(parts[-1].pdf.pages)

    page.goto(addresses[0])
    page.locator("article").evaluate(
        """(article, contents) => article.innerHTML = `<div class="rf-cover">
            <img src="${document.querySelector('.logo img').src}" alt="">
            <h1>${document.querySelector('.logo__title').textContent}</h1>
            <p>${document.querySelector('meta[name=description]').content}</p>
            </div><h1>Contents</h1><div class="rf-contents">${contents}</div>`""",
        contents,
    )
    page.locator(".rf-cover img").evaluate("image => image.decode()")
    return [Part("", [(1, "Title and contents", "")], print_page(page)), *parts]


def join(parts: list[Part]) -> PdfWriter:
    book = PdfWriter()
    places: dict[tuple[str, str], tuple[int, Fit]] = {}  # By a page's address and an anchor in it.
    for part in parts:
        first = len(book.pages)
        places[part.address, ""] = first, Fit.xyz()
        for anchor, place in part.pdf.named_destinations.items():
            number = first + (part.pdf.get_destination_page_number(place) or 0)
            places[part.address, unquote(anchor.lstrip("/"))] = number, Fit.xyz(top=place.top)
        for sheet in part.pdf.pages:
            book.add_page(sheet, excluded_keys=["/Annots"])

    for part in parts:
        for level, title, anchor in part.headings:
            number, fit = places[part.address, anchor if level > 1 else ""]
            if level == 1:
                chapter = book.add_outline_item(title=title, page_number=number, is_open=False)
            else:
                book.add_outline_item(title=title, page_number=number, parent=chapter, fit=fit)
        for number, sheet in enumerate(part.pdf.pages, places[part.address, ""][0]):
            for link in (each.get_object() for each in sheet.annotations or []):
                url = link["/A"]["/URI"] if "/A" in link else f"{part.address}#{link['/Dest'][1:]}"
                address, anchor = urldefrag(url)
                if url.startswith("file:"):
                    target, fit = places.get((address, unquote(anchor)), places[address, ""])
                    new = Link(rect=link["/Rect"], target_page_index=target, fit=fit)
                else:
                    new = Link(rect=link["/Rect"], url=url)
                book.add_annotation(number, new)

    front = len(parts[0].pdf.pages)
    book.set_page_label(0, front - 1, "/r")  # type: ignore[arg-type]
    book.set_page_label(front, len(book.pages) - 1, "/D", start=1)  # type: ignore[arg-type]
    book.page_mode = "/UseOutlines"
    book.compress_identical_objects()
    return book


def publish(site: Path, page: Page) -> Path:
    """Print the site with this browser page, and show the site's links to the result."""
    page.set_default_timeout(0)
    book = join(print_parts(page, site))
    book.add_metadata({"/Title": page.locator(".rf-cover h1").inner_text()})
    book.write(target := site / f"{NAME}.pdf")
    for path in site.rglob("*.html"):
        path.write_bytes(HIDDEN_LINK.sub(r"\1", path.read_bytes().decode()).encode())
    return target


if __name__ == "__main__":
    if not (chromium := find_chromium()):
        sys.exit("The PDF needs Chromium or Chrome, on PATH or named by the variable CHROMIUM.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, timeout=0)
        print(f"Open {publish(build(), browser.new_page(reduced_motion='reduce')).as_uri()}")
