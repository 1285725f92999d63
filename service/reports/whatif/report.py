"""Which report each kind of what-if job gets."""

from dataclasses import replace

from service.jobs.ration import ration_input
from service.reports.document import Entry, Fact, Report, at
from service.reports.feed.mill import MillLabels
from service.reports.source import ReportOptions, Source
from service.reports.whatif import questions
from service.reports.whatif.comparison import comparison_report
from service.reports.whatif.scenarios import scenarios_report
from service.reports.whatif.sweep import sweep_report

ANSWERS = {
    "scenarios": scenarios_report,
    "comparison": comparison_report,
    "sweep": sweep_report,
    "worth": questions.worth_report,
    "content_ranges": questions.content_ranges_report,
    "shadow_prices": questions.shadow_prices_report,
}


def answer_report(source: Source, result: Entry, options: ReportOptions) -> Report:
    mill = MillLabels(*ration_input(source.task))
    if offered := at("question", "ingredient")(source.task.options):
        mill.ingredient_names[offered["id"]] = offered.get("name") or offered["id"]
    report = ANSWERS[source.task.kind](mill, result)
    earlier = [Fact("Asked of", mill.job.name)] if mill.job.name else []
    if source.task.kind == "comparison":
        earlier = []  # It names both of its jobs.
    return replace(report, about=[*earlier, *report.about], warnings=result.get("warnings", ()))
