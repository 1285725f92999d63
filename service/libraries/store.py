"""Libraries in SQL. A deleted library is hidden at once, and purged when no job needs it."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime

from sqlalchemy import Connection, RowMapping, bindparam, exists, select

from service.database.tables import jobs, libraries, library_versions, storable
from service.ids import now
from service.libraries.records import LibraryVersion

_LIVE = libraries.c.deleted_at.is_(None)
_OWNED = (libraries.c.id == bindparam("library")) & (libraries.c.workspace == bindparam("owner"))
_NEWEST = select(libraries.c.version).where(_OWNED, _LIVE)


def newest_version(connection: Connection, workspace: str, library_id: str) -> int | None:
    version: int | None = connection.scalar(_NEWEST, {"library": library_id, "owner": workspace})
    return version


def get_version(connection: Connection, library_id: str, version: int) -> LibraryVersion | None:
    query = select(library_versions).filter_by(library_id=library_id, version=version)
    row = connection.execute(query).first()
    return LibraryVersion(*row) if row else None


def add_version(
    connection: Connection, workspace: str, name: str | None, new: LibraryVersion
) -> bool:
    """False if `new` no longer follows the newest version."""
    head = {"name": storable(name), "version": new.version, "updated_at": new.created_at}
    if new.version == 1:
        first = {"id": new.id, "workspace": workspace, "created_at": new.created_at}
        connection.execute(libraries.insert(), head | first)
    else:
        follows = libraries.update().filter_by(id=new.id, version=new.version - 1).where(_LIVE)
        if connection.execute(follows, head).rowcount == 0:
            return False
    connection.execute(
        library_versions.insert().values(
            library_id=new.id,
            version=new.version,
            created_at=new.created_at,
            created_by=new.created_by,
            document=new.document,
        )
    )
    return True


def page(
    connection: Connection, workspace: str, before: str | None, count: int
) -> Sequence[RowMapping]:
    columns = libraries.c["id", "name", "version", "created_at", "updated_at"]
    query = select(*columns).where(libraries.c.workspace == workspace, _LIVE)
    if before:
        query = query.where(libraries.c.id < before)
    return connection.execute(query.order_by(libraries.c.id.desc()).limit(count)).mappings().all()


def history(
    connection: Connection, library_id: str, before: int | None, count: int
) -> Sequence[RowMapping]:
    version = library_versions.c.version
    query = select(*library_versions.c["version", "created_at", "created_by"])
    query = query.where(library_versions.c.library_id == library_id)
    if before:
        query = query.where(version < before)
    return connection.execute(query.order_by(version.desc()).limit(count)).mappings().all()


def delete(connection: Connection, library_id: str, version: int) -> bool:
    """False if `version` is no longer the newest."""
    hide = libraries.update().filter_by(id=library_id, version=version).where(_LIVE)
    return connection.execute(hide.values(deleted_at=now())).rowcount == 1


def purge_deleted(connection: Connection, before: datetime) -> None:
    unused = ~exists().where(jobs.c.library_id == libraries.c.id)
    connection.execute(libraries.delete().where(libraries.c.deleted_at < before, unused))
