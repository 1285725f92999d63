"""The stored libraries. Each version is checked for size and sense before it is stored."""

from __future__ import annotations

import asyncio
from collections.abc import Callable

from service.access.keys import Caller
from service.database.engine import Database
from service.formulation import Library, validate_library
from service.libraries.records import LibraryVersion
from service.libraries.store import LIBRARIES
from service.libraries.versions import Draft, Versions
from service.settings import Settings
from service.sizes import check_library_size


class Catalogue(Versions[LibraryVersion]):
    def __init__(self, settings: Settings, database: Database) -> None:
        super().__init__(settings, database, LIBRARIES, LibraryVersion)

    async def create(self, caller: Caller, library: Library) -> LibraryVersion:
        return await self.add(caller, await asyncio.to_thread(self.checked, library))

    async def revise(
        self,
        caller: Caller,
        library_id: str,
        change: Callable[[Library], Library],
        if_match: str | None,
    ) -> LibraryVersion:
        """Store `change(newest)`. It runs in a thread, and again if it is overtaken."""

        async def draft(current: LibraryVersion) -> Draft:
            return await asyncio.to_thread(lambda: self.checked(change(current.library)))

        return await self.add_next(caller, library_id, draft, if_match)

    def checked(self, library: Library) -> Draft:
        check_library_size(self._settings, len(library.ingredients), len(library.nutrients))
        validate_library(library)
        # Defaults are written out, so that a later release cannot change what was meant.
        return Draft(library.name, library.model_dump_json().encode())
