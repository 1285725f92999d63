"""A plan's result as tables."""

from collections.abc import Sequence

from rich.console import Console

from service.terminal.display import figure, heading, interval, number, print_table
from service.terminal.mixes import (
    Document,
    Labels,
    print_ending,
    print_purchases,
    print_ration,
    titled,
)

MOST_ACROSS = 6
MOST_PERIODS = 13
"""With more, the calendar has only the ingredients that have a store."""


def print_calendar(
    console: Console, result: Document, library: Document, detailed: Sequence[str] = ()
) -> None:
    """`library` gives names and units, and may be empty. `detailed` names the rations to show."""
    labels, periods = Labels(library), result["periods"]
    for period in periods:
        for ration in filter(lambda ration: ration["id"] in detailed, period["rations"]):
            print_ration(console, {**ration, "id": f"{ration['id']} in {period['id']}"}, labels)
    if periods:
        _print_buying(console, result, labels)
        _print_stores(console, result, labels)
        heading(console, "Periods (--ration ID shows a ration's mixes)")
        fields = "purchase_cost", "storage_cost", "cost", "revenue", "margin"
        rows = ((period["id"], *(number(period.get(key)) for key in fields)) for period in periods)
        headers = (
            "Period",
            "Purchases",
            "Storage",
            titled("Cost", labels.money),
            "Revenue",
            "Margin",
        )
        print_table(console, headers, rows)
        if "margin" in result:
            _print_making(console, result, labels)
        print_purchases(console, result, labels)
    print_ending(console, result, labels)


def _print_buying(console: Console, result: Document, labels: Labels) -> None:
    periods, stored = result["periods"], {store["ingredient"] for store in result["storage"]}
    every = len(periods) <= MOST_PERIODS or not stored
    bought = sorted(result["ingredients"], key=lambda item: -item["amount"])
    shown = [item for item in bought if item["amount"] > 0 and (every or item["id"] in stored)]
    amounts = [{item["id"]: item["amount"] for item in period["ingredients"]} for period in periods]
    heading(console, titled("What to buy" if every else "What to buy for the stores", labels.mass))
    rows = [(labels.purchase(i), [own.get(i["id"], 0.0) for own in amounts]) for i in shown]
    _print_grid(console, "Ingredient", periods, rows)


def _print_making(console: Console, result: Document, labels: Labels) -> None:
    periods = result["periods"]
    made = [{ration["id"]: ration["quantity"] for ration in own["rations"]} for own in periods]
    heading(console, titled("What to make", labels.mass))
    rows = [(each["id"], [own.get(each["id"], 0.0) for own in made]) for each in result["rations"]]
    _print_grid(console, "Ration", periods, rows)


def _print_stores(console: Console, result: Document, labels: Labels) -> None:
    if not (stores := result["storage"]):
        return
    names = [titled(labels.ingredient(store["ingredient"]), store["plant"]) for store in stores]
    heading(console, titled("Levels at the end of each period", labels.mass))
    levels = zip(
        *([at["value"] for at in period["storage"]] for period in result["periods"]), strict=True
    )
    _print_grid(console, "Store", result["periods"], list(zip(names, levels, strict=True)))
    if full := [
        (name, at)
        for name, at in zip(names, stores, strict=True)
        if at["shadow_price"] is not None and at["binding"]
    ]:
        heading(console, "Stores that fill up")
        rows = (
            (name, figure(at["max"]), figure(-at["shadow_price"]), interval(at.get("range")))
            for name, at in full
        )
        print_table(console, ("Store", "Max", "+1 saves", "For a max of"), rows)


def _print_grid(
    console: Console,
    title: str,
    periods: Sequence[Document],
    lines: Sequence[tuple[str, Sequence[float]]],
) -> None:
    for first in range(0, len(periods), MOST_ACROSS):
        shown = slice(first, first + MOST_ACROSS)
        rows = ((name, *(number(at) if at else "-" for at in own[shown])) for name, own in lines)
        if first:
            console.print()
        print_table(console, (title, *(period["id"] for period in periods[shown])), rows)
