"""A release: one transaction that holds the mill, so that releases follow one another."""

from __future__ import annotations

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import orjson
from sqlalchemy import Connection

from service.access.keys import Caller
from service.api.intake import library_of
from service.errors import ConflictError, ForbiddenError, NotFoundError
from service.formulation import InputError, validate_job
from service.formulation.inputs.warnings import Caution, warn
from service.ids import new_id, now
from service.jobs.kinds import RATION
from service.jobs.webhooks import post_to_outbox
from service.libraries.store import LIBRARIES
from service.mills import cautions, store
from service.mills.candidates import Proposal, from_job, from_release
from service.mills.formulas import Formula, with_formulas
from service.mills.release_schemas import ReleaseRequest
from service.mills.schemas import Mill
from service.web.dependencies import Access
from service.whatif.earlier import JobWithLibrary

EVENT = "mill.released"

_UNCHECKED = Caution(
    "formulas_unchecked",
    ("rations",),
    "The mill's library is gone or no longer fits it, so the formulas were not checked against "
    "today's limits.",
)


async def release(api: Access, mill_id: str) -> dict[str, Any]:
    """Carry out the request in `api.body`, and give the `Release`."""
    if not api.caller.may_release:
        raise ForbiddenError("This key may not release formulas.")
    stored = await api.core.mills.get(api.workspace, mill_id)
    asked = await api.parse(ReleaseRequest)
    proposal = await _proposal(api, mill_id, asked)
    mill = await asyncio.to_thread(lambda: Mill.model_validate(orjson.loads(stored.document)))
    today, against_today = await _against_today(api, mill, proposal)
    releasing = _Releasing(api.caller, mill, asked, proposal, today, against_today)
    return await api.core.database.write(releasing.commit)


async def _proposal(api: Access, mill_id: str, asked: ReleaseRequest) -> Proposal:
    try:
        if asked.release is not None:
            earlier = await api.core.database.read(store.get_release, mill_id, asked.release)
            rows = await api.core.database.read(store.formulas_of_release, mill_id, asked.release)
            return await asyncio.to_thread(from_release, earlier, rows, asked.rations)
        job = await api.succeeded_job(asked.job or "", RATION.name)
        return await asyncio.to_thread(from_job, job, mill_id, asked.rations)
    except NotFoundError as error:
        raise NotFoundError(f"/{'job' if asked.job else 'release'}: {error}") from None


async def _against_today(
    api: Access, mill: Mill, proposal: Proposal
) -> tuple[JobWithLibrary | None, list[Caution]]:
    """Today's mill as a job, and a warning for each formula that does not suit it."""
    try:
        stored = await library_of(api, mill.library)
    except NotFoundError:
        return None, [_UNCHECKED]

    def checked() -> tuple[JobWithLibrary | None, list[Caution]]:
        today = JobWithLibrary(with_formulas(mill, stored.library, {}, mill), stored.library)
        try:
            validate_job(*today)
        except InputError:
            return None, [_UNCHECKED]
        plan, solved = proposal.plan, None
        if plan and plan.on_stored_library and proposal.library == stored.pin:
            solved = plan.inputs
        formulas = {name: each.formula for name, each in proposal.candidates.items()}
        return today, list(cautions.about_today(today, formulas, solved))

    return await asyncio.to_thread(checked)


@dataclass(frozen=True)
class _Releasing:
    caller: Caller
    mill: Mill
    asked: ReleaseRequest
    proposal: Proposal
    today: JobWithLibrary | None
    against_today: list[Caution]

    def commit(self, connection: Connection) -> dict[str, Any]:
        proposal, mill_id = self.proposal, self.proposal.mill.id
        changed = " and ".join(self._changes(connection))
        if changed and not self.asked.force:
            raise ConflictError(
                f"Since these formulas were solved, {changed}. Solve again, or set `force`."
            )
        before = store.in_production(connection, mill_id)
        last, last_moment = store.last_release(connection, mill_id)
        moment = max(now(), last_moment or now())  # Another server's clock may be ahead.
        released = {
            name: each.formula._replace(version=before[name].version + 1 if name in before else 1)
            for name, each in proposal.candidates.items()
        }
        provenance = {
            "job": proposal.job,
            "mill": proposal.mill._asdict(),
            "library": proposal.library._asdict(),
            "released_at": moment,
            "released_by": self.caller.key_id,
            "released_by_name": self.asked.by or self.caller.key_name,
            "note": self.asked.note,
        }
        document = {
            "id": new_id(),
            "number": last + 1,
            **provenance,
            "restores": proposal.restores,
            "forced": bool(changed),
            "formulas": [{"ration": k, "version": each.version} for k, each in released.items()],
        }
        warn(document, self._cautions(changed, released, before))
        if self.asked.dry_run:
            return document | {"id": None}
        row = {"mill_id": mill_id, "number": last + 1, "released_at": moment}
        store.add_release(
            connection,
            row | {"document": _dumped(document), "request": proposal.request},
            [self._row(name, each, last + 1, provenance) for name, each in released.items()],
        )
        if self.mill.release_webhook:
            post_to_outbox(connection, self.mill.release_webhook, EVENT, moment, document)
        return document

    def _changes(self, connection: Connection) -> Iterator[str]:
        """Holds the mill and the library, so that neither can change before the commit."""
        mill, library = self.proposal.mill, self.proposal.library
        if (newest := store.hold_mill(connection, mill.id)) != mill.version:
            yield f"the mill has gone from version {mill.version} to {newest}"
        version = LIBRARIES.newest_version(connection, self.caller.workspace, library.id, hold=True)
        is_pinned = library == (self.mill.library.id, self.mill.library.version)
        if version is None:
            yield "the library has been deleted"
        elif version != library.version and not is_pinned:
            yield f"the library has gone from version {library.version} to {version}"

    def _cautions(
        self, changed: str, released: dict[str, Formula], before: dict[str, Formula]
    ) -> Iterator[Caution]:
        if changed:
            yield Caution("forced", ("force",), f"Since these formulas were solved, {changed}.")
        yield from self.against_today
        plan, made = self.proposal.plan, before | released
        if plan:
            yield from cautions.about_the_job(plan, released, before)
            made = plan.stand_ins | made
        if self.today and (changed or not plan):
            yield from cautions.about_shared_limits(self.today, made, plan)
        elif plan and released.keys() != plan.formulas.keys():
            yield from cautions.about_shared_limits(plan.inputs, made, plan)

    def _row(
        self, name: str, formula: Formula, number: int, provenance: dict[str, Any]
    ) -> dict[str, Any]:
        candidate = self.proposal.candidates[name]
        stamps = {"version": formula.version, "release": number}
        return {
            "mill_id": self.proposal.mill.id,
            "ration": name.encode(),
            **stamps,
            "mix": _dumped([formula.mix, formula.mass_per_head, formula.density]),
            "document": _dumped({**candidate.figures, **stamps, **provenance}),
            "solved": candidate.solved,
        }


def _dumped(document: object) -> bytes:
    return orjson.dumps(document, option=orjson.OPT_UTC_Z)
