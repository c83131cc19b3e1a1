import re
from pathlib import Path

import rfcore as rf

ROOT = Path(__file__).parents[2]
README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_example_prints_what_it_says(capsys):
    (example,) = re.findall(r"(?s)```python\n(.*?)```", README)
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("# ")[2]


def test_the_headline_figures_are_current():
    breaks = rf.find_breaks(rf.envs.two_actions(), (0, 8), eps=0.01)
    assert f"{breaks.breakpoints[0]:.2f}, in {breaks.evaluated_at.size} evaluations" in README

    shop = rf.envs.inventory()
    front, threshold = rf.optimality_front(shop), rf.solve_entrm(shop, 0).value / 4
    chances = front.scores(lambda law: rf.threshold_probability(law, threshold))
    optimum = rf.optimal_threshold_probability(shop, threshold).value
    quoted = [float(text) for text in re.findall(r"\d\.\de-\d", README)]
    assert quoted == [float(f"{x:.1e}") for x in (chances[-1], chances.min(), optimum)]
    assert f"all {front.breakpoints.size} of the inventory's" in README


def test_its_links_lead_to_files():
    links = re.findall(r"\]\((?!https:)([^)#]+)", README)
    assert links and [link for link in links if not (ROOT / link).is_file()] == []
