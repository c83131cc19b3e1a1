"""The hands-on figures in Chromium: what their pages compute, against rfcore."""

import re
from functools import partial
from itertools import groupby

import numpy as np
import pytest

import rfcore as rf
from rfcore.pictures import hands_on

ARROWS = """svg => [...svg.querySelectorAll(".arrow:not(.old)")]
    .map(arrow => arrow.getAttribute("transform").match(/rotate\\((\\d+)/)[1] / 90)"""
RINGED = "svg => [...svg.querySelectorAll('[data-changed]')].map(ring => +ring.dataset.changed)"


@pytest.fixture(scope="module")
def cliff():
    return rf.optimality_front(rf.envs.cliff(horizon=8), (-10, 10))


@pytest.fixture(scope="module")
def shop():
    return rf.dolfin(rf.envs.inventory(horizon=4), (-25, 0))


@pytest.fixture(scope="module")
def views(cliff, shop):
    return {
        "bets": hands_on.two_bets(),
        "cuts": hands_on.dolfin_at_work(cliff),
        "choice": hands_on.gpi_at_work(shop),
    }


@pytest.fixture(scope="module")
def tab(browser):
    with browser.new_page(offline=True, has_touch=True, reduced_motion="reduce") as page:
        page.clock.install()
        page.clock.pause_at(2**33)  # From here on, time passes only when a test says so.
        yield page


@pytest.fixture
def visit(tab):
    """Opens a figure with no network. Afterwards, checks that it drew no NaN and raised nothing."""

    def visit(view, width=800):
        tab.set_viewport_size({"width": width, "height": 1400})
        tab.emulate_media(media="screen")
        tab.set_content(f"<!doctype html>{view.html()}")
        return tab

    yield visit
    drawn = tab.locator("svg, p").evaluate_all("all => all.map(part => part.innerHTML).join()")
    assert not re.findall("NaN|undefined|Infinity", drawn) and not tab.page_errors()


def found(page):
    return page.locator(".rf-hands-on").evaluate("box => box.found")


def said(page):
    return page.locator("[role=status]").inner_text().replace("−", "-")


def centre(element):
    box = element.bounding_box()
    return np.array([box["x"] + box["width"] / 2, box["y"] + box["height"] / 2])


def swipe(page, start, end):
    screen = page.context.new_cdp_session(page)
    for k, (x, y) in enumerate(np.linspace(start, end, 4)):
        event = {"type": "touchMove" if k else "touchStart", "touchPoints": [{"x": x, "y": y}]}
        screen.send("Input.dispatchTouchEvent", event)
    screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})


def check_search(page):
    """Read the bets as a screen reader does, and search them with rfcore."""
    texts = page.get_by_role("slider").evaluate_all("all => all.map(h => h.ariaValueText)")
    stems = np.array([re.findall(r"[\d.]+", text) for text in texts], float).reshape(2, 2, 2)
    bets = [rf.Distribution(pays, percents / 100) for pays, percents in stems.transpose(0, 2, 1)]
    mine, theirs = found(page), rf.find_breaks(bets, (-8, 8), eps=0.01)
    betas = [evaluation["beta"] for evaluation in mine["seen"]]
    assert betas == pytest.approx(theirs.evaluated_at.tolist(), abs=1e-6), texts
    assert mine["actions"] == theirs.actions.tolist(), texts
    assert mine["breakpoints"] == pytest.approx(theirs.breakpoints.tolist(), abs=1e-6), texts
    for b, bet in enumerate(bets if betas else []):
        values = [evaluation["values"][b] for evaluation in mine["seen"]]
        assert values == pytest.approx(rf.entrm(bet, betas), abs=1e-9)
    return theirs


def test_the_page_searches_as_find_breaks_does(visit, views):
    page, rng = visit(views["bets"]), np.random.default_rng(0)
    assert f"bet A up to β = {np.log(49):.2f}, then bet B" in said(page)
    assert f"needs {check_search(page).evaluated_at.size} evaluations" in said(page)
    for name, crossings in ("A sure thing", 1), ("A near tie", 0), ("Two crossings", 2):
        page.get_by_text(name).click()
        assert check_search(page).breakpoints.size == crossings
    for k in 0, 1, 2, 3, 0, 1, 2, 3:
        handle = page.get_by_role("slider").nth(k)
        target = centre(page.locator("svg").nth(k // 2)) + rng.uniform([-70, -40], [100, 40])
        page.mouse.move(*centre(handle))
        page.mouse.down()
        page.mouse.move(*target)
        page.mouse.up()
        assert centre(handle) == pytest.approx(target, abs=3)
        check_search(page)


def test_keys_reach_a_tie_at_zero_and_equal_bets(visit, views):
    page = visit(views["bets"])
    page.get_by_role("slider").last.focus()
    for key in ["ArrowDown", *["Shift+ArrowUp"] * 5]:
        page.keyboard.press(key)
    assert check_search(page).breakpoints.tolist() == [0]  # The means are equal.
    for key in ["Shift+ArrowUp"] * 5 + ["Shift+ArrowLeft"] * 4:
        page.keyboard.press(key)
    assert check_search(page).evaluated_at.size == 0 and "the same" in said(page)


def test_each_step_has_the_intervals_and_the_moves_of_the_planner(visit, views, cliff):
    page, betas = visit(views["cuts"]), np.mean(cliff.intervals, axis=1)
    policies = [rf.solve_entrm(cliff.mdp, beta).policy[:, :15].tolist() for beta in betas]
    page.get_by_label("steps solved").press("Home")
    for t in range(7, -1, -1):
        pieces = [later for later, _ in groupby(policy[t:] for policy in policies)]
        assert f"leaves {len(pieces)} interval" in said(page)
        page.get_by_text("Next step").click()
    rows, board = page.get_by_role("slider", name="Interval"), page.locator("svg").last
    for _ in range(1 + len(policies) // 5):
        rows.press("Shift+ArrowLeft")
    for before, policy in zip(policies, policies[1:], strict=False):
        page.keyboard.press("ArrowRight")
        assert board.evaluate(ARROWS) == policy[0]
        assert board.evaluate(RINGED) == np.flatnonzero(np.subtract(policy[0], before[0])).tolist()
        assert ("is new" in said(page)) == (policy[1:] == before[1:])


def test_the_walkers_cliff_rings_the_cell_that_the_text_announces(visit, cliff):
    page = visit(rf.plot.cliff_walk(cliff, start=-10))
    board, step = page.locator(".plan"), page.get_by_label("arrows at step")
    for policy in cliff.policies[1:]:
        page.get_by_role("slider", name="β").press("ArrowRight")
        words = r"at step (\d+), in row (\d), column (\d), she goes (\w+)"
        t, row, column, way = re.search(words, page.inner_text(".rf-status")).groups()
        cell, arrows = 5 * (int(row) - 1) + int(column) - 1, board.evaluate(ARROWS)
        assert step.input_value() == t and cell in board.evaluate(RINGED)
        assert arrows == policy[int(t), :15].tolist()
        assert ["up", "right", "down", "left"][arrows[cell]] == way
    step.press("End")
    assert board.evaluate(ARROWS) == policy[-1, :15].tolist()


@pytest.mark.filterwarnings("ignore:the best policy lies at the cautious end")
def test_the_page_chooses_as_gpi_does(visit, views, shop):
    page, chosen = visit(views["choice"]), set()
    for name, measure, level, gpi in [
        ("Chance of ruin", rf.threshold_probability, "threshold", shop.minimize),
        ("CVaR", rf.cvar, "alpha", shop.maximize),
        ("VaR", rf.value_at_risk, "alpha", shop.maximize),
    ]:
        page.get_by_role("button", name=name, exact=True).click()
        for position in 0, 50, 110, 160, 200:
            page.locator("input").fill(str(position))
            mine = found(page)
            score = partial(measure, **{level: mine[level]})
            assert mine["scores"] == pytest.approx(shop.scores(score), rel=1e-9, abs=1e-15)
            assert mine["best"] == (choice := gpi(score)).index
            assert level == "threshold" or f"{choice.value:z.3f}" in said(page)
            chosen.add(choice.index)
    assert len(chosen) > 4
    start = centre(page.locator(".rf-handle"))
    swipe(page, start, start + [0, 30])
    assert found(page)["alpha"] < 0.1 and centre(page.locator(".rf-handle"))[1] > start[1]


@pytest.mark.parametrize(
    ("name", "button", "meanwhile"),
    [
        ("bets", "Replay the search", "Evaluation 1, at β = 0"),
        ("cuts", "Play", "inherits"),
        ("choice", "Watch GPI choose", "It has scored 1 of"),
    ],
)
def test_playing_can_be_paused_and_ends_on_the_answer(name, button, meanwhile, visit, views):
    page = visit(views[name])
    answer = "the front" if name == "cuts" else said(page)
    page.get_by_role("button", name=button).click()
    page.get_by_text("Pause").click()
    page.clock.run_for(20_000)
    assert meanwhile in said(page) and answer not in said(page)
    page.get_by_role("button", name=button).click()
    page.clock.run_for(20_000)
    assert answer in said(page) and page.get_by_text("Pause").count() == 0


@pytest.mark.parametrize("name", ["bets", "cuts", "choice"])
def test_it_fits_a_phone_follows_a_finger_and_prints(name, visit, views):
    page = visit(views[name], width=390)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    sizes = "all => all.map(t => parseFloat(getComputedStyle(t).fontSize) * t.getScreenCTM().a)"
    assert min(page.locator("svg text").evaluate_all(sizes)) > 11.9
    assert page.get_by_role("slider", name=re.compile("^$")).count() == 0
    before, start = said(page), centre(page.locator("[role=slider]").last)
    swipe(page, start, start - [110, 0])
    assert said(page) != before
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert page.locator(":is(button, input):visible").count() == 0
    assert page.locator("svg:visible").count() >= 2
    assert name != "cuts" or "the front" in said(page)


def test_with_no_scripts_there_is_a_still_picture(browser, views):
    with browser.new_page(java_script_enabled=False) as page:
        page.set_content("".join(view.html() for view in views.values()))
        assert page.locator("img[alt]:visible").count() == 3
