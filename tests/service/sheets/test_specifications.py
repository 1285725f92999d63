import pytest

from service.formulation import Library, example_library
from service.sheets.options import SpecificationOptions
from service.sheets.reader import import_specifications
from tests.service.sheets.reading import answered, questions, refusal, warned
from tests.service.sheets.reading import read as read_library

LIBRARY = Library.model_validate(example_library())
EXPECTED = [
    {
        "id": "Starter",
        "quantity": 120,
        "nutrients": {"protein": {"min": 22, "max": 23.5}},
        "ingredients": {"corn": {"max": 60}},
    },
    {"id": "Layer", "quantity": 80, "nutrients": {"protein": {"min": 16}}},
]


def read(data, **options):
    rations, notes, _ = import_specifications(
        data.encode(), LIBRARY, SpecificationOptions(**options)
    )
    return [ration.model_dump(exclude_defaults=True) for ration in rations], notes


LAYOUTS = {
    "stacked": (
        "Starter\nNutrient,Min,Max\nQuantity,120,\nProtein,22,23.5\nIngredient,Min,Max\nCorn,,60\n\n"
        "Layer\nNutrient,Min,Max\nQuantity,80,\nProtein,16,"
    ),
    "signs": (
        "Ration,Item,Sign,Value\nStarter,Quantity t/week,=,120\n,Protein,>=,22\n,Protein,<=,23.5\n"
        ",Corn,≤,60\nLayer,Quantity,=,80\n,Protein,>,16"
    ),
    "a column a side": (
        "Ration,Quantity,Protein min,Protein max,Corn max\nStarter,120,22,23.5,60\nLayer,80,16,,"
    ),
    "sides first": "feed,tonnes,min_cp,max_cp,max_corn\nStarter,120,22,23.5,60\nLayer,80,16,-,-",
    "sides below": (
        "Ration,Quantity,Protein (%),,Corn\n,,min,max,max\nStarter,120,22,23.5,60\nLayer,80,16,,"
    ),
    "sides above": (
        ",,Min,Max,\nRation,Quantity,Protein,Protein,Corn\nStarter,120,22,23.5,60\nLayer,80,16,,"
    ),
    "in the cells": "Ration;Quantity;CP;Corn\nStarter;120;22-23,5;≤ 60\nLayer;80;min. 16;",
    "other units": (
        "Ration,Menge (kg),Rohprotein min (g/kg),Rohprotein g/kg max,Corn max %\n"
        "Starter,120000,220,235,60\n"
        "Layer,80000,160,,"
    ),
    "a line a side": (
        "Ration,Limit,Quantity,Protein,Corn\nStarter,min,120,22,\n,max,,23.5,60\nLayer,min,80,16,"
    ),
    "rations across": (
        "Nutrient,Unit,Starter,Layer\n"
        "Quantity,t,120,80\n"
        "Protein min,%,22,16\n"
        "Protein max,%,23.5,\n"
        "Corn max,%,60,"
    ),
    "rations across, sides below": (
        "Nutrient,Starter,,Layer,\n"
        ",Min,Max,Min,Max\n"
        "Quantity,120,,80,\n"
        "Protein,22,23.5,16,\n"
        "Corn,,60,,"
    ),
    "rations across with sides": (
        "Item,Starter min,Starter max,Layer min\nQuantity,120,,80\nProtein,22,23.5,16\nCorn,,60,"
    ),
    "a line a limit": (
        "Ration,Nutrient,Min,Max\n"
        "Starter,Quantity,120,\n"
        "Starter,Protein,22,23.5\n"
        ",Corn,,60\n"
        "Layer,Quantity,80,\n"
        "Layer,Crude protein,16,"
    ),
    "a line a limit, quantity beside": (
        "Ration,Quantity,Nutrient,Min,Max\n"
        "Starter,120,Protein,22,23.5\n"
        "Starter,120,Corn,,60\n"
        "Layer,80,Protein,16,"
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_rations(layout):
    assert read(LAYOUTS[layout])[0] == EXPECTED


def test_groups_ratios_batches_and_energy_units():
    (ration,), _ = read(
        "Ration,Batch (kg),Step (kg),Max ingredients,Grains max,Ca:P min,ME MJ/kg min\n"
        "Starter,2000,1,8,65,1.8,12.552"
    )
    assert ration == {
        "id": "Starter",
        "batch": {"size": 2, "step": 0.001},
        "max_ingredients": 8,
        "groups": {"grains": {"max": 65}},
        "ratios": {"Ca:P": {"numerator": "calcium", "denominator": "phosphorus", "min": 1.8}},
        "nutrients": {"energy": {"min": pytest.approx(3000)}},
    }


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Nutrient,Starter,Max Gain", ["Starter", "Max Gain"]),
        (",Broiler,Layer\nNutrient,Starter,Starter", ["Broiler Starter", "Layer Starter"]),
        ("Nutrient,Min,Actual", ["ration"]),
    ],
)
def test_which_columns_are_rations(header, names):
    rations, _ = read(f"{header}\nProtein,22,20\nEnergy,3000,2900")
    assert [ration["id"] for ration in rations] == names
    assert all(list(ration["nutrients"]["protein"]) == ["min"] for ration in rations)


def test_plain_numbers_are_minimums_and_say_so():
    data = "Ration,Protein,Fibre\nStarter,22,4"
    (ration,), notes = read(data)
    assert ration["nutrients"] == {"protein": {"min": 22}, "fibre": {"min": 4}}
    assert warned(notes) == {"C1"}
    assert read(data, plain="exact")[0][0]["nutrients"]["protein"] == {"min": 22, "max": 22}


def test_a_limit_that_no_unit_explains_is_noted():
    assert warned(read("Ration,Energy min\nStarter,90000")[1]) == {"B2"}


@pytest.mark.parametrize(
    ("data", "cell", "parameter"),
    [
        ("Ration,Protein,Protien max\nStarter,22,23", "C1", "column"),
        ("Nutrient,Min\nProtein,22\nZinc,3", "A3", "column"),
        ("Ration,Protein,Corn\nStarter,22,60", "C2", "column"),
        ("Ration,Protein min,Protein max\nStarter,24,23", "C2", "cell"),
        ("Ration,Protein min\nStarter,max 23", "B2", "cell"),
        ("Ration,Protein min\nStarter,22\nStarter,21", "B3", "cell"),
        ("Ration,Protein min\nStarter,22\n,21", "B3", "skip"),
        ("Ration,Protein min (g/day)\nStarter,22", "B1", "column"),
        ("Ration,Protein min,Fibre max\nStarter,22,low", "C2", "unreadable"),
    ],
)
def test_no_limit_is_dropped_or_guessed(data, cell, parameter):
    assert refusal(data, read) == (cell, parameter)


def test_columns_can_be_mapped():
    (ration,), _ = read(
        "Ration,Prot. max,Colour\nStarter,23,4", column=["$B=protein", "Colour=ignore"]
    )
    assert ration["nutrients"] == {"protein": {"max": 23}}


def against(table):
    """A reader of specifications for this table of ingredients."""
    library = read_library(table).library

    def reader(data, **options):
        found = import_specifications(data.encode(), library, SpecificationOptions(**options))
        return found.rations[0].model_dump(exclude_defaults=True)

    return reader


IN_GRAMS = against("Name,ME MJ/kg,XP g/kg,Ca g/kg\nRye,12,90,0.6\nBeans,11,260,1.4\nChalk,0,0,380")


def test_percents_beside_a_library_in_grams_are_one_question():
    assert answered("Ration,MJ ME,XP,Ca\nHens,11.4,17,3.6", 0, reader=IN_GRAMS)["nutrients"] == {
        "ME": {"min": 11.4},
        "XP": {"min": 170},
        "Ca": {"min": 36},
    }
    mixed = IN_GRAMS("Ration,XP,Ca\nHens,17,36", unit=["%", "Ca=g/kg"])
    assert mixed["nutrients"] == {"XP": {"min": 170}, "Ca": {"min": 36}}
    assert answered("Ration,XP\nHens,17", -1, reader=IN_GRAMS)["nutrients"] == {"XP": {"min": 17}}


@pytest.mark.parametrize(
    ("contents", "label", "limit", "converted"),
    [
        ("CP %\nRye,9\nSoy,46", "CP", 180, 18),
        ("CP %\nRye,9\nSoy,46", "CP", 0.18, 18),
        ("CP\nRye,90\nSoy,460", "CP", 18, 180),
        ("Lys g/kg\nRye,3.5\nSoy,28", "Lys", 0.9, 9),
        ("CP\nRye,0.09\nSoy,0.46", "CP", 18, 0.18),
        ("ME kcal/kg\nRye,2900\nSoy,2400", "ME", 12.1336, 2900),
    ],
)
def test_a_limit_far_from_the_contents_is_a_question(contents, label, limit, converted):
    ration = answered(f"Ration,{label}\nA,{limit}", 0, reader=against(f"Name,{contents}"))
    assert ration["nutrients"][label]["min"] == pytest.approx(converted)


def test_a_stated_unit_meets_the_size_of_unstated_contents():
    ration = against("Name,CP,Lys\nRye,90,3\nSoy,460,28")("Ration,CP %,Lys %\nA,18,0.9")
    assert ration["nutrients"] == {"CP": {"min": 180}, "Lys": {"min": 9}}


@pytest.mark.parametrize(
    "data", ["Ration,CP,Urea %,Fat %\nA,14,1,3", "Limit,A\nCP,14\nUrea %,1\nFat %,3"]
)
def test_every_label_with_two_meanings_is_in_one_refusal(data):
    reader = against("Name,CP %,Urea %,Fat %\nRye,9,0,2\nUrea,280,99,0\nFat,0,0,99")
    ration = answered(data, 1, 0, reader=reader)
    assert ration["ingredients"] == {"Urea": {"max": 1}}
    assert ration["nutrients"] == {"CP": {"min": 14}, "Fat": {"min": 3}}


def test_a_side_for_one_column_leaves_the_others():
    (ration,), _ = answered("Ration,Protein,Corn\nStarter,22,60", 0, reader=read)
    assert (ration["nutrients"]["protein"], ration["ingredients"]["corn"]) == (
        {"min": 22},
        {"max": 60},
    )


def test_a_dropped_limit_leaves_a_warning():
    data = "Nutrient,Min\nProtein,22\nHue,3"
    assert questions(data, read)[0].choices[0].value == "Hue=ignore"
    assert warned(answered(data, 0, reader=read)[1]) == {"A3"}


def test_unmarked_limits_on_a_dry_matter_library_are_a_question():
    reader = against("Name,DM,CP % DM\nSilage,30,14\nRape,89,38")
    assert answered("Ration,Target CP\nCows,16", 0, reader=reader)["basis"] == "dry_matter"


def test_tonnes_need_the_mass_that_prices_are_for():
    reader = against("Name,Price,CP\nRye,0.18,9")
    assert answered("Ration,Tonnes,CP\nA,2,9", 0, reader=reader)["quantity"] == 2000
