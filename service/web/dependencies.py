"""What a route may ask for. `Api` confines it to the caller's workspace."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import orjson
from fastapi import Depends, Header, Request, Response

from service.access.keys import Caller
from service.core import Core
from service.errors import ConflictError
from service.formulation import Library
from service.jobs.records import JobRecord, StoredJob
from service.libraries.records import LibraryVersion, Version
from service.settings import Settings
from service.web.bodies import Model, read_json, validated
from service.web.gzip import accepts_gzip
from service.web.versioned import version_response

T = TypeVar("T")

SMALL_INPUT = 128 * 1024
"""Work on fewer bytes than this holds the event loop for a few milliseconds at most."""
LARGE_INPUT = 2 * 2**20
"""Parsed, a body takes some twenty times its size: those above this take turns."""

_ONE_AT_A_TIME = ThreadPoolExecutor(1, "large-input")


@dataclass(frozen=True)
class Access:
    """One request's view of the service. Routes ask for it as `Api`."""

    core: Core
    caller: Caller
    body: bytes
    """Unpacked, and within the size limit."""
    accepts_gzip: bool = False

    @classmethod
    def of(cls, request: Request) -> Access:
        scope = request.scope
        return cls(scope["core"], scope["caller"], scope["body"], accepts_gzip(scope))

    @property
    def workspace(self) -> str:
        return self.caller.workspace

    @property
    def settings(self) -> Settings:
        return self.core.settings

    async def parse(self, model: type[Model]) -> Model:
        """The JSON body, or a 422 that points at each fault."""
        return await self.off_loop(lambda: validated(model, read_json(self.body, self.settings)))

    async def off_loop(self, work: Callable[..., T], *args: Any, also: bytes = b"") -> T:
        """Do work that grows with the body and `also`: in a thread, unless they are small."""
        size = len(self.body) + len(also)
        if size < SMALL_INPUT:
            return work(*args)
        threads = _ONE_AT_A_TIME if size > LARGE_INPUT else None
        return await asyncio.get_running_loop().run_in_executor(threads, work, *args)

    async def document_of(self, stored: Version) -> dict[str, Any]:
        """The JSON of a stored library or mill, parsed."""
        document: dict[str, Any] = await self.off_loop(
            orjson.loads, stored.document, also=stored.document
        )
        return document

    async def job(self, job_id: str) -> StoredJob:
        """A job in any state, with its input; else 404."""
        return await self.core.jobs.load(self.workspace, job_id)

    async def succeeded_job(self, job_id: str, *kinds: str) -> StoredJob:
        """A job that has a result and is of one of `kinds`, if any are named; else 409."""
        stored = await self.job(job_id)
        require_result(stored.job, *kinds)
        return stored

    async def library(self, library_id: str, version: int | None = None) -> LibraryVersion:
        """That version, or the newest; else 404."""
        return await self.core.catalogue.get(self.workspace, library_id, version)

    async def create_library(self, library: Library) -> LibraryVersion:
        """Check its size and sense (else 422), and store it."""
        return await self.core.catalogue.create(self.caller, library)

    async def revise_library(
        self, library_id: str, change: Callable[[Library], Library], if_match: str | None = None
    ) -> LibraryVersion:
        """Check and store `change(newest version)`; 412 if `if_match` is stale."""
        return await self.core.catalogue.revise(self.caller, library_id, change, if_match)


def require_result(job: JobRecord, *kinds: str) -> None:
    if kinds and job.kind not in kinds:
        raise ConflictError(f"This needs a job of kind {' or '.join(kinds)}, not {job.kind}.")
    if job.state != "succeeded":
        raise ConflictError(f"The job has no result: its state is {job.state}.")


async def _access(request: Request) -> Access:
    return Access.of(request)


Api = Annotated[Access, Depends(_access)]
IfMatch = Annotated[
    str | None, Header(description="The `ETag` you read. If there is a newer version: 412.")
]


def library_response(
    stored: LibraryVersion, status: int = 200, extra: Mapping[str, Any] | None = None
) -> Response:
    """A `StoredLibrary`, plus any `extra` fields, with its `ETag` and `Location`."""
    return version_response("libraries", stored, status, extra)
