"""A student's own modules: saved from cells, imported as `rfcore.name`, and looked over.

They live in `my_rfcore`, beside the notebook. `import rfcore` puts that folder last on the
package's path, so nothing is written among the library's files, and nothing can hide one.
"""

import doctest
import importlib
import inspect
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import rfcore as rf

from .verdicts import Mistake, expect

STUB = "# YOUR CODE HERE\nraise NotImplementedError()"


class Folder:
    """The student's folder. `cells` has the text of each file's cell, as it was last run."""

    def __init__(self, cells: dict[str, str]) -> None:
        self.path, self.cells = Path(rf.__path__[-1]), cells

    def save(self, file: str, text: str) -> bool:
        """Write a cell to its file, unless the cell is still a stub. Say whether it was written."""
        _check_name(file)
        self.cells.pop(file, None)
        if text.strip() == STUB:
            return False
        self.cells[file] = text = text.rstrip() + "\n"
        target, last_saved = self.path / file, self.path / ".saved" / f"{file}.txt"
        if target.exists() and _read(target) not in (text, _read(last_saved)):
            raise self._edited(file)
        last_saved.parent.mkdir(parents=True, exist_ok=True)
        for path in target, last_saved:
            path.write_text(text, encoding="utf-8")
        # Python would trust these after an edit of the same length within the same second.
        for compiled in self.path.glob(f"__pycache__/{target.stem}.*"):
            compiled.unlink()
        return True

    def saved(self, file: str) -> Path:
        """The file of a cell. Only the cell is handed in, so the two must agree."""
        if file not in self.cells:
            raise NotImplementedError
        expect((self.path / file).exists(), f"{file} is gone. Run its cell again.")
        if _read(self.path / file) != self.cells[file]:
            raise self._edited(file)
        return self.path / file

    def load(self, name: str) -> ModuleType:
        """Import `rfcore.name` afresh."""
        self.saved(f"{name}.py")
        sys.modules.pop(f"rfcore.{name}", None)
        vars(rf).pop(name, None)
        importlib.invalidate_caches()
        return importlib.import_module(f"rfcore.{name}")

    def not_handed_in(self) -> set[str]:
        """The imported files, here or beside the notebook, that no cell has saved so far."""
        loaded = [getattr(module, "__dict__", {}) for module in list(sys.modules.values())]
        files = [os.path.split(str(names.get("__file__"))) for names in loaded]
        here, beside = str(self.path), str(self.path.parent)
        return {
            name
            for folder, name in files
            if folder == beside or (folder == here and name not in self.cells)
        }

    def _edited(self, file: str) -> Mistake:
        return Mistake(
            f"{self.path.name}/{file} was changed outside this notebook, and is left as it is. "
            "Only the notebook is handed in. To keep the changes, copy the whole file into its "
            "cell, under the first line. To drop them, delete the file. Then run the cell again."
        )


def _read(path: Path) -> str | None:
    return path.read_text("utf-8", "replace").rstrip() + "\n" if path.exists() else None


def _check_name(file: str) -> None:
    expect(
        re.fullmatch(r"[a-z][a-z0-9_]*\.py", file),
        f"After %%rfcore comes a file's name in small letters, such as my_idea.py, not {file!r}.",
    )
    name = file.removesuffix(".py")
    found = find_spec(f"rfcore.{name}")  # which may be the student's own, from an earlier run
    taken = name in rf.__all__ or found and Path(found.origin or "").parent != Path(rf.__path__[-1])
    expect(not taken, f"rfcore already has something called {name}, so {file} was not saved.")


def look_over(module: ModuleType, functions: dict[str, str]) -> None:
    """Expect these functions, with these parameters, each with types and an example that runs."""
    expect(module.__doc__, "Begin the module with a docstring that says what it is for.")
    for name, parameters in functions.items():
        function = getattr(module, name, None)
        if not inspect.isfunction(function):
            raise Mistake(f"{module.__name__} should define a function {name}({parameters}).")
        signature = inspect.signature(function)
        expect(
            ", ".join(signature.parameters) == parameters,
            f"The parameters of {name} should be called {parameters}, in that order.",
        )
        bare = [p.name for p in signature.parameters.values() if p.annotation is p.empty]
        expect(not bare, f"In {name}, give a type to {', '.join(bare)}, as in `x: float`.")
        expect(
            signature.return_annotation is not signature.empty,
            f"Say what type {name} returns, with -> after its parameters.",
        )
        parser, text = doctest.DocTestParser(), function.__doc__ or ""
        test = parser.get_doctest(text, dict(vars(module)), name, None, None)
        expect(
            any(name in example.source for example in test.examples)
            and any(example.want for example in test.examples),
            f"Give {name} a docstring with an example: a line that starts with >>> and calls it, "
            "and under that line what Python prints.",
        )
        _run_example(test)


def _run_example(test: doctest.DocTest) -> None:
    what = f"The example of {test.name}"
    try:
        _, tried = doctest.DebugRunner(verbose=False).run(test)
    except doctest.UnexpectedException as stop:
        stop.exc_info[1].add_note(f"{what} stopped at:\n>>> {stop.example.source.strip()}")
        raise stop.exc_info[1] from None
    except doctest.DocTestFailure as wrong:
        source, want = wrong.example.source, wrong.example.want
        shown = f">>> {source}Expected: {want}Got: {wrong.got.rstrip() or 'nothing'}"
        raise Mistake(f"{what} does not print what it says.\n{shown}") from None
    expect(tried, f"{what} is skipped. Let it run.")
