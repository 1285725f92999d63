"""For PostgreSQL: Procrastinate carries job ids, and LISTEN carries the news of endings."""

from __future__ import annotations

import asyncio
import contextlib
from typing import Any

import procrastinate
import psycopg
import structlog
from procrastinate.exceptions import AppNotOpen, ConnectorException
from procrastinate.jobs import Status
from psycopg.conninfo import make_conninfo
from sqlalchemy import Connection

from service.database.engine import Database, network_options
from service.errors import UnavailableError
from service.jobs.endings import Endings
from service.jobs.store import ENDINGS_CHANNEL
from service.settings import Settings
from service.workers.chores import repeat
from service.workers.queue import RunJob

TASK = "millmix.run_job"

log = structlog.get_logger()


class PostgresQueue:
    def __init__(self, settings: Settings, database: Database, endings: Endings) -> None:
        _, parameters = database.engine.dialect.create_connect_args(database.url)
        given: dict[str, Any] = {k: v for k, v in parameters.items() if k != "context"}
        self._conninfo = make_conninfo("", **network_options(settings.database_timeout) | given)
        self._stalled_seconds = settings.stalled_seconds
        self._endings = endings
        # Never opened: it writes through the connection of the job's own transaction.
        self._sender = procrastinate.App(connector=procrastinate.SyncPsycopgConnector())

    def enqueue(self, connection: Connection, job_id: str) -> None:
        driver = connection.connection.driver_connection
        try:
            self._sender.configure_task(TASK, connection=driver).defer(job_id=job_id)
        except ConnectorException as error:
            log.warning("database unavailable", cause=str(error.__cause__))
            raise UnavailableError("The queue is not available. Try again shortly.") from error

    def committed(self, job_id: str) -> None:
        """PostgreSQL notifies the workers."""

    def may_bypass(self) -> bool:
        return False

    async def serve(self, run_job: RunJob, concurrency: int) -> None:
        async def work() -> None:
            await self._work(run_job, concurrency)

        chores = [self._listen, work] if concurrency else [self._listen]
        await asyncio.gather(*(repeat(chore, 0.2) for chore in chores))

    async def _work(self, run_job: RunJob, concurrency: int) -> None:
        """One life of a Procrastinate worker, which stops when it loses the database."""
        connector = procrastinate.PsycopgConnector(
            conninfo=self._conninfo, min_size=1, max_size=3, timeout=2, reconnect_timeout=2
        )
        app = procrastinate.App(connector=connector)
        silence = 3 * self._stalled_seconds

        @app.task(name=TASK)
        async def run(job_id: str) -> None:
            await run_job(job_id)

        async def discard_stalled() -> None:
            """Their jobs are recovered from the `jobs` table, by `Supervisor`."""
            manager = app.job_manager
            with contextlib.suppress(ConnectorException, AppNotOpen):
                for delivery in await manager.get_stalled_jobs(seconds_since_heartbeat=silence):
                    await manager.finish_job(delivery, Status.FAILED, delete_job=True)

        cleaning = asyncio.create_task(repeat(discard_stalled, 60))
        try:
            await app.open_async()
            await app.run_worker_async(
                concurrency=concurrency,
                install_signal_handlers=False,
                delete_jobs="always",
                fetch_job_polling_interval=1,
                update_heartbeat_interval=self._stalled_seconds / 5,
                stalled_worker_timeout=silence,
                shutdown_graceful_timeout=0,
            )
        except (ConnectorException, psycopg.OperationalError) as error:
            raise UnavailableError(str(error)) from error
        finally:
            cleaning.cancel()
            await app.close_async()

    async def _listen(self) -> None:
        try:
            connecting = psycopg.AsyncConnection.connect(self._conninfo, autocommit=True)
            async with await connecting as connection:
                await connection.execute(f"LISTEN {ENDINGS_CHANNEL}")
                async for notice in connection.notifies():
                    self._endings.tell(notice.payload)
        except psycopg.OperationalError as error:
            raise UnavailableError(str(error)) from error
