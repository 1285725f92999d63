"""Bad input is refused with its place and its cause."""

import pytest

from service.formulation import InputError, LibraryReference, RationJob
from service.formulation.inputs.errors import MOST_FAULTS
from tests.service.formulation.support import parse, small_job

CORN, LIME = "library/ingredients/0", "library/ingredients/3"
A = "rations/0"
RATIO = {"numerator": "ca", "denominator": "protein", "min": 0.1}
CONTRACT = {"id": "contract", "price": 300, "max": 5}

REFUSALS = [
    ({f"{A}/nutrients/protien/min": 1}, f"{A}/nutrients/protien", "did you mean 'protein'?"),
    ({f"{A}/ingredients/Corn/max": 1}, f"{A}/ingredients/Corn", "did you mean 'corn'?"),
    ({f"{A}/offer": ["corn", "soya"]}, f"{A}/offer/1", "did you mean 'soy'?"),
    ({f"{A}/offer": ["corn", "corn"]}, f"{A}/offer/1", "duplicate"),
    ({"stocks": {"a/b~c": {}}}, "stocks/a~1b~0c", "unknown ingredient"),
    ({"prices/oats": 1}, "prices/oats", "unknown ingredient"),
    ({f"{A}/groups/grains/max": 5}, f"{A}/groups/grains", "unknown group"),
    ({f"{CORN}/nutrients/fat": 1}, f"{CORN}/nutrients/fat", "unknown nutrient"),
    ({f"{CORN}/sd/fat": 1}, f"{CORN}/sd/fat", "unknown nutrient"),
    ({"rations/1/id": "a"}, "rations/1/id", "duplicate ration id 'a'"),
    ({f"{LIME}/id": "corn"}, f"{LIME}/id", "duplicate ingredient id"),
    ({f"{A}/colour": "red"}, f"{A}/colour", "unknown field"),
    ({f"{CORN}/cost": 1}, f"{CORN}/cost", "unknown field"),
    ({"library": {"id": "x", "version": 0}}, "library/version", "greater than"),
    ({"library": 3}, "library", "valid dictionary"),
    ({f"{CORN}/price": True}, f"{CORN}/price", "valid number"),
    ({f"{CORN}/price": "200"}, f"{CORN}/price", "valid number"),
    ({f"{CORN}/price": float("nan")}, f"{CORN}/price", "finite"),
    ({f"{A}/nutrients/ca/max": float("inf")}, f"{A}/nutrients/ca/max", "finite"),
    ({f"{A}/quantity": -1}, f"{A}/quantity", "or equal to 0"),
    ({f"{A}/nutrients/ca/max": 0.5}, f"{A}/nutrients/ca", "min 1 is above max 0.5"),
    ({"stocks/soy": {"min": 2, "max": 1}}, "stocks/soy", "min 2 is above max 1"),
    (
        {f"{CORN}/limits/max": 30, f"{A}/ingredients/corn/min": 40},
        f"{A}/ingredients/corn",
        "library's max 30",
    ),
    ({f"{A}/ingredients/corn/max": 150}, f"{A}/ingredients/corn/max", "above 100"),
    ({f"{CORN}/price": ..., f"{A}/offer": ["soy", "corn"]}, f"{A}/offer/1", "no price"),
    (
        {f"{CORN}/price": ..., f"{A}/ingredients/corn/min": 1},
        f"{A}/ingredients/corn/min",
        "no price",
    ),
    ({f"{CORN}/price": ..., f"{CORN}/limits/min": 1}, A, "minimum in the library but no price"),
    ({f"{CORN}/price": ..., "stocks/corn/min": 1}, "stocks/corn/min", "no price"),
    ({f"{A}/offer": ["soy"], f"{A}/ingredients/corn/min": 1}, f"{A}/ingredients/corn/min", "offer"),
    ({f"{CORN}/dry_matter": ..., f"{A}/basis": "dry_matter"}, f"{A}/basis", "missing for 'corn'"),
    ({f"{CORN}/dry_matter": ..., "library/basis": "dry_matter"}, A, "missing for 'corn'"),
    (
        {f"{CORN}/nutrients/protein": -1, f"{A}/ratios/r": RATIO},
        f"{A}/ratios/r/denominator",
        "negative",
    ),
    (
        {f"{A}/ratios/r": RATIO | {"numerator": "lim"}},
        f"{A}/ratios/r/numerator",
        "did you mean 'lime'?",
    ),
    ({f"{A}/ratios/r": RATIO | {"penalty": 1}}, f"{A}/ratios/r/penalty", "numerator_penalty"),
    (
        {f"{CORN}/groups": ["soy"], f"{A}/ratios/r": RATIO | {"numerator": "soy"}},
        f"{A}/ratios/r/numerator",
        "numerator_kind",
    ),
    ({"library/nutrients/1/formula/ca": 2}, "library/nutrients/1/formula/ca", "refers to itself"),
    ({"library/nutrients/1/formula/protein": 2}, f"{LIME}/nutrients/ca", "computed"),
    ({f"{CORN}/components/corn": 5}, f"{CORN}/components/corn", "contains itself"),
    ({f"{A}/nutrients/ca/confidence": 0.4}, f"{A}/nutrients/ca/confidence", "at least 0.5"),
    ({f"{A}/nutrients/ca/confidence": 1}, f"{A}/nutrients/ca/confidence", "below 1"),
    ({f"{A}/current/mix": {"corn": 0.6, "soy": 0.4}}, f"{A}/current/mix", "sums to 1 percent"),
    ({f"{A}/ingredients/corn/step": 1}, f"{A}/ingredients/corn/step", "batch"),
    ({f"{A}/batch": {"size": 1, "step": 5}}, f"{A}/batch/step", "mass units"),
    ({f"{A}/batch/size": 1, f"{A}/mode": "amounts"}, f"{A}/batch", "in percent"),
    ({f"{A}/max_ingredients": 2, "method": "dual"}, "method", "'auto' or 'highs'"),
    (
        {f"{A}/mode": "amounts", f"{A}/ingredients/soy/min_if_used": 1},
        f"{A}/ingredients/soy",
        "need a max",
    ),
    ({"supplies/soy": [CONTRACT], "prices/soy": 1}, "prices/soy", "lots"),
    ({"supplies/soy": [CONTRACT, CONTRACT]}, "supplies/soy/1/id", "duplicate"),
    (
        {"supplies/soy": [{"id": "a", "price": 300}, {"id": "b", "price": 250, "after": "a"}]},
        "supplies/soy/1/after",
        "never used up",
    ),
    (
        {
            "supplies/soy": [CONTRACT | {"plants": {"north": 1}}],
            f"{A}/plant": "south",
            f"{A}/offer": ["soy"],
        },
        f"{A}/offer/0",
        "at plant 'south'",
    ),
]


@pytest.mark.parametrize(("changes", "place", "cause"), REFUSALS, ids=[r[1] for r in REFUSALS])
def test_a_fault_is_named_with_its_place(changes, place, cause):
    with pytest.raises(InputError) as refusal:
        parse(small_job(changes))
    first = refusal.value.errors[0]
    assert first.pointer == f"/{place}"
    assert cause in first.detail


def test_the_service_answers_422_with_every_fault(client):
    job = small_job({f"{A}/nutrients/protien/min": 1, "stocks/oats/max": 1})
    reply = client.post("/v1/jobs", json=job)
    assert reply.status_code == 422
    pointers = {error["pointer"] for error in reply.json()["errors"]}
    assert pointers == {f"/{A}/nutrients/protien", "/stocks/oats"}


def test_a_flood_of_faults_is_cut_short():
    job = small_job({"prices": {f"{k:x>5000}": 1 for k in range(2000)}})
    with pytest.raises(InputError) as refusal:
        parse(job)
    assert len(refusal.value.errors) == MOST_FAULTS
    assert all(len(fault.detail) < 200 for fault in refusal.value.errors)


def test_a_library_with_only_an_id_is_a_stored_one():
    job = RationJob.model_validate(small_job({"library": {"id": "x"}}))
    assert job.library == LibraryReference(id="x")
