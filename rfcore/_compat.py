"""Old paths and old names, so that programs and pickles made with earlier versions still work.

Nothing in the library uses this file, and a new program needs nothing from it.
"""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec
from operator import itemgetter
from types import ModuleType
from typing import Any, NamedTuple

from ._engine.common import caveats
from ._engine.common.checks import Bools, Floats, Ints
from ._engine.every_beta.rivals import Rivals
from ._engine.laws.atoms import common_atoms
from ._engine.models.building import checked_step
from ._engine.models.from_rows import Rows, outline_of_rows
from ._engine.models.step import Columns, Step
from .breaks import evaluate
from .distribution import Distribution, atoms_of
from .front import Front
from .mdp import MDP
from .returns import return_distribution
from .solvers.memory import rounded

#: `rfcore.<key>` is the module `rfcore.<value>`.
MODULES = {
    # Version 0.1 had a single folder.
    "arrays": "_engine.models.array_layouts",
    "baselines": "solvers.baselines",
    "checks": "_engine.common.checks",
    "csv_files": "readers.csv_files",
    "csv_layout": "readers.csv_layout",
    "exact": "solvers.exact",
    "gym": "readers.gym",
    "memory": "solvers.memory",
    "plot": "pictures.plot",
    "progress": "_engine.common.progress",
    "proxy_search": "solvers.proxy_search",
    "rows": "_engine.models.from_rows",
    "simulation": "solvers.simulation",
    "sliders": "pictures.sliders",
    "spreadsheet": "readers.spreadsheet",
    "step": "_engine.models.step",
    "tables": "_engine.common.tables",
    "ties": "_engine.models.ties",
    # Version 0.2 screened policies before GPI. What stands in for that is below.
    "solvers.closer": "_compat",
    "solvers.rough_laws": "_compat",
    "solvers.screening": "_compat",
    # Its pickles name these.
    "_engine.atoms": "_engine.laws.atoms",
    "_engine.caching": "_engine.every_beta.law_cache",
    "_engine.caveats": "_engine.common.caveats",
    "_engine.decisions": "_engine.every_beta.decisions",
    "_engine.step": "_engine.models.step",
    "_engine.tables": "_engine.common.tables",
}

#: (a module, names that have left it, the module that has them)
NAMES = [
    ("_engine.common.checks", "is_series is_frame", "_engine.common.pandas_objects"),
    ("_engine.common.checks", "matched_probs", "_engine.laws.law_input"),
    ("_engine.models.from_rows", "columns_from_rows", "_compat"),
    ("breaks", "Actions", "_compat"),
    ("distribution", "common_support", "_compat"),
    ("mdp", "MAX_DECISIONS MAX_HORIZON", "_engine.models.building"),
    ("measures", "entropic_mean usable_beta without_traces", "_engine.common.entropic"),
    ("planning", "q_values return_range start_value", "_engine.one_beta.q_values"),
    ("planning", "best_pairs", "_engine.models.ties"),
    ("proxies", "MAX_POINTS chernoff_on_grid evar_grid evar_on_grid", "solvers.proxy_grids"),
    ("readers.csv_files", "MAX_RESCALING", "_engine.common.checks"),
    ("returns", "ProjectionWarning", "_engine.common.caveats"),
    ("returns", "ATOM_BUDGET", "_engine.one_beta.law_building"),
    ("solvers.exact", "FIT MANY_NODES FEW_NODES BATCH SCREEN_RUNS", "solvers.exact.fitting"),
    ("solvers.exact", "TIE", "solvers.exact.crossings"),
    ("solvers.exact", "CROWD", "_compat"),
    ("solvers.exact", "PART", "solvers.exact.induction"),
    ("solvers.exact", "TINY", "solvers.exact.bellman"),
    ("solvers.exact", "optimality_front", "solvers.fronts"),
    ("solvers.memory", "Needs", "solvers.memory.exact"),
    ("solvers.memory", "Reader", "solvers.memory.targets"),
    ("solvers.memory.rounded", "Outlook", "_compat"),
    ("solvers.proxy_search", "BATCH", "solvers.squeeze"),
]


CROWD = 4  # it tuned the exact front


class Actions(Rivals):
    """`Rivals`, made from `Distribution`s."""

    def __init__(self, laws: Sequence[Distribution]) -> None:
        super().__init__(atoms_of(laws))

    def compare(self, beta: float) -> tuple[Floats, tuple[float, float]]:
        """The EntRM of every law, and the interval on which the best stays best."""
        return self.entrm(beta), evaluate(self, beta)[2:]


def common_support(laws: Sequence[Distribution]) -> tuple[Floats, Floats]:
    """All the atoms of several laws, and a matrix with each law's probabilities in a row."""
    values, _, probs, _ = common_atoms(atoms_of(laws))
    return values, probs


def columns_from_rows(
    tables: list[Rows], terminal: list[Any]
) -> tuple[list[Columns], Sequence[Hashable], Sequence[Hashable]]:
    """The columns of each step's rows, then the labels of the states and of the actions."""
    return outline_of_rows(tables, terminal)[:3]


class Outlook(NamedTuple):
    """`ReturnLimits`, with the names that its fields had."""

    sure: Floats
    hope: Floats
    top: Floats
    safe: Ints
    bold: Ints
    useful: Bools


class ScreenedFront(Front):
    """A `Front`. Like any other, it scores every policy."""


@dataclass(frozen=True, eq=False, repr=False)
class CloserFront(ScreenedFront):
    """A short list that takes a second look wherever a new one would."""

    _second_look: bool = True


def rough_laws(mdp: MDP, policies: Ints, points: int) -> list[Distribution]:
    """The return laws of `policies[k, step, state]`."""
    with caveats.projections_muted():
        return [return_distribution(mdp, p, max_atoms=max(points, 20_000)) for p in policies]


class _Finder:
    """Lets `import rfcore.step` give the very module that `rfcore._engine.models.step` is."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, old = name.partition(".")
        return ModuleSpec(name, self) if package == "rfcore" and old in MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        old = module.__name__.partition(".")[2]
        sys.modules[module.__name__] = import_module(f"rfcore.{MODULES[old]}")


def _moved_name(module: str, name: str) -> Any:
    if f"{module}.{name}" in MODULES:
        return import_module(f"rfcore.{module}.{name}")
    for old, names, new in NAMES:
        if old == module and name in names.split():
            return getattr(import_module(f"rfcore.{new}"), name)
    raise AttributeError(f"module 'rfcore.{module}' has no attribute {name!r}")


def install() -> None:
    """Make the old paths work. The finder goes first, ahead of files left by an older copy."""
    sys.meta_path.insert(0, _Finder())
    for module in {"solvers", *(module for module, _, _ in NAMES)}:
        vars(import_module(f"rfcore.{module}"))["__getattr__"] = partial(_moved_name, module)
    Step.from_columns = staticmethod(checked_step)  # type: ignore[attr-defined]
    for i, field in enumerate(Outlook._fields):
        setattr(rounded.ReturnLimits, field, property(itemgetter(i)))
