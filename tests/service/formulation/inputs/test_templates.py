import pytest

from service.formulation import InputError, Ration, RationJob
from tests.service.formulation.support import parse, result_of, small_job

TEMPLATES = {
    "poultry": {"quantity": 5, "ingredients": {"wheat": {"max": 30}}, "current": None},
    "broiler": {"extends": "poultry", "nutrients": {"protein": {"min": 18, "max": 21}}},
}


def job_with(*rations, **templates):
    rations = [{"id": f"r{n}", "extends": "broiler", **own} for n, own in enumerate(rations)]
    return small_job({"templates": TEMPLATES | templates, "rations": rations})


def faults_of(job):
    with pytest.raises(InputError) as refusal:
        parse(job)
    return refusal.value.errors


def test_a_ration_solves_as_if_written_out():
    job = job_with({"nutrients": {"protein": {"min": 20}}})
    whole = {
        "id": "r0",
        "quantity": 5,
        "ingredients": {"wheat": {"max": 30}},
        "nutrients": {"protein": {"min": 20, "max": 21}},
    }
    assert result_of(job)["rations"] == result_of(small_job({"rations": [whole]}))["rations"]


def test_null_lifts_a_side_a_limit_or_a_field_and_stays_lifted_when_written_out():
    job = parse(
        job_with(
            {"nutrients": {"protein": {"max": None}}},
            {"ingredients": {"wheat": None}, "quantity": None},
        )
    )
    for parsed in job, RationJob.model_validate(job.model_dump(exclude_defaults=True)):
        one, other = parsed.rations
        assert (one.nutrients["protein"].min, one.nutrients["protein"].max) == (18, None)
        assert (other.ingredients, other.quantity) == ({}, 1)


def test_a_template_may_hold_half_a_field_and_a_mix_is_replaced_whole():
    near = {"current": {"max_change": 2}}
    old = {"extends": "near", "current": {"mix": {"corn": 100}}}
    job = job_with({"extends": "old", "current": {"mix": {"soy": 100}}}, near=near, old=old)
    current = parse(job).rations[0].current
    assert (current.mix, current.max_change) == ({"soy": 100}, 2)


def test_a_parsed_ration_extends_too():
    job = RationJob(**job_with() | {"rations": [Ration(id="g", extends="broiler")]})
    assert job.rations[0].quantity == 5


@pytest.mark.parametrize(
    ("job", "pointer", "words"),
    [
        (job_with({"extends": "broiller"}), "/rations/0/extends", "did you mean 'broiler'"),
        (job_with({"extends": ["broiler"]}), "/rations/0/extends", "one template"),
        (small_job({"rations/a/extends": "x"}), "/rations/0/extends", "unknown template"),
        (job_with({}, poultry={"extends": "broiler"}), "/templates/poultry/extends", "itself"),
        (job_with({}, {}, poultry={"quantty": 1}), "/templates/poultry/quantty", "unknown field"),
        (job_with({}, spare={"groups": {"x": {"max": 1}}}), "/templates/spare/groups/x", "unknown"),
        (job_with({}, {}, poultry={"offer": ["con"]}), "/templates/poultry/offer/0", "'corn'"),
        (
            job_with({}, {}, poultry={"nutrients": {"ca": {"min": 2, "max": 1}}}),
            "/templates/poultry/nutrients/ca",
            "above",
        ),
        (
            job_with({}, {"nutrients": {"protein": {"min": 22}}}),
            "/rations/1/nutrients/protein",
            "above max 21",
        ),
    ],
)
def test_a_fault_is_named_once_where_it_was_written(job, pointer, words):
    (fault,) = faults_of(job)
    assert fault.pointer == pointer
    assert words in fault.detail


def test_a_small_body_cannot_grow_without_bound():
    job = job_with(*[{}] * 300, poultry={"offer": ["corn"] * 10_000})
    assert "inherited" in faults_of(job)[0].detail
