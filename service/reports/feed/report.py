"""Puts a ration job's sections in order: cost and purchases first."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from service.errors import InvalidError
from service.formulation.inputs.errors import listed
from service.formulation.model.entries import ration_entries
from service.jobs.ration import ration_input
from service.reports.document import Entry, Fact, Paragraph, Report, Section
from service.reports.feed import buying, rations
from service.reports.feed.aims import aim_facts, subject_of
from service.reports.feed.batches import batch_sheet
from service.reports.feed.costly import limit_sections
from service.reports.feed.diagnosis import diagnosis
from service.reports.feed.mill import MillLabels
from service.reports.feed.overdrawn import overdrawn
from service.reports.feed.plan import ReportedPlan, amounts
from service.reports.feed.worklist import worklist
from service.reports.numbers import MONEY, PRICE, Style, counted, with_unit
from service.reports.source import ReportOptions, Source
from service.reports.verdicts import checks, verdict

_TOTAL_MASS = Style(0, 5, trimmed=True)


def report_heading(
    subject: str, source: Source, result: Entry, options: ReportOptions
) -> tuple[MillLabels, Report]:
    """A job's or a plan's names, and its report before any section."""
    mill = MillLabels(*ration_input(source.task))
    if unknown := [key for key in options.ration if key not in mill.rations]:
        raise InvalidError.in_parameter("ration", f"the job has no ration {listed(unknown)}")
    title = source.name or mill.job.name or ""
    report = Report(subject, verdict(result), warnings=result["warnings"], title=title)
    if mill.library.name:
        report = replace(report, about=[Fact("Library", mill.library.name)])
    return mill, report


def ration_report(source: Source, result: Entry, options: ReportOptions) -> Report:
    mill, report = report_heading("Ration job", source, result, options)
    if not result["rations"]:
        sections = [*diagnosis(mill, result), *worklist(mill, result), *checks(result)]
        return replace(report, sections=sections, main_sheet="Conflict")
    plan = ReportedPlan(mill, result, options)
    # A sheet leaves the report for the mill floor, so it says which job it is from.
    origin = " · ".join(filter(None, [report.title, source.id]))
    wanted = plan.rations if options.batch_sheets != "without" else []
    sheets = [batch_sheet(plan, ration, origin) for ration in wanted if ration["quantity"]]
    stocks = list(overdrawn(plan)) if sheets else []
    if options.batch_sheets == "only":
        sections = [*sheets, *stocks]
        return replace(
            report, subject="Batch sheets", sections=sections, main_sheet="Batches", cover=False
        )
    sections = [
        *worklist(mill, result),
        buying.purchases(plan),
        rations.overview(plan),
        *limit_sections(plan),
        *buying.supplies(plan),
        *stocks,
        *buying.prices(plan),
        *weighability(mill, result),
        *checks(result),
        *(rations.ration_section(plan, ration) for ration in plan.rations),
        *sheets,
    ]
    main = "Mixes opened" if plan.expanded else "Mixes"
    facts, subject = [*aim_facts(mill, result), *_facts(plan)], subject_of(mill, result)
    return replace(report, subject=subject, sections=sections, facts=facts, main_sheet=main)


def _facts(plan: ReportedPlan) -> Iterator[Fact]:
    mill, result = plan.mill, plan.result
    bought = amounts(result)
    mass, cost = sum(bought.values()), result["total_cost"]
    yield Fact("Total cost", cost, MONEY, mill.money, counted(len(mill.rations), "ration"))
    yield Fact("Feed made", mass, _TOTAL_MASS, mill.mass, counted(len(bought), "ingredient"))
    if mass:
        yield Fact("Mean cost", cost / mass, PRICE, mill.price, "as fed")
    if (saving := result.get("saving")) is not None:
        label = "Saving" if saving >= 0 else "Dearer by"
        yield Fact(label, abs(saving), MONEY, mill.money, "against the current mixes")
    if result.get("penalty_cost"):
        yield Fact("Penalties", result["penalty_cost"], MONEY, mill.money, "not in the total cost")


def weighability(mill: MillLabels, result: Entry) -> Iterator[Section]:
    if not (weighing := result.get("weighing")):
        return
    extra, continuous, bound = (
        with_unit(MONEY(weighing[name]), mill.money)
        for name in ("extra_cost", "continuous_cost", "bound")
    )
    text = (
        f"This plan costs {extra} more than the {continuous} of one with no steps, least "
        f"inclusions, limit on ingredients or order of lots. "
        f"No plan within those rules costs under {bound}."
    )
    if any("quantity_limit" in ration for ration in ration_entries(result)):
        text += " These costs are less revenue."
    caveat = (
        "Shadow prices and entry prices hold with the same ingredients used and the stepped "
        "weights kept. Ranges hold whatever is chosen, so they are often the present value alone."
    )
    yield Section("What weighability costs", [Paragraph(text), Paragraph(caveat)])
