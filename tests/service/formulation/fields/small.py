"""A mill small enough to work out by hand. At p% protein, corn and soy cost 160 + 5p a tonne."""

import copy

_LIBRARY = {
    "mass_unit": "t",
    "currency": "USD",
    "nutrients": [{"id": "protein", "unit": "%"}, {"id": "co2", "unit": "kg/t"}],
    "ingredients": [
        {"id": "corn", "price": 200, "nutrients": {"protein": 8, "co2": 400}},
        {"id": "soy", "price": 400, "nutrients": {"protein": 48, "co2": 2000}, "groups": ["meals"]},
        {"id": "peas", "price": 300, "nutrients": {"protein": 18, "co2": 300}, "groups": ["meals"]},
    ],
}
DISCOUNT = [
    {"id": "first", "price": 400, "max": 20},
    {"id": "more", "price": 250, "after": "first"},
]


def feed(name="feed", protein=18, **fields):
    return {"id": name, "quantity": 100, "nutrients": {"protein": {"min": protein}}} | fields


def mill(*rations, **fields):
    return copy.deepcopy({"library": _LIBRARY, "rations": list(rations) or [feed()]} | fields)


def selling(**fields):
    """The finisher earns 280 a tonne of soy and the grower 160, so the grower gets what is left."""
    grower = feed("grower", quantity={"max": 100}, selling_price=290)
    finisher = feed("finisher", 13, quantity={"max": 100}, selling_price=260)
    return mill(grower, finisher, stocks={"soy": {"max": 25}}) | fields


def dense(**fields):
    return mill(feed(density={"min": 0.95, "max": 1.08}, **fields))
