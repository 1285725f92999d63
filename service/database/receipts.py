"""Receipts in SQL: what a request with an `Idempotency-Key` was answered, for its retries."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import timedelta

from sqlalchemy import ColumnElement, Connection, exc, select

from service.database.tables import AnyRow, receipts
from service.ids import new_id, now

KEPT_FOR = timedelta(days=7)


class TakenError(Exception):
    """Another request has committed under this key."""


@dataclass
class Receipt:
    workspace: str
    key: str
    fingerprint: str
    """A digest of the request, to tell a retry from a reuse of the key."""
    holder: str = field(default_factory=new_id)
    """Tells this request from its twins."""
    issued: bool = False

    def find(self, connection: Connection) -> AnyRow | None:
        return connection.execute(select(receipts).where(self._has_key)).first()

    def issue(self, connection: Connection) -> None:
        """Call it in the transaction that makes the change: then both are stored, or neither."""
        if connection.scalar(select(receipts.c.holder).where(self._has_key)) == self.holder:
            return
        row = {name: getattr(self, name) for name in ("workspace", "key", "fingerprint", "holder")}
        try:
            connection.execute(receipts.insert(), row | {"created_at": now()})
        except exc.IntegrityError:
            raise TakenError from None
        self.issued = True

    def keep_reply(self, connection: Connection, status: int, headers: bytes, body: bytes) -> None:
        update = receipts.update().where(self._is_held)
        connection.execute(update.values(status=status, headers=headers, body=body))

    def withdraw(self, connection: Connection) -> None:
        connection.execute(receipts.delete().where(self._is_held))

    @property
    def _has_key(self) -> ColumnElement[bool]:
        return (receipts.c.workspace == self.workspace) & (receipts.c.key == self.key)

    @property
    def _is_held(self) -> ColumnElement[bool]:
        return self._has_key & (receipts.c.holder == self.holder)


def delete_expired(connection: Connection) -> None:
    connection.execute(receipts.delete().where(receipts.c.created_at < now() - KEPT_FOR))
