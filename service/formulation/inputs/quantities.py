"""How much of a ration is made, where the plan has a say in it."""

import math

from service.formulation.inputs.schemas.job import QuantityRange, Ration

MOST_DENSITY = 10.0
"""No density is beyond this or below its inverse, not even where its limits are soft."""


def is_flexible(ration: Ration) -> bool:
    """Whether the plan chooses the mass made, through a range of quantities or a density."""
    return ration.density is not None or isinstance(ration.quantity, QuantityRange)


def nominal_quantity(ration: Ration) -> float:
    """The quantity that a ration's columns are per unit of. It is above 0."""
    quantity = ration.quantity
    return (
        quantity.max or quantity.min if isinstance(quantity, QuantityRange) else quantity
    ) or 1.0


def least_share(ration: Ration) -> float:
    """Its least quantity, as a share of the nominal one."""
    if isinstance(ration.quantity, QuantityRange):
        return (ration.quantity.min or 0.0) / nominal_quantity(ration)
    return 1.0


def most_share(ration: Ration) -> float:
    """The most mass that can be made, as a share of the nominal quantity. It may be infinite."""
    quantity, density = ration.quantity, ration.density
    if isinstance(quantity, QuantityRange) and (
        quantity.max is None or quantity.penalty is not None
    ):
        return math.inf
    if density is None:
        return 1.0
    return 1 / density.min if density.min and density.penalty is None else MOST_DENSITY
