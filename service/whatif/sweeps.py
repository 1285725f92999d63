"""The job's cost as one price or limit runs over an interval."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from service.formulation import InputError, LimitRef, Model, RationJob, build_model
from service.formulation.diagnosis.wording import unit_of
from service.formulation.inputs.editing import with_limits
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.limit_refs import lot_name
from service.formulation.inputs.schemas.base import LimitKind
from service.formulation.inputs.schemas.job import Lot
from service.formulation.inputs.schemas.plan import Period, periods_of
from service.formulation.model.entries import Entry
from service.whatif.changing import changed
from service.whatif.earlier import Earlier, JobWithLibrary, require_linear
from service.whatif.moving_limits import (
    LimitCheck,
    allowed_values,
    limit_line,
    name_of,
    refs_of,
    usage_of,
    value_of,
)
from service.whatif.schemas.changes import Changes, PeriodChange
from service.whatif.schemas.questions import MovingLimit, Sweep
from solver import Status
from solver.arrays import Floats
from solver.parametric import CostLine, Line, Piece, Walker


class _Subject(NamedTuple):
    model: Model
    line: Line
    usage: Callable[[Floats], float] | None
    """From the problem's columns. None for a price, whose usage is the cost's slope."""
    name: Entry


def check_sweep(inputs: JobWithLibrary, sweep: Sweep) -> None:
    faults, library_arrays = Faults(), arrays_of(inputs.library)
    if sum(each is not None for each in (sweep.price, sweep.stock, sweep.total, sweep.limit)) != 1:
        faults.add((), "give exactly one of price, stock, total and limit")
    if sweep.lot is not None and sweep.price is None:
        faults.add(("lot",), "goes with price; for a lot's min or max, use limit")
    if not sweep.from_ < sweep.to:
        faults.add(("to",), f"must be above from, which is {sweep.from_:.12g}")
    if sweep.period is not None and sweep.limit is not None:
        faults.add(("period",), "goes inside limit")
    periods = {period.id: period for period in periods_of(inputs.job)}
    totals = dict.fromkeys(name for own in _scopes(inputs.job, sweep.period) for name in own.totals)
    for field, noun, known in (
        ("price", "ingredient", library_arrays.ingredients.index),
        ("stock", "ingredient", library_arrays.ingredients.index),
        ("total", "total", totals),
        ("period", "period", periods),
    ):
        if (name := getattr(sweep, field)) is not None and name not in known:
            faults.unknown((field,), noun, name, known)
    faults.raise_any()
    require_linear(inputs, "a sweep")
    if sweep.price is not None:
        _check_lot(faults, inputs.job, sweep.price, sweep)
        faults.raise_any()
        if sweep.lot is None:
            _priced(inputs, sweep.price, sweep.period)
        return
    model, limit = build_model(*inputs), _limit_of(sweep)
    LimitCheck(inputs, model).check(("limit",) if sweep.limit else (), limit)
    low, high = allowed_values(model, limit)
    if sweep.from_ < low:
        faults.add(("from",), f"must be at least {low:g}")
    if sweep.to > high:
        faults.add(("to",), f"must be at most {high:g} percent")
    faults.raise_any()


def _scopes(job: RationJob, period: str | None) -> list[RationJob | Period]:
    """The job, and then one of its periods or all."""
    return [job, *(own for own in periods_of(job) if period in (None, own.id))]


def _lots(job: RationJob, ingredient: str, period: str | None) -> dict[str, Lot]:
    scope = job if period is None else _scopes(job, period)[-1]
    return {lot.id: lot for lot in scope.supplies.get(ingredient, ())}


def _check_lot(faults: Faults, job: RationJob, ingredient: str, sweep: Sweep) -> None:
    lots, name = _lots(job, ingredient, sweep.period), sweep.lot
    if name is None:
        if any(ingredient in scope.supplies for scope in _scopes(job, sweep.period)):
            faults.add(("lot",), f"{quoted(ingredient)} comes in lots: say whose price moves")
    elif name not in lots:
        faults.unknown(("lot",), "lot", name, lots)
    elif lots[name].after or any(lot.after == name for lot in lots.values()):
        faults.add(("lot",), "lots linked by `after` must keep their order of price; use scenarios")


def _price_of(inputs: JobWithLibrary, ingredient: str, period: str | None) -> float | None:
    """None if it has none, or differs between the periods in question."""
    job, library_arrays = inputs.job, arrays_of(inputs.library)
    listed = library_arrays.entries[library_arrays.ingredients.index[ingredient]].price
    usual = job.prices.get(ingredient, listed)
    prices = {own.prices.get(ingredient, usual) for own in _scopes(job, period)[1:]} or {usual}
    return prices.pop() if len(prices) == 1 else None


def _priced(inputs: JobWithLibrary, ingredient: str, period: str | None) -> JobWithLibrary:
    """An ingredient without one price gets one, so that the rations can take it."""
    if _price_of(inputs, ingredient, period) is not None:
        return inputs
    free: dict[str, float | None] = {ingredient: 0.0}
    changes = (
        Changes(periods={period: PeriodChange(prices=free)}) if period else Changes(prices=free)
    )
    try:
        return changed(inputs, changes)
    except InputError as error:
        raise InputError(("/price", fault.detail) for fault in error.errors) from None


def _limit_of(sweep: Sweep) -> MovingLimit:
    kind: LimitKind = "totals" if sweep.total else "stocks"
    name = sweep.total or sweep.stock or ""
    return sweep.limit or MovingLimit(kind=kind, id=name, side="max", period=sweep.period)


def run_sweep(earlier: Earlier, sweep: Sweep) -> Entry:
    if sweep.price is not None:
        subject = _price_subject(earlier, sweep.price, sweep)
    else:
        subject = _limit_subject(earlier, _limit_of(sweep), sweep.from_)
    walker = Walker(earlier.start_for(subject.model), earlier.stop, earlier.inputs.job.method)
    scale = min(sweep.to - sweep.from_, abs(subject.name["value"] or 0.0) or 1.0) / 10
    pieces = [
        _piece(subject, piece, sweep.purchases)
        for piece in walker.pieces(subject.line, sweep.from_, sweep.to, scale)
    ]
    return {
        "status": "complete" if pieces and pieces[-1]["to"] == sweep.to else "time_limit",
        "swept": subject.name,
        "pieces": pieces,
        "breakpoints": [piece["from"] for piece in pieces[1:]],
    }


def _model_of(earlier: Earlier, inputs: JobWithLibrary) -> Model:
    return earlier.solved.model if inputs is earlier.inputs else build_model(*inputs)


def _price_subject(earlier: Earlier, ingredient: str, sweep: Sweep) -> _Subject:
    inputs, name, period = earlier.inputs, ingredient, sweep.period
    if sweep.lot is None:
        value = _price_of(inputs, ingredient, period)
        model = _model_of(earlier, _priced(inputs, ingredient, period))
        direction = model.price_direction(ingredient, period)
    else:
        model, lot = earlier.solved.model, _lots(inputs.job, ingredient, period)[sweep.lot]
        name, value = lot_name(ingredient, lot), lot.price
        (place,) = model.places(LimitRef(None, "lots", name, "max", period))
        own = model.problem.columns_of(model.layout.row_in_block(place.position)[0])
        direction = model.price_direction(ingredient)
        direction[: own.start] = direction[own.stop :] = 0.0
    library = inputs.library
    unit = library.currency and library.mass_unit and f"{library.currency}/{library.mass_unit}"
    swept = {
        "ration": None,
        "kind": "prices",
        "id": name,
        "side": None,
        "value": value,
        "unit": unit,
    }
    swept |= {"period": period} if model.arrays.period_ids else {}
    return _Subject(model, CostLine(model.problem, direction, value or 0.0), None, swept)


def _limit_subject(earlier: Earlier, limit: MovingLimit, anywhere: float) -> _Subject:
    inputs, model, ref = earlier.inputs, earlier.solved.model, refs_of(limit)[0]
    value = value_of(model, ref)
    # In a plan, a limit that holds in all periods may have been lifted in some.
    if value is None or (ref.period is None and any(own.limits for own in periods_of(inputs.job))):
        opposite = ref._replace(side="max" if ref.side == "min" else "min")
        others = [place.limit for place in model.places(opposite) if place.limit is not None]
        valid = (min if ref.side == "min" else max)(others, default=anywhere)
        values = dict.fromkeys(refs_of(limit), valid)
        model = build_model(with_limits(inputs.job, inputs.library, values), inputs.library)
    name = name_of(model, limit) | {"value": value, "unit": unit_of(model.arrays, ref)}
    return _Subject(model, limit_line(model, limit), usage_of(model, ref), name)


def _piece(subject: _Subject, piece: Piece, with_purchases: bool) -> Entry:
    entry: Entry = {"from": piece.start + 0.0, "to": piece.end + 0.0, "status": piece.status.value}
    fields = "cost_from", "cost_to", "slope", "usage_from", "usage_to"
    if piece.status != Status.OPTIMAL:
        return entry | dict.fromkeys(fields)
    model = subject.model
    ends = [model.problem.split(values).columns for values in piece.values()]
    slope = piece.slope + 0.0
    usage = [subject.usage(x) if subject.usage else slope for x in ends]
    figures = *piece.objectives(), slope, *usage
    entry |= dict(zip(fields, figures, strict=True))
    if with_purchases:
        axis = model.arrays.ingredients
        first, last = (model.amounts(x).sum(axis=0).tolist() for x in ends)
        entry["purchases"] = [
            {"id": axis.ids[number], "amount_from": first[number], "amount_to": last[number]}
            for number in axis.given_order.tolist()
            if first[number] or last[number]
        ]
    return entry
