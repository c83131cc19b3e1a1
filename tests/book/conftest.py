import json
import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from installation import install, make_wheel
from pages import PATIENCE
from playwright.sync_api import expect, sync_playwright

from tools.build_site import build
from tools.chromium import find_chromium


@pytest.fixture(scope="session")
def site():
    """The folder of the site, which is built first if any source has changed."""
    return build()


@pytest.fixture(scope="session")
def site_url(site):
    """The site served under a path, as on GitHub Pages."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{site.name}/"
        server.shutdown()


@pytest.fixture(scope="session")
def chromium():
    path = find_chromium()
    if path is None and os.environ.get("CI") == "true":
        pytest.fail("CI requires the browser tests, and Chromium was not found")
    if path is None:
        pytest.skip("Chromium was not found, so the browser tests did not run")
    return path


@pytest.fixture(scope="module")
def browser(chromium):
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        browser = playwright.chromium.launch(executable_path=chromium, args=flags, timeout=0)
        new_page = browser.new_page

        def patient_page(**options):
            page = new_page(**options)
            page.set_default_timeout(1000 * PATIENCE)
            return page

        browser.new_page = patient_page
        expect.set_options(timeout=1000 * PATIENCE)
        yield browser


@pytest.fixture(scope="session")
def reader(tmp_path_factory):
    """Environment variables under which Jupyter's kernel has rfcore[lab] and nothing else."""
    folder = tmp_path_factory.mktemp("reader")
    python = install(make_wheel(folder), folder / "env", extras=["lab"])
    kernel = folder / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    argv = [str(python), "-E", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel.write_text(json.dumps({"argv": argv, "display_name": "Python 3", "language": "python"}))
    # Jupyter copies any kernel that it finds in IPYTHONDIR to the user's own folder.
    own = dict.fromkeys(["JUPYTER_PATH", "JUPYTER_DATA_DIR"], str(folder))
    return own | {"IPYTHONDIR": str(folder / "ipython")}
