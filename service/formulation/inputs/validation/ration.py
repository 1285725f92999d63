"""Checks on one ration whose ids are known to exist."""

import itertools
import math

import numpy as np

from service.formulation.inputs.errors import Faults, Path, listed, quoted
from service.formulation.inputs.library_arrays import LibraryArrays
from service.formulation.inputs.offers import Offers, inclusion, ratio_terms, term_ids, term_kinds
from service.formulation.inputs.quantities import MOST_DENSITY
from service.formulation.inputs.schemas.base import SMALLEST_SIZE, SUM_TOLERANCE
from service.formulation.inputs.schemas.job import (
    Batch,
    CurrentMix,
    Density,
    QuantityRange,
    RatioLimit,
    Ration,
    RationJob,
)
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.inputs.validation.choices import check_choices
from solver.arrays import Flags

_MOST_STEPS = 1e9


class RationCheck:
    def __init__(
        self,
        faults: Faults,
        path: Path,
        ration: Ration,
        library_arrays: LibraryArrays,
        offers: Offers,
    ) -> None:
        self.faults = faults
        self.path = path
        self.ration = ration
        self.library_arrays = library_arrays
        self.offers = offers
        self.offered = offers.offered(ration)

    def run(self, job: RationJob) -> None:
        ration = self.ration
        self.check_quantity(ration.quantity)
        if ration.density is not None:
            self.check_density(ration.density)
        self.check_offer()
        self.check_nutrients()
        for ingredient, limit in ration.ingredients.items():
            self.check_inclusion(ingredient, limit)
        self.check_groups()
        for name, ratio in ration.ratios.items():
            self.check_ratio(name, ratio)
        if ration.concentrations or ration.intake:
            self.check_diet()
        if ration.current is not None:
            self.check_current(ration.current)
        if ration.batch is not None:
            self.check_batch(ration.batch)
        check_choices(self.faults, self.path, ration, job, self.library_arrays, self.offered)

    def fault(self, detail: str, *place: str | int) -> None:
        self.faults.add((*self.path, *place), detail)

    def named(self, chosen: Flags) -> str:
        return listed(self.library_arrays.ingredients.labels[chosen].tolist())

    def why_not_offered(self, ingredient: int) -> str:
        if not self.offers.priced(self.ration.plant)[ingredient]:
            plant = self.ration.plant
            where = "" if plant is None else f" at plant {quoted(plant)}"
            return f"no price{where}{self.for_parts(ingredient, ~self.offers.priced(plant))}"
        if not self.offers.wanted(self.ration)[ingredient]:
            return "no place in the ration's offer"
        if (unanalysed := self.offers.unanalysed(self.ration)[:, ingredient]).any():
            names = listed(self.library_arrays.nutrients.labels[unanalysed].tolist())
            return f"no figure for the strict {names}, which the ration caps"
        return "no dry matter"

    def for_parts(self, ingredient: int, lacking: Flags) -> str:
        """For a live premix: which of its parts are `lacking` something."""
        own = self.library_arrays.members([ingredient])
        parts = lacking & (self.library_arrays.recipes.through(own) > own)
        parts[self.library_arrays.recipes.premixes] = False
        return f" for its {self.named(parts)}" if parts.any() else ""

    def check_quantity(self, quantity: float | QuantityRange) -> None:
        if isinstance(quantity, QuantityRange):
            self.faults.check_order((*self.path, "quantity"), quantity.min, quantity.max)
            for side, figure in ("min", quantity.min), ("max", quantity.max):
                self.check_size(figure or 0.0, "quantity", side)
        else:
            self.check_size(quantity, "quantity")

    def check_size(self, size: float, *place: str) -> None:
        if 0 < size < SMALLEST_SIZE:
            self.fault(f"must be 0 or at least {SMALLEST_SIZE:g}", *place)

    def check_density(self, density: Density) -> None:
        self.faults.check_order((*self.path, "density"), density.min, density.max)
        if self.ration.mode == "amounts":
            self.fault("needs percent mode: a diet in amounts chooses its mass already", "density")
        for side, figure in ("min", density.min), ("max", density.max):
            if figure is None or not 1 / MOST_DENSITY <= figure <= MOST_DENSITY:
                allowed = f"from {1 / MOST_DENSITY:g} to {MOST_DENSITY:g}"
                self.fault(f"must be {allowed} (1.05 means 5% denser)", "density", side)

    def check_offer(self) -> None:
        ration, library_arrays = self.ration, self.library_arrays
        priced = self.offers.priced(ration.plant)
        for position, text in enumerate(ration.offer or ()):
            if not priced[ingredient := library_arrays.ingredients.index[text]]:
                detail = f"{quoted(text)} is offered but has {self.why_not_offered(ingredient)}"
                self.fault(detail, "offer", position)
        wanted = self.offers.wanted(ration)
        for ingredient in library_arrays.with_minimum:
            if self.offered[ingredient] or (ration.offer and not wanted[ingredient]):
                continue
            text = library_arrays.ingredients.ids[ingredient]
            if text not in ration.ingredients or ration.ingredients[text].min is None:
                reason = self.why_not_offered(ingredient)
                self.fault(f"{quoted(text)} has a minimum in the library but {reason}")
        if "dry_matter" in (ration.basis, library_arrays.basis):
            self.check_dry_matter(wanted)
        if not self.offered.any():
            self.fault(
                "no ingredient can be offered: each needs a price, on that basis dry matter, "
                "and a figure for each strict nutrient that is capped"
            )

    def check_dry_matter(self, wanted: Flags) -> None:
        missing = wanted & np.isnan(self.library_arrays.dry_share)
        for ingredient in np.flatnonzero(missing).tolist():
            missing[ingredient] = inclusion(self.library_arrays, self.ration, ingredient).max != 0
        if missing.any():
            on_ration = self.ration.basis == "dry_matter"
            recipes = self.library_arrays.recipes
            missing = recipes.with_parts(missing) & np.isnan(self.library_arrays.dry_share)
            missing[recipes.premixes] = False
            self.fault(
                f"the {'ration' if on_ration else 'library'} is on a dry matter basis, but "
                f"dry_matter is missing for {self.named(missing)}: give it, or set an offer",
                *(["basis"] if on_ration else []),
            )

    def check_nutrients(self) -> None:
        for nutrient, limit in self.ration.nutrients.items():
            if limit.min is not None and limit.max is not None and limit.min > limit.max:
                self.faults.check_order((*self.path, "nutrients", nutrient), limit.min, limit.max)
            if limit.confidence is not None and not 0.5 <= limit.confidence < 1:
                detail = "confidence must be at least 0.5 and below 1 (0.95 means 95%)"
                self.fault(detail, "nutrients", nutrient, "confidence")

    def check_inclusion(self, text: str, own: Inclusion) -> None:
        place = ("ingredients", text)
        ingredient = self.library_arrays.ingredients.index[text]
        inherited = self.library_arrays.inclusions[ingredient]
        low = inherited.min if own.min is None else own.min
        high = inherited.max if own.max is None else own.max
        if low is not None and high is not None and low > high:
            low_from, high_from = ("the library's " * (side is None) for side in (own.min, own.max))
            self.fault(f"{low_from}min {low:.12g} is above {high_from}max {high:.12g}", *place)
        if own.min and not self.offered[ingredient]:
            detail = f"{quoted(text)} has a minimum but {self.why_not_offered(ingredient)}"
            self.fault(detail, *place, "min")
        if self.ration.mode == "percent" and max(high or low or 0, own.min_if_used or 0) > 100:
            for field, value in (
                ("min", own.min),
                ("max", own.max),
                ("min_if_used", own.min_if_used),
            ):
                if value is not None and value > 100:
                    self.fault(f"{value:.12g} is above 100 percent of the mix", *place, field)
        if own.step is not None and self.ration.batch is None and self.ration.mode == "percent":
            self.fault("a step needs the ration's batch size", *place, "step")

    def check_groups(self) -> None:
        for group, limit in self.ration.groups.items():
            self.faults.check_order((*self.path, "groups", group), limit.min, limit.max)
            if limit.penalty is not None and self.ration.mode == "amounts":
                detail = "a penalty on a group is not supported in amounts mode, which has no total"
                self.fault(detail, "groups", group, "penalty")

    def check_ratio(self, name: str, ratio: RatioLimit) -> None:
        place = ("ratios", name)
        self.faults.check_order((*self.path, *place), ratio.min, ratio.max)
        if ratio.penalty is not None:
            detail = (
                "a penalty per 1 of a ratio is not supported, as its cost is not convex; "
                "numerator_penalty charges per unit of the numerator short or over"
            )
            self.fault(detail, *place, "penalty")
        kinds = term_kinds(self.library_arrays, ratio)
        for field, meanings in zip(("numerator", "denominator"), kinds, strict=True):
            text, stated = getattr(ratio, field), getattr(ratio, f"{field}_kind")
            if not meanings:
                known = [
                    ids
                    for kind, ids in term_ids(self.library_arrays).items()
                    if stated in (None, kind)
                ]
                noun = stated.removesuffix("s") if stated else "nutrient, ingredient or group"
                self.faults.unknown(
                    (*self.path, *place, field), noun, text, itertools.chain(*known)
                )
            elif len(meanings) > 1:
                detail = f"{quoted(text)} is among the {' and the '.join(meanings)}"
                self.fault(f"{detail}: say which in {field}_kind", *place, field)
        if all(len(meanings) == 1 for meanings in kinds):
            negative = self.offered & (ratio_terms(self.library_arrays, self.ration, ratio)[1] < 0)
            if negative.any():
                detail = f"the denominator can be negative: it is below 0 in {self.named(negative)}"
                self.fault(detail, *place, "denominator")

    def check_diet(self) -> None:
        ration = self.ration
        for name, limit in ration.concentrations.items():
            self.faults.check_order((*self.path, "concentrations", name), limit.min, limit.max)
        if ration.intake is not None:
            self.faults.check_order((*self.path, "intake"), ration.intake.min, ration.intake.max)
        if ration.mode == "percent" and ration.concentrations:
            detail = "needs amounts mode: in percent mode, `nutrients` are concentrations already"
            self.fault(detail, "concentrations")
        if ration.mode == "percent" and ration.intake:
            self.fault("needs amounts mode: a mix in percent has no mass per head", "intake")

    def check_current(self, current: CurrentMix) -> None:
        total = math.fsum(current.mix.values())
        if self.ration.mode == "percent" and abs(total - 100) > SUM_TOLERANCE:
            self.fault(f"the current mix sums to {total:.10g} percent, not 100", "current", "mix")
        if "dry_matter" not in (self.ration.basis, self.library_arrays.basis):
            return
        for text, share in current.mix.items():
            dry = self.library_arrays.dry_share[self.library_arrays.ingredients.index[text]]
            if share and (np.isnan(dry) or (dry == 0 and self.ration.basis == "dry_matter")):
                self.fault(f"{quoted(text)} has no dry matter", "current", "mix", text)

    def check_batch(self, batch: Batch) -> None:
        if self.ration.mode == "amounts":
            self.fault("a batch is supported only for a mix in percent", "batch")
            return
        steps = [
            inclusion(self.library_arrays, self.ration, ingredient).step or batch.step
            for ingredient in np.flatnonzero(self.offered).tolist()
        ]
        if batch.step is not None and batch.step > batch.size:
            detail = (
                f"step {batch.step:.12g} is above size {batch.size:.12g}; both are in mass units"
            )
            self.fault(detail, "batch", "step")
        elif any(step and batch.size > _MOST_STEPS * step for step in steps):
            self.fault(f"a batch may hold at most {_MOST_STEPS:g} steps of an ingredient", "batch")
