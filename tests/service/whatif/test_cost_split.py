"""A change of cost, by cause."""

import pytest

from service.formulation import example_job, example_library
from service.whatif.cost_split import CAUSES, split_cost
from service.whatif.earlier import JobWithLibrary
from service.whatif.schemas.results import ComparisonResult
from solver import Stop
from tests.service.formulation.support import CORN, parse, result_of, small_job

CHANGES = {
    "prices": {f"{CORN}/price": 150, "prices/soy": 450},
    "analyses": {f"{CORN}/nutrients/protein": 7},
    "specifications": {"rations/b/nutrients/protein/min": 18, f"{CORN}/limits/max": 50},
    "quantities": {"rations/a/quantity": 25, "stocks/wheat/max": 3},
}


def cost(changes):
    return result_of(small_job(changes))["total_cost"]


def split(before, after):
    jobs = [parse(small_job(changes)) for changes in (before, after)]
    inputs = [JobWithLibrary(job, job.library) for job in jobs]
    found = split_cost(*inputs, (cost(before), cost(after)), Stop(60), None)
    assert sum(found[part] for part in (*CAUSES, "other")) == cost(after) - cost(before)
    return found


@pytest.mark.parametrize("cause", CAUSES)
def test_a_single_cause_takes_the_whole_change(cause):
    found = split({}, CHANGES[cause])
    assert (found["order"], found[cause]) == ([cause], cost(CHANGES[cause]) - cost({}))


def test_each_cause_is_charged_its_step():
    found, so_far = split({}, {k: v for own in CHANGES.values() for k, v in own.items()}), {}
    for cause, changes in CHANGES.items():
        assert found[cause] == pytest.approx(cost(so_far | changes) - cost(so_far))
        so_far |= changes
    assert (found["other"], found["proved"]) == (0, True)


def test_a_new_ingredient_is_a_change_of_prices_and_a_new_feed_one_of_quantities():
    job = small_job()
    gluten = {"id": "gluten", "price": 380, "nutrients": {"protein": 60}}
    more = {"library/ingredients": [*job["library"]["ingredients"], gluten]}
    found = split({}, more | {"rations": [*job["rations"], {"id": "c", "quantity": 2}]})
    assert (found["prices"], found["quantities"]) == pytest.approx((cost(more) - cost({}), 400))


def test_a_lots_price_and_its_size_are_told_apart():
    def lots(price, most):
        return {
            "supplies/soy": [{"id": "a", "price": price, "max": most}, {"id": "b", "price": 400}]
        }

    found = split(lots(300, 2), lots(350, 3))
    assert (found["prices"], found["quantities"]) == pytest.approx((100, -50))


def test_a_step_without_a_plan_is_taken_later_or_with_others():
    def limits(low, high):
        return {"rations/a/nutrients/ca": {"min": low, "max": high}, "rations/a/offer": None}

    poor = {"library/ingredients/lime/nutrients/ca": 10}
    assert split(limits(20, 21), poor | limits(1, 2))["order"] == ["specifications", "analyses"]
    fixed = {"library/ingredients/lime/limits": {"min": 10, "max": 10}}
    found = split(fixed | limits(3.8, 3.8), fixed | poor | limits(1, 1) | {"prices/soy": 450})
    assert (found["order"], found["together"]) == (["prices"], ["analyses", "specifications"])


def test_a_comparison_names_both_jobs_and_their_library_versions(client, run_job):
    library = client.post("/v1/libraries", json=example_library()).json()["id"]
    job = example_job() | {"library": {"id": library}}
    before = run_job(job | {"name": "Monday"})
    patch = {"ingredients": [{"id": "corn", "price": 230, "nutrients": {"protein": 7}}]}
    client.patch(f"/v1/libraries/{library}", json=patch)
    after = run_job(job | {"name": "Friday"})
    compared = run_job({"with": after["id"]}, f"/v1/jobs/{before['id']}/comparisons")
    result = ComparisonResult.model_validate(compared["result"], extra="forbid")
    assert result.cost_split.order == ["prices", "analyses"]
    assert [(j.name, j.library.version) for j in result.jobs.values()] == [
        ("Monday", 1),
        ("Friday", 2),
    ]
    page = client.get(f"/v1/jobs/{compared['id']}/report.html").text
    assert "Monday, " in page and "UTC, library version 2" in page
    assert after["id"] not in page and "Library version" not in page
