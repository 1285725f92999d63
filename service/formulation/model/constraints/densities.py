"""Densities: a ration's quantity over the mass that is made of it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import DENSITY_ID
from service.formulation.inputs.quantities import MOST_DENSITY
from service.formulation.inputs.schemas.job import Ration, RationJob
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.constraints.soft import Softening, penalties, soften
from service.formulation.model.entries import (
    NOT_NEGATIVE,
    Entry,
    ResultEntries,
    limit_entries,
    ration_entries,
)
from service.formulation.model.limit_arrays import LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum


class Densities(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._densities: list[tuple[TiedLimit, Softening]] = []
        for number, ration in enumerate(arrays.rations):
            if (limit := ration.density) is not None:
                served, made = builder.served[number], builder.made[number]
                # With its limits soft or dropped, making nothing must not serve a quantity.
                for more, less in (made, served), (served, made):
                    within = {more: MOST_DENSITY, less: -1.0}
                    builder.add_plain_row(number, bounds(0, None), None, within)
                softening = soften(builder, number, penalties(limit))
                helpers = {served: 1.0} | softening.helpers
                row = builder.add_row(number, bounds(limit.min, limit.max), None, helpers)
                tied = TiedLimit(number, DENSITY_ID, limit.min, limit.max, row)
                self._densities.append((tied, softening))

    def limits(self) -> list[LimitArrays]:
        return [LimitArrays.of("density", [tied for tied, _ in self._densities])]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        (limits,) = self.limits()
        entries = limit_entries(optimum, limits, optimum.density[limits.ration], 1.0, NOT_NEGATIVE)
        for (tied, softening), entry in zip(self._densities, entries, strict=True):
            softening.report(optimum, result, entry, optimum.made[tied.ration])
            result.rations[tied.ration] |= {"density": entry["value"], "density_limit": entry}


def restate_at_density(job: RationJob, result: Entry) -> None:
    """Gives the nutrients' limits and ranges, so far as in the job, as they hold in the feed."""
    given = {ration.id: ration.nutrients for ration in job.rations}
    for ration in ration_entries(result):
        limits, density = given[ration["id"]], ration.get("density")
        for entry in ration["nutrients"] if density else ():
            if entry["id"] in limits and not limits[entry["id"]].scales:
                continue
            for holder in entry, entry.get("range"), entry.get("range_with_choices_fixed"):
                for field in ("min", "max", "low", "high") if holder else ():
                    if holder.get(field) is not None:
                        holder[field] *= density


def density_of(ration: Ration, standings: Iterable[Standing]) -> float:
    """Of a given mix: the highest that its minimums allow within the ration's limits."""
    if ration.density is None:
        return 1.0
    allowed = (
        at.value / at.min for at in standings if _scales(ration, at) and at.min and at.min > 0
    )
    highest = min(allowed, default=math.inf)
    return max(min(highest, ration.density.max or 1.0), ration.density.min or 1.0)


def at_density(ration: Ration, standings: Iterable[Standing], density: float) -> Iterator[Standing]:
    for at in standings:
        factor = density if _scales(ration, at) else 1
        yield at._replace(min=at.min and at.min * factor, max=at.max and at.max * factor)


def _scales(ration: Ration, standing: Standing) -> bool:
    return standing.kind == "nutrients" and ration.nutrients[standing.id].scales
