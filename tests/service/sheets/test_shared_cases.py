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


@pytest.mark.parametrize(
    ("name", "options", "objective"),
    [
        ("blank-name", [], 267.894737),
        ("dollar-comment", [], 267.894737),
        ("semicontinuous", [], 298),
        ("maximise", ["--sense", "max"], 430),
    ],
)
def test_mps(base_url, name, options, objective):
    result = solved(base_url, CASES / "mps" / f"{name}.mps", *options)
    assert result["objective"] == pytest.approx(objective)
