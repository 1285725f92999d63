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
from service.reports.feed.rounded import broken_by_rounding
from service.reports.feed.weights import BATCH_DIGITS, batch_weights, decimal, main_step
from service.reports.numbers import EXACT, NUMBER, SHARE, Style, with_unit
from service.sheets.units import POUND, kilograms

_USUAL_BATCH = {"kg": 1000.0, "lb": 2000.0}
_PARTS, _USUAL_PARTS = "parts", 1000.0
_BOX = Markup('<span class="box"></span>')
_OFF = Style(0, 2, signed=True)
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


class WeighedBatch(NamedTuple):
    """A full batch, or the last one."""

    name: str
    exact: dict[str, float]
    weights: dict[str, Decimal]

    @property
    def total(self) -> Decimal:
        return sum(self.weights.values(), Decimal(0))

    @property
    def is_rounded(self) -> bool:
        pairs = zip(self.exact.values(), self.weights.values(), strict=True)
        return not all(math.isclose(exact, weight, rel_tol=1e-9) for exact, weight in pairs)


def _steps(plan: ReportedPlan, ration: Entry) -> dict[str, Decimal]:
    """In the scales' unit, of what the ration mixes itself. A premix's parts have other scales."""
    model, per_mass_unit = plan.model, Scale.of(plan.mill.mass).per_mass_unit
    if model.weighable is None:
        return {}
    steps = model.weighable.batches.mass_step[model.arrays.axis.index[ration["id"]]]
    index = model.arrays.ingredients.index
    return {key: decimal(steps[index[key]] * per_mass_unit) for key in amounts(ration)}


def _weighings(
    plan: ReportedPlan, ration: Entry, masses: Mapping[str, float], batching: Batching
) -> list[WeighedBatch]:
    size, total, steps = float(batching.size), sum(masses.values()), _steps(plan, ration)
    if solved := ration.get("batch_total"):
        size = solved * Scale.of(plan.mill.mass).per_mass_unit
    weighings = []
    for name, mass in ("Full", size), ("Last", float(batching.rest)):
        if mass:
            exact = {key: mass * part / total for key, part in masses.items()}
            weighings.append(WeighedBatch(name, exact, batch_weights(exact, batching.size, steps)))
    return weighings


def _to_weigh(plan: ReportedPlan, ration: Entry) -> dict[str, float]:
    return plan.opened(amounts(ration)) if plan.opens_premixes(ration) else amounts(ration)


def weighing_errors(plan: ReportedPlan, ration: Entry) -> dict[str, float]:
    """By how many mass units all the batches on its sheet exceed the plan, by ingredient."""
    if not (masses := _to_weigh(plan, ration)):
        return {}
    batching = _batching(plan, ration, sum(masses.values()))
    if batching.full is None:
        return {}
    counted = list(
        zip((batching.full, 1), _weighings(plan, ration, masses, batching), strict=False)
    )
    per_mass_unit = Scale.of(plan.mill.mass).per_mass_unit
    return {
        key: float(sum(count * batch.weights[key] for count, batch in counted)) / per_mass_unit
        - mass
        for key, mass in masses.items()
    }


def batch_sheet(plan: ReportedPlan, ration: Entry, job_title: str) -> Section:
    mill, masses = plan.mill, _to_weigh(plan, ration)
    blocks: list[Block] = [Paragraph("This diet is empty: there is nothing to weigh.")]
    facts = []
    if masses:
        batching = _batching(plan, ration, sum(masses.values()))
        weighings = _weighings(plan, ration, masses, batching)
        broken = _broken(plan, ration, weighings)
        weights = _table(plan, ration, masses, batching, weighings, bool(broken.rows))
        blocks, facts = [weights, broken, Chart(lambda: _SIGNATURES)], list(_facts(batching))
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


def _broken(plan: ReportedPlan, ration: Entry, weighings: list[WeighedBatch]) -> Table:
    mill, solved, rows = plan.mill, amounts(ration), []
    for name, exact, weights in (each for each in weighings if each.is_rounded):
        batches = sum(solved.values()) / sum(exact.values())
        errors = {key: batches * (float(weights[key]) - exact[key]) for key in exact}
        found = broken_by_rounding(plan.model, ration, solved, errors)
        rows += [{**limit, "batch": name} for limit in found]

    def percent(row: Entry) -> float | None:
        return 100 * row["off"] / abs(row["limit"]) if row["off"] and row["limit"] else None

    return Table(
        "Broken by rounding",
        [
            Column("Batch", at("batch"), only=None if len(weighings) > 1 else "data"),
            Column("Kind", at("kind"), only="data"),
            Column("Id", at("id"), only="data"),
            Column("Side", at("side"), only="data"),
            Column("Limit", mill.describe, css="name"),
            Column("Set at", at("limit"), NUMBER),
            Column("As weighed", at("value"), NUMBER),
            Column("Off by", at("off"), _OFF, css="strong"),
            Column("Unit", lambda b: mill.limit_unit(b["kind"], b["id"], ration["id"]), css="unit"),
            Column("Of the limit", percent, _OFF, "%", css="quiet"),
        ],
        rows,
        "Limits that these weights break",
        keys=plan.keys(ration),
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
    weighings: list[WeighedBatch],
    breaks_limits: bool,
) -> Table:
    mill, unit, total = plan.mill, batching.unit, sum(masses.values())
    full, last = weighings[0].weights, weighings[1].weights if batching.rest else {}
    # The running total is read off the main scale, so it shows no finer digits than that does.
    step = main_step(batching.size)
    running = dict(zip(full, (at.quantize(step) for at in accumulate(full.values())), strict=True))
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
        note=" ".join(_notes(mill, weighings, batching, breaks_limits)),
        keys=plan.keys(ration),
        totals={
            "Ingredient": "Total",
            "Share": 100.0,
            "Weight": float(weighings[0].total),
            "Last batch": float(weighings[-1].total) if last else 0.0,
        },
    )


def _showing(weights: Mapping[str, Decimal]) -> Style:
    """Each weight with its own digits and no more: 279.4 beside 0.0255."""
    return Style(int(any(weight % 1 for weight in weights.values())), 12, trimmed=True, plain=True)


def _notes(
    mill: MillLabels, weighings: list[WeighedBatch], batching: Batching, breaks_limits: bool
) -> Iterator[str]:
    full = weighings[0]
    if not full.is_rounded:
        yield "A full batch is the plan exactly."
    if any(each.is_rounded for each in weighings):
        which = "Weights" if full.is_rounded else "The last batch's weights"
        outcome = "break the limits below" if breaks_limits else "break no limit of the ration"
        yield f"{which} are rounded to what the scales can weigh, and {outcome}."
    if abs(full.total - batching.size) >= main_step(batching.size) / 2:
        total = with_unit(EXACT(float(full.total)), batching.unit)
        yield f"A full batch weighs {total}, which is meant: add nothing to make up the size."
    if batching.unit == _PARTS:
        yield "The library names no mass unit that converts to kg, so these are parts by weight."
    elif mill.mass not in ("t", batching.unit):
        size = EXACT(Scale.of(mill.mass).per_mass_unit)
        yield f"The library's mass unit, {mill.mass}, is taken as {size} {batching.unit}."
    for name, _, weights in weighings:
        if traces := [mill.ingredient_names[key] for key, weight in weights.items() if not weight]:
            yield f"Too little to weigh in a {name.lower()} batch: {', '.join(traces)}."
