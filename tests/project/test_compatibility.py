"""Programs written for versions 0.1 and 0.2 still run.

Each `names_of_*.txt` lists a version's names as `module:name(arguments)`. "*" marks an argument
that is given by keyword only, and "=" one that has a default.
"""

import inspect
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import rfcore as rf

LISTS = sorted(Path(__file__).parent.glob("names_of_*.txt"))
NAMES = [line for path in LISTS for line in path.read_text(encoding="utf-8").splitlines()]
MODULES = sorted({line.partition(":")[0] for line in NAMES})


@pytest.mark.parametrize("module", MODULES)
def test_each_name_takes_the_arguments_that_it_took(module):
    for line in (line for line in NAMES if line.startswith(f"{module}:")):
        name, _, listed = line.removeprefix(f"{module}:").removesuffix(")").partition("(")
        found = attrgetter(name)(import_module(f"rfcore.{module}"))
        if not listed:
            continue
        arguments, signature = listed.split(", "), inspect.signature(found)
        positional = [a.strip("=") for a in arguments if not a.startswith("*")]
        public = [p for p in signature.parameters.values() if not p.name.startswith("_")]
        signature = signature.replace(parameters=public)
        assert [p.name for p in public[: len(positional)]] == positional, line
        signature.bind(**{a.strip("*="): None for a in arguments})
        signature.bind(**{a.strip("*"): None for a in arguments if not a.endswith("=")})


def test_each_way_of_importing_an_old_module_gives_the_module_itself():
    script = f"""
import sys, rfcore as rf
assert rf.spreadsheet.MAX_LINES == 2_000_000
for name in {MODULES}:
    exec(f"import rfcore.{{name}}")
    module = sys.modules["rfcore." + name]
    assert module is sys.modules[module.__name__] and module.__spec__.name == module.__name__
    package, _, last = f"rfcore.{{name}}".rpartition(".")
    exec(f"from {{package}} import {{last}} as found")
    assert found is eval(f"rf.{{name}}") is (module.dolfin if name == "dolfin" else module)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_solution_with_memory_still_unpacks_into_four():
    from rfcore.solvers.memory.exact import solve_exactly

    coin = rf.MDP.from_outcomes([(0, 0, 0, 0.5, 0), (0, 0, 0, 0.5, 1)], 2)
    solution = solve_exactly(coin, np.array([0.0, 1.0]), False, 10_000)
    targets, costs, rules, size = solution
    assert costs.tolist() == [0.25, 0.75] and solution[0] is targets and len(rules) == 2 < size


def test_what_stands_in_for_screening_still_chooses():
    from rfcore.solvers.closer import CloserFront
    from rfcore.solvers.rough_laws import rough_laws
    from rfcore.solvers.screening import ScreenedFront

    shop = rf.envs.inventory(horizon=3)
    front, best = rf.optimality_front(shop), rf.solve_entrm(shop, 0)
    fields = shop, front.beta_range, front._decisions, 0
    for kind in ScreenedFront, CloserFront:
        assert kind(*fields).maximize(rf.Distribution.mean).value == pytest.approx(best.value)
    assert rough_laws(shop, best.policy[None], 100)[0].mean() == pytest.approx(best.value)
