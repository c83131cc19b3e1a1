"""rfcore installs in the documented ways, and works away from the checkout."""

import sys
import tomllib
import zipfile

import pytest
import yaml
from installation import install, make_repository, make_wheel, run
from pages import ROOT

SCRIPT = """
import math, sys
import matplotlib.pyplot as plt
import rfcore as rf

assert rf.__file__.startswith(sys.prefix), rf.__file__
for name in rf.__all__:
    getattr(rf, name)
(beta,) = rf.find_breaks(rf.envs.two_actions(), beta_range=(0, 8), eps=0.01).breakpoints
assert abs(beta - math.log(49)) <= 0.01
print(rf.slider(lambda value: plt.figure(), [0, 1], label="x"))
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    return make_wheel(tmp_path_factory.mktemp("wheel"))


def test_the_wheel_holds_all_of_the_library_and_nothing_else(wheel):
    with zipfile.ZipFile(wheel) as archive:
        shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = [path for path in ROOT.glob("rfcore/**/*.*") if "__pycache__" not in path.parts]
    assert shipped == {path.relative_to(ROOT).as_posix() for path in files}


def test_it_works_when_installed_from_a_wheel(wheel, tmp_path):
    python = install(wheel, tmp_path / "env")
    assert "slider over x" in run(python, "-I", "-c", SCRIPT, cwd=tmp_path)


def test_it_works_when_installed_from_a_git_url(tmp_path):
    python = install(f"git+{make_repository(tmp_path).as_uri()}", tmp_path / "env")
    assert "slider over x" in run(python, "-I", "-c", SCRIPT, cwd=tmp_path)


def test_importing_it_loads_no_dependency_but_numpy_and_scipy():
    script = "import sys, rfcore; print(*{name.partition('.')[0] for name in sys.modules})"
    loaded = set(run(sys.executable, "-c", script).split())
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "PIL", "ipywidgets", "IPython", "tqdm", "gymnasium"}


def test_the_conda_environment_has_what_the_book_declares_and_leaves_little_to_pip():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = {*project["dependencies"], *extras["lab"], *extras["book"], "nbval", "filelock"}
    listed = {name.replace("matplotlib-base", "matplotlib") for name in conda + pip["pip"]}
    assert listed == wanted | {"python=3.11", "pip", "-e ."}
    assert all(name.startswith(("gymnasium", "sphinx-", "-e")) for name in pip["pip"])
