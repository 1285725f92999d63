"""The ways in which a change is laid over part of a job."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeVar

from service.formulation import RationJob
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, Path
from service.formulation.inputs.schemas.base import LARGEST_NUMBER, Document
from service.formulation.inputs.schemas.plan import Period

Part = TypeVar("Part", bound=Document)
Priced = TypeVar("Priced", bound=RationJob | Period)


def overlaid(old: Part, change: Document) -> Part:
    return old.model_copy(
        update={field: getattr(change, field) for field in change.model_fields_set}
    )


def overlaid_by_id(old: Mapping[str, Part], changes: Mapping[str, Part | None]) -> dict[str, Part]:
    parts = dict(old)
    for name, change in changes.items():
        if change is None:
            parts.pop(name, None)
        else:
            parts[name] = overlaid(old[name], change) if name in old else change
    return parts


def with_factors(
    faults: Faults,
    path: Path,
    scope: Priced,
    factors: Mapping[str, float],
    inherited: Mapping[str, float | None],
) -> Priced:
    """Multiplies an ingredient's lots, or else its own price, or else any that it inherits."""
    prices, supplies = dict(scope.prices), dict(scope.supplies)
    for name, factor in factors.items():
        largest = 0.0
        if name in supplies:
            supplies[name] = [updated(lot, price=lot.price * factor) for lot in supplies[name]]
            largest = max(abs(lot.price) for lot in supplies[name])
        elif (price := prices.get(name, inherited.get(name))) is not None:
            prices[name] = largest = price * factor
        if abs(largest) > LARGEST_NUMBER:
            faults.add((*path, "price_factors", name), f"gives a price beyond {LARGEST_NUMBER:g}")
    return updated(scope, prices=prices, supplies=supplies)
