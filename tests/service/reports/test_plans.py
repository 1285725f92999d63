"""The report of a plan, and of questions about one."""

import csv
import io

import orjson
import pytest
from pytest import approx

from service.errors import InvalidError
from service.jobs.kind import Task
from service.reports.render import build_report, render
from service.reports.source import CsvOptions, ReportOptions, Source
from tests.service.formulation.plans.drawing import random_plan
from tests.service.formulation.plans.small import small_plan
from tests.service.formulation.support import result_of, small_job
from tests.service.whatif.asking import Asker


def source_of(request, result=None, kind="plan"):
    task = Task(kind, orjson.dumps(request), {}, None, None, 60)
    return Source(task, orjson.dumps(result or result_of(request)))


def table(source, name=None):
    text = render(source, "csv", CsvOptions(table=name)).decode("utf-8-sig")
    return list(csv.DictReader(io.StringIO(text)))


def test_it_leads_with_the_calendar_and_the_levels():
    source = source_of(small_plan())
    titles = [section.title for section in build_report(source, ReportOptions()).sections]
    assert titles[:3] == ["Buying calendar", "Stores", "Buying ahead"]
    soy = [row for row in table(source) if row["Ingredient id"] == "soy"]
    assert [float(row["Amount (t)"]) for row in soy] == approx([6.5, 0, 1])
    assert [float(row["Of which ahead (t)"]) for row in soy] == approx([4, 0, 0])
    assert float(soy[0]["Price high"]) == approx(480)
    assert [float(row["Level (t)"]) for row in table(source, "Levels")] == approx([4, 1.5, 0])
    assert float(table(source, "Stores")[0]["More room saves (per t)"]) == approx(80)


def test_a_periods_name_stays_text():
    page = render(source_of(small_plan({"periods/jan/id": '<b x="1">'})), "html").decode()
    assert "&lt;b x=" in page
    assert "<b x=" not in page


def test_a_year_of_weeks_is_cut_into_quarters():
    plan = small_plan({"periods": [{"id": f"week {k}"} for k in range(1, 53)]})
    calendar = build_report(source_of(plan), ReportOptions()).sections[0]
    assert [grid.columns[1].title for grid in calendar.blocks[:-1]] == [
        f"week {k}" for k in (1, 14, 27, 40)
    ]


def test_a_conflict_has_its_periods_and_there_are_no_batch_sheets():
    source = source_of(small_plan({"periods/feb/stocks/corn/min": 11}))
    assert [(row["Period"], row["Kind"]) for row in table(source)] == [("feb", "stocks")]
    with pytest.raises(InvalidError, match="no batch sheets"):
        render(source, "html", ReportOptions(batch_sheets="only"))


def test_a_jobs_totals_are_reported():
    job = small_job({"totals/p": {"nutrient": "protein", "min": 720}})
    (total,) = table(source_of(job, kind="ration"), "Totals")
    assert (total["Total"], float(total["Value"]), total["Binds"]) == ("p", approx(720), "at min")


def test_the_questions_about_a_plan_name_its_periods():
    ask = Asker(small_plan())
    swept = ask("sweep", {"price": "soy", "period": "feb", "from": 300, "to": 600})
    assert "Price of soy, in feb" in render(source_of(ask.job, swept, "sweep"), "html").decode()
    changes = {"scenarios": [{"storage": {"soy": {"max": 5}}}], "compare": True}
    moved = table(source_of(ask.job, ask("scenarios", changes), "scenarios"), "Buying")
    assert [(row["Period"], float(row["Change (t)"])) for row in moved] == [("jan", 1), ("mar", -1)]


@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_any_plan_has_a_page_and_a_workbook(seed):
    source = source_of(random_plan(seed, linear=True))
    leads_with = "Buying calendar" if orjson.loads(source.result)["periods"] else "The conflict"
    assert leads_with in render(source, "html").decode()
    assert render(source, "xlsx").startswith(b"PK")


def test_a_margin_bought_with_penalties_is_not_the_best():
    plan = small_plan({"rations/feed/selling_price": 300})
    plan["rations"][0]["nutrients"]["protein"]["penalty"] = 100
    scenarios = [
        {"name": "no soy", "stocks": {"soy": {"max": 0}, "peas": {"max": 0}}},
        {"name": "the same"},
    ]
    ask = Asker(plan)
    source = source_of(ask.job, ask("scenarios", {"scenarios": scenarios}), "scenarios")
    facts = {fact.label: fact for fact in build_report(source, ReportOptions()).facts}
    assert (facts["Best margin"].note, facts["Best margin"].value) == ("the same", approx(1345))
    assert facts["Worst margin"].value == approx(30 * (100 - 10 * 100))


def test_a_comparison_lists_a_period_in_which_only_the_price_moved():
    ask = Asker(small_plan())
    changes = {"scenarios": [{"periods": {"jan": {"prices": {"soy": 410}}}}], "compare": True}
    moved = table(source_of(ask.job, ask("scenarios", changes), "scenarios"), "Buying")
    assert [(row["Period"], row["Ingredient id"]) for row in moved] == [("jan", "soy")]


def test_the_calendar_says_that_a_live_premix_is_mixed():
    plan = small_plan({"rations/feed/ingredients/blend/min": 10})
    plan["library"]["ingredients"].append({"id": "blend", "recipe": {"soy": 50, "peas": 50}})
    assert "is for mixing alone: blend." in render(source_of(plan), "html").decode()


def test_bins_are_swept_at_whole_numbers():
    ask = Asker(small_plan({"periods": ..., "storage": ...}))
    limit = {"kind": "bins", "id": "total", "side": "max"}
    swept = ask("sweep", {"limit": limit, "from": 0, "to": 5})
    assert swept["breakpoints"] == [1, 2]
    assert [piece["slope"] for piece in swept["pieces"]] == [None, approx(-500), approx(0)]
