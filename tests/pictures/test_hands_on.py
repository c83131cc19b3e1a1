"""The hands-on figures as Python objects. tests/book has them in a browser."""

import pytest
from oracles import one_step

import rfcore as rf
from rfcore.pictures import hands_on


def test_a_notebook_keeps_a_picture_and_the_site_a_script(monkeypatch):
    view = hands_on.two_bets()
    data, metadata = view._repr_mimebundle_()
    assert set(data) == {"application/vnd.jupyter.widget-view+json", "image/png", "text/plain"}
    assert len(data["image/png"]) < 60_000 and "FindBreaks" in metadata["image/png"]["alt"]
    monkeypatch.setenv("RFCORE_STATIC_SLIDERS", "1")
    assert set(view._repr_mimebundle_()[0]) == {"text/html", "text/plain"}


def test_each_figure_says_what_it_needs():
    bets = rf.dolfin(one_step(rf.envs.two_actions()), (0, 8))
    cliff = rf.dolfin(rf.envs.cliff(horizon=6), (-1, 0))
    shop = rf.dolfin(rf.envs.inventory(horizon=1), (-5, 0))
    for call, complaint in [
        (lambda: hands_on.two_bets(eps=1e-6), "times eps"),
        (lambda: hands_on.dolfin_at_work(bets), "front of envs.cliff"),
        (lambda: hands_on.dolfin_at_work(cliff.mdp), "expected a Front"),
        (lambda: hands_on.gpi_at_work(cliff), "front of envs.inventory"),
        (lambda: hands_on.gpi_at_work(shop, measure="mean"), "measure must be"),
        (lambda: hands_on.gpi_at_work(shop, alpha=0), "alpha"),
        (lambda: hands_on.gpi_at_work(rf.dolfin(shop.mdp, (-5, -1))), "holds β = 0"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            call()
