"""The built wheel, used from the folder of a program that has a `service` of its own."""

import subprocess
import sys

import pytest

from tests.harness.processes import ROOT, environment

PROGRAM = """
import sys
import millmix
from millmix import Client, InvalidError

assert "service" not in sys.modules
import service

assert service.OWNER == "the program"
print(millmix.__file__, *sys.modules, sep="\\n")
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that holds the wheel's contents and, in `bin`, its command."""
    built, target = tmp_path_factory.mktemp("built"), tmp_path_factory.mktemp("installed")
    build = ["hatchling", "build", "--target", "wheel", "--directory", built]
    subprocess.run([sys.executable, "-m", *build], cwd=ROOT, check=True)
    install = ["pip", "install", "--no-deps", "--no-index", "--no-compile", "--target", target]
    subprocess.run([sys.executable, "-m", *install, *built.glob("*.whl")], check=True)
    return target


@pytest.fixture
def run(installed, tmp_path):
    def run(*command):
        variables = environment() | {"PYTHONPATH": str(installed)}
        done = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def files_under(folder):
    found = (path for path in folder.rglob("[!.]*") if path.is_file())
    return {path.relative_to(folder) for path in found if "__pycache__" not in path.parts}


def test_it_holds_every_file_of_the_product(installed):
    places = {name: name for name in ("millmix", "service", "solver")}
    for source, place in (places | {"migrations": "service/_migrations"}).items():
        assert files_under(ROOT / source) - files_under(installed / place) == set()


@pytest.mark.parametrize("own", ["service.py", "service/__init__.py"])
def test_the_client_imports_beside_it_and_loads_nothing_heavy(run, installed, tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("OWNER = 'the program'")
    (tmp_path / "program.py").write_text(PROGRAM)
    origin, *loaded = run(sys.executable, "program.py").splitlines()
    assert origin.startswith(str(installed))
    assert "httpx" in loaded
    assert not {"solver", "numpy", "numba", "fastapi", "sqlalchemy", "pydantic"} & set(loaded)


@pytest.mark.usefixtures("server")  # It has compiled the kernels.
def test_the_command_and_its_child_processes_pass_it_over(run, installed, tmp_path):
    for own in "service.py", "solver.py":
        (tmp_path / own).write_text("raise SystemExit('the program was imported')")
    command = installed / "bin" / "millmix"
    run(command, "example")
    run(command, "solve", "ingredients.csv", "rations.csv", "--report", "plan.html")
    assert "Maize" in (tmp_path / "plan.html").read_text("utf-8")
