"""The service over real HTTP: start-up, the whole trip against HiGHS's bare solve, small jobs."""

from __future__ import annotations

import gzip
import http.client
import os
import socket
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import click
import orjson
import psutil

from benchmarks.mills import problem_of
from benchmarks.peers import highs_seconds
from service.formulation import example_job
from tests.harness.processes import Process, eventually

SUBMIT = "/v1/jobs?wait=60"
CLIENTS = 16


class Wire:
    """One kept-alive connection, through the leanest client there is, so that it hides nothing."""

    def __init__(self, url: str) -> None:
        self._connection = http.client.HTTPConnection(url.removeprefix("http://"))
        self._connection.connect()
        self._connection.sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def call(self, path: str, body: bytes | None = None, packed: bool = False) -> bytes:
        headers = {"Accept-Encoding": "gzip"} if packed else {}
        self._connection.request("POST" if body else "GET", path, body, headers)
        reply = self._connection.getresponse()
        content = reply.read()
        if reply.status not in (200, 201):
            raise http.client.HTTPException(f"{reply.status}: {content[:300]!r}")
        return gzip.decompress(content) if reply.getheader("Content-Encoding") else content

    def close(self) -> None:
        self._connection.close()


class Trip(NamedTuple):
    """Median seconds from the POST to the last byte of a stored result."""

    full: float
    gzipped: float
    compact: float
    highs: float
    result_bytes: int


class Load(NamedTuple):
    jobs_per_second: float
    p99: float


@contextmanager
def serving(**settings: Any) -> Iterator[Process]:
    with tempfile.TemporaryDirectory() as folder, Process(Path(folder), **settings) as server:
        yield server


def measure_start_up(workers: int) -> float:
    """Seconds from the command to a 200 from /readyz."""
    began = time.perf_counter()
    with serving(workers=workers) as server:
        client = server.ready().client()
        eventually(lambda: client.get("/readyz").is_success)
        return time.perf_counter() - began


def measure_first_answer() -> float:
    """Seconds from the command to the example's result, with no kernel cached."""
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as empty, serving(cache_dir=empty) as server:
        try:
            _optimal(server.client().post(SUBMIT, json=example_job()).content)
            return time.perf_counter() - began
        finally:
            # The background compile would outlive the server, and slow all that is measured next.
            descendants = psutil.Process(server.popen.pid).children(recursive=True)
            server.kill()
            for process in descendants:
                with suppress(psutil.NoSuchProcess):
                    process.kill()


def measure_trip(server: Process, job: dict[str, Any], repeats: int = 9) -> Trip:
    body = orjson.dumps(job)
    with closing(Wire(server.url)) as wire:
        size = len(_optimal(wire.call(SUBMIT, body)))
        full, gzipped, compact = _medians(
            repeats,
            lambda: wire.call(SUBMIT, body),
            lambda: wire.call(SUBMIT, body, packed=True),
            lambda: wire.call(f"{SUBMIT}&view=compact", body),
        )
    highs = highs_seconds(problem_of(job))
    return Trip(full, gzipped, compact, highs, size)


def small_job(server: Process, job: dict[str, Any]) -> bytes:
    """The first ration of `job`, against its library once that is stored."""
    with closing(Wire(server.url)) as wire:
        stored = orjson.loads(wire.call("/v1/libraries", orjson.dumps(job["library"])))
        body = orjson.dumps({"library": {"id": stored["id"]}, "rations": job["rations"][:1]})
        _optimal(wire.call(SUBMIT, body))
    return body


def measure_small_job(server: Process, body: bytes, repeats: int = 1000) -> float:
    """Median seconds."""
    with closing(Wire(server.url)) as wire:
        return _medians(repeats, lambda: wire.call(SUBMIT, body))[0]


def measure_load(server: Process, body: bytes, seconds: float = 5) -> Load:
    url, began = server.url, time.perf_counter()

    def keep_posting(_: int) -> list[float]:
        times = []
        with closing(Wire(url)) as wire:
            while time.perf_counter() < began + seconds:
                times.append(_timed(lambda: wire.call(SUBMIT, body)))
        return times

    with ThreadPoolExecutor(CLIENTS) as threads:
        times = [one for each in threads.map(keep_posting, range(CLIENTS)) for one in each]
    rate = len(times) / (time.perf_counter() - began)
    return Load(rate, statistics.quantiles(times, n=100)[-1])


def _optimal(reply: bytes) -> bytes:
    if orjson.loads(reply)["status"] != "optimal":
        raise click.ClickException(f"The job has no optimum: {reply[:600]!r}")
    return reply


def _timed(call: Callable[[], object]) -> float:
    began = time.perf_counter()
    call()
    return time.perf_counter() - began


def _medians(rounds: int, *calls: Callable[[], object]) -> list[float]:
    """Each round times each call once, so that all meet the same noise."""
    samples: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for call, times in zip(calls, samples, strict=True):
            times.append(_timed(call))
    return [statistics.median(times) for times in samples]


def _print_trips(server: Process, jobs: dict[str, dict[str, Any]]) -> None:
    click.echo("\n| Job | Result, MB | Trip, ms | Gzipped | Compact | HiGHS, ms | HiGHS / trip |")
    click.echo("|---|" + "--:|" * 6)
    for name, job in jobs.items():
        trip = measure_trip(server, job)
        times = " | ".join(f"{1000 * seconds:.1f}" for seconds in trip[:4])
        size, ratio = trip.result_bytes / 1e6, trip.highs / trip.full
        click.echo(f"| {name} | {size:.2f} | {times} | {ratio:.1f} |")


def _print_small_jobs(server: Process, job: dict[str, Any]) -> None:
    body = small_job(server, job)
    click.echo(f"\nOne ration on a stored library: {1000 * measure_small_job(server, body):.2f} ms")
    load = measure_load(server, body)
    click.echo(
        f"{CLIENTS} clients: {load.jobs_per_second:.0f} jobs a second, p99 {1000 * load.p99:.0f} ms"
    )


def measure(jobs: dict[str, dict[str, Any]]) -> None:
    """The small job is the first ration of the first job."""
    workers = min(os.cpu_count() or 1, 4)
    with serving(workers=workers) as server:
        _print_trips(server.ready(), jobs)
        _print_small_jobs(server, next(iter(jobs.values())))
    starts = [measure_start_up(workers) for _ in range(3)]
    click.echo(f"Ready with {workers} workers, kernels cached: {statistics.median(starts):.1f} s")


def first_start() -> None:
    click.echo(f"\nThe first answer, with no kernel cached: {measure_first_answer():.1f} s")
