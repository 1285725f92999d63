"""The manual's worked examples, posted to the service, give the figures printed beside them."""

import json
import re
from pathlib import Path

import pytest

from tests.service.formulation.support import at

DOCS = Path(__file__).parents[3] / "docs"
BLOCK = re.compile(
    r"```json\n(.*?)```\n\n(?:\| In the (\w+) \| Value \|\n.*?\n((?:\|[^\n]*\n)+))?", re.S
)


def examples(subject):
    for page in "jobs.md", "results.md", "formulator.md", "planning.md", "choices.md":
        text, library = (DOCS / page).read_text(encoding="utf-8"), None
        for found in BLOCK.finditer(text):
            document = json.loads(found[1])
            if "rations" not in document:
                library = document
                continue
            library = library or document["library"]
            assert found[2], f"an example in {page} has no table of figures"
            if found[2] == subject:
                heading = re.findall(r"^## (.*)", text[: found.start()], re.M)[-1]
                figures = dict(re.findall(r"\| `(.*?)` \| `?(.*?)`? \|", found[3]))
                yield pytest.param({"library": library} | document, figures, id=heading)


def assert_figures(document, figures):
    for path, printed in figures.items():
        value = at(document, path)
        if isinstance(value, float):
            assert round(value, len(printed.partition(".")[2])) == float(printed), path
        else:
            assert json.dumps(value).strip('"') == printed, path


@pytest.mark.parametrize(("job", "figures"), list(examples("result")))
def test_a_worked_example(run_job, job, figures):
    assert_figures(run_job(job, "/v1/plans" if "periods" in job else "/v1/jobs")["result"], figures)


@pytest.mark.parametrize(("job", "figures"), list(examples("library")))
def test_the_premix_example(client, run_job, job, figures):
    library = client.post("/v1/libraries", json=job["library"]).json()
    premix = {"job": run_job(job)["id"], "ration": "concentrate", "mixing_cost": 8}
    assert_figures(
        client.post(f"/v1/libraries/{library['id']}/premixes", json=premix).json(), figures
    )
