"""What each ingredient brings to a ration: cost, water, and each nutrient."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.offers import inclusion_scale
from service.reports import columns
from service.reports.document import Column, Entry, Fact, Table, at
from service.reports.feed.plan import ReportedPlan, used
from service.reports.numbers import CONTENT, MONEY, PERCENT, PRICE, SHARE

NUTRIENTS_ACROSS = 6
"""As many as fit on A4 beside the names."""


def _rows(plan: ReportedPlan, ration: Entry) -> list[Entry]:
    """`mass` is as fed, in one unit of the ration's quantity."""
    arrays, spec = arrays_of(plan.mill.library), plan.mill.rations[ration["id"]]
    rows: list[Entry] = []
    for item in used(ration["ingredients"], "value"):
        column, bought = arrays.ingredients.index[item["id"]], plan.purchases.get(item["id"], {})
        share, dry = item["value"] / inclusion_scale(spec), float(arrays.dry_share[column])
        mass = share * float(arrays.as_fed(spec.basis)[column])
        price = bought.get("price_with_parts", bought.get("price"))
        rows.append(
            {
                "id": item["id"],
                "column": column,
                "share": share,
                "mass": mass,
                "price": price,
                "cost": None if price is None else price * mass * float(arrays.gross[column]),
                "moisture": None if math.isnan(dry) else 100 * (1 - dry),
            }
        )
    return rows


def moisture(plan: ReportedPlan, ration: Entry) -> Iterator[Fact]:
    """Nothing, unless every ingredient has a dry matter."""
    if (percent := _moisture(_rows(plan, ration))) is not None:
        yield Fact("Moisture", percent, PERCENT, "%")


def _moisture(rows: list[Entry]) -> float | None:
    if not rows or any(row["moisture"] is None for row in rows):
        return None
    water: float = sum(row["moisture"] * row["mass"] for row in rows)
    return water / math.fsum(row["mass"] for row in rows)


def contribution_tables(plan: ReportedPlan, ration: Entry) -> Iterator[Table]:
    """On the page, a few nutrients to a table. In a sheet, all of them side by side."""
    mill, key, rows = plan.mill, ration["id"], _rows(plan, ration)
    arrays = arrays_of(mill.library)
    contents = arrays.contents(mill.rations[key].basis)[:, [row["column"] for row in rows]]
    brought = contents * np.array([row["share"] for row in rows])
    rows = [{**row, "brought": own} for row, own in zip(rows, brought.T.tolist(), strict=True)]
    naming = columns.named("Ingredient", mill.ingredient_names)
    money = [
        Column("Price", at("price"), PRICE, mill.price),
        Column("Cost", at("cost"), MONEY, mill.unit_cost_unit(key)),
        Column("Moisture", at("moisture"), SHARE, "%"),
    ]
    yield _costs(plan, ration, rows, [*naming, *money])
    names = {arrays.nutrients.index[name]: name for name in arrays.nutrients.given}
    nutrients = {
        number: Column(
            mill.nutrient_names[name],
            partial(_brought, number),
            CONTENT,
            mill.limit_unit("nutrients", name, key),
        )
        for number, name in names.items()
    }
    everything = [*naming, *money, *nutrients.values()]
    yield Table("Contributions", everything, rows, keys=plan.keys(ration), page_rows=0)
    present = [number for number in nutrients if brought[number].any()]
    for first in range(0, len(present), NUTRIENTS_ACROSS):
        own = {number: nutrients[number] for number in present[first : first + NUTRIENTS_ACROSS]}
        totals: dict[str, float | str] = {c.title: float(brought[n].sum()) for n, c in own.items()}
        totals["Ingredient"] = "Total"
        title = "What each ingredient contributes" * (first == 0)
        bringing = [row for row in rows if any(row["brought"][number] for number in own)]
        yield Table(None, [*naming, *own.values()], bringing, title, totals=totals)


def _brought(nutrient: int, row: Entry) -> float | None:
    return row["brought"][nutrient] or None


def _costs(plan: ReportedPlan, ration: Entry, rows: list[Entry], shown: list[Column]) -> Table:
    totals: dict[str, float | str] = {"Ingredient": "Whole ration", "Cost": ration["unit_cost"]}
    if (percent := _moisture(rows)) is not None:
        totals["Moisture"] = percent
    adds_up = math.isclose(
        sum(row["cost"] or 0.0 for row in rows), ration["unit_cost"], rel_tol=1e-6
    )
    note = (
        "Prices are the means over the whole job. This ration's own lots, freight or losses make "
        "its cost differ from their sum."
    )
    return Table(None, shown, rows, "Prices and moisture", note * (not adds_up), totals=totals)
