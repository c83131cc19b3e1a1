"""Every page in Chromium, with every request to the outside blocked."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pytest
from pages import PAGES, name
from PIL import Image
from playwright.sync_api import Page, expect

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}
FAINT_TEXT = Path(__file__).with_name("faint_text.js").read_text()
FIGURES = "article img:not([hidden])"


@dataclass
class Visit:
    page: Page
    failures: list = field(default_factory=list)
    responses: list = field(default_factory=list)


def open_page(browser, site_url, path, **options):
    visit = Visit(browser.new_page(reduced_motion="reduce", **options))

    def block(route):
        visit.failures.append(f"a request to {route.request.url}")
        route.abort()

    visit.page.route(re.compile(f"^(?!{re.escape(site_url)})"), block)
    visit.page.on("pageerror", lambda error: visit.failures.append(error.message))
    visit.page.on("response", lambda response: visit.responses.append(response))
    visit.page.goto(site_url + path)
    return visit


@pytest.fixture(scope="module", params=PAGES, ids=name)
def visit(request, browser, site_url):
    """One visit to a page, with its mathematics typeset and everything unfolded."""
    visit = open_page(browser, site_url, f"book/{name(request.param)}.html", viewport=DESKTOP)
    visit.page.evaluate("async () => { await window.MathJax?.startup?.promise }")
    visit.page.evaluate("document.querySelectorAll('article details').forEach(d => d.open = true)")
    yield visit
    visit.page.close()


def test_it_loads_without_errors_or_the_network(visit):
    assert visit.failures == []
    assert [response.url for response in visit.responses if not response.ok] == []


def test_it_weighs_under_3_mb_without_scripts_and_maths_fonts(visit):
    counted = [r for r in visit.responses if not re.search(r"\.js(\?|$)|/mathjax/", r.url)]
    assert sum(int(response.headers["content-length"]) for response in counted) < 3e6


def test_all_its_mathematics_is_typeset(visit):
    # MathJax shows an unknown command in red, and does not call it an error.
    errors = "mjx-merror, mjx-mtext[style*='red'], article .math:not(:has(mjx-container))"
    assert visit.page.locator(errors).evaluate_all("es => es.map(e => e.outerHTML)") == []


def test_no_markup_shows_raw(visit):
    text = visit.page.locator("article").evaluate("""article => {
        const copy = article.cloneNode(true);
        copy.querySelectorAll('pre, code, .sig, .math, .cell_output, script, style')
            .forEach(element => element.replaceWith('¤'));
        return copy.textContent;
    }""")
    raw = r"`|:::|\{[a-z:]+\}¤|:[a-z]+:¤|^\.\. \w+::|\$\S[^$\n]*(?<!\s)\$|\$\$|\\[a-zA-Z]{2,}"
    raw += r"|\*\*\w|\]\(\S+\)|\|\s*:?---"
    assert re.findall(rf"(?m).{{0,40}}(?:{raw}).{{0,40}}", text) == []
    assert visit.page.locator(".problematic, .system-message").count() == 0


def test_every_picture_loads_and_has_alt_text(visit):
    script = "images => images.map(image => [image.alt, image.naturalWidth])"
    for alt, width in visit.page.locator("article img").evaluate_all(script):
        assert width > 0, alt
        assert len(alt) >= 30 and not alt.endswith(".png"), alt


def contrast(screenshot):
    """The contrast ratio of each pixel with the picture's background, as WCAG defines it."""
    rgb = np.asarray(Image.open(io.BytesIO(screenshot)).convert("RGB"))[3:-3, 3:-3] / 255
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    light = linear @ [0.2126, 0.7152, 0.0722] + 0.05
    paper = np.median(light[0])
    return np.maximum(light, paper) / np.minimum(light, paper)


def test_text_and_figures_are_legible_in_both_themes(visit):
    figures, shots = visit.page.locator(FIGURES).all(), {}
    # Otherwise a link's colour may be read while it fades from one theme to the other.
    visit.page.add_style_tag(content="* { transition: none !important; }")
    for theme in ("dark", "light"):
        visit.page.emulate_media(color_scheme=theme)
        expect(visit.page.locator("html")).to_have_attribute("data-theme", theme)
        assert visit.page.evaluate(FAINT_TEXT) == [], f"in the {theme} theme"
        shots[theme] = [contrast(figure.screenshot()) for figure in figures]
    for figure, light, dark in zip(figures, shots["light"], shots["dark"], strict=True):
        ink = light >= 4.5
        assert ink.mean() > 0.001, figure.get_attribute("alt")
        assert (dark[ink] >= 3).mean() > 0.9, figure.get_attribute("alt")


def test_nothing_scrolls_sideways_or_is_cut_off_on_a_phone(visit):
    visit.page.set_viewport_size(PHONE)
    try:
        # What reaches past the edge must be inside something that fits, and scrolls by itself.
        too_wide = visit.page.evaluate("""() => {
            const sticksOut = e => e.getBoundingClientRect().right > innerWidth + 1;
            const scrolls = e => !e.matches('article') && (
                /auto|scroll/.test(getComputedStyle(e).overflowX) && !sticksOut(e)
                || scrolls(e.parentElement));
            return [...document.querySelectorAll('article *')]
                .filter(e => sticksOut(e) && !e.closest('mjx-assistive-mml') && !scrolls(e))
                .map(e => e.outerHTML.slice(0, 150));
        }""")
        assert too_wide == []
        for selector in ("html", ".bd-article-container", "article"):
            spill = visit.page.locator(selector).evaluate("e => e.scrollWidth - e.clientWidth")
            assert spill <= 1, selector
        spills = "listings => listings.map(e => e.scrollWidth - e.clientWidth)"
        listings = visit.page.locator(".cell_input pre, .output.stream pre")
        assert max(listings.evaluate_all(spills), default=0) <= 1
    finally:
        visit.page.set_viewport_size(DESKTOP)


@pytest.mark.parametrize("term, chapter", [("CVaR", "01-risk"), ("EVaR", "02-proxies")])
def test_search_leads_first_to_the_chapter_that_teaches_a_term(browser, site_url, term, chapter):
    page = open_page(browser, site_url, "book/index.html", viewport=DESKTOP).page
    page.locator(".search-button__button:visible").click()
    page.locator("input[type=search]:visible").fill(term)
    page.keyboard.press("Enter")
    page.wait_for_url(f"**/search.html?q={term}")
    page.locator("#search-results li > a").first.click()
    page.wait_for_url("**/book/**")
    assert f"/{chapter}.html" in page.url
    expect(page.locator("section:target")).to_contain_text(term)
    page.close()


def test_the_walker_is_on_the_first_screen_and_the_menu_has_names(browser, site_url):
    page = open_page(browser, site_url, "book/index.html", viewport=DESKTOP).page
    for label in ("Menu", "The pages of Assignments"):
        assert page.get_by_label(label, exact=True).count() == 1
    for width, height in (1280, 720), (390, 844):
        page.set_viewport_size({"width": width, "height": height})
        grid = page.locator(".rf-walk svg").first.bounding_box()
        assert grid["y"] + grid["height"] * 0.75 < height
    page.close()


def test_the_chapter_menu_opens_on_a_phone(browser, site_url):
    page = open_page(browser, site_url, "index.html", viewport=PHONE, has_touch=True).page
    page.wait_for_url("**/book/index.html")
    link = page.locator(".bd-docs-nav a[href='01-risk.html']")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").tap()
    expect(link).to_be_in_viewport()
    link.tap()
    page.wait_for_url("**/book/01-risk.html")
    page.close()
