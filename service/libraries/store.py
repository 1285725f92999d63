"""Versioned documents in SQL. A deleted one is hidden at once, and purged when nothing needs it."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import Column, Connection, RowMapping, Table, bindparam, exists, select

from service.database import tables
from service.database.tables import AnyRow, storable
from service.ids import now
from service.libraries.records import Version


class VersionStore:
    """`heads` has a row for each document, and `versions` one for each of its versions."""

    def __init__(self, noun: str, heads: Table, versions: Table, needed_by: Column[Any]) -> None:
        self.noun = noun
        self._heads, self._versions, self._needed_by = heads, versions, needed_by
        self._owner = versions.c[f"{noun}_id"]
        self._live = heads.c.deleted_at.is_(None)
        owned = (heads.c.id == bindparam("document")) & (heads.c.workspace == bindparam("owner"))
        self._newest = select(heads.c.version).where(owned, self._live)

    def newest_version(
        self, connection: Connection, workspace: str, document_id: str, hold: bool = False
    ) -> int | None:
        """With `hold`, it stays the newest until the transaction ends."""
        query = self._newest.with_for_update(read=True) if hold else self._newest
        version: int | None = connection.scalar(
            query, {"document": document_id, "owner": workspace}
        )
        return version

    def get_version(self, connection: Connection, document_id: str, version: int) -> AnyRow | None:
        """The fields of a `Version`."""
        query = select(self._versions).where(self._owner == document_id).filter_by(version=version)
        return connection.execute(query).first()

    def version_at(self, connection: Connection, document_id: str, moment: datetime) -> int | None:
        """The version that was then the newest."""
        columns = self._versions.c
        query = select(columns.version).where(self._owner == document_id)
        query = query.where(columns.created_at <= moment).order_by(columns.version.desc())
        version: int | None = connection.scalar(query.limit(1))
        return version

    def add_version(
        self, connection: Connection, workspace: str, name: str | None, new: Version
    ) -> bool:
        """False if `new` no longer follows the newest version."""
        head = {"name": storable(name), "version": new.version, "updated_at": new.created_at}
        if new.version == 1:
            first = {"id": new.id, "workspace": workspace, "created_at": new.created_at}
            connection.execute(self._heads.insert(), head | first)
        else:
            follows = self._heads.update().filter_by(id=new.id, version=new.version - 1)
            if connection.execute(follows.where(self._live), head).rowcount == 0:
                return False
        row = {
            self._owner.name: new.id,
            "version": new.version,
            "created_at": new.created_at,
            "created_by": new.created_by,
            "document": new.document,
        }
        connection.execute(self._versions.insert(), row)
        return True

    def page(
        self, connection: Connection, workspace: str, before: str | None, count: int
    ) -> Sequence[RowMapping]:
        heads = self._heads.c
        query = select(*heads["id", "name", "version", "created_at", "updated_at"])
        query = query.where(heads.workspace == workspace, self._live)
        if before:
            query = query.where(heads.id < before)
        return connection.execute(query.order_by(heads.id.desc()).limit(count)).mappings().all()

    def history(
        self, connection: Connection, document_id: str, before: int | None, count: int
    ) -> Sequence[RowMapping]:
        version = self._versions.c.version
        query = select(*self._versions.c["version", "created_at", "created_by"])
        query = query.where(self._owner == document_id)
        if before:
            query = query.where(version < before)
        return connection.execute(query.order_by(version.desc()).limit(count)).mappings().all()

    def delete(self, connection: Connection, document_id: str, version: int) -> bool:
        """False if `version` is no longer the newest."""
        hide = self._heads.update().filter_by(id=document_id, version=version).where(self._live)
        return connection.execute(hide.values(deleted_at=now())).rowcount == 1

    def purge_deleted(self, connection: Connection, before: datetime) -> None:
        heads = self._heads
        unused = ~exists().where(self._needed_by == heads.c.id)
        connection.execute(heads.delete().where(heads.c.deleted_at < before, unused))


LIBRARIES = VersionStore(
    "library", tables.libraries, tables.library_versions, tables.jobs.c.library_id
)
MILLS = VersionStore("mill", tables.mills, tables.mill_versions, tables.releases.c.mill_id)
