"""An LP's values, prices and ranges, or the proof that it has none."""

from __future__ import annotations

from collections.abc import Iterator

from service.reports import columns
from service.reports.document import Column, Entry, Fact, Paragraph, Report, Section, Table, at
from service.reports.lp.trace import trace_sections
from service.reports.numbers import COUNT, NUMBER, Style
from service.reports.source import ReportOptions, Source
from service.reports.verdicts import checks, verdict

_PAGE_ROWS = 1000
_OBJECTIVE = Style(0, 10, trimmed=True)
_VALUE = NUMBER._replace(noise=1e-13)
_END = _VALUE._replace(significant=5)


def lp_report(source: Source, result: Entry, options: ReportOptions) -> Report:
    sections = [*_point(result), *_ray(result), *_farkas(result)]
    sheets = [block.sheet for s in sections for block in s.blocks if isinstance(block, Table)]
    return Report(
        "Linear program",
        verdict(result),
        [*sections, *trace_sections(result), *checks(result)],
        list(_facts(result)),
        result["warnings"],
        next(filter(None, sheets), ""),
    )


def _facts(result: Entry) -> Iterator[Fact]:
    if result["objective"] is None:
        return
    sense = "maximised" if result["sense"] == "max" else "minimised"
    yield Fact("Objective", result["objective"], _OBJECTIVE, note=sense)
    if result.get("bound") is not None:
        yield Fact("Bound", result["bound"], _OBJECTIVE, note="no integer point is better")
    yield Fact("Variables", len(result["variables"]), COUNT)
    binding = sum(1 for item in result["constraints"] if item["binding"])
    yield Fact("Constraints", len(result["constraints"]), COUNT, note=f"{binding:,} binding")


def _standing(title: str) -> list[Column]:
    return [
        Column(title, at("id"), css="name"),
        Column("Value", at("value"), _VALUE, css="strong"),
        Column("Min", at("min"), NUMBER, css="quiet"),
        Column("Max", at("max"), NUMBER, css="quiet"),
        columns.binds(),
    ]


def _point(result: Entry) -> Iterator[Section]:
    variables = [
        *_standing("Variable"),
        Column("Cost", at("cost"), NUMBER),
        Column("Reduced cost", at("reduced_cost"), _VALUE),
        *columns.span("Cost range", "cost_range", _END),
        *columns.ends("Range", "range", _END),
    ]
    constraints = [
        *_standing("Constraint"),
        Column("Shadow price", at("shadow_price"), _VALUE),
        *columns.span("Min range", "min_range", _END),
        *columns.span("Max range", "max_range", _END),
    ]
    notes = (
        "The values stay optimal while one cost moves within its range.",
        "The shadow price is the objective's change when the binding limit rises by 1. It holds "
        "while one limit moves within its range.",
    )
    priced = result.get("bound") is None
    for title, shown, note in zip(
        ("Variables", "Constraints"), (variables, constraints), notes, strict=True
    ):
        if rows := result[title.lower()]:
            table = Table(
                title,
                shown,
                rows,
                "",
                note * priced,
                page_rows=_PAGE_ROWS,
                mark=columns.limit_state,
            )
            yield Section(title, [table])


def _ray(result: Entry) -> Iterator[Section]:
    if not (ray := result.get("ray")):
        return
    origin = result.get("ray_origin") or {}
    shown = [
        Column("Variable", str, css="name"),
        Column("Start", origin.get, _VALUE),
        Column("Direction", ray.get, _VALUE, css="strong"),
    ]
    text = (
        "From this start, any step in this direction keeps every limit and improves the objective."
    )
    table = Table("Ray", shown, sorted(ray, key=lambda key: not ray[key]), page_rows=_PAGE_ROWS)
    yield Section("Why it is unbounded", [Paragraph(text), table])


def _farkas(result: Entry) -> Iterator[Section]:
    if not (weights := result.get("farkas")):
        return
    shown = [
        Column("Constraint", str, css="name"),
        Column("Side", lambda key: "min" if weights[key] > 0 else "max"),
        Column("Multiplier", weights.get, NUMBER, css="strong"),
    ]
    text = (
        "Added up with these multipliers, the constraints ask for more than the variables' bounds "
        "allow. The other constraints play no part."
    )
    table = Table("Proof", shown, [key for key in weights if weights[key]], page_rows=_PAGE_ROWS)
    yield Section("Why it is infeasible", [Paragraph(text), table])
