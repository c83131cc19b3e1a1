"""The students' archive: what it holds, and that it works where nothing else is installed."""

import json
import os
import re
import secrets
import shutil
import signal
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from installation import run
from pages import PAGES, PATIENCE, ROOT
from test_jupyterlab import address_of

from tools import archive


@pytest.fixture
def unpacked(tmp_path):
    folder = tmp_path / "my café"
    shutil.unpack_archive(archive.write(tmp_path / "book.zip"), folder)
    return folder / archive.NAME


def test_it_holds_the_book_and_the_library_and_no_solution(unpacked):
    held = {path.relative_to(unpacked) for path in unpacked.rglob("*") if path.is_file()}
    library = [path for path in ROOT.glob("rfcore/**/*.*") if "__pycache__" not in path.parts]
    assert held >= {path.relative_to(ROOT) for path in PAGES + library}
    assert held >= {Path("start.py"), Path("README.md"), Path("tests/test_dolfin.py")}
    assert held >= {path.relative_to(ROOT) for path in ROOT.glob("tests/engine/**/*.py")}
    for path in held:
        assert "instructor" not in path.parts and path.parts[:2] != ("tests", "assignments")
        if path.suffix in (".ipynb", ".py"):
            content = (unpacked / path).read_bytes()
            assert not re.search(rb"BEGIN (SOLUTION|HIDDEN TESTS)", content), path


def test_the_site_offers_it(site):
    page = (site / "book/appendix/setup.html").read_text(encoding="utf-8")
    assert f'href="../../{archive.NAME}.zip"' in page
    with zipfile.ZipFile(site / f"{archive.NAME}.zip") as offered:
        for name, path in archive.files().items():
            assert offered.read(f"{archive.NAME}/{name}") == path.read_bytes()


def test_start_py_by_itself_says_to_unpack_the_rest(tmp_path):
    alone = shutil.copy(ROOT / "tools/start.py", tmp_path)
    done = subprocess.run([sys.executable, alone], capture_output=True, text=True)
    assert done.returncode == 1 and "Unpack the whole archive" in done.stderr
    assert os.listdir(tmp_path) == ["start.py"]


@pytest.mark.skipif(os.environ.get("CI") != "true", reason="it installs packages: set CI=true")
def test_one_command_opens_the_notebooks_and_another_passes_the_tests(unpacked, tmp_path):
    token = secrets.token_hex()
    env = {key: value for key, value in os.environ.items() if not key.startswith("PYT")}
    env |= dict.fromkeys(["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"], str(tmp_path))
    env |= {"JUPYTER_TOKEN": token}
    start = [sys.executable, "-S", unpacked / "start.py"]  # Without the packages of this Python.
    options, log = ["--no-browser", "--ip=127.0.0.1", "--port=0"], tmp_path / "log"
    with log.open("w") as file:
        output = {"stdout": file, "stderr": file, "start_new_session": True}
        server = subprocess.Popen([*start, *options], cwd=tmp_path, env=env, **output)

    def ask(url, method="GET"):
        request = Request(url, headers={"Authorization": f"token {token}"}, method=method)
        return build_opener(ProxyHandler({})).open(request)

    try:
        address = address_of(server, log, patience=4 * PATIENCE)
        assert "/lab/tree/book/index.ipynb" in ask(address).url
        assert json.load(ask(f"{address}/api/contents/book/index.ipynb"))["type"] == "notebook"
        ask(f"{address}/api/shutdown", "POST")
        assert server.wait(PATIENCE) == 0 and "Trying others" not in log.read_text()
    finally:
        if server.poll() is None:
            os.killpg(server.pid, signal.SIGTERM)

    run(unpacked / ".venv/bin/jupyter-execute", "book/01-risk.ipynb", cwd=unpacked, env=env)
    assert not list(unpacked.glob(".venv/lib/*/site-packages/pandas"))  # Only the tests need it.
    # Every test file must import there. The project's own run covers the slow ones.
    quick = "readers or pictures or engine or rfcore/"
    report = run(*start, "test", "-q", "-k", quick, cwd=tmp_path, env=env)
    assert re.search(r"\d{3} passed", report), report
    assert "Installing" not in run(*start, "test", "--version", cwd=tmp_path, env=env)
    shutil.rmtree(unpacked / ".venv")  # pytest would keep it, and it is large.
