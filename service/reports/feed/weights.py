"""Rounds a batch's weights to what its scales can weigh."""

from __future__ import annotations

from collections.abc import Mapping
from decimal import Decimal

BATCH_DIGITS = 4
"""The main scale weighs a tonne to 0.1 kg."""
_WEIGHT_DIGITS = 3
"""A small weight goes on a finer scale, to stay within 0.5%."""
_FINEST_DIGITS = 8
"""The finest weighs 0.01 g for a batch of a tonne."""
_LEAST_NUDGED = 100
"""In steps: a smaller weight does not help to make up the total."""


def decimal(number: float, digits: int = 12) -> Decimal:
    """The number as a decimal, without the noise of binary arithmetic."""
    return Decimal(f"{number:.{digits}g}")


def main_step(size: Decimal) -> Decimal:
    return Decimal(1).scaleb(size.adjusted() - BATCH_DIGITS)


def batch_weights(
    exact: Mapping[str, float], size: Decimal, steps: Mapping[str, Decimal]
) -> dict[str, Decimal]:
    """Each weight within one step of `exact`. The mixer's `size` sets the steps that are not given.

    No weight takes on digits to make up the total, which may therefore miss by a little.
    """
    aims = {key: decimal(weight) for key, weight in exact.items()}
    step = {key: steps.get(key) or _usual_step(aim, size) for key, aim in aims.items()}
    weights = {key: round(aim / step[key]) * step[key] for key, aim in aims.items()}
    short = sum(aims.values()) - sum(weights.values())
    way = 1 if short > 0 else -1

    def owed(key: str) -> Decimal:
        return way * (aims[key] - weights[key]) / step[key]

    for key in sorted(aims, key=lambda key: (-step[key], -owed(key))):
        if (
            owed(key) > 1e-6
            and way * short > step[key] / 2
            and aims[key] >= _LEAST_NUDGED * step[key]
        ):
            if step[key] < main_step(size) and key not in steps:
                break
            weights[key] += way * step[key]
            short -= way * step[key]
    return weights


def _usual_step(weight: Decimal, size: Decimal) -> Decimal:
    place = max(weight.adjusted() - _WEIGHT_DIGITS + 1, size.adjusted() - _FINEST_DIGITS)
    return min(Decimal(1).scaleb(place), main_step(size))
