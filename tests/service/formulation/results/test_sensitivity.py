"""Shadow prices and ranges, by having HiGHS solve again just inside and just outside each end."""

import copy

import pytest

from service.formulation import example_job
from tests.service.formulation.campaign import objective
from tests.service.formulation.mills import FEATURES, random_mill
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import at, result_of, solved

LINEAR = [feature for feature in FEATURES if feature != "chance"]
JOBS = {
    "example": example_job(),
    **{f"plain-{seed}": random_mill(seed, {"differing_offers"}) for seed in range(4)},
    "degenerate": random_mill(5, {"degenerate", "duplicate_ingredients"}),
    **{f"{name}-{seed}": random_mill(seed, {name}, 3) for name in LINEAR for seed in (6, 7)},
    **{f"all-{seed}": random_mill(seed, LINEAR, 2) for seed in range(8, 12)},
    **{f"live-{k}": random_mill(k, {"live_premixes", "groups", "supplies"}, 2) for k in (1, 2)},
    "diet": random_mill(1, {"amounts", "diet_limits"}, 2),
}
over_jobs = pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)


def binding_limits(job, result):
    """Each binding limit's entry, its path in the job, and the mass its price is per."""
    for made, ration in zip(result["rations"], job["rations"], strict=True):
        for kind in "nutrients", "ingredients", "groups", "ratios", "concentrations":
            for entry in made.get(kind, ()):
                if entry["binding"]:
                    yield entry, ("rations", made["id"], kind, entry["id"]), ration["quantity"]
        if (entry := made.get("intake")) and entry["binding"]:
            yield entry, ("rations", made["id"], "intake"), ration["quantity"]
    for entry in result["stocks"]:
        if entry["binding"]:
            yield entry, ("stocks", entry["id"]), 1
    for supply in result.get("supplies", ()):
        for entry in supply["lots"]:
            if entry["binding"]:
                yield entry, ("supplies", supply["id"], entry["id"]), 1


def is_curved(job, path):
    in_amounts = "groups" in path and "mode" in at(job, f"rations/{path[1]}")
    return "ratios" in path or "concentrations" in path or in_amounts


def limit_of(entry):
    return entry["max" if entry["binding"] == "max" else "min"]


def with_limit(job, path, entry, value):
    job = node = copy.deepcopy(job)
    for key in path:
        node = node.setdefault(key, {}) if isinstance(node, dict) else at(node, key)
    node |= dict.fromkeys(
        ["min", "max"] if entry["binding"] == "both" else [entry["binding"]], value
    )
    return job


def with_price_moved(job, ingredient, change):
    job = copy.deepcopy(job)
    for item in job.get("supplies", {}).get(ingredient) or [
        at(job, f"library/ingredients/{ingredient}")
    ]:
        item["mixing_cost" if "recipe" in item else "price"] += change
    return job


def probes(start, span):
    """For each end: a point just inside, and one just outside or None."""
    for end, way in (span["low"], -1), (span["high"], 1):
        if end is None:
            yield start + way * 3 * (abs(start) + 1), None
        else:
            assert way * (end - start) >= 0
            yield (
                start + 0.99 * (end - start),
                end + way * 0.02 * (abs(end - start) + 1e-3 * abs(end)),
            )


def is_cut(entry, path, value):
    floor, ceiling = (
        (-1e30, 1e30) if {"nutrients", "ratios", "concentrations"} & set(path) else (0, 100)
    )
    if entry["binding"] == "min" and entry["max"] is not None:
        ceiling = entry["max"]
    if entry["binding"] == "max" and entry["min"] is not None:
        floor = entry["min"]
    return not floor <= value <= ceiling


def has_ties(result):
    return result["degenerate"] or result["alternative_optima"]


@over_jobs
def test_a_shadow_price_holds_over_its_range_and_no_further(job):
    result = result_of(job)
    cost = objective(result)
    for entry, path, mass in binding_limits(job, result):
        soft_floor = "missed" in entry and "ingredients" in path and limit_of(entry) == 0
        if is_curved(job, path) or soft_floor:
            continue
        limit, slope = limit_of(entry), entry["shadow_price"] * mass
        for inside, outside in probes(limit, entry["range"]):
            again = solve_reference(with_limit(job, path, entry, inside))
            assert again.cost == pytest.approx(cost + slope * (inside - limit), rel=1e-8), path
            if outside is not None and not has_ties(result) and not is_cut(entry, path, outside):
                again = solve_reference(with_limit(job, path, entry, outside))
                line = cost + slope * (outside - limit)
                assert (
                    outside == limit or again.cost is None or again.cost > line + 1e-13 * abs(cost)
                )


@over_jobs
def test_the_plan_stays_best_over_a_price_range_and_no_further(job):
    result = result_of(job)
    cost = objective(result)
    for item in result["ingredients"]:
        for inside, outside in probes(item["price"], item["price_range"]):
            change = inside - item["price"]
            again = solve_reference(with_price_moved(job, item["id"], change))
            assert again.cost == pytest.approx(cost + change * item["amount"], rel=1e-8), item["id"]
            if outside is not None and not has_ties(result):
                change = outside - item["price"]
                again = solve_reference(with_price_moved(job, item["id"], change))
                line = cost + change * item["amount"]
                assert again.status == "unbounded" or again.cost < line - 1e-13 * abs(cost)


@pytest.mark.parametrize("traits", [(), ("dry_matter",), ("amounts",), ("supplies",)], ids=str)
def test_a_lone_ration_wants_an_ingredient_just_under_its_entry_price(traits):
    checked = 0
    for seed in range(4):
        job = random_mill(seed, traits, most_rations=1)
        result = result_of(job)
        for item in result["rations"][0]["ingredients"]:
            assert (item["entry_price"] is None) == (item["value"] > 0)
            if item["value"] > 0 or has_ties(result) or item["id"] in job.get("supplies", {}):
                continue
            for margin, wanted in (0.01, False), (-0.01, True):
                again = result_of(job | {"prices": {item["id"]: item["entry_price"] + margin}})
                used = (
                    again["status"] == "unbounded"
                    or at(again, f"ingredients/{item['id']}/amount") > 0
                )
                assert used == wanted
            checked += 1
    assert checked


def state(job):
    """Which limits bind or are missed, and which ingredients and deliveries are used."""
    result = solved(job, compact=True).result
    if not result["rations"]:
        return None
    lots = [lot for supply in result.get("supplies", ()) for lot in supply["lots"]]
    return (
        {(path, e["binding"], bool(e.get("missed"))) for e, path, _ in binding_limits(job, result)},
        [[item["id"] for item in made["ingredients"]] for made in result["rations"]],
        [delivery["amount"] > 0 for lot in lots for delivery in lot["deliveries"]],
    )


def curved_jobs():
    for seed in range(8):
        yield pytest.param(
            random_mill(seed, {"ratios", "groups", "amounts"}, 3), id=f"ratios-{seed}"
        )
        yield pytest.param(random_mill(seed, {"ratios", "soft", "supplies"}, 2), id=f"soft-{seed}")
    for seed in range(5):
        yield pytest.param(random_mill(seed, {"chance"}, 2), id=f"chance-{seed}")


@pytest.mark.parametrize("job", list(curved_jobs()))
def test_a_curved_limit_has_its_slope_and_keeps_the_same_limits_binding(job):
    result = result_of(job)
    for entry, path, mass in binding_limits(job, result):
        if not (is_curved(job, path) or "sd" in entry):
            continue
        limit = limit_of(entry)
        step = 2e-4 * abs(limit)
        if all(end is None or abs(end - limit) > step for end in entry["range"].values()):
            up, down = (
                solve_reference(with_limit(job, path, entry, limit + d)) for d in (step, -step)
            )
            slope = (up.cost - down.cost) / (2 * step)
            assert entry["shadow_price"] * mass == pytest.approx(slope, rel=2e-3, abs=1e-6), path
        if has_ties(result):
            continue
        for inside, outside in probes(limit, entry["range"]):
            assert state(with_limit(job, path, entry, inside)) == state(job), path
            if outside is not None and not is_cut(entry, path, outside):
                assert state(with_limit(job, path, entry, outside)) != state(job), path
