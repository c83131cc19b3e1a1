import base64
import gzip
import io
import json
import re
from math import inf, nan

import matplotlib.pyplot as plt
import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image

from rfcore.pictures.sliders import slider


def draw(value):
    """A square that is black for positive values, and white otherwise."""
    fig, ax = plt.subplots(figsize=(1, 1))
    ax.set(xticks=[], yticks=[], facecolor="black" if value > 0 else "white")
    return fig


def fails_at_two(value):
    figure = draw(value)
    if value == 2:
        raise ArithmeticError("<b>no</b>")
    return figure


def is_black(data):
    picture = Image.open(io.BytesIO(data)).convert("L")
    return picture.getpixel((picture.width // 2, picture.height // 2)) < 10


def html(shown):
    return BeautifulSoup(shown._repr_mimebundle_()[0]["text/html"], "html.parser")


@pytest.fixture
def in_the_site(monkeypatch):
    monkeypatch.setenv("RFCORE_STATIC_SLIDERS", "1")


def test_moving_the_slider_redraws_the_picture_and_leaves_no_figure_open():
    before = plt.get_fignums()
    control, picture, _ = slider(draw, [-1, 1]).widget.children
    assert not is_black(picture.value)
    control.index = 1
    assert is_black(picture.value)
    assert plt.get_fignums() == before


def test_a_viewer_without_a_kernel_gets_the_first_picture():
    data, _ = slider(draw, [-1, 1], start=1)._repr_mimebundle_()
    assert is_black(base64.b64decode(data["image/png"]))
    assert data["text/plain"] == "<slider over β: run the notebook to move it>"
    assert "text/html" not in data


@pytest.mark.parametrize(
    ("values", "start", "index"),
    [
        ([3, 1, 2], None, 0),
        ([3, 1, 2], 1.4, 1),
        ([3, 1, 2], -inf, 1),
        ([-inf, 0, inf], inf, 2),
        ([-inf, 0, inf], 1e300, 1),
        (np.array([-inf, 0, inf]), None, 0),
        (range(5), 9, 4),
    ],
)
def test_it_starts_at_the_nearest_stop(values, start, index):
    assert slider(draw, values, start=start).widget.children[0].index == index


def test_readouts_have_enough_digits_to_tell_neighbours_apart():
    values = [-inf, -1 / 3, -0.0, 1e-15, 3.89181, 3.89183, 20001, inf]
    texts = [text for text, _ in slider(draw, values).widget.children[0].options]
    assert texts == ["−∞", "−0.333", "0", "1e−15", "3.89181", "3.89183", "20001", "∞"]


def test_an_error_takes_the_place_of_the_picture_until_the_slider_moves_on():
    before = plt.get_fignums()
    control, picture, message = slider(fails_at_two, [1, 2, 3]).widget.children
    control.index = 1
    assert "ArithmeticError: &lt;b&gt;no" in message.value and "β = 2" in message.value
    assert picture.layout.display == "none"
    assert plt.get_fignums() == before
    control.index = 2
    assert "Error" not in message.value and picture.layout.display is None


def test_the_site_gets_every_frame_and_shows_one(in_the_site):
    page = html(slider(draw, [-1, 0, 1], start=0, alt="A square"))
    packed = re.search('"frames":"(.*?)"', page.script.text)[1]
    pieces, frames = json.loads(gzip.decompress(base64.b64decode(packed)))
    white, shown, black = ("".join(pieces[k] for k in frame) for frame in frames[::2])
    assert white == shown != black
    (picture,) = page.select("img:not([hidden])")
    assert base64.b64decode(picture["src"].partition(",")[2]).decode() == shown
    assert (picture["alt"], page.input["value"], page.output.text) == ("A square", "0.5", "0")


def test_an_error_in_any_frame_stops_the_build(in_the_site):
    with pytest.raises(ArithmeticError, match="β = 2"):
        slider(fails_at_two, [1, 2, 3])


def test_label_and_alt_stay_text(in_the_site):
    text = '"><b>&amp;'
    page = html(slider(draw, [1], label=text, alt=text))
    assert page.b is None
    assert page.span.text == f"{text} = 1"
    assert page.img["alt"] == page.input["aria-label"] == text


@pytest.mark.parametrize(
    ("values", "start", "cause"),
    [([], None, "empty"), ([0, nan], None, r"values\[1\]"), ("ab", None, "'a'"), ([0], nan, "NaN")],
)
def test_bad_input_is_named(values, start, cause):
    with pytest.raises(ValueError, match=cause):
        slider(draw, values, start=start)


def test_forgetting_to_return_the_figure_is_named():
    with pytest.raises(TypeError, match="must return a Figure, not NoneType"):
        slider(lambda value: None, [0])


def test_only_a_continuous_slider_draws_between_its_stops():
    for continuous, expected in (False, [0, 1]), (True, [0, 0.7]):
        drawn = []
        view = slider(lambda x, d=drawn: d.append(x) or draw(x), [0, 1, 10], continuous=continuous)
        view.live.handle.value = round(0.07 * view.live.handle.max)
        assert drawn == expected


def test_stops_lie_on_a_true_axis_unless_they_are_out_of_order():
    assert slider(draw, [0, 1, 4]).track.positions == [0, 0.25, 1]
    assert slider(draw, [4, 1, 0]).track.positions == [0, 0.5, 1]
    with pytest.raises(ValueError, match="values that increase"):
        slider(draw, [4, 1, 0], continuous=True)
