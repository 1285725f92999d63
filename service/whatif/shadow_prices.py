"""A limit's shadow price upward and downward. At a degenerate optimum the two differ."""

from __future__ import annotations

import math

from service.formulation import InputError, Model, build_model
from service.formulation.inputs.limit_refs import COUNTING_KINDS
from service.formulation.model.continuous import solve_continuous
from service.formulation.model.entries import Entry
from service.whatif.answering import answered, has_choices
from service.whatif.earlier import Earlier, JobWithLibrary
from service.whatif.moving_limits import (
    LimitCheck,
    allowed_values,
    is_curved,
    limit_line,
    model_at,
    name_of,
    refs_of,
    size_of,
    value_of,
)
from service.whatif.schemas.questions import MovingLimit, ShadowPricing
from solver import Status
from solver.parametric import Piece, Walker

_STEP = 1e-3
"""Of a limit's size: how far it is moved where the cost is curved in it."""


def check_shadow_prices(inputs: JobWithLibrary, question: ShadowPricing) -> None:
    model = build_model(*inputs)
    check = LimitCheck(inputs, model)
    for position, limit in enumerate(question.limits):
        check.check(("limits", position), limit)
        if limit.kind in COUNTING_KINDS:
            detail = "a count moves in whole numbers, so it has no shadow price: sweep it"
            raise InputError([(f"/limits/{position}/kind", detail)])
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
    """A weighable plan's cost moves in jumps and has no slopes, so the choices are left out."""
    model, _, solution = earlier.solved
    walker = Walker(solution.basis, earlier.stop, earlier.inputs.job.method)
    result: Entry = {"status": "complete", "limits": []}
    for limit in question.limits:
        entry = _both_ways(earlier, walker, limit)
        if earlier.stop.reason():
            result["status"] = "time_limit"
            break
        result["limits"].append(entry)
    curved = any(is_curved(model, limit) for limit in question.limits)
    return answered(result, "points" if curved else "exact", continuous=has_choices(model))


def _both_ways(earlier: Earlier, walker: Walker, limit: MovingLimit) -> Entry:
    model = earlier.solved.model
    scale, per = size_of(model, limit), _mass_priced(earlier, limit)
    value = value_of(model, refs_of(limit)[0])
    assert value is not None
    low, high = allowed_values(model, limit)
    if not per:
        up = down = None
    elif is_curved(model, limit):
        ends = min(value + _STEP * scale, high), max(value - _STEP * scale, low)
        up, down = (_by_solving(earlier, limit, value, end, per) for end in ends)
    else:
        line = limit_line(model, limit)
        up = _one_way(next(walker.pieces(line, value, high, scale), None), 1, per)
        down = _one_way(next(walker.pieces(line.reversed(), -value, -low, scale), None), -1, per)
    return name_of(model, limit) | {"limit": value, "up": up, "down": down}


def _mass_priced(earlier: Earlier, limit: MovingLimit) -> float:
    """What the limit's shadow price is per: 1 if it is in total, 0 if its ration is not made."""
    model, _, solution = earlier.solved
    if limit.ration is None or limit.kind == "quantity":
        return 1.0
    masses = model.arrays.quantity.copy()
    if model.scaling is not None and solution.values is not None:
        own = next(each for each in model.arrays.rations if each.id == limit.ration).nutrients
        scales = limit.kind == "nutrients" and (limit.id not in own or own[limit.id].scales)
        columns = model.scaling.served if scales else model.scaling.made
        masses[list(columns)] *= model.by_handle(solution.values.columns)[list(columns.values())]
    return float(masses[model.arrays.numbers_of(limit.ration, limit.period)].sum())


def _by_solving(
    earlier: Earlier, limit: MovingLimit, value: float, end: float, per: float
) -> Entry | None:
    """The mean slope from `value` to `end`."""
    if end == value or (model := model_at(earlier, limit, end)) is None:
        return None
    before = earlier.solved.solution.objective
    after = solve_continuous(model, earlier.stop, earlier.start_for(model)).solution.objective
    if before is None or after is None:
        return None
    change = 0.0 if math.isclose(before, after, rel_tol=1e-10) else after - before
    return {"shadow_price": change / (end - value) / per + 0.0, "until": end}


def _one_way(piece: Piece | None, way: int, per: float) -> Entry | None:
    if piece is None or piece.status != Status.OPTIMAL:
        return None
    until = None if math.isinf(piece.end) else way * piece.end + 0.0
    return {"shadow_price": way * piece.slope / per + 0.0, "until": until}
