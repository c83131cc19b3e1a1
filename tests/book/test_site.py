"""The files of the built site."""

import re
from functools import cache
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup
from pages import ASSIGNMENTS, CHAPTERS, NOTEBOOKS, PAGES, ROOT, name, read, sliders


@cache
def parse(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def html(site, path):
    return site / "book" / f"{name(path)}.html"


@pytest.mark.parametrize("path", PAGES, ids=name)
def test_internal_links_and_anchors_lead_somewhere(site, path):
    page, broken = html(site, path), []
    for element in parse(page).select("[href], [src]"):
        link = urlsplit(element.get("href") or element.get("src") or "")
        if link.scheme or link.netloc:
            continue
        target = (page.parent / unquote(link.path)).resolve() if link.path else page
        found = target.is_file() and target.is_relative_to(site)
        if not found or (link.fragment and not parse(target).find(id=unquote(link.fragment))):
            broken.append(link.geturl())
    assert not broken


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_the_page_has_the_notebooks_sliders_and_no_widget(site, path):
    page = parse(html(site, path))
    assert len(page.select(".rf-slider")) == len(sliders(read(path)))
    assert not page.select('script[type^="application/vnd.jupyter.widget"]')


@pytest.mark.parametrize("path", NOTEBOOKS + ASSIGNMENTS, ids=name)
def test_the_download_is_the_notebook(site, path):
    page = html(site, path)
    download = page.parent / parse(page).select_one("a.btn-download-source-button")["href"]
    assert download.read_bytes() == path.read_bytes()


def test_nothing_of_the_instructors_folder_is_published(site):
    published = [path for path in site.rglob("*") if path.is_file()]
    sources = {path.relative_to(site / "_sources") for path in site.glob("_sources/**/*.*")}
    assert sources == {path.relative_to(ROOT) for path in PAGES}

    secret = {path.read_bytes() for path in ROOT.glob("instructor/**/*.*") if path.is_file()}
    for path in published:
        content = path.read_bytes()
        assert not content or content not in secret, path
        if path.suffix == ".ipynb" or "assignments" in path.relative_to(site).parts:
            assert not re.search(rb"BEGIN (SOLUTION|HIDDEN TESTS)", content), path


def test_each_function_and_class_of_the_api_links_to_its_source(site):
    page = site / "book/appendix/api.html"
    entries = parse(page).select("dl.py:is(.function, .class, .method, .exception) > dt")
    assert len(entries) > 50
    for entry in entries:
        link = entry.select_one("a:has(.viewcode-link)")
        assert link, entry["id"]
        file, _, anchor = link["href"].partition("#")
        source = parse((page.parent / file).resolve()).find(id=anchor).text
        assert re.search(rf"(def|class) {entry['id'].rpartition('.')[2]}\b", source)


def test_a_page_has_a_logo_an_icon_and_a_description(site):
    page = parse(site / "book/01-risk.html")
    assert page.select_one(".logo img") and page.select_one("link[rel=icon]")
    assert "risk" in page.select_one("meta[name=description]")["content"]


def test_chapters_and_their_figures_are_numbered_on_across_the_parts(site):
    listed = parse(site / "book/index.html").select("article ol a")
    assert [link["href"] for link in listed] == [f"{name(path)}.html" for path in CHAPTERS]
    for number, path in enumerate(CHAPTERS, 1):
        page = parse(html(site, path))
        assert page.select_one("article h1").text.startswith(f"{number}. ")
        assert page.select_one("figcaption").text.startswith(f"Figure {number}.1.")


def test_without_a_pdf_the_first_page_says_how_to_make_one(site):
    page = parse(site / "book/index.html")
    assert not page.select("a[href$='.pdf']")
    assert "make pdf" in page.select_one(".rf-no-pdf").text
