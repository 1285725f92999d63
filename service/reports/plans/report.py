"""Puts a plan's sections in order: when to buy and what the stores hold come first."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from service.errors import InvalidError
from service.reports.document import Entry, Fact, Report
from service.reports.feed.aims import aim_facts
from service.reports.feed.diagnosis import diagnosis
from service.reports.feed.mill import MillLabels
from service.reports.feed.report import report_heading, weighability
from service.reports.numbers import COUNT, MONEY
from service.reports.plans import calendar, limits, mixes, stores
from service.reports.source import ReportOptions, Source
from service.reports.verdicts import checks


def plan_report(source: Source, result: Entry, options: ReportOptions) -> Report:
    mill, report = report_heading("Buying plan", source, result, options)
    if options.batch_sheets == "only":
        detail = "a plan has no batch sheets: solve the period as a job when it comes"
        raise InvalidError.in_parameter("batch_sheets", detail)
    if not result["periods"]:
        sections = [*diagnosis(mill, result), *checks(result)]
        return replace(report, sections=sections, main_sheet="Conflict")
    sections = [
        calendar.buying_calendar(mill, result),
        *stores.levels(mill, result),
        *calendar.buying_ahead(mill, result),
        calendar.costs(mill, result),
        *limits.contracts(mill, result),
        *limits.shared(mill, result),
        *weighability(mill, result),
        *mixes.sections(mill, result, options),
        *checks(result),
    ]
    return replace(report, sections=sections, facts=list(_facts(mill, result)), main_sheet="Buying")


def _facts(mill: MillLabels, result: Entry) -> Iterator[Fact]:
    yield from aim_facts(mill, result)
    yield Fact("Total cost", result["total_cost"], MONEY, mill.money)
    yield Fact("Purchases", result["purchase_cost"], MONEY, mill.money)
    yield Fact("Storage", result["storage_cost"], MONEY, mill.money)
    if result.get("penalty_cost"):
        yield Fact("Penalties", result["penalty_cost"], MONEY, mill.money, "not in the total cost")
    yield Fact("Periods", len(result["periods"]), COUNT)
