"""Reading and changing versioned documents. Versions never change, so recent ones are kept."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Awaitable, Callable
from typing import Generic, NamedTuple, TypeVar

from service.access.keys import Caller
from service.database.engine import Database
from service.errors import NotFoundError, StaleError, TooLargeError
from service.ids import is_id, new_id, now
from service.libraries.records import Version
from service.libraries.store import VersionStore
from service.settings import Settings

V = TypeVar("V", bound=Version)

KEPT_BYTES = 16 * 2**20


class Draft(NamedTuple):
    """A checked document that is not stored yet."""

    name: str | None
    document: bytes


class Versions(Generic[V]):
    def __init__(
        self, settings: Settings, database: Database, store: VersionStore, record: type[V]
    ) -> None:
        self.store = store
        self._settings = settings
        self.database = database
        self._record = record
        self._kept: OrderedDict[tuple[str, int], V] = OrderedDict()
        self._kept_bytes = 0

    async def get(self, workspace: str, document_id: str, version: int | None = None) -> V:
        newest = await self.newest_version(workspace, document_id)
        wanted = newest if version is None else version
        found = await self.pinned(document_id, wanted) if wanted <= newest else None
        if found is None:
            noun = self.store.noun
            raise NotFoundError(f"The {noun} has no version {wanted}; its newest is {newest}.")
        return found

    async def newest_version(self, workspace: str, document_id: str) -> int:
        if is_id(document_id) and (
            newest := await self.database.peek(self.store.newest_version, workspace, document_id)
        ):
            return newest
        raise NotFoundError(f"There is no such {self.store.noun}.")

    async def pinned(self, document_id: str | None, version: int | None) -> V | None:
        """The version a job was given, even if its document has since been deleted."""
        if document_id is None or version is None:
            return None
        if kept := self._kept.get((document_id, version)):
            self._kept.move_to_end((document_id, version))
            return kept
        row = await self.database.read(self.store.get_version, document_id, version)
        return self._keep(self._record(*row)) if row else None

    def new_version(self, caller: Caller, draft: Draft, after: V | None = None) -> V:
        """The one that would follow `after`, or the first of a new document."""
        if len(draft.document) > (most := self._settings.max_body_bytes):
            raise TooLargeError(f"A {self.store.noun} may take {most} bytes.")
        document_id, version = (after.id, after.version + 1) if after else (new_id(), 1)
        return self._record(document_id, version, now(), caller.key_id, draft.document)

    async def add(self, caller: Caller, draft: Draft) -> V:
        first = self.new_version(caller, draft)
        await self.database.write(self.store.add_version, caller.workspace, draft.name, first)
        return first

    async def add_next(
        self,
        caller: Caller,
        document_id: str,
        change: Callable[[V], Awaitable[Draft]],
        if_match: str | None,
    ) -> V:
        """Store `change(newest)`. It runs again if it is overtaken."""
        while True:
            current = await self.get(caller.workspace, document_id)
            self._check_match(if_match, current.version)
            draft = await change(current)
            new = self.new_version(caller, draft, current)
            if await self.database.write(self.store.add_version, caller.workspace, draft.name, new):
                return new

    async def delete(self, workspace: str, document_id: str, if_match: str | None) -> None:
        while True:
            version = await self.newest_version(workspace, document_id)
            self._check_match(if_match, version)
            if await self.database.write(self.store.delete, document_id, version):
                return

    def _keep(self, version: V) -> V:
        kept = self._kept.setdefault(version.pin, version)
        if kept is version:
            self._kept_bytes += len(version.document)
        while self._kept_bytes > KEPT_BYTES and len(self._kept) > 1:
            self._kept_bytes -= len(self._kept.popitem(last=False)[1].document)
        return kept

    def _check_match(self, if_match: str | None, version: int) -> None:
        if if_match is None:
            return
        # A proxy that compresses replies weakens their tags; people leave the quotes off.
        tags = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
        if not tags & {"*", str(version)}:
            raise StaleError(f"The {self.store.noun} has changed: its newest version is {version}.")
