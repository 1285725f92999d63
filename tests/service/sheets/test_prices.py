import pytest

from service.formulation import Library, example_library
from service.sheets.options import PriceOptions
from service.sheets.reader import update_prices
from tests.service.sheets.reading import refusal, warned

LIBRARY = Library.model_validate(example_library())
OLD = {item.id: item.price for item in LIBRARY.ingredients}


def update(data, library=LIBRARY, **options):
    library, _, notes, _ = update_prices(data.encode(), library, PriceOptions(**options))
    return {item.id: item.price for item in library.ingredients}, notes


@pytest.mark.parametrize(
    "data",
    [
        "corn,215.5\nwheat,190",
        "Ingredient,Price\nCorn,215.5\nWHEAT,190",
        "Week 51\n\nProduct;Offer\ncorn;215,5\nwheat;190",
        "Supplier,Acme\nDate,2026-03-02\n\nName,USD/kg\ncorn,0.2155\nwheat,0.19",
        "Name,Price per 100 kg\ncorn,$21.55\nwheat,$19",
        "Name,Unit,Price,Stock\ncorn,kg,0.2155,4\nwheat,t,190,5",
        "corn,0.2155,kg\nwheat,190,t",
        "Price,Name\n215.5,corn\n190,wheat",
        "Name,corn,wheat\nPrice,215.5,190",
        "Name,2026\ncorn,215.5\nwheat,190",
    ],
)
def test_price_lists(data):
    assert update(data)[0] == OLD | {"corn": 215.5, "wheat": 190}


def test_gaps_unknown_names_and_jumps_are_noted():
    prices, notes = update("Name,Price/t\ncorn,\nweat,190\nbarley,1850")
    assert prices == OLD | {"barley": 1850}
    assert warned(notes) == {"B2", "A3", "B4"}
    assert 'Is it "wheat"?' in "".join(note.message for note in notes)


@pytest.mark.parametrize(
    ("data", "cell", "parameter"),
    [
        ("Name,Price\ncorn,0.21\nwheat,0.19", "B1", "price_unit"),
        ("Name,Price\ncorn,21\nwheat,19", "B1", "price_unit"),
        ("Name,Price (€/t)\ncorn,210", "B1", "currency"),
        ("Name,Price (cents/lb)\ncorn,9.5", "B1", "currency"),
        ("Name,Jan,Feb\ncorn,210,215", "B1", "column"),
        ("Name,Protein\ncorn,8", "B1", "column"),
        ("Name,Price\nquinoa,900", "B1", "column"),
        ("Name,Price\ncorn,210\nCorn,215", "A3", "skip"),
    ],
)
def test_doubtful_lists_are_refused(data, cell, parameter):
    assert refusal(data, update) == (cell, parameter)


def test_a_stated_unit_never_meets_an_unstated_one():
    library = Library.model_validate(example_library() | {"mass_unit": None})
    assert refusal("Name,Price/kg\ncorn,0.2", update, library=library) == ("B1", "price_unit")


def test_a_live_premix_takes_no_price():
    ingredients = [{"id": "soy", "price": 400}, {"id": "base", "recipe": {"soy": 100}}]
    library = Library(mass_unit="t", nutrients=[], ingredients=ingredients)
    prices, notes = update("Name,Price/t\nsoy,410\nbase,500", library)
    assert (prices, warned(notes)) == ({"soy": 410, "base": None}, {"A3"})
