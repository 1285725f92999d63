import pytest

from service.formulation import Library, example_library
from service.sheets.options import SpecificationOptions
from service.sheets.reader import import_specifications
from tests.service.sheets.reading import refusal, warned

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
