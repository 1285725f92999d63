"""Releases and formulas in SQL. Rows are only ever added."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Any

import orjson
from sqlalchemy import Connection, Select, exists, func, select

from service.database.tables import AnyRow, formulas, mills, releases
from service.errors import NotFoundError
from service.ids import is_id
from service.mills.formulas import Formula


def check_readable(connection: Connection, workspace: str, mill_id: str) -> None:
    """What a mill has released can still be read after it is deleted."""
    kept = mills.c.deleted_at.is_(None) | exists().where(releases.c.mill_id == mills.c.id)
    query = select(mills.c.id).filter_by(id=mill_id, workspace=workspace).where(kept)
    if not is_id(mill_id) or connection.scalar(query) is None:
        raise NotFoundError("There is no such mill.")


def hold_mill(connection: Connection, mill_id: str) -> int:
    """Its newest version. Other releases and changes wait until the transaction ends."""
    query = select(mills.c.version).filter_by(id=mill_id, deleted_at=None).with_for_update()
    version: int | None = connection.scalar(query)
    if version is None:
        raise NotFoundError("There is no such mill.")
    return version


def last_release(
    connection: Connection, mill_id: str, by: datetime | None = None
) -> tuple[int, datetime | None]:
    """Its number and time; 0 if there was none `by` then."""
    query = select(releases.c.number, releases.c.released_at).filter_by(mill_id=mill_id)
    if by:
        query = query.where(releases.c.released_at <= by)
    row = connection.execute(query.order_by(releases.c.number.desc()).limit(1)).first()
    return (row.number, row.released_at) if row else (0, None)


def _newest(
    mill_id: str, columns: Iterable[str], through: int | None = None
) -> Select[*tuple[Any, ...]]:
    """Each ration's last formula, among the releases up to number `through`."""
    last = select(formulas.c.ration, func.max(formulas.c.version).label("version"))
    last = last.filter_by(mill_id=mill_id).group_by(formulas.c.ration)
    if through is not None:
        last = last.where(formulas.c.release <= through)
    found = last.subquery()
    same = (formulas.c.ration == found.c.ration) & (formulas.c.version == found.c.version)
    query = select(*(formulas.c[name] for name in columns)).join(found, same)
    return query.where(formulas.c.mill_id == mill_id).order_by(formulas.c.ration)


def in_production(connection: Connection, mill_id: str) -> dict[str, Formula]:
    return {
        ration.decode(): formula_in(mix, version)
        for ration, version, mix in connection.execute(
            _newest(mill_id, ["ration", "version", "mix"])
        )
    }


def formula_in(mix: bytes, version: int) -> Formula:
    """From the `mix` and `version` columns of its row in `formulas`."""
    return Formula(*orjson.loads(mix))._replace(version=version)


def formulas_through(
    connection: Connection, mill_id: str, through: int, since: int, rations: Collection[str]
) -> Sequence[AnyRow]:
    """Those in production after release `through` that came later than release `since`."""
    query = _newest(mill_id, formulas.c.keys(), through).where(formulas.c.release > since)
    if rations:
        query = query.where(formulas.c.ration.in_([name.encode() for name in rations]))
    return connection.execute(query).all()


def formulas_of_release(connection: Connection, mill_id: str, number: int) -> Sequence[AnyRow]:
    return connection.execute(select(formulas).filter_by(mill_id=mill_id, release=number)).all()


def history(
    connection: Connection, mill_id: str, ration: str, before: int | None, count: int
) -> Sequence[AnyRow]:
    query = select(formulas.c.version, formulas.c.document)
    query = query.filter_by(mill_id=mill_id, ration=ration.encode())
    if before:
        query = query.where(formulas.c.version < before)
    return connection.execute(query.order_by(formulas.c.version.desc()).limit(count)).all()


def releases_page(
    connection: Connection, mill_id: str, before: int | None, count: int
) -> Sequence[AnyRow]:
    query = select(releases.c.number, releases.c.document).filter_by(mill_id=mill_id)
    if before:
        query = query.where(releases.c.number < before)
    return connection.execute(query.order_by(releases.c.number.desc()).limit(count)).all()


def get_release(connection: Connection, mill_id: str, number: int) -> AnyRow:
    row = connection.execute(select(releases).filter_by(mill_id=mill_id, number=number)).first()
    if row is None:
        raise NotFoundError(f"The mill has no release {number}.")
    return row


def add_release(
    connection: Connection, release: dict[str, Any], released: Sequence[dict[str, Any]]
) -> None:
    connection.execute(releases.insert(), release)
    connection.execute(formulas.insert(), released)


def name_and_requests(
    connection: Connection, mill_id: str, numbers: Collection[int]
) -> tuple[str | None, dict[int, bytes]]:
    """The mill's name, and the jobs of some of its releases."""
    query = select(releases.c.number, releases.c.request).filter_by(mill_id=mill_id)
    requests = dict(connection.execute(query.where(releases.c.number.in_(numbers))).tuples().all())
    return connection.scalar(select(mills.c.name).filter_by(id=mill_id)), requests
