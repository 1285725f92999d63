"""The stored form of a result: its JSON, deflated in pieces that can each be read alone.

Every piece starts afresh and ends on a byte. So any of them in a row are a deflate stream too, and
all of them go into a gzipped reply as they are.

A kind of job names its *long lists*, such as `rations` or `periods.rations`. Their items fill
pieces of their own. The other pieces join into the *frame*: the result with those lists empty.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import msgspec
import orjson
from isal import isal_zlib

Json = dict[str, Any]
ResultPath = tuple[str, ...]
"""Names of lists and ids in turn: ("periods", "jan"), or ("periods", "jan", "rations")."""
LongLists = Mapping[str, Callable[[Json], Json]]
"""By the dotted name of each long list, what makes the compact view of one item."""

PIECE_BYTES = 256 * 1024
"""Of JSON. A piece parses in 2 ms, and smaller ones compress worse."""
_LEVEL = 1
_RAW_DEFLATE = -15


class PackedPiece(NamedTuple):
    start: int
    length: int
    path: ResultPath | None
    """None for a piece of the frame."""
    ids: list[str | None]


class Packed(NamedTuple):
    """The fields are columns of the `results` table."""

    size: int
    checksum: int
    """The length and the CRC-32 of the JSON."""
    outline: bytes
    pieces: bytes

    def text(self) -> bytes:
        return inflate(self.pieces)

    def chunks(self) -> Iterator[bytes]:
        """The JSON, a little at a time."""
        inflater = isal_zlib.decompressobj(_RAW_DEFLATE)
        for start in range(0, len(self.pieces), PIECE_BYTES):
            yield inflater.decompress(self.pieces[start : start + PIECE_BYTES])

    def piece(self, piece: PackedPiece) -> bytes:
        return self.pieces[piece.start : piece.start + piece.length]

    def parsed(self) -> Json:
        """The whole result. Parsing its text at once would reserve twelve times the text's size."""
        return self.opened(list)

    def opened(self, convert: Callable[[LongList], object] | None = None) -> Json:
        """The result, with a `LongList` for each long list that has items."""
        by_path: dict[ResultPath | None, list[PackedPiece]] = {}
        for piece in read_outline(self.outline):
            by_path.setdefault(piece.path, []).append(piece)
        frame: Json = orjson.loads(inflate(b"".join(map(self.piece, by_path.pop(None)))))
        for path, pieces in by_path.items():
            assert path
            holder = _entry_at(frame, path[:-1])
            assert holder is not None
            items = LongList(self, pieces)
            holder[path[-1]] = convert(items) if convert else items
        return frame

    def part(self, path: ResultPath) -> Packed | None:
        """An entry of the frame, such as a period, with the long lists that it holds."""
        if (entry := _entry_at(self.opened(), path)) is None:
            return None
        return pack(entry, [name for name, value in entry.items() if isinstance(value, LongList)])


class LongList:
    """Parses one piece at a time. Keep only what you need of each item."""

    def __init__(self, packed: Packed, pieces: list[PackedPiece]) -> None:
        self._packed, self._pieces = packed, pieces

    def __len__(self) -> int:
        return sum(len(piece.ids) for piece in self._pieces)

    def __iter__(self) -> Iterator[Json]:
        for piece in self._pieces:
            yield from items_in(self._packed.piece(piece))


def deflate(text: bytes) -> bytes:
    deflater = isal_zlib.compressobj(_LEVEL, wbits=_RAW_DEFLATE)
    return deflater.compress(text) + deflater.flush(isal_zlib.Z_SYNC_FLUSH)


def inflate(pieces: bytes) -> bytes:
    return isal_zlib.decompressobj(_RAW_DEFLATE).decompress(pieces)


def read_outline(outline: bytes) -> list[PackedPiece]:
    entries = orjson.loads(inflate(outline))
    return [
        PackedPiece(start, size, path and tuple(path), ids) for start, size, path, ids in entries
    ]


def items_in(piece: bytes) -> list[Json]:
    items: list[Json] = orjson.loads(b"[%b]" % inflate(piece).removeprefix(b","))
    return items


def pack(result: Mapping[str, Any], long_lists: Iterable[str]) -> Packed:
    """A long list may be any iterable. An object that holds one inside a list needs an `id`."""
    packer = _Packer()
    packer.add_object(result, frozenset(long_lists), ())
    return packer.packed()


def repack(text: bytes, long_lists: LongLists) -> Packed:
    """From plain JSON, parsing one item at a time."""
    fields: Json = msgspec.json.decode(text, type=dict[str, msgspec.Raw])
    for name, raw in fields.items():
        if name in long_lists:
            items = msgspec.json.decode(raw, type=list[msgspec.Raw])
            fields[name] = (orjson.loads(memoryview(item)) for item in items)
        else:
            fields[name] = orjson.Fragment(bytes(raw))
    return pack(fields, long_lists)


def pack_compact(
    result: Mapping[str, Any], compact: Callable[[Json], Mapping[str, Any]], long_lists: LongLists
) -> Packed:
    """`compact` is given the frame alone, so that `result` need never be parsed whole."""
    lists: dict[ResultPath, Iterable[Json]] = {}

    def take(path: ResultPath, items: Iterable[Json]) -> Iterable[Json]:
        lists[path] = map(long_lists[dotted(path)], items)
        return []

    frame = compact(_replacing(result, long_lists, (), take))
    return pack(_replacing(frame, long_lists, (), lambda path, _: lists[path]), long_lists)


def _replacing(
    holder: Mapping[str, Any],
    long_lists: LongLists,
    path: ResultPath,
    replace: Callable[[ResultPath, Iterable[Json]], Iterable[Json]],
) -> Json:
    copy = dict(holder)
    for name, value in holder.items():
        here = (*path, name)
        if dotted(here) in long_lists:
            copy[name] = replace(here, value)
        elif _leads_to_any(here, long_lists):
            copy[name] = [_replacing(v, long_lists, (*here, v["id"]), replace) for v in value]
    return copy


def _entry_at(frame: Json, path: ResultPath) -> Json | None:
    entry = frame
    for name, entry_id in zip(path[::2], path[1::2], strict=True):
        if not (found := [each for each in entry.get(name, ()) if each["id"] == entry_id]):
            return None
        entry = found[0]
    return entry


def dotted(path: ResultPath) -> str:
    return ".".join(path[::2])


def _leads_to_any(path: ResultPath, long_lists: Iterable[str]) -> bool:
    prefix = f"{dotted(path)}."
    return any(name.startswith(prefix) for name in long_lists)


def _dump(value: Any) -> bytes:
    return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY)


class _Packer:
    def __init__(self) -> None:
        self._pending = bytearray()
        self._pieces = bytearray()
        self._outline: list[tuple[Any, ...]] = []
        self._size = self._checksum = 0

    def add_object(
        self, node: Mapping[str, Any], long_lists: frozenset[str], path: ResultPath
    ) -> None:
        self._pending += b"{"
        for position, (name, value) in enumerate(node.items()):
            self._pending += b"%b%b:" % (b"," * (position > 0), _dump(name))
            here = (*path, name)
            if dotted(here) in long_lists:
                self._add_items(value, here)
            elif _leads_to_any(here, long_lists):
                self._add_holders(value, long_lists, here)
            else:
                self._pending += _dump(value)
        self._pending += b"}"

    def packed(self) -> Packed:
        self._cut(None, [])
        outline = deflate(orjson.dumps(self._outline))
        return Packed(self._size, self._checksum, outline, bytes(self._pieces))

    def _add_holders(
        self, holders: list[Json], long_lists: frozenset[str], path: ResultPath
    ) -> None:
        self._pending += b"["
        for position, holder in enumerate(holders):
            self._pending += b"," * (position > 0)
            self.add_object(holder, long_lists, (*path, holder["id"]))
        self._pending += b"]"

    def _add_items(self, items: Iterable[Json], path: ResultPath) -> None:
        self._pending += b"["
        self._cut(None, [])
        ids: list[str | None] = []
        for position, item in enumerate(items):
            self._pending += b"," * (position > 0)
            self._pending += _dump(item)
            ids.append(item.get("id"))
            if len(self._pending) >= PIECE_BYTES:
                self._cut(path, ids)
                ids = []
        self._cut(path, ids)
        self._pending += b"]"

    def _cut(self, path: ResultPath | None, ids: list[str | None]) -> None:
        if text := bytes(self._pending):
            piece = deflate(text)
            self._outline.append((len(self._pieces), len(piece), path, ids))
            self._pieces += piece
            self._size += len(text)
            self._checksum = isal_zlib.crc32(text, self._checksum)
            self._pending.clear()
