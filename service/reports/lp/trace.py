"""The steps of a small LP: each tableau and, in two variables, the path over the region."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from functools import partial

from markupsafe import Markup

from service.reports.document import Block, Chart, Column, Entry, Paragraph, Section, Table, at
from service.reports.gauges import COLOURS, legend
from service.reports.numbers import BRIEF, NUMBER, counted, fraction
from service.reports.plot import Plot, PlotAxis
from service.reports.templating import template

_ACROSS = 12
"""The columns of a tableau that fit across a page. A wider one goes on below."""
_SIDES = {"min": "min", "max": "max", "both": "fixed"}


def trace_sections(result: Entry) -> Iterator[Section]:
    if not (trace := result.get("trace")):
        return
    if region := trace["region"]:
        yield Section("Feasible region", [Chart(partial(_region, region), _caption(region))])
    if not trace["steps"]:
        return
    names = [
        column["id"] if column["kind"] == "variable" else f"{column['id']} slack"
        for column in trace["columns"]
    ]
    steps = [_described(number, step, names) for number, step in enumerate(trace["steps"], 1)]
    blocks: list[Block] = [_steps(steps)]
    blocks += [Chart(partial(_tableau, step, names)) for step in steps]
    if omitted := trace["omitted_steps"]:
        blocks.append(Paragraph(f"Not shown: {counted(omitted, 'more tableau', 'more tableaux')}."))
    yield Section("Tableaux", blocks)


def _described(number: int, step: Entry, names: list[str]) -> Entry:
    enters, leaves = (
        None if step[role] is None else names[step[role]] for role in ("entering", "leaving")
    )
    flips = enters is not None and step["entering"] == step["leaving"]
    return {**step, "number": number, "enters": enters, "leaves": leaves, "flips": flips}


def _steps(steps: list[Entry]) -> Table:
    shown = [
        Column("Tableau", lambda step: str(step["number"])),
        Column("Point", lambda step: "feasible" if step["feasible"] else "not feasible"),
        Column("Enters", at("enters")),
        Column("Leaves", lambda step: "(its other bound)" if step["flips"] else step["leaves"]),
        Column("Objective", at("objective"), NUMBER),
    ]
    note = (
        "A slack is the distance below a constraint's max or, if it has only a min, above that. "
        "A reduced cost is the objective's change when that column rises by 1."
    )
    return Table("Steps", shown, steps, note=note)


def _tableau(step: Entry, names: list[str]) -> Markup:
    resting = [
        (names[column], value)
        for column, value in enumerate(step["values"])
        if column not in step["basic"] and fraction(value) != "0"
    ]
    parts = [range(len(names))[at : at + _ACROSS] for at in range(0, len(names), _ACROSS)]
    page = template("tableau.html")
    return Markup(page.render(step=step, names=names, parts=parts, resting=resting, show=fraction))


def _caption(region: Entry) -> str:
    if not region["vertices"]:
        shading = "No point meets every constraint."
    elif region["unbounded"]:
        shading = "The shaded region meets every constraint, and goes on beyond the chart."
    else:
        shading = "The shaded region meets every constraint."
    return shading + (" The path's points are numbered as the tableaux." if region["path"] else "")


def _region(region: Entry) -> Markup:
    (left, bottom), (right, top) = region["view"]
    x_name, y_name = region["axes"]
    plot = Plot(PlotAxis(x_name, left, right), PlotAxis(y_name, bottom, top), height=440)
    plot.area(region["vertices"], "region" if len(region["vertices"]) > 2 else "region flat")
    keys = []
    for number, line in enumerate(region["lines"]):
        colour = f"c{number % COLOURS}"
        plot.line(line["ends"], f"boundary {colour}")
        keys.append((colour, f"{line['id']} ({_SIDES[line['side']]})"))
    plot.line(region["path"], "path")
    if best := region["optimum"]:
        plot.dot(best, "optimum", radius=9)
        plot.label(best, f"optimum ({BRIEF(best[0])}, {BRIEF(best[1])})", rise=24)
    visits = defaultdict(list)
    for number, point in enumerate(region["path"], 1):
        visits[tuple(map(round, plot.place(point)))].append((number, point))
    for visit in visits.values():
        point = visit[0][1]
        plot.dot(point, "visited", radius=4.5)
        plot.label(point, ", ".join(str(number) for number, _ in visit))
    return plot.drawn("The feasible region and the path of the method") + legend(keys)
