"""Ranges of quantities, and what the rations sell for.

Where any quantity is chosen, the problem's objective is cost less all revenue.
"""

from __future__ import annotations

import math

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import QUANTITY_ID
from service.formulation.inputs.schemas.job import QuantityRange
from service.formulation.model.builder import ProblemBuilder, bounds
from service.formulation.model.constraints.kind import ConstraintKind
from service.formulation.model.constraints.soft import Softening, penalties, soften
from service.formulation.model.entries import NOT_NEGATIVE, ResultEntries, limit_entries
from service.formulation.model.limit_arrays import LimitArrays, TiedLimit
from service.formulation.model.optimum import Optimum


class Quantities(ConstraintKind):
    def __init__(self, arrays: JobArrays, builder: ProblemBuilder) -> None:
        self._arrays = arrays
        self._ranges: list[tuple[TiedLimit, Softening]] = []
        fixed_revenue = 0.0
        for number, ration in enumerate(arrays.rations):
            if isinstance(ration.quantity, QuantityRange):
                self._ranges.append(self._add_range(builder, number, ration.quantity))
            else:
                fixed_revenue += ration.quantity * (ration.selling_price or 0.0)
        if self._ranges and fixed_revenue:
            builder.add_column(builder.add_block(), -fixed_revenue, 1.0, 1.0)

    @staticmethod
    def are_in(arrays: JobArrays) -> bool:
        return any(
            ration.selling_price is not None or isinstance(ration.quantity, QuantityRange)
            for ration in arrays.job.rations
        )

    def _add_range(
        self, builder: ProblemBuilder, ration: int, limit: QuantityRange
    ) -> tuple[TiedLimit, Softening]:
        weight, least = float(self._arrays.quantity[ration]), limit.min or 0.0
        softening = soften(builder, ration, penalties(limit))._replace(scale=weight)
        helpers = {builder.served[ration]: 1.0} | softening.helpers
        row = builder.add_plain_row(ration, bounds(least, limit.max, weight), None, helpers)
        return TiedLimit(ration, QUANTITY_ID, least, limit.max, row, weight), softening

    @property
    def are_chosen(self) -> bool:
        return bool(self._ranges)

    @property
    def helpers(self) -> list[int]:
        return [handle for _, softening in self._ranges for handle in softening.helpers]

    def limits(self) -> list[LimitArrays]:
        return [LimitArrays.of("quantity", [tied for tied, _ in self._ranges])]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        (limits,), served = self.limits(), optimum.made * optimum.density
        entries = limit_entries(optimum, limits, served[limits.ration], limits.scale, NOT_NEGATIVE)
        for (tied, softening), entry in zip(self._ranges, entries, strict=True):
            # A block's duals are per unit of its weight, and this price is in total.
            entry["shadow_price"] *= tied.scale
            softening.report(optimum, result, entry, 1.0)
            result.rations[tied.ration]["quantity_limit"] = entry
        for ration, entry, sold in zip(
            self._arrays.rations, result.rations, served.tolist(), strict=True
        ):
            revenue = sold * (ration.selling_price or 0.0)
            entry |= {"revenue": revenue, "margin": revenue - entry["cost"]}
        result.job["revenue"] = math.fsum(entry["revenue"] for entry in result.rations)
