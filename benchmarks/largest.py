"""The largest job that the default limits allow, through an API that is capped in memory.

python -m benchmarks.largest [--cap-mb 1500] [--database-url URL]
"""

from __future__ import annotations

import resource
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import click
import orjson
import psutil

from benchmarks.mills import Shape, generate
from benchmarks.trip import serving
from tests.harness.processes import Process

READERS = 8
_SHAPE = Shape(rations=5000, ingredients=180, nutrients=20, stocks=2)
_LIMITED_INGREDIENTS = 60
"""In each ration. More would pass the limit on a body's objects."""


class Api:
    """Prints a row for each step: its time, and how the API's process fared meanwhile."""

    def __init__(self, server: Process) -> None:
        self.client, self._prober = server.client(), server.client()
        self.client.timeout = None
        self._process = psutil.Process(server.popen.pid)
        click.echo("| Step | Seconds | Peak, MB | Added, MB | Slowest /healthz, s | Outcome |")
        click.echo("|---|--:|--:|--:|--:|---|")

    def step(self, name: str, work: Callable[[], object]) -> None:
        done, before = threading.Event(), self._process.memory_info().rss
        with ThreadPoolExecutor() as threads:
            memory = threads.submit(_highest, done, lambda: self._process.memory_info().rss)
            delay = threads.submit(_highest, done, self._probe)
            began = time.perf_counter()
            try:
                outcome = work()
            finally:
                done.set()
            seconds = time.perf_counter() - began
        peak = memory.result()
        figures = f"{seconds:.2f} | {peak / 1e6:.0f} | {(peak - before) / 1e6:.0f}"
        click.echo(f"| {name} | {figures} | {delay.result():.2f} | {outcome} |")

    def download(self, path: str, encoding: str = "gzip") -> str:
        with self.client.stream("GET", path, headers={"Accept-Encoding": encoding}) as reply:
            return f"{reply.status_code}, {sum(map(len, reply.iter_raw())) / 1e6:.3g} MB"

    def download_at_once(self, path: str) -> str:
        with ThreadPoolExecutor(READERS) as threads:
            return "; ".join(
                set(threads.map(self.download, [path] * READERS, ["identity"] * READERS))
            )

    def run(self, path: str, body: bytes) -> str:
        """The job's state. Its result is not fetched."""
        self.client.post(path, content=body).raise_for_status()
        while not (job := self.newest())["finished_at"]:
            time.sleep(0.2)
        return str(job["status"] or job["error"])

    def newest(self) -> Any:
        return self.client.get("/v1/jobs", params={"limit": 1}).json()["items"][0]

    def _probe(self) -> float:
        return self._prober.get("/healthz").raise_for_status().elapsed.total_seconds()


def _highest(done: threading.Event, read: Callable[[], float]) -> float:
    highest = read()
    while not done.wait(0.02):
        highest = max(highest, read())
    return max(highest, read())


def largest_job() -> bytes:
    job = generate(_SHAPE)
    job["time_limit"] = 1800
    for ration in job["rations"]:
        ration["ingredients"] = dict([*ration["ingredients"].items()][:_LIMITED_INGREDIENTS])
    return orjson.dumps(job, option=orjson.OPT_SERIALIZE_NUMPY)


def measure_reads(api: Api, job_id: str) -> None:
    path = f"/v1/jobs/{job_id}"
    compact = f"{path}?view=compact"
    api.step(f"{READERS} compact views at once", lambda: api.download_at_once(compact))
    api.step("compact view", lambda: api.download(compact, "identity"))
    api.step("full view", lambda: api.download(path, "identity"))
    api.step("compact view, gzipped", lambda: api.download(compact))
    api.step("full view, gzipped", lambda: api.download(path))
    api.step(f"{READERS} full views at once", lambda: api.download_at_once(path))
    api.step("one ration", lambda: api.download(f"{path}/rations/feed-4321"))
    api.step("comparison", lambda: api.run(f"{path}/comparisons", orjson.dumps({"with": job_id})))
    api.step("CSV report", lambda: api.download(f"{path}/report.csv"))


@click.command()
@click.option("--cap-mb", default=1500, show_default=True, help="Of address space. Linux only.")
@click.option("--database-url", help="In place of a new SQLite file.")
def main(cap_mb: int, database_url: str | None) -> None:
    with serving(database_url=database_url or "") as server:
        (worker,) = server.ready().children()
        resource.prlimit(server.popen.pid, resource.RLIMIT_AS, (cap_mb * 10**6,) * 2)
        api, job = Api(server), largest_job()
        api.step("submit and solve", lambda: api.run("/v1/jobs", job))
        measure_reads(api, api.newest()["id"])
        with Path(f"/proc/{worker.pid}/status").open() as status:
            peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
        click.echo(f"\nThe worker's peak: {peak * 1024 / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
