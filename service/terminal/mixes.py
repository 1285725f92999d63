"""A ration job's result as tables."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from rich.console import Console

from service.terminal.display import figure, heading, interval, number, plain, print_table

Document: TypeAlias = Mapping[str, Any]

MOST_DETAILED = 8
"""With more rations than this, each gets one line unless it is asked for."""
MOST_MISSED = 20


class Labels:
    def __init__(self, library: Document) -> None:
        self.mass = library.get("mass_unit") or ""
        self.money = library.get("currency") or ""
        self.ingredients = {i["id"]: i.get("name") for i in library.get("ingredients", ())}
        self.nutrients = {n["id"]: n for n in library.get("nutrients", ())}

    def ingredient(self, id: str) -> str:
        return self.ingredients.get(id) or id

    def purchase(self, item: Document) -> str:
        """A live premix is not bought: its parts are, and its price is for mixing them."""
        return titled(self.ingredient(item["id"]), "mixing" * ("price_with_parts" in item))

    def nutrient(self, id: str) -> str:
        nutrient = self.nutrients.get(id, {})
        return titled(nutrient.get("name") or id, nutrient.get("unit"))

    def amount(self, value: float) -> str:
        times = " x" if self.mass[:1].isdigit() else ""
        return f"{figure(value)}{times} {self.mass}".strip()

    def cost(self, value: float) -> str:
        return f"{number(value)} {self.money}".strip()

    @property
    def price(self) -> str:
        return f"{self.money}/{self.mass}".lstrip("/") if self.money and self.mass else ""


def titled(label: str, unit: str | None) -> str:
    return f"{label} ({unit})" if unit else label


def print_plan(
    console: Console, result: Document, library: Document, detailed: Sequence[str] = ()
) -> None:
    """`library` gives names and units, and may be empty. `detailed` names the rations to show."""
    labels = Labels(library)
    rations = result["rations"]
    shown = [
        r
        for r in rations
        if r["id"] in detailed or (not detailed and len(rations) <= MOST_DETAILED)
    ]
    for ration in shown:
        print_ration(console, ration, labels)
    if len(shown) < len(rations):
        heading(console, "Rations (--ration ID shows one in full)")
        rows = (
            (
                r["id"],
                *(figure(r.get(field)) for field in ("quantity", "density")),
                *(number(r.get(field)) for field in ("unit_cost", "cost", "margin")),
            )
            for r in rations
        )
        quantity, unit_cost = titled("Quantity", labels.mass), titled("Unit cost", labels.price)
        print_table(console, ("Ration", quantity, "Density", unit_cost, "Cost", "Margin"), rows)
    if rations:
        print_purchases(console, result, labels)
    print_ending(console, result, labels)


def print_ending(console: Console, result: Document, labels: Labels) -> None:
    if result.get("penalty_cost"):
        _print_missed(console, result)
    _print_conflict(console, result)
    print_verdict(console, result, _totals(result, labels))


def print_ration(console: Console, ration: Document, labels: Labels) -> None:
    daily = ration.get("mode") == "amounts"
    quantity = f"{figure(ration['quantity'])} head" if daily else labels.amount(ration["quantity"])
    basis = " of dry matter" if ration.get("basis") == "dry_matter" else ""
    per = "head" if daily else labels.mass or "unit"
    title = f"{ration['id']}: {quantity}{basis} at {labels.cost(ration['unit_cost'])} per {per}"
    title += f", density {figure(ration['density'])}" if "density" in ration else ""
    title += f", margin {labels.cost(ration['margin'])}" if "margin" in ration else ""
    heading(console, title)
    used = sorted((i for i in ration["ingredients"] if i["value"] > 0), key=lambda i: -i["value"])
    print_table(
        console,
        (
            "Ingredient",
            "Per head" if daily else "%",
            titled("Amount", labels.mass),
            titled("A batch", labels.mass),
            "Held at",
        ),
        (
            (
                labels.ingredient(i["id"]),
                number(i["value"]),
                number(i["amount"]),
                figure(i.get("batch_weight")),
                i["binding"] or "",
            )
            for i in used
        ),
    )
    limits = [(labels.nutrient(n["id"]), n) for n in ration["nutrients"]]
    limits += [(titled(g["id"], "%"), g) for g in ration.get("groups", ())]
    limits += [(r["id"], r) for r in ration.get("ratios", ())]
    limits += [
        (f"{labels.nutrient(c['id'])}, per mass", c) for c in ration.get("concentrations", ())
    ]
    limits += [(f"Ingredients of {count['id']}", count) for count in ration.get("counts", ())]
    single = {"intake": "Intake", "quantity_limit": "Quantity", "density_limit": "Density"}
    limits += [(name, ration[field]) for field, name in single.items() if ration.get(field)]
    if limits := [(name, x) for name, x in limits if x["min"] is not None or x["max"] is not None]:
        console.print()
        print_table(
            console,
            ("Limit", "Value", "Min", "Max", "Held at", "Cost of +1", "Missed by"),
            ((name, *limit_cells(x), figure(x.get("missed") or None)) for name, x in limits),
        )


def limit_cells(limit: Document, price: str = "shadow_price") -> tuple[str, ...]:
    cost = figure(limit[price]) if limit["binding"] else ""
    return (
        figure(limit["value"]),
        figure(limit["min"]),
        figure(limit["max"]),
        limit["binding"] or "",
        cost,
    )


def print_purchases(console: Console, result: Document, labels: Labels) -> None:
    heading(console, "Purchases")
    bought = sorted(
        (i for i in result["ingredients"] if i["amount"] > 0), key=lambda i: -i["amount"]
    )
    print_table(
        console,
        (
            "Ingredient",
            titled("Amount", labels.mass),
            titled("Price", labels.price),
            "Cost",
            "Plan holds at",
            "With choices fixed",
        ),
        (
            (
                labels.purchase(i),
                number(i["amount"]),
                number(i["price"]),
                number(i["amount"] * i["price"]),
                interval(i.get("price_range"), number),
                interval(i.get("price_range_with_choices_fixed"), number),
            )
            for i in bought
        ),
    )
    sources = [(labels.ingredient(stock["id"]), stock) for stock in result["stocks"]]
    for supply in result.get("supplies", ()):
        sources += [
            (f"{labels.ingredient(supply['id'])}, {lot['id']}", lot) for lot in supply["lots"]
        ]
    if sources:
        heading(console, "Stocks")
        headers = ("Ingredient", titled("Used", labels.mass), "Min", "Max", "Held at", "Cost of +1")
        print_table(console, headers, ((name, *limit_cells(limit)) for name, limit in sources))
    if totals := result.get("totals"):
        heading(console, "Totals")
        headers = ("Total", "Value", "Min", "Max", "Held at", "Cost of +1")
        print_table(console, headers, ((total["id"], *limit_cells(total)) for total in totals))


def _missed(holder: Document) -> Iterator[tuple[str, Document]]:
    """Its own soft limits that are missed, at any depth, each with the field that holds it."""
    for field, value in holder.items():
        for part in value if isinstance(value, list) else [value]:
            if isinstance(part, Mapping) and field not in ("periods", "rations"):
                yield from [(field, part)] if part.get("missed") else []
                yield from _missed(part)


def _print_missed(console: Console, result: Document) -> None:
    rows = [
        (holder.get("id", ""), "" if owner is holder else owner["id"], kind, limit)
        for holder in (result, *result.get("periods", ()))
        for owner in (holder, *holder["rations"])
        for kind, limit in _missed(owner)
    ]
    rows.sort(key=lambda row: -row[-1]["penalty_cost"])
    more = f" (the {MOST_MISSED} dearest of {len(rows):,})" * (len(rows) > MOST_MISSED)
    heading(console, f"Soft limits missed{more}")
    print_table(
        console,
        ("Period", "Ration", "Kind", "Limit", "Missed by", "Penalty"),
        (
            (
                period,
                ration,
                kind,
                limit["id"],
                figure(limit["missed"]),
                number(limit["penalty_cost"]),
            )
            for period, ration, kind, limit in rows[:MOST_MISSED]
        ),
        text_columns=4,
    )


def _print_conflict(console: Console, result: Document) -> None:
    def named(limit: Document) -> tuple[str, ...]:
        period = "" if "period" not in limit else limit["period"] or "all"
        return period, limit["ration"] or "all rations", limit["kind"], limit["id"], limit["side"]

    headers = ("Period", "Ration", "Kind", "Limit", "Side")
    if result.get("explanation"):
        heading(console, result["explanation"], "")
    for ration in result.get("impossible_rations") or ():
        if ration["explanation"] not in result["explanation"]:
            console.print(plain(ration["explanation"]))
    if result.get("conflict"):
        heading(console, "These limits cannot all hold")
        print_table(console, headers, map(named, result["conflict"]), text_columns=5)
    if result.get("relaxations"):
        heading(console, "The least change that makes the job solvable")
        rows = (
            (*named(r), f"{r['from']:.10g}", "none" if r["to"] is None else f"{r['to']:.10g}")
            for r in result["relaxations"]
        )
        print_table(console, (*headers, "From", "To"), rows, text_columns=5)


def _totals(result: Document, labels: Labels) -> str:
    names = {"total_cost": "Total cost", "penalty_cost": "Penalties", "saving": "Saving"}
    figures = [
        f"{name}: {labels.cost(result[key])}."
        for key, name in ({"margin": "Margin", "revenue": "Revenue"} | names).items()
        if result.get(key) is not None
    ]
    if objective := result.get("objective"):
        cheapest = figure(objective["at_least_cost"]["value"])
        least = f"Least total {objective['nutrient']}: {figure(objective['value'])}"
        figures.insert(0, f"{least}, against {cheapest} at the least cost.")
    if bins := result.get("bins"):
        figures.append(f"Bins: {figure(bins['value'])} of {figure(bins['max'])}.")
    return " ".join(figures)


_VERDICTS = {
    "optimal": "Optimal.",
    "feasible": "Feasible, but not proved best.",
    "infeasible": "Infeasible: the limits cannot all be met.",
    "unbounded": "Unbounded: the objective improves without end.",
    "time_limit": "The time limit came before any answer.",
}


def print_verdict(console: Console, result: Document, figures: str) -> None:
    status = result["status"]
    gap = (
        f"Gap: {result['gap']:.2%}."
        if status == "feasible" and result.get("gap") is not None
        else ""
    )
    verdict = " ".join(filter(None, [_VERDICTS.get(status, status), figures, gap]))
    heading(console, verdict, "bold green" if status == "optimal" else "bold yellow")
    if count := len(result.get("warnings", ())):
        console.print(f"See the {'warning' if count == 1 else f'{count} warnings'} at the top.")
