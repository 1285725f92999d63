import os

import pytest
from click.testing import CliRunner

from service.cli import main


@pytest.fixture
def run(base_url, tmp_path, monkeypatch):
    """Runs `millmix` against the shared server, in a folder with the example sheets."""
    monkeypatch.chdir(tmp_path)
    cleared = {name: None for name in os.environ if name.startswith("MILLMIX_")}

    def run(*arguments, **variables):
        environment = cleared | {"MILLMIX_URL": base_url} | variables
        return CliRunner().invoke(main, arguments, env=environment, catch_exceptions=False)

    assert run("example").exit_code == 0
    return run
