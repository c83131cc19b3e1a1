"""Risk-sensitive planning with entropic risk measures.

The files of this folder are the method of Marthe et al. (2025). Read them in this order:

- Laws: `distribution`, `measures`.
- Models: `mdp`, `envs`.
- One β: `planning`, `returns`.
- Every β: `breaks`, `dolfin`, `front`.
- Choosing a policy: `gpi`.
- What follows from it: `proxies`, `bounds`.

They stand on `_engine`, which holds checks, rounding rules and array layout, and which you need
not open. The other folders build on the method: `solvers` goes past the paper, `readers` loads
models, `pictures` draws, and `course` checks the assignments.
"""

from contextlib import suppress
from importlib import import_module
from os.path import abspath
from typing import TYPE_CHECKING, Any

from . import _compat, envs
from ._engine.common.caveats import AccuracyWarning, AmbiguityWarning, ProjectionWarning
from ._engine.common.tables import Table
from .bounds import cauchy_bound, stability_interval
from .breaks import Breaks, find_breaks, safe_interval
from .distribution import Distribution
from .dolfin import dolfin
from .front import Front
from .gpi import Choice
from .mdp import MDP
from .measures import chernoff_bound, cvar, entrm, evar, threshold_probability, value_at_risk
from .pictures.source import show_source
from .planning import Plan, evaluate_entrm, solve_entrm
from .proxies import chernoff_on_front, evar_on_front
from .readers.csv_files import read_csv
from .readers.gym import from_gymnasium
from .returns import return_distribution
from .solvers.baselines import GridPlans, solve_grid, solve_nested
from .solvers.exact import exact_breaks
from .solvers.fronts import optimality_front
from .solvers.memory import MemoryPlan, optimal_cvar, optimal_threshold_probability, optimal_var
from .solvers.proxy_grids import chernoff_on_grid, evar_grid, evar_on_grid
from .solvers.proxy_search import solve_chernoff, solve_evar
from .solvers.simulation import simulate

if TYPE_CHECKING:
    from .pictures import plot
    from .pictures.sliders import slider

__all__ = [
    "AccuracyWarning", "AmbiguityWarning", "Breaks", "Choice", "Distribution", "Front", "GridPlans",
    "MDP", "MemoryPlan", "Plan", "ProjectionWarning", "Table", "cauchy_bound", "chernoff_bound",
    "chernoff_on_front", "chernoff_on_grid", "cvar", "dolfin", "entrm", "envs", "evaluate_entrm",
    "evar", "evar_grid", "evar_on_front", "evar_on_grid", "exact_breaks", "find_breaks",
    "from_gymnasium", "optimal_cvar", "optimal_threshold_probability", "optimal_var",
    "optimality_front", "plot", "read_csv", "return_distribution", "safe_interval", "simulate",
    "slider", "solve_chernoff", "solve_entrm", "solve_evar", "solve_grid", "solve_nested",
    "show_source", "stability_interval", "threshold_probability", "value_at_risk",
]  # fmt: skip


_compat.install()

# Your own modules, in the working directory's my_rfcore, import as rfcore.NAME: see `course`.
with suppress(OSError):  # The working directory may have been deleted.
    __path__.append(abspath("my_rfcore"))


def __getattr__(name: str) -> Any:
    """Pictures load Matplotlib, so they are imported on first use."""
    if name == "slider":
        return import_module(".pictures.sliders", __name__).slider
    if name in _compat.MODULES:
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
