"""Random mills against an independent HiGHS model."""

import copy
import json
import math
import random

import pytest

from service.formulation import RationJobResult, compact_result
from tests.service.formulation.campaign import disagreement, objective
from tests.service.formulation.mills import WEIGHING, formulator_mill, meaning_mill, nasty_mill
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import result_of, solved


def in_tens(count):
    return pytest.mark.parametrize(
        "seeds", [range(k, k + 10) for k in range(0, count, 10)], ids=str
    )


def assert_consistent(result):
    """Plain JSON of the documented shape, whose figures add up and respect their limits."""
    assert json.loads(json.dumps(result, allow_nan=False)) == result
    assert RationJobResult.model_validate(result).model_dump(exclude_unset=True) == result
    if not result["rations"]:
        return
    bought = sum(item["price"] * item["amount"] for item in result["ingredients"])
    assert bought == pytest.approx(result["total_cost"], rel=1e-9, abs=1e-6)
    limits = list(result["stocks"])
    for ration in result["rations"]:
        if ration["mode"] == "percent":
            assert sum(item["value"] for item in ration["ingredients"]) == pytest.approx(100)
        limits += [
            *ration["ingredients"],
            *ration["nutrients"],
            *ration["groups"],
            *ration["ratios"],
            *ration.get("concentrations", ()),
            *filter(None, [ration.get("intake")]),
        ]
    for limit in limits:
        if limit["value"] is not None and not limit.get("missed"):
            room = 1e-7 * abs(limit["value"]) + 1e-15
            assert limit["min"] is None or limit["value"] >= limit["min"] - room
            assert limit["max"] is None or limit["value"] <= limit["max"] + room
        assert limit["shadow_price"] <= 0 or limit["binding"] in ("min", "both")
        assert limit["shadow_price"] >= 0 or limit["binding"] in ("max", "both")
        assert (limit.get("range") is None) == (limit["binding"] is None) or "range" not in limit


@in_tens(200)
def test_nasty_mills_agree_with_highs(seeds):
    for seed in seeds:
        job = nasty_mill(seed)
        result = result_of(job)
        assert disagreement(job, result) is None, seed
        assert_consistent(result)


@in_tens(120)
@pytest.mark.parametrize("mill", [formulator_mill, meaning_mill])
def test_the_formulators_fields_agree_with_highs(mill, seeds):
    for seed in seeds:
        job = mill(seed)
        result = solved(job, compact=True).result
        assert disagreement(job, result, 1e-6) is None, seed
        assert_consistent(result)


# The reference takes seconds for those left out. The campaign has them.
@pytest.mark.parametrize("seed", sorted(set(range(60)) - {5, 17, 23, 41, 44}))
def test_weighable_mixes_agree_with_highs(seed):
    job = formulator_mill(seed, WEIGHING)
    result = result_of(job)
    assert disagreement(job, result, 2e-6) is None
    assert_consistent(result)
    for ration, made in zip(job["rations"], result["rations"], strict=False):
        used = [item for item in made["ingredients"] if item["value"] > 0]
        assert len(used) <= ration.get("max_ingredients", math.inf)
        for item in used:
            limit = ration["ingredients"].get(item["id"], {})
            assert item["value"] >= limit.get("min_if_used", 0) - 1e-9
            if "batch" in ration:
                steps = item["batch_weight"] / limit.get("step", ration["batch"]["step"])
                assert steps == pytest.approx(round(steps), abs=1e-9)
    if "weighing" in result:
        free = result["weighing"]["continuous_cost"]
        assert free == pytest.approx(solve_reference(without_weighing(job)).cost, rel=1e-6)
        assert objective(result) == pytest.approx(free + result["weighing"]["extra_cost"])


def without_weighing(node):
    if isinstance(node, dict):
        return {
            key: without_weighing(value)
            for key, value in node.items()
            if key not in (*WEIGHING, "step")
        }
    return [without_weighing(item) for item in node] if isinstance(node, list) else node


def shuffled(node, chance):
    if isinstance(node, dict):
        return {key: shuffled(node[key], chance) for key in chance.sample(list(node), len(node))}
    if isinstance(node, list):
        return [shuffled(item, chance) for item in chance.sample(node, len(node))]
    return node


def mixes(result):
    return {(r["id"], i["id"]): i["value"] for r in result["rations"] for i in r["ingredients"]}


@pytest.mark.parametrize("mill", [nasty_mill, formulator_mill])
def test_order_changes_nothing_but_the_order_of_the_result(mill):
    for seed in range(30):
        job = mill(seed)
        other = shuffled(copy.deepcopy(job), random.Random(seed))
        result = solved(other, compact=True).result
        assert mixes(result) == mixes(solved(job, compact=True).result), seed
        for made, ration in zip(result["rations"], other["rations"], strict=False):
            assert made["id"] == ration["id"]
            assert [n["id"] for n in made["nutrients"]] == [
                n["id"] for n in other["library"]["nutrients"]
            ]


@pytest.mark.parametrize("seed", range(12))
def test_solving_compactly_equals_compacting_the_full_result(seed):
    job = formulator_mill(seed)
    full, compact = result_of(job), solved(job, compact=True).result
    assert_consistent(full)
    assert compact_result(full) | {"engine": None} == compact | {"engine": None}
    assert "range" not in json.dumps(compact)
    assert all(item["value"] > 0 for ration in compact["rations"] for item in ration["ingredients"])
