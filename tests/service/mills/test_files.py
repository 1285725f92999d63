"""A mill from JSON, a job or spreadsheets, and back from its workbook."""

import io

import pytest
from xlsxwriter import Workbook

from service.formulation import InputError, Library, example_job, example_library
from service.mills.importing import MillOptions, read_file
from service.mills.workbook import to_workbook
from tests.harness.deployments import faults

STAMPS = ("id", "version", "created_at", "created_by", "notes", "library")
SPECIFICATIONS = "Ration,Quantity,protein min,corn max\nStarter,120,22,60\n"


def own_fields(document):
    return {key: value for key, value in document.items() if key not in STAMPS}


def created(reply):
    assert reply.status_code == 201, reply.text
    return reply.json()


def test_every_field_and_any_text_come_back_from_the_workbook():
    odd = ["=1+1", "a.b", '"q"', "null", "TRUE", " x ", "007", "[", "é\0", "1e3"]
    mill = {
        "name": "",
        "diagnose": False,
        "max_total_change": 0.1 + 0.2,
        "stocks": {name: {"max": 1} for name in odd},
        "supplies": {"corn": [{"id": "spot", "price": 2}]},
        "templates": {name: {"name": name, "offer": odd} for name in odd} | {"bare": {}},
        "rations": [
            {"id": name, "extends": name, "nutrients": {name: {"min": None}, "x": None, "y": {}}}
            for name in odd
        ]
        + [{"id": "z", "max_ingredients": 5, "nutrients": {"x": {"min": 1e-7}}}],
    }
    library = example_library()
    library["ingredients"] += [
        {"id": "new", "like": "corn", "equations": {"lysine": {"terms": {"protein": 0.03}}}},
        {"id": "blend", "recipe": {"new": 60, "salt": 40}, "mixing_cost": 3},
    ]
    library = Library.model_validate(library)
    read = read_file(to_workbook(mill, library), None, MillOptions(), "")
    assert (read.document, read.library) == (mill, library)


def test_a_job_in_json_becomes_a_mill_that_its_workbook_brings_back(client, run_job):
    job = run_job(example_job())
    first = created(client.post("/v1/mills/import", json=example_job()))
    workbook = client.get(f"/v1/mills/{first['id']}/export.xlsx").content
    second = created(client.post("/v1/mills/import", files={"file": ("m.xlsx", workbook)}))
    third = created(client.post("/v1/mills/import", params={"job": job["id"]}))
    for mill in first, second, third:
        assert own_fields(mill) == own_fields(example_job())
        solved = run_job(None, f"/v1/mills/{mill['id']}/jobs")
        assert solved["result"]["total_cost"] == job["result"]["total_cost"]
    assert first["library"] != second["library"]
    from_stored = created(client.post("/v1/mills/import", params={"job": solved["id"]}))
    assert from_stored["library"] == third["library"]


def test_a_refused_import_stores_no_library(api):
    job = example_job() | {"stocks": {"weat": {"max": 1}}}
    assert list(faults(api.post("/v1/mills/import", json=job))) == ["/stocks/weat"]
    assert api.post("/v1/mills/import?dry_run=true", json=example_job()).status_code == 200
    assert api.get("/v1/libraries").json()["items"] == []


def test_an_edited_workbook_is_the_next_version_and_its_faults_name_their_cells(client, store):
    mill, library = store(), Library.model_validate(example_library())

    rations = [{"id": "a", "nutrients": {"protein": {"min": 20}}}]
    workbook = to_workbook({"rations": rations}, library)
    read = read_file(workbook, library, MillOptions(), "")
    fault = InputError([("/rations/0/nutrients/protein/min", "is wrong")])
    assert "Rations!B2: is wrong" in str(read.located(fault))
    reply = client.post(f"{mill.path}/import", content=workbook).json()
    assert (reply["version"], reply["library"]["id"], reply["notes"]) == (2, mill.library_id, [])


def test_a_sheet_of_specifications_needs_a_library(client, store):
    mill = store(stocks={"wheat": {"max": 5}})
    query = {"library": mill.library_id, "name": "North"}
    made = created(client.post("/v1/mills/import", params=query, content=SPECIFICATIONS))
    assert (made["name"], made["rations"][0]["nutrients"]) == ("North", {"protein": {"min": 22}})
    replaced = client.post(f"{mill.path}/import", content=SPECIFICATIONS).json()
    assert (replaced["rations"], replaced["stocks"]) == (made["rations"], {"wheat": {"max": 5}})


def test_a_workbook_of_ingredients_and_specifications_is_a_whole_mill():
    sheets = {
        "Ingredients": [
            ["Ingredient", "Price (USD/t)", "Protein (%)", "Stock (t)"],
            ["Corn", 200, 8, 50],
            ["Soy", 400, 46],
        ],
        "Specifications": [["Ration", "Quantity", "Protein min"], ["Starter", 120, 22]],
    }
    out = io.BytesIO()
    with Workbook(out) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    read = read_file(out.getvalue(), None, MillOptions(), "North")
    assert [item.id for item in read.library.ingredients] == ["Corn", "Soy"]
    assert read.document["stocks"] == {"Corn": {"max": 50}}
    assert read.document["rations"][0]["nutrients"] == {"Protein": {"min": pytest.approx(22)}}
