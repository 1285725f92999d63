import pytest

from service.formulation import InputError, Library, validate_library
from service.formulation.inputs.library_arrays import arrays_of

MAIZE = {
    "id": "maize",
    "name": "Maize",
    "price": 210,
    "dry_matter": 88,
    "groups": ["grains"],
    "limits": {"min": 5, "max": 60},
    "nutrients": {"cp": 8, "fat": 4},
    "sd": {"cp": 0.5},
    "equations": {
        "dig_lys": {"terms": {"lys": 0.8}},
        "lys": {"constant": 0.05, "terms": {"cp": 0.025}},
        "me": {"terms": {"fuel": 10}},
    },
}


def whole(*ingredients, **maize):
    """The library's ingredients by id, as it is solved with after being stored."""
    nutrients = [{"id": name} for name in ("cp", "fat", "lys", "dig_lys", "me")]
    nutrients.append({"id": "fuel", "formula": {"cp": 1, "fat": 2}})
    library = Library(nutrients=nutrients, ingredients=[*ingredients, MAIZE | maize])
    library = Library.model_validate_json(library.model_dump_json())
    validate_library(library)
    return {item.id: item for item in arrays_of(library).entries}


def test_equations_build_on_each_other_and_on_formulas():
    maize = whole()["maize"]
    expected = {"cp": 8, "fat": 4, "lys": 0.25, "dig_lys": 0.2, "me": 160}
    assert maize.nutrients == pytest.approx(expected)
    assert maize.sd == pytest.approx({"cp": 0.5, "lys": 0.0125, "dig_lys": 0.01, "me": 5})


def test_a_given_content_wins_and_feeds_the_other_equations():
    contents = whole(nutrients={"cp": 8, "lys": 0.5})["maize"].nutrients
    assert (contents["lys"], contents["dig_lys"]) == (0.5, 0.4)


def test_like_inherits_all_but_name_and_price_to_any_depth():
    new = {"id": "new", "like": "maize", "nutrients": {"cp": 6}, "limits": {"max": 40}}
    newer = whole({"id": "newer", "like": "new"}, new)["newer"]
    assert (newer.price, newer.name, newer.dry_matter, newer.groups) == (None, None, 88, ["grains"])
    assert (newer.limits.min, newer.limits.max) == (5, 40)
    assert (newer.nutrients["fat"], newer.nutrients["lys"]) == pytest.approx((4, 0.2))


def test_an_own_equation_wins_over_an_inherited_content():
    new = {"id": "new", "like": "maize", "equations": {"fat": {"terms": {"cp": 0.25}}}}
    assert whole(new)["new"].nutrients["me"] == 120


@pytest.mark.parametrize(
    ("fields", "place", "words"),
    [
        ({"like": "maiz"}, "like", "did you mean 'maize'"),
        ({"like": "x"}, "like", "like itself"),
        ({"like": "maize", "limits": {"max": 1}}, "limits", "min 5 is above max 1"),
        ({"equations": {"lsy": {}}}, "equations/lsy", "unknown nutrient"),
        ({"equations": {"lys": {"terms": {"pc": 1}}}}, "equations/lys/terms/pc", "unknown"),
        ({"equations": {"fuel": {}}}, "equations/fuel", "by its formula"),
        ({"equations": {"cp": {"terms": {"fuel": 1}}}}, "equations/cp", "its own result"),
        (
            {"nutrients": {"cp": 1e9}, "equations": {"me": {"terms": {"cp": 1e9}}}},
            "equations/me",
            "beyond",
        ),
    ],
)
def test_faults_name_their_place(fields, place, words):
    with pytest.raises(InputError) as refusal:
        whole({"id": "x", **fields})
    (fault,) = refusal.value.errors
    assert fault.pointer == f"/ingredients/0/{place}"
    assert words in fault.detail
