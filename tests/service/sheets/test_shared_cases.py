"""The reference cases of tables and MPS files, where the shared folder is at hand."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from service.cli import main

CASES = Path(__file__).parents[4] / "shared" / "cases"
pytestmark = pytest.mark.skipif(not (CASES / "sheets").is_dir(), reason="needs ../shared/cases")


def solved(base_url, *arguments):
    done = CliRunner().invoke(main, ["solve", *map(str, arguments), "--json", "--url", base_url])
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)["result"]


@pytest.mark.parametrize(
    ("table", "limits", "options", "cost"),
    [
        ("01-dm-table", "01-spec", ["--basis", "dry_matter"], 197.91),
        ("07-group-case", "07-spec", [], 228),
    ],
)
def test_pairs(base_url, table, limits, options, cost):
    files = (CASES / "sheets" / f"{name}.csv" for name in (table, limits))
    assert solved(base_url, *files, *options)["total_cost"] == pytest.approx(cost, abs=0.01)


def by_route(client, name, options):
    """The library as read, or the parameters that the refusal asks for."""
    data = next((CASES / "sheets").glob(f"{name}*")).read_bytes()
    reply = client.post("/v1/libraries/import", params=options | {"dry_run": True}, content=data)
    return reply.json() if reply.is_success else {e["parameter"] for e in reply.json()["errors"]}


def by_command(name, options):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in options.items()]
    file = next((CASES / "sheets").glob(f"{name}*"))
    done = CliRunner().invoke(main, ["import", str(file), "--dry-run", "--json", *flags])
    return json.loads(done.stdout) if done.exit_code == 0 else done.output


DRY = {"basis": "dry_matter"}


@pytest.mark.parametrize(
    ("name", "answer", "field", "values"),
    [
        ("01-dm", DRY, "dry_matter", [28, 17, 87, 89]),
        ("02", DRY, "dry_matter", [28, 87, 89]),
        ("03", {"column": "$D=price"}, "price", [120, 270, 300]),
        ("04", {}, "price", [200, 200, 200]),
        ("05", {}, "price", [40, 205, 310]),
        ("06", {}, "name", ["Rolled barley", "Rape meal", "Grass silage"]),
        ("07-group", {}, "groups", [["Cereals"], ["Cereals"], ["pulses"]]),
        ("08", {}, "nutrients.TDN", [48.5, 78, 76]),
        ("09", {"limits_per": 1000}, "limits.max", [70, None, 1.5]),
        ("10", {}, "nutrients.fat", [18, 1.5]),
        ("11", DRY, "dry_matter", [28, 87]),
        ("14", {}, "name", ["Oats", "Peas", "Rye"]),
    ],
)
def test_ingredients(client, name, answer, field, values):
    for parameter in answer:
        assert by_route(client, name, {}) == {parameter}
        assert f"--{parameter.replace('_', '-')} " in by_command(name, {})
    for library in by_route(client, name, answer), by_command(name, answer):
        found = library["ingredients"]
        for key in field.split("."):
            found = [item and item[key] for item in found]
        assert found == values


@pytest.mark.parametrize(
    ("name", "options", "objective"),
    [
        ("blank-name", [], 267.894737),
        ("dollar-comment", [], 267.894737),
        ("semicontinuous", [], 298),
        ("maximise", ["--sense", "max"], 430),
    ],
)
def test_mps(base_url, client, name, options, objective):
    result = solved(base_url, CASES / "mps" / f"{name}.mps", *options)
    assert result["objective"] == pytest.approx(objective)
    reply = client.post(
        "/v1/lp",
        params={"sense": "max"} if options else {},
        content=(CASES / "mps" / f"{name}.mps").read_bytes(),
        headers={"Content-Type": "application/x-mps", "Prefer": "wait=60"},
    )
    assert reply.json()["result"]["objective"] == pytest.approx(objective)
