"""How a single limit of a job is named."""

from typing import NamedTuple, Self

from service.formulation.inputs.schemas.base import LimitKind, Side
from service.formulation.inputs.schemas.job import Lot
from service.formulation.inputs.schemas.plan import Store

STORE_KINDS = ("storage", "closing")
SHARED_KINDS = ("stocks", "lots", "totals", "purchases", "bins", *STORE_KINDS)
"""The kinds of limit that belong to no ration."""
SIGNED_KINDS = ("nutrients", "ratios", "concentrations", "changes", "totals")
"""Those that may be below 0."""
FLOORED_KINDS = ("ingredients", "storage", "quantity")
"""Those whose min of 0 is no limit of the user's, as it cannot be lifted."""
COUNTING_KINDS = ("counts", "bins")
"""Those that are whole numbers."""
TOTAL_CHANGE_ID = INTAKE_ID = QUANTITY_ID = DENSITY_ID = BINS_ID = "total"


class _LimitSide(NamedTuple):
    ration: str | None
    kind: LimitKind
    id: str
    side: Side


class LimitRef(_LimitSide):
    """One side of one of the user's limits.

    Programs unpack it into four names, so its period is an attribute beside the tuple.
    """

    period: str | None = None
    """Left out in a plan: the job's own stock, total or lot, or another limit in every period."""

    def __new__(
        cls, ration: str | None, kind: LimitKind, id: str, side: Side, period: str | None = None
    ) -> Self:
        ref = super().__new__(cls, ration, kind, id, side)
        ref.period = period
        return ref

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.period == getattr(other, "period", None)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(tuple(self) if self.period is None else (*self, self.period))


def lot_name(ingredient: str, lot: Lot) -> str:
    return f"{ingredient}/{lot.id}"


def store_name(store: Store) -> str:
    return store.ingredient if store.plant is None else f"{store.ingredient}/{store.plant}"
