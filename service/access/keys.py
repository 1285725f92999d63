"""Bearer keys. Only a digest is stored; a key is random enough that SHA-256 suffices."""

from __future__ import annotations

import hashlib
import secrets
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, RowMapping, bindparam, func, select

from service.database.tables import keys
from service.ids import now


class Caller(NamedTuple):
    workspace: str
    key_id: str | None = None
    read_only: bool = False
    may_release: bool = True
    key_name: str | None = None


class NewKey(NamedTuple):
    id: str
    secret: str


KEYLESS = Caller("default")

_VALID = (keys.c.digest == bindparam("digest")) & keys.c.revoked_at.is_(None)
_FIND = select(*keys.c["workspace", "id", "read_only", "may_release", "name"]).where(_VALID)


def create_key(
    connection: Connection,
    workspace: str,
    name: str | None = None,
    read_only: bool = False,
    may_release: bool = True,
) -> NewKey:
    key_id = secrets.token_hex(6)
    secret = f"mmx_{key_id}_{secrets.token_hex(24)}"
    connection.execute(
        keys.insert().values(
            id=key_id,
            digest=_digest(secret),
            workspace=workspace,
            name=name,
            read_only=read_only,
            may_release=may_release,
            created_at=now(),
        )
    )
    return NewKey(key_id, secret)


def find_caller(connection: Connection, secret: str) -> Caller | None:
    row = connection.execute(_FIND, {"digest": _digest(secret)}).first()
    return Caller(*row) if row else None


def list_keys(connection: Connection, workspace: str | None) -> Sequence[RowMapping]:
    query = select(*(column for column in keys.c if column.name != "digest"))
    if workspace is not None:
        query = query.where(keys.c.workspace == workspace)
    return connection.execute(query.order_by(keys.c.created_at)).mappings().all()


def revoke_key(connection: Connection, key_id: str) -> bool:
    revoked_at = func.coalesce(keys.c.revoked_at, now())
    revoke = keys.update().where(keys.c.id == key_id).values(revoked_at=revoked_at)
    return connection.execute(revoke).rowcount == 1


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
