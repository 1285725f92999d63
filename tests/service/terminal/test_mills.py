"""`millmix mill`, beyond the week that the manual walks through."""

import json
import secrets
import shlex
from pathlib import Path

import pytest

from tests.service.terminal.test_manual import blocks


@pytest.fixture
def mill(run):
    """Runs `millmix mill COMMAND MILL ...` on a new mill of the example sheets, with `--json`."""
    name = secrets.token_hex(4)
    assert run("mill", "store", "ingredients.csv", "rations.csv", "--name", name).exit_code == 0

    def command(verb, *arguments, code=0):
        done = run("mill", verb, name, *arguments, "--json")
        assert done.exit_code == code, done.output
        return json.loads(done.stdout) if done.stdout else done.stderr

    return command


def test_a_mill_is_edited_as_a_workbook_as_json_or_by_a_patch(run, mill):
    mill("export", "mill.xlsx")
    mill("export", "mill.json")
    Path("cap.json").write_text('{"max_change": 2}')
    assert mill("update", "cap.json", "--patch")["max_change"] == 2
    for version, file in enumerate(["mill.xlsx", "mill.json", "rations.csv"], 3):
        updated = mill("update", file)
        assert (updated["version"], updated.get("max_change")) == (version, None)
    copy = json.loads(run("mill", "store", "mill.xlsx", "--name", "Copy", "--json").stdout)
    assert copy["rations"] == updated["rations"]
    assert copy["id"] in run("mill", "list").stdout
    assert run("mill", "delete", copy["id"], "--yes").exit_code == 0
    assert run("mill", "solve", copy["id"]).exit_code == 2
    assert "No mill is called" in run("mill", "solve", "nobody").stderr


def test_a_stale_job_is_refused_and_an_earlier_release_comes_back(mill):
    job = mill("solve")["id"]
    feed = mill("release", "--job", job)["formulas"][0]["ration"]
    mill("prices", "prices.csv")
    assert "set --force" in mill("release", "--job", job, code=1)
    assert (
        mill("release", feed, "--back-to", "1", "--force", "--by", "Night shift")["restores"] == 1
    )
    assert [each["released_by_name"] for each in mill("history", feed)] == ["Night shift", None]
    assert [each["ration"] for each in mill("formulas", "--since", "1")["items"]] == [feed]
    assert [each["number"] for each in mill("releases")] == [2, 1]


def test_the_manuals_week(run):
    (_, commands), (_, results) = blocks("mills.md", "sh", "csv")
    Path("lab.csv").write_text(results)
    words, shown = {"North": secrets.token_hex(4)}, {}
    for line in commands.splitlines():
        arguments = [words.get(word, word) for word in shlex.split(line)[1:]]
        done = run(*arguments)
        assert done.exit_code == 0, done.output
        shown[arguments[1]] = " ".join(done.output.split())
        if arguments[1] == "solve":
            words["JOB"] = done.stderr.split()[-1]
            words.setdefault("FIRST_JOB", words["JOB"])
    assert "Maize Fibre measured 2.2 2.4" in shown["analyses"]
    assert "3 of 3 formulas break a limit" in shown["solve"]
    assert "Prices" in shown["compare"] and "Analyses" in shown["compare"]
    assert "Version 2 Version 1" in shown["history"]
    assert "Layer" not in shown["formulas"] + Path("floor.html").read_text("utf-8")
