"""Lists whose entries are made when they are asked for: a large front would fill memory."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from ...distribution import Distribution
from ...mdp import MDP
from ..common import caveats
from ..common.checks import Ints
from ..one_beta.chain import pairs_in_reach
from ..one_beta.law_building import warn_if_projected

T = TypeVar("T")
KEPT_ATOMS = 5_000_000  # in all the laws that one front keeps: about 160 MB


class OnDemand(Sequence[T]):
    """A list whose entry k is `make(k)`."""

    def __init__(self, length: int, make: Callable[[int], T]) -> None:
        self._positions, self._make = range(length), make

    def __len__(self) -> int:
        return len(self._positions)

    def __getitem__(self, index: Any) -> Any:
        found = self._positions[index]
        return [self._make(k) for k in found] if isinstance(index, slice) else self._make(found)

    def __repr__(self) -> str:
        return f"<a list of {len(self)}, each computed on demand>"


class LawCache:
    """The return laws of a list of policies. Those that differ only where they never go share one.

    `make` builds a law from the pairs that a policy uses, and `known` has laws by position.
    """

    def __init__(
        self,
        mdp: MDP,
        policies: Sequence[Ints],
        make: Callable[[list[Ints]], Distribution],
        known: dict[int, Distribution],
    ) -> None:
        self._mdp, self._policies, self._make, self._known = mdp, policies, make, known
        self._shared: dict[bytes, Distribution] = {}  # by a digest of the pairs used
        self._atoms, self._warned = 0, False

    def __call__(self, k: int) -> Distribution:
        law = self._known.get(k) or self._build(k)
        if not self._warned and not caveats.muted() and law.error > self._mdp.tail_error:
            self._warned = True
            warn_if_projected(law, self._mdp.tail_error)
        return law

    def borrow(self, other: "LawCache") -> None:
        """Start with the laws of another list of the same model's policies."""
        self._shared, self._atoms = dict(other._shared), other._atoms

    def _build(self, k: int) -> Distribution:
        used = pairs_in_reach(self._mdp, self._mdp.policy_pairs(self._policies[k]), self._mdp.start)
        key = hashlib.sha256(np.concatenate(used).tobytes()).digest()
        if key not in self._shared:
            law = self._make(used)
            if self._atoms >= KEPT_ATOMS:
                return law
            self._shared[key] = law
            self._atoms += law.values.size
        self._known[k] = self._shared[key]
        return self._known[k]
