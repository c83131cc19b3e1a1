"""The appendix "Inside rfcore" is true: its examples pass, and its map fits the package."""

import re
import subprocess
import sys

from pages import BOOK, ROOT

PAGE = (BOOK / "appendix/inside.md").read_text(encoding="utf-8")
PACKAGE = ROOT / "rfcore"


def test_the_examples_pass_when_saved_as_the_page_says(tmp_path):
    files = re.findall(r"(?s):caption: (\S+)\n\n(.*?)```", PAGE)
    (tmp_path / "my_rfcore").mkdir()
    for name, code in files:
        (tmp_path / name).write_text(code, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "my_rfcore", "-W", "error"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert f"{PAGE.count('def test_')} passed" in run.stdout, run.stdout
    assert len(files) == 6


def test_the_map_and_the_package_give_one_reading_order():
    table = PAGE[PAGE.index("| File") : PAGE.index("Four words")]
    order = re.findall(r"`(\w+)\.py`", table)
    assert sorted(order) == sorted(path.stem for path in PACKAGE.glob("[a-z]*.py"))
    docstring = (PACKAGE / "__init__.py").read_text(encoding="utf-8").split("\n\n")[2]
    assert re.findall(r"`(\w+)`", docstring) == order
    folders = {path.parent.name for path in PACKAGE.glob("*/__init__.py")}
    assert set(re.findall(r"\| `(\w+)/` \|", PAGE)) == folders
