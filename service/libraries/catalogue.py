"""Reading and changing libraries. Versions never change, so recent ones are kept parsed."""

from __future__ import annotations

import asyncio
from collections import OrderedDict
from collections.abc import Callable

from service.access.keys import Caller
from service.database.engine import Database
from service.errors import NotFoundError, StaleError, TooLargeError
from service.formulation import Library, validate_library
from service.ids import is_id, new_id, now
from service.libraries import store
from service.libraries.records import LibraryVersion
from service.settings import Settings
from service.sizes import check_library_size

KEPT_BYTES = 16 * 2**20


class Catalogue:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings = settings
        self._database = database
        self._kept: OrderedDict[tuple[str, int], LibraryVersion] = OrderedDict()
        self._kept_bytes = 0

    async def get(
        self, workspace: str, library_id: str, version: int | None = None
    ) -> LibraryVersion:
        newest = await self.newest_version(workspace, library_id)
        wanted = newest if version is None else version
        found = await self.pinned(library_id, wanted) if wanted <= newest else None
        if found is None:
            raise NotFoundError(f"The library has no version {wanted}; its newest is {newest}.")
        return found

    async def newest_version(self, workspace: str, library_id: str) -> int:
        if is_id(library_id) and (
            newest := await self._database.peek(store.newest_version, workspace, library_id)
        ):
            return newest
        raise NotFoundError("There is no such library.")

    async def pinned(self, library_id: str | None, version: int | None) -> LibraryVersion | None:
        """The version a job was given, even if its library has since been deleted."""
        if library_id is None or version is None:
            return None
        if kept := self._kept.get((library_id, version)):
            self._kept.move_to_end((library_id, version))
            return kept
        found = await self._database.read(store.get_version, library_id, version)
        return self._keep(found) if found else None

    async def create(self, caller: Caller, library: Library) -> LibraryVersion:
        document = await asyncio.to_thread(self._checked_document, library)
        first = LibraryVersion(new_id(), 1, now(), caller.key_id, document)
        await self._database.write(store.add_version, caller.workspace, library.name, first)
        return first

    async def revise(
        self,
        caller: Caller,
        library_id: str,
        change: Callable[[Library], Library],
        if_match: str | None,
    ) -> LibraryVersion:
        """Store `change(newest)`. It runs in a thread, and again if it is overtaken."""

        def apply(current: LibraryVersion) -> tuple[str | None, bytes]:
            changed = change(current.library)
            return changed.name, self._checked_document(changed)

        while True:
            current = await self.get(caller.workspace, library_id)
            _check_match(if_match, current.version)
            name, document = await asyncio.to_thread(apply, current)
            new = LibraryVersion(library_id, current.version + 1, now(), caller.key_id, document)
            if await self._database.write(store.add_version, caller.workspace, name, new):
                return new

    async def delete(self, workspace: str, library_id: str, if_match: str | None) -> None:
        while True:
            version = await self.newest_version(workspace, library_id)
            _check_match(if_match, version)
            if await self._database.write(store.delete, library_id, version):
                return

    def _checked_document(self, library: Library) -> bytes:
        check_library_size(self._settings, len(library.ingredients), len(library.nutrients))
        validate_library(library)
        # Defaults are written out, so that a later release cannot change what was meant.
        document = library.model_dump_json().encode()
        if len(document) > self._settings.max_body_bytes:
            raise TooLargeError(f"A library may take {self._settings.max_body_bytes} bytes.")
        return document

    def _keep(self, version: LibraryVersion) -> LibraryVersion:
        kept = self._kept.setdefault((version.id, version.version), version)
        if kept is version:
            self._kept_bytes += len(version.document)
        while self._kept_bytes > KEPT_BYTES and len(self._kept) > 1:
            self._kept_bytes -= len(self._kept.popitem(last=False)[1].document)
        return kept


def _check_match(if_match: str | None, version: int) -> None:
    if if_match is None:
        return
    # A proxy that compresses replies weakens their tags; people leave the quotes off.
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")}
    if not tags & {"*", str(version)}:
        raise StaleError(f"The library has changed: its newest version is {version}.")
