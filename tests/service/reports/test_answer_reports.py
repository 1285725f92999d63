"""Reports of infeasible jobs and of the what-if kinds, over HTTP."""

import pytest

from service.features import job_kinds
from service.formulation import example_job
from service.reports.whatif.report import ANSWERS
from tests.service.formulation.support import at
from tests.service.reports.support import Page, number, read_csv, read_workbook

SUNFLOWER = {"id": "sunflower", "name": "Sunflower meal", "limits": {"max": 10}}
SUNFLOWER["nutrients"] = {"energy": 2100, "protein": 36, "lysine": 1.1, "met_cys": 1.2}
STARTER_PROTEIN = {"ration": "starter", "kind": "nutrients", "id": "protein", "side": "min"}


@pytest.fixture(scope="module")
def base(run_job):
    return run_job(example_job())


@pytest.fixture(scope="module")
def short_of_soy(run_job):
    job = example_job()
    job["stocks"]["soybean_meal"] = {"max": 60}
    return run_job(job)


@pytest.fixture
def reports(client):
    """The page and the default CSV table, once the workbook has opened too."""

    def reports(job):
        html, xlsx, csv = (
            client.get(f"/v1/jobs/{job['id']}/report.{format}").raise_for_status()
            for format in ("html", "xlsx", "csv")
        )
        assert read_workbook(xlsx.content).sheetnames[0] == "Summary"
        page = Page(html.text)
        assert "None" not in {cell.text for cell in page.all("td")}
        return page, read_csv(csv.content)

    return reports


@pytest.fixture
def ask(run_job, reports, base):
    def ask(route, body, of=base):
        job = run_job(body, f"/v1/jobs/{of['id']}/{route}")
        return job["result"], *reports(job)

    return ask


def test_every_kind_of_job_has_a_report_of_its_own():
    assert set(job_kinds(())) == {"ration", "plan", "lp", *ANSWERS}


def test_an_infeasible_job_shows_its_conflict_and_the_way_out(reports, short_of_soy):
    result, (page, rows) = short_of_soy["result"], reports(short_of_soy)
    assert result["explanation"] in page.section("the-conflict").text
    assert [(row["Kind"], row["Id"]) for row in rows] == [
        (limit["kind"], limit["id"]) for limit in result["conflict"]
    ]
    assert "Stock of Soybean meal, maximum" in [row["Limit"] for row in rows]
    changes = page.section("the-least-changes-that-solve-it")
    printed = [number(row["To"]) for row in changes.rows()]
    assert printed == [change["to"] for change in result["relaxations"]]
    assert f"{result['relaxed']['total_cost']:,.2f}" in changes.text


def test_every_impossible_ration_is_named(run_job, reports):
    job = example_job()
    for ration in "starter", "layer":
        at(job, f"rations/{ration}/nutrients/protein")["min"] = 60
    page, _ = reports(run_job(job))
    rows = page.section("rations-that-cannot-be-made-on-their-own").rows()
    assert {row["Ration"] for row in rows} == {"starter", "layer"}


def test_a_price_sweep_draws_cost_and_demand(ask):
    result, page, rows = ask("sweeps", {"price": "corn", "from": 150, "to": 300})
    assert [float(row["To (USD/t)"]) for row in rows[:-1]] == result["breakpoints"]
    cost, demand = (
        [tuple(map(float, point.split(","))) for point in line.attributes["points"].split()]
        for line in page.all("polyline", "curve")
    )
    # On a page, y grows downward.
    assert [y for _, y in cost] == sorted((y for _, y in cost), reverse=True)
    assert [y for _, y in demand] == sorted(y for _, y in demand)
    assert "Price of Corn (USD/t)" in page.text
    assert len(page.all("polyline", "today")) == 2


def test_a_sweep_shades_where_it_turns_infeasible(ask):
    body = {"limit": STARTER_PROTEIN, "from": 18, "to": 50, "purchases": True}
    _, page, rows = ask("sweeps", body)
    assert rows[-1]["Status"] == "Infeasible"
    assert len(page.all("polygon", "barred")) == 2
    assert "Crude protein, minimum, in starter (%)" in page.text


def test_a_sweep_with_no_plan_anywhere_has_no_curve(ask):
    _, page, rows = ask("sweeps", {"limit": STARTER_PROTEIN, "from": 70, "to": 80})
    assert [row["Status"] for row in rows] == ["Infeasible"]
    assert not page.all("svg", "plot")


def test_scenarios_stand_side_by_side(ask):
    scenarios = [
        {"name": "Dear corn", "prices": {"corn": 260}},
        {"price_factors": {"soybean_meal": 0.9}, "rations": {"layer": None}},
        {"name": "No soy", "stocks": {"soybean_meal": {"max": 0}}},
    ]
    result, page, rows = ask("scenarios", {"scenarios": scenarios, "compare": True})
    assert [row["Scenario"] for row in rows] == ["Earlier job", "Dear corn", "Scenario 2", "No soy"]
    assert float(rows[1]["Change (USD)"]) == result["scenarios"][0]["cost_change"]
    assert result["scenarios"][2]["explanation"] in page.section("costs").text
    layer = page.section("unit-costs").rows()[-1]
    assert (layer["Ration"], layer["Scenario 2 USD/t"]) == ("layer", "")
    assert "Changes in the mixes" in page.section("scenario-1").text


def test_a_revision_is_reported_as_the_changed_plan(ask):
    _, page, _ = ask("revisions", {"prices": {"corn": 260}, "rations": {"layer": {"quantity": 7}}})
    assert "260.00" in page.section("purchases").text
    assert "Full batches7" in page.section("batch-4").text


def test_a_comparison_shows_what_moved(ask, run_job, short_of_soy):
    dearer = run_job(example_job() | {"prices": {"corn": 260}})
    result, page, rows = ask("comparisons", {"with": dearer["id"]})
    assert f"Change+{result['total_cost']['change']:,.2f} USD" in page.header.text
    corn = next(row for row in rows if row["Ingredient id"] == "corn")
    assert float(corn["Change (t)"]) == at(result, "purchases/corn/amount/change") < 0
    assert "limits-that-began-to-bind" in page.anchors
    _, page, _ = ask("comparisons", {"with": short_of_soy["id"]})
    assert "Cost afterInfeasible" in page.header.text


def test_the_worth_of_an_offer(ask, short_of_soy):
    result, page, rows = ask("worth", {"ingredient": SUNFLOWER | {"price": 250}})
    assert "Worth of Sunflower meal" in page.header.text
    assert f"Break-even price{result['break_even_price']:.2f} USD/t" in page.header.text
    assert f"Saving{result['quote']['saving']:,.2f} USD" in page.header.text
    assert len(rows) == 4
    _, page, _ = ask("worth", {"ingredient": SUNFLOWER}, of=short_of_soy)
    assert "Without itInfeasible" in page.header.text


def test_content_ranges(ask):
    result, page, rows = ask("content-ranges", {"contents": [{"ingredient": "corn"}]})
    assert float(rows[0]["Low"]) == result["contents"][0]["range"]["low"]
    first = page.section("contents-and-their-ranges").rows()[0]
    assert (first["Nutrient"], first["Content"]) == ("Metabolisable energy", "3,340")


def test_shadow_prices_in_both_directions(ask):
    result, _, (row,) = ask("shadow-prices", {"limits": [STARTER_PROTEIN]})
    assert row["Limit"] == "Crude protein, minimum"
    assert float(row["Price upward"]) == result["limits"][0]["up"]["shadow_price"]
