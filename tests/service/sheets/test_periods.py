"""Prices and quantities by period."""

import datetime
import io

import pytest
import xlsxwriter

from service.formulation import Library
from service.sheets.notes import SheetError
from service.sheets.options import PeriodOptions
from service.sheets.reader import import_periods

LIBRARY = Library(
    mass_unit="t",
    currency="EUR",
    nutrients=[],
    ingredients=[
        {"id": "corn", "name": "Maize", "price": 200},
        {"id": "soy", "price": 400},
        {"id": "premix", "price": 900},
    ],
)
RATIONS = [("grower", "Broiler grower"), ("premix", None)]
PRICES = [{"id": "Q1", "prices": {"corn": 210, "soy": 400}}, {"id": "Q2", "prices": {"corn": 220}}]


def read(data, **options):
    data = data if isinstance(data, bytes) else data.encode()
    periods, notes, _ = import_periods(data, LIBRARY, RATIONS, PeriodOptions(**options))
    return [period.model_dump(exclude_unset=True) for period in periods], notes


def workbook(**sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "mmm yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        "Ingredient,Q1,Q2\nMaize,210,220\nsoy,400,",
        "Period,corn,soy\nQ1,210,400\nQ2,220,",
        "Price (EUR/100 kg);Q1;Q2\ncorn;21,0;22,0\nsoy;40,0;",
        "Ingredient,Q1 (EUR/kg),Q2 (EUR/t)\ncorn,0.21,220\nsoy,0.4,",
        "Forward prices in EUR/kg,,,\n,,,\nCode,Name,Q1,Q2\n1,corn,0.21,0.22\n2,soy,0.4,",
        "Ingredient,Unit,Q1,Q2,Average\ncorn,EUR/t,210,220,215\nsoy,EUR/kg,0.4,,0.4\nrye,EUR/t,1,2,3",
    ],
)
def test_prices_come_in_the_librarys_unit_whatever_the_layout(text):
    periods, notes = read(text)
    assert periods == PRICES
    assert any("the job's own holds" in note.message for note in notes)


def test_one_table_may_hold_prices_and_quantities_under_numbered_periods():
    periods, _ = read("Week,1,2\ncorn,210,220\nBroiler grower,100,0")
    assert periods == [
        {"id": "1", "prices": {"corn": 210}, "quantities": {"grower": 100}},
        {"id": "2", "prices": {"corn": 220}, "quantities": {"grower": 0}},
    ]


def test_a_workbooks_sheets_are_joined_by_period_and_their_titles_say_what_they_hold():
    months = [datetime.date(2027, 1, 1), datetime.date(2027, 2, 1)]
    periods, _ = read(
        workbook(
            Prices=[["", *months], ["premix", 910, 920]],
            Production=[["Feed (kg)", months[1]], ["premix", 2500]],
        )
    )
    assert periods == [
        {"id": "2027-01-01", "prices": {"premix": 910}},
        {"id": "2027-02-01", "prices": {"premix": 920}, "quantities": {"premix": 2.5}},
    ]


@pytest.mark.parametrize(
    ("data", "cell", "words"),
    [
        ("Name,Q1\npremix,900", "A2", "both an ingredient and a ration"),
        ("Max purchase,Q1\ncorn,300", "A2", "does not speak of prices"),
        ("Name,Q1\ncorn,0.21", "B1", "name no unit"),
        ("Price (USD/t),Q1\ncorn,210", "B1", "in USD"),
        ("Name,Q1,Q1\ncorn,210,220", "C1", "second period"),
        ("Name,Q1\ncorn,210\nMaize,220", "A3", "second line"),
        ("Name,Q1,\ncorn,210,220", "B1", "its period's name"),
        ("Name,Q1,Q2\ngrower,-1,2", "B2", "below 0"),
        ("Name,Q1,Q2\ncorn,210,ask\nsoy,400,410", "C2", "not a number"),
        ("Name,Q1\nrye,210", None, "No line names"),
        (
            workbook(A=[["", "Jan"], ["corn", 210]], B=[["", "January"], ["grower", 9]]),
            "B1",
            "not among",
        ),
    ],
    ids=lambda value: None if isinstance(value, str) else "",
)
def test_what_reads_two_ways_is_refused_at_its_cell(data, cell, words):
    with pytest.raises(SheetError, match=words) as refusal:
        read(data)
    assert refusal.value.place.cell == cell
