"""How an optimum changes as costs, bounds or coefficients move with one parameter."""

from solver.parametric.coefficients import CoefficientRange, CoefficientRanging, ColumnChange
from solver.parametric.lines import BoundLine, CostLine, Line, Move
from solver.parametric.walk import Piece, Walker

__all__ = [
    "BoundLine",
    "CoefficientRange",
    "CoefficientRanging",
    "ColumnChange",
    "CostLine",
    "Line",
    "Move",
    "Piece",
    "Walker",
]
