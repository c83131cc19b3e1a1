"""What one step hands to the step before it: the value of each state, as a function of β."""

from typing import NamedTuple

import numpy as np

from ..._engine.common.checks import Floats, Ints
from . import series


class Values(NamedTuple):
    """V(state, β), in the money of its own step, so that no discount can underflow.

    From `edges[i]` to `edges[i + 1]`, V is `offset[state]` plus the series `coefs[:, i, state]`.
    That series was fitted between `ends[:, i]`, a piece that may since have been cut.
    """

    edges: Floats
    fixed: Floats  # the edges that cost no new breakpoint: the range's ends, 0, the breakpoints
    offset: Floats  # [state]: the part of V that every β shares, kept apart to save digits
    ends: Floats
    coefs: Floats
    size: Floats  # [piece, state]: how large the numbers are that were added to make the series
    error: Floats  # [piece, state]: how far it may be from the optimum, or from its policy's value

    @classmethod
    def zero(cls, edges: Floats, n_states: int, n_nodes: int) -> "Values":
        """The values after the last step."""
        coefs, ends = np.zeros((n_nodes, len(edges) - 1, n_states)), [edges[:-1], edges[1:]]
        return cls(edges, edges, coefs[0, 0], np.array(ends), coefs, coefs[0], coefs[0])

    def at(self, beta: Floats, piece: Ints) -> Floats:
        """V[node, i, state], less its offset, at `beta[node, i]`, a point of `piece[i]`."""
        return series.evaluate(self.coefs[:, piece], series.x_at(beta, self.ends[:, piece]))

    def times(self, discount: float) -> "Values":
        """The same values in the money of the step before."""
        if discount == 1:
            return self
        scaled = "offset", "coefs", "size", "error"
        return self._replace(**{name: discount * getattr(self, name) for name in scaled})

    def halves(self) -> list["Values"]:
        """Cut the range at its middle breakpoint."""
        middle = int(self.edges.searchsorted(self.fixed[self.fixed.size // 2]))
        return [self._part(0, middle), self._part(middle, len(self.edges) - 1)]

    def _part(self, first: int, stop: int) -> "Values":
        edges, i = self.edges[first : stop + 1], slice(first, stop)
        fixed = np.intersect1d(self.fixed, edges)
        ends, coefs = self.ends[:, i], self.coefs[:, i]
        return Values(edges, fixed, self.offset, ends, coefs, self.size[i], self.error[i])
