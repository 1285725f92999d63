"""A change of cost between two jobs, split by cause.

The first job is turned into the second one cause at a time, and solved after each step. Each cause
is charged what its step costs, so the parts add up to the change.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, TypeVar

from service.formulation import (
    Ingredient,
    InputError,
    Library,
    Ration,
    solve_job,
    validate_job,
    validate_library,
)
from service.formulation.inputs.editing import updated
from service.formulation.inputs.inheritance import inherited_ingredients
from service.formulation.inputs.schemas.base import Document
from service.formulation.inputs.schemas.job import Lot
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.model.entries import Entry
from service.whatif.earlier import JobWithLibrary
from solver import SolverError, Stop

Part = TypeVar("Part", bound=Document)
Causes = frozenset[str]

CAUSES = ("prices", "analyses", "specifications", "quantities")

_INGREDIENT_FIELDS = {
    "price": "prices",
    "mixing_cost": "prices",
    "limits": "specifications",
    "groups": "specifications",
}
"""Every other field of an ingredient belongs to its analysis."""
_RATION_FIELDS = {"quantity": "quantities", "selling_price": "prices"}
_JOB_FIELDS = {"stocks": "quantities", "prices": "prices"}
"""Every other field of a ration or a job belongs to the specifications."""
_NO_CAUSE: dict[str, Any] = {
    **dict.fromkeys(["name", "reference", "webhook"]),
    "templates": {},
    "fixed_limits": [],
    "diagnose": False,
    "method": "auto",
    "time_limit": 60.0,
}
"""Set alike on both sides. The comparison's own time limit is what counts."""


def split_cost(
    before: JobWithLibrary,
    after: JobWithLibrary,
    costs: tuple[float, float],
    stop: Stop,
    start: bytes | None,
) -> Entry:
    """A `CostSplit`. `costs` are the two jobs' own, and `start` is the first one's basis."""
    between = _Between(before, after)
    unchanged = between.job(frozenset())
    causes = [cause for cause in CAUSES if between.job(frozenset([cause])) != unchanged]
    proved = True

    @cache
    def cost_with(changed: Causes) -> float | None:
        nonlocal proved
        if len(changed) in (0, len(causes)):
            return costs[bool(changed)]
        result = _solved(between.job(changed), stop.within(stop.seconds_left / 3), start)
        proved &= result["status"] in ("optimal", "infeasible", "unbounded")
        cost: float | None = result["total_cost"]
        return cost

    parts, order = dict.fromkeys(CAUSES, 0.0), _steps(causes, frozenset(), cost_with)
    done, last = frozenset[str](), costs[0]
    for cause in order:
        done |= {cause}
        cost = cost_with(done)
        assert cost is not None
        parts[cause], last = cost - last, cost
    together = [cause for cause in causes if cause not in done]
    return {
        **parts,
        "other": costs[1] - last,
        "order": order,
        "together": together,
        "proved": proved,
    }


def _steps(
    causes: list[str], done: Causes, cost_with: Callable[[Causes], float | None]
) -> list[str]:
    """The first order that has a plan after every step, or else the longest start of one."""
    longest: list[str] = []
    for cause in causes:
        if cause not in done and cost_with(done | {cause}) is not None:
            steps = [cause, *_steps(causes, done | {cause}, cost_with)]
            if len(done) + len(steps) == len(causes):
                return steps
            longest = max(longest, steps, key=len)
    return longest


def _solved(inputs: JobWithLibrary, stop: Stop, start: bytes | None) -> Entry:
    try:
        validate_library(inputs.library)
        validate_job(*inputs)
        return solve_job(*inputs, stop, start, compact=True).result
    except InputError:
        return {"status": "infeasible", "total_cost": None}
    except SolverError:
        return {"status": "failed", "total_cost": None}


class _Between:
    """Jobs that have some causes from one job and the rest from another.

    What only one of the two has is taken from that one: an ingredient counts as a change of
    prices, and a ration as a change of quantities.
    """

    def __init__(self, before: JobWithLibrary, after: JobWithLibrary) -> None:
        self._sides = before, after
        self._rations = [
            {each.id: _bare(each) for each in side.job.rations} for side in self._sides
        ]
        self._ingredients = [
            {
                item.id: updated(item, like=None, name=None)
                for item in inherited_ingredients(library)
            }
            for _, library in self._sides
        ]

    def job(self, changed: Causes) -> JobWithLibrary:
        side = {cause: int(cause in changed) for cause in CAUSES}
        library, jobs = self._library(side), [each.job for each in self._sides]
        rations = [
            _blended(_pair(self._rations, name), side, "specifications", _RATION_FIELDS)
            for name in sorted(self._rations[side["quantities"]])
        ]
        job = _blended(jobs, side, "specifications", _JOB_FIELDS)
        supplies = {
            name: _lots(lots, jobs[side["quantities"]].supplies.get(name, []))
            for name, lots in jobs[side["prices"]].supplies.items()
        }
        job = updated(job, library=library, rations=rations, supplies=supplies, **_NO_CAUSE)
        return JobWithLibrary(job, library)

    def _library(self, side: Mapping[str, int]) -> Library:
        own, other = (self._sides[n].library for n in (side["analyses"], 1 - side["analyses"]))
        known = {nutrient.id for nutrient in own.nutrients}
        borrowed = [nutrient for nutrient in other.nutrients if nutrient.id not in known]
        nutrients = [updated(each, name=None) for each in own.nutrients + borrowed]
        names = sorted(self._ingredients[0] | self._ingredients[1])
        return Library.model_construct(
            basis=own.basis,
            nutrients=sorted(nutrients, key=lambda nutrient: nutrient.id),
            ingredients=[self._ingredient(name, side, [n.id for n in borrowed]) for name in names],
        )

    def _ingredient(self, name: str, side: Mapping[str, int], borrowed: list[str]) -> Ingredient:
        pair = _pair(self._ingredients, name)
        item = _blended(pair, side, "analyses", _INGREDIENT_FIELDS)
        bases = {library.basis for _, library in self._sides}
        unknown = name not in self._ingredients[side["analyses"]] and len(bases) > 1
        if unknown or name not in self._ingredients[side["prices"]]:
            item = updated(item, price=None, limits=Inclusion(max=0))
        other = pair[1 - side["analyses"]].nutrients
        return updated(
            item, nutrients=item.nutrients | {k: other[k] for k in borrowed if k in other}
        )


def _bare(ration: Ration) -> Ration:
    """Without what cannot change its cost: its labels, and a current mix that caps nothing."""
    current = ration.current
    capped = current and current.model_dump(exclude={"mix", "density"}, exclude_defaults=True)
    return updated(ration, name=None, extends=None, current=current if capped else None)


def _pair(sides: list[dict[str, Part]], name: str) -> list[Part]:
    return [own.get(name) or other[name] for own, other in (sides, sides[::-1])]


def _blended(
    pair: list[Part], side: Mapping[str, int], rest: str, causes: Mapping[str, str]
) -> Part:
    """Each field in `causes` from its cause's side, and the others from the side of `rest`."""
    known = type(pair[0]).model_fields
    own = {k: getattr(pair[side[cause]], k) for k, cause in causes.items() if k in known}
    return updated(pair[side[rest]], **own)


def _lots(priced: list[Lot], sized: list[Lot]) -> list[Lot]:
    sizes = {lot.id: {"min": lot.min, "max": lot.max} for lot in sized}
    return [updated(lot, **sizes.get(lot.id, {})) for lot in priced]
