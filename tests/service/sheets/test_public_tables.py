"""Tables as their authors saved them, where the shared folder is at hand."""

from functools import cache
from pathlib import Path

import pytest

from service.sheets.files import read_sheets
from service.sheets.notes import Notes
from service.sheets.numbers import reading_of
from service.sheets.options import PriceOptions, ReadOptions, SpecificationOptions
from service.sheets.reader import import_specifications, update_prices
from tests.service.sheets.reading import read, refusal, warned
from tests.service.sheets.saving import WAYS

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="needs ../shared/data")
INDONESIAN = "sheets/id_ingredients_semicolon.csv"


def basis_of(name):
    return "dry_matter" if name == INDONESIAN else None


@cache
def imported(name):
    return read((DATA / name).read_bytes(), basis=basis_of(name))


@pytest.mark.parametrize(
    ("name", "count", "mass_unit", "ingredient", "price", "nutrient", "content"),
    [
        ("sheets/de_FuttermittelNEU.csv", 30, "100 kg", "Mais", 16, "Rohprotein", 77),
        ("sheets/de_legehennen_rationsberechnung.xlsx", 30, "100 kg", "Hafer", 13, "ME", 10.25),
        ("sheets/id_ingredients_semicolon.csv", 27, "kg", "Wheat Bran", 4000, "CF", 115),
        ("sheets/es_data_with_limits.xlsx", 17, None, "SAL", 0.15, "Na", 39),
        ("sheets/fedna2019_Ingredientes_PASAR.csv", 293, None, "AVENA", None, "LYS", 0.39),
        ("sheets/ampl_diet2D_transposed.xlsx", 8, None, "HAM", 2.89, "B1", 35),
        ("poultry/ingredients.csv", 58, None, "Barley", None, "Lys(SID)", 0.30758784),
    ],
)  # fmt: skip
def test_counts_and_values(name, count, mass_unit, ingredient, price, nutrient, content):
    library = imported(name).library
    found = next(item for item in library.ingredients if item.id == ingredient)
    assert (len(library.ingredients), library.mass_unit) == (count, mass_unit)
    assert (found.price, found.nutrients[nutrient]) == (price, content)


def test_fresh_grass_with_the_fibre_of_hay_is_a_question():
    assert refusal((DATA / INDONESIAN).read_bytes())[1] == "basis"


def test_impossible_fibre_is_noted():
    assert "F10" in warned(imported("sheets/id_ingredients_semicolon.csv").notes)


def test_each_specification_gets_its_own_species_energy():
    rations = imported("sheets/es_data_with_limits.xlsx").rations
    energies = [next((id, limit.min) for id, limit in r.nutrients.items()) for r in rations]
    assert [(id.rpartition("_")[2], least) for id, least in energies] == [
        ("Pollitos", 3000), ("Pollos", 3200), ("Crecimiento", 3400), ("Cerdas", 3300),
    ]  # fmt: skip
    assert "MET" not in rations[3].nutrients


def test_poultry_prices_and_specifications():
    library = imported("poultry/ingredients.csv").library
    options = PriceOptions(column=["Broiler - Cobb=price"])
    _, changes, *_ = update_prices((DATA / "poultry/prices.csv").read_bytes(), library, options)
    assert {change.id: change.new for change in changes}["Corn"] == 12_000
    data = (DATA / "poultry/broiler_specs.csv").read_bytes()
    rations, *_ = import_specifications(data, library, SpecificationOptions())
    assert (len(rations), rations[0].nutrients["Lys(SID)"].min) == (12, 1.32)


@cache
def rows_of(name):
    sheet = read_sheets((DATA / name).read_bytes(), ReadOptions(), Notes())[0]
    return [
        [r.with_point if (r := reading_of(cell)) else cell for cell in row] for row in sheet.rows
    ]


@pytest.mark.parametrize("way", ["old mac", "decimal commas", "across the top, titled", "xls"])
@pytest.mark.parametrize(
    "name", ["de_FuttermittelNEU.csv", "id_ingredients_semicolon.csv", "es_data_with_limits.xlsx"]
)
def test_saved_another_way(name, way):
    name = f"sheets/{name}"
    assert read(WAYS[way](rows_of(name)), basis=basis_of(name)).library == imported(name).library
