"""The life of a `millmix serve` or `millmix worker` process, from start to drain."""

from __future__ import annotations

import asyncio
import contextlib
import ctypes
import gc
import platform
import signal
import socket
from collections.abc import AsyncIterator, Callable, Coroutine
from typing import TYPE_CHECKING, Any

import structlog
import uvicorn
import uvloop

from service.errors import SetupError
from service.logs import configure_logs
from service.settings import Settings
from service.workers.pool import Pool

if TYPE_CHECKING:
    from starlette.types import ASGIApp

    from service.core import Core

Demo = Callable[["Core", str], Coroutine[Any, Any, None]]

_M_ARENA_MAX = -8

log = structlog.get_logger()


def serve(settings: Settings, demo: Demo | None = None) -> None:
    """`demo` runs beside the server, given the service and its URL."""
    with _bind(settings.host, settings.port) as listener:
        _run(settings, lambda core, stop: _serve_http(core, stop, listener, demo))


def work(settings: Settings) -> None:
    port = settings.metrics_port
    with _bind(settings.host, port) if port else contextlib.nullcontext() as listener:
        _run(settings, lambda core, stop: _work(core, stop, listener))


def _run(
    settings: Settings, role: Callable[[Core, asyncio.Event], Coroutine[Any, Any, None]]
) -> None:
    async def main() -> None:
        async with running_core(settings) as core:
            await role(core, _stop_on_signal())

    _tune_memory()
    configure_logs(settings)
    uvloop.run(main())


def _tune_memory() -> None:
    gc.set_threshold(50_000)  # Modules and parsed JSON hold no garbage, and searching them is slow.
    if platform.libc_ver()[0] == "glibc":
        # Or each thread reserves a heap of its own, and together they take a gigabyte.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


@contextlib.asynccontextmanager
async def running_core(settings: Settings) -> AsyncIterator[Core]:
    async with contextlib.AsyncExitStack() as stack:
        pool = Pool(settings.workers, settings.extensions)
        stack.push_async_callback(pool.close)
        pool.start()
        await asyncio.sleep(0.01)  # The workers warm up while this process imports the rest.
        from service.core import Core
        from service.database.migrate import open_database

        database = open_database(settings)
        stack.callback(database.close)
        core = Core(settings, database, pool)
        await core.start()
        stack.push_async_callback(core.close)
        yield core


def _stop_on_signal() -> asyncio.Event:
    """Set by SIGTERM or Ctrl-C. A second signal ends the process at once, which loses no job."""
    stop, loop = asyncio.Event(), asyncio.get_running_loop()

    def handle(number: signal.Signals) -> None:
        stop.set()
        signal.signal(number, signal.SIG_DFL)

    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, handle, number)
    return stop


async def _work(core: Core, stop: asyncio.Event, listener: socket.socket | None) -> None:
    async with contextlib.AsyncExitStack() as stack:
        if listener:
            from service.web.health import create_worker_app

            server = _server(create_worker_app(core), core.settings)
            stack.push_async_callback(asyncio.wait, [asyncio.create_task(server.serve([listener]))])
            stack.callback(setattr, server, "should_exit", True)
        log.info("working", workers=core.settings.workers)
        # Nothing may be watching its /readyz, so it exits to say that it cannot work.
        pool = core.runner.pool
        failing = asyncio.create_task(pool.failed.wait())
        failing.add_done_callback(lambda _: stop.set())
        await stop.wait()
        await core.drain()
    if pool.failure:
        raise SetupError(pool.failure)


class _Server(uvicorn.Server):
    def capture_signals(self) -> Any:
        return contextlib.nullcontext()


def _server(app: ASGIApp, settings: Settings) -> _Server:
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        proxy_headers=bool(settings.trusted_proxies),
        forwarded_allow_ips=[*map(str, settings.trusted_proxies)],
        timeout_keep_alive=65,
        timeout_graceful_shutdown=round(settings.drain_seconds) + 5,
    )
    return _Server(config)


async def _serve_http(
    core: Core, stop: asyncio.Event, listener: socket.socket, demo: Demo | None
) -> None:
    from service.app import create_app

    settings = core.settings
    server, url = _server(create_app(core), settings), _local_url(listener)
    serving = asyncio.create_task(server.serve([listener]))
    serving.add_done_callback(lambda _: stop.set())
    gc.freeze()
    log.info(
        "serving",
        url=url,
        workbench=f"{url}/app/",
        docs=f"{url}/docs",
        keys_required=settings.keys_required,
    )
    if demo:
        showing = asyncio.create_task(demo(core, url))
        serving.add_done_callback(lambda _: showing.cancel())
    await stop.wait()
    server.should_exit = True
    await core.drain()
    await serving


def _bind(host: str, port: int) -> socket.socket:
    """Take the port first, so that a second server on it fails before touching any job."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family, backlog=2048)


def _local_url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
