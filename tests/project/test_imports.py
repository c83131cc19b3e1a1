"""Imports run one way. Every import counts: in a function, for types only, or by its name."""

import ast
import graphlib
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

ROOT = Path(__file__).parents[2]
LAYERS = [
    "_engine.common",
    "_engine.laws _engine.models",
    "distribution measures mdp envs",
    "_engine.one_beta",
    "planning returns",
    "_engine.every_beta",
    "breaks dolfin gpi front proxies bounds",
    "solvers readers",
    "pictures",
    "course",
    "_compat",
]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "rfcore").rglob("*.py")
}


def imports_of(module):
    package = module if FILES[module].stem == "__init__" else module.rpartition(".")[0]
    names = set()
    for node in ast.walk(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            members = (f"{source}.{alias.name}" for alias in node.names)
            names |= {member if member in FILES else source for member in members}
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            names.add(resolve_name(getattr(node.args[0], "value", ""), package))
    return names & FILES.keys()


GRAPH = {module: imports_of(module) for module in FILES}


def layer(module):
    """The package's own face stands over all the rest, but for `course`, which is its user."""
    if module == "rfcore":
        return LAYERS.index("course")
    inside = [any(f"{module}.".startswith(f"rfcore.{x}.") for x in row.split()) for row in LAYERS]
    return inside.index(True)


def test_each_layer_imports_only_from_those_under_it():
    assert "rfcore.gpi" in GRAPH["rfcore.front"]
    for module in GRAPH.keys() - {"rfcore"}:
        assert [x for x in GRAPH[module] if layer(x) > layer(module)] == [], module


def test_there_is_no_cycle():
    assert len(list(graphlib.TopologicalSorter(GRAPH).static_order())) == len(FILES)


def test_the_package_loads_only_numpy_and_scipy():
    script = "import sys, rfcore; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True)
    loaded = {name.partition(".")[0] for name in run.stdout.split()}
    assert "scipy" in loaded
    assert not loaded & {"matplotlib", "pandas", "ipywidgets", "IPython", "tqdm", "gymnasium"}
