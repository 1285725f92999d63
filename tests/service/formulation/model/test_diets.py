"""Concentrations and intake in a daily diet."""

import pytest

from service.formulation import InputError
from tests.service.formulation.support import at, result_of, small_job


def diet_job(**fields):
    """10 head, each needing 48 of protein times mass: 1 of soy, or 6 of corn."""
    ration = {"id": "a", "mode": "amounts", "quantity": 10, "offer": ["corn", "soy"]}
    return small_job({"rations": [ration | {"nutrients": {"protein": {"min": 48}}} | fields]})


def diet(**fields):
    return at(result_of(diet_job(**fields)), "rations/a")


def test_a_concentration_holds_per_mass_eaten_and_has_a_price():
    ration = diet(concentrations={"protein": {"max": 16}})
    (limit,) = ration["concentrations"]
    assert ration["unit_cost"] == pytest.approx(2.4 * 200 + 0.6 * 400)
    assert (limit["value"], limit["binding"]) == (pytest.approx(16), "max")
    eased = diet(concentrations={"protein": {"max": 16.0001}})["unit_cost"]
    assert limit["shadow_price"] == pytest.approx((eased - ration["unit_cost"]) / 1e-4, rel=1e-4)
    assert limit["range"] == pytest.approx({"low": 8, "high": 48})


def test_an_intake_limits_the_whole_mass():
    ration = diet(intake={"min": 3})
    assert ration["unit_cost"] == pytest.approx(720)
    assert ration["intake"]["shadow_price"] == pytest.approx(160)
    assert ration["intake"]["range"] == pytest.approx({"low": 1, "high": 6})


def test_soft_limits_are_missed_in_their_own_units():
    ration = diet(concentrations={"protein": {"max": 16, "penalty": 1}}, intake={"max": 2})
    assert at(ration, "concentrations/protein/missed") == pytest.approx(32)
    assert at(ration, "concentrations/protein/penalty_cost") == pytest.approx(320)
    intake = diet(intake={"min": 3, "penalty": 5})["intake"]
    assert (intake["missed"], intake["penalty_cost"]) == pytest.approx((2, 100))


def test_a_current_mix_is_measured_against_them():
    limits = {"concentrations": {"protein": {"max": 16}}, "intake": {"min": 3}}
    broken = diet(current={"mix": {"soy": 1}}, **limits)["current"]["broken"]
    assert [(each["kind"], each["value"]) for each in broken] == [
        ("concentrations", 48),
        ("intake", 1),
    ]


def test_a_conflict_names_them_and_its_relaxation_can_be_posted(client, run_job):
    document = diet_job(concentrations={"protein": {"max": 16}}, intake={"max": 2})
    job = run_job(document | {"fixed_limits": [{"kind": "nutrients"}, {"kind": "intake"}]})
    result = job["result"]
    assert {each["kind"] for each in result["conflict"]} == {
        "nutrients",
        "concentrations",
        "intake",
    }
    assert "protein concentration of at least 24%" in result["explanation"]
    changes = {"limits": result["relaxations"]}
    revised = run_job(changes, f"/v1/jobs/{job['id']}/revisions")
    assert at(revised, "result/rations/a/concentrations/protein/max") == pytest.approx(24)
    report = client.get(f"/v1/jobs/{revised['id']}/report.html").text
    assert "protein (concentration)" in report and "Intake" in report
    model = client.get(f"/v1/jobs/{revised['id']}/model.mps").text
    assert "a/concentrations/protein" in model and "a/intake/total" in model


def test_an_intake_can_be_swept(run_job):
    sweep = {"limit": {"ration": "a", "kind": "intake", "id": "total", "side": "min"}}
    route = f"/v1/jobs/{run_job(diet_job())['id']}/sweeps"
    result = run_job(sweep | {"from": 0, "to": 8}, route)["result"]
    assert result["breakpoints"] == pytest.approx([1, 6])


@pytest.mark.parametrize(
    ("fields", "pointer"),
    [
        ({"mode": "percent", "intake": {"max": 1}}, "intake"),
        ({"mode": "percent", "concentrations": {"ca": {"max": 1}}}, "concentrations"),
        ({"concentrations": {"cp": {"max": 1}}}, "concentrations/cp"),
        ({"concentrations": {"ca": {"min": 2, "max": 1}}}, "concentrations/ca"),
        ({"intake": {"min": 2, "max": 1}}, "intake"),
    ],
)
def test_bad_limits_are_refused(fields, pointer):
    with pytest.raises(InputError) as error:
        diet(**fields)
    assert error.value.errors[0].pointer == f"/rations/0/{pointer}"


def test_a_concentration_is_swept_at_points(run_job):
    sweep = {"limit": {"ration": "a", "kind": "concentrations", "id": "protein", "side": "max"}}
    route = f"/v1/jobs/{run_job(diet_job())['id']}/sweeps"
    pieces = run_job(sweep | {"from": 16, "to": 48}, route)["result"]["pieces"]
    assert (pieces[0]["cost_from"], pieces[-1]["cost_to"]) == pytest.approx((7200, 4000))
