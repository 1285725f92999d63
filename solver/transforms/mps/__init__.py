"""MPS files, fixed and free."""

from solver.transforms.mps.lines import MpsError
from solver.transforms.mps.reading import read_mps
from solver.transforms.mps.screening import Screened, screen_mps
from solver.transforms.mps.writing import write_mps

__all__ = ["MpsError", "Screened", "read_mps", "screen_mps", "write_mps"]
