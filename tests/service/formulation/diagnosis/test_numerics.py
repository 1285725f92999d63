import pytest

from service.lp.schemas import LpJob
from service.lp.solving import solve_lp
from solver import SolverError, Stop
from tests.service.formulation.support import result_of, small_job

SWITCHED = {"rations/b/ingredients/soy/min_if_used": 1}


@pytest.mark.parametrize(
    ("changes", "figure"),
    [
        ({"stocks/wheat/max": 1e-30}, "max of the stock of 'wheat' is 1e-30"),
        ({"rations/b/nutrients/ca/min": 1e-30}, "min of 'ca' in 'b' is 1e-30"),
        (
            SWITCHED | {"library/ingredients/soy/nutrients/protein": 1e15},
            "'protein' of 'soy' is 1e+15",
        ),
    ],
)
def test_a_job_that_rounding_defeats_says_once_what_to_change(changes, figure):
    with pytest.raises(SolverError) as failure:
        result_of(small_job(changes))
    assert figure in str(failure.value)
    assert "highs" not in str(failure.value)


def program(coefficients, **limits):
    variables = [{"id": "x", "cost": 1}, {"id": "z", "cost": 30}]
    variables.append({"id": "y", "cost": 100, "integer": True, "max": 1})
    constraints = [{"id": "link", "coefficients": coefficients, **limits}]
    constraints.append({"id": "demand", "coefficients": {"x": 1, "z": 1}, "min": 5})
    return LpJob.model_validate({"variables": variables, "constraints": constraints})


def test_a_program_names_the_large_coefficient_on_an_integer():
    (warning,) = solve_lp(program({"x": 1, "y": -1e12}, max=0), Stop(60))["warnings"]
    assert "coefficient of 'y' in 'link' is -1e+12" in warning
    with pytest.raises(SolverError, match=r"'y' in 'link' is 1e\+15.*integer variable"):
        solve_lp(program({"y": 1e15}, min=1), Stop(60))
