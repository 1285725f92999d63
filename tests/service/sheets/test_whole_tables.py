"""Whole tables with the habits of those that people publish. The figures are drawn at random."""

import random
from functools import cache

import pytest

from service.sheets.options import PriceOptions, SpecificationOptions
from service.sheets.reader import import_specifications, update_prices
from tests.service.sheets.reading import items, questions, read, warned
from tests.service.sheets.saving import WAYS, as_csv, as_xlsx, flipped


def table(name_header, names, columns):
    """`columns` maps a header to the range of its numbers and their decimal places."""
    chance = random.Random(name_header)
    drawn = [
        [name, *(round(chance.uniform(*ends), places) for *ends, places in columns.values())]
        for name in names
    ]
    return [[name_header, *columns], *drawn]


def grades(*names):
    return [f"{name} {grade}" for grade in "ABCDE" for name in names]


GERMAN = table(
    "Futtermittel",
    grades("Körnermais", "Süßlupine", "Rapsöl", "Grünmehl"),
    {
        "Rohasche in g/kg": (60, 450, 0),
        "ME": (5, 15, 2),
        "Phe + Tyr in g/kg": (2, 14, 1),
        "Mg in g/kg": (0.1, 2, 2),
        "Preis in EUR/dt": (18, 60, 1),
    },
)
INDONESIAN = table(
    "Bahan",
    grades("Dedak padi", "Bungkil kelapa", "Onggok"),
    {
        " NDF %": (3, 25, 1),
        "DM": (80, 92, 1),
        "CF %": (5, 30, 1),
        "Sodium g/kg ": (0, 9, 1),
        "Selenium %": (0, 0, 0),
        "Price (rupiah per kg)": (1500, 9000, -2),
    },
)
INDONESIAN[4][3] = 140
INDONESIAN[5][4] = ""
SPANISH = table(
    "Ingrediente",
    grades("MAÍZ 7.5 PB", "HARINA DE SOJA 47", "CÁSCARA"),
    {
        "PB": (4, 48, 1),
        "Energía_Pavos_Inicio": (1800, 3400, 0),
        "Energía_Pavos_Cebo": (1800, 3400, 0),
        "Energía_Conejos_Gazapos": (1800, 3400, 0),
        "LYS": (0.2, 3, 2),
        "Costo": (0.2, 0.6, 2),
        "Inclusión_Máx": (20, 80, 0),
    },
)
TABLES = {"german": GERMAN, "indonesian": INDONESIAN, "spanish": SPANISH}


@cache
def plainly(name):
    return read(as_csv(TABLES[name]))


def assert_holds(library, rows, nutrients, price=None):
    """`nutrients` maps each id to its column, and `price` is a column too."""
    assert [item.id for item in library.ingredients] == [row[0] for row in rows]
    assert [nutrient.id for nutrient in library.nutrients] == list(nutrients)
    for item, row in zip(library.ingredients, rows, strict=True):
        assert item.price == (price and row[price])
        for id, column in nutrients.items():
            assert item.nutrients.get(id, 0) == (row[column] or 0)


GERMAN_NUTRIENTS = {"Rohasche": 1, "ME": 2, "Phe + Tyr": 3, "Mg": 4}


@pytest.mark.parametrize(
    ("name", "mass_unit", "nutrients", "price"),
    [
        ("german", "100 kg", GERMAN_NUTRIENTS, 5),
        ("indonesian", "kg", {"NDF": 1, "CF": 3, "Sodium": 4, "Selenium": 5}, 6),
        ("spanish", None, {SPANISH[0][column]: column for column in range(1, 6)}, 6),
    ],
)
def test_every_value_is_read(name, mass_unit, nutrients, price):
    assert plainly(name).library.mass_unit == mass_unit
    assert_holds(plainly(name).library, TABLES[name][1:], nutrients, price)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", TABLES)
def test_saved_another_way(name, way):
    assert read(WAYS[way](TABLES[name])).library == plainly(name).library


def test_impossible_fibre_is_noted():
    assert warned(plainly("indonesian").notes) == {"D5"}


def test_a_workbook_of_recipes_gives_its_ingredients():
    headers = ["Futtermittel", *GERMAN_NUTRIENTS, "Preis"]
    units = ["Name", "g / kg ", "MJ/kg", "g / kg ", "g / kg ", "€/dt"]
    recipe = [
        ["Unsere Mischung"],
        ["Komponente", "Anteil", "Gehalte"],
        ["", "%", *headers[1:]],
        *([row[0], 25, *row[1:]] for row in GERMAN[1:5]),
        ["Summe", 100],
    ]
    sheets = {"Rezeptur Mast": recipe, "Rezeptur Aufzucht": recipe}
    library = read(as_xlsx(**sheets, Komponenten=[headers, units, *GERMAN[1:]])).library
    assert library.mass_unit == "100 kg"
    assert_holds(library, GERMAN[1:], GERMAN_NUTRIENTS, 5)


def test_a_national_table_with_running_numbers_and_no_prices():
    ids = ["PB", "C20:5", "C>22", "Cadig_PAVOS", *(f"AA{number}_DIS" for number in range(90))]
    columns = {"MS_(%)": (85, 95, 1)} | {f"{id}_(%)": (0, 9, 2) for id in ids}
    header, *rows = table("INGREDIENTES", [f"TORTA {number}" for number in range(300)], columns)
    lines = [["ID", header[0], "PRECIO", "OBSERVACIONES", *header[1:]]]
    lines += [[number, row[0], "", "", *row[1:]] for number, row in enumerate(rows, 1)]
    library = read(as_csv(lines)).library
    assert_holds(library, rows, {id: column for column, id in enumerate(ids, 2)})
    assert [item.dry_matter for item in library.ingredients] == [row[1] for row in rows]


def test_prices_down_one_sheet_and_contents_across_another():
    columns = {"FE": (1, 50, 0), "B6": (1, 50, 0), "ZN": (1, 50, 0), "cost": (2, 4, 2)}
    header, *rows = table("FOOD", ["OAT", "RYE", "PEA", "EGG", "COD", "YAM"], columns)
    workbook = as_xlsx(
        needs=[["NUTRIENT", "Min", "Max"], *([id, 40, 900] for id in header[1:4])],
        foods=[["FOOD", "cost", "buy_min", "buy_max"], *([row[0], row[4], 0, 60] for row in rows)],
        contents=flipped([["NUTRIENT", *header[1:4]], *(row[:4] for row in rows)]),
    )
    assert_holds(read(workbook).library, rows, {"FE": 1, "B6": 2, "ZN": 3}, 4)


def test_each_specification_gets_its_own_species_energy():
    needs = [
        ["Especie", "Etapa", "Energía", "PB", "LYS"],
        ["Pavos", "Inicio", 2850, 27, 1.7],
        ["Pavos", "Cebo de verano", 3150, 19, 1.2],
        ["Conejos", "Gazapos", 2450, 16, "NA"],
    ]
    rations = read(as_xlsx(Ingredientes=SPANISH, Requerimientos=needs)).rations
    assert [{id: limit.min for id, limit in each.nutrients.items()} for each in rations] == [
        {"Energía_Pavos_Inicio": 2850, "PB": 27, "LYS": 1.7},
        {"Energía_Pavos_Cebo": 3150, "PB": 19, "LYS": 1.2},
        {"Energía_Conejos_Gazapos": 2450, "PB": 16},
    ]


def test_analyses_prices_and_specifications_in_three_files():
    columns = {"ME [kcal/kg]": (1500, 3400, 9), "His(SID) [%]": (0.1, 2, 9)}
    analyses = table("ingredient", grades("Peas (split)", "Millet"), columns)
    library = read(as_csv(analyses)).library
    assert_holds(library, analyses[1:], {"ME": 1, "His(SID)": 2})

    lists = {"Duck - North": (2e4, 3e4, 0), "Duck - South & East": (2e4, 3e4, 0)}
    prices = table("ingredient", [row[0] for row in analyses[1:]], lists)
    prices[2][2] = ""
    options = PriceOptions(column=["Duck - South & East=price"])
    _, changes, *_ = update_prices(as_csv(prices), library, options)
    assert {each.id: each.new for each in changes} == {r[0]: r[2] for r in prices[1:] if r[2]}

    needs = table("feed", ["Duck starter", "Duck finisher1", "Duck finisher2"], columns)
    rations, *_ = import_specifications(as_csv(needs), library, SpecificationOptions())
    least = [[each.id, *(limit.min for limit in each.nutrients.values())] for each in rations]
    assert least == needs[1:]


def test_numbers_that_identify_something_are_no_contents():
    data = "Name,CP,Lys ID,RegionId,supplier_code,EAN\nOats,11,0.3,4,77,4006381333931"
    assert items(data)["Oats"].nutrients == {"CP": 11, "Lys ID": 0.3}


def test_a_mark_before_a_number_loses_no_column():
    assert items("Name,CP,NEL\nOats,11,**6.1**\nRye,10,*7.4")["Rye"].nutrients["NEL"] == 7.4


def test_a_lone_column_of_types_names_the_lines():
    assert list(items("Type,CP\nOats,11\nRye,10")) == ["Oats", "Rye"]


def test_no_column_of_contents_is_offered_for_the_names():
    (question,) = questions("DM,Protein,Sugar\n86,9,10")
    assert (question.parameter, question.choices) == ("column", ())


def test_small_percents_for_the_additives_alone_are_not_fractions():
    imported = read("Name,CP,Max\nSalt,0,0.5\nPremix,0,0.3\nLysine,94,0.6\nOats,11,\nPeas,22,")
    assert (imported.library.ingredients[0].limits.max, "C1" in warned(imported.notes)) == (
        0.5,
        True,
    )


def test_a_limit_far_below_the_one_supplement_that_brings_it_stands():
    library = read("Name,CP (g/kg),Ca (g/kg)\nOats,110,0\nPeas,220,0\nChalk,0,380").library
    data = b"Ration,CP min,Ca min\nLayer,165,38"
    rations, notes, _ = import_specifications(data, library, SpecificationOptions())
    assert (rations[0].nutrients["Ca"].min, warned(notes)) == (38, set())


def test_a_cell_may_shorten_its_headers_unit():
    assert items("Name,Zinc (mg/kg)\nBran,74mg\nOats,23 mg")["Bran"].nutrients == {"Zinc": 74}


def test_limits_on_dry_matter_are_pointed_out():
    assert "C1" in warned(read("Name,CP %,Max (% DM)\nMolasses,4,10").notes)
