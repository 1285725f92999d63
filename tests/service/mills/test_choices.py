"""A stored mill whose job chooses quantities and densities, from ingredients that shrink."""

from pytest import approx

from tests.service.formulation.fields.small import selling
from tests.service.formulation.support import at


def test_a_released_formula_costs_what_it_did_until_prices_move(client, run_job):
    mill = selling(max_ingredients=2)
    mill["rations"][1]["density"] = {"min": 0.95, "max": 1.08}
    mill["library"]["ingredients"][0]["shrink"] = 4
    library = client.post("/v1/libraries", json=mill["library"]).json()["id"]
    stored = client.post("/v1/mills", json=mill | {"library": {"id": library}}).json()
    path = f"/v1/mills/{stored['id']}"
    first = run_job({}, f"{path}/jobs")
    release = client.post(f"{path}/releases", json={"job": first["id"]})
    assert release.status_code == 201, release.text

    again = run_job({}, f"{path}/jobs")["result"]
    assert again["margin"] == approx(first["result"]["margin"])
    assert again["saving"] == approx(0, abs=1e-6)
    assert [feed["broken"] for feed in again["worklist"]] == [[], []]

    dearer = run_job({"prices": {"corn": 209.6}}, f"{path}/jobs")["result"]
    released = at(first["result"], "rations/finisher")
    rise = 10 * at(released, "ingredients/corn/value") / 100
    assert at(dearer, "worklist/finisher/current_unit_cost") == approx(released["unit_cost"] + rise)
