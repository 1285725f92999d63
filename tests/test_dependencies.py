"""What the product imports, what pyproject.toml declares and what constraints.txt pins agree."""

import ast
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.harness.processes import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PACKAGES = {"migrations", "millmix", "service", "solver"}


def by_name(lines):
    return {canonicalize_name(each.name): each for each in map(Requirement, lines)}


def imported_by(source):
    for node in ast.walk(ast.parse(source.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module


def test_every_import_is_declared_with_a_floor():
    declared, providers = by_name(PROJECT["dependencies"]), packages_distributions()
    sources = [source for package in PACKAGES for source in (ROOT / package).rglob("*.py")]
    imported = {name.partition(".")[0] for source in sources for name in imported_by(source)}
    for module in imported - PACKAGES - sys.stdlib_module_names:
        assert declared.keys() & map(canonicalize_name, providers[module]), module
    for name, requirement in declared.items():
        assert ">=" in str(requirement.specifier), name


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert not [pin for pin in pins if pin.url or not str(pin.specifier).startswith("==")]
    declared = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    for name, requirement in by_name(declared).items():
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == name]
        assert versions, f"{name}: run scripts/pin"
        assert all(version in requirement.specifier for version in versions), name


def test_setup_installs_again_only_for_other_pins_or_extras(tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    python = tmp_path / ".venv" / "bin" / "python"
    python.parent.mkdir(parents=True)
    python.write_text('#!/bin/sh\necho "$@"')
    python.chmod(0o755)

    def installs(pins, *extras):
        (tmp_path / "constraints.txt").write_text(pins)
        printed = subprocess.check_output([tmp_path / "scripts" / "setup", *extras], text=True)
        return "--constraint constraints.txt" in printed

    assert [installs("a==1"), installs("a==1")] == [True, False]
    assert [installs("a==1", "dev"), installs("a==1", "dev")] == [True, False]
    assert not installs("a==1")
    assert [installs("a==2", "dev"), installs("a==1")] == [True, True]
