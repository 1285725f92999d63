"""Posts random mills to a running service and compares status and cost with HiGHS.

python -m tests.service.formulation.campaign http://127.0.0.1:8000 --count 10000
"""

import math
import sys
from collections import Counter

import click
import httpx

from tests.service.formulation.mills import WEIGHING, formulator_mill, nasty_mill
from tests.service.formulation.reference import solve_reference

GENERATORS = {
    "nasty": nasty_mill,
    "formulator": formulator_mill,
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


@click.command(help=__doc__)
@click.argument("url")
@click.option("--count", default=1000, help="How many mills.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--mills", type=click.Choice(list(GENERATORS)), default="nasty")
def main(url, count, first, mills):
    tally = Counter()
    with httpx.Client(base_url=url, timeout=90) as client:
        for seed in range(first, first + count):
            job = GENERATORS[mills](seed)
            reply = client.post("/v1/jobs?wait=60", json=job).raise_for_status().json()
            if reply["state"] != "succeeded":
                tally["failures"] += 1
                click.echo(f"seed {seed}: {reply['state']}: {reply['error']}")
                continue
            result = reply["result"]
            tally[result["status"]] += 1
            if difference := disagreement(job, result, 1e-7 if mills == "nasty" else 2e-6):
                tally["mismatches"] += 1
                click.echo(f"seed {seed}: {difference}")
            if result["engine"]["method"] == "highs" and mills != "weighable":
                tally["fallbacks"] += 1
                click.echo(f"seed {seed}: fell back: {result['engine']['rejected']}")
    names = dict.fromkeys(["mismatches", "fallbacks", "failures", *sorted(tally)])
    click.echo(f"{count} mills: " + ", ".join(f"{tally[name]} {name}" for name in names))
    sys.exit(bool(tally["mismatches"] or tally["failures"]))


if __name__ == "__main__":
    main()
