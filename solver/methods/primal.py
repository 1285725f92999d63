"""The two-phase primal simplex for bounded variables, on a dense condensed tableau."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from solver.arrays import Flags, Floats, Indices, floats
from solver.methods.common.conditions import require_at_most
from solver.methods.common.descent import Descent, Rule, first_candidate
from solver.methods.common.factors import DenseFactors
from solver.methods.common.ratio import Point
from solver.methods.common.scaled import balanced_columns, scale
from solver.methods.common.termination import to_candidate
from solver.options import Options
from solver.problem import Problem
from solver.solution import Candidate
from solver.transforms.flat import flatten, unflatten

MAX_ENTRIES = 4_000_000
_ROUNDING = 1e-14
_STILL = 1e-9


def solve(problem: Problem, options: Options, strict: bool = False) -> Candidate:
    """`strict` lets the smallest violation count."""
    columns, rows, coupling = problem.sizes
    require_at_most("primal", "tableau entries", (rows + coupling) * columns, MAX_ENTRIES)
    scaling = scale(flatten(problem), balanced_columns)
    tableau = Tableau(scaling.scaled)
    rule = _rule(options, tableau, scaling.unit)
    descent = Descent(tableau, rule, scaling.scaled.slack_states(), options.stop, options.trace)
    outcome = descent.run(strict=strict)
    candidate = to_candidate(scaling, outcome, descent.iterations, descent.path)
    return unflatten(problem, replace(candidate, statistics={"stalls": descent.stalls}))


RETRIES = (partial(solve, strict=True),)


class Tableau(DenseFactors):
    """`rates[i, j]`: how fast the basic variable of row i moves with the nonbasic of column j."""

    def factorise(self, basic: Flags) -> None:
        super().factorise(basic)
        matrix, count = self.model.matrices[0], self.model.column_count
        resting, slack = np.flatnonzero(~basic[:count]), np.flatnonzero(basic[count:])
        of_free = np.hstack([-self.inverse @ matrix[np.ix_(self.active, resting)], self.inverse])
        of_slack = matrix[np.ix_(slack, self.free)] @ of_free
        of_slack[:, : len(resting)] += matrix[np.ix_(slack, resting)]
        self.rates = np.vstack([of_free, of_slack])
        self.rates[np.abs(self.rates) < _ROUNDING] = 0.0
        self.row_variable, self.column_variable = np.flatnonzero(basic), np.flatnonzero(~basic)
        self.position = np.where(basic, np.cumsum(basic), np.cumsum(~basic)) - 1

    def exchange(self, entering: int, leaving: int) -> None:
        row, column = self.position[leaving], self.position[entering]
        pivot_column = self.rates[:, column].copy()
        pivot_row = self.rates[row] / -pivot_column[row]
        pivot_row[column] = 1 / pivot_column[row]
        self.rates[:, column] = 0.0
        touched = np.flatnonzero(np.abs(pivot_column) > _ROUNDING)
        self.rates[touched] += pivot_column[touched, None] * pivot_row
        self.rates[row] = pivot_row
        self.row_variable[row], self.column_variable[column] = entering, leaving
        self.position[entering], self.position[leaving] = row, column
        self.basic[entering], self.basic[leaving] = True, False

    def direction(self, entering: int) -> Floats:
        direction = np.zeros(len(self.basic))
        direction[self.row_variable] = self.rates[:, self.position[entering]]
        direction[entering] = 1.0
        return direction

    def reduced_costs(self, cost: Floats) -> Floats:
        reduced = np.zeros(len(cost))
        reduced[self.column_variable] = (
            cost[self.column_variable] + cost[self.row_variable] @ self.rates
        )
        return reduced


def _rule(options: Options, tableau: Tableau, unit: Floats) -> Rule:
    generator = np.random.default_rng(options.seed)

    def dantzig(candidates: Indices, reduced: Floats, _point: Point) -> int:
        # In the problem's own units, so that a trace follows the textbook.
        return int(candidates[np.argmax(np.abs(reduced) / unit[candidates])])

    def steepest_edge(candidates: Indices, reduced: Floats, _point: Point) -> int:
        lengths = 1 + np.einsum("ij,ij->j", tableau.rates, tableau.rates)
        return int(candidates[np.argmax(reduced**2 / lengths[tableau.position[candidates]])])

    def greatest_improvement(candidates: Indices, reduced: Floats, point: Point) -> int:
        gains = np.abs(reduced) * _step_lengths(tableau, candidates, reduced, point)
        return int(candidates[np.argmax(gains)])

    def random(candidates: Indices, _reduced: Floats, _point: Point) -> int:
        return int(generator.choice(candidates))

    rules: dict[str, Rule] = {
        "dantzig": dantzig,
        "steepest-edge": steepest_edge,
        "greatest-improvement": greatest_improvement,
        "random": random,
        "bland": first_candidate,
    }
    return rules[options.pivot_rule]


def _step_lengths(tableau: Tableau, candidates: Indices, reduced: Floats, point: Point) -> Floats:
    """How far each candidate could move before any variable meets a bound."""
    values, lower, upper, slack, _ = (vector[tableau.row_variable] for vector in point)
    below, above = lower - values > slack, values - upper > slack
    room_up = np.where(below, lower - values, np.where(above, np.inf, upper - values + slack))
    room_down = np.where(above, values - upper, np.where(below, np.inf, values - lower + slack))
    rates = tableau.rates[:, tableau.position[candidates]] * -np.sign(reduced)
    room = np.where(rates > 0, room_up[:, None], room_down[:, None])
    speeds = np.abs(rates)
    lengths = np.divide(room, speeds, out=np.full(room.shape, np.inf), where=speeds > _STILL)
    own_room = (point.upper - point.lower)[candidates]
    return floats(np.minimum(lengths.min(axis=0, initial=np.inf), own_room))
