"""The Netlib problems, where the shared data is at hand."""

import csv
from pathlib import Path

import pytest

from solver.transforms.mps import read_mps, screen_mps

FOLDER = Path(__file__).parents[4] / "shared" / "data" / "netlib"
needs_netlib = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared/data/netlib is absent")


def load(name):
    return read_mps(screen_mps((FOLDER / f"{name}.mps").read_text()))


def optimum(name):
    rows = csv.DictReader((FOLDER / "optima.csv").read_text().splitlines())
    return next(float(row["objective"]) for row in rows if row["name"] == name)
