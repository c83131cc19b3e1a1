"""Run a student's tests with pytest, on a right version of their module and on wrong ones."""

import io
import os
import sys
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial, wraps
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest import mock

import rfcore as rf

from .verdicts import expect

#: A version of a module: its functions, by name.
Version = dict[str, Callable[..., Any]]

# No configuration, plugin or conftest.py is read: none of them is handed in.
OPTIONS = [
    *("-c", os.devnull, "--noconftest", "--import-mode=importlib", "--capture=no", "--color=no"),
    *("--exitfirst", "--continue-on-collection-errors", "--tb=short"),
    *(f"-pno:{name}" for name in ("cacheprovider", "faulthandler", "unraisableexception")),
]


def terse(function: Callable[..., Any], *words: str) -> Callable[..., Any]:
    """The same function, but its errors say only those of `words` that they said before.

    A test that asks for more of a message than the task promises would fail in the marking.
    """

    def wrapped(*args: Any, **kwargs: Any) -> Any:
        try:
            return function(*args, **kwargs)
        except ValueError as error:
            raise ValueError(" ".join(word for word in words if word in str(error))) from None

    return wrapped


def altered(right: Version, changes: Version) -> Version:
    """`right` with some functions replaced. They keep their signatures and docstrings."""
    return right | {name: wraps(right[name])(partial(new)) for name, new in changes.items()}


def must_pass(file: Path, version: Version, message: str) -> None:
    """Expect the tests in `file` to pass a right version."""
    results = _run(file, version)
    expect(not results.failure, f"{message}\n{results.failure}")
    expect(results.passed, "pytest ran no test. A test is a function whose name starts with test_.")


def passes(file: Path, version: Version) -> bool:
    results = _run(file, version)
    return results.passed > 0 and not results.failure


def must_fail(file: Path, right: Version, planted: dict[str, Version]) -> None:
    """Expect the tests to fail each planted version, which replaces some of the right functions."""
    missed = [fault for fault in planted if not _run(file, altered(right, planted[fault])).failure]
    expect(
        not missed,
        f"Your tests catch {len(planted) - len(missed)} of the {len(planted)} planted faults. "
        "They all pass a version in which:" + "".join(f"\n- {fault}" for fault in missed),
    )


class _Results:
    """A pytest plugin that notes how many tests passed, and the first failure."""

    passed, failure = 0, ""

    def pytest_collectreport(self, report: Any) -> None:
        if report.failed and not self.failure:
            self.failure = report.longreprtext or report.nodeid

    def pytest_runtest_logreport(self, report: Any) -> None:
        self.passed += report.passed and report.when == "call"
        self.pytest_collectreport(report)


def _run(file: Path, version: Version) -> _Results:
    """Run test_NAME.py while `rfcore.NAME` holds the functions of `version`, and nothing else."""
    expect(find_spec("pytest"), "This check needs pytest. Run `%pip install pytest` in a new cell.")
    import pytest

    name, results = file.stem.removeprefix("test_"), _Results()
    stand_in = ModuleType(f"rfcore.{name}")
    vars(stand_in).update(version)
    own = sys.modules.get(stand_in.__name__)
    sys.modules[stand_in.__name__] = stand_in
    try:
        with (
            mock.patch.object(rf, name, stand_in, create=True),
            mock.patch.dict(os.environ, PYTEST_DISABLE_PLUGIN_AUTOLOAD="1", PYTEST_ADDOPTS=""),
            redirect_stdout(io.StringIO()),
            redirect_stderr(io.StringIO()),
        ):
            status = pytest.main([str(file), f"--rootdir={file.parent}", *OPTIONS], [results])
    finally:
        sys.modules.pop(file.stem, None)
        del sys.modules[stand_in.__name__]
        if own:
            sys.modules[stand_in.__name__] = own
    if status == pytest.ExitCode.INTERRUPTED:  # pytest swallowed the stop button.
        raise KeyboardInterrupt
    return results
