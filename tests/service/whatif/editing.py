"""Reads and writes single limits in a job's JSON. Shares no code with the product."""

import copy
import random

from tests.service.formulation.mills import FEATURES, random_mill

SIDES = ("min", "max")


def name_of(entry):
    return entry["ration"], entry["kind"], entry["id"], entry["side"]


def limits_of(job):
    """Every hard limit's value by name. The random mills have none in their libraries."""
    found = {}

    def add(ration, kind, name, limit):
        if "penalty" not in limit and "numerator_penalty" not in limit:
            sides = [side for side in SIDES if limit.get(side) is not None]
            found.update({(ration, kind, name, side): limit[side] for side in sides})

    for ration in job["rations"]:
        for kind in "nutrients", "ingredients", "groups", "ratios":
            for name, limit in ration.get(kind, {}).items():
                add(ration["id"], kind, name, limit)
        current = ration.get("current", {})
        add(ration["id"], "total_change", "total", {"max": current.get("max_total_change")})
        for item in job["library"]["ingredients"]:
            most = current.get("max_changes", {}).get(item["id"], current.get("max_change"))
            if most is not None:
                add(ration["id"], "changes", item["id"], {"min": -most, "max": most})
    for name, stock in job.get("stocks", {}).items():
        add(None, "stocks", name, stock)
    for name, lots in job.get("supplies", {}).items():
        for lot in lots:
            add(None, "lots", f"{name}/{lot['id']}", lot)
    return found


def with_values(job, values):
    """None lifts a limit."""
    job = copy.deepcopy(job)
    rations = {ration["id"]: ration for ration in job["rations"]}
    for (ration, kind, name, side), value in values.items():
        if kind == "stocks":
            holder = job.setdefault("stocks", {}).setdefault(name, {})
        elif kind == "lots":
            ingredient, lot = name.split("/")
            holder = next(each for each in job["supplies"][ingredient] if each["id"] == lot)
        elif kind == "total_change":
            holder, side = rations[ration]["current"], "max_total_change"
        elif kind == "changes":
            holder, side = rations[ration]["current"].setdefault("max_changes", {}), name
            value = 1000 if value is None else abs(value)
        else:
            holder = rations[ration].setdefault(kind, {}).setdefault(name, {})
        for each in SIDES if side == "both" else [side]:
            holder.pop(each, None)
            holder.update({} if value is None else {each: value})
    return job


def keeping_only(job, names):
    """A limit on a change is one figure, so its other side is given as a plain inclusion limit."""
    values = limits_of(job)
    kept = with_values(job, {n: None for n in values if n not in names or n[1] == "changes"})
    for ration in kept["rations"]:
        for owner, kind, name, side in names:
            if (owner, kind) == (ration["id"], "changes"):
                inclusions = ration.setdefault("ingredients", {})
                edge = ration["current"]["mix"].get(name, 0) + values[owner, kind, name, side]
                limit = inclusions.get(name, {})
                limit = inclusions[name] = {} if "penalty" in limit else limit
                limit[side] = (max if side == "min" else min)(edge, limit.get(side, edge))
    return kept


def tightened_mill(seed, features=FEATURES):
    """A mill with the formulator's fields in which a few limits, of any kind, have been pushed."""
    chance = random.Random(seed)
    traits = {feature for feature in (*FEATURES, "differing_offers") if chance.random() < 0.2}
    job = random_mill(seed, {features[seed % len(features)], *traits})
    for _ in range(chance.randint(2, 5)):
        values = limits_of(job)
        if not values:
            break
        kind = chance.choice(sorted({name[1] for name in values}))
        name = chance.choice([name for name in values if name[1] == kind])
        shrinks = name[3] == "max" or kind == "changes"
        value = values[name] * (chance.uniform(0.1, 0.7) if shrinks else chance.uniform(1.3, 3))
        value = min(value, 100) if kind in ("groups", "ingredients") else value
        opposite = (*name[:3], SIDES[name[3] == "min"])
        lifted = {opposite: None} if opposite in values and kind != "changes" else {}
        job = with_values(job, lifted | {name: value})
    return job
