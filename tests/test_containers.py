"""The commands and variables of the container files, run as plain processes."""

import json
import re
import subprocess
import sys
import tomllib

import yaml

from service.formulation import example_job
from service.settings import Settings
from tests.harness.deployments import HASTY, WAIT, new_key, problem
from tests.harness.processes import ROOT, environment, eventually, free_port

DOCKERFILE = (ROOT / "Dockerfile").read_text().replace("\\\n", " ")
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def instruction(name):
    return re.findall(rf"^{name} (.*)", DOCKERFILE, re.MULTILINE)[-1]


def settings_of(service):
    variables = dict(word.split("=") for word in instruction("ENV").split())
    variables |= SERVICES[service]["environment"]
    return {
        name.removeprefix("MILLMIX_").lower(): re.sub(r"\${\w+:-(.*)}", r"\1", value)
        for name, value in variables.items()
        if name.startswith("MILLMIX_") and name != "MILLMIX_CACHE_DIR"
    }


def is_healthy(port):
    _, *arguments = json.loads(instruction("HEALTHCHECK").partition("CMD")[2])
    check = [sys.executable, *arguments]
    return subprocess.run(check, env=environment(port=port), capture_output=True).returncode == 0


def test_the_files_name_real_things_and_no_secret():
    assert instruction("USER") not in ("0", "root")
    for sources in re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.MULTILINE):
        for source in sources.split():
            assert (ROOT / source).exists()
            assert f"!{source}" in (ROOT / ".dockerignore").read_text().split()
    for service in SERVICES.values():
        for name, value in service["environment"].items():
            assert value.startswith("${") or not re.search("PASSWORD|SECRET", name)
    assert (settings_of("api") | settings_of("worker")).keys() <= Settings.model_fields.keys()


def test_the_image_is_built_from_every_package_and_the_pins():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    for folder in *wheel["packages"], *wheel["force-include"]:
        assert f"COPY {folder} {folder}\n" in DOCKERFILE
    assert "--constraint constraints.txt" in DOCKERFILE


def test_the_composed_services_solve_a_job_and_say_what_they_lack(start, postgres, tmp_path):
    here = {"database_url": postgres.new_database(), "data_dir": tmp_path, **HASTY}
    del here["database_timeout"]

    def run(service, **ports):
        command, option, workers = SERVICES[service]["command"]
        settings = settings_of(service) | here | ports | {option.lstrip("-"): int(workers)}
        return start(command, **settings)

    api_port, worker_port = free_port(), free_port()
    api = run("api", port=api_port)
    problem(api.client().get("/v1/jobs"), 401)  # It listens beyond loopback.
    client = api.client(new_key(here["database_url"]).secret)
    job = client.post("/v1/jobs", json=example_job()).headers["location"]
    (warning,) = eventually(lambda: client.get("/readyz").json().get("warnings"))
    assert warning.startswith("No worker anywhere is taking jobs; queued: 1.")
    assert "\nmillmix_unattended_jobs 1.0\n" in client.get("/metrics").text
    assert len(api.events("no worker is taking jobs")) == 1

    worker = run("worker", metrics_port=worker_port).ready()
    assert client.get(job, params=WAIT).json()["status"] == "optimal"
    eventually(lambda: client.get("/readyz").json() == {"status": "ok"})
    for path in "/", "/metrics":
        assert "millmix_warm_workers 2" in client.get(f"http://127.0.0.1:{worker_port}{path}").text
    assert is_healthy(api_port) and is_healthy(worker_port)
    postgres.stop()
    try:
        assert not is_healthy(worker_port)
        assert client.head(f"http://127.0.0.1:{worker_port}/healthz").status_code == 200
    finally:
        postgres.start()
    assert api.terminate() == worker.terminate() == 0
