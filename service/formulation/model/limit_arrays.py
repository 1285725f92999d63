"""Users' limits as arrays, each tied to the column or row that enforces it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from service.formulation.inputs.job_arrays import ALL_PERIODS, JobArrays
from service.formulation.inputs.library_arrays import Axis, Cells, numbers
from service.formulation.inputs.schemas.base import LimitKind
from solver.arrays import Flags, Floats, Indices, floats, indices

NO_RATION = -1


class TiedLimit(NamedTuple):
    """One limit. In the user's units, its column or row reads `scale * activity + offset`."""

    ration: int
    id: str
    min: float | None
    max: float | None
    handle: int
    scale: float = 1.0
    offset: float = 0.0


class LimitArrays(NamedTuple):
    """`TiedLimit`s of one kind, with NaN for None. A limit has an item for each of its rows."""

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
    period: int = ALL_PERIODS
    """Of limits that belong to no ration."""

    @classmethod
    def of(
        cls,
        kind: LimitKind,
        tied: Sequence[TiedLimit],
        linear: bool = True,
        period: int = ALL_PERIODS,
    ) -> LimitArrays:
        return cls(
            kind,
            indices([limit.ration for limit in tied]),
            np.array([limit.id for limit in tied], dtype=object),
            numbers(limit.min for limit in tied),
            numbers(limit.max for limit in tied),
            indices([limit.handle for limit in tied]),
            floats([limit.scale for limit in tied]),
            floats([limit.offset for limit in tied]),
            linear,
            period,
        )

    @classmethod
    def of_cells(
        cls,
        kind: LimitKind,
        cells: Cells,
        axis: Axis,
        matrices: tuple[Floats, Floats, Indices],
        scale: Floats,
    ) -> LimitArrays:
        """From rations-by-axis matrices of min, max and handle, and each ration's `scale`."""
        ration, item = cells
        low, high, handle = matrices
        return cls(
            kind,
            ration,
            axis.labels[item],
            low[cells],
            high[cells],
            handle[cells],
            scale[ration],
            np.zeros(len(item)),
        )

    def only(self, chosen: Flags) -> LimitArrays:
        vectors = {k: v for k, v in self._asdict().items() if isinstance(v, np.ndarray)}
        parts: dict[str, Any] = {field: vector[chosen] for field, vector in vectors.items()}
        return self._replace(**parts)

    def periods(self, arrays: JobArrays) -> Indices:
        return indices(np.where(self.ration == NO_RATION, self.period, arrays.period[self.ration]))

    def read(self, by_handle: Floats) -> Floats:
        """The values of these limits' columns or rows, in the user's units."""
        return by_handle[self.handle] * self.scale + self.offset
