"""A plan's rations, period by period."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from service.formulation.inputs.quantities import is_flexible
from service.formulation.results.limits import limits_by_kind
from service.reports import columns
from service.reports.document import Column, Entry, Section, Table, at
from service.reports.feed.aims import choice_columns, sales_columns
from service.reports.feed.mill import MillLabels
from service.reports.feed.plan import used
from service.reports.numbers import CONTENT, MASS, MONEY, NUMBER, PRICE, SHARE
from service.reports.plans.grids import by_period
from service.reports.source import ReportOptions

MOST_SHOWN = 8
"""With more rations than this, the page has the mixes only of those that are asked for."""
_MOST_MISSED = 40
_FIGURES = "quantity", "quantity_limit", "density", "unit_cost", "cost", "revenue", "margin"


def sections(mill: MillLabels, result: Entry, options: ReportOptions) -> Iterator[Section]:
    wanted = options.ration or list(mill.rations)
    periods, chosen = [period["id"] for period in result["periods"]], set(wanted)
    made: dict[tuple[str, str], Entry] = {}
    shares: list[Entry] = []
    missed: list[Entry] = []
    for period in result["periods"]:
        for ration in filter(lambda ration: ration["id"] in chosen, period["rations"]):
            where = {"period": period["id"], "ration": ration["id"]}
            figures = {field: ration.get(field) for field in _FIGURES}
            made[ration["id"], period["id"]] = where | figures
            shares += (
                where | {field: item[field] for field in ("id", "value", "amount")}
                for item in used(ration["ingredients"], "value")
            )
            for kind, limits in limits_by_kind(ration).items():
                missed += (where | at | {"kind": kind} for at in limits if at.get("missed"))
    naming = [
        Column("Period", at("period")),
        Column("Ration id", at("ration"), only="data"),
        Column("Ration", lambda row: mill.ration_names[row["ration"]], css="name"),
    ]
    if missed:
        yield Section("Soft limits missed", [_missed(mill, naming, missed)])
    detailed = wanted if options.ration or len(wanted) <= MOST_SHOWN else []
    note = "Unit costs at each period's own prices, whenever the ingredients were bought."
    grid = by_period(
        Column(
            "Ration", lambda name: mill.ration_names[name], unit=mill.common_cost_unit(), css="name"
        ),
        periods,
        wanted,
        lambda name, position: PRICE(at("unit_cost")(made.get((name, periods[position]), {}))),
        note + ("" if detailed else " The mixes are in the workbook, or here with ?ration=ID."),
    )
    grids = [*grid, *_chosen(mill, periods, wanted, made)]
    yield Section("Rations", [*grids, *_sheets(mill, naming, list(made.values()), shares)])
    for number, name in enumerate(detailed, 1):
        yield _mixes(mill, periods, [row for row in shares if row["ration"] == name], name, number)


def _chosen(
    mill: MillLabels, periods: list[str], wanted: list[str], made: dict[tuple[str, str], Entry]
) -> Iterator[Table]:
    """The quantities and densities that the plan has chosen."""
    naming = Column("Ration", lambda name: mill.ration_names[name], css="name")

    def figure(field: str, name: str, position: int) -> str:
        return NUMBER(made.get((name, periods[position]), {}).get(field))

    flexible = [name for name in wanted if is_flexible(mill.rations[name])]
    dense = [name for name in flexible if mill.rations[name].density]
    for field, names, note in (
        ("quantity", flexible, "What to make."),
        ("density", dense, "Densities."),
    ):
        if names:
            yield from by_period(naming, periods, names, partial(figure, field), note)


def _sheets(
    mill: MillLabels, naming: list[Column], made: list[Entry], shares: list[Entry]
) -> Iterator[Table]:
    figures = [
        Column("Quantity", at("quantity"), NUMBER),
        *choice_columns(),
        Column("Unit cost", at("unit_cost"), PRICE, mill.common_cost_unit()),
        Column("Cost", at("cost"), MONEY, mill.money),
        *sales_columns(mill),
    ]
    yield Table("Rations", [*naming, *figures], made, page_rows=0)
    figures = [
        *columns.named("Ingredient", mill.ingredient_names),
        Column("Share", at("value"), SHARE),
        Column("Unit", lambda row: mill.share_unit(row["ration"])),
        Column("Amount", at("amount"), MASS, mill.mass),
    ]
    yield Table("Mixes", [*naming, *figures], shares, page_rows=0)


def _missed(mill: MillLabels, naming: list[Column], missed: list[Entry]) -> Table:
    shown = [
        *naming,
        Column("Limit", lambda row: mill.limit_name(row["kind"], row["id"])),
        Column("Value", at("value"), CONTENT),
        Column("Missed by", at("missed"), CONTENT),
        Column("Penalty", at("penalty_cost"), MONEY, mill.money),
    ]
    dearest = sorted(missed, key=lambda row: -row["penalty_cost"])
    return Table("Missed limits", shown, dearest, page_rows=_MOST_MISSED)


def _mixes(
    mill: MillLabels, periods: list[str], shares: list[Entry], ration: str, number: int
) -> Section:
    found: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for row in shares:
        found[row["id"]][row["period"]] = row["value"]
    grid = by_period(
        Column(
            "Ingredient",
            lambda name: mill.ingredient_names[name],
            unit=mill.share_unit(ration),
            css="name",
        ),
        periods,
        sorted(found, key=lambda name: -sum(found[name].values())),
        lambda name, position: SHARE(found[name].get(periods[position])),
    )
    return Section(mill.ration_names[ration], list(grid), anchor=f"ration-{number}", group="Mixes")
