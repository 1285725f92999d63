"""Rations with a quantity of 0, given or chosen. They are formulated at the plan's prices."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import listed, path_of
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.schemas.job import Lot, RationJob, Total
from service.formulation.inputs.schemas.library import Library
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.model.entries import Entry, span
from service.formulation.results.limits import limits_by_kind

_OF_THE_MIX = (
    "blank_content",
    "blank_sd",
    "impossible_percent",
    "percent_in_diet",
    "empty_diet",
    "premix_hides_part",
    "premix_adds_to_dose",
)
"""Warnings that depend on a ration's mix."""
_UNSHARED: Entry = {"stocks": {}, "totals": {}, "max_ingredients": None}


def formulate_idle(
    arrays: JobArrays, result: Entry, solve: Callable[[RationJob, Library], Entry]
) -> None:
    """Replace the idle rations' mixes in `result`: at quantity 0, any feasible one was best."""
    positions = [at for at, entry in enumerate(result["rations"]) if entry["quantity"] == 0]
    if not positions:
        return
    rations = [updated(arrays.job.rations[at], quantity=1.0) for at in positions]
    job, library = _at_marginal_prices(arrays, result)
    own = solve(updated(job, rations=rations), library)
    pairs = zip(own["rations"], positions, strict=False)
    made = {entry["id"]: _not_made(entry, result["rations"][at]) for entry, at in pairs}
    idle = {ration.id: None for ration in rations}
    result["rations"] = [
        made.get(entry["id"], entry)
        for entry in result["rations"]
        if made or entry["id"] not in idle
    ]
    if not made:
        message = f"{listed(idle)}, of quantity 0, could not be formulated: {own['status']}."
        warn(result, [Caution("idle_not_formulated", ("rations", positions[0]), message)])
    for detail in own["warning_details"]:
        if detail["code"] in _OF_THE_MIX:
            first, second, *rest = path_of(detail["pointer"])
            path = first, positions[int(second)] if first == "rations" else second, *rest
            warn(result, [Caution(detail["code"], path, detail["message"])])


def _at_marginal_prices(arrays: JobArrays, result: Entry) -> tuple[RationJob, Library]:
    """The job without shared limits, each price raised by what one more unit would cost there."""
    job, library, index = arrays.job, arrays.library, arrays.ingredients.index
    if job.objective is not None:
        # With an objective the duals are not money, so the listed prices stand.
        listed_lots = {
            name: [
                Lot.model_construct(id=lot.id, plants=lot.plants, price=lot.price)
                for lot in own
                if not lot.after
            ]
            for name, own in job.supplies.items()
        }
        return updated(job, supplies=listed_lots, **_UNSHARED), library
    scarcity = defaultdict(
        float, {stock["id"]: -stock["shadow_price"] for stock in result["stocks"]}
    )
    for total in result.get("totals", ()):
        for name, counted in _counted(arrays, job.totals[total["id"]]).items():
            scarcity[name] -= total["shadow_price"] * counted
    supplies = {}
    for supply in result.get("supplies", ()):
        name = supply["id"]
        lots = list(zip(job.supplies[name], supply["lots"], strict=True))
        left = {lot.id: lot.max is None or entry["value"] < lot.max for lot, entry in lots}
        supplies[name] = [
            Lot.model_construct(
                id=lot.id,
                plants=lot.plants,
                price=lot.price - entry["shadow_price"] + scarcity[name],
            )
            for lot, entry in lots
            if not (lot.after and left[lot.after])
        ]
    prices = dict(job.prices)
    mixing_costs: dict[str, float] = {}
    for name in scarcity.keys() - supplies.keys():
        if not math.isnan(price := float(arrays.offers.price[index[name]])):
            live = arrays.library_arrays.entries[index[name]].recipe
            (mixing_costs if live else prices)[name] = price + scarcity[name]
    if mixing_costs:
        ingredients = [
            updated(item, mixing_cost=mixing_costs[item.id]) if item.id in mixing_costs else item
            for item in library.ingredients
        ]
        library = updated(library, ingredients=ingredients)
    return updated(job, prices=prices, supplies=supplies, **_UNSHARED), library


def _counted(arrays: JobArrays, total: Total) -> dict[str, float]:
    """What a mass unit of each ingredient adds to a total. A live premix adds through its parts."""
    entries, contents = arrays.library_arrays.entries, arrays.library_arrays.contents("as_fed")
    if total.nutrient is None:
        return {item.id: 1.0 for item in entries if total.group in item.groups}
    own = zip(entries, contents[arrays.nutrients.index[total.nutrient]].tolist(), strict=True)
    return {item.id: content for item, content in own if not item.recipe}


def _not_made(entry: Entry, planned: Entry) -> Entry:
    """Restate `entry`, solved for one unit, for none. `planned` is from the job's own solve."""
    limits = (limit for own in limits_by_kind(entry).values() for limit in own)
    charged = entry["cost"] + sum(limit.get("penalty_cost", 0.0) for limit in limits)
    loss = charged - entry.get("revenue", 0.0)
    entry |= {"quantity": 0.0, "cost": 0.0}
    entry |= {field: 0.0 for field in ("revenue", "margin") if field in planned}
    for item in entry["ingredients"]:
        item["amount"] = 0.0
    for own in limits_by_kind(entry).values():
        for limit in own:
            if "penalty_cost" in limit:
                limit["penalty_cost"] = 0.0
    if current := entry.get("current"):
        current["saving"] = None if current["saving"] is None else 0.0
    if limit := planned.get("quantity_limit", {}):
        entry["quantity_limit"] = limit
        if limit["binding"] and not limit["min"]:
            # At 0 every limit of the ration binds, and any of them may have taken this dual.
            limit["shadow_price"] = loss if limit["binding"] == "both" else max(loss, 0.0)
            limit |= {"range": span(0.0, 0.0)} if "range" in limit else {}
    return entry
