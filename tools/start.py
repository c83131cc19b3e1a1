"""Open the notebooks in JupyterLab:  python start.py
Or run rfcore's tests:               python start.py test

The first run of each installs what it needs in the folder .venv, beside this file.
Further arguments go to JupyterLab or to pytest.
"""

# This file sits at the top of the students' archive. It uses only the standard library, and no
# syntax that would stop an old Python from saying that it is too old.
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ENVIRONMENT = HERE / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
FOR_NOTEBOOKS = ["-e", ".[lab]"]
FOR_TESTS = ["hypothesis", "mpmath", "pandas"]
PINS = "requirements/book.txt"


def run(*command: object) -> int:
    """Run a command here, as if the environment had been activated."""
    path = str(PYTHON.parent) + os.pathsep + os.environ.get("PATH", "")
    variables = dict(os.environ, PATH=path, JUPYTER_PREFER_ENV_PATH="1")
    process = subprocess.Popen([str(word) for word in command], cwd=HERE, env=variables)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # The command gets Ctrl-C too, and decides what it means.
            pass


def install(packages: "list[str]", record: str) -> None:
    """Install packages, unless the file `record` says that this folder has them at these pins."""
    stamp, wanted = ENVIRONMENT / record, os.fsencode(HERE) + (HERE / PINS).read_bytes()
    if PYTHON.exists() and stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Installing in .venv. This needs the network, and takes a few minutes, once.", flush=True)
    if run(sys.executable, "-m", "venv", ENVIRONMENT):
        sys.exit("Python could not make .venv. On Debian or Ubuntu: sudo apt install python3-venv")
    pip = [PYTHON, "-m", "pip", "install", "--disable-pip-version-check", "--only-binary=:all:"]
    if run(*pip, "-c", PINS, *packages):
        print("The book's own versions could not be installed. Trying others.", flush=True)
        if run(*pip, *packages):
            sys.exit("The installation failed: see above. Check the network, and run this again.")
    run(PYTHON, "-c", "import matplotlib.pyplot")  # Or its font notice would land in a notebook.
    stamp.write_bytes(wanted)


def main() -> int:
    arguments = sys.argv[1:]
    if arguments[:1] in (["-h"], ["--help"]):
        print(__doc__)
        return 0
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Python 3.11 or later is needed, and this is " + sys.version.split()[0])
    if not (HERE / PINS).exists():
        sys.exit("Unpack the whole archive first, and run the start.py at the top of it.")
    install(FOR_NOTEBOOKS, "started")
    if arguments[:1] == ["test"]:
        install(FOR_TESTS, "tested")
        return run(PYTHON, "-m", "pytest", *arguments[1:])
    first_page = "--LabApp.default_url=/lab/tree/book/index.ipynb"
    return run(PYTHON, "-m", "jupyterlab", "--allow-root", first_page, *arguments)


if __name__ == "__main__":
    sys.exit(main())
