"""Record what a release stores and promises, for `test_releases.py` to hold later code to.

python -m tests.releases.record CHECKOUT_OF_THE_RELEASE tests/releases/FORMAT
"""

import json
import lzma
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.harness import processes
from tests.harness.processes import Process

EXPORTING = ("solver", "service.client", "service.formulation")
_EXPORTS = (
    "import importlib, json;"
    f"print(json.dumps({{name: importlib.import_module(name).__all__ for name in {EXPORTING}}}))"
)
_EXAMPLE = "import json, service.formulation as feed; print(json.dumps(feed.example_job()))"
_PROTEIN = {"ration": "starter", "kind": "nutrients", "id": "protein", "side": "min"}
_QUESTIONS = {
    "scenarios": {"scenarios": [{"name": "dear corn", "price_factors": {"corn": 1.1}}]},
    "revisions": {"prices": {"wheat": 230}},
    "sweeps": {"price": "wheat", "from": 180, "to": 230},
    "worth": {"ingredient": {"id": "rye", "price": 150, "nutrients": {"energy": 2900}}},
    "content-ranges": {"contents": [{"ingredient": "corn", "nutrient": "protein"}]},
    "shadow-prices": {"limits": [_PROTEIN]},
}


def interface(openapi):
    """Every route with its parameters, and every schema with its fields."""
    routes = {
        f"{method} {path}": [parameter["name"] for parameter in operation.get("parameters", [])]
        for path, operations in openapi["paths"].items()
        for method, operation in operations.items()
    }
    schemas = openapi["components"]["schemas"]
    return routes | {name: list(schema.get("properties", [])) for name, schema in schemas.items()}


def _fill(client, example, lp):
    """Store one of everything. Gives a library's path and a job's, with the job's body."""

    def post(path, body, **headers):
        reply = client.post(path, json=body, headers={"Prefer": "wait=60"} | headers)
        return reply.raise_for_status().headers["location"]

    library = post("/v1/libraries", example["library"])
    client.patch(library, json={"prices": {"corn": 205}}).raise_for_status()
    mill = example | {"library": {"id": library.rpartition("/")[2]}}
    job = post("/v1/jobs", mill, **{"Idempotency-Key": "week 50"})
    asked = {route: post(f"{job}/{route}", body) for route, body in _QUESTIONS.items()}
    post(f"{job}/comparisons", {"with": asked["revisions"].rpartition("/")[2]})
    post(f"{library}/premixes", {"job": job.rpartition("/")[2], "ration": "layer"})
    post("/v1/jobs", example | {"stocks": {"soybean_meal": {"max": 1}}, "name": "infeasible"})
    weighed = example["rations"][0] | {"batch": {"size": 2, "step": 0.001}}
    post("/v1/jobs", example | {"rations": [weighed], "stocks": {}, "acceptable_gap": 0.01})
    post("/v1/lp", lp)
    return library, job, mill


def record(checkout: Path, target: Path):
    def printed(code):
        return json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=checkout))

    processes.ROOT = checkout
    lp = json.loads((checkout / "examples/lp/sand-filter.json").read_text())
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        with Process(folder, require_keys=True) as server:
            key = server.ready().create_key("mill")
            client = server.client(key)
            library, job, mill = _fill(client, printed(_EXAMPLE), lp)
            jobs = [f"/v1/jobs/{item['id']}" for item in client.get("/v1/jobs").json()["items"]]
            versions = [f"{library}?version={version}" for version in (1, 2, 3)]
            paths = [*jobs, f"{job}?view=compact", *versions, f"{library}/versions"]
            replies = {path: client.get(path).raise_for_status().json() for path in paths}
            openapi = client.get("/openapi.json").json()
            server.terminate()
        with Process(folder, workers=0, require_keys=True) as server:
            queued = server.client(key).post("/v1/jobs", json=mill).headers["location"]
            server.terminate()
        with closing(sqlite3.connect(folder / "data/millmix.db")) as database:
            database.execute("VACUUM INTO ?", [str(folder / "copy.db")])
        (target / "millmix.db.xz").write_bytes(lzma.compress((folder / "copy.db").read_bytes()))
    stored = {"key": key, "job": job, "body": mill, "queued": queued, "replies": replies}
    promised = {"interface": interface(openapi), "exports": printed(_EXPORTS)}
    (target / "record.json.xz").write_bytes(lzma.compress(json.dumps(stored | promised).encode()))


if __name__ == "__main__":
    record(Path(sys.argv[1]), Path(sys.argv[2]))
