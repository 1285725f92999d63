"""A laboratory's results, over HTTP."""

import pytest

from tests.harness.deployments import faults, problem
from tests.service.formulation.support import at

CORN = {
    "id": "corn",
    "name": "Maize",
    "price": 200,
    "dry_matter": 88,
    "nutrients": {"cp": 8, "me": 3300, "moisture": 12},
    "sd": {"me": 44},
    "equations": {"lys": {"constant": 0.05, "terms": {"cp": 0.025}}},
}
WET = {"ingredients": {"corn": {"dry_matter": 80, "nutrients": {"cp": 6}}}}


@pytest.fixture
def library(client):
    """Gives the path of a new library."""

    def make(**fields):
        units = {"cp": "%", "me": "kcal/kg", "lys": "%", "moisture": "%"}
        document = {
            "nutrients": [{"id": name, "unit": unit} for name, unit in units.items()],
            "ingredients": [CORN, {"id": "local", "like": "corn"}, {"id": "salt"}],
        }
        return client.post("/v1/libraries", json=document | fields).headers["location"]

    return make


def changes(reply, ingredient="corn"):
    assert reply.status_code == 200, reply.text
    own = (change for change in reply.json()["changes"] if change["ingredient"] == ingredient)
    return {change["nutrient"]: (round(change["new"], 9), change["cause"]) for change in own}


def test_what_was_not_measured_keeps_its_value_per_dry_matter(client, library):
    reply = client.post(f"{library()}/analyses", json=WET)
    assert changes(reply) == {
        None: (80, "measured"),
        "cp": (6, "measured"),
        "me": (3000, "dry_matter"),
        "moisture": (20, "dry_matter"),
        "lys": (0.2, "equation"),
    }
    assert changes(reply, "local")["lys"] == (0.2, "inherited")
    corn = at(reply.json(), "ingredients/corn")
    assert (reply.json()["version"], corn["sd"]["me"]) == (2, pytest.approx(40))
    assert "lys" not in corn["nutrients"]


@pytest.mark.parametrize(
    ("own", "given", "expected"),
    [("as_fed", "dry_matter", 4.8), ("dry_matter", "as_fed", 7.5), ("dry_matter", "dry_matter", 6)],
)
def test_contents_are_converted_at_the_new_dry_matter(client, library, own, given, expected):
    found = changes(client.post(f"{library(basis=own)}/analyses", json=WET | {"basis": given}))
    assert found["cp"] == (expected, "measured")
    assert ("me" in found) == (own == "as_fed")


def test_an_ingredient_that_is_like_another_scales_what_it_inherits(client, library):
    both = {"ingredients": {"local": {"dry_matter": 66}, "corn": {"dry_matter": 80}}}
    reply = client.post(f"{library()}/analyses", json=both)
    assert (changes(reply, "local")["me"][0], changes(reply)["me"][0]) == (2475, 3000)


def test_each_ingredient_that_is_like_it_keeps_its_contents_per_dry_matter(client, library):
    richer = {"id": "richer", "like": "corn", "nutrients": {"cp": 11}}
    dried = {"id": "dried", "like": "corn", "dry_matter": 88}
    reply = client.post(f"{library(ingredients=[CORN, richer, dried])}/analyses", json=WET)
    own = changes(reply, "richer")
    assert (own["cp"], own["me"]) == ((10, "dry_matter"), (3000, "inherited"))
    assert changes(reply, "dried") == {"cp": (6, "inherited"), "lys": (0.2, "inherited")}
    assert "'dried' has another dry matter" in reply.json()["notes"][0]["message"]


def test_a_dry_run_stores_nothing(client, library):
    path = library()
    assert changes(client.post(f"{path}/analyses?dry_run=true", json=WET))["me"][0] == 3000
    assert changes(client.post(f"{path}/analyses", json=WET | {"dry_run": True}))["me"][0] == 3000
    assert client.get(path).json()["version"] == 1
    problem(client.post(f"{path}/analyses", json=WET, headers={"If-Match": '"2"'}), 412)


def test_faults_and_doubts_are_named(client, library):
    route = f"{library()}/analyses"

    def post(**ingredients):
        return client.post(route, json={"ingredients": ingredients})

    found = faults(post(con={"dry_matter": 80}, corn={"nutrients": {"pc": 1}}, salt={}))
    assert set(found) == {"/ingredients/con", "/ingredients/corn/nutrients/pc", "/ingredients/salt"}
    no_dry_matter = post(salt={"basis": "dry_matter", "nutrients": {"cp": 1}})
    assert list(faults(no_dry_matter)) == ["/ingredients/salt/dry_matter"]
    notes = post(corn={"nutrients": {"cp": 68, "lys": 0.2}}, salt={"dry_matter": 99}).json()[
        "notes"
    ]
    for note, words in zip(notes, ["from 8 to 68", "given wins", "had no dry"], strict=True):
        assert words in note["message"]


@pytest.mark.parametrize(
    "table",
    [
        "Sample,Ingredient,DM (%),Crude protein (%),Ash (%)\nS-1,Maize,80,6,1.2\nS-2,Rye,87,9,2",
        "Ingredient;Moisture (%);Protein (g/kg DM)\nMAIZE;20,0;75,0\n",
        "Ingredient,Parameter,Result,Unit\ncorn,Dry matter,80,%\ncorn,Crude protein,6,%\n",
        "Nutrient,Maize\nDry matter (%),80\nCrude protein (%),6\n",
    ],
)
def test_a_laboratorys_table_gives_what_json_does(client, library, table):
    found = changes(client.post(f"{library()}/analyses", content=table))
    values = {nutrient: value for nutrient, (value, _) in found.items()}
    assert values == {None: 80, "cp": 6, "me": 3000, "moisture": 20, "lys": 0.2}


def test_a_column_that_cannot_be_used_is_never_dropped_in_silence(client, library):
    route, table = f"{library()}/analyses", "Ingredient,DM (%),N x 6.25 (%)\ncorn,88,7\n"
    assert "N x 6.25" in client.post(route, content=table).json()["notes"][0]["message"]
    named = client.post(route, content=table, params={"column": "$C=nutrients.cp"})
    assert changes(named)["cp"] == (7, "measured")
    refused = client.post(route, content="Ingredient,ME (%)\ncorn,3\n")
    assert "kcal/kg" in problem(refused, 422)["detail"]


def test_a_plain_patch_of_dry_matter_says_that_the_contents_did_not_move(client, library):
    path, patch = library(), {"ingredients": [{"id": "corn", "dry_matter": 80}]}
    reply = client.patch(path, json=patch).json()
    assert "did not move" in reply["notes"][0]["message"]
    assert client.put(path, json=reply).status_code == 200
    assert "notes" not in client.patch(path, json={"prices": {"corn": 1}}).json()
    assert "notes" not in client.patch(library(basis="dry_matter"), json=patch).json()
