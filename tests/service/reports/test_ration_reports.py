"""What a plan's report says, against the result it was made from."""

import orjson
import pytest

from service.errors import InvalidError
from service.formulation import compact_result, example_job
from service.reports.render import render
from tests.service.formulation.mills import WEIGHING, formulator_mill, nasty_mill
from tests.service.formulation.support import at, result_of, small_job
from tests.service.reports.mills import full_mill
from tests.service.reports.support import (
    FORMATS,
    finished,
    number,
    page,
    table,
    with_result,
    workbook,
)


@pytest.fixture(scope="module")
def example():
    return finished(example_job())


@pytest.fixture(scope="module")
def full():
    return finished(full_mill())


def by(rows, heading):
    return {row[heading]: row for row in rows}


def test_cost_and_purchases_come_first(example):
    result, report = orjson.loads(example.result), page(example)
    assert f"{result['total_cost']:,.2f} USD" in report.header.text
    assert report.anchors[:3] == ["purchases", "rations", "limits-that-cost-most"]
    *bought, total = report.section("purchases").rows()
    assert by(bought, "Ingredient")["Wheat"]["Amount t"] == "180.00"
    costs = [number(row["Cost USD"]) for row in bought]
    assert costs == sorted(costs, reverse=True)
    assert sum(costs) == pytest.approx(number(total["Cost USD"]), abs=0.1)


def test_each_mix_is_a_chart_that_fills_its_width(example):
    report = page(example)
    for position, ration in enumerate(orjson.loads(example.result)["rations"], 1):
        slices = report.section(f"ration-{position}").all("svg", "stack")[0].all("rect")
        widths = [float(part.attributes["width"].rstrip("%")) for part in slices]
        shares = sorted((i["value"] for i in ration["ingredients"] if i["amount"]), reverse=True)
        assert widths == pytest.approx(shares, abs=0.006)


def test_nutrients_stand_against_their_limits(example):
    protein = at(orjson.loads(example.result), "rations/starter/nutrients/protein")
    row = by(page(example).section("ration-1").rows(1), "Nutrient")["Crude protein"]
    assert (row["Value"], row["Unit"], row["Min"], row["Binds"]) == (
        "22.00",
        "%",
        "22.00",
        "at min",
    )
    assert number(row["Shadow price"]) == pytest.approx(protein["shadow_price"], abs=0.005)
    ends = [number(end) for end in row["Limit range"].split(" to ")]
    assert ends == pytest.approx(list(protein["range"].values()), abs=0.005)


def test_a_saving_counts_only_as_far_as_its_shadow_price_holds():
    """Under 20% protein, the minimum of soy binds instead."""
    changes = {"rations/b/nutrients/protein/min": 20.05, "rations/b/offer": ["corn", "soy"]}
    source = finished(small_job(changes | {"rations/b/ingredients/soy/min": 30}))
    (row,) = (row for row in table(source, "costly_limits") if row["Ration id"] == "b")
    assert (float(row["Eased by"]), float(row["Saving"])) == pytest.approx((0.05, 0.05 * 5 * 30))


def test_warnings_come_first():
    source = finished(small_job({"library/ingredients/wheat/price": ...}))
    assert (
        table(source, "summary")[0]["Item"] == workbook(source)["Summary"]["A2"].value == "Warning"
    )
    text = page(source).header.text
    assert text.index("has no price") < text.index("Total cost")


def test_a_stored_range_with_choices_fixed_is_not_shown_as_safe():
    source = finished(small_job({"rations/b/ingredients/soy/min_if_used": 12}))
    stored = orjson.loads(source.result)
    for item in stored["ingredients"]:
        item["price_range"] = item.pop("price_range_with_choices_fixed")
    assert table(with_result(source, stored), "prices") == table(source, "prices")


def test_the_saving_of_a_costly_limit_is_what_solving_again_gives(example):
    rows = table(example, "costly limits")
    savings = [float(row["Saving (USD)"]) for row in rows]
    assert savings == sorted(savings, reverse=True)
    assert {row["Kind"] for row in rows} == {"nutrients", "ingredients", "stocks"}
    for top in rows[0], next(row for row in rows if row["Kind"] == "stocks"):
        job = example_job()
        owner = at(job, f"rations/{top['Ration id']}") if top["Ration id"] else job
        side = "min" if top["Limit"].endswith("minimum") else "max"
        owner[top["Kind"]][top["Id"]][side] *= 0.99 if side == "min" else 1.01
        saved = orjson.loads(example.result)["total_cost"] - result_of(job)["total_cost"]
        assert saved == pytest.approx(float(top["Saving (USD)"]))


def test_prices_stand_against_their_ranges(example):
    ends = at(orjson.loads(example.result), "ingredients/corn/price_range")
    section = page(example).section("prices-and-their-ranges")
    corn = by(section.rows(), "Ingredient")["Corn"]
    assert (corn["Low USD/t"], corn["High USD/t"]) == (f"{ends['low']:.2f}", f"{ends['high']:.2f}")
    assert [row["Ingredient"] for row in section.rows(1)] == ["Canola meal", "Wheat bran"]


def test_the_csv_has_every_mix_unrounded(example):
    expected = {
        (ration["id"], item["id"]): (item["value"], item["amount"])
        for ration in orjson.loads(example.result)["rations"]
        for item in ration["ingredients"]
        if item["amount"]
    }
    assert expected == {
        (row["Ration id"], row["Ingredient id"]): (
            float(row["Inclusion (%)"]),
            float(row["Amount (t as fed)"]),
        )
        for row in table(example)
    }


def test_the_workbook_has_real_numbers_formats_and_frozen_headers(full):
    book = workbook(full)
    assert book.sheetnames[:2] == ["Summary", "Purchases"]
    assert {"Formulas", "Mixes", "Nutrients", "Ratios", "Lots", "Batches"} < set(book.sheetnames)
    summary = {label: value for label, value, _ in book["Summary"].values}
    assert summary["Total cost"] == orjson.loads(full.result)["total_cost"]
    for sheet in book:
        assert sheet.freeze_panes == "B2"
        figures = [c for row in sheet.rows for c in row if isinstance(c.value, int | float)]
        assert figures
        assert all(cell.number_format != "General" for cell in figures)


def test_the_formulators_fields_are_shown(full):
    result, report = orjson.loads(full.result), page(full)
    assert f"Penalties{result['penalty_cost']:,.2f} USD" in report.header.text
    assert f"Dearer by{-result['saving']:,.2f} USD" in report.header.text
    (missed,) = report.section("soft-limits-missed").rows()
    assert (missed["Limit"], missed["Ration"]) == ("Metabolisable energy, minimum", "finisher")
    assert "Soybean meal, lot contract, maximum" in {
        r["Limit"] for r in table(full, "costly limits")
    }
    lots = report.section("lots")
    assert by(lots.rows(), "Lot")["contract"]["Take t"] == "80.00"
    assert {row["Plant"] for row in lots.rows(1)} == {"North", "South"}
    grower = report.section("ration-2")
    limits = by(grower.rows(1), "Nutrient")
    assert (limits["grains (group)"]["Max"], limits["ca_p (ratio)"]["Min"]) == ("62.00", "2.000")
    assert by(grower.rows(2), "Ingredient")["Corn"]["Current %"] == "55.00"
    assert by(grower.rows(3), "Limit")["grains (group), maximum"]["Current mix"] == "65.00"
    protein = by(report.section("ration-3").rows(1), "Nutrient")["Crude protein"]
    assert protein["Assured"] == "≥ 18.50 (90% sure)"


def test_dry_matter_and_diets_carry_their_own_units(full):
    report = page(full)
    assert [row["Unit"] for row in report.section("rations").rows()][2:] == ["t", "t DM", "head"]
    assert report.section("ration-4").rows()[-1]["Inclusion % DM"] == "100.00"
    assert "USD/head" in report.section("ration-5").text
    units = {row["Ration id"]: row["Unit"] for row in table(full)}
    assert (units["grower"], units["layer"], units["cow"]) == ("%", "% DM", "t/head")


def test_premixes_open_at_any_depth_and_keep_the_mass(full):
    closed, opened = table(full), table(full, expand_premixes=True)
    assert not {"premix", "trace_mix"} & {row["Ingredient id"] for row in opened}
    assert sum(float(row["Amount (t)"]) for row in opened) == pytest.approx(
        sum(float(row["Amount (t as fed)"]) for row in closed)
    )
    grower = page(full, expand_premixes=True).section("ration-2")
    assert by(grower.rows(1), "Ingredient")["Sodium selenite"]["Share % as fed"] == "0.000150"
    assert "Sodium selenite" not in page(full).section("ration-2").text


def test_weighability_is_priced_and_its_duals_are_labelled():
    source = finished(small_job({"rations/a/batch": {"size": 1, "step": 0.01}}))
    text = page(source).section("what-weighability-costs").text
    assert f"costs {orjson.loads(source.result)['weighing']['extra_cost']:.2f} more" in text
    assert "stepped weights kept" in text


def test_a_plan_that_is_not_proved_says_so(example):
    result = orjson.loads(example.result) | {"status": "feasible", "gap": 0.0042}
    header = page(with_result(example, result)).header.text
    assert "not proved to be the best" in header
    assert "0.42%" in header
    assert "Optimal" not in header


def test_a_compact_result_gives_the_same_plan_without_ranges(full):
    compact = with_result(full, compact_result(orjson.loads(full.result)))
    assert "prices-and-their-ranges" not in page(compact).anchors
    assert table(compact, "batches") == table(full, "batches")
    assert "Mixes" in workbook(compact).sheetnames


@pytest.mark.parametrize(
    ("changes", "label"),
    [
        ({"rations/a/nutrients/protein/min": 60}, "Infeasible"),
        ({"rations/a/mode": "amounts", "prices/corn": -1}, "Unbounded"),
        ({"time_limit": 1e-9}, "Out of time"),
    ],
)
def test_a_job_without_a_plan_has_a_verdict_and_nothing_to_weigh(changes, label):
    job = small_job(changes)
    source = with_result(finished(small_job()), result_of(job))
    report = page(source)
    assert report.header.all(css="verdict")[0].text == label
    assert not report.all("section", "batch")
    assert by(table(source, "summary"), "Item")["Status"]["Value"] == label
    assert table(source)


def test_rations_can_be_chosen(example):
    report = page(example, ration=["layer", "grower"])
    assert report.anchors[-4:] == ["ration-2", "ration-4", "batch-2", "batch-4"]
    assert {row["Ration id"] for row in table(example, ration=["layer"])} == {"layer"}
    with pytest.raises(InvalidError, match="no ration 'duck'"):
        page(example, ration=["duck"])


def test_two_ingredients_with_one_name_are_told_apart():
    names = {f"library/ingredients/{key}/name": "Grain" for key in ("corn", "wheat")}
    source = finished(small_job(names | {"stocks/wheat": {"max": 5}}))
    assert {"Grain (corn)", "Grain (wheat)"} < {row["Ingredient"] for row in table(source)}


@pytest.mark.parametrize("seed", range(10))
def test_random_mills_render(seed):
    weighable = [formulator_mill(seed, WEIGHING)] if seed < 3 else []
    for job in nasty_mill(seed), formulator_mill(seed), *weighable:
        source = finished(job)
        assert all(render(source, format) for format in FORMATS[1:])
        report = page(source)
        assert not {"None", "nan", "inf"} & {cell.text for cell in report.all("td")}
        assert len(report.all("section", "batch")) == len(orjson.loads(source.result)["rations"])
        targets = {link.attributes["href"][1:] for link in report.all("a")}
        assert targets == {"top", *report.anchors}
