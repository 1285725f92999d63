import pytest

from service.formulation import example_library
from tests.service.sheets.saving import as_xlsx
from tests.service.sheets.test_limits import TOO_LARGE

ROWS = [
    ["Ingredient", "Price (USD/t)", "Protein (%)", "Stock (t)"],
    ["Corn", 200, 8, 500],
    ["Soy", 400, 48, ""],
]
CSV = "Ingredient,Price (USD/t),Protein (%)\nCorn,200,8\nSoy,400,48"
IMPORT = "/v1/libraries/import"


@pytest.fixture
def library(client):
    return client.post(IMPORT, content=CSV).headers["location"]


def test_a_workbook_becomes_a_library_and_a_job(client, run_job):
    book = as_xlsx(Feeds=ROWS, Requirements=[["Ration", "Tonnes", "CP min"], ["Grower", 10, 18]])
    reply = client.post(IMPORT, files={"file": ("Mill A.csv", book, "text/csv")})
    assert reply.status_code == 201
    imported = reply.json()
    extras = {key: imported.pop(key) for key in ("rations", "stocks")}
    assert imported.pop("notes")[0].keys() >= {"level", "sheet", "cell", "message"}
    assert imported == client.get(reply.headers["location"]).json()
    assert (imported["name"], extras["stocks"]) == ("Mill A", {"Corn": {"max": 500}})
    job = run_job({"library": {"id": imported["id"]}, **extras})
    assert job["result"]["total_cost"] == pytest.approx(2500)


def test_a_dry_run_stores_nothing(client):
    reply = client.post(IMPORT, params={"dry_run": True, "name": "only a try"}, content=CSV)
    assert (reply.status_code, len(reply.json()["ingredients"])) == (200, 2)
    assert "only a try" not in client.get("/v1/libraries").text


def test_a_refusal_names_the_cell_and_the_parameter(client):
    book = as_xlsx(Feeds=[["Name", "ME"], ["Corn", "3.340"]])
    reply = client.post(IMPORT, content=book)
    (fault,) = reply.json()["errors"]
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    assert (fault["sheet"], fault["cell"], fault["parameter"]) == ("Feeds", "B2", "decimal")
    settled = client.post(IMPORT, params={"decimal": "comma"}, content=book).json()
    assert settled["ingredients"][0]["nutrients"] == {"ME": 3340}


def test_options_are_never_ignored(client):
    assert client.post(IMPORT, params={"price_units": "kg"}, content=CSV).status_code == 422
    in_the_form = client.post(IMPORT, data={"dry_run": "true"}, files={"file": ("a.csv", CSV)})
    assert in_the_form.json()["errors"][0]["parameter"] == "dry_run"


def test_a_huge_workbook_is_refused_and_the_service_goes_on(client):
    assert client.post(IMPORT, content=TOO_LARGE["a far cell"]()).status_code == 413
    assert client.post(IMPORT, content=CSV).status_code == 201


def test_a_price_list_makes_the_next_version(client, library):
    prices = "Name,$/kg\ncorn,0.25"
    dry = client.post(f"{library}/prices", params={"dry_run": True}, content=prices).json()
    assert (dry["version"], dry["changes"]) == (1, [{"id": "Corn", "old": 200, "new": 250}])
    stored = client.post(f"{library}/prices", content=prices, headers={"If-Match": '"1"'}).json()
    assert (stored["version"], [item["price"] for item in stored["ingredients"]]) == (2, [250, 400])
    assert (
        client.post(f"{library}/prices", content=prices, headers={"If-Match": '"1"'}).status_code
        == 412
    )
    assert client.post(f"{library}/prices", content="Name,Price\ncorn,0.2").status_code == 422
    assert client.get(library).json()["version"] == 2


def test_specifications_come_back_as_rations(client, library):
    reply = client.post(
        f"{library}/specifications", content="Ration,CP g/kg min\nGrower,180"
    ).json()
    assert reply["rations"] == [{"id": "Grower", "nutrients": {"Protein": {"min": 18}}}]
    assert reply["library"]["version"] == 1


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_an_export_imports_back(client, suffix):
    stored = client.post("/v1/libraries", json=example_library() | {"name": 'a"\r\nb/é'}).json()
    export = client.get(f"/v1/libraries/{stored['id']}/export.{suffix}")
    assert export.headers["content-disposition"] == f'attachment; filename="a-b-v1.{suffix}"'
    again = client.post(IMPORT, files={"file": ("other name", export.content)}).json()
    fields = stored.keys() - {"id", "created_at"}
    assert {key: again[key] for key in fields} == {key: stored[key] for key in fields}


def test_a_program_answers_a_refusal_by_its_choices(client):
    data = "Name,Bid $/t,Ask $/t,DM,NDF\nSilage,30,35,32,48\nHay,90,99,88,55-65"
    refused = client.post(IMPORT, content=data).json()
    assert refused["preview"][0]["line_count"] == 2
    answers = [(c["parameter"], c["value"]) for q in refused["errors"] for c in q["choices"][:1]]
    assert answers == [("column", "$B=price"), ("unreadable", "midpoint"), ("basis", "dry_matter")]
    dry = client.post(IMPORT, params=[*answers, ("dry_run", "true")], content=data).json()
    assert (dry["basis"], dry["ingredients"][1]["nutrients"]) == ("dry_matter", {"NDF": 60})
    (preview,) = dry["preview"]
    assert [column["meaning"] for column in preview["columns"]] == [
        "name", "price", "ignore", "dry_matter", "nutrient",
    ]  # fmt: skip
    assert preview["lines"][0] == {"cell": "A2", "texts": ["Silage", "30", "35", "32", "48"]}
