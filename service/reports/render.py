"""From a finished job to a file. Pure: it needs no server, database or solver kernel."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import orjson

from service.reports.document import Entry, Fact, Report
from service.reports.feed.report import ration_report
from service.reports.generic import generic_report
from service.reports.lp.report import lp_report
from service.reports.plans.report import plan_report
from service.reports.source import CsvOptions, Format, ReportOptions, Source
from service.reports.whatif.report import ANSWERS, answer_report
from service.reports.writers.delimited import to_csv
from service.reports.writers.page import to_html
from service.reports.writers.workbook import to_xlsx

_BUILDERS: dict[str, Callable[[Source, Entry, ReportOptions], Report]] = {
    "ration": ration_report,
    "plan": plan_report,
    "lp": lp_report,
    **dict.fromkeys(ANSWERS, answer_report),
}


def render(source: Source, format: Format, options: ReportOptions | None = None) -> bytes:
    """Raises `InvalidError` for an option that names what the job does not have."""
    report = build_report(source, options or ReportOptions())
    if format == "csv":
        return to_csv(report, options.table if isinstance(options, CsvOptions) else None)
    return to_xlsx(report) if format == "xlsx" else to_html(report)


def build_report(source: Source, options: ReportOptions) -> Report:
    build = _BUILDERS.get(source.task.kind, generic_report)
    stored = source.result
    result = orjson.loads(stored) if isinstance(stored, bytes) else stored.parsed()
    report = build(source, result, options)
    title = report.title or source.name or report.subject
    return replace(report, title=title, about=[*report.about, *_about(source)])


def _about(source: Source) -> Iterator[Fact]:
    if source.library_version:
        yield Fact("Library version", str(source.library_version))
    if source.reference:
        yield Fact("Reference", source.reference)
    if source.finished_at:
        yield Fact("Solved", f"{source.finished_at:%Y-%m-%d %H:%M} UTC")
    if source.id:
        yield Fact("Job", source.id)
