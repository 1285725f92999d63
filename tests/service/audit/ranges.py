"""Tries every range of a result by solving the job again just inside each end."""

import copy

import pytest

from tests.service.formulation.campaign import objective
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import at, solved


def cost_of(job):
    """By the reference, unless a batch is one that it cannot weigh."""
    if any("batch" in ration and "basis" in ration for ration in job["rations"]):
        result = solved(job | {"diagnose": False}, compact=True).result
        return objective(result) if result["rations"] else None
    return solve_reference(job).cost


def inner_points(start, span):
    for end, way in (span["low"], -1), (span["high"], 1):
        if end is None:
            yield start + way * (abs(start) + 1)
        elif abs(end - start) > 1e-9 * abs(start):
            assert way * (end - start) > 0
            yield start + 0.98 * (end - start)


def binding_limits(job, result):
    """Each with the path to it in the job, and the mass that its shadow price is per."""
    for ration, made in zip(job["rations"], result["rations"], strict=True):
        lists = {kind: made.get(kind, ()) for kind in _LISTED}
        own = [(entry, (kind, entry["id"])) for kind in lists for entry in lists[kind]]
        own += [(made["intake"], ("intake",))] if "intake" in made else []
        if current := made.get("current"):
            own += [(at, ("current", "max_changes", at["id"])) for at in current["changes"]]
            own.append((current["total_change"], ("current", "max_total_change")))
        for entry, path in own if ration["quantity"] else ():
            yield entry, ("rations", ration["id"], *path), ration["quantity"]
    yield from ((entry, ("stocks", entry["id"]), 1) for entry in result["stocks"])
    for supply in result.get("supplies", ()):
        yield from ((lot, ("supplies", supply["id"], lot["id"]), 1) for lot in supply["lots"])


_LISTED = "nutrients", "ingredients", "groups", "ratios", "concentrations"


def with_limit(job, path, side, value):
    job = node = copy.deepcopy(job)
    for key in path[:-1] if "current" in path else path:
        node = node.setdefault(key, {}) if isinstance(node, dict) else at(node, key)
    if "current" in path:
        node[path[-1]] = abs(value)
    else:
        node |= dict.fromkeys(["min", "max"] if side == "both" else [side], value)
    return job


def is_curved(job, entry, path):
    in_diet = "groups" in path and "mode" in at(job, f"rations/{path[1]}")
    return in_diet or "sd" in entry or not {"ratios", "concentrations"}.isdisjoint(path)


def check_ranges(job, result):
    cost = objective(result)
    size = abs(result["total_cost"]) + result.get("penalty_cost", 0)

    def on_line(slope, change):
        return pytest.approx(cost + slope * change, abs=3e-6 * (size + abs(slope * change)))

    for item in result["ingredients"]:
        for price in inner_points(item["price"], item["price_range"]):
            moved, change = copy.deepcopy(job), price - item["price"]
            lots = moved.get("supplies", {}).get(item["id"])
            for source in lots or [at(moved, f"library/ingredients/{item['id']}")]:
                source["mixing_cost" if "recipe" in source else "price"] += change
            assert cost_of(moved) == on_line(item["amount"], change), (item["id"], price)
    for entry, path, mass in binding_limits(job, result):
        if not entry["range"]:
            continue
        side, limit = entry["binding"], entry["max" if entry["binding"] == "max" else "min"]
        # A floor of 0 is hard, but a min that is written beside a penalty is soft.
        if "missed" in entry and "ingredients" in path and limit == 0:
            continue
        for value in inner_points(limit, entry["range"]):
            moved = with_limit(job, path, side, value)
            if is_curved(job, entry, path):
                again = solved(moved | {"diagnose": False}, compact=True).result
                binds = again["rations"] and at(again, "/".join(path))["binding"]
                assert binds or not entry["shadow_price"], (path, value)
            else:
                slope = entry["shadow_price"] * mass
                assert cost_of(moved) == on_line(slope, value - limit), (path, entry, value)
