"""Start `millmix` commands as a user would, and always stop them."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import httpx
import psutil

ROOT = Path(__file__).parents[2]
FIRST_COMPILE_SECONDS = 280


def eventually(probe: Callable[[], Any], seconds: float = 30) -> Any:
    """The first true value of `probe()`."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, f"still false after {seconds} s: {probe}"
        time.sleep(0.02)
    return value


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def environment(**settings: object) -> dict[str, str]:
    inherited = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("MILLMIX_") or name == "MILLMIX_CACHE_DIR"
    }
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # It makes every start a fifth dearer.
    return inherited | {f"MILLMIX_{name.upper()}": str(value) for name, value in settings.items()}


def millmix(*arguments: object, **settings: object) -> subprocess.CompletedProcess[str]:
    """Run a command to its end."""
    command = [sys.executable, "-m", "service", *map(str, arguments)]
    return subprocess.run(
        command, cwd=ROOT, env=environment(**settings), capture_output=True, text=True, timeout=120
    )


class Process:
    """A running `millmix serve` or `millmix worker`. Keywords are fields of `Settings`."""

    def __init__(self, folder: Path, command: str = "serve", **settings: Any) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.settings: dict[str, Any] = {
            "port": 0,
            "workers": 1,
            "data_dir": folder / "data",
        } | settings
        self.log = folder / f"{command}-{time.monotonic_ns()}.log"
        self._clients: list[httpx.Client] = []
        with self.log.open("wb") as output:
            self.popen = subprocess.Popen(
                [sys.executable, "-m", "service", command],
                cwd=ROOT,
                env=environment(**self.settings),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def events(self, name: str) -> list[dict[str, Any]]:
        """The log lines so far with this `event`."""
        lines = self.log.read_text().split("\n")[:-1]
        entries = (json.loads(line) for line in lines if line.startswith('{"'))
        return [entry for entry in entries if entry["event"] == name]

    def await_events(self, name: str, count: int = 1) -> Any:
        def logged() -> object:
            assert self.popen.poll() is None, self.log.read_text()
            events = self.events(name)
            if name == "worker warm":
                assert not self.events("worker cannot start"), self.log.read_text()
            return len(events) >= count and events

        return eventually(logged, FIRST_COMPILE_SECONDS)

    @property
    def url(self) -> str:
        return str(self.await_events("serving")[0]["url"])

    def ready(self) -> Self:
        if workers := self.settings["workers"]:
            self.await_events("worker warm", workers)
        return self

    def client(self, key: str | None = None) -> httpx.Client:
        """An httpx client of this server, closed with it."""
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        client = httpx.Client(base_url=self.url, headers=headers, timeout=90, trust_env=False)
        self._clients.append(client)
        return client

    def create_key(self, workspace: str, *options: str) -> str:
        database = {k: v for k, v in self.settings.items() if k in ("data_dir", "database_url")}
        done = millmix("keys", "create", "--workspace", workspace, *options, **database)
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()[-1]

    def children(self) -> list[psutil.Process]:
        return psutil.Process(self.popen.pid).children()

    def terminate(self) -> int:
        """SIGTERM, and the exit code."""
        self.popen.send_signal(signal.SIGTERM)
        return self.popen.wait(60)

    def kill(self) -> None:
        self.popen.kill()
        self.popen.wait()
        for client in self._clients:
            client.close()
