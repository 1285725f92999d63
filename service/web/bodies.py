"""Strict JSON bodies, refused cheaply when parsing them would be dear."""

from __future__ import annotations

import codecs
import contextlib
import json
import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple, TypeVar

import orjson
from pydantic import BaseModel, ValidationError

from service.errors import InvalidError, TooLargeError
from service.formulation import InputError
from service.formulation.inputs.errors import MOST_FAULTS, Path, pointer, quoted
from service.settings import Settings

Model = TypeVar("Model", bound=BaseModel)

_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'"[]{}:,'))
_BRACES_AS_BRACKETS = bytes.maketrans(b"{}", b"[]")
_CHUNK = 2**20
_VALUES_AT_ONCE = 200_000
_VALUES_IN_A_PIECE = 20_000
_FAULTS_IN_A_PIECE = 500


def json_text(body: bytes) -> bytes:
    """The body as plain UTF-8. Windows tools write UTF-16, or put a byte order mark first."""
    encoding = json.detect_encoding(body)
    if not encoding.startswith("utf-8"):
        with contextlib.suppress(UnicodeDecodeError):
            return body.decode(encoding).encode()
    return body.removeprefix(codecs.BOM_UTF8)


def first_character(body: bytes) -> bytes:
    """After spaces, in any of the encodings that `json_text` reads."""
    return body[:4096].lstrip(b" \t\r\n\0\xff\xfe" + codecs.BOM_UTF8)[:1]


def encoding_fault(text: bytes) -> str | None:
    """Why what `json_text` gave is not UTF-8, if it is not."""
    if not (encoding := json.detect_encoding(text)).startswith("utf-8"):
        return f"the text starts as {encoding[:6].upper()} but is damaged or cut short"
    try:
        text.decode()
    except UnicodeDecodeError as error:
        at, line = error.start, text.count(b"\n", 0, error.start) + 1
        word = (
            text[max(0, at - 20) : at].rpartition(b'"')[2] + text[at : at + 20].partition(b'"')[0]
        )
        return (
            f"the encoding is not UTF-8: byte 0x{text[at]:02X} on line {line} belongs to a legacy "
            f"code page. In Windows-1252 it gives {quoted(word.decode('cp1252', 'replace'))}. "
            "Save the file as UTF-8"
        )
    return None


def read_json(body: bytes, settings: Settings) -> Any:
    text = json_text(body)
    marks = _punctuation(text)
    _check_shape(marks, settings)
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        if fault := encoding_fault(text):
            raise InputError([("", fault)]) from None
        where = f"line {error.lineno}, column {error.colno}"
        faults = _locate_faults(text) or [("", f"not valid JSON at {where}: {error.msg}")]
        raise InputError(faults) from None
    # Of two equal keys a parser keeps the last, which would silently drop a limit.
    if _measure(document).keys != marks.count(b":"):
        raise InputError(_locate_faults(text))
    return document


def validated(model: type[Model], document: Any, body: bytes | None = None) -> Model:
    """Given the `body` that it was read from, a short document need not be measured."""
    short = body is not None and len(body) <= 2 * _VALUES_AT_ONCE
    if not short and _measure(document).values > _VALUES_AT_ONCE:
        _refuse_flood(model, document)
    try:
        return model.model_validate(document)
    except ValidationError as error:
        raise InputError.from_validation(error) from None


def _refuse_flood(model: type[BaseModel], document: Any) -> None:
    """Try a large document in pieces: pydantic keeps every fault, and a million take a gigabyte."""
    for piece in _pieces(document):
        try:
            model.model_validate(piece)
        except ValidationError as error:
            if error.error_count() > _FAULTS_IN_A_PIECE:  # A few are due to the cutting.
                fault = error.errors(include_input=False)[error.error_count() // 2]
                name = next((part for part in fault["loc"][::-1] if isinstance(part, str)), "")
                detail = f"hundreds of faults, such as at {quoted(name)}: {fault['msg']}"
                raise InvalidError.at("", detail) from None


def _pieces(node: Any) -> Iterator[Any]:
    """Cut-down copies of an object or list, which between them hold all its values."""

    def rebuilt(members: list[tuple[Any, Any]]) -> Any:
        return dict(members) if isinstance(node, dict) else [value for _, value in members]

    batch, batch_size = [], 0
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        size = 1 + _measure(value).values if isinstance(value, dict | list) else 1
        if size > _VALUES_IN_A_PIECE:
            yield from (rebuilt([(key, piece)]) for piece in _pieces(value))
            continue
        batch.append((key, value))
        batch_size += size
        if batch_size > _VALUES_IN_A_PIECE:
            yield rebuilt(batch)
            batch, batch_size = [], 0
    yield rebuilt(batch)


class _Size(NamedTuple):
    keys: int
    values: int


def _measure(document: Any) -> _Size:
    keys, values, level = 0, 0, [document]
    while level:
        objects = [node.values() for node in level if type(node) is dict]
        lists = [node for node in level if type(node) is list]
        level = list(chain(*objects, *lists))
        keys += sum(map(len, objects))
        values += len(level)
    return _Size(keys, values)


def _punctuation(text: bytes) -> bytes:
    """The brackets, colons and commas outside strings, found without a loop over characters."""
    if b"\\" in text:
        text = text.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = text.translate(_BRACES_AS_BRACKETS, _NOT_PUNCTUATION).replace(b'""', b"")
    kept, in_string = [], 0
    for start in range(0, len(marks), _CHUNK):
        parts = marks[start : start + _CHUNK].split(b'"')
        kept.append(b"".join(parts[in_string::2]))
        in_string = (in_string + len(parts) - 1) % 2
    return b"".join(kept)


def _check_shape(marks: bytes, settings: Settings) -> None:
    brackets = marks.translate(None, b":,")
    if b"[" * (settings.max_nesting + 1) in brackets:
        raise _too_deep(settings)
    if brackets.count(b"[") > settings.max_json_containers:
        raise TooLargeError(f"A body may hold {settings.max_json_containers} objects and lists.")
    if marks.count(b",") >= settings.max_json_values:
        raise TooLargeError(f"A body may hold {settings.max_json_values} values.")
    for _ in range(settings.max_nesting + 1):
        if b"[]" not in brackets:
            return
        brackets = brackets.replace(b"[]", b"")  # Peels off the innermost level.
    raise _too_deep(settings)


def _too_deep(settings: Settings) -> InvalidError:
    return InvalidError.at("", f"nesting is deeper than the limit of {settings.max_nesting}")


class _Members(list[tuple[str, Any]]):
    """An object with its repeated keys still in it."""


def _locate_faults(text: bytes) -> list[tuple[str, str]]:
    """Parse leniently, to point at repeated keys, NaN and infinity."""
    try:
        document = json.loads(text.decode(), object_pairs_hook=_Members, parse_int=float)
    except (ValueError, RecursionError):
        return []
    faults = islice(_faults_in(document, ()), MOST_FAULTS)
    return [(pointer(path).encode(errors="replace").decode(), why) for path, why in faults]


def _faults_in(node: Any, path: Path) -> Iterator[tuple[Path, str]]:
    if isinstance(node, _Members):
        seen = set()
        for key, value in node:
            if key in seen:
                yield (*path, key), "duplicate key"
            seen.add(key)
            yield from _faults_in(value, (*path, key))
    elif isinstance(node, list):
        for position, value in enumerate(node):
            yield from _faults_in(value, (*path, position))
    elif isinstance(node, float) and not math.isfinite(node):
        yield path, "must be a finite number, not NaN or infinity"
