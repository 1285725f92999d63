"""What the rations' columns take of each ingredient."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from service.formulation.inputs.recipes import Recipes
from solver.arrays import Flags, Floats, Indices


class Draws(NamedTuple):
    """An item for each column and each ingredient that it takes, by ingredient and then ration.

    Stocks, lots, stores and purchases all count by these.
    """

    ingredient: Indices
    ration: Indices
    mixed: Indices
    """The ingredient whose column it is."""
    mass: Floats
    """As fed, for one unit of the column, with what shrinks away."""

    def of(self, ingredient: int, rations: slice) -> Draws:
        first, end = self.ingredient.searchsorted([ingredient, ingredient + 1])
        start, stop = first + self.ration[first:end].searchsorted([rations.start, rations.stop])
        return self.only(slice(start, stop))

    def with_parts(self, recipes: Recipes) -> Draws:
        """These, and for each column of a live premix all that is inside it."""
        if not recipes:
            return self
        draw, premix = np.nonzero(self.ingredient[:, None] == recipes.premixes)
        at, part = recipes.inside[premix].nonzero()
        draw, shares = draw[at], recipes.inside[premix[at], part]
        parts = Draws(part, self.ration[draw], self.mixed[draw], self.mass[draw] * shares)
        both = Draws._make(map(np.append, self, parts))
        return both.only(np.lexsort((both.ration, both.ingredient)))

    def only(self, chosen: Flags | Indices | slice) -> Draws:
        return Draws._make(field[chosen] for field in self)
