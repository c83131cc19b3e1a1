"""Figures that the reader takes hold of: FindBreaks, DOLFIN and GPI, each at work.

They compute in the browser, so they answer at once, and need no kernel once they are shown.
Each has a Python file, which gathers its data and draws its still picture, and a script.
"""

from .bets import two_bets
from .choice import gpi_at_work
from .cuts import dolfin_at_work

__all__ = ["dolfin_at_work", "gpi_at_work", "two_bets"]
