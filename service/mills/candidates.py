"""What a release would put into production: the mixes of a job, or those of an earlier release."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import orjson

from service.database.tables import AnyRow
from service.errors import ConflictError
from service.formulation import Library, Ration
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, listed, quoted
from service.formulation.model.entries import Entry
from service.formulation.results.compact import compact_ration
from service.jobs.packing import deflate
from service.jobs.ration import ration_input
from service.jobs.records import StoredJob
from service.libraries.records import Pin
from service.mills.formulas import Formula, composition, formula_of
from service.mills.store import formula_in
from service.whatif.earlier import JobWithLibrary

_WITH_A_PLAN = ("optimal", "feasible")


class Candidate(NamedTuple):
    formula: Formula
    figures: Mapping[str, Any]
    """The fields of its document, less those that the release gives."""
    solved: bytes
    """Its ration in the compact view of the result, deflated. Batch sheets are made from it."""


class Proposal(NamedTuple):
    job: str
    mill: Pin
    library: Pin
    candidates: dict[str, Candidate]
    request: bytes
    """Deflated."""
    restores: int | None = None
    plan: SolvedJob | None = None


class SolvedJob(NamedTuple):
    """The job that a release takes its mixes from, with the feeds that it leaves out."""

    inputs: JobWithLibrary
    formulas: dict[str, Formula]
    stand_ins: dict[str, Formula]
    """For feeds that have no formula in production: their `current.mix`, or else the plan's."""
    quantities: dict[str, float]
    """As a ration gives its `quantity`, which with a density is not the mass made."""
    versions_seen: Mapping[str, int]
    """Of the formulas that were in production when it was submitted."""
    on_stored_library: bool
    """False if a revision changed contents."""


def from_job(stored: StoredJob, mill_id: str, rations: Sequence[str] | None) -> Proposal:
    """Reads the result one ration at a time."""
    order = stored.order
    if order.mill is None or order.mill.id != mill_id:
        whose = f"belongs to another mill, {order.mill.id}" if order.mill else "belongs to no mill"
        raise ConflictError(f"The job {whose}. Solve this one with POST /v1/mills/{mill_id}/jobs.")
    if stored.job.status not in _WITH_A_PLAN:
        raise ConflictError(f"The job has no valid plan: its status is {stored.job.status}.")
    job, library = ration_input(order.task())
    specifications = {ration.id: ration for ration in job.rations}
    chosen, result = _chosen(rations, specifications), stored.opened()
    prices = {
        item["id"]: item.get("price_with_parts", item["price"]) for item in result["ingredients"]
    }
    formulas, quantities, candidates = {}, {}, {}
    for solved in result["rations"]:
        ration = specifications[solved["id"]]
        values = {item["id"]: item["value"] for item in solved["ingredients"]}
        formulas[ration.id], mass = formula_of(values, solved.get("density"), ration, library)
        quantities[ration.id] = solved["quantity"] * (solved.get("density") or 1.0)
        if ration.id in chosen:
            candidates[ration.id] = Candidate(
                formulas[ration.id],
                _figures(solved, ration, formulas[ration.id], mass, library, prices),
                deflate(orjson.dumps(compact_ration(solved))),
            )
    if absent := sorted(chosen - candidates.keys()):
        raise ConflictError(f"The job has no mix for {listed(absent)}: leave it out of `rations`.")
    stand_ins = formulas | {
        ration.id: formula_of(current.mix, current.density, ration, library)[0]
        for ration in job.rations
        if (current := ration.current)
    }
    alone = updated(job, library=library, reference=None, webhook=None)
    production = order.options["production"]
    return Proposal(
        stored.job.id,
        order.mill,
        order.library.pin if order.library else Pin(**production["library"]),
        candidates,
        deflate(orjson.dumps(alone.model_dump(exclude_unset=True))),
        plan=SolvedJob(
            JobWithLibrary(job, library),
            formulas,
            stand_ins,
            quantities,
            production["versions"],
            order.library is not None,
        ),
    )


def from_release(
    release: AnyRow, rows: Sequence[AnyRow], rations: Sequence[str] | None
) -> Proposal:
    earlier, by_ration = orjson.loads(release.document), {row.ration.decode(): row for row in rows}
    chosen = _chosen(rations, by_ration)
    candidates = {
        name: Candidate(formula_in(row.mix, 0), orjson.loads(row.document), row.solved)
        for name, row in by_ration.items()
        if name in chosen
    }
    pins = Pin(**earlier["mill"]), Pin(**earlier["library"])
    return Proposal(earlier["job"], *pins, candidates, release.request, release.number)


def _chosen(asked: Sequence[str] | None, known: Collection[str]) -> set[str]:
    faults = Faults()
    faults.check_unique(("rations",), "ration", asked or ())
    for position, name in enumerate(asked or ()):
        if name not in known:
            faults.unknown(("rations", position), "ration", name, known)
    faults.raise_any()
    return set(asked or known)


def _figures(
    solved: Entry,
    ration: Ration,
    formula: Formula,
    mass: float,
    library: Library,
    prices: Mapping[str, float],
) -> dict[str, Any]:
    if not mass:
        raise ConflictError(f"The diet {quoted(ration.id)} is empty: leave it out of `rations`.")
    names = {item.id: item.name for item in library.ingredients}
    return {
        "ration": ration.id,
        "name": ration.name,
        "mix": formula.mix,
        "mass_per_head": formula.mass_per_head,
        "density": formula.density,
        "unit_cost": solved["unit_cost"] / mass,
        "ingredients": [
            {"id": name, "name": names[name], "percent": percent, "price": prices.get(name)}
            for name, percent in sorted(formula.mix.items(), key=lambda item: -item[1])
        ],
        **(composition(formula.mix, library) or {}),
    }
