"""A weighing sheet for each ration."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from markupsafe import Markup

from service.reports import columns
from service.reports.document import (
    Block,
    Chart,
    Column,
    Entry,
    Fact,
    Paragraph,
    Section,
    Table,
    at,
)
from service.reports.feed.mill import MillLabels
from service.reports.feed.plan import ReportedPlan, amounts
from service.reports.feed.weights import BATCH_DIGITS, batch_weights, decimal
from service.reports.numbers import EXACT, NUMBER, SHARE, Style, with_unit
from service.sheets.units import POUND, kilograms

_USUAL_BATCH = {"kg": 1000.0, "lb": 2000.0}
_PARTS, _USUAL_PARTS = "parts", 1000.0
_BOX = Markup('<span class="box"></span>')
_LINE = Markup("&nbsp;")
_SIGNATURES = Markup('<p class="signatures">{}</p>').format(
    Markup("").join(
        Markup("<span>{}</span>").format(label)
        for label in ("Date", "Batch numbers", "Weighed by", "Checked by")
    )
)


class Scale(NamedTuple):
    """What the mill weighs in."""

    unit: str
    per_mass_unit: float

    @classmethod
    def of(cls, mass_unit: str) -> Scale:
        size = kilograms(mass_unit)
        if size is None:
            return cls(mass_unit, 1.0)
        pounds = round(size / POUND, 9)
        return cls("lb", pounds) if pounds.is_integer() else cls("kg", size)


class Batching(NamedTuple):
    unit: str
    size: Decimal
    full: int | None
    """How many full batches make the quantity. None where the sheet gives only proportions."""
    rest: Decimal


def _batching(plan: ReportedPlan, ration: Entry, as_fed: float) -> Batching:
    spec, scale = plan.mill.rations[ration["id"]], Scale.of(plan.mill.mass)
    total = as_fed * scale.per_mass_unit
    has_quantity = "quantity" in spec.model_fields_set
    if given := spec.batch.size if spec.batch else plan.options.batch_size:
        size = decimal(given * scale.per_mass_unit)
    elif spec.mode == "amounts":
        size = decimal(total, BATCH_DIGITS + 1)
    elif usual := _USUAL_BATCH.get(scale.unit):
        size = decimal(min(usual, total) if has_quantity else usual, BATCH_DIGITS + 1)
    else:
        return Batching(_PARTS, decimal(_USUAL_PARTS), None, Decimal(0))
    if not has_quantity:
        return Batching(scale.unit, size, None, Decimal(0))
    # The last batch is weighed as finely as a full one, and what is less than that is no batch.
    places = BATCH_DIGITS - min(size, decimal(total)).adjusted()
    if round(math.remainder(total, size), places) == 0:
        return Batching(scale.unit, size, round(total / float(size)), Decimal(0))
    full, rest = divmod(total, float(size))
    return Batching(scale.unit, size, int(full), decimal(round(rest, places)))


def _stepped(mill: MillLabels, ration: str) -> set[str]:
    spec = mill.rations[ration]
    if spec.batch is None:
        return set()
    return {
        key
        for key, item in mill.ingredients.items()
        if spec.batch.step
        or any(limit and limit.step for limit in (item.limits, spec.ingredients.get(key)))
    }


def batch_sheet(plan: ReportedPlan, ration: Entry, job_title: str) -> Section:
    mill, masses = plan.mill, amounts(ration)
    stepped = _stepped(mill, ration["id"])
    if plan.opens_premixes(ration):
        opened = plan.opened(masses)
        stepped = {key for key in stepped if opened.get(key) == masses.get(key)}
        masses = opened
    blocks: list[Block] = [Paragraph("This diet is empty: there is nothing to weigh.")]
    facts = []
    if masses:
        batching = _batching(plan, ration, sum(masses.values()))
        blocks = [_table(plan, ration, masses, batching, stepped), Chart(lambda: _SIGNATURES)]
        facts = list(_facts(batching))
    plant = mill.rations[ration["id"]].plant
    return Section(
        mill.ration_names[ration["id"]],
        blocks,
        facts,
        " · ".join(filter(None, ["Batch sheet", job_title, plant])),
        plan.anchor(ration, "batch"),
        group="Batch sheets",
        css="batch",
    )


def _facts(batching: Batching) -> Iterator[Fact]:
    yield Fact("Batch", float(batching.size), EXACT, batching.unit)
    if batching.full is not None:
        yield Fact("Full batches", batching.full, NUMBER)
    if batching.rest:
        yield Fact("Last batch", float(batching.rest), EXACT, batching.unit)


def _table(
    plan: ReportedPlan,
    ration: Entry,
    masses: Mapping[str, float],
    batching: Batching,
    stepped: set[str],
) -> Table:
    mill, unit, total = plan.mill, batching.unit, sum(masses.values())
    full = batch_weights(masses, batching.size, stepped)
    last = batch_weights(masses, batching.rest) if batching.rest else {}
    running = dict(zip(full, accumulate(full.values()), strict=True))
    per_head = Scale.of(mill.mass).per_mass_unit / ration["quantity"]
    is_diet = mill.is_diet(ration["id"])
    rows = [
        {
            "id": key,
            "share": 100 * mass / total,
            "head": mass * per_head if is_diet else None,
            "weight": float(full[key]),
            "running": float(running[key]),
            "last": float(last[key]) if last else None,
        }
        for key, mass in masses.items()
    ]
    weighed = _showing(full)
    return Table(
        "Batches",
        [
            *columns.named("Ingredient", mill.ingredient_names),
            Column("Share", at("share"), SHARE, "% as fed", css="quiet"),
            Column("Per head", at("head"), SHARE, unit, css="quiet"),
            Column("Weight", at("weight"), weighed, unit, css="strong"),
            Column("Unit", lambda _: unit, only="data"),
            Column("Running total", at("running"), weighed, unit, css="quiet"),
            Column("Last batch", at("last"), _showing(last), unit),
            Column("Lot or bin", lambda _: _LINE, only="page", css="write"),
            Column("Done", lambda _: _BOX, only="page", css="tick"),
        ],
        rows,
        note=" ".join(_notes(mill, full, batching, stepped)),
        keys=plan.keys(ration),
        totals={
            "Ingredient": "Total",
            "Share": 100.0,
            "Weight": float(batching.size),
            "Last batch": float(batching.rest),
        },
    )


def _showing(weights: Mapping[str, Decimal]) -> Style:
    """A style that shows every digit of every weight, so that the column adds up."""
    places = (-int(weight.normalize().as_tuple().exponent) for weight in weights.values())
    return Style(max([0, *places]), 0, plain=True)


def _notes(
    mill: MillLabels, weights: Mapping[str, Decimal], batching: Batching, stepped: set[str]
) -> Iterator[str]:
    exact = stepped & weights.keys()
    if len(exact) == len(weights):
        yield "These weights were solved in the scales' steps: a full batch is the plan exactly."
    else:
        yield (
            f"{'Weights without a step' if exact else 'Weights'} are rounded for display only, "
            "so that they add up to the batch. Nutrients and costs are those of the unrounded mix."
        )
    if batching.rest and exact:
        last = with_unit(EXACT(float(batching.rest)), batching.unit)
        yield f"The last batch of {last} is scaled down and rounded for display only."
    if batching.unit == _PARTS:
        yield "The library names no mass unit that converts to kg, so these are parts by weight."
    elif mill.mass not in ("t", batching.unit):
        size = EXACT(Scale.of(mill.mass).per_mass_unit)
        yield f"The library's mass unit, {mill.mass}, is taken as {size} {batching.unit}."
    if traces := [mill.ingredient_names[key] for key, weight in weights.items() if not weight]:
        yield f"Too little to weigh: {', '.join(traces)}."
