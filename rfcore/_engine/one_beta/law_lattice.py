"""Exact laws at the speed of a grid, for rewards that are all whole multiples of one unit."""

from fractions import Fraction

import numpy as np

from ..common import rounding
from ..common.checks import Floats
from ..common.progress import backward
from ..laws.atoms import RARE, Atoms
from .chain import Chain
from .law_grid import CERTAIN, Grid

MAX_DENOMINATOR = 10_000


def unit_of(chain: Chain) -> Fraction | None:
    """The largest fraction of which each reward is a multiple, but for rounding. None if none."""
    if not _unit(chain.stages[-1].reward, chain.sizes.max()):  # with a discount, this settles it
        return None
    return _unit(np.unique(np.concatenate([s.reward for s in chain.stages])), chain.sizes.max())


def _unit(rewards: Floats, largest_return: float) -> Fraction | None:
    size = largest_return + np.abs(rewards).max()
    slacks, denominator = rounding.slack_of_given(rewards), 1
    while size * denominator < 2**48:  # past that, rounding could miscount the units
        units = np.rint(rewards * denominator)
        misfits = np.abs(rewards - units / denominator) > np.minimum(slacks, rounding.NEGLIGIBLE)
        if not misfits.any():
            return Fraction(int(np.gcd.reduce(units.astype(np.int64))) or 1, denominator)
        misfit = Fraction(rewards[misfits.argmax()]) * denominator
        factor = misfit.limit_denominator(MAX_DENOMINATOR // denominator).denominator
        if factor == 1:
            break
        denominator *= factor
    return None


def law_on_lattice(chain: Chain, unit: Fraction) -> Atoms | None:
    """The exact law from the start, or None if some return is too rare for a float."""
    grid = Grid.sure(float(unit), chain.ends, chain.ends)
    least = CERTAIN  # no point that has any mass has less than this
    slack = 0.0  # how far from its point rounding can put the sum of a path's rewards
    for _, stage in backward(chain.stages, "Return law"):
        if least * (rarest := stage.moves.prob.min()) < RARE:  # it is only a bound, so look closer
            least = grid.mass.min(initial=CERTAIN, where=grid.mass > 0)
        if (least := least * rarest) < RARE:
            return None
        cells = np.rint(stage.reward / grid.spacing)
        grid = grid.step_back(stage.moves, stage.moves.later, cells, moved=0.0)
        last_bits = np.minimum(stage.slack, rounding.LAST_BITS * np.abs(stage.reward))
        slack += (np.abs(stage.reward - cells * grid.spacing) + last_bits).max()
    values = (grid.origin[0] + np.arange(grid.mass.size)) * unit.numerator / unit.denominator
    slack = min(slack, grid.spacing / 4)  # a return is never its neighbour
    return grid.atoms(values, np.maximum(rounding.slack_of_given(values), slack))
