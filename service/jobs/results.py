"""Stored results: written with their job's ending, and read whole or an item at a time."""

from __future__ import annotations

import asyncio
from collections import OrderedDict
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy import ColumnElement, Connection, select

from service.database.blobs import read_blob, read_slice
from service.database.engine import Database
from service.database.tables import jobs, results
from service.errors import NotFoundError
from service.jobs.kind import COMPACT, FULL, JobKind
from service.jobs.packing import (
    Json,
    Packed,
    PackedPiece,
    ResultPath,
    dotted,
    items_in,
    pack,
    read_outline,
    repack,
)
from service.jobs.records import JobRecord

STORE_COMPACT_ABOVE = 16 * 2**20
"""Bytes of JSON. The compact view of less is made in 0.2 s, and would take a third more disk."""
KEPT_BYTES = 96 * 2**20

_INSERT = results.insert()


def insert_views(connection: Connection, job: JobRecord) -> None:
    for view, packed in job.views.items():
        if view == FULL or job.views[FULL].size > STORE_COMPACT_ABOVE:
            connection.execute(_INSERT, {"job_id": job.id, "view": view, **packed._asdict()})


class Results:
    """Reads the results of jobs that have succeeded. Readers of one view share one copy."""

    def __init__(self, database: Database, kinds: Mapping[str, JobKind]) -> None:
        self._database = database
        self._kinds = kinds
        self._loading: dict[tuple[str, str], asyncio.Task[Packed]] = {}
        self._kept: OrderedDict[tuple[str, str], Packed] = OrderedDict()
        self._kept_bytes = 0
        self._one_at_a_time = ThreadPoolExecutor(1, "results")

    def keep_compact(self, job: JobRecord) -> None:
        """Keep the view that a worker has made along with the result."""
        if COMPACT in job.views:
            self._keep((job.id, COMPACT), job.views[COMPACT])

    async def view(self, job: JobRecord, view: str = FULL) -> Packed:
        kind = self._kinds.get(job.kind)
        if not (kind and kind.compact):
            view = FULL
        key = job.id, view
        if view in job.views:
            return job.views[view]
        if key in self._kept:
            self._kept.move_to_end(key)
            return self._kept[key]
        if key not in self._loading:
            self._loading[key] = asyncio.create_task(self._load(job, view))
            self._loading[key].add_done_callback(lambda _: self._loading.pop(key))
        return await asyncio.shield(self._loading[key])

    async def part(self, job: JobRecord, path: ResultPath, view: str = FULL) -> Packed | None:
        """The entry at ("rations", "layer"), say, or at ("periods", "jan")."""
        compact = self._kinds[job.kind].long_lists.get(dotted(path))
        if compact is None:
            return await asyncio.to_thread((await self.view(job, view)).part, path)
        item = await self._item(job, path[:-1], path[-1])
        return None if item is None else pack(compact(item) if view == COMPACT else item, ())

    async def _item(self, job: JobRecord, path: ResultPath, item_id: str) -> Json | None:
        """One item of a long list, from the one piece that holds it."""
        outline = await self._database.read(_read_outline, job.id)
        repacked = None if outline else await self.view(job)
        for piece in read_outline(repacked.outline if repacked else outline):
            if piece.path == path and item_id in piece.ids:
                read = self._database.read
                data = repacked.piece(piece) if repacked else await read(_read_piece, job.id, piece)
                return items_in(data)[piece.ids.index(item_id)]
        return None

    def read_now(self, job: JobRecord) -> Packed:
        """The full view, for code that is in a thread already."""
        if kept := self._kept.get((job.id, FULL)):
            return kept
        with self._database.connection() as connection:
            stored = _read(connection, job.id, FULL)
        return stored or self._one_at_a_time.submit(self._repack, job).result()

    async def _load(self, job: JobRecord, view: str) -> Packed:
        if stored := await self._database.read(_read, job.id, view):
            return (
                self._keep((job.id, view), stored) if stored.size > STORE_COMPACT_ABOVE else stored
            )
        run = asyncio.get_running_loop().run_in_executor
        if view == FULL:
            made = await run(self._one_at_a_time, self._repack, job)
        else:
            full, kind = await self.view(job), self._kinds[job.kind]
            threads = self._one_at_a_time if full.size > STORE_COMPACT_ABOVE else None
            made = await run(threads, lambda: kind.pack_compact(full.opened()))
        return self._keep((job.id, view), made)

    def _repack(self, job: JobRecord) -> Packed:
        """From format 1, which holds a result as plain JSON. The row stays as it is."""
        with self._database.connection() as connection:
            text = read_blob(connection, jobs.c.result, jobs.c.id == job.id)
        if text is None:
            raise _deleted()
        kind = self._kinds.get(job.kind)
        return repack(text, kind.long_lists if kind else {})

    def _keep(self, key: tuple[str, str], packed: Packed) -> Packed:
        if key not in self._kept:
            self._kept[key] = packed
            self._kept_bytes += len(packed.pieces)
        while self._kept_bytes > KEPT_BYTES:
            self._kept_bytes -= len(self._kept.popitem(last=False)[1].pieces)
        return packed


def _row(job_id: str, view: str = FULL) -> ColumnElement[bool]:
    return (results.c.job_id == job_id) & (results.c.view == view)


def _read(connection: Connection, job_id: str, view: str) -> Packed | None:
    row = _row(job_id, view)
    found = connection.execute(select(*results.c["size", "checksum", "outline"]).where(row)).first()
    if found and (pieces := read_blob(connection, results.c.pieces, row)):
        return Packed(found.size, found.checksum, found.outline, pieces)
    return None


def _read_outline(connection: Connection, job_id: str) -> bytes:
    return connection.scalar(select(results.c.outline).where(_row(job_id))) or b""


def _read_piece(connection: Connection, job_id: str, piece: PackedPiece) -> bytes:
    if data := read_slice(connection, results.c.pieces, _row(job_id), piece.start, piece.length):
        return data
    raise _deleted()


def _deleted() -> NotFoundError:
    return NotFoundError("The job has just been deleted.")
