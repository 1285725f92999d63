import csv
import io
import random

import openpyxl
import pytest

from service.formulation import Ingredient, Library, Nutrient, example_library
from service.sheets.exchange import to_csv, to_xlsx
from tests.service.sheets.reading import read, refusal
from tests.service.sheets.saving import as_csv, decimal_comma

AWKWARD = [
    "=1+1", "+1", "-", "@a", " corn", "a  b   c", "007", "1,5", "Total", "price", "id",
    "limits.max", "sd.x", "(unit)", '"q"', "[1]", "a\nb", "a\tb", "e\u0301", "玉米", "#N/A",
    "_x000D_", "<r>a</r>", "\x00\x1b[31m\x7f", "a;b;c;d", "TRUE", "2026-01-02", "'a",
    "millmix library", "👩\u200d💻", "a.b",
]  # fmt: skip


def awkward_library(seed):
    rng = random.Random(seed)

    def text():
        return rng.choice([*AWKWARD, "", None])

    def number():
        return rng.choice([rng.uniform(0, 50), 1.234, 1e-11, 0.1 + 0.2, 0, 7])

    def maybe(**fields):
        return {name: value for name, value in fields.items() if rng.random() < 0.7}

    def some(ids):
        return {id: number() for id in rng.sample(ids, 3)}

    ids = rng.sample(AWKWARD, 20)
    nutrients = [
        {"id": id, "name": text(), "unit": text(), "strict": rng.random() < 0.3} for id in ids
    ]
    nutrients.append({"id": "computed", "formula": some(ids)})
    ingredients = [
        {"id": id, "name": text()}
        | maybe(
            price=number() - 3,
            dry_matter=number(),
            shrink=number(),
            groups=rng.sample(AWKWARD, 2),
            limits=maybe(min=number(), max=60, min_if_used=1, step=0.001, penalty=2)
            if rng.random() < 0.8
            else {},
            nutrients=some(ids),
            sd=some(ids),
            components=rng.choice([some([f"{part}." for part in AWKWARD]), {}]),
        )
        for id in AWKWARD
    ]
    equation = {"constant": number(), "terms": some(ids[:-1])}
    ingredients += [
        {"id": "live", "recipe": {"id": 99.5, "TRUE": 0.5}, "mixing_cost": 8},
        {"id": "kin", "like": rng.choice(AWKWARD)},
        {"id": "computed from others", "equations": {ids[-1]: equation}},
    ]
    settings = {key: text() for key in ("name", "description", "mass_unit", "currency")}
    return Library(**settings, basis="dry_matter", nutrients=nutrients, ingredients=ingredients)


def test_the_awkward_library_uses_every_field():
    library = awkward_library(0)
    assert library.model_fields_set == set(Library.model_fields)
    for model, items in ((Ingredient, library.ingredients), (Nutrient, library.nutrients)):
        assert set().union(*(item.model_fields_set for item in items)) == set(model.model_fields)


@pytest.mark.parametrize(
    ("export", "seed"),
    [*((to_csv, seed) for seed in range(20)), *((to_xlsx, seed) for seed in range(3))],
)
def test_an_export_imports_back_unchanged(export, seed):
    library = awkward_library(seed)
    assert read(export(library)).library == library


def test_no_text_can_run_as_a_formula():
    library = awkward_library(1)
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx(library))).active
    assert {cell.data_type for row in sheet.rows for cell in row} == {"s", "n"}
    cells = [cell for row in csv.reader(io.StringIO(to_csv(library).decode())) for cell in row]
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]


def test_an_export_can_be_edited_and_saved_in_another_locale():
    library = Library.model_validate(example_library())
    sheet = openpyxl.load_workbook(io.BytesIO(to_xlsx(library))).active
    rows = [["" if cell is None else cell for cell in row] for row in sheet.values]
    assert read(as_csv(rows, ";", "cp1252", decimal_comma)).library == library
    rows[-1][2] = "cheap"
    assert refusal(as_csv(rows)) == (f"C{len(rows)}", "unreadable")
    rows[-1] = rows[-2]
    assert refusal(as_csv(rows))[0] == f"A{len(rows)}"


@pytest.mark.parametrize("export", [to_csv, to_xlsx])
def test_a_blank_is_not_a_zero(export):
    ingredients = [{"id": "unknown"}, {"id": "none", "price": 0, "nutrients": {"zinc": 0}}]
    library = Library(nutrients=[{"id": "zinc"}], ingredients=ingredients)
    again = read(export(library)).library.ingredients
    assert [(item.price, item.nutrients) for item in again] == [(None, {}), (0, {"zinc": 0})]
