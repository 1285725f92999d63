"""A job as a reply. Its result goes out as it is stored, or inflated a little at a time."""

from __future__ import annotations

import struct
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain

import orjson
from fastapi import Response
from fastapi.responses import StreamingResponse
from isal import isal_zlib

from service.errors import NotFoundError
from service.formulation.inputs.errors import quoted
from service.jobs.packing import Packed, ResultPath, deflate
from service.jobs.records import JobRecord
from service.web.dependencies import Access

_JSON = "application/json"
_GZIP_HEADER = b"\x1f\x8b\x08\0\0\0\0\0\0\xff"
_LAST_BLOCK = b"\x03\0"
"""An empty deflate block that ends the stream."""
_AT_ONCE = 2 * 2**20


async def job_response(
    api: Access,
    job: JobRecord,
    view: str,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response:
    head = orjson.dumps(job.summary(), option=orjson.OPT_UTC_Z)[:-1] + b',"result":'
    if job.state != "succeeded":
        return Response(head + b"null}", status, headers, _JSON)
    return _response(api, head, await api.core.results.view(job, view), b"}", status, headers)


async def part_response(api: Access, job: JobRecord, path: ResultPath, view: str) -> Response:
    """One entry of a result: ("rations", "layer"), say, or ("periods", "jan")."""
    if part := await api.core.results.part(job, path, view):
        return _response(api, b"", part, b"")
    steps = zip(path[::2], path[1::2], strict=True)
    named = " of ".join(reversed([f"{name[:-1]} {quoted(entry_id)}" for name, entry_id in steps]))
    raise NotFoundError(f"The {job.status} result has no {named}.")


def _response(
    api: Access,
    head: bytes,
    result: Packed,
    tail: bytes,
    status: int = 200,
    headers: Mapping[str, str] | None = None,
) -> Response:
    headers = {**(headers or {}), "Vary": "Accept-Encoding"}
    if api.accepts_gzip:
        headers["Content-Encoding"] = "gzip"
        head, tail = _gzip_around(head, result, tail)
        size, middle = len(result.pieces), _slices(result.pieces)
    else:
        size, middle = result.size, result.chunks()
    body: Iterable[bytes] = chain([head], middle, [tail])
    if size <= _AT_ONCE:
        return Response(b"".join(body), status, headers, _JSON)
    headers["Content-Length"] = str(len(head) + size + len(tail))
    return StreamingResponse(body, status, headers, _JSON)


def _gzip_around(head: bytes, result: Packed, tail: bytes) -> tuple[bytes, bytes]:
    """What makes one gzip member (RFC 1952) of the three. Many clients read only the first."""
    checksum = isal_zlib.crc32_combine(isal_zlib.crc32(head), result.checksum, result.size)
    size = (len(head) + result.size + len(tail)) % 2**32
    trailer = struct.pack("<II", isal_zlib.crc32(tail, checksum), size)
    return _GZIP_HEADER + deflate(head), deflate(tail) + _LAST_BLOCK + trailer


def _slices(data: bytes) -> Iterator[bytes]:
    return (data[start : start + _AT_ONCE] for start in range(0, len(data), _AT_ONCE))
