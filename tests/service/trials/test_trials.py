"""Trials give what saving and solving would, and leave nothing behind."""

import asyncio
from types import SimpleNamespace

import pytest

from service.errors import UnavailableError
from service.formulation import example_library
from service.jobs.kind import Task
from service.workers.pool import Pool
from service.workers.trials import LONGEST_TRIAL, Trials
from tests.service.mills.conftest import StoredMill


@pytest.fixture
def mill(client):
    return StoredMill(client)


def protein(least, ration="starter"):
    return {"rations": [{"id": ration, "nutrients": {"protein": {"min": least}}}]}


def tried(mill, route="", /, **body):
    reply = mill.client.post(f"{mill.path}/trials{route}", json=body)
    assert reply.status_code == 200, reply.text
    return reply.json()


def test_a_trial_gives_what_saving_its_edits_and_solving_gives(mill):
    mill.release(mill.solve())
    edits = {
        "library": {"prices": {"corn": 190}},
        "analyses": {"ingredients": {"wheat": {"dry_matter": 80}}},
        "mill": protein(23) | {"stocks": {"wheat": {"max": 90}}},
    }
    reply = tried(mill, **edits, rations=["grower"], ingredients=["wheat"])
    assert reply["ingredients"][0]["nutrients"]["protein"] == pytest.approx(11.5 * 80 / 88)
    assert reply["newest"] == {"mill": 1, "library": 1}
    assert len(mill.client.get("/v1/jobs", params={"mill_id": mill.id}).json()["items"]) == 1

    mill.patch_library(**edits["library"])
    assert mill.client.post(f"{mill.library}/analyses", json=edits["analyses"]).is_success
    mill.patch(**edits["mill"])
    trial, job = reply["result"], mill.solve()["result"]
    for field in "total_cost", "stocks", "ingredients", "worklist":
        assert trial[field] == job[field]
    assert trial["rations"] == [job["rations"][1]]
    for brief, whole in zip(trial["mixes"], job["rations"], strict=True):
        used = {item["id"]: item["value"] for item in whole["ingredients"] if item["value"]}
        assert brief == {"id": whole["id"], "unit_cost": whole["unit_cost"], "mix": used}


def test_it_stays_on_its_versions_and_names_the_newest(mill):
    cost = tried(mill)["result"]["total_cost"]
    mill.patch(**protein(24))
    mill.patch_library(prices={"corn": 250})
    earlier = tried(mill, versions={"mill": 1, "library": 1})
    assert earlier["newest"] == {"mill": 2, "library": 2}
    assert earlier["result"]["total_cost"] == cost < tried(mill)["result"]["total_cost"]
    missing = mill.client.post(f"{mill.path}/trials", json={"versions": {"mill": 3, "library": 1}})
    assert missing.status_code == 404


@pytest.mark.parametrize(
    ("fields", "moved"),
    [
        (protein(60), "rations"),
        ({"stocks": {"barley": {"min": 900}}}, "stocks"),
        ({"supplies": {"barley": [{"id": "a", "price": 1, "min": 900}]}}, "supplies"),
        ({"max_change": 0.01, **protein(25), "fixed_limits": [{"kind": "nutrients"}]}, "rations"),
    ],
)
def test_the_repair_is_a_patch_that_mends_the_mill(mill, fields, moved):
    mill.release(mill.solve())
    mill.patch(**fields)
    result = tried(mill)["result"]
    assert result["status"] == "infeasible"
    assert [field for field, change in result["repair"].items() if change] == [moved]
    mended = tried(mill, mill=result["repair"])["result"]
    assert mended["total_cost"] == pytest.approx(result["relaxed"]["total_cost"])
    assert mended["repair"] is None


@pytest.mark.parametrize(
    ("body", "pointer"),
    [
        ({"mill": {"rations": [{"id": "layer", "quantity": -1}]}}, "/mill/rations/0/quantity"),
        ({"mill": {"stocks": {"rye": {"max": 1}}}}, "/mill/stocks/rye"),
        ({"mill": {"library": {"id": "other"}}}, "/mill/library"),
        ({"mill": {"remove": {"rations": ["duck"]}}}, "/mill/remove/rations/0"),
        ({"library": {"prices": {"rye": 1}}}, "/library/prices/rye"),
        ({"analyses": {"ingredients": {"rye": {"dry_matter": 80}}}}, "/analyses/ingredients/rye"),
        ({"sweep": {"price": "rye", "from": 1, "to": 2}}, "/sweep/price"),
    ],
)
def test_a_fault_points_into_the_body(mill, body, pointer):
    reply = mill.client.post(f"{mill.path}/trials{'/sweeps' * ('sweep' in body)}", json=body)
    assert reply.status_code == 422
    assert [fault["pointer"] for fault in reply.json()["errors"]] == [pointer]


def test_a_sweep_is_of_the_edited_mill(mill):
    price = example_library()["ingredients"][0]["price"]
    sweep = {"price": "corn", "from": price, "to": 2 * price}
    first, *_ = tried(mill, "/sweeps", mill=protein(24), sweep=sweep)["result"]["pieces"]
    assert first["cost_from"] == pytest.approx(
        tried(mill, mill=protein(24))["result"]["total_cost"]
    )


def test_an_abandoned_trial_stops_its_worker_and_gives_it_back():
    async def abandon():
        pool, sent, stopped = Pool(1, ()), [], asyncio.Event()
        worker = SimpleNamespace(
            alive=True, send=sent.append, receive=stopped.wait, interrupt=stopped.set
        )
        pool.give_back(worker)
        with pytest.raises(UnavailableError, match="cut short"):
            task = Task("ration", b"", {}, None, None, 3600)
            await Trials(pool, Pool(1, ()), 3600).run(task, lambda: asyncio.sleep(0.01))
        assert sent[0].time_limit == LONGEST_TRIAL
        assert await pool.take_within(5) is worker

    asyncio.run(abandon())
