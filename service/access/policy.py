"""Decides from a request's headers who is calling and whether they may."""

from __future__ import annotations

import time
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from service.access.keys import KEYLESS, Caller, find_caller
from service.database.engine import Database
from service.errors import ForbiddenError, TooManyError, UnauthorizedError
from service.settings import Settings, is_loopback


class AccessPolicy:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._database = database
        self._keys_required = settings.keys_required
        self._allowed_hosts = frozenset(host.lower() for host in settings.allowed_hosts)
        self._allowed_origins = settings.allowed_origins
        self._rate = settings.max_requests_per_second
        self._allowances: dict[str, tuple[float, float]] = {}

    def check_site(self, headers: Mapping[str, str]) -> None:
        """With no key to stop it, any web page the user opens could reach a local port."""
        if "access-control-request-method" in headers:  # A listed origin has had its answer.
            raise ForbiddenError("Pages of other origins must be in MILLMIX_ALLOWED_ORIGINS.")
        if self._keys_required:
            return
        host = headers.get("host", "").lower()
        if not _is_ours(host, self._allowed_hosts):
            raise ForbiddenError(
                "Without keys this service answers only to localhost and MILLMIX_ALLOWED_HOSTS."
            )
        origin = headers.get("origin", f"http://{host}").lower()
        if origin not in (f"http://{host}", f"https://{host}", *self._allowed_origins):
            raise ForbiddenError(
                "Without keys this service refuses pages from other origins than its own and "
                "MILLMIX_ALLOWED_ORIGINS."
            )

    async def admit(self, method: str, headers: Mapping[str, str]) -> Caller:
        caller = await self._identify(headers.get("authorization"))
        self._count_request(caller.workspace)
        if caller.read_only and method != "GET":
            raise ForbiddenError("This key is read-only.")
        return caller

    async def _identify(self, authorization: str | None) -> Caller:
        scheme, _, secret = (authorization or "").partition(" ")
        if scheme.lower() != "bearer":
            if self._keys_required:
                raise UnauthorizedError("Send a key in the header 'Authorization: Bearer KEY'.")
            return KEYLESS
        caller = await self._database.peek(find_caller, secret.strip())
        if caller is None:
            raise UnauthorizedError("This key is unknown or revoked.")
        return caller

    def _count_request(self, workspace: str) -> None:
        """A token bucket that holds one second's requests."""
        moment, burst = time.monotonic(), max(self._rate, 1)
        tokens, since = self._allowances.get(workspace, (burst, moment))
        tokens = min(burst, tokens + (moment - since) * self._rate)
        if tokens < 1:
            raise TooManyError(f"A workspace may make {self._rate:g} requests a second.")
        self._allowances[workspace] = (tokens - 1, moment)


@lru_cache(maxsize=64)
def _is_ours(host: str, allowed: frozenset[str]) -> bool:
    try:
        name = urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return False
    return "@" not in host and (name in allowed or is_loopback(name))
