"""What the rations' columns take of each ingredient."""

from __future__ import annotations

from typing import NamedTuple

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
    """As fed, in one unit of the column."""

    def of(self, ingredient: int, rations: slice) -> Draws:
        first, end = self.ingredient.searchsorted([ingredient, ingredient + 1])
        start, stop = first + self.ration[first:end].searchsorted([rations.start, rations.stop])
        return self.only(slice(start, stop))

    def only(self, chosen: Flags | slice) -> Draws:
        return Draws._make(field[chosen] for field in self)
