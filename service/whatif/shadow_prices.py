"""A limit's shadow price upward and downward. At a degenerate optimum the two differ."""

from __future__ import annotations

import math

from service.formulation import InputError, Model, build_model
from service.formulation.model.entries import Entry
from service.whatif.earlier import Earlier, JobWithLibrary, require_linear
from service.whatif.moving_limits import (
    LimitCheck,
    allowed_values,
    limit_line,
    name_of,
    refs_of,
    value_of,
)
from service.whatif.schemas.questions import MovingLimit, ShadowPricing
from solver import Status
from solver.parametric import Piece, Walker


def check_shadow_prices(inputs: JobWithLibrary, question: ShadowPricing) -> None:
    require_linear(inputs, "a shadow price each way")
    model = build_model(*inputs)
    check = LimitCheck(inputs, model)
    for position, limit in enumerate(question.limits):
        check.check(("limits", position), limit)
        if value_of(model, refs_of(limit)[0]) is None:
            raise InputError(
                [
                    (
                        f"/limits/{position}",
                        f"the job gives no {limit.side} for this{_in_a_plan(model)}",
                    )
                ]
            )


def _in_a_plan(model: Model) -> str:
    return ", or not the same in all periods" if model.arrays.period_ids else ""


def run_shadow_prices(earlier: Earlier, question: ShadowPricing) -> Entry:
    walker = Walker(earlier.solved.solution.basis, earlier.stop, earlier.inputs.job.method)
    entries: list[Entry] = []
    for limit in question.limits:
        entry = _both_ways(earlier, walker, limit)
        if earlier.stop.reason():
            return {"status": "time_limit", "limits": entries}
        entries.append(entry)
    return {"status": "complete", "limits": entries}


def _both_ways(earlier: Earlier, walker: Walker, limit: MovingLimit) -> Entry:
    model = earlier.solved.model
    arrays, line = model.arrays, limit_line(model, limit)
    value = value_of(model, refs_of(limit)[0])
    assert value is not None
    low, high = allowed_values(model, limit)
    per = (
        1.0
        if limit.ration is None
        else float(arrays.quantity[arrays.numbers_of(limit.ration, limit.period)].sum())
    )
    scale = abs(value) or _size_of(earlier, limit)
    up = next(walker.pieces(line, value, high, scale), None)
    down = next(walker.pieces(line.reversed(), -value, -low, scale), None)
    prices = {"up": _one_way(up, 1, per), "down": _one_way(down, -1, per)}
    return name_of(model, limit) | {"limit": value} | prices


def _size_of(earlier: Earlier, limit: MovingLimit) -> float:
    library_arrays = earlier.solved.model.arrays.library_arrays
    if limit.kind != "nutrients":
        return 1.0
    return (
        float(
            abs(
                library_arrays.contents(library_arrays.basis)[
                    library_arrays.nutrients.index[limit.id]
                ]
            ).max()
        )
        or 1.0
    )


def _one_way(piece: Piece | None, way: int, per: float) -> Entry | None:
    if piece is None or piece.status != Status.OPTIMAL:
        return None
    until = None if math.isinf(piece.end) else way * piece.end + 0.0
    return {"shadow_price": way * piece.slope / per + 0.0, "until": until}
