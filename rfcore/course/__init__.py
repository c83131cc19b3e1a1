"""What the assignments' notebooks share. It is no part of the method, and holds no solution.

- `verdicts`: how a check says what is wrong.
- `assignment`: `check`, `needs` and `provisional_score`.
- `modules`: `%%rfcore`, which saves a cell as a module of the package.
- `planted`: runs a student's tests on right and wrong versions of that module.
- `examples`: models and distributions for the checks to try answers on.
"""

from .assignment import Assignment
from .examples import random_model, rebuilt, rounded_otherwise
from .planted import terse
from .verdicts import Mistake, expect, number, refuses, same_law, without

__all__ = [
    "Assignment", "Mistake", "expect", "number", "random_model", "rebuilt", "refuses",
    "rounded_otherwise", "same_law", "terse", "without",
]  # fmt: skip
