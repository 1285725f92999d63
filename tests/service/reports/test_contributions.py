import pytest

from tests.service.formulation.support import at, result_of, small_job
from tests.service.reports.support import finished, page, table


@pytest.mark.parametrize("basis", ["as_fed", "dry_matter"])
def test_what_the_ingredients_bring_adds_up_to_the_ration(basis):
    job = small_job({"rations/a/basis": basis})
    rows = table(finished(job), "Contributions", ration=["a"])
    ration = at(result_of(job), "rations/a")
    for column, path in (
        ("protein (%)", "nutrients/protein/value"),
        ("ca (%)", "nutrients/ca/value"),
    ):
        assert sum(float(row[column] or 0) for row in rows) == pytest.approx(at(ration, path))
    cost = next(title for title in rows[0] if title.startswith("Cost"))
    assert sum(float(row[cost]) for row in rows) == pytest.approx(ration["unit_cost"])
    soy = next(row for row in rows if row["Ingredient id"] == "soy")
    assert (float(soy["Price"]), float(soy["Moisture (%)"])) == pytest.approx((400, 10))


def test_the_page_gives_a_rations_moisture_only_if_it_is_known():
    job = small_job({"rations": [{"id": "a", "ingredients": {"soy": {"min": 50}}}]})
    assert "Moisture11.0" in page(finished(job)).text.replace(" ", "")
    del job["library"]["ingredients"][0]["dry_matter"]
    assert "Moisture11.0" not in page(finished(job)).text.replace(" ", "")
