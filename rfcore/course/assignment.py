"""One student's work on one assignment: the checks' verdicts, and the score that they add up to."""

import io
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from types import ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from .._engine.common.caveats import AccuracyWarning
from .modules import Folder, look_over
from .planted import Version, altered, must_fail, must_pass, passes
from .verdicts import Mistake, Waiting, explain, say

#: Makes wrong versions of a module by wrapping its functions, so that it shows no solution.
Planter = Callable[[SimpleNamespace], dict[str, Version]]


class Assignment:
    """The checks of a notebook. In `namespace`, its globals, task k is checked by `_check_k(rng)`.

    `points` gives what each coding task is worth, and `written` what the others are worth in all.
    `module` names the module that the student writes, and `functions` gives the parameters of each
    function that it must have. Tests may also import its `classes`.
    """

    def __init__(
        self,
        namespace: dict[str, Any],
        points: dict[int, int],
        written: int,
        module: str,
        functions: dict[str, str],
        classes: tuple[str, ...] = (),
    ) -> None:
        self.namespace, self.points, self.written = namespace, points, written
        self.module, self.functions, self.classes = module, functions, classes
        self.folder = Folder(namespace.setdefault("_saved_cells", {}))  # This cell may run twice.
        self.failures: dict[int, Exception] = {}  # from each task's latest check
        self.passed_at_first: dict[int, bool] = {}
        self.outside_files: set[str] = set()
        self.advice = ""  # A check may leave this, to be shown under its verdict.
        if "get_ipython" in namespace:
            register = namespace["get_ipython"]().register_magic_function
            register(self.save, "cell", "rfcore")
            register(self.misplaced, "line", "%rfcore")  # How IPython reads it further down a cell.

    def check(self, task: int) -> None:
        """Try your answer to a task on varied inputs, and say how it went."""
        if task not in self.points:
            say(f"There is no check for task {task!r}. These have one: {list(self.points)}.")
            return
        error = self._try(task)
        self.passed_at_first.setdefault(task, error is None)
        self.outside_files |= self.folder.not_handed_in()
        self.failures.pop(task, None)
        if error is not None:
            undone = isinstance(error, NotImplementedError)
            self.failures[task] = Mistake("not done") if undone else error
        if isinstance(error, Mistake):
            say(f"Task {task} {_verdict(error)}. {error}")
        elif error is None or isinstance(error, NotImplementedError | Waiting):
            say(f"Task {task} {_verdict(error)}. {self.advice}".strip())
        else:
            say(f"Task {task} {_verdict(error)}: it stopped with an error.")
            explain(error, self.namespace, self.folder.path)

    def provisional_score(self) -> None:
        """Run every check again, add up the points, and say why marking might give fewer."""
        earned, mended = 0, []
        for task, worth in self.points.items():
            with redirect_stdout(io.StringIO()):
                error = self._try(task)
            points, verdict = worth if error is None else 0, _verdict(error)
            if points and not self.passed_at_first.get(task):
                mended.append(task)
                if task in self.failures:
                    points, verdict = 0, f"passes here, but did not at check({task})"
            earned += points
            print(f"{points} of {worth}: task {task} {verdict}")
        print(f"Provisional score: {earned} of {sum(self.points.values())} points for code.")
        print(f"The written tasks are worth {self.written} more, and are marked by a person.")
        say(
            "Marking can give less. It runs your saved cells afresh, from top to bottom, tries "
            "other inputs too, stops slow cells, and installs nothing."
        )
        if mended:
            say(
                f"No fresh run has confirmed task{'s' * (len(mended) > 1)} "
                f"{', '.join(map(str, mended))}. Restart the kernel and run all the cells. If this "
                "message stays, move everything that the answer uses above its first check."
            )
        for file in sorted(self.outside_files | self.folder.not_handed_in()):
            say(
                f"You import {file}, but only the notebook is handed in. An answer that needs "
                "this file earns nothing, unless a %%rfcore cell above its check saves it."
            )

    @contextmanager
    def needs(self, tasks: str) -> Iterator[None]:
        """Let the notebook go on past an experiment that uses unfinished answers."""
        try:
            yield
        except Exception as error:
            unsaved = isinstance(error, ImportError) and error.name == f"rfcore.{self.module}"
            if unsaved or isinstance(error, NotImplementedError):
                print(f"Come back to this cell when you have done {tasks}.")
            else:
                print(f"This cell stopped with an error. It rests on {tasks}.")
                explain(error, self.namespace, self.folder.path)

    def save(self, line: str, cell: str) -> None:
        """%%rfcore NAME.py: save the rest of this cell, so that it imports as rfcore.NAME."""
        file = line.strip()
        name = file.removesuffix(".py")
        try:
            if not self.folder.save(file, cell):
                print(f"{file} is not written yet.")
                return
            print(f"Saved {self.folder.path.name}/{file}.")
            if not name.startswith("test_"):
                self.folder.load(name)
                print(f"It imports as rfcore.{name}.")
        except Mistake as mistake:
            say(str(mistake))
        except Exception as error:
            explain(error, self.namespace, self.folder.path)

    def misplaced(self, line: str) -> None:
        """Stop a cell that has something above its %%rfcore, and forget what it saved before."""
        from IPython.core.error import UsageError

        self.folder.cells.pop(line.strip(), None)
        raise UsageError("Nothing was saved. %%rfcore must be the very first line of its cell.")

    def own_module(self) -> ModuleType:
        """The student's module, once its names, types and examples have been looked over."""
        module = self.folder.load(self.module)
        look_over(module, self.functions)
        return module

    def check_tests(
        self, after: int, twin: Callable[[SimpleNamespace], Version], plant: Planter
    ) -> None:
        """Try the student's tests on their own module, which task `after` checks.

        `twin` makes a second right version, which differs wherever the task leaves a choice. It
        shows up tests that would fail the implementation that marking uses.
        """
        file = self.folder.saved(f"test_{self.module}.py")
        if self._try(after) is not None:
            raise Waiting(after)
        module = self.folder.load(self.module)
        own = {name: getattr(module, name) for name in self.functions}
        own |= {name: vars(module).get(name) or self.namespace[name] for name in self.classes}
        must_pass(
            file,
            own,
            "Your tests fail your own module, which passes its check. Look first for a slip in "
            f"the test below. Of the module, it can see only {', '.join(own)}.",
        )
        must_pass(
            file,
            altered(own, twin(SimpleNamespace(**own))),
            "Your tests fail a right version that differs a little from yours. Ask only for what "
            f"task {after} promises, in errors' messages too, and allow for rounding.",
        )
        must_fail(file, own, plant(SimpleNamespace(**own)))

    def mark_tests(self, right: Version, plant: Planter, older: Version | None = None) -> None:
        """For marking: try the student's tests on a right implementation that is not theirs.

        Tests that do not pass it may be meant for `older`, which an earlier wording asked for.
        """
        if f"test_{self.module}.py" not in self.folder.cells:
            raise Mistake("not done")
        file = self.folder.saved(f"test_{self.module}.py")
        try:
            must_pass(file, right, "Your tests fail a right implementation.")
        except Mistake:
            if older is None or not passes(file, older):
                raise
            right = older
        must_fail(file, right, plant(SimpleNamespace(**right)))

    def marking(self, task: int, seed: int) -> Callable[[Callable[..., None]], None]:
        """For marking: run the check on other inputs, then the further tests that it decorates."""

        def run(further_tests: Callable[..., None]) -> None:
            if task in self.failures:
                raise self.failures[task]
            rng = np.random.default_rng(seed)
            with _harmless_warnings():
                self.namespace[f"_check_{task}"](rng)
                further_tests(rng)

        return run

    def _try(self, task: int) -> Exception | None:
        self.advice = ""
        try:
            with _harmless_warnings():
                self.namespace[f"_check_{task}"](np.random.default_rng(task))
        except Exception as error:
            return error
        return None


@contextmanager
def _harmless_warnings() -> Iterator[None]:
    """nbgrader fails a cell that writes to stderr. And the checks choose narrow ranges of β."""
    with redirect_stderr(sys.stdout), warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        yield


def _verdict(error: Exception | None) -> str:
    if error is None:
        return "passes its check"
    if isinstance(error, Waiting):
        return f"is waiting for task {error}"
    return "is not done yet" if isinstance(error, NotImplementedError) else "is not right yet"
