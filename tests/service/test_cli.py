import json
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from click.testing import CliRunner
from prometheus_client.parser import text_string_to_metric_families

from service.cli import main
from service.formulation import example_job
from service.settings import Settings
from tests.harness.processes import FIRST_COMPILE_SECONDS, ROOT, environment, eventually, millmix
from tests.harness.receiver import SECRET

HOOK = "http://127.0.0.1/hook"
HOOKED = {"MILLMIX_WEBHOOK_URLS": HOOK, "MILLMIX_WEBHOOK_SECRET": SECRET}


def test_the_demo_prints_a_plan_and_keeps_serving(start, run_job):
    cost = run_job(example_job())["result"]["total_cost"]
    server = start(demo=True, require_keys=True)
    eventually(lambda: "Still serving" in server.log.read_text(), FIRST_COMPILE_SECONDS)
    assert f"{cost:,.2f}" in server.log.read_text()
    assert f"The workbench:   {server.url}/app/" in server.log.read_text()
    assert server.client().get("/readyz").is_success
    assert server.terminate() == 0


@pytest.mark.parametrize(
    ("arguments", "variables", "message"),
    [
        ("serve --workers -1", {}, "workers"),
        ("worker --workers 0", {}, "1 or more"),
        ("serve", {"MILLMIX_MAX_RATIONS": "many"}, "max_rations"),
        ("serve", {"MILLMIX_WEBHOOK_URLS": HOOK}, "MILLMIX_WEBHOOK_SECRET"),
        ("serve", HOOKED | {"MILLMIX_WEBHOOK_SECRETS": f"{HOOK}s {SECRET}"}, "followed by"),
        ("serve", HOOKED | {"MILLMIX_WEBHOOK_SECRETS": f"{HOOK} whsec_short"}, "24 random bytes"),
        ("serve", {"MILLMIX_WEBHOOK_CA_FILE": "absent.pem"}, "webhook_ca_file"),
        ("serve --root-path feed", {}, "such as /feed"),
        ("serve --root-path /v1", {}, "own path"),
        ("serve", {"MILLMIX_ALLOWED_ORIGINS": "*"}, "no path or *"),
        ("serve", {"MILLMIX_TRUSTED_PROXIES": "nginx"}, "trusted_proxies"),
        ("keys create --workspace=", {}, "printable"),
    ],
)
def test_a_bad_setting_is_explained(arguments, variables, message):
    outcome = CliRunner().invoke(main, arguments, env=variables)
    assert outcome.exit_code == 2
    assert message in outcome.output
    assert SECRET not in outcome.output


def test_a_taken_port_is_explained(base_url, tmp_path):
    done = millmix("serve", "--port", base_url.rpartition(":")[2], "--data-dir", tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "in use" in done.stderr


def test_an_absent_database_is_explained_without_its_password(tmp_path):
    done = millmix("keys", "list", database_url=f"postgresql://me:hunter2@/db?host={tmp_path}")
    assert done.stderr.startswith("Error: Cannot open the database")
    assert "hunter2" not in done.stderr


def test_the_api_never_loads_numba():
    script = (
        "import sys, service.app, service.cli, service.features as f;"
        "f.job_kinds([]); list(f.feature_modules('routes', [])); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_metrics_count_jobs_and_name_routes_not_ids(client, run_job):
    def samples():
        families = text_string_to_metric_families(client.get("/metrics").text)
        return [sample for family in families for sample in family.samples]

    def succeeded():
        labels = {"kind": "ration", "state": "succeeded"}
        return sum(s.value for s in samples() if s.labels == labels and s.name.endswith("_total"))

    before = succeeded()
    client.get(f"/v1/jobs/{run_job(example_job())['id']}")
    assert succeeded() == before + 1
    assert "/v1/jobs/{job_id}" in {sample.labels.get("route") for sample in samples()}


def test_the_manual_lists_every_setting():
    listed = set(re.findall(r"`MILLMIX_(\w+)`", (ROOT / "docs/operations.md").read_text()))
    assert listed == {name.upper() for name in Settings.model_fields} | {"CACHE_DIR"}


def test_the_command_and_its_worker_ignore_a_service_in_the_working_folder(tmp_path):
    for name in "service", "solver":
        (tmp_path / f"{name}.py").write_text("raise SystemExit('not millmix')")
    (tmp_path / "job.json").write_text(json.dumps(example_job()))
    command = [Path(sysconfig.get_path("scripts"), "millmix"), "solve", "job.json", "--json"]
    variables = environment() | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["status"] == "optimal"
