"""A plan small enough to work out by hand."""

from tests.service.formulation.support import at


def small_plan(changes=None):
    """10 t a month of a feed that is a quarter soy. Soy rises from 400 to 500, and 4 t can be held.

    `changes` maps paths to new values, as in `small_job`.
    """
    plan = {
        "library": {
            "mass_unit": "t",
            "nutrients": [{"id": "protein", "unit": "%"}, {"id": "co2", "unit": "kg/t"}],
            "ingredients": [
                {"id": "corn", "price": 200, "nutrients": {"protein": 8, "co2": 400}},
                {"id": "soy", "price": 400, "nutrients": {"protein": 48, "co2": 2000}},
                {"id": "peas", "price": 300, "nutrients": {"protein": 18, "co2": 300}},
            ],
        },
        "rations": [{"id": "feed", "quantity": 10, "nutrients": {"protein": {"min": 18}}}],
        "periods": [
            {"id": "jan"},
            {"id": "feb", "prices": {"soy": 500}},
            {"id": "mar", "prices": {"soy": 500}},
        ],
        "storage": [{"ingredient": "soy", "max": 4, "cost": 10}],
    }
    for path, value in (changes or {}).items():
        node, (*parents, last) = plan, path.split("/")
        for key in parents:
            if isinstance(node, dict):
                node = node.setdefault(key, {})
            else:
                node = node[int(key)] if key.isdigit() else at(node, key)
        if value is ...:
            del node[last]
        else:
            node[last] = value
    return plan


COST = 22.5 * 200 + 6.5 * 400 + 1 * 500 + (4 + 1.5) * 10
