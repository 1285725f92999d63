"""Solves random mills, here or at a service's URL, and compares status and cost with HiGHS.

python -m tests.service.formulation.campaign --count 10000
"""

import json
import math
import random
import sys
from collections import Counter
from functools import partial

import click
import httpx

from service.formulation import warm_up
from solver import SolverError
from tests.service.formulation.mills import WEIGHING, formulator_mill, meaning_mill, nasty_mill
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import solved

GENERATORS = {
    "nasty": nasty_mill,
    "formulator": formulator_mill,
    "meaning": meaning_mill,
    "weighable": lambda seed: formulator_mill(seed, WEIGHING),
}


def objective(result):
    return result["total_cost"] + result.get("penalty_cost", 0)


def disagreement(job, result, tolerance=1e-7):
    """A sentence on how `result` differs from HiGHS's answer, or None."""
    expected = solve_reference(job)
    if result["status"] != expected.status:
        return f"status {result['status']}, HiGHS {expected.status}"
    if expected.status != "optimal":
        return None
    floor = tolerance * sum(ration.get("quantity", 1) for ration in job["rations"])
    if math.isclose(objective(result), expected.cost, rel_tol=tolerance, abs_tol=floor):
        return None
    return f"cost {objective(result)!r}, HiGHS {expected.cost!r}"


def any_mill(seed):
    """The kind and the job. Of 100 seeds, 60 are nasty, 38 a formulator's and 2 weighable."""
    turn = random.Random(f"kind {seed}").randrange(100)
    kind = (
        "nasty"
        if turn < 60
        else "formulator"
        if turn < 85
        else "meaning"
        if turn < 98
        else "weighable"
    )
    return kind, GENERATORS[kind](seed)


def solved_here(job):
    """Ranging a confidence takes many solves, so only one such mill in ten is ranged."""
    text = json.dumps(job)
    return solved(job, compact="confidence" in text and len(text) % 10 > 0).result


def posted(client, job):
    reply = client.post("/v1/jobs?wait=60", json=job).raise_for_status().json()
    if reply["state"] != "succeeded":
        raise SolverError(f"{reply['state']}: {reply['error']}")
    return reply["result"]


def findings(kind, job, solve):
    """What there is to count about one mill, each with a sentence if it needs a look."""
    try:
        result = solve(job)
    except SolverError as error:
        return {"failures": str(error)}
    found = {kind: None, result["status"]: None}
    if difference := disagreement(job, result, 1e-7 if kind == "nasty" else 2e-6):
        found["mismatches"] = difference
    if result["engine"]["method"] == "highs" and kind != "weighable":
        found["fallbacks"] = f"fell back: {result['engine']['rejected']}"
    if any("failed their check" in warning for warning in result["warnings"]):
        found["narrowed"] = "ranges failed their check"
    return found


@click.command(help=__doc__)
@click.argument("url", required=False)
@click.option("--count", default=1000, help="How many mills.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--mills", type=click.Choice(list(GENERATORS)), help="Only this kind.")
def main(url, count, first, mills):
    tally = Counter()
    warm_up()
    with httpx.Client(base_url=url or "", timeout=90) as client:
        solve = partial(posted, client) if url else solved_here
        for seed in range(first, first + count):
            kind, job = (mills, GENERATORS[mills](seed)) if mills else any_mill(seed)
            found = findings(kind, job, solve)
            tally.update(found.keys())
            for sentence in filter(None, found.values()):
                click.echo(f"{kind} seed {seed}: {sentence}")
    names = dict.fromkeys(["mismatches", "fallbacks", "failures", "narrowed", *sorted(tally)])
    click.echo(f"{count} mills: " + ", ".join(f"{tally[name]} {name}" for name in names))
    sys.exit(bool(tally["mismatches"] or tally["failures"]))


if __name__ == "__main__":
    main()
