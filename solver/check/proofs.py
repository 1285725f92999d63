"""Proofs that a problem has no optimum: Farkas multipliers and rays."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solver.arrays import Floats
from solver.check.duals import reduce_costs
from solver.check.residuals import TOLERANCE, primal_residual
from solver.core.packed import Packed
from solver.problem import Problem

# A contradiction must stand this far above the sum of its terms' sizes: well clear of rounding.
_CLEAR_OF_ROUNDING = 1e-13


def farkas_proof(problem: Problem, packed: Packed, row_multipliers: Floats) -> Floats | None:
    """Multipliers for all variables, if those for the rows lead to a contradiction."""
    columns = problem.sizes.columns
    weights = np.concatenate(
        [problem.column_weight, problem.row_weight, np.ones(problem.sizes.coupling)]
    )
    needed = np.where(row_multipliers > 0, packed.lower[columns:], packed.upper[columns:])
    for rows in _without_noise(np.where(np.isfinite(needed), row_multipliers, 0.0)):
        multipliers = np.concatenate([np.zeros(columns), rows])
        sizes = np.abs(multipliers)
        reduce_costs(packed, multipliers, sizes[:columns])
        bounds = np.where(multipliers > 0, packed.lower, packed.upper)
        cancelled = np.abs(multipliers) <= TOLERANCE * sizes
        if not (np.isfinite(bounds) | cancelled).all():
            continue
        bounds[np.isinf(bounds)] = 0.0
        contradiction = (weights * multipliers) @ bounds
        if contradiction > _CLEAR_OF_ROUNDING * ((weights * sizes) @ np.abs(bounds)):
            return np.where(cancelled, 0.0, multipliers)
    return None


def improving_ray(problem: Problem, packed: Packed, ray: Floats) -> Floats | None:
    """The ray, if no bound ever stops it and the cost falls along it."""
    cone = packed._replace(
        lower=np.where(np.isinf(packed.lower), -np.inf, 0.0),
        upper=np.where(np.isinf(packed.upper), np.inf, 0.0),
    )
    values, sizes = np.empty((2, len(cone.lower)))
    for direction in _without_noise(ray):
        if primal_residual(cone, direction, values, sizes) <= TOLERANCE:
            clipped = problem.split(values).columns
            terms = problem.column_weight * problem.cost * clipped
            if terms.sum() < -TOLERANCE * np.abs(terms).sum():
                return clipped
    return None


def _without_noise(vector: Floats) -> Iterator[Floats]:
    """The vector with ever more of its smallest entries dropped. Any of them may be the proof."""
    largest = np.abs(vector).max(initial=0.0)
    for share in (0.0, 1e-14, 1e-12, 1e-10, 1e-8):
        yield np.where(np.abs(vector) > share * largest, vector, 0.0)
