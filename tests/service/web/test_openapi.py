"""The OpenAPI document tells the truth."""

import os
import subprocess
import sys

from service.formulation import example_job, example_library
from tests.harness.deployments import WAIT
from tests.harness.processes import ROOT, environment

# For a deeper search: FUZZ_EXAMPLES=200 FUZZ_PHASES=examples,coverage,fuzzing,stateful
EXAMPLES = os.environ.get("FUZZ_EXAMPLES", "2")
PHASES = os.environ.get("FUZZ_PHASES", "examples,fuzzing")
CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_schema_conformance,response_headers_conformance"
)


def test_schemathesis_finds_no_5xx_and_no_reply_outside_the_schema(start, tmp_path):
    server = start(max_time_limit=1).ready()
    client = server.client()
    library = client.post("/v1/libraries", json=example_library()).json()
    job = client.post("/v1/jobs", params=WAIT, json=example_job()).json()
    mill = client.post("/v1/mills", json=example_job() | {"library": {"id": library["id"]}}).json()
    solved = client.post(f"/v1/mills/{mill['id']}/jobs", params=WAIT).json()
    client.post(f"/v1/mills/{mill['id']}/releases", json={"job": solved["id"]}).raise_for_status()
    ids = {"job_id": job["id"], "library_id": library["id"], "mill_id": mill["id"]}
    ids |= {"ration": "starter", "number": 1}
    parameters = ", ".join(f'"path.{name}" = "{value}"' for name, value in ids.items())
    # With real ids, generated requests get past the 404. Deleting them would end that.
    (tmp_path / "schemathesis.toml").write_text(
        f"""
        [[operations]]
        include-method = ["GET", "POST", "PUT", "PATCH"]
        parameters = {{ {parameters} }}
        """
    )
    command = [
        *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"),
        *("--checks", CHECKS, "--phases", PHASES, "--max-examples", EXAMPLES),
        *("--seed", "1", "--generation-database", "none", "--suppress-health-check", "all"),
        *("--no-shrink", "--no-color"),
    ]
    variables = environment() | {"SCHEMATHESIS_HOOKS": "tests.harness.fuzzing", "PYTHONPATH": ROOT}
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert server.events("job met a fault") == []


def test_every_field_of_a_request_is_described(client):
    document = client.get("/openapi.json").json()
    schemas = document["components"]["schemas"]
    for name in "RationRequest", "Ration", "Library", "NutrientLimit", "Stock", "LibraryPatch":
        for field, schema in schemas[name]["properties"].items():
            assert schema.get("description"), (name, field)
