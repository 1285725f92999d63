import subprocess

import pytest
from click.testing import CliRunner

from service.cli import main
from service.formulation import example_job, example_library
from tests.harness.deployments import WAIT


def backup(target, database_url):
    return CliRunner().invoke(main, ["backup", str(target), "--database-url", database_url])


def test_a_live_backup_restores_with_its_queue(launch, database_url, request, tmp_path):
    client = launch(workers=0).client()
    dump = tmp_path / "nightly"
    first_night = backup(dump, database_url)
    library = client.post("/v1/libraries", json=example_library()).json()
    queued = client.post("/v1/jobs", json=example_job() | {"library": {"id": library["id"]}})
    if database_url.startswith("sqlite"):
        restored = f"sqlite:///{dump}"
        assert first_night.output == backup(dump, database_url).output == f"{dump}\n"
        assert dump.stat().st_mode & 0o777 == 0o600
    else:
        assert "use pg_dump" in first_night.output
        postgres = request.getfixturevalue("postgres")
        restored = postgres.new_database()
        subprocess.run([postgres.program("pg_dump"), "-Fc", "-f", dump, database_url], check=True)
        subprocess.run([postgres.program("pg_restore"), "-d", restored, dump], check=True)
    client = launch(database_url=restored).ready().client()
    assert client.get(f"/v1/libraries/{library['id']}").json() == library
    assert client.get(queued.headers["location"], params=WAIT).json()["status"] == "optimal"


@pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
def test_a_folder_gets_dated_files_and_a_failure_costs_nothing(database, database_url, tmp_path):
    folder = tmp_path / "backups"
    folder.mkdir()
    printed = backup(folder, database_url).output
    (copy,) = folder.iterdir()
    assert printed == f"{copy}\n" and copy.match("millmix-2*T*Z.db")
    whole = copy.read_bytes()
    (tmp_path / "broken.db").write_text("not a database" * 100)
    for target, url, message in [
        (copy, f"sqlite:///{tmp_path}/broken.db", "is as it was"),
        (copy, f"sqlite:///{tmp_path}/absent.db", "no database at"),
        (database.file, database_url, "in use"),
        (tmp_path / "absent" / "copy.db", database_url, "no folder"),
    ]:
        refused = backup(target, url)
        assert (refused.exit_code, message in refused.output) == (1, True)
    assert [file.read_bytes() for file in folder.iterdir()] == [whole]
    assert not (tmp_path / "absent.db").exists()
