"""Rounds a batch's weights so that, as printed, they add up to the batch."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from decimal import Decimal

BATCH_DIGITS = 4
"""A tonne is weighed to 0.1 kg."""
WEIGHT_DIGITS = 3
"""A small weight gets more places, to stay within 0.5%."""
FINEST_DIGITS = 12


def decimal(number: float, digits: int = 12) -> Decimal:
    """The number as a decimal, without the noise of binary arithmetic."""
    return Decimal(f"{number:.{digits}g}")


def batch_weights(
    masses: Mapping[str, float], size: Decimal, stepped: Collection[str] = ()
) -> dict[str, Decimal]:
    """`masses` scaled to a sum of exactly `size`, in the same order.

    The solver chose the `stepped` weights as they are to be weighed, so those are not rounded.
    """
    total = sum(masses.values())
    exact = {key: decimal(mass / total * float(size)) for key, mass in masses.items()}
    weights = {key: decimal(float(exact[key]), 9) for key in exact if key in stepped}
    free = sorted((key for key in exact if key not in stepped), key=exact.__getitem__)
    coarse, finest = size.adjusted() - BATCH_DIGITS, size.adjusted() - FINEST_DIGITS
    # A weight that is round already, such as one at its limit, takes on nobody's rounding.
    uneven = [key for key in free if exact[key] % Decimal(1).scaleb(coarse)]
    owed = Decimal(0)
    for key in free:
        place = max(min(exact[key].adjusted() - WEIGHT_DIGITS + 1, coarse), finest)
        # Large weights pass their rounding on to the next, so that it cannot pile up.
        aim = exact[key] + owed if place == coarse and key in uneven else exact[key]
        weights[key] = aim.quantize(Decimal(1).scaleb(place))
        owed += (exact[key] - weights[key]) if place == coarse else 0
    large = [key for key in uneven if exact[key] >= size / 20]
    heaviest = max(large or free or exact, key=exact.__getitem__)
    weights[heaviest] += size - sum(weights.values())
    return {key: weights[key] for key in masses}
