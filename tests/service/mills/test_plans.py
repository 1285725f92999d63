"""Planning a stored mill."""

from pytest import approx

from millmix import Client
from service.formulation import example_plan

CALENDAR = b"""Name,jan,feb,mar,apr
Corn,,232,240,205
Wheat,,224,236,
soybean_meal,,,455,470
grower,,300,,
starter,,,,0
"""


def test_a_mill_is_planned_from_a_sheet_free_of_its_formulas(store, run_job, base_url):
    stored, example = store(max_change=0.01), example_plan()
    stored.release(stored.solve())
    del example["periods"][0]["purchases"]
    with Client(base_url) as client:
        mill = client.mill(stored.id)
        periods = mill.read_periods(CALENDAR)["periods"]
        assert periods == example["periods"]
        by_library = client.read_periods(stored.library_id, CALENDAR, ration=["grower", "starter"])
        assert by_library["periods"] == periods
        job = mill.plan({"periods": periods} | {key: example[key] for key in ("storage", "stocks")})
        assert job.result["total_cost"] == approx(client.plan(example).result["total_cost"])
        assert client.period(job, "feb") == job.result["periods"][1]
    assert (job.kind, job.document["mill"]["id"]) == ("plan", stored.id)
    assert stored.try_release(job.document).status_code == 409
    again = stored.client.get(f"/v1/jobs/{job.id}/request").json()
    assert run_job(again, "/v1/plans")["result"]["total_cost"] == job.result["total_cost"]


def test_a_fault_points_into_the_body(store):
    stored = store()
    body = {"periods": [{"id": "jan", "quantities": {"growr": 1}}]}
    (fault,) = stored.client.post(f"{stored.path}/plans", json=body).json()["errors"]
    assert fault["pointer"] == "/periods/0/quantities/growr"
