import pytest

from tests.service.sheets.reading import answered, items, read, refusal, warned
from tests.service.sheets.saving import WAYS, as_csv, as_xlsx, flipped

TABLE = [
    ["Ingredient", "Price (€/t)", "DM (%)", "Protein (%)", "ME (kcal/kg)", "Na (%)", "Max (%)"],
    ["Maïs", 210, 87, 7.8, 3340, 0.02, 70],
    ["Soya, 48", 1420.5, 88.5, 47.5, 2400, "", ""],
    ["Limestone", "", 99, "", "", 0.06, 10],
]
BODY = TABLE[1:]
LABELS = ["Ingredient", "Price", "DM", "Protein", "ME", "Na", "Max"]
UNITS = ["", "€/t", "%", "%", "kcal/kg", "%", "%"]
CLEAN = read(as_csv(TABLE)).library


def test_a_clean_table():
    assert (CLEAN.mass_unit, CLEAN.currency) == ("t", "EUR")
    assert [(n.id, n.unit) for n in CLEAN.nutrients] == [
        ("Protein", "%"),
        ("ME", "kcal/kg"),
        ("Na", "%"),
    ]
    assert CLEAN.ingredients[0].model_dump(exclude_defaults=True) == {
        "id": "Maïs",
        "name": "Maïs",
        "price": 210,
        "dry_matter": 87,
        "limits": {"max": 70},
        "nutrients": {"Protein": 7.8, "ME": 3340, "Na": 0.02},
    }
    assert CLEAN.ingredients[2].price is None


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_saving_gives_the_same_library(way):
    assert read(WAYS[way](TABLE)).library == CLEAN


HEADERS = {
    "units below": [LABELS, UNITS],
    "units above": [UNITS, LABELS],
    "units in brackets below": [LABELS, [f"({unit})" if unit else "-" for unit in UNITS]],
    "units after a gap": [LABELS, [], UNITS],
    "labelled units": [LABELS, ["Unit", *UNITS[1:]]],
    "headings": [["", "", "Analysis", "", "", "", "Limits"], LABELS, UNITS],
    "merged name": [
        ["Ingredient", "Price", "Analysis", "", "", "", "Inclusion"],
        ["", "", *LABELS[2:]],
        UNITS,
    ],
    "title touching": [["Week 51"], LABELS, UNITS],
    "details touching": [["Supplier", "Acme"], TABLE[0]],
    "no corner": [["", *TABLE[0][1:]]],
    "square brackets": [[f"{a} [{b}]" if b else a for a, b in zip(LABELS, UNITS, strict=True)]],
    "commas": [[f"{a}, {b}" if b else a for a, b in zip(LABELS, UNITS, strict=True)]],
    "line breaks": [[f"{a}\n{b}" for a, b in zip(LABELS, UNITS, strict=True)]],
    "prefixed": [[f"Fd_{label}" for label in TABLE[0]]],
    "identifiers": [
        [
            "name",
            "price_eur_per_t",
            "dry_matter",
            "Protein_pct",
            "ME_kcal_kg",
            "Na_%",
            "max_inclusion",
        ]
    ],
}


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("turn", [list, flipped])
def test_every_header_gives_the_same_library(header, turn):
    rows = [row + [""] * (7 - len(row)) for row in HEADERS[header] + BODY]
    assert read(as_csv(turn(rows))).library == CLEAN


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Feedstuff;Cost per tonne;Dry matter;Minimum;Upper limit", "ascii"),
        ("Alimento;Preço (R$/t);Matéria seca;Mínimo;Inclusão máxima", "cp1252"),
        ("Materia prima;Precio por tonelada;MS;Límite inferior;Máx.", "cp850"),
        ("Rohstoff;Einkaufspreis €/t;Trockenmasse;Mindestanteil;Höchstanteil", "cp1252"),
        ("Matière première;Prix (€/t);Matière sèche;Mini;Taux d'incorporation maxi", "cp1252"),
        ("Nama Bahan Pakan;Harga (Rp/ton);Bahan Kering;Minimal;Batas maksimal", "ascii"),
        ("原料名称;价格\uff08元/吨\uff09;干物质%;最小用量;用量上限", "gbk"),
    ],
)
def test_headers_in_seven_languages(header, encoding):
    library = read(f"{header};Zn\nA;210;87;5;70;1\nB;400;88;0;30;2\n".encode(encoding)).library
    first = library.ingredients[0]
    assert (first.price, first.dry_matter, first.limits.min, first.limits.max) == (210, 87, 5, 70)
    assert (library.mass_unit, first.nutrients) == ("t", {"Zn": 1})


def test_codes_become_ids_but_a_running_number_does_not():
    assert items("Code,Name,CP\n1040,Corn,8\n2010,Soy,44")["1040"].name == "Corn"
    assert items("No.,Name,CP\n1,Corn,8\n2,Soy,44")["Corn"].nutrients == {"CP": 8}
    assert items(",Name,CP\n0,Corn,8\n1,Soy,44")["Corn"].nutrients == {"CP": 8}


def test_groups_stocks_and_deviations():
    got = read(
        "Group,Name,Price/kg,CP %,SD,Stock (t)\ngrains,Corn,0.2,8,0.5,12\ngrains,Oats,0.3,9,,"
    )
    corn = got.library.ingredients[0]
    assert (corn.id, corn.groups, corn.sd) == ("Corn", ["grains"], {"CP": 0.5})
    assert got.stocks == {"Corn": 12_000}


def test_available_phosphorus_and_guarantees_are_nutrients():
    corn = items("Name,Available P,Protein min,Ash (max),Mg,K\nCorn,0.1,8,2,3,4")["Corn"]
    assert list(corn.nutrients.values()) == [0.1, 8, 2, 3, 4]


def test_repeated_labels_take_their_headings():
    corn = items(",Total,,Digestible,\nName,Lys,Met,Lys,Met\nCorn,4,3,2,1")["Corn"]
    assert corn.nutrients == {
        "Lys (Total)": 4,
        "Met (Total)": 3,
        "Lys (Digestible)": 2,
        "Met (Digestible)": 1,
    }


def test_sections_and_repeated_headers_are_skipped():
    assert list(items("Name,CP,Fat\nGRAINS,,\nCorn,8,4\nName,CP,Fat\nMEALS,,\nSoy,44,1")) == [
        "Corn",
        "Soy",
    ]


def test_limits_beside_the_ingredients_are_not_ingredients():
    got = read(",Corn,Soy,Min,Max\nCost/kg,0.2,0.4,,\nProtein,9,45,18,22")
    assert ([i.id for i in got.library.ingredients], warned(got.notes)) == (
        ["Corn", "Soy"],
        {"D1", "E1"},
    )


def test_merged_groups_and_names_in_two_columns():
    data = "Category,Ingredient,Kind,CP\nGrains,Corn,yellow,9\n,Corn,white,8\nMeals,Soy,,44"
    assert refusal(data) == ("B3", "duplicates")
    found = items(data, column=["Ingredient=name", "Kind=name"])
    assert {id: item.groups for id, item in found.items()} == {
        "Corn yellow": ["Grains"],
        "Corn white": ["Grains"],
        "Soy": ["Meals"],
    }


def test_a_second_table_is_not_read_as_ingredients():
    got = read("Name,CP,Fat\nCorn,8,4\nSoy,44,1\n\nRation,CP min,Fat max\nStarter,22,5")
    assert len(got.library.ingredients) == 2
    assert "A5" in warned(got.notes)


def test_header_row_picks_a_table():
    assert list(items("Name,CP,Fat\nCorn,8,4\n\nName,CP,Ca\nSoy,44,1", header_row=4)) == ["Soy"]


def test_unknown_words_are_read_by_rows_unless_told():
    data = "x,q,r\nu,1,2\nv,3,4"
    assert list(items(data)) == ["u", "v"]
    assert "orientation" in str(read(data).notes)
    assert items(data, orientation="columns")["r"].nutrients == {"u": 2, "v": 4}


def test_cells_are_named_as_they_stand_when_ingredients_go_across():
    assert refusal("Nutrient,Corn,Soy,Oats\nProtein,8,4x,9\nFat,4,1,2") == ("C2", "unreadable")


@pytest.mark.parametrize(
    ("data", "cell", "parameter", "settled"),
    [
        (
            "Name,Price Jan,Price Feb,CP\nCorn,1,2,8",
            "C1",
            "column",
            {"column": ["Price Feb=price"]},
        ),
        ("Name,Price,Max pigs,Max hens\nCorn,2,60,70", "D1", "column", {"column": ["C=max"]}),
        ("Name,Price,CP\nCorn,2,8\nCorn,1,9", "A3", "duplicates", {"duplicates": "first"}),
        ("Name,Price,CP\nCorn,2,ca. 8\nSoy,3,44", "C2", "unreadable", {"unreadable": "missing"}),
        ("Name,Price,CP\nOats,ask,ask\nCorn,2,8", "C2", "unreadable", {"unreadable": "missing"}),
        ("Name;Price;ME\nCorn;2;3.340", "C2", "decimal", {"decimal": "comma"}),
        ("Name,Price per bag,CP\nCorn,2,8", "B1", "price_unit", {"price_unit": "25 kg"}),
        ("Name,Price,Max\nCorn,2,0.7\nSoy,3,0.3", "C1", "limits_per", {"limits_per": 1}),
        ("Item no,Price,CP\n17,2,8\n12,3,44", None, "column", {"column": ["A=id"]}),
    ],
)
def test_what_is_ambiguous_names_its_cell_and_parameter(data, cell, parameter, settled):
    assert refusal(data) == (cell, parameter)
    assert 2 in [item.price for item in items(data, **settled).values()]


@pytest.mark.parametrize(
    ("data", "cell"),
    [
        ("Name,Price,CP\nCorn,210,8\nSoy,400,44,5\nOats,190,9", "A3"),
        ("Name,Price,CP\nCorn,210,8\nSoy, 48,400,\nOats,190,9", "A3"),
        ('Name,Price,CP\nCorn,210,8\n"Soy,400,44\nOats,190,9', "A3"),
        ("Name,CP,Min,Max\nCorn,8,50,40", "C2"),
        ("Name,CP,Max\nCorn,8,-4", "C2"),
        ("Name,Price,CP\nCorn,$2,8\nSoy,€3,44", "B3"),
        ("Corn,210,8\nSoy,400,44", "A1"),
    ],
)
def test_a_broken_table_is_refused_at_its_cell(data, cell):
    assert refusal(data)[0] == cell


GRAINS = [["Name", "Price/t", "CP"], ["Corn", 210, 8], ["Oats", 190, 9]]
MEALS = [["Name", "Price/kg", "CP"], ["Soy", 0.4, 44]]


def test_rival_sheets_need_a_choice_and_can_be_joined():
    book = as_xlsx(Grains=GRAINS, Meals=MEALS)
    assert refusal(book) == (None, "sheet")
    assert list(items(book, sheet=["2"])) == ["Soy"]
    assert items(book, sheet=["Grains", "meals"])["Soy"].price == 400


def test_a_hidden_sheet_is_no_rival():
    assert list(items(as_xlsx(hidden=["Old"], New=GRAINS, Old=MEALS))) == ["Corn", "Oats"]


def test_a_sheet_of_prices_joins_the_sheet_of_contents():
    prices = [["Name", "Price/t"], ["CORN", 210], ["Oats", 190], ["Ryee", 5]]
    got = read(as_xlsx(Prices=prices, Lab=[["Name", "CP"], ["Corn", 8], ["Oats", 9], ["Rye", 7]]))
    assert [(i.price, i.nutrients["CP"]) for i in got.library.ingredients] == [
        (210, 8),
        (190, 9),
        (None, 7),
    ]
    assert "Ryee" in str(got.notes)


def test_sheets_join_by_code_and_take_the_basis_of_the_analyses():
    offers = [
        ["Ingredient set", "Code", "Price/t", "Name"],
        [3, 71, 210, "Oats"],
        [3, 40, 99, "Hay"],
    ]
    lab = [["Code", "Feed", "DM %", "CP, %DM"], [40, "Hay", 85, 9], [71, "Oats", 88, 12]]
    library = read(as_xlsx(Offers=offers, Lab=lab)).library
    assert library.basis == "dry_matter"
    assert [(i.name, i.price, i.nutrients) for i in library.ingredients] == [
        ("Oats", 210, {"CP": 12}),
        ("Hay", 99, {"CP": 9}),
    ]


@pytest.mark.parametrize(
    "data",
    [
        "feed,item,amount\nRye,CP (%),9\nRye,Ca (g/kg),0.5\nPeas,CP (%),22",
        "Nutrient,Unit,Name,Value\nCP,%,Rye,9\nCP,g/kg,Peas,220\nCa,g/kg,Rye,0.5",
        "No,Name,Analysis,Result\n1,Rye,CP %,9\n2,,Ca g/kg,0.5\n3,Peas,CP %,22",
    ],
)
def test_a_long_table(data):
    library = read(data).library
    assert [(n.id, n.unit) for n in library.nutrients] == [("CP", "%"), ("Ca", "g/kg")]
    assert [(i.id, i.nutrients) for i in library.ingredients] == [
        ("Rye", {"CP": 9, "Ca": 0.5}),
        ("Peas", {"CP": 22}),
    ]


def test_a_long_table_keeps_its_cells_and_its_other_columns():
    data = "Name,Price/t,Nutrient,Value\nRye,180,CP,9\nRye,180,DM,87\nPeas,300,CP,22"
    assert (items(data)["Rye"].price, items(data)["Rye"].dry_matter) == (180, 87)
    assert refusal(data.replace("87", "dry")) == ("D3", "unreadable")
    assert refusal("Name,Item,Value\nRye,CP,ask\nRye,Fat,2\nOats,CP,11")[0] == "C2"
    assert refusal(data + "\nRye,180,CP,10") == ("D5", "skip")
    assert refusal(data + "\nRye,190,Fat,2") == ("B5", "skip")


@pytest.mark.parametrize(
    "footer",
    ["Ask the lab,,about methods", "Source: own trials,2024,", "* typical, not, promised, ever"],
)
def test_a_footer_is_no_ingredient(footer):
    got = read(f"Name,Price/t,CP\nRye,180,9\nPeas,300,22\nOats,170,11\n{footer}")
    assert (len(got.library.ingredients), warned(got.notes)) == (3, {"A5"})


def test_groups_that_differ_in_case_are_one():
    found = items("Name,Group,CP\nRye,Céréales,9\nOats,CEREALES,11")
    assert [item.groups for item in found.values()] == [["Céréales"], ["Céréales"]]


def test_prices_under_one_heading_are_a_question_and_a_percent_is_none():
    data = ",Price (€/t),,Price as % of last\nName,Spot,Forward,\nRye,180,190,95\nOats,170,175,99"
    rye = answered(data, 1).library.ingredients[0]
    assert (rye.price, rye.nutrients) == (190, {})


def test_years_may_be_headers():
    assert answered("Product,2024,2025\nRye,$180,$190", 1).library.ingredients[0].price == 190


def test_the_column_that_is_called_a_name_holds_the_names():
    (rye,) = read("Feed lot mark,Feed name,Feed category,CP\nF1,Rye,grains,9").library.ingredients
    assert (rye.name, rye.groups) == ("Rye", ["grains"])
