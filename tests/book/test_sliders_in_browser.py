"""The sliders in Chromium: in a reader's own page, and in every page of the site."""

import re
from math import inf

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pages import NOTEBOOKS, name, read, sliders
from playwright.sync_api import expect

import rfcore as rf
from rfcore.pictures.walker import Grid

PATIENT = {"timeout": 120_000}
FRONT = rf.optimality_front(rf.envs.cliff(), (-10, 10))
COUNT = len(FRONT.policies)
RECORD = """box => {
    window.stops = [];
    new MutationObserver((changes) => stops.push(...changes.map((change) => +change.oldValue)))
        .observe(box, {subtree: true, attributeFilter: ["data-stop"], attributeOldValue: true});
}"""


def stamp(number):
    """A figure whose colour spells a number."""
    figure = plt.figure(figsize=(3, 0.3))
    figure.add_artist(plt.Rectangle((0, 0), 1, 1, color=f"#abcd{number:02d}"))
    return figure


@pytest.fixture(scope="module")
def views():
    half_line = rf.optimality_front(rf.envs.inventory(horizon=2), (-inf, 0))
    return {
        "front": rf.plot.front_slider(FRONT, lambda b: stamp(FRONT.index_at(b)), printed=[-10, 10]),
        "half-line": rf.plot.front_slider(half_line, lambda b: stamp(half_line.index_at(b))),
        "stops": rf.slider(stamp, [0, 1, 2, 10]),
        "walker": rf.plot.cliff_walk(FRONT),
    }


@pytest.fixture
def visit(browser):
    """Opens a page with no network. Afterwards, checks that nothing went wrong in it."""
    pages, failures = [], []

    def visit(view, **options):
        page = browser.new_page(offline=True, **options)
        pages.append(page)
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: failures.append(error.message))
        page.on(
            "requestfailed",
            lambda request: request.url[:4] == "data" or failures.append(request.url),
        )
        page.clock.install()
        page.clock.pause_at(2**33)  # From here on, time passes only when a test says so.
        page.set_content(f"<!doctype html>{view.html()}")
        return page

    yield visit
    for page in pages:
        page.close()
    assert failures == []


def shows(page, number):
    colour = re.compile(f"%23abcd{number:02d}")
    expect(page.locator(".rf-picture")).to_have_attribute("src", colour, **PATIENT)


def value(page):
    return float(page.locator("output").text_content().replace("−", "-").replace("∞", "inf"))


def at(page, position):
    """The point of the page that is some way along the axis."""
    rail = page.locator(".rf-rail").bounding_box()
    return rail["x"] + position * rail["width"], rail["y"] + rail["height"] / 2


@pytest.mark.parametrize("means", ["keys", "mouse", "touch"])
def test_every_policy_is_reached_and_the_axis_stays_put(means, visit, views):
    page = visit(views["front"], has_touch=True, viewport={"width": 360, "height": 740})
    page.get_by_role("slider").press("Home")
    assert value(page) == -10
    button, rail = page.get_by_label("Next").bounding_box(), at(page, 0)
    press = {"mouse": page.mouse.click, "touch": page.touchscreen.tap}.get(means)
    for k in range(COUNT):
        shows(page, k)
        assert FRONT.index_at(value(page)) == k
        press(button["x"] + 9, button["y"] + 9) if press else page.keyboard.press("ArrowRight")
    assert at(page, 0) == rail
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_policy_holds_while_the_handle_moves_and_changes_at_a_mark(visit, views):
    page = visit(views["front"])
    page.mouse.move(*at(page, 0.5))
    page.mouse.down()
    for beta in 2.2, 3, 4.4, 5, 5.5, -7.5, 0:
        page.mouse.move(*at(page, (beta + 10) / 20), steps=3)
        assert value(page) == pytest.approx(beta, abs=0.05)
        shows(page, FRONT.index_at(beta))
    page.mouse.up()
    low, high = FRONT.intervals[FRONT.index_at(0)]
    said = page.locator(".rf-status").text_content().replace("−", "-")
    assert f"from {low:.3g} to {high:.3g}" in said and f"At β = {low:.3g} a decision" in said
    marks = page.locator(".rf-mark").evaluate_all("all => all.map(m => m.getAttribute('x1'))")
    betas = np.array([float(mark[:-1]) / 5 - 10 for mark in marks])
    assert np.abs(betas - FRONT.breakpoints[:, None]).min(axis=1).max() <= 0.01


def test_a_finger_drags_the_handle(visit, views):
    page = visit(views["front"], has_touch=True)
    screen = page.context.new_cdp_session(page)
    for kind, position in ("touchStart", 0.5), ("touchMove", 0.6), ("touchMove", 0.7):
        points = [dict(zip("xy", at(page, position), strict=True))]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    shows(page, FRONT.index_at(4))


def test_a_logarithmic_axis_reads_as_in_python_and_reaches_infinity(visit, views):
    page, axis = visit(views["half-line"]), views["half-line"].track.axis
    for position in 0, 0.2, 0.5, 0.9, 1:
        page.mouse.click(*at(page, position))
        assert value(page) == axis.value(float(page.get_by_role("slider").input_value()))
        assert (value(page) == -inf) == (position == 0)


def test_a_slider_with_stops_settles_on_the_nearest(visit, views):
    page = visit(views["stops"])
    page.mouse.click(*at(page, 0.5))
    shows(page, 2)
    assert (value(page), page.get_by_role("slider").input_value()) == (2, "0.2")


@pytest.mark.parametrize("motion", ["no-preference", "reduce"])
def test_play_passes_every_policy_in_order_and_can_be_paused(motion, visit, views):
    page = visit(views["front"], reduced_motion=motion)
    page.get_by_role("slider").press("Home")
    page.locator(".rf-slider").evaluate(RECORD)
    before = value(page)
    page.get_by_label("Play").click()
    page.clock.run_for(100)
    page.get_by_label("Pause").click()
    paused = value(page)
    assert (paused == before) == (motion == "reduce")
    page.clock.run_for(2000)
    assert value(page) == paused
    page.get_by_label("Play").click()
    page.clock.run_for(60_000 if motion == "reduce" else 20_000)
    shows(page, COUNT - 1)
    assert page.evaluate("stops") == list(range(COUNT - 1))
    assert page.get_by_label("Play").is_visible()


def test_paper_gets_the_named_frames_and_no_controls(visit, views):
    page = visit(views["front"])
    page.emulate_media(media="print")
    assert page.locator("img:visible").count() == 2
    assert re.findall(r"from −10 |to 10\.", page.inner_text("body")) == ["from −10 ", "to 10."]
    assert page.locator("button:visible, input:visible").count() == 0


def counts(page):
    return np.array(page.locator(".rf-walk").get_attribute("data-counts").split(","), dtype=int)


SEEDED = "let seed = 1; Math.random = () => (seed = seed * 48271 % 2147483647) / 2 ** 31"


def test_the_walker_walks_until_she_is_paused(visit, views):
    page = visit(views["walker"])
    page.evaluate(SEEDED)  # Walks are counted in order, so by chance a long one can hold up many.
    assert counts(page).sum() == 0
    in_view = "walk => new Promise(seen => new IntersectionObserver(() => seen()).observe(walk))"
    page.locator(".rf-walk").evaluate(in_view)
    page.clock.run_for(4000)
    page.get_by_text("Pause the walker").click()
    picture = page.inner_html(".rf-walk")
    assert counts(page).sum() > 50
    page.clock.run_for(1000)
    assert page.inner_html(".rf-walk") == picture


def test_with_reduced_motion_nothing_moves_and_the_walks_follow_the_law(visit, views):
    page = visit(views["walker"], reduced_motion="reduce")
    page.evaluate(SEEDED)
    for key, beta in ("Home", -10), ("End", 10):
        page.get_by_role("slider", name="β").press(key)
        page.get_by_text("Add 1,000 walks").evaluate("b => { for (let k = 39; k--; ) b.click() }")
        law = Grid(FRONT.mdp, 5).endings(FRONT.policy_at(beta))
        assert counts(page).sum() == 40_000
        assert (np.abs(counts(page) - 40_000 * law) < 5 * np.sqrt(40_000 * law) + 2).all()
    picture = page.inner_html(".rf-walk")
    page.clock.run_for(1000)
    assert page.inner_html(".rf-walk") == picture


@pytest.mark.parametrize("path", [path for path in NOTEBOOKS if sliders(read(path))], ids=name)
def test_each_slider_of_the_site_changes_its_own_picture(path, browser, site_url):
    with browser.new_page(reduced_motion="reduce") as page:
        page.set_default_timeout(120_000)
        page.route(re.compile(f"^(?!{re.escape(site_url)})"), lambda route: route.abort())
        page.goto(f"{site_url}book/{name(path)}.html")
        boxes, controls = page.locator(".rf-slider").all(), page.locator("[data-stop]")
        assert len(boxes) == len(sliders(read(path)))
        for index, box in enumerate(boxes):
            stops = "all => all.map(element => element.dataset.stop)"
            others, pictures = np.delete(controls.evaluate_all(stops), index).tolist(), set()
            for key in "End", "Home", "ArrowRight", "PageUp":
                box.get_by_role("slider").first.press(key)
                page.wait_for_function("box => !box.ariaBusy", arg=box.element_handle())
                pictures.add(box.locator(".rf-picture, .plan").evaluate("e => e.outerHTML"))
            assert len(pictures) > 1
            assert np.delete(controls.evaluate_all(stops), index).tolist() == others
