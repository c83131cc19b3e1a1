"""A front's policies, stored step by step so that a decision is kept only where it changes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.checks import Floats, Ints


class Decisions(NamedTuple):
    """One step's actions along β: `actions[i, state]` holds from `cuts[i − 1]` to `cuts[i]`."""

    cuts: Floats
    actions: Ints

    @classmethod
    def on_cells(cls, edges: Floats, actions: Ints) -> "Decisions":
        """From the actions between each pair of edges, keeping the edges where one changes."""
        changes = np.flatnonzero((actions[1:] != actions[:-1]).any(axis=1)) + 1
        return cls(edges[changes], actions[np.append(0, changes)])

    @classmethod
    def joined(cls, parts: Sequence[tuple[float, "Decisions"]]) -> "Decisions":
        """From neighbouring ranges of β, each given by its low end and its decisions."""
        if len(parts) == 1:
            return parts[0][1]
        edges = np.concatenate([np.append(low, part.cuts) for low, part in parts])
        return cls.on_cells(edges, np.concatenate([part.actions for _, part in parts]))

    def after(self, beta: float | Floats) -> Ints:
        """Each state's action just to the right of β, or of each of several."""
        return self.actions[self.cuts.searchsorted(beta, "right")]
