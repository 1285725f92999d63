"""A sweep's curves and pieces."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import groupby
from typing import NamedTuple

from markupsafe import Markup

from service.reports.document import Block, Chart, Column, Entry, Fact, Report, Section, Table, at
from service.reports.feed.mill import MillLabels
from service.reports.numbers import CONTENT, COUNT, MASS, MONEY, NUMBER, SHADOW_PRICE
from service.reports.plot import Plot, PlotAxis
from service.reports.verdicts import answer_verdict, status_label

_PAGE_ROWS = 100
_MOST_DOTS = 60
_BREAKPOINT = NUMBER._replace(significant=6)


class _SweptLabels(NamedTuple):
    """How the report names the swept price or limit."""

    name: str
    unit: str
    usage: str
    usage_unit: str
    today: float | None


def _subject(mill: MillLabels, swept: Entry) -> _SweptLabels:
    when = f", in {swept['period']}" if swept.get("period") else ""
    if swept["kind"] == "prices":
        name = f"Price of {mill.lot_names.get(swept['id']) or mill.ingredient_names[swept['id']]}"
        return _SweptLabels(name + when, mill.price, "Bought", mill.mass, swept["value"])
    name = mill.describe(swept)
    if swept["ration"] is not None:
        name += f", in {mill.ration_names[swept['ration']]}"
    unit = mill.limit_unit(swept["kind"], swept["id"], swept["ration"])
    usage = "Used" if swept["kind"] in ("stocks", "lots") else "Value"
    return _SweptLabels(name + when, unit, usage, unit, swept["value"])


def sweep_report(mill: MillLabels, result: Entry) -> Report:
    subject, pieces = _subject(mill, result["swept"]), result["pieces"]
    curves: list[Block] = []
    if any(piece["status"] == "optimal" for piece in pieces):
        cost = _titled(
            "Cost less revenue" if result.get("net_of_revenue") else "Total cost", mill.money
        )
        usage = _titled(subject.usage, subject.usage_unit)
        curves = [
            Chart(partial(_curve, subject, pieces, "cost", cost), "Penalties are included."),
            Chart(partial(_curve, subject, pieces, "usage", usage)),
        ]
    sections = [Section(subject.name, [*curves, *_tables(mill, subject, pieces)], anchor="sweep")]
    facts = list(_facts(subject, result))
    return Report("Sweep", answer_verdict(result), sections, facts, main_sheet="Pieces")


def _titled(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def _facts(subject: _SweptLabels, result: Entry) -> Iterator[Fact]:
    if pieces := result["pieces"]:
        yield Fact("From", pieces[0]["from"], NUMBER, subject.unit)
        yield Fact("To", pieces[-1]["to"], NUMBER, subject.unit)
    if subject.today is not None:
        yield Fact("In the job", subject.today, NUMBER, subject.unit)
    yield Fact("Breakpoints", len(result["breakpoints"]), COUNT)


def _ends(piece: Entry, field: str) -> list[tuple[float, float]]:
    points = ((piece[end], piece[f"{field}_{end}"]) for end in ("from", "to"))
    return [point for point in points if point[1] is not None]


def _curve(subject: _SweptLabels, pieces: list[Entry], field: str, title: str) -> Markup:
    points = dict.fromkeys(point for piece in pieces for point in _ends(piece, field))
    if not points:
        return Markup()
    x = PlotAxis(_titled(subject.name, subject.unit), pieces[0]["from"], pieces[-1]["to"])
    y = PlotAxis.around(title, (height for _, height in points))
    plot = Plot(x, y)
    for status, alike in groupby(pieces, at("status")):
        run = list(alike)
        if status == "optimal":
            plot.line(dict.fromkeys(end for piece in run for end in _ends(piece, field)), "curve")
        else:
            plot.strip(run[0]["from"], run[-1]["to"], "barred")
            plot.label((run[0]["from"], (y.low + y.high) / 2), status)
    if subject.today is not None and x.low <= subject.today <= x.high:
        plot.line([(subject.today, y.low), (subject.today, y.high)], "today")
        plot.label((subject.today, y.high), "in the job", rise=-12)
    for point in points if len(pieces) <= _MOST_DOTS else ():
        plot.dot(point, "knot", hint=f"{_BREAKPOINT(point[0])}: {NUMBER(point[1])}")
    return plot.drawn(f"{title} against {x.title}")


def _tables(mill: MillLabels, subject: _SweptLabels, pieces: list[Entry]) -> Iterator[Table]:
    ends = [
        Column("From", at("from"), _BREAKPOINT, subject.unit, css="strong"),
        Column("To", at("to"), _BREAKPOINT, subject.unit, css="strong"),
    ]
    shown = [
        *ends,
        Column("Status", lambda piece: status_label(piece["status"]), css="flag"),
        Column("Cost from", at("cost_from"), MONEY, mill.money),
        Column("Cost to", at("cost_to"), MONEY, mill.money),
        Column("Slope", at("slope"), SHADOW_PRICE),
        Column(f"{subject.usage} from", at("usage_from"), CONTENT, subject.usage_unit),
        Column(f"{subject.usage} to", at("usage_to"), CONTENT, subject.usage_unit),
    ]
    yield Table(
        "Pieces",
        shown,
        pieces,
        "Piece by piece",
        "The slope is the whole job's change in cost for a rise of 1.",
        page_rows=_PAGE_ROWS,
        mark=lambda piece: "" if piece["status"] == "optimal" else "missed",
    )
    bought = [{**piece, **item} for piece in pieces for item in piece.get("purchases") or ()]
    if bought:
        amounts = [
            Column("Ingredient id", at("id")),
            Column("Ingredient", lambda item: mill.ingredient_names[item["id"]]),
            Column("Amount from", at("amount_from"), MASS, mill.mass),
            Column("Amount to", at("amount_to"), MASS, mill.mass),
        ]
        yield Table("Purchases", [*ends, *amounts], bought, page_rows=0)
