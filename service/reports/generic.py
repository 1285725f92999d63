"""The report of a kind of job that has none of its own, such as an extension's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from service.reports.document import Column, Entry, Report, Section, Table
from service.reports.numbers import NUMBER
from service.reports.source import ReportOptions, Source
from service.reports.verdicts import verdict

_PAGE_ROWS = 1000


def generic_report(source: Source, result: Entry, options: ReportOptions) -> Report:
    shown = [
        Column("Field", lambda leaf: leaf[0], css="name"),
        Column("Number", lambda leaf: leaf[1] if _is_number(leaf[1]) else None, NUMBER),
        Column("Text", lambda leaf: None if _is_number(leaf[1]) else str(leaf[1])),
    ]
    table = Table("Result", shown, list(_leaves("", result)), page_rows=_PAGE_ROWS)
    subject = f"Job of kind {source.task.kind}"
    return Report(subject, verdict(result), [Section("Result", [table])], main_sheet="Result")


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _leaves(path: str, node: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _leaves(f"{path}/{key}", child)
    elif node is not None:
        yield path, node
