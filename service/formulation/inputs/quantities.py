"""How much of a ration is made, where the plan has a say in it."""

import math

from service.formulation.inputs.schemas.job import QuantityRange, Ration

MOST_DENSITY = 10.0
"""No density is beyond this or below its inverse, not even where its limits are soft."""
_MOST_NOMINAL = 1e4
"""A max that stands for "no limit" must not make what is really made look like a rounding error."""


def is_flexible(ration: Ration) -> bool:
    """Whether the plan chooses the mass made, through a range of quantities or a density."""
    return ration.density is not None or isinstance(ration.quantity, QuantityRange)


def nominal_quantity(ration: Ration) -> float:
    """The quantity that a ration's columns are per unit of. It is above 0."""
    quantity = ration.quantity
    if isinstance(quantity, QuantityRange):
        return max(quantity.min or 0.0, min(quantity.max or 0.0, _MOST_NOMINAL)) or 1.0
    return quantity or 1.0


def most_quantity(ration: Ration) -> float:
    """Infinite unless it has a hard max."""
    quantity = ration.quantity
    if not isinstance(quantity, QuantityRange):
        return quantity
    return math.inf if quantity.max is None or quantity.penalty is not None else quantity.max


def least_share(ration: Ration) -> float:
    """Its least quantity, as a share of the nominal one."""
    if isinstance(ration.quantity, QuantityRange):
        return (ration.quantity.min or 0.0) / nominal_quantity(ration)
    return 1.0


def most_share(ration: Ration) -> float:
    """The most mass that can be made, as a share of the nominal quantity. It may be infinite."""
    share, density = max(most_quantity(ration) / nominal_quantity(ration), 1.0), ration.density
    if density is None:
        return share
    return share * (1 / density.min if density.min and density.penalty is None else MOST_DENSITY)
