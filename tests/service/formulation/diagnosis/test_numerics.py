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


def selling_up_to(most, bins=None):
    job = small_plan({"periods": ..., "storage": ..., "max_ingredients": bins})
    job["rations"][0] |= {"quantity": {"max": most}, "selling_price": 400}
    return result_of(job | {"stocks": {"soy": {"max": 1}, "peas": {"max": 10}}})


@pytest.mark.parametrize("most", [100, 1e9, 1e12])
def test_a_max_that_stands_for_no_limit_changes_nothing(most):
    result = selling_up_to(most)
    assert result["rations"][0]["quantity"] == pytest.approx(14)
    assert result["margin"] == pytest.approx(1600)


@pytest.mark.parametrize("most", [100, 1e6, 1e9, 1e12])
def test_with_bins_it_gives_the_best_plan_or_is_named(most):
    result = selling_up_to(most, bins=2)
    warned = [(each["code"], each["pointer"]) for each in result["warning_details"]]
    if result["status"] == "optimal":
        assert (result["margin"], warned) == (pytest.approx(1000), [])
    else:
        assert warned == [("rounding_errors", "/rations/0/quantity")]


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


@pytest.mark.parametrize("bins", [None, 2])
def test_a_large_max_can_still_be_reached(bins):
    job = small_plan({"periods": ..., "storage": ..., "max_ingredients": bins})
    limits = {"corn": {"max": 70, "min_if_used": 5}}
    job["rations"][0] |= {"quantity": {"max": 5e6}, "selling_price": 400, "ingredients": limits}
    result = result_of(job)
    assert result["rations"][0]["quantity"] == pytest.approx(5e6)
    assert result["margin"] == pytest.approx(5e6 * (440 / 3 if bins is None else 140))
