"""Limits that must hold with a probability: mean - z * sd >= min, or mean + z * sd <= max.

The mix's sd is a norm of its columns, so each side is convex and is reached by cutting planes:
tangents at mixes that broke it. A tangent to a norm passes through the origin, so every cut has
the user's limit as its bound, and the duals of a side's cuts add up to its shadow price.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.recipes import Recipes
from service.formulation.inputs.schemas.base import Side
from service.formulation.inputs.schemas.job import NutrientLimit
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.soft import Softening, soften
from service.formulation.model.entries import Entry, ResultEntries
from service.formulation.model.limit_arrays import LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats

ACCURACY = 1e-7
"""The most by which a returned mix may miss such a limit, relative to its mean and margin."""
_NO_MIX = 1e-9


class Cut(NamedTuple):
    ration: int
    nutrient: int
    side: Side
    coefficients: Floats


@dataclass
class Chance:
    """One side of one limit."""

    ration: int
    nutrient: int
    side: Side
    limit: float
    mean: Floats
    sd: Floats
    margin: float
    """In standard deviations: below 0 for a min."""
    softening: Softening
    recipes: Recipes
    """An ingredient varies as one, whether it is added alone or in live premixes."""
    handles: list[int] = field(default_factory=list)
    per: int | None = None
    """In a flexible ration: the column that the limit is per unit of."""

    def spread(self, mix: Floats) -> float:
        return float(np.linalg.norm(self.sd * self.recipes.through(mix)))

    def assured(self, mix: Floats) -> float:
        return float(self.mean @ mix) + self.margin * self.spread(mix)

    def excess(self, mix: Floats, made_up: float = 0.0, limit: float | None = None) -> float:
        """By how much a mix breaks the limit, relative to its terms; below 0 if it has room."""
        size = float(np.abs(self.mean) @ mix) + abs(self.margin) * self.spread(mix)
        over = self.assured(mix) - (self.limit if limit is None else limit)
        return ((over if self.side == "max" else -over) - made_up) / (size or 1.0)

    def tangent(self, mix: Floats) -> Cut:
        slope = self.recipes.blended(self.sd**2 * self.recipes.through(mix))
        slope /= self.spread(mix) or 1.0
        return Cut(self.ration, self.nutrient, self.side, self.mean + self.margin * slope)


class Chances(ConstraintKind):
    """Add this kind last: then more cuts leave every earlier handle as it was."""

    def __init__(
        self,
        arrays: JobArrays,
        builder: ProblemBuilder,
        uncertain: Sequence[tuple[int, int, NutrientLimit]],
        cuts: Sequence[Cut],
    ) -> None:
        self._arrays = arrays
        self._columns = builder.handles.ingredients
        self._uncertain = uncertain
        self.sides: dict[tuple[int, int, Side], Chance] = {}
        for ration, nutrient, limit in uncertain:
            self._add_sides(builder, ration, nutrient, limit)
        means = [Cut(*key, chance.mean) for key, chance in self.sides.items()]
        for cut in *means, *cuts:
            chance = self.sides[cut.ration, cut.nutrient, cut.side]
            limits = bounds(chance.limit, None) if cut.side == "min" else bounds(None, chance.limit)
            terms = cut.coefficients, chance.softening.helpers
            chance.handles.append(builder.add_row(cut.ration, limits, *terms, chance.per))

    def _terms(
        self, ration: int, nutrient: int, limit: NutrientLimit
    ) -> tuple[Floats, Floats, float]:
        assert limit.confidence is not None
        sd = self._arrays.library_arrays.deviations(self._arrays.rations[ration].basis)[nutrient]
        return self._arrays.contents(ration)[nutrient], sd, NormalDist().inv_cdf(limit.confidence)

    def _add_sides(
        self, builder: ProblemBuilder, ration: int, nutrient: int, limit: NutrientLimit
    ) -> None:
        mean, sd, z = self._terms(ration, nutrient, limit)
        recipes = self._arrays.library_arrays.recipes_on(self._arrays.rations[ration].basis)
        per = (builder.served if limit.scales else builder.made).get(ration)
        if limit.min is not None:
            softening = soften(builder, ration, (limit.penalty, None))
            self.sides[ration, nutrient, "min"] = Chance(
                ration, nutrient, "min", limit.min, mean, sd, -z, softening, recipes, per=per
            )
        if limit.max is not None:
            softening = soften(builder, ration, (None, limit.penalty))
            self.sides[ration, nutrient, "max"] = Chance(
                ration, nutrient, "max", limit.max, mean, sd, z, softening, recipes, per=per
            )

    def broken(self, values: Floats, tolerance: float, ray: bool = False) -> list[Cut]:
        """Tangents that cut off a point, or a ray, given as the value of every handle."""
        mixes = values[self._columns].clip(min=0)
        cuts = []
        for chance in self.sides.values():
            mix, made_up = mixes[chance.ration], float(values[list(chance.softening.helpers)].sum())
            size = float(not ray) if chance.per is None else float(values[chance.per])
            if chance.per is not None and mix.sum() < _NO_MIX:
                continue
            if chance.excess(mix, made_up, chance.limit * size) > tolerance:
                cuts.append(chance.tangent(mix))
        return cuts

    def limits(self) -> list[LimitArrays]:
        ids = self._arrays.nutrients.ids
        tied = [
            TiedLimit(
                chance.ration,
                ids[chance.nutrient],
                chance.limit if chance.side == "min" else None,
                chance.limit if chance.side == "max" else None,
                handle,
            )
            for chance in self.sides.values()
            for handle in chance.handles
        ]
        return [LimitArrays.of("nutrients", tied)]

    def entry(self, result: ResultEntries, ration: int, nutrient: int) -> Entry:
        position = self._arrays.nutrients.given_position[nutrient]
        entry: Entry = result.rations[ration]["nutrients"][position]
        return entry

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        """Ranges start as the limit alone; `chance_ranges` widens them."""
        for ration, nutrient, limit in self._uncertain:
            _, sd, z = self._terms(ration, nutrient, limit)
            recipes = self._arrays.library_arrays.recipes_on(self._arrays.rations[ration].basis)
            spread = float(np.linalg.norm(sd * recipes.through(optimum.mix[ration])))
            entry = self.entry(result, ration, nutrient)
            assured = {"low": entry["value"] - z * spread, "high": entry["value"] + z * spread}
            entry |= {"min": limit.min, "max": limit.max, "sd": spread, "assured": assured}
        for chance in self.sides.values():
            entry = self.entry(result, chance.ration, chance.nutrient)
            chance.softening.report(optimum, result, entry, optimum.made[chance.ration])
            scales = self._arrays.rations[chance.ration].nutrients[entry["id"]].scales
            level = chance.limit * (optimum.density[chance.ration] if scales else 1.0)
            price = float(optimum.duals[chance.handles].sum())
            if not price and chance.excess(optimum.mix[chance.ration], 0.0, level) < -ACCURACY:
                continue
            if entry["min"] == entry["max"]:
                entry |= {"binding": "both", "shadow_price": entry["shadow_price"] + price}
            elif abs(price) >= abs(entry["shadow_price"]):
                entry |= {"binding": chance.side, "shadow_price": price + 0.0}
            else:
                continue
            if optimum.ranged:
                entry["range"] = {"low": chance.limit, "high": chance.limit}

    def measure(self, ration: int, mix: Floats) -> Iterator[Standing]:
        index = self._arrays.nutrients.index
        for name, limit in self._arrays.rations[ration].nutrients.items():
            if chance := self.sides.get((ration, index[name], "min")):
                yield Standing("nutrients", name, chance.assured(mix), limit.min, None)
            if chance := self.sides.get((ration, index[name], "max")):
                yield Standing("nutrients", name, chance.assured(mix), None, limit.max)
