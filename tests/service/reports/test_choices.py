"""Jobs with a margin, an objective, a density or bins, as their readers get them."""

import pytest
from rich.console import Console

from service.terminal.calendars import print_calendar
from service.terminal.mixes import print_plan
from tests.service.formulation.fields.small import DISCOUNT, dense, feed, mill, selling

MONTHS = {
    "periods": [{"id": "jan"}, {"id": "feb", "prices": {"peas": 400}}],
    "storage": [{"ingredient": "peas", "max": 5}],
}
CARBON = {"objective": {"nutrient": "co2", "max_extra_cost": 0.04}}
COUNTED = feed(groups={"meals": {"max_ingredients": 1}})
UNPAID = feed(quantity={"max": 5}, selling_price=1, current={"mix": {"peas": 100}})
JOBS = {
    "margin": (selling(), ["Greatest-margin plan", "5,500"], "Margin: 5,500"),
    "density": (dense(batch={"size": 2}), ["Density", "19.44"], "density 1.08"),
    "objective": (mill(**CARBON), ["Total co2", "70,000"], "Least total co2: 70,000"),
    "bins": (mill(COUNTED, max_ingredients=2), ["Bins used", "Ingredients of meals"], "2 of 2"),
    "discount": (mill(supplies={"soy": DISCOUNT}), ["24,250"], "24,250"),
    "margin by month": (selling(**MONTHS), ["Margin", "What to make"], "What to make"),
    "nothing pays": (mill(UNPAID), ["Margin"], "Margin: 0"),
    "nothing pays by month": (mill(UNPAID, **MONTHS), ["Margin"], "Margin: 0"),
    "objective by month": (mill(**CARBON, **MONTHS), ["Total co2"], "Least total co2"),
}


@pytest.mark.parametrize("name", JOBS)
def test_reports_the_terminal_and_the_model_file_agree_with_the_result(client, run_job, name):
    job, on_page, in_terminal = JOBS[name]
    done = run_job(job, "/v1/plans" if "periods" in job else "/v1/jobs")
    result, path = done["result"], f"/v1/jobs/{done['id']}"
    page = client.get(f"{path}/report.html").text
    assert [words for words in on_page if words not in page] == []
    assert client.get(f"{path}/report.xlsx").status_code == 200

    console = Console(width=200)
    with console.capture() as shown:
        (print_calendar if "periods" in job else print_plan)(console, result, job["library"])
    assert in_terminal in shown.get()

    headers = {"Content-Type": "application/x-mps", "Prefer": "wait=60"}
    exported = client.post(
        "/v1/lp", content=client.get(f"{path}/model.mps").content, headers=headers
    )
    least = result["total_cost"] - result.get("revenue", 0)
    least = result["objective"]["value"] if "objective" in result else least
    assert exported.json()["result"]["objective"] == pytest.approx(least, rel=1e-6)


def test_a_comparison_leads_with_the_margin(client, run_job):
    before, after = (run_job(selling(stocks={"soy": {"max": most}}))["id"] for most in (25, 20))
    compared = run_job({"with": after}, f"/v1/jobs/{before}/comparisons")
    assert compared["result"]["margin"]["change"] == pytest.approx(-800)
    page = client.get(f"/v1/jobs/{compared['id']}/report.html").text
    assert "Change in margin" in page and "That is no saving" in page
    scenarios = [{"prices": {"soy": 380}}, {"stocks": {"soy": {"max": 20}}}]
    asked = run_job({"scenarios": scenarios}, f"/v1/jobs/{before}/scenarios")
    assert "Best margin" in client.get(f"/v1/jobs/{asked['id']}/report.html").text


def test_a_job_with_an_objective_refuses_questions_about_the_least_cost(client, run_job):
    asked = {"price": "soy", "from": 300, "to": 500}
    reply = client.post(f"/v1/jobs/{run_job(mill(**CARBON))['id']}/sweeps", json=asked)
    assert reply.status_code == 422 and "a total on that nutrient" in reply.text
