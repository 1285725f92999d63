import pytest

from service.formulation.diagnosis.numerics import advice, job_figures
from service.formulation.inputs.schemas.plan import PlanJob
from service.lp.schemas import LpJob
from service.lp.solving import solve_lp
from solver import SolverError, Stop
from tests.service.formulation.plans.small import small_plan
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


def test_a_ceiling_that_spoils_the_search_is_named():
    def solved_up_to(most):
        plan = small_plan({"periods": ..., "storage": ..., "max_ingredients": 2})
        plan["rations"][0] |= {"quantity": {"max": most}, "selling_price": 400}
        return result_of(plan | {"stocks": {"soy": {"max": 1}, "peas": {"max": 10}}})

    assert solved_up_to(100)["margin"] == pytest.approx(1000)
    (warning,) = solved_up_to(1e12)["warning_details"]
    assert (warning["code"], warning["pointer"]) == ("rounding_errors", "/rations/0/quantity")


@pytest.mark.parametrize(
    ("path", "named"),
    [
        ("storage/0/max", "max of the store 'soy'"),
        ("periods/feb/purchases/soy/max", "max of the purchases of 'soy' in 'feb'"),
        ("periods/feb/quantities/feed", "quantity of 'feed' in 'feb'"),
        ("periods/feb/prices/soy", "price of 'soy' in 'feb'"),
    ],
)
def test_the_advice_covers_a_plans_own_figures(path, named):
    plan = PlanJob.model_validate(small_plan({path: 1e14}))
    assert advice(job_figures(plan, plan.library)).startswith(f"The {named} is 1e+14")
