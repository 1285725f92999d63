import numpy as np
import pytest

from solver import Options, Problem, Status, solve
from solver.transforms.absolute import AbsoluteTerm, linearise
from solver.transforms.dual import dual_of
from solver.transforms.standard import standard_form
from solver.transforms.tableaux import tableaux
from tests.solver.methods import problems
from tests.solver.methods.problems import INF, named


def answer(program):
    solution = solve(program.dense_problem(), Options("auto"))
    if solution.status is not Status.OPTIMAL:
        return solution, None
    return solution, program.sign * solution.objective + program.constant


def assert_optimal_point(program, x, objective):
    activities = program.dense_matrix() @ x
    assert (x >= program.lower - 1e-8).all() and (x <= program.upper + 1e-8).all()
    assert (activities >= program.row_lower - 1e-8).all()
    assert (activities <= program.row_upper + 1e-8).all()
    assert program.cost @ x + program.constant == pytest.approx(objective, abs=1e-8)


@pytest.mark.parametrize("maximise", [False, True])
def test_the_duals_shadow_prices_solve_the_original(maximise):
    for seed in range(60):
        program = named(problems.general(seed), maximise=maximise, constant=2.5)
        dual = dual_of(program).program
        (solution, objective), (dual_solution, dual_objective) = answer(program), answer(dual)
        assert dual_objective == pytest.approx(objective, abs=1e-8), seed
        if solution.status is Status.UNBOUNDED:
            assert dual_solution.status is Status.INFEASIBLE
        if objective is not None:
            assert_optimal_point(program, dual.sign * dual_solution.duals.rows, objective)


def test_the_duals_values_are_the_shadow_prices():
    program = named(Problem.single([[1, 1], [1, -1]], [3, 1], [0, -2], [4, 2]), maximise=True)
    dual = dual_of(program)
    assert dual.program.variables == ["r0:min", "r0:max", "r1:min", "r1:max"]
    assert dual.shadow_prices(answer(dual.program)[0].values.columns) == pytest.approx([2, 1])


@pytest.mark.parametrize("maximise", [False, True])
def test_the_standard_form_has_the_same_answer(maximise):
    for seed in range(60):
        program = named(problems.general(seed), maximise=maximise, constant=-1.0)
        form = standard_form(program)
        assert not form.program.lower.any() and (form.program.upper == INF).all()
        assert (form.program.row_lower == form.program.row_upper).all()
        (solution, objective), (standard, same) = answer(program), answer(form.program)
        assert (standard.status, same) == (solution.status, pytest.approx(objective, abs=1e-8))
        if objective is not None:
            assert_optimal_point(program, form.original_values(standard.values.columns), objective)


def test_the_standard_form_keeps_integers_whole_under_fractional_bounds():
    program = named(
        Problem.single([[1, 1]], [1, -1], 0, 9, [0.5, -INF], [7, 3.5], np.ones(2, bool))
    )
    form = standard_form(program)
    assert form.original_values(answer(form.program)[0].values.columns).tolist() == [1, 3]


def test_least_absolute_deviations_find_the_median():
    program = named(Problem.single(np.empty((0, 1)), [0], lower=-INF))
    terms = [AbsoluteTerm("d", None, 1.0, {0: 1.0}, -point) for point in (-4, 1, 2, 8, 30)]
    solution, objective = answer(linearise(program, terms).program)
    assert (solution.values.columns[0], objective) == pytest.approx((2, 41))


def test_an_overstated_absolute_value_is_taken_out_of_the_activity():
    program = named(Problem.single([[0.0]], [1], -INF, 10))
    linearised = linearise(program, [AbsoluteTerm("a", 0, 2.0, {0: 1.0})])
    assert linearised.original_activities(np.array([1.0, 3, 2]), np.array([10.0, 0])) == [2]


@pytest.mark.parametrize(("row", "weight"), [(None, -1.0), (0, 1.0)])
def test_an_absolute_value_that_pays_is_refused(row, weight):
    with pytest.raises(ValueError, match="rewards a large absolute value"):
        linearise(named(Problem.single([[1.0]], [1], 1)), [AbsoluteTerm("a", row, weight, {0: 1})])


def test_tableaux_are_the_textbooks():
    problem = Problem.single([[1, 0], [0, 2], [3, 2]], [3, 5], -INF, [4, 12, 18])
    program = named(problem, maximise=True)
    options = Options("primal", pivot_rule="dantzig", trace=True)
    first, second, last = tableaux(program, solve(program.dense_problem(), options).path)
    assert first.coefficients.tolist() == [[1, 0, 1, 0, 0], [0, 2, 0, 1, 0], [3, 2, 0, 0, 1]]
    assert [(t.entering, t.leaving) for t in (first, second, last)] == [
        (1, 3),
        (0, 4),
        (None, None),
    ]
    assert [t.objective for t in (first, second, last)] == pytest.approx([0, 30, 36])
    assert last.values[last.basic] == pytest.approx([2, 6, 2])
    assert last.reduced_costs == pytest.approx([0, 0, 0, -1.5, -1])


@pytest.mark.parametrize("method", ["dual", "primal", "active-set"])
def test_the_last_tableau_is_the_optimum(method):
    for seed in range(40):
        program = named(problems.general(seed))
        solution = solve(program.dense_problem(), Options(method, trace=True))
        if solution.status is Status.OPTIMAL:
            last = tableaux(program, solution.path)[-1]
            assert last.feasible, seed
            assert last.objective == pytest.approx(solution.objective, abs=1e-8)
