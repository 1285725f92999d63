"""Submit jobs while killing processes at random, then count the jobs lost, doubled or wrong.

python -m benchmarks.kills [--jobs 2000] [--database sqlite|postgresql]
"""

from __future__ import annotations

import random
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import click
import httpx
import psutil

from benchmarks.mills import parsed
from service.formulation import example_job, solve_job
from solver import Stop
from tests.harness.postgres import Postgres
from tests.harness.processes import Process, free_port

CLIENTS = 8
JOBS_BETWEEN_KILLS = 20, 130


class Fleet:
    """A server, and on PostgreSQL a worker beside it, each started again when it is killed."""

    def __init__(self, folder: Path, postgres: Postgres | None) -> None:
        self._folder, self._postgres = folder, postgres
        self._settings: dict[str, Any] = {"port": free_port(), "workers": 2, "stalled_seconds": 3}
        if postgres:
            self._settings |= {"database_url": postgres.new_database(), "workers": 1}
        self.everyone: list[Process] = []
        commands = ("serve", "worker") if postgres else ("serve",)
        self._live = {command: self._start(command) for command in commands}
        self.url = self._live["serve"].url

    def kill_one(self, rng: random.Random) -> str:
        command = rng.choice(list(self._live))
        victim = rng.choice(
            ["child", "child", command, *(["postgresql"] if self._postgres else [])]
        )
        if victim == "child":
            with suppress(psutil.NoSuchProcess, IndexError):
                rng.choice(self._live[command].children()).kill()
        elif victim == command:
            self._live[command].kill()
            self._live[command] = self._start(command)
        elif self._postgres:
            self._postgres.stop()
            self._postgres.start()
        return victim

    def close(self) -> None:
        for process in self.everyone:
            process.kill()

    def _start(self, command: str) -> Process:
        self.everyone.append(Process(self._folder, command, **self._settings))
        return self.everyone[-1].ready()


def numbered_job(number: int) -> dict[str, Any]:
    """Each has a cost of its own, so that a result stored under the wrong job would show."""
    return example_job() | {"reference": str(number), "prices": {"corn": 150 + number / 50}}


def right_cost(number: int) -> float:
    return float(solve_job(*parsed(numbered_job(number)), Stop()).result["total_cost"])


def submit(client: httpx.Client, number: int, pause: float) -> str:
    """As an ERP would: retry under one key until the job is acknowledged. Half do not wait."""
    headers = {"Idempotency-Key": str(number), "Prefer": f"wait={number % 2}"}
    while True:
        time.sleep(pause)
        with suppress(httpx.TransportError):
            reply = client.post("/v1/jobs", json=numbered_job(number), headers=headers)
            if reply.status_code != 503:
                return str(reply.raise_for_status().json()["id"])


def audit(client: httpx.Client, acknowledged: list[str], fleet: Fleet) -> Counter[str]:
    tally: Counter[str] = Counter(lost=0, wrong=0, doubled=0)
    for number, job_id in enumerate(acknowledged):
        job = client.get(f"/v1/jobs/{job_id}", params={"wait": 60}).json()
        if not job.get("finished_at"):
            tally["lost"] += 1
            continue
        tally[job["state"]] += 1
        tally["ran again"] += job["attempt"] > 1
        if job["result"]:
            tally["wrong"] += abs(job["result"]["total_cost"] / right_cost(number) - 1) > 1e-9
        twins = client.get("/v1/jobs", params={"reference": number}).json()["items"]
        tally["doubled"] += len(twins) > 1
    endings = Counter(e["job_id"] for each in fleet.everyone for e in each.events("job ended"))
    tally["doubled"] += sum(count > 1 for count in endings.values())
    return tally


@click.command()
@click.option("--jobs", default=2000, show_default=True)
@click.option("--database", type=click.Choice(["sqlite", "postgresql"]), default="postgresql")
@click.option("--pause", default=0.2, show_default=True, help="Seconds between a client's jobs.")
@click.option("--seed", default=0, show_default=True)
def main(jobs: int, database: str, pause: float, seed: int) -> None:
    rng, kills = random.Random(seed), Counter[str]()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        fleet = Fleet(folder, stack.enter_context(Postgres()) if database == "postgresql" else None)
        stack.callback(fleet.close)
        client = stack.enter_context(httpx.Client(base_url=fleet.url, timeout=90, trust_env=False))
        with ThreadPoolExecutor(CLIENTS) as threads:
            submissions = [threads.submit(submit, client, n, pause) for n in range(jobs)]
            # Counted in jobs, so that a slow machine does not spend all its time restarting.
            number = 0
            while (number := number + rng.randint(*JOBS_BETWEEN_KILLS)) < jobs:
                submissions[number].result()
                time.sleep(rng.uniform(0, pause))
                kills[fleet.kill_one(rng)] += 1
        tally = audit(client, [submission.result() for submission in submissions], fleet)
    click.echo(f"{jobs} jobs on {database}; killed or restarted: {dict(kills)}\n{dict(tally)}")
    if tally["lost"] or tally["wrong"] or tally["doubled"]:
        raise SystemExit(1)


if __name__ == "__main__":
    main()
