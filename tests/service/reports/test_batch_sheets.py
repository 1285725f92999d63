from decimal import Decimal

import orjson
import pytest

from tests.service.formulation.plans.small import small_plan
from tests.service.formulation.support import at, small_job
from tests.service.reports.mills import full_mill
from tests.service.reports.support import finished, page, table


def sheet(changes, **options):
    job = small_job({"library/mass_unit": "t"} | changes)
    return page(finished(job), **options).section("batch-1")


def facts(section):
    return {div.all("dt")[0].text: div.all("dd")[0].text for div in section.all("dl")[0].all("div")}


def printed(section, heading):
    """The weights as a person reads them, and the total under them."""
    *weights, total = (Decimal(row[heading].replace(",", "")) for row in section.rows())
    return weights, total


@pytest.mark.parametrize("options", [{}, {"batch_size": 1.7}, {"expand_premixes": True}])
def test_printed_weights_add_up_to_their_total(options):
    sheets = page(finished(full_mill()), **options).all("section", "batch")
    assert len(sheets) == 5
    for section in sheets:
        assert "rounded to what the scales can weigh" in section.text
        for fact, heading in ("Batch", "Weight kg"), ("Last batch", "Last batch kg"):
            if size := facts(section).get(fact):
                weights, total = printed(section, heading)
                assert sum(weights) == total
                assert abs(total - Decimal(size.removesuffix(" kg").replace(",", ""))) < 0.1
                assert min(weights) > 0


@pytest.mark.parametrize(
    ("changes", "options", "expected"),
    [
        ({}, {}, {"Batch": "1,000 kg", "Full batches": "10"}),
        (
            {},
            {"batch_size": 3},
            {"Batch": "3,000 kg", "Full batches": "3", "Last batch": "1,000 kg"},
        ),
        ({}, {"batch_size": 0.1}, {"Batch": "100 kg", "Full batches": "100"}),
        (
            {"rations/a/quantity": 1234.567},
            {},
            {"Batch": "1,000 kg", "Full batches": "1,234", "Last batch": "567 kg"},
        ),
        (
            {"rations/a/batch": {"size": 2}},
            {"batch_size": 3},
            {"Batch": "2,000 kg", "Full batches": "5"},
        ),
        ({"rations/a/quantity": ...}, {}, {"Batch": "1,000 kg"}),
        ({"library/mass_unit": "kg"}, {}, {"Batch": "10 kg", "Full batches": "1"}),
        ({"library/mass_unit": "100 kg"}, {}, {"Batch": "1,000 kg", "Full batches": "1"}),
        ({"library/mass_unit": "short ton"}, {}, {"Batch": "2,000 lb", "Full batches": "10"}),
        ({"library/mass_unit": None}, {}, {"Batch": "1,000 parts"}),
        (
            {"library/mass_unit": "sack"},
            {"batch_size": 5},
            {"Batch": "5 sack", "Full batches": "2"},
        ),
    ],
)
def test_the_batch_follows_the_job_the_parameter_and_the_mass_unit(changes, options, expected):
    assert facts(sheet(changes, **options)) == expected


def test_a_converted_mass_unit_is_stated():
    assert "mass unit, ton, is taken as 1,000 kg" in sheet({"library/mass_unit": "ton"}).text


def test_solved_steps_are_printed_as_solved():
    batch = {"rations/a/batch": {"size": 2, "step": 0.005}, "library/mass_unit": "t"}
    source = finished(small_job(batch | {"rations/a/ingredients/lime/step": 0.000025}))
    section = page(source).section("batch-1")
    solved = at(orjson.loads(source.result), "rations/a/ingredients")
    expected = sorted(1000 * item["batch_weight"] for item in solved if item["amount"])
    assert sorted(map(float, printed(section, "Weight kg")[0])) == pytest.approx(expected, rel=1e-9)
    assert "rounded" not in section.text
    assert float(printed(section, "Weight kg")[1]) == pytest.approx(sum(expected))


def test_a_rounded_sheet_says_which_limits_it_breaks_and_by_how_much():
    source = finished(small_job({"library/mass_unit": "t", "rations/a/nutrients/ca/min": 0.977}))
    rows = table(source, "batches", ration=["a"])
    weights = {row["Ingredient id"]: float(row["Weight (kg)"]) for row in rows}
    calcium = 38 * weights["lime"] / sum(weights.values())
    broken = {row["Id"]: row for row in table(source, "broken_by_rounding", ration=["a"])}
    assert float(broken["ca"]["Off by"]) == pytest.approx(calcium - 0.977)
    assert calcium < 0.977
    assert "ca, minimum" in page(source).section("batch-1").text


def test_a_last_batch_is_weighed_in_the_steps_too():
    section = sheet({"rations/a/batch": {"size": 3, "step": 0.005}})
    assert all(weight % 5 == 0 for weight in printed(section, "Last batch kg")[0])
    assert "A full batch is the plan exactly. The last batch's weights are rounded" in section.text


def test_a_dry_matter_ration_is_weighed_as_fed():
    source = finished(small_job({"library/mass_unit": "t", "rations/a/basis": "dry_matter"}))
    items = at(orjson.loads(source.result), "rations/a/ingredients")
    as_fed = sum(item["amount"] for item in items)
    for row in table(source, "batches", ration=["a"]):
        share = at(items, row["Ingredient id"])["amount"] / as_fed
        assert float(row["Weight (kg)"]) == pytest.approx(1000 * share, abs=0.1)


def test_a_diet_is_weighed_for_the_herd_and_shown_per_head():
    diet = {"id": "a", "mode": "amounts", "quantity": 50, "ingredients": {"corn": {"min": 0.008}}}
    row = sheet({"rations": [diet]}).rows()[0]
    assert (row["Per head kg"], row["Weight kg"]) == ("8.00", "400")


def test_an_empty_diet_has_nothing_to_weigh():
    source = finished(small_job({"rations": [{"id": "a", "mode": "amounts"}]}))
    assert "nothing to weigh" in page(source).section("batch-1").text
    assert "Title" in (row["Item"] for row in table(source, batch_sheets="only"))


def test_the_sheets_alone_show_no_prices():
    source = finished(full_mill())
    alone = page(source, batch_sheets="only")
    assert alone.anchors == [*(f"batch-{n}" for n in range(1, 6)), "stocks-as-weighed"]
    assert "USD" not in alone.html
    assert not page(source, batch_sheets="without").all("section", "batch")


def test_stocks_that_the_sheets_overdraw_together_are_listed():
    job = small_plan({"periods": ..., "storage": ..., "stocks/soy/max": 1.2346})
    source = finished(job)
    # 123.46 kg a batch is weighed as 123.5, ten times.
    (row,) = table(source, "stocks_as_weighed")
    assert (row["Id"], row["Side"]) == ("soy", "max")
    assert float(row["Off by"]) == pytest.approx(0.0004)
    assert "Stock of soy, maximum" in page(source, batch_sheets="only").text
    assert "Stocks as weighed" not in page(source, batch_sheets="without").text
    job["stocks"]["soy"]["max"] = 1.2344
    assert "Stocks as weighed" not in page(finished(job)).text
