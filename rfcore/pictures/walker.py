"""The walker on the cliff: walks that are sampled in the browser, beside the exact chances."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex

from .._engine.common.checks import Floats, Ints
from ..envs import MOVES
from ..front import Front
from ..mdp import MDP
from .page import asset
from .track import FrontTrack

_WAYS = ("up", "right", "down", "left")
ALT = (
    "A grid with a cliff along its bottom row, and the walker's best route to the goal. "
    "Beside it, the chance that she falls, arrives after each number of moves, or is too late."
)


class Grid:
    """A model made by `envs.cliff`, seen as cells. The last is the goal."""

    def __init__(self, mdp: MDP, columns: int) -> None:
        self.mdp, self.columns, self.cells = mdp, columns, mdp.n_states - 1
        if self.cells % columns or self.cells < 2 * columns or len(mdp.actions) != len(MOVES):
            raise ValueError(f"give the front of envs.cliff with {columns} columns, not of {mdp}")
        if np.count_nonzero(mdp.start) != 1 or mdp.start.argmax() >= self.cells - columns:
            raise ValueError("the walk must start in one cell, above the cliff")
        self.start, self.ground = int(mdp.start.argmax()), self.cells - columns
        self.moves = np.zeros((self.ground, len(MOVES), self.cells))
        for cell, action in np.ndindex(self.moves.shape[:2]):
            for reached, chance, _ in mdp.outcomes(0, cell, action):
                self.moves[cell, action, reached] += chance
        rows, across = np.divmod(np.arange(mdp.n_states), columns)
        #: The first step at which she can be in each cell.
        self.soonest = abs(rows - rows[self.start]) + abs(across - across[self.start])
        self.quickest = int(self.soonest[self.cells - 1])
        self.labels = ["falls", *map(str, range(self.quickest, mdp.horizon)), "too late"]
        #: What board.js needs to draw the grid.
        self.layout = {"columns": columns, "rows": self.cells // columns, "start": self.start}

    def spelled(self, policy: Ints) -> list[str]:
        """Each step of a policy as a text, with a digit for each cell above the cliff."""
        return ["".join(map(str, actions)) for actions in policy[:, : self.ground]]

    def arrows(self, policy: Ints) -> Ints:
        """What she does in each cell, if she gets there as soon as she can."""
        return policy[self.soonest.clip(max=len(policy) - 1), np.arange(self.cells + 1)]

    def route(self, policy: Ints) -> list[int]:
        """The cells that she visits if she never slips."""
        path = [self.start]
        for actions in policy:
            if path[-1] < self.ground:
                (row, column), (down, right) = (
                    divmod(path[-1], self.columns),
                    MOVES[actions[path[-1]]],
                )
                column = min(max(column + right, 0), self.columns - 1)
                path.append(max(row + down, 0) * self.columns + column)
        return path

    def endings(self, policy: Ints) -> Floats:
        """The chance that she falls, that she arrives at each step she can, and of neither."""
        chances, falls, arrivals = self.mdp.start[: self.cells], 0.0, []
        for actions in policy:
            falls += chances[self.ground : -1].sum()
            arrivals.append(chances[-1])
            moves = self.moves[np.arange(self.ground), actions[: self.ground]]
            chances = chances[: self.ground] @ moves
        return np.array([falls, *arrivals[self.quickest :], chances.sum()])

    def name(self, policy: Ints) -> str:
        """How far from the cliff her route goes."""
        row = min(self.route(policy)) // self.columns
        return {0: "top row", self.ground // self.columns - 1: "cliff edge"}.get(row, "middle")

    def describe(self, t: int, cell: int, old: int, new: int) -> str:
        """A change of decision, with rows and columns counted from 1 at the top left."""
        row, column = divmod(cell, self.columns)
        place = f"row {row + 1}, column {column + 1}"
        return f"at step {t}, in {place}, she goes {_WAYS[new]}, not {_WAYS[old]}"

    def stage(self, policies: Sequence[Ints], colours: Any, top: float) -> str:
        """The HTML in which she walks. Its histogram reaches up to a chance of `top`."""
        plans = [
            {
                "actions": self.spelled(policy),
                "arrows": self.arrows(policy)[: self.ground].tolist(),
                "route": self.route(policy),
                "law": self.endings(policy).round(6).tolist(),
                "colour": to_hex(colour),
            }
            for policy, colour in zip(policies, colours, strict=True)
        ]
        data = {"plans": plans, "labels": self.labels, "top": top, "alt": ALT, "ways": MOVES}
        data |= {"layout": self.layout, "quickest": self.quickest, "moves": self.moves.tolist()}
        script = asset("walker.js", data, ["kit.js", "board.js"])
        return f'<div class="rf-kit rf-walk">{asset("kit.css")}{asset("walker.css")}{script}</div>'


class WalkTrack(FrontTrack):
    """A front of the cliff, in words that need none of the book."""

    hint = "Move the slider: at each small mark, her plan changes."

    def __init__(self, front: Front, scale: ScalarMappable, grid: Grid) -> None:
        def name(beta: float) -> str:
            return grid.name(front.policy_at(beta))

        super().__init__(front, scale, name=name, describe=grid.describe)
        self.grid = grid

    def note(self, index: int) -> str:
        policy = self.front.policies[index]
        route, falls = self.grid.name(policy), self.grid.endings(policy)[0]
        way = "through the middle" if route == "middle" else f"along the {route}"
        return f"She goes {way}, and falls on {falls:.1%} of her walks."
