"""On Windows the client and the commands that name a service work, and the rest say why not."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
from click.testing import CliRunner

from service.cli import main
from service.terminal import exits
from tests.harness.processes import ROOT, environment

# Modules that choose their own imports by platform come first: here they choose POSIX.
WITHOUT_POSIX = """
import asyncio, getpass, os, platformdirs, signal, socket, subprocess, sys
for name in "uvloop fcntl resource termios tty pty pwd grp syslog readline".split():
    sys.modules[name] = None
for name in "SIGKILL SIGUSR1 SIGUSR2 SIGHUP SIGPIPE SIGALRM SIGCHLD".split():
    delattr(signal, name)
del socket.AF_UNIX, os.fork, os.getuid, os.geteuid

from service.cli import main
from service.client import Client

url, folder = sys.argv[1:]
os.chdir(folder)
for command in (
    "--help",
    "example",
    f"import ingredients.csv --url {url}",
    f"solve ingredients.csv rations.csv --report plan.xlsx --url {url}",
    f"jobs --url {url}",
):
    try:
        main(command.split())
    except SystemExit as end:
        assert not end.code, command
assert not {"service.server", "service.workers", "numba"} & sys.modules.keys()
"""


def test_commands_with_a_url_need_nothing_of_posix(base_url, tmp_path):
    command = [sys.executable, "-c", WITHOUT_POSIX, base_url, tmp_path]
    variables = environment() | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(command, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "plan.xlsx").exists()


@pytest.mark.parametrize("command", ["serve --port 0", "worker", "solve job.json"])
def test_solving_here_is_refused_with_the_way_out(command, tmp_path, monkeypatch):
    monkeypatch.setattr(exits, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "job.json").write_text("{}")
    outcome = CliRunner().invoke(main, command, env={"MILLMIX_URL": None})
    assert outcome.exit_code == 1
    assert "WSL" in outcome.output
