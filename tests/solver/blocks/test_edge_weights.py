"""The weights by which violations are divided when many coupling rows bind."""

import numpy as np
import pytest

from benchmarks.mills import Shape, generate, problem_of
from solver import Options, Workspace, solve
from solver.blocks import edge_weights, rounds
from solver.blocks.state import MAY_FALL, MAY_RISE
from tests.solver.blocks.test_tiles import dense
from tests.solver.methods.test_dual import DUAL, assert_agrees, plain_mill
from tests.solver.random_problems import random_blocks


@pytest.fixture(scope="module")
def short_of_everything():
    return [problem_of(generate(Shape(20, ingredients=80, stocks=60), seed)) for seed in range(6)]


def test_they_save_iterations_and_change_no_cost(short_of_everything, monkeypatch):
    weighed = [solve(problem, DUAL) for problem in short_of_everything]
    monkeypatch.setattr(rounds, "compute_edge_weights", lambda state, rows: None)
    plain = [solve(problem, DUAL) for problem in short_of_everything]
    for seed, (problem, solution) in enumerate(zip(short_of_everything, weighed, strict=True)):
        assert not solution.rejected
        assert_agrees(problem, solution, seed)
    assert sum(s.iterations for s in weighed) < sum(s.iterations for s in plain)


@pytest.mark.parametrize("make", [plain_mill, random_blocks])
def test_any_problem_may_use_them_from_its_first_iteration(make, monkeypatch):
    meet = rounds.meet_coupling_rows

    def measure_and_meet(state, *limits):
        edge_weights.compute_edge_weights(state, len(state.coupling.member_block))
        return meet(state, *limits)

    monkeypatch.setattr(rounds, "meet_coupling_rows", measure_and_meet)
    for seed in range(200):
        assert_agrees(make(seed), solve(make(seed), DUAL), seed)


def test_a_weight_is_the_weighted_norm_of_all_slopes(short_of_everything):
    problem, workspace = short_of_everything[0], Workspace()
    solve(problem, Options("dual", workspace=workspace))
    state = workspace.take(problem)
    edge_weights.compute_edge_weights(state, problem.sizes.coupling)
    blocks, entries, inverse = state.blocks, state.entries, dense(state.coupling.inverse)
    expected = np.zeros(len(inverse))
    for index, (height, width) in enumerate(zip(blocks.height, blocks.width, strict=True)):
        tableau = blocks.tableau[blocks.tableau_start[index] :][: height * width]
        rates = np.vstack([np.eye(width), tableau.reshape(height, width)])
        own, first = slice(*entries.start[index : index + 2]), blocks.slot_start[index]
        effects = entries.value[own, None] * rates[blocks.slot[first + entries.variable[own]]]
        may_enter = blocks.place[first:][:width] & (MAY_RISE | MAY_FALL) != 0
        nearness = may_enter / (abs(blocks.reduced[first:][:width]) + edge_weights._SMALL_COST)
        expected += entries.weight[index] * (inverse[:, entries.row[own]] @ effects) ** 2 @ nearness
    assert (state.coupling.weighted_inverse**2).sum(axis=1) == pytest.approx(expected, rel=1e-3)
