"""Solves random plans, and tries status, cost, shadow prices and ranges against HiGHS.

python -m tests.service.formulation.plans.campaign --count 1000
"""

import copy
import math
import random
import sys
from collections import Counter

import click

from service.formulation import warm_up
from tests.service.formulation.campaign import objective, solved_here
from tests.service.formulation.plans.drawing import random_plan
from tests.service.formulation.plans.reference import solve_plan_reference, store_name


def faults_in(plan, result, tries=4):
    """Sentences on whatever is wrong with a plan's result."""
    expected = solve_plan_reference(plan)
    if result["status"] != expected.status:
        yield f"status {result['status']}, HiGHS {expected.status}"
    elif expected.status == "infeasible":
        yield from _faults_in_relaxations(plan, result)
    elif expected.status == "optimal":
        if not _same(objective(result), expected.cost):
            yield f"cost {objective(result)!r}, HiGHS {expected.cost!r}"
        yield from _faults_in_books(result)
        if "weighing" not in result and "confidence" not in repr(plan):
            claims = list(_claims(plan, result))
            for claim in random.Random(0).sample(claims, min(tries, len(claims))):
                yield from _faults_in_claim(plan, expected.cost, *claim)


def _same(one, other):
    return math.isclose(one, other, rel_tol=2e-6, abs_tol=1e-5)


def _faults_in_books(result):
    if not _same(sum(period["cost"] for period in result["periods"]), result["total_cost"]):
        yield "the periods' costs do not add up"
    for period in result["periods"]:
        bought = sum(item["price"] * item["amount"] for item in period["ingredients"])
        if not _same(bought + sum(store["cost"] for store in period["storage"]), period["cost"]):
            yield f"the costs of {period['id']} do not add up"
        for at in period["storage"]:
            if not _same(at["opening"] + at["bought"], at["lost"] + at["drawn"] + at["value"]):
                yield f"store {at['id']} does not balance in {period['id']}"


def set_limit(plan, name, value):
    """Edits the plan's JSON. `name` is as in `relaxations`."""
    period = next((own for own in plan["periods"] if own["id"] == name["period"]), None)
    kind, scope = name["kind"], period or plan
    stores = {store_name(store): store for store in plan["storage"]}
    if kind == "closing":
        stores[name["id"]]["closing"] = value
    elif kind == "lots":
        ingredient, lot = name["id"].split("/")
        next(own for own in scope["supplies"][ingredient] if own["id"] == lot)[name["side"]] = value
    elif kind in ("stocks", "totals", "purchases"):
        scope[kind][name["id"]][name["side"]] = value
    else:
        given = {key: name[key] for key in ("ration", "kind", "id", "side")}
        period["limits"].append(given | {"to": value})


def _faults_in_relaxations(plan, result):
    if not result["explanation"] or any("period" not in limit for limit in result["conflict"]):
        yield "the conflict is not named by period"
    moves = result["relaxations"]
    if moves and all(
        move["kind"] not in ("changes", "total_change", "ingredients") for move in moves
    ):
        relaxed = copy.deepcopy(plan)
        for move in moves:
            set_limit(relaxed, move, move["to"])
        if (status := solve_plan_reference(relaxed).status) == "infeasible":
            yield f"the relaxed plan is {status}"


def _claims(plan, result):
    """Each is a label, a present value, its range, the cost's slope, and how to set the value."""
    for period in None, *result["periods"]:
        for name, limit, per in _limits(period or result):
            if (side := limit["binding"]) in ("min", "max"):
                name |= {"side": side, "period": period and period["id"]}
                yield (
                    name,
                    limit[side],
                    limit["range"],
                    limit["shadow_price"] * per,
                    lambda plan, value, name=name: set_limit(plan, name, value),
                )
    for position, period in enumerate(result["periods"]):
        in_lots = plan.get("supplies", {}) | plan["periods"][position]["supplies"]
        stored = {store["ingredient"] for store in plan["storage"]}
        for item in period["ingredients"]:
            if item["id"] in stored - in_lots.keys():

                def set_price(plan, value, position=position, name=item["id"]):
                    plan["periods"][position]["prices"][name] = value

                label = f"the price of {item['id']} in {period['id']}"
                yield label, item["price"], item["price_range"], item["amount"], set_price
    for position, store in enumerate(result["storage"]):
        if store["binding"]:

            def set_size(plan, value, position=position, store=store):
                plan["storage"][position]["max"] = value
                for own in (own for period in plan["periods"] for own in period["limits"]):
                    own["to"] += (value - store["max"]) * (own["id"] == store["id"])

            label = f"the size of {store['id']}"
            yield label, store["max"], store["range"], store["shadow_price"], set_size


def _limits(holder):
    def named(kind, limit, ration=None):
        return {"ration": ration, "kind": kind, "id": limit["id"]}

    for kind in "stocks", "totals", "purchases":
        yield from ((named(kind, limit), limit, 1) for limit in holder.get(kind, ()))
    for supply in holder.get("supplies", ()):
        for lot in supply["lots"]:
            yield named("lots", {"id": f"{supply['id']}/{lot['id']}"}), lot, 1
    if "periods" not in holder:
        for store in holder["storage"]:
            yield named("storage", store), store, 1
            if "closing" in store:
                yield named("closing", store), store["closing"], 1
        for ration in holder["rations"][:1]:
            for limit in ration["nutrients"]:
                yield named("nutrients", limit, ration["id"]), limit, ration["quantity"]


def _faults_in_claim(plan, cost, label, value, span, slope, set_value):
    reach = abs(value) / 2 + 1
    low = value - reach if span["low"] is None else max(span["low"], value - reach)
    high = value + reach if span["high"] is None else min(span["high"], value + reach)
    for end in low, high:
        moved, step = copy.deepcopy(plan), 0.99 * (end - value)
        set_value(moved, value + step)
        again = solve_plan_reference(moved)
        if again.status != "optimal" or not _same(again.cost, cost + slope * step):
            yield f"{label} at {value + step}: {cost + slope * step} foretold, HiGHS {again}"


@click.command(help=__doc__)
@click.option("--count", default=200, help="How many plans.")
@click.option("--first", default=0, help="The first seed.")
@click.option("--tries", default=6, help="Shadow prices and ranges to try in each.")
def main(count, first, tries):
    tally = Counter(faults=0)
    warm_up()
    for seed in range(first, first + count):
        plan = random_plan(seed, linear=seed % 2 == 0)
        result = solved_here(plan)
        tally.update([result["status"], result["engine"]["method"]])
        for fault in faults_in(plan, result, tries):
            tally["faults"] += 1
            click.echo(f"seed {seed}: {fault}")
    click.echo(f"{count} plans: " + ", ".join(f"{n} {name}" for name, n in tally.items()))
    sys.exit(bool(tally["faults"]))


if __name__ == "__main__":
    main()
