"""The service on either database, with keys, and with naps as a kind of job."""

import secrets
from pathlib import Path

from service.access.keys import create_key
from service.database.migrate import open_database
from service.settings import Settings
from tests.harness.processes import eventually

NAPS = "tests.harness.naps"
HASTY = {
    "extensions": f"{NAPS} tests.harness.cold",
    "stalled_seconds": 1.5,
    "database_timeout": 0.5,
}
"""Settings for a process that starts quickly, with timeouts short enough to wait out."""
WAIT = {"wait": 60}


def new_key(database_url, workspace=None, read_only=False, may_release=True):
    """A key for a new, empty workspace, made without the second that a command takes."""
    database = open_database(Settings(database_url=database_url))
    try:
        with database.transaction() as connection:
            workspace = workspace or secrets.token_hex(4)
            return create_key(connection, workspace, None, read_only, may_release)
    finally:
        database.close()


class Sleeper:
    """A job that runs until it is woken."""

    def __init__(self, client, parent: Path, params=None, **fields):
        self.folder = parent / f"nap-{secrets.token_hex(4)}"
        self.folder.mkdir()
        reply = client.post("/v1/naps", params=params, json={"folder": str(self.folder), **fields})
        assert reply.status_code == 202, reply.text
        self.id, self.path = reply.json()["id"], reply.headers["location"]

    def pids(self):
        """The worker process of each attempt so far."""
        log = self.folder / "pids"
        return [int(pid) for pid in log.read_text().split()] if log.exists() else []

    def running(self, attempt=1):
        """Wait until that attempt has begun, and give its worker's process id."""
        return eventually(lambda: self.pids()[attempt - 1 :], 60)[0]

    def wake(self):
        (self.folder / "wake").touch()


def problem(reply, status):
    assert reply.status_code == status, reply.text
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.json()["status"] == status
    return reply.json()


def faults(reply):
    """A 422's details by their place."""
    errors = problem(reply, 422)["errors"]
    return {error.get("parameter") or error["pointer"]: error["detail"] for error in errors}


def ending(client, path):
    job = client.get(path, params=WAIT).json()
    return job["state"], job["status"], job["attempt"]
