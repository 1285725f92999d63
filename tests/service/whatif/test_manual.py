"""The manual's examples, posted to the service, give the figures printed beside them."""

import json
import re

from service.formulation import example_job
from tests.service.formulation.test_manual import DOCS, assert_figures

EXAMPLE = re.compile(
    r"(?:`POST /v1/jobs/\{([^}]*)\}/([\w-]+)`\n\n)?```json\n(.*?)```\n\n"
    r"(?:\| In the.*?\n.*?\n((?:\|[^\n]*\n)+))?",
    re.S,
)


def examples(page):
    for about, route, body, table in EXAMPLE.findall((DOCS / page).read_text(encoding="utf-8")):
        yield about, route, json.loads(body), dict(re.findall(r"\| `(.*?)` \| (.*?) \|", table))


def by_position(result):
    """Lists whose items have no id become objects keyed by position."""
    lists = "scenarios", "breakpoints", "pieces", "contents", "limits"
    return result | {
        field: {str(position): item for position, item in enumerate(result[field])}
        for field in lists
        if field in result
    }


def test_why_a_job_is_infeasible(run_job):
    (_, _, library, _), *jobs = examples("infeasible.md")
    assert len(jobs) == 3
    for _, _, job, figures in jobs:
        assert figures
        assert_figures(run_job(job | {"library": library})["result"], figures)


def test_what_if(run_job):
    ids, routes = {"id": run_job(example_job())["id"]}, set()
    for about, route, body, figures in examples("what-if.md"):
        body |= {"with": ids[body["with"]]} if "with" in body else {}
        job = run_job(body, f"/v1/jobs/{ids[about]}/{route}")
        assert figures
        assert_figures(by_position(job["result"]), figures)
        ids |= {"the revision's id": job["id"]} if route == "revisions" else {}
        routes.add(route)
    assert len(routes) == 7
