import json
import socket
import uuid
from pathlib import Path

import pytest

from service.client import Client, connection
from service.formulation import example_job
from tests.service.sheets.saving import as_xlsx

SHEETS = ("ingredients.csv", "rations.csv")
MPS = """NAME x
ROWS
 N cost
 G need
COLUMNS
 x cost 3 need 1
RHS
 rhs need 2
ENDATA
"""


def write(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def cost(done):
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)["result"]["total_cost"]


def test_sheets_a_saved_job_and_a_stored_library_cost_the_same(run):
    direct = cost(run("solve", *SHEETS, "--json", "--save-job", "job.json"))
    assert cost(run("solve", "job.json", "--json")) == direct
    unstocked = json.loads(Path("job.json").read_text()) | {"stocks": {}}
    id = json.loads(run("import", "ingredients.csv", "--json").stdout)["id"]
    stored = cost(run("solve", "rations.csv", "--library", id, "--json"))
    assert stored == pytest.approx(
        cost(run("solve", write("b.json", json.dumps(unstocked)), "--json"))
    )
    assert stored < direct


def test_prices_may_come_from_a_list_alone(run):
    write("lab.csv", "Name,CP %\nCorn,8\nSoy,48")
    write("list.csv", "Name,EUR/kg\nCorn,0.2\nSoy,0.4")
    done = run(
        "solve", "lab.csv", write("a.csv", "Ration,Tonnes,CP\nA,10,18"), "--prices", "list.csv"
    )
    assert "A: 10,000 kg at 0.25 EUR per kg" in done.stdout


def test_warnings_are_printed_first(run):
    write("lab.csv", "Name,EUR/kg,CP %\nCorn,0.2,8\nSoy,0.4,48\nPeas,,22")
    lines = run("solve", "lab.csv", write("a.csv", "Ration,Tonnes,CP\nA,10,18")).stdout.splitlines()
    assert lines[0].startswith("warning: 'Peas' has no price")
    assert lines[-1] == "See the warning at the top."


def test_one_workbook_holds_both(run):
    feeds = [["Name", "Price/kg", "CP %"], ["Corn", 0.2, 8], ["Soy", 0.4, 48]]
    rations = [["Ration", "Tonnes", "CP"], ["Grower", 10, 18]]
    assert cost(
        run("solve", write("a.xlsx", as_xlsx(Feeds=feeds, Specs=rations)), "--json")
    ) == pytest.approx(2500)
    write("b.xlsx", as_xlsx(Feeds=feeds, Other=rations))
    assert "--spec-sheet" in run("solve", "b.xlsx").stderr
    assert cost(run("solve", "b.xlsx", "--spec-sheet", "Other", "--json")) == pytest.approx(2500)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.mps", MPS),
        ("no-suffix", MPS),
        ("a.lp", "Minimize\n cost: 3 x\nSubject To\n need: x >= 2\nEnd\n"),
        ("a.json", '{"variables": [{"id": "x", "cost": 3, "min": 2}]}'),
    ],
)
def test_linear_programs(run, name, content):
    done = run("solve", write(name, content))
    assert (done.exit_code, "Optimal. Objective: 6." in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("arguments", "content", "code", "said"),
    [
        (["ingredients.csv", "x.csv"], "Ration,Protein min\nA,90", 3, "least change"),
        (["x.json"], '{"variables": [{"id": "x", "cost": -1}]}', 4, "Unbounded"),
        (["ingredients.csv", "x.csv"], "Ration,Protien\nA,9", 2, "x.csv: B1"),
        (["x.csv", "rations.csv"], "Name;ME\nCorn;3.340", 2, "--decimal"),
        (["x.json"], '{"rations": [], "rations": []}', 2, "repeated"),
        (["x.json"], '{"library": {"id": "a"}, "rations": [{"id": 1}]}', 2, "/rations/0/id"),
        (["x.lp"], "hello", 2, "LP format"),
        (["ingredients.csv", "x.csv", "--report", "x.csv"], "", 2, "overwritten"),
        (["x.json", "--report", "absent/a.html"], "{}", 2, "folder"),
        (["x.json", "rations.csv"], "{}", 2, "whole job"),
        (["x.json", "--prices", "prices.csv"], "{}", 2, "its library"),
        (["x.json", "--sense", "max"], "{}", 2, "linear program"),
    ],
)
def test_exit_codes(run, arguments, content, code, said):
    write(next(name for name in arguments if name.startswith("x.")), content)
    done = run("solve", *arguments)
    assert (done.exit_code, said in done.output) == (code, True), done.output


def test_no_service(run, monkeypatch):
    monkeypatch.setattr(connection.time, "sleep", lambda _: None)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        done = run("jobs", "--url", f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert (done.exit_code, "millmix serve" in done.stderr) == (6, True)


def test_names_stay_text(run):
    name = "[bold]a[/red] :smile: \x1b[2J\x1b]0;x\x07"
    job = example_job() | {"name": name, "reference": str(uuid.uuid4())}
    job["rations"][0]["id"] = job["library"]["ingredients"][0]["name"] = name
    solved = run("solve", write("job.json", json.dumps(job)))
    for done in (solved, run("jobs", "--reference", job["reference"])):
        assert "[bold]a[/red] :smile: \\x1b[2J" in done.stdout
        assert not {"\x1b", "\x07"} & set(done.output)


def test_jobs_lists_shows_and_deletes(run):
    reference = str(uuid.uuid4())
    run("solve", *SHEETS, "--reference", reference)
    (job,) = json.loads(run("jobs", "--reference", reference, "--json").stdout)
    shown = run("jobs", job["id"], "--wait", "--ration", "Layer").stdout
    assert "Layer: 100" in shown
    assert "Starter: 60" not in shown
    assert "succeeded already" in run("jobs", job["id"], "--cancel").stderr
    assert run("jobs", job["id"], "--delete").exit_code == 0
    assert run("jobs", job["id"]).exit_code == 2


def test_a_what_if_job_can_be_shown(run, base_url):
    with Client(base_url) as client:
        base = client.solve(example_job())
        job = client.scenarios(base, [{"name": "dear corn", "prices": {"corn": 300}}])
    done = run("jobs", job.id)
    assert (done.exit_code, "dear corn" in done.stdout) == (0, True)


def test_the_example_overwrites_nothing(run):
    write("rations.csv", "mine")
    assert run("example").exit_code == 2
    assert Path("rations.csv").read_text() == "mine"


@pytest.mark.parametrize("url", [{}, {"MILLMIX_URL": ""}])
def test_a_refusal_lists_its_choices_as_options(run, url):
    write("x.csv", "Name,DM,NDF,Max kg\nSilage,30,50,600")
    asked = run("import", "x.csv", "--dry-run", **url).stderr
    assert "--basis dry_matter" in asked
    assert "--limits-per 1000" in asked
    answers = "--basis", "dry_matter", "--limits-per", "1000"
    library = json.loads(run("import", "x.csv", "--dry-run", "--json", *answers, **url).stdout)
    assert library["ingredients"][0]["limits"]["max"] == 60


def test_a_json_job_takes_a_price_list(run, base_url):
    library = {"mass_unit": "t", "nutrients": [], "ingredients": [{"id": "Maïs", "price": 200}]}
    write("list.csv", "Name,Price/kg\nmais,0.25")
    with Client(base_url) as client:
        stored = {"id": client.create_library(library)["id"]}
    for named in (library, stored):
        job = json.dumps({"library": named, "rations": [{"id": "a"}]}, ensure_ascii=False)
        write("job", job.encode("utf-16"))
        assert cost(run("solve", "job", "--prices", "list.csv", "--json")) == 250
    assert "not UTF-8" in run("solve", write("a.json", '{"name": "Maïs"}'.encode("cp1252"))).stderr


def test_the_sense_of_an_mps_file(run):
    bounded = MPS.replace("ENDATA", "BOUNDS\n UP b x 5\nENDATA")
    assert "Objective: 15." in run("solve", write("a.mps", bounded), "--sense", "max").stdout
