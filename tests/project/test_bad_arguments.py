"""Whatever takes a model or a front says so when it is given something else."""

import inspect

import pytest

import rfcore as rf

FUNCTIONS = [f for f in map(vars(rf).get, rf.__all__) if inspect.isfunction(f)]
OTHERS = {"beta_range": (-1, 0), "betas": [-1], "beta_min": -1, "measure": rf.Distribution.mean}
WANTED = {"mdp": "expected an MDP, not tuple", "front": "expected a Front, not tuple"}


@pytest.mark.parametrize(
    "function", [f for f in FUNCTIONS if next(iter(inspect.signature(f).parameters)) in WANTED]
)
def test_two_bets_are_neither_a_model_nor_a_front(function):
    first, *rest = inspect.signature(function).parameters.values()
    needed = [p.name for p in rest if p.default is p.empty]
    with pytest.raises(ValueError, match=WANTED[first.name]):
        function(rf.envs.two_actions(), *(OTHERS.get(name, 0.5) for name in needed))


def test_a_measure_must_be_a_function():
    front = rf.optimality_front(rf.envs.inventory(horizon=2))
    for use in front.maximize, front.minimize, front.scores, lambda x: front.compare({"a": x}):
        with pytest.raises(ValueError, match="must be a function of a law"):
            use(0.05)
    with pytest.raises(ValueError, match="must be a function of a law"):
        rf.solve_nested(front.mdp, 0.05)
