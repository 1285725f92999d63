"""How a single limit of a job is named."""

from typing import NamedTuple

from service.formulation.inputs.schemas.base import LimitKind, Side
from service.formulation.inputs.schemas.job import Lot

SHARED_KINDS = ("stocks", "lots")
"""The kinds of limit that belong to no ration."""
TOTAL_CHANGE_ID = INTAKE_ID = "total"


class LimitRef(NamedTuple):
    """One side of one of the user's limits."""

    ration: str | None
    kind: LimitKind
    id: str
    side: Side


def lot_name(ingredient: str, lot: Lot) -> str:
    return f"{ingredient}/{lot.id}"
