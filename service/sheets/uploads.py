"""What the routes that take or give a file share: the upload, its reading, and refusals."""

import asyncio
from collections.abc import Callable
from dataclasses import asdict
from pathlib import PureWindowsPath
from typing import Any, NamedTuple, TypeVar

import orjson
from fastapi import Request, Response
from starlette.datastructures import UploadFile

from service import errors
from service.sheets import schemas
from service.sheets.confined import confined
from service.sheets.files import check_outline
from service.sheets.notes import SheetError, SheetTooLargeError
from service.sheets.workbook import is_workbook
from service.web.dependencies import Api

T = TypeVar("T")

_BINARY = {"type": "string", "format": "binary"}
REFUSED: dict[int | str, dict[str, Any]] = {
    422: {"model": schemas.SheetRefusal, "description": "The file leaves questions open."}
}
LIGHT_BYTES = 32 * 1024
_READERS = 2
"""Files read at once. Each may hold a few hundred megabytes, and the rest of the API needs time."""


def file_body(example: str) -> dict[str, Any]:
    form = {"type": "object", "properties": {"file": _BINARY}, "required": ["file"]}
    content = {
        "multipart/form-data": {"schema": form},
        "text/csv": {"schema": {"type": "string"}, "example": example},
        "application/octet-stream": {"schema": _BINARY},
    }
    return {"requestBody": {"required": True, "content": content}}


def download(media_type: str, description: str = "The library.") -> dict[str, Any]:
    reply = {"description": description, "content": {media_type: {"schema": _BINARY}}}
    return {"response_class": Response, "responses": {200: reply}}


class Upload(NamedTuple):
    data: bytes
    name: str = ""


async def upload(api: Api, request: Request) -> Upload:
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return Upload(api.body)
    async with request.form(max_files=1, max_fields=20) as form:
        for field, value in form.multi_items():
            if not isinstance(value, UploadFile):
                detail = "the form takes only a file; options go in the query string"
                raise errors.InvalidError.in_parameter(field, detail)
        for file in form.values():
            assert isinstance(file, UploadFile)
            return Upload(await file.read(), PureWindowsPath(file.filename or "").stem)
    raise errors.InvalidError.in_parameter("file", "the form holds no file")


def turn(request: Request) -> asyncio.Semaphore:
    state = request.app.state
    if not hasattr(state, "sheet_turns"):
        state.sheet_turns = asyncio.Semaphore(_READERS)
    turns: asyncio.Semaphore = state.sheet_turns
    return turns


async def in_turn(request: Request, work: Callable[[], T]) -> T:
    async with turn(request):
        return await asyncio.to_thread(work)


def _is_light(data: bytes) -> bool:
    """A text file that takes less time to read than a process takes to start."""
    if len(data) > LIGHT_BYTES or is_workbook(data):
        return False
    lines = data.splitlines()
    return len(lines) * max(map(len, lines), default=0) < 4 * LIGHT_BYTES


def read(reading: Callable[..., T], data: bytes, *arguments: Any) -> T:
    run(True, check_outline, data)
    return run(_is_light(data), reading, data, *arguments)


def run(light: bool, work: Callable[..., T], *arguments: Any) -> T:
    try:
        return work(*arguments) if light else confined(work, *arguments)
    except SheetTooLargeError as error:
        raise errors.TooLargeError(str(error)) from None
    except SheetError as error:
        raise _SheetRefusalError(error) from None


class _SheetRefusalError(errors.InvalidError):
    def __init__(self, refusal: SheetError) -> None:
        self.preview = refusal.preview
        questions = map(asdict, refusal.questions)
        super().__init__(
            {"pointer": ""} | {key: value for key, value in question.items() if value is not None}
            for question in questions
        )

    def __str__(self) -> str:
        return self.errors[0]["detail"]

    def problem(self) -> dict[str, Any]:
        return super().problem() | {"preview": list(map(asdict, self.preview))}


async def json_reply(document: Callable[[], object]) -> Response:
    body = await asyncio.to_thread(lambda: orjson.dumps(document(), option=orjson.OPT_UTC_Z))
    return Response(body, media_type="application/json")
