"""The whole book, printed."""

import re
import shutil
import unicodedata
from pathlib import Path

import yaml
from pages import CHAPTERS, PAGES, ROOT, name, read
from pypdf import PdfReader

from tools.pdf import publish, reading_order
from tools.solutions import BLOCK, SOLUTION


def letters(text):
    return re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKC", text).lower())


def test_it_has_every_page_bookmarks_answers_and_links_that_work(site, browser, tmp_path):
    site = shutil.copytree(site, tmp_path / "site")
    with browser.new_page(reduced_motion="reduce") as page:
        file = publish(site, page)
    with browser.new_page(reduced_motion="reduce") as page:
        page.goto((site / "book/index.html").as_uri())
        assert page.locator(f'a[href="../{file.name}"]:visible').count() == 2  # Menu and text.
        assert "make pdf" not in page.locator("article").inner_text()

    pdf = PdfReader(file)
    contents, *marks = (item for item in pdf.outline if not isinstance(item, list))
    names = [path.relative_to(site / "book").with_suffix("") for path in reading_order(site)]
    assert sorted(path.as_posix() for path in names) == sorted(map(name, PAGES))
    starts = [pdf.get_destination_page_number(mark) for mark in marks]
    listed = letters("".join(sheet.extract_text() for sheet in pdf.pages[1 : starts[0]]))
    for mark, start in zip(marks, starts, strict=True):
        text = pdf.pages[start].extract_text()
        assert letters(mark.title) in letters(text)
        assert letters(mark.title + pdf.page_labels[start]) in listed
        assert pdf.page_labels[start] in text.split()  # The number at the foot.
    for part in yaml.safe_load((ROOT / "_toc.yml").read_text())["parts"]:
        first = names.index(Path(part["chapters"][0]["file"]).relative_to("book"))
        assert letters(part["caption"] + marks[first].title) in listed

    for number, chapter in enumerate(CHAPTERS, 1):
        assert marks[number].title.startswith(f"{number}. ")
        sheets = pdf.pages[starts[number] : starts[number + 1]]
        text = letters("".join(sheet.extract_text() for sheet in sheets))
        assert "showthecode" not in text
        for solution in SOLUTION.findall("".join(cell.source for cell in read(chapter).cells)):
            for _, printed in BLOCK.findall(solution):
                assert letters(printed.partition("\n")[0])[:30] in text

    links = [link.get_object() for sheet in pdf.pages for link in sheet.annotations or []]
    assert all(link["/A"]["/URI"].startswith("http") for link in links if "/A" in link)
    sheets = {sheet.indirect_reference.idnum for sheet in pdf.pages}
    targets = {link["/Dest"][0].idnum for link in links if "/Dest" in link}
    assert len(PAGES) < len(targets) and targets <= sheets
