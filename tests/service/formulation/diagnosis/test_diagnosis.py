"""Conflicts and relaxations of random mills, confirmed by solving again with HiGHS."""

import pytest

from benchmarks.mills import Shape, generate
from tests.service.formulation.mills import KINDS, WEIGHING, random_mill
from tests.service.formulation.reference import Reference, solve_reference
from tests.service.formulation.support import result_of
from tests.service.whatif.editing import (
    keeping_only,
    limits_of,
    name_of,
    tightened_mill,
    with_values,
)


def is_infeasible(job):
    return solve_reference(job).status == "infeasible"


def plain_mill(seed):
    kind = KINDS[seed % len(KINDS)]
    return random_mill(seed, {"infeasible", kind} - {"extreme_contents"}, most_rations=6)


def weighable_mill(seed):
    return tightened_mill(seed + 3, WEIGHING)


def without_weighing(job):
    job = with_values(job, {})
    for ration in job["rations"]:
        for holder in ration, *ration["ingredients"].values():
            for field in *WEIGHING, "step":
                holder.pop(field, None)
    return job


def alone(job, ration):
    shared = {name: None for name in limits_of(job) if name[0] is None}
    return with_values(job, shared) | {"rations": [ration]}


def assert_irreducible(job, conflict):
    if is_infeasible(continuous := without_weighing(job)):
        job = continuous
    names = {name_of(entry) for entry in conflict}
    assert {name_of(entry): entry["limit"] for entry in conflict}.items() <= limits_of(job).items()
    assert is_infeasible(keeping_only(job, names))
    for name in names:
        assert not is_infeasible(keeping_only(job, names - {name})), name


def assert_mended(job, result):
    moves = {name_of(entry): entry["to"] for entry in result["relaxations"]}
    mended = with_values(job, moves)
    again = result_of(mended)
    assert again["status"] == result["relaxed"]["status"]
    assert again["status"] == "optimal" or again["weighing"]
    assert again["total_cost"] == pytest.approx(result["relaxed"]["total_cost"], rel=1e-6)
    assert solve_reference(mended).status == "optimal"
    for entry in result["relaxations"]:
        if entry["to"] is not None:
            short = {name_of(entry): entry["to"] + (entry["from"] - entry["to"]) / 10}
            assert is_infeasible(with_values(mended, short)), entry


def check_diagnosis(job):
    """Says whether there was anything to diagnose."""
    result = result_of(job)
    assert (result["status"] == "infeasible") == is_infeasible(job)
    if result["status"] != "infeasible":
        assert "conflict" not in result
        return False
    assert not [warning for warning in result["warnings"] if "ended the search" in warning]
    assert_irreducible(job, result["conflict"])
    impossible = {ration["id"]: ration for ration in result["impossible_rations"]}
    for ration in job["rations"]:
        assert (ration["id"] in impossible) == is_infeasible(alone(job, ration))
        if ration["id"] in impossible:
            assert_irreducible(alone(job, ration), impossible[ration["id"]]["conflict"])
    assert_mended(job, result)
    return True


@pytest.mark.parametrize(
    ("mill", "count"), [(plain_mill, 30), (tightened_mill, 30), (weighable_mill, 9)]
)
def test_conflicts_are_irreducible_and_relaxations_mend(mill, count):
    assert sum(check_diagnosis(mill(seed)) for seed in range(count)) > count / 3


class Softened(Reference):
    """Every limit but those of the `fixed` side is soft, at a cost of 1 for a miss of its size."""

    def __init__(self, job, fixed):
        self.fixed = fixed
        super().__init__(job)

    def limit(self, terms, limit, quantity):
        for side in "min", "max":
            if limit.get(side) is not None:
                soft = {"penalty": 1 / (abs(limit[side]) or 1)}
                super().limit(terms, {side: limit[side]} | ({} if side == self.fixed else soft), 1)
        return {}


@pytest.mark.parametrize("fixed", [None, "min", "max"])
def test_relaxations_are_the_least_that_leave_fixed_limits_alone(fixed):
    compared = 0
    for seed in range(30):
        job = plain_mill(seed)
        result = result_of(job | {"fixed_limits": [{"side": fixed}] if fixed else []})
        if result["status"] != "infeasible":
            continue
        for item in job["library"]["ingredients"]:
            item["price"] = 0
        least = Softened(job, fixed).solve()
        moves = result["relaxations"]
        assert all(entry["side"] != fixed for entry in moves)
        assert (least.status == "optimal") == bool(moves)
        if moves:
            total = sum(abs(each["to"] - each["from"]) / (abs(each["from"]) or 1) for each in moves)
            assert total == pytest.approx(least.cost, abs=2e-6 * len(moves), rel=1e-6)
            compared += 1
    assert compared >= 10


@pytest.mark.parametrize("seed", [213, 465])
def test_a_ratio_that_ends_unmoved_does_not_inflate_the_other_moves(seed):
    assert check_diagnosis(tightened_mill(seed))


def crowded_mill(seed):
    """Rations that fall just short of one or two stocks' mins: dozens of limits then conflict."""
    job = generate(Shape(rations=8, ingredients=24, nutrients=12, stocks=1 + seed % 2), seed)
    job["stocks"] = {name: {"min": 1e6} for name in job["stocks"]}
    for entry in result_of(job)["relaxations"]:
        job["stocks"][entry["id"]]["min"] = 1.01 * entry["to"]
    return job


def test_large_conflicts_are_irreducible():
    shapes = set()
    for seed in range(8):
        job = crowded_mill(seed)
        conflict = result_of(job)["conflict"]
        assert_irreducible(job, conflict)
        shapes.add((sum(entry["kind"] == "stocks" for entry in conflict), len(conflict) > 30))
    assert {(1, True), (2, True)} <= shapes
