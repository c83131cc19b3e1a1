import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure

from rfcore.pictures import frames, phone


@pytest.mark.parametrize("layout", ["constrained", None])
def test_panels_are_stacked_with_their_labels_inside_the_figure(layout):
    figure = Figure((6.4, 3), layout=layout)
    first, second = figure.subplots(1, 2, sharey=True, width_ratios=[3, 2])
    first.set(ylabel="chance", title="a title that is far too long for the screen of any phone")
    twin = second.twinx()
    frames.svg(figure)
    frames.svg(phone.narrow(figure))
    assert figure.get_figwidth() == phone.WIDTH
    assert first.get_position().y0 > second.get_position().y1
    assert twin.get_position().bounds == pytest.approx(second.get_position().bounds)
    assert second.get_ylabel() == "chance" and second.get_yticklabels()
    box = figure.get_tightbbox()
    assert (box.min >= 0).all() and (box.max <= figure.get_size_inches()).all()


def test_panels_that_are_not_a_plain_grid_keep_their_places():
    figure = plt.figure(figsize=(6.4, 3))
    panels = figure.subplot_mosaic("ab;cc")
    before = [ax.get_position().bounds for ax in panels.values()]
    phone.narrow(figure)
    assert np.allclose([ax.get_position().bounds for ax in panels.values()], before)
    plt.close(figure)


def test_a_frame_that_copies_a_layout_is_the_picture_that_it_would_have_been():
    def draw(top, height):
        figure, axes = plt.subplots(1, 2, layout="constrained")
        axes[0].bar([0], [height])
        axes[0].set(ylim=(0, top), title=f"height {height}")
        return figure

    def places(figure, layouts):
        frames.svg(figure, layouts)
        return [x for ax in figure.axes for x in ax.get_position().bounds]

    known = {}
    for case in (3, 1), (3, 2), (30_000, 2):  # the last has wider labels
        assert places(draw(*case), known) == pytest.approx(places(draw(*case), None))
    assert len(known) == 2
    plt.close("all")
