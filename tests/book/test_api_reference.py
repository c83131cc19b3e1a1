"""The API reference and the table of notation keep up with the library."""

import inspect
import re
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import pytest

import rfcore as rf

APPENDIX = Path(__file__).parents[2] / "book" / "appendix"
API = (APPENDIX / "api.md").read_text(encoding="utf-8")


def public_objects():
    """Everything in `rf.__all__`, with each module there replaced by its own functions."""
    for name in rf.__all__:
        found = getattr(rf, name)
        if not inspect.ismodule(found):
            yield name, found
            continue
        for member, function in inspect.getmembers(found, inspect.isfunction):
            if function.__module__ == found.__name__ and not member.startswith("_"):
                yield f"{name}.{member}", function


PUBLIC = dict(public_objects())
LISTED = re.findall(r"(?m)^\.\. auto\w+:: rfcore\.([\w.]+)", API)


def test_the_page_lists_each_public_name_once():
    assert {"entrm", "envs.cliff", "plot.law"} <= set(PUBLIC) <= set(LISTED)
    assert len(set(LISTED)) == len(LISTED)


def test_the_page_lists_every_name_that_a_chapter_uses():
    text = "".join(path.read_text(encoding="utf-8") for path in APPENDIX.parent.glob("*.ipynb"))
    used = set(re.findall(r"\brf\.([\w.]*\w)", text))
    used |= {f"pictures.{name}" for name in re.findall(r"hands_on\.\w+", text)}
    used |= {".".join(x) for x in re.findall(r"from rfcore\.(?!pictures)(\S+) import (\w+)", text)}
    assert {"planning.bellman", "gpi.gpi"} <= used
    assert [name for name in used if not {name, name.partition(".")[0]} & set(LISTED)] == []


def test_each_public_name_has_a_docstring():
    assert [name for name, found in PUBLIC.items() if not found.__doc__] == []


def test_the_links_on_the_page_lead_to_public_names():
    targets = re.findall(r"[~<]rfcore\.([\w.]+)", API)
    assert targets and all(attrgetter(target)(rf) for target in targets)


def test_the_limits_on_the_page_are_the_librarys():
    def limit(module, name):
        return getattr(import_module(f"rfcore.{module}"), name)

    limits = API.partition("## Limits on size")[2]
    table = re.findall(r"(?m)^\| (.+) \| ([\d,e]*\d)[^|]*\|$", limits)
    assert [float(number.replace(",", "")) for _, number in table] == [
        limit("checks", "LARGEST"),
        limit("mdp", "MAX_HORIZON"),
        limit("mdp", "MAX_DECISIONS"),
        limit("step", "MAX_MENU"),
        limit("spreadsheet", "MAX_LINES"),
        limit("spreadsheet", "MAX_BYTES"),
        limit("_engine.every_beta.rivals", "MAX_EVALUATIONS"),
        limit("returns", "MAX_ATOMS"),
        5 * limit("returns", "ATOM_BUDGET"),
        limit("baselines", "MAX_GRID"),
        limit("proxies", "MAX_POINTS"),
        limit("memory", "MAX_WORK"),
    ]


@pytest.mark.parametrize("page", ["notation.md", "proofs.md"])
def test_the_names_that_a_page_quotes_exist(page):
    mdp, laws = rf.envs.inventory(horizon=1), rf.envs.two_actions()
    examples = SimpleNamespace(
        rf=rf,
        rfcore=rf,
        law=laws[0],
        mdp=mdp,
        plan=rf.solve_entrm(mdp, 0),
        breaks=rf.find_breaks(laws, (0, 8)),
        front=rf.optimality_front(mdp, (-1, 0)),
    )
    functions = [*filter(inspect.isfunction, PUBLIC.values()), rf.Front.maximize]
    arguments = {name for f in functions for name in inspect.signature(f).parameters}

    quoted = set(re.findall(r"(?<!\})`([\w.]+)`", (APPENDIX / page).read_text(encoding="utf-8")))
    assert len(quoted) > 10
    for name in quoted - arguments - {*dir(rf.optimal_cvar(mdp, 0.5))}:
        assert attrgetter(name)(examples) is not None, name
