"""Requests with safe retries. What could be done twice is never sent twice."""

import itertools
import random
import time
import uuid
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import httpx

from millmix.errors import ApiError, UnreachableError, refusal
from millmix.types import File, Json

FIRST_PAUSE = 0.25
LONGEST_PAUSE = 30.0
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_OUTAGES = (502, 503, 504)


@dataclass(frozen=True)
class Connection:
    http: httpx.Client
    retries: int
    timeout: float

    def request(
        self,
        method: str,
        path: str,
        params: Mapping[str, Any] | None = None,
        *,
        repeatable: bool | None = None,
        **options: Any,
    ) -> httpx.Response:
        """`repeatable` says that sending it twice does no harm, as by default for a GET."""
        repeatable = method == "GET" if repeatable is None else repeatable
        query = {name: value for name, value in (params or {}).items() if value is not None}
        timeout = httpx.Timeout(self.timeout, read=self.timeout + query.get("wait", 0))
        for attempt in itertools.count():
            last = attempt >= self.retries
            try:
                reply = self.http.request(method, path, params=query, timeout=timeout, **options)
            except httpx.RequestError as error:
                if last or not (repeatable or isinstance(error, _NEVER_SENT)):
                    where = self.http.base_url.copy_with(userinfo=b"")
                    raise UnreachableError(
                        f"No reply from {where}: {error or 'timed out'}"
                    ) from error
                time.sleep(_pause(attempt))
                continue
            if reply.is_success:
                break
            if last or not (
                reply.status_code == 429 or (repeatable and reply.status_code in _OUTAGES)
            ):
                raise refusal(_problem(reply))
            time.sleep(_pause(attempt, reply.headers.get("Retry-After", "")))
        return reply

    def json(
        self, method: str, path: str, params: Mapping[str, Any] | None = None, **options: Any
    ) -> Json:
        reply = self.request(method, path, params, **options)
        if (document := _document(reply)) is None:
            raise ApiError(
                {
                    "status": reply.status_code,
                    "detail": "The reply is not JSON. Is this the service's URL?",
                }
            )
        return document

    def upload(
        self,
        path: str,
        file: Mapping[str, Any] | File,
        query: Mapping[str, Any],
        repeatable: bool,
        headers: Mapping[str, str] | None = None,
    ) -> Json:
        payload: dict[str, Any]
        if isinstance(file, Mapping):
            payload = {"json": dict(file)}
        elif isinstance(file, bytes):
            payload = {"content": file}
        else:
            name = Path(file).name.encode(errors="replace").decode()
            payload = {"files": {"file": (name, Path(file).read_bytes())}}
        return self.json("POST", path, query, repeatable=repeatable, headers=headers, **payload)

    def pages(self, path: str, filters: Mapping[str, Any]) -> Iterator[Json]:
        cursor = None
        while True:
            page = self.json("GET", path, {**filters, "cursor": cursor})
            yield from page["items"]
            if not (cursor := page["next_cursor"]):
                return


def segment(id: str) -> str:
    if not id.strip("."):
        raise ValueError(f"{id!r} is not an id.")
    return quote(id, safe="")


def if_match(version: int | None) -> dict[str, str]:
    return {} if version is None else {"If-Match": f'"{version}"'}


def once(key: str | None = None) -> dict[str, str]:
    """The header under which a request is carried out once, however often it is sent."""
    return {"Idempotency-Key": key or str(uuid.uuid4())}


def _pause(attempt: int, retry_after: str = "") -> float:
    if retry_after.isdecimal():
        return min(float(retry_after), LONGEST_PAUSE)
    # Spread out, so that clients cut off together do not return together.
    return min(FIRST_PAUSE * 2.0**attempt, LONGEST_PAUSE) * random.uniform(0.5, 1)


def _document(reply: httpx.Response) -> Json | None:
    try:
        document = reply.json()
    except ValueError:
        return None
    return document if isinstance(document, dict) else None


def _problem(reply: httpx.Response) -> Json:
    """A proxy's error page gets the same shape as the service's own."""
    detail = reply.reason_phrase
    if reply.is_redirect:
        detail += f" to {reply.headers['location']}; use that address."
    return {"detail": detail, **(_document(reply) or {}), "status": reply.status_code}
