"""The service inside this process, with no socket and a database that is thrown away."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx
from anyio.from_thread import BlockingPortal, start_blocking_portal

from millmix import Client
from service.errors import SetupError
from service.logs import configure_logs
from service.server import running_core
from service.settings import Settings
from service.terminal.exits import Exit, StopError


class _Transport(httpx.BaseTransport):
    def __init__(self, portal: BlockingPortal, application: httpx.ASGITransport) -> None:
        self._portal, self._application = portal, application

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        request.read()
        request.headers["Accept-Encoding"] = "identity"
        return self._portal.call(self._exchange, request)

    async def _exchange(self, request: httpx.Request) -> httpx.Response:
        reply = await self._application.handle_async_request(request)
        return httpx.Response(reply.status_code, headers=reply.headers, content=await reply.aread())


@contextmanager
def local_client() -> Iterator[Client]:
    """The same routes, checks and reports as a server's, so the answers cannot differ."""
    with (
        tempfile.TemporaryDirectory(prefix="millmix-") as folder,
        start_blocking_portal(backend_options={"use_uvloop": True}) as portal,
    ):
        # Variables meant for a server on this machine must not point this one at its database.
        settings = Settings(
            data_dir=Path(folder),
            database_url=None,
            host="127.0.0.1",
            require_keys=False,
            webhook_urls=(),
            workers=1,
            log_level="error",
        )
        configure_logs(settings)
        try:
            with portal.wrap_async_context_manager(running_core(settings)) as core:
                from service.app import create_app  # While the worker warms up.

                transport = _Transport(portal, httpx.ASGITransport(create_app(core)))
                with Client("http://localhost", retries=0, transport=transport) as client:
                    yield client
        except SetupError as error:
            raise StopError(Exit.FAILED, str(error)) from None
