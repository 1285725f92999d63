"""Serves the files in `static`. They hold no data, so they need no key."""

import hashlib
from functools import cache
from pathlib import Path

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from service.errors import NotFoundError
from service.reports.writers.page import STYLE_SOURCE

router = APIRouter(prefix="/app", include_in_schema=False)

_FOLDER = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# A report is fetched with the key and opened as a blob, which inherits this policy: hence its
# style, and `data:` for its icon. Trusted types with no policy leave no way from text to markup.
POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_SOURCE}; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"
)


@router.get("")
async def to_workbench() -> Response:
    """The page's addresses are relative, so its own must end in a slash."""
    return RedirectResponse("/app/")


@router.get("/{name:path}")
async def workbench_file(request: Request, name: str) -> Response:
    name = name or "index.html"
    if (content := _files().get(name)) is None:
        raise NotFoundError("The workbench has no such file.")
    etag = f'W/"{hashlib.sha256(content).hexdigest()[:20]}"'
    headers = {"Content-Security-Policy": POLICY, "Cache-Control": "no-cache", "ETag": etag}
    if request.headers.get("if-none-match") == etag:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[Path(name).suffix])


@cache
def _files() -> dict[str, bytes]:
    served = (path for path in _FOLDER.rglob("*") if path.suffix in _MEDIA_TYPES)
    return {path.relative_to(_FOLDER).as_posix(): path.read_bytes() for path in served}
