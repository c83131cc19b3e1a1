import io
from dataclasses import replace
from math import inf, log

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bs4 import BeautifulSoup
from oracles import one_step
from PIL import Image

import rfcore as rf
from rfcore.pictures import frames
from rfcore.pictures.walker import Grid


@pytest.fixture(scope="module")
def cliff():
    return rf.optimality_front(rf.envs.cliff(), (-10, 10))


@pytest.fixture(scope="module")
def bets():
    return rf.optimality_front(one_step(rf.envs.two_actions()), (0, 8))


def tiny(beta):
    return plt.figure(figsize=(0.2, 0.2))


def test_the_buttons_reach_every_policy_and_draw_each_once(cliff):
    drawn = []
    live = rf.plot.front_slider(cliff, lambda b: drawn.append(b) or tiny(b), start=-inf).live
    for _ in range(len(cliff.policies) + 2):
        live.forward.click()
    assert [cliff.index_at(beta) for beta in drawn] == list(range(len(cliff.policies)))


def test_it_takes_any_beta_and_says_what_changed(bets):
    live = rf.plot.front_slider(bets, tiny).live
    live.entry.value = str(log(49) - 1e-6)
    assert "One policy is best for every β from 0 to 3.89." in live.status.value
    live.entry.value = str(log(49) + 1e-6)
    assert (
        "At β = 3.89 a decision changes: at step 0 in state 0, take action 1," in live.status.value
    )
    assert live.handle.value == round(live.handle.max * log(49) / 8)
    live.handle.value = live.handle.max // 4
    assert live.entry.value == "2" and "take action 0, not 1" in live.status.value


@pytest.mark.parametrize("text", ["nan", "9", "two", ""])
def test_a_typed_value_that_is_not_on_the_axis_is_refused(bets, text):
    live = rf.plot.front_slider(bets, tiny).live
    live.entry.value = text
    assert (live.status.value, live.stop) == ("Type a number from 0 to 8.", 0)


def test_a_part_of_a_front_keeps_the_intervals_of_its_policies(cliff):
    view = rf.plot.front_slider(cliff, tiny, beta_range=(5.07, 5.1))
    first = cliff.index_at(5.07)
    assert [cliff.index_at(beta) for beta in view.values] == [first, first + 1, first + 2]
    assert f"to {cliff.intervals[first][1]:.4g}." in view.track.note(0)
    with pytest.raises(ValueError, match="outside the front's range"):
        rf.plot.front_slider(cliff, tiny, beta_range=(5, 11))


@pytest.mark.parametrize("ends", [(-inf, 0), (-inf, inf), (-inf, -1e4), (2, inf)])
def test_every_picture_copes_with_infinite_ends(ends):
    front = rf.optimality_front(rf.envs.inventory(horizon=2), ends)
    view = rf.plot.law_slider(front)
    assert [front.index_at(beta) for beta in view.values] == list(range(len(front.policies)))
    ax, scale = rf.plot.value_curve(front), rf.plot.beta_scale(front)
    key = rf.plot.beta_key(scale, ax)
    ax.figure.canvas.draw()
    assert np.isfinite(ax.lines[0].get_xydata()).all()
    assert any("∞" in label.get_text() for label in key.ax.get_yticklabels())
    assert scale.to_rgba(np.array(ends)) == pytest.approx(scale.cmap([0.0, 1.0]))
    plt.close(ax.figure)


@pytest.mark.parametrize("ends", [(-20, 0), (-inf, 0)])
def test_the_key_shows_each_beta_in_its_colour(ends):
    figure, ax = plt.subplots()
    scale = rf.plot.beta_scale(ends)
    key = rf.plot.beta_key(scale, ax)
    for place, label in zip(key.get_ticks(), key.ax.get_yticklabels(), strict=True):
        beta = float(label.get_text().replace("−", "-").replace("∞", "inf"))
        assert key.mappable.to_rgba(place) == pytest.approx(scale.to_rgba(beta), abs=0.02)
    plt.close(figure)


def test_a_models_labels_stay_text():
    nasty = "</script><b>"
    rows = [(nasty, "sure", nasty, 1, 0.4), *[(nasty, nasty, nasty, 0.5, r) for r in (0, 1)]]
    front = rf.optimality_front(rf.MDP.from_outcomes(rows, 1, nasty), (-5, 0))
    view = rf.plot.front_slider(front, tiny, name=lambda beta: nasty)
    view.live.back.click()
    assert "&lt;b&gt;" in view.live.status.value and "<b>" not in view.live.status.value
    assert BeautifulSoup(view.html(), "html.parser").b is None


def test_a_page_with_every_policy_of_the_cliff_is_small(cliff):
    def draw(beta):
        return rf.plot.cliff(cliff.policy_at(beta)[5]).figure

    assert len(rf.plot.front_slider(cliff, draw).html()) < 300_000


def test_a_saved_figure_has_two_pixels_for_each_one_shown():
    data, size = frames.png(plt.figure(figsize=(2, 1)))
    plt.close()
    assert Image.open(io.BytesIO(data)).width == 2 * size["width"]


def test_the_walkers_endings_are_the_law_of_the_return(cliff):
    grid = Grid(cliff.mdp, 5)
    returns = [-0.5, *(1 - int(moves) / 30 for moves in grid.labels[1:-1]), 0]
    for policy, law in zip(cliff.policies, cliff.distributions, strict=True):
        expected = [law.probs[np.isclose(law.values, x)].sum() for x in returns]
        assert grid.endings(policy) == pytest.approx(expected)


def test_what_the_first_page_says_of_the_walker(cliff):
    grid = Grid(cliff.mdp, 5)
    cautious, neutral, bold = (grid.endings(cliff.policy_at(beta)) for beta in (-10, 0, 10))
    assert neutral[0] / 2 < 0.1 / 3 < cautious[0] < neutral[0]
    assert cautious[-1] > neutral[-1] and 2.75 < bold[0] / neutral[0] < 3
    assert len({tuple(grid.route(policy)) for policy in cliff.policies}) == 3


def test_the_walker_needs_a_cliff(bets):
    with pytest.raises(ValueError, match="front of envs.cliff"):
        rf.plot.cliff_walk(bets)


def test_a_short_list_is_not_called_optimal(bets):
    front = replace(bets, exact=False, tolerance=0.01)
    said = rf.plot.front_slider(front).live.status.value
    assert "of a short list is within" in said and "is best" not in said
    ax = rf.plot.value_curve(front)
    assert "of policy" in ax.get_legend().get_texts()[1].get_text()
    plt.close(ax.figure)
