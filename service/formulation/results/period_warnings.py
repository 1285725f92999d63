"""Warnings about a plan's periods and stores."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import store_name
from service.formulation.inputs.schemas.plan import PlanJob
from service.formulation.inputs.warnings import Caution


def period_warnings(arrays: JobArrays) -> Iterator[Caution]:
    if isinstance(arrays.job, PlanJob):
        yield from _gaps_in_prices(arrays)
        yield from _stray_plants(arrays.job)


def _gaps_in_prices(arrays: JobArrays) -> Iterator[Caution]:
    """A period's price does not carry over to the next, which is easily assumed."""
    for_sale = ~np.isnan(arrays.prices)
    for number, period in enumerate(arrays.periods):
        for_sale[number, [arrays.ingredients.index[name] for name in period.job.supplies]] = True
    alike: defaultdict[tuple[int, ...], list[str]] = defaultdict(list)
    for ingredient in np.flatnonzero(for_sale.any(axis=0) & ~for_sale.all(axis=0)).tolist():
        gaps = tuple(np.flatnonzero(~for_sale[:, ingredient]).tolist())
        alike[gaps].append(arrays.ingredients.ids[ingredient])
    for gaps, names in alike.items():
        periods = listed([arrays.period_ids[number] for number in gaps], 4)
        message = f"{listed(names)} cannot be bought in {periods}, for want of a price or a lot."
        yield Caution("no_price_in_period", ("periods", gaps[0], "prices"), message)


def _stray_plants(plan: PlanJob) -> Iterator[Caution]:
    plants = {ration.plant for ration in plan.rations}
    for position, store in enumerate(plan.storage):
        if store.plant not in plants:
            cause = "every ration has a plant" if store.plant is None else "none is made there"
            message = f"The store {quoted(store_name(store))} serves no ration: {cause}."
            yield Caution("unknown_plant", ("storage", position, "plant"), message)
    for position, period in enumerate(plan.periods):
        for name, lots in period.supplies.items():
            named = {plant for lot in lots for plant in lot.plants or ()}
            if unknown := sorted(plant for plant in named if plant not in plants):
                yield Caution(
                    "unknown_plant",
                    ("periods", position, "supplies", name),
                    f"Lots of {quoted(name)} name plants that make no ration: {listed(unknown)}.",
                )
