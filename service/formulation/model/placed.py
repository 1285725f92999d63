"""Users' limits as arrays, each tied to the column or row that enforces it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.formulation.inputs.library_arrays import Axis, numbers
from service.formulation.inputs.schemas.base import LimitKind
from solver.arrays import Flags, Floats, Indices, floats, indices

NO_RATION = -1


class Placed(NamedTuple):
    """One limit. In the user's units, its column or row reads `scale * activity + offset`."""

    ration: int
    id: str
    min: float | None
    max: float | None
    handle: int
    scale: float = 1.0
    offset: float = 0.0


class Limits(NamedTuple):
    """Many `Placed` of one kind, with NaN for None. A limit with several rows has several."""

    kind: LimitKind
    ration: Indices
    id: NDArray[Any]
    min: Floats
    max: Floats
    handle: Indices
    scale: Floats
    offset: Floats
    linear: bool = True
    """False where the limit is a coefficient of its row rather than a bound on it."""

    @classmethod
    def of(cls, kind: LimitKind, placed: Sequence[Placed], linear: bool = True) -> Limits:
        return cls(
            kind,
            indices([limit.ration for limit in placed]),
            np.array([limit.id for limit in placed], dtype=object),
            numbers(limit.min for limit in placed),
            numbers(limit.max for limit in placed),
            indices([limit.handle for limit in placed]),
            floats([limit.scale for limit in placed]),
            floats([limit.offset for limit in placed]),
            linear,
        )

    @classmethod
    def of_cells(
        cls,
        kind: LimitKind,
        chosen: Flags,
        axis: Axis,
        matrices: tuple[Floats, Floats, Indices],
        scale: Floats,
    ) -> Limits:
        """The `chosen` cells of rations-by-axis matrices of min, max and handle.

        They come ration by ration, each in the user's order of ids.
        """
        ration, position = np.nonzero(chosen[:, axis.given_order])
        item = axis.given_order[position]
        low, high, handle = matrices
        return cls(
            kind,
            ration,
            axis.labels[item],
            low[ration, item],
            high[ration, item],
            handle[ration, item],
            scale[ration],
            np.zeros(len(item)),
        )
