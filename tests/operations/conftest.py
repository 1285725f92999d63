from functools import partial

import pytest

from tests.harness.deployments import NAPS


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/millmix.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def launch(start, database_url):
    """`start` on either database, with naps and with timeouts short enough to wait out."""
    return partial(
        start, database_url=database_url, extensions=NAPS, stalled_seconds=1.5, database_timeout=0.5
    )
