"""Premixes as shares of their parts, at any depth."""

from __future__ import annotations

import math
from collections.abc import Mapping
from graphlib import TopologicalSorter

import numpy as np

from solver.arrays import Flags, Floats, Indices, floats, indices


class Recipes:
    """The last axis of every array here runs over the library's ingredients."""

    def __init__(self, premixes: Indices, direct: Floats) -> None:
        self.premixes = premixes
        """Each comes after those that it contains."""
        self.direct = direct
        """For each premix: the shares of what its recipe names."""
        self.inside = direct.copy()
        """The same at any depth. A premix within it counts, and so do that one's parts."""
        for at, shares in enumerate(direct):
            nested = np.flatnonzero(shares[premixes[:at]])
            self.inside[at] += shares[premixes[nested]] @ self.inside[nested]

    @classmethod
    def of(cls, percents: Mapping[str, Mapping[str, float]], index: Mapping[str, int]) -> Recipes:
        """Each recipe is scaled to sum to 1. Parts that `index` lacks are then left out."""
        names = [name for name in TopologicalSorter(percents).static_order() if name in percents]
        direct = np.zeros((len(names), len(index)))
        for shares, name in zip(direct, names, strict=True):
            whole = math.fsum(percents[name].values()) or 1.0
            for part in percents[name].keys() & index.keys():
                shares[index[part]] = percents[name][part] / whole
        return cls(indices([index[name] for name in names]), direct)

    def __len__(self) -> int:
        return len(self.premixes)

    def on_dry_matter(self, dry_share: Floats) -> Recipes:
        dry = self.direct * np.nan_to_num(dry_share)
        whole = np.nan_to_num(dry_share[self.premixes, None])
        return Recipes(self.premixes, np.divide(dry, whole, out=0 * dry, where=whole > 0))

    def through(self, masses: Floats) -> Floats:
        """`masses`, and with them all that is inside the premixes among them."""
        return masses + masses[..., self.premixes] @ self.inside if len(self) else masses

    def blended(self, figures: Floats) -> Floats:
        """Figures per mass, with those of a premix's parts added to its own. NaN spreads."""
        if not len(self):
            return figures
        unknown = np.isnan(figures) @ (self.inside.T > 0)
        blended = figures.copy()
        blended[..., self.premixes] += np.where(
            unknown, np.nan, np.nan_to_num(figures) @ self.inside.T
        )
        return blended

    def with_parts(self, chosen: Flags) -> Flags:
        """`chosen`, and all that is inside the premixes among them."""
        return self.through(floats(chosen)) > 0

    def with_holders(self, chosen: Flags) -> Flags:
        """`chosen`, and the premixes that hold any of them."""
        return self.blended(floats(chosen)) > 0

    def shares(self, members: list[int]) -> Floats:
        """How much of each ingredient is among `members`: all of a member, else by its parts."""
        shares = np.zeros(self.direct.shape[1])
        shares[members] = 1.0
        for premix, parts in zip(self.premixes.tolist(), self.direct, strict=True):
            shares[premix] = shares[premix] or parts @ shares
        return shares
