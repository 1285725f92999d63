"""The manual's examples, run as written."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from service.client import Client
from tests.harness.processes import ROOT, environment


def blocks(page, *languages):
    text = (ROOT / "docs" / page).read_text("utf-8")
    found = re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return [(language, body) for language, body in found if language in languages]


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_tutorial(run, monkeypatch):
    Path("empty").mkdir()
    monkeypatch.chdir("empty")
    for language, body in blocks("tutorial.md", "sh", "text"):
        if language == "sh":
            done = run(*shlex.split(body)[1:])
            assert done.exit_code == 0, done.output
        else:
            assert set(squeezed(body)) - {"..."} <= set(squeezed(done.output))
    sheets = " ".join(re.sub("<[^>]*>", " ", Path("batches.html").read_text("utf-8")).split())
    assert len(re.findall(r"Vitamin premix 0\.50* 10\.0", sheets)) == 3  # 0.5% of 2,000 kg
    assert "USD" not in sheets


def test_solving_needs_no_server_and_leaves_nothing_behind(run):
    before = set(Path().iterdir())
    command = [
        sys.executable,
        "-m",
        "service",
        "solve",
        "ingredients.csv",
        "rations.csv",
        "--report",
        "plan.xlsx",
    ]
    variables = environment(data_dir="a-servers-data", require_keys=1) | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout == run("solve", "ingredients.csv", "rations.csv").stdout
    assert set(Path().iterdir()) - before == {Path("plan.xlsx")}


@pytest.mark.parametrize(
    ("page", "printed"), [("client.md", "optimal"), ("erp.md", "/stocks/Weat")]
)
def test_python_examples(run, base_url, capsys, page, printed):
    code = "\n".join(body for _, body in blocks(page, "python"))
    exec(compile(code, page, "exec"), {"url": base_url, "key": None})
    assert capsys.readouterr().out.startswith(printed)


def test_spreadsheet_examples(run, base_url):
    table, prices, *layouts, export = (
        body.encode() for _, body in blocks("spreadsheets.md", "csv")
    )
    with Client(base_url) as client:
        maize = client.import_library(table, dry_run=True)["ingredients"][0]
        assert (maize["id"], maize["price"], maize["sd"]) == ("1010", 215, {"Protein": 0.5})
        assert client.import_library(export, dry_run=True)["ingredients"][0]["limits"]["max"] == 70
        id = client.import_library("ingredients.csv")["id"]
        assert client.import_prices(id, prices)["changes"] == [
            {"id": "Maize", "old": 215, "new": 188}
        ]
        first, second, third = (
            client.read_specifications(id, layout)["rations"] for layout in layouts
        )
    assert first == second == third
    assert first[0]["nutrients"] == {"Protein": {"min": 22, "max": 23}}
