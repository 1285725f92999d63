"""Solves random mills and plans with the planning fields, and tries the results against HiGHS.

python -m tests.service.formulation.fields.campaign --count 500
"""

import copy
import math
import random
import sys
from collections import Counter

import click

from service.formulation import warm_up
from tests.service.formulation.fields.drawing import fields_job
from tests.service.formulation.fields.reference import set_side, solve_fields_reference
from tests.service.formulation.plans.campaign import set_limit
from tests.service.formulation.support import result_of

_SETTABLE = ("nutrients", "groups", "quantity", "density", "counts", "bins", "stocks", "totals")


class UndecidedError(Exception):
    """HiGHS came to no verdict in its time."""


def net_cost(result):
    return result["total_cost"] + result.get("penalty_cost", 0) - result.get("revenue", 0)


def faults_in(job, result, tries=4):
    """Sentences on whatever is wrong with a result."""
    expected = solve_fields_reference(job)
    if expected.status == "unknown":
        raise UndecidedError
    if result["status"] != expected.status:
        yield f"status {result['status']}, HiGHS {expected.status}"
    elif expected.status == "infeasible":
        yield from _faults_in_relaxations(job, result)
    elif expected.status == "optimal":
        size, curved = result["total_cost"], "confidence" in repr(job)
        # Next to a least sum the cost is steep, the more so along a curved limit.
        tolerance = (1e-2 if curved else 1e-4) if "objective" in job else 2e-6
        if not _near(net_cost(result), expected.cost, tolerance * size):
            yield f"cost {net_cost(result)!r}, HiGHS {expected.cost!r}"
        yield from _faults_in_books(result)
        if "objective" in job:
            value = result["objective"]["value"]
            if not _near(value, expected.least_sum, (1e-3 if curved else 1e-5) * value):
                yield f"sum {value!r}, HiGHS {expected.least_sum!r}"
        elif not curved:
            claims = [
                claim for claim in _claims(job, result) if claim[2]["low"] != claim[2]["high"]
            ]
            for claim in random.Random(0).sample(claims, min(tries, len(claims))):
                yield from _faults_in_claim(job, expected.cost, size, *claim)


def _near(one, other, tolerance):
    return abs(one - other) <= abs(tolerance) + 1e-5


def _faults_in_books(result):
    bought = sum(item["price"] * item["amount"] for item in result["ingredients"])
    if not _near(bought + result.get("storage_cost", 0), result["total_cost"], 1e-8 * bought):
        yield "the purchases do not add up"
    for ration in (own for each in result.get("periods", [result]) for own in each["rations"]):
        shares = sum(item["value"] for item in ration["ingredients"])
        if ration["mode"] == "percent" and not _near(shares, 100, 1e-6):
            yield f"{ration['id']} sums to {shares}"
        for limit in ration["nutrients"] + ration["groups"] + ration.get("counts", []):
            if limit["value"] is not None and "sd" not in limit:
                low = -math.inf if limit["min"] is None else limit["min"]
                high = math.inf if limit["max"] is None else limit["max"]
                missed = max(low - limit["value"], limit["value"] - high, 0)
                if missed > limit.get("missed", 0) + 1e-6 * (1 + abs(limit["value"])):
                    yield f"{ration['id']} breaks {limit}"


def _set(job, name, value):
    if name["kind"] == "bins":
        job["max_ingredients"] = value
    elif "periods" in job:
        set_limit(job, name, value)
    elif name["ration"]:
        set_side(next(own for own in job["rations"] if own["id"] == name["ration"]), name, value)
    else:
        job[name["kind"]][name["id"]][name["side"]] = value


def _faults_in_relaxations(job, result):
    moves = result["relaxations"]
    if any(detail["code"] == "diagnosis_failed" for detail in result["warning_details"]):
        yield "the diagnosis failed"
    if moves and all(move["kind"] in _SETTABLE for move in moves):
        relaxed = copy.deepcopy(job)
        for move in moves:
            _set(relaxed, move, move["to"])
        if solve_fields_reference(relaxed).status == "infeasible":
            yield "the relaxed job is infeasible"


def _limits(holder, in_periods):
    """Each with its name, the mass that its shadow price is per, and its ration's density."""
    for kind in "stocks", "totals":
        yield from ((None, kind, limit, 1, 1) for limit in holder.get(kind, ()))
    for ration in holder["rations"] if in_periods else ():
        name, made = ration["id"], ration["quantity"]
        for kind in ("nutrients", "groups", "ingredients") if made else ():
            for limit in ration[kind] if kind == "nutrients" or ration["mode"] == "percent" else ():
                yield (
                    name,
                    kind,
                    limit,
                    made,
                    ration.get("density", 1) if kind == "nutrients" else 1,
                )
        for kind, per in ("quantity", 1), ("density", made):
            if made and f"{kind}_limit" in ration:
                yield name, kind, ration[f"{kind}_limit"], per, 1


def _claims(job, result):
    """Each is a label, a present value, its range, the cost's slope, and how to set the value."""
    given = {ration["id"]: ration for ration in job["rations"]}
    for holder in result, *result.get("periods", ()):
        for ration, kind, limit, per, density in _limits(holder, "periods" not in holder):
            own = (
                given[ration].get(kind, {})
                if ration and kind in ("nutrients", "ingredients")
                else {}
            )
            own, side = own.get(limit["id"], {}), limit["binding"]
            if side not in ("min", "max") or (
                kind == "ingredients" and own.get(side) != limit[side]
            ):
                continue
            if kind == "quantity" and side not in given[ration][kind]:
                continue
            density = density if own.get("scales", True) else 1
            name = {"ration": ration, "kind": kind, "id": limit["id"], "side": side}
            name["period"] = holder.get("id")
            span = {end: value and value / density for end, value in limit["range"].items()}
            slope = limit["shadow_price"] * per * density
            yield name, limit[side] / density, span, slope, lambda j, v, n=name: _set(j, n, v)
    for item in () if "periods" in job else result["ingredients"]:
        if item["id"] not in job.get("supplies", {}) and "price_with_parts" not in item:

            def set_price(job, value, name=item["id"]):
                job.setdefault("prices", {})[name] = value

            yield item["id"], item["price"], item["price_range"], item["amount"], set_price


def _faults_in_claim(job, cost, size, label, value, span, slope, set_value):
    """Within a range the cost rises by slope * t / (1 + bend * t). A bound has no bend."""

    def rise(step):
        moved = copy.deepcopy(job)
        set_value(moved, value + step)
        again = solve_fields_reference(moved)
        return again.cost - cost if again.status == "optimal" else math.nan

    reach = abs(value) / 2 + 1e-2
    low = value - reach if span["low"] is None else max(span["low"], value - reach)
    high = value + reach if span["high"] is None else min(span["high"], value + reach)
    bends = isinstance(label, dict) and label["ration"] and label["kind"] != "quantity"
    for end in {low, high} - {value}:
        step, bend = 0.99 * (end - value), 0.0
        if bends and abs(half := rise(step / 2)) > 1e-6 * abs(size):
            bend = slope / half - 2 / step
        foretold = slope * step / (1 + bend * step)
        if not _near(found := rise(step), foretold, 2e-6 * abs(size) + 1e-4 * abs(foretold)):
            yield f"{label} at {value + step}: a rise of {foretold} foretold, HiGHS {found}"


@click.command(help=__doc__)
@click.option("--count", default=200, help="How many jobs and plans.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--tries", default=4, help="Shadow prices and ranges to try in each.")
def main(count, first, tries):
    tally = Counter(faults=0)
    warm_up()
    for seed in range(first, first + count):
        job = fields_job(seed)
        try:
            result = result_of(job)
            tally.update([result["status"], result["engine"]["method"]])
            faults = list(faults_in(job, result, tries))
        except UndecidedError:
            tally["undecided by HiGHS"] += 1
            continue
        for fault in faults:
            tally["faults"] += 1
            click.echo(f"seed {seed}: {fault}")
    click.echo(f"{count} jobs: " + ", ".join(f"{n} {name}" for name, n in tally.items()))
    sys.exit(bool(tally["faults"]))


if __name__ == "__main__":
    main()
