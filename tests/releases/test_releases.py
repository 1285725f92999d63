"""Programs and data of the release keep working. `record.py` made the files of each format."""

import importlib
import json
import lzma
import pkgutil
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import MetaData, create_engine

from service.database.engine import Database
from service.database.migrate import upgrade_schema
from service.formulation import LimitRef, Place
from service.settings import Settings
from tests.harness.deployments import WAIT
from tests.harness.processes import Process
from tests.releases.record import interface

FOLDERS = {number: Path(__file__).parent / str(number) for number in (1, 2)}
RECORDS = {
    number: json.loads(lzma.decompress((folder / "record.json.xz").read_bytes()))
    for number, folder in FOLDERS.items()
}
DOCUMENTED_IMPORTS = [
    "service.errors:ServiceError",
    "service.features:FEATURES",
    "service.jobs.kind:JobKind",
    "service.jobs.kind:Outcome",
    "service.jobs.kind:Task",
    "service.jobs.ration:ration_input",
    "service.jobs.records:Order",
    "service.reports.document:Report",
    "service.reports.render:render",
    "service.reports.source:ReportOptions",
    "service.reports.source:Source",
    "service.sizes:check_job_size",
    "service.web.dependencies:Api",
    "service.web.dependencies:IfMatch",
    "service.web.dependencies:library_response",
    "service.web.openapi:json_body",
    "service.web.submission:SUBMITTED",
    "service.web.submission:Submit",
]


def holds(now, released):
    """Whether `now` says all that `released` did. Objects may have gained fields."""
    if isinstance(released, dict):
        return all(name in now and holds(now[name], released[name]) for name in released)
    if isinstance(released, list):
        return len(now) == len(released) and all(map(holds, now, released))
    return now == released


def copy_to_postgresql(file, url):
    """Both databases hold the same values, so the rows go as they are into the release's schema."""
    source, target = create_engine(f"sqlite:///{file}"), Database(Settings(database_url=url))
    schema = MetaData()
    schema.reflect(source, only=lambda name, _: name != "alembic_version")
    with closing(target), source.connect() as reading, target.transaction() as writing:
        upgrade_schema(writing, "0001")
        writing.exec_driver_sql("SET TIME ZONE 'UTC'")
        for table in schema.sorted_tables:
            for row in reading.execute(table.select()).mappings():
                writing.execute(table.insert(), dict(row))
    source.dispose()


@pytest.fixture(
    scope="module",
    params=[(1, "sqlite"), (1, "postgresql"), (2, "sqlite")],
    ids="{0[0]}-{0[1]}".format,
)
def upgraded(request, tmp_path_factory):
    """A client of today's server on that format's database, and what the release recorded."""
    (number, database), folder = request.param, tmp_path_factory.mktemp("format")
    file = folder / "millmix.db"
    file.write_bytes(lzma.decompress((FOLDERS[number] / "millmix.db.xz").read_bytes()))
    url = f"sqlite:///{file}"
    if database == "postgresql":
        url = request.getfixturevalue("postgres").new_database()
        copy_to_postgresql(file, url)
    with Process(folder, database_url=url, require_keys=True) as server:
        yield server.ready().client(RECORDS[number]["key"]), RECORDS[number]


def test_its_data_opens_whole_and_can_be_built_on(upgraded):
    client, record = upgraded
    for path, reply in record["replies"].items():
        assert holds(client.get(path).json(), reply), path
        if path.startswith("/v1/jobs") and "?" not in path:
            assert client.get(f"{path}/report.html").status_code == 200, path
    job = record["replies"][record["job"]]
    cost = pytest.approx(job["result"]["total_cost"])
    retried = client.post("/v1/jobs", json=record["body"], headers={"Idempotency-Key": "week 50"})
    assert retried.json()["id"] == job["id"]
    revised = client.post(f"{record['job']}/revisions", json={}, params=WAIT).json()
    assert (revised["result"]["total_cost"], revised["result"]["engine"]["iterations"]) == (cost, 0)
    assert client.get(record["queued"], params=WAIT).json()["status"] == "optimal"


def test_its_rations_are_read_one_at_a_time(upgraded):
    client, record = upgraded
    job = record["job"]
    for view, recorded in ("full", job), ("compact", f"{job}?view=compact"):
        for ration in record["replies"][recorded]["result"]["rations"]:
            assert client.get(f"{job}/rations/{ration['id']}?view={view}").json() == ration


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_its_routes_parameters_and_fields_remain(client, record):
    now = interface(client.get("/openapi.json").json())
    for name, members in record["interface"].items():
        assert set(members) <= set(now[name]), name


@pytest.mark.parametrize("record", RECORDS.values(), ids=RECORDS)
def test_its_exports_and_documented_imports_remain(record):
    for module, names in record["exports"].items():
        assert set(names) <= set(importlib.import_module(module).__all__)
    assert all(map(pkgutil.resolve_name, DOCUMENTED_IMPORTS))


def test_exported_tuples_unpack_as_released():
    assert Place._fields == ("part", "position", "limit", "scale", "offset", "linear")
    named = ("grower", "nutrients", "protein", "min")
    always, in_may = LimitRef(*named), LimitRef(*named, "may")
    assert tuple(in_may) == named == always
    assert in_may != always
    assert {named: 1, in_may: 2} == {always: 1, LimitRef(*named, "may"): 2}
