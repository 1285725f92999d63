"""The job's cost as one price or limit runs over an interval."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from service.formulation import InputError, LimitRef, Model, build_model
from service.formulation.diagnosis.wording import unit_of
from service.formulation.inputs.editing import with_limits
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.limit_refs import lot_name
from service.formulation.model.entries import Entry
from service.whatif.changing import changed
from service.whatif.earlier import Earlier, JobWithLibrary, require_linear
from service.whatif.moving_limits import (
    LimitCheck,
    allowed_values,
    limit_line,
    refs_of,
    usage_of,
    value_of,
)
from service.whatif.schemas.changes import Changes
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
    faults = Faults()
    if sum(each is not None for each in (sweep.price, sweep.stock, sweep.limit)) != 1:
        faults.add((), "give exactly one of price, stock and limit")
    if sweep.lot is not None and sweep.price is None:
        faults.add(("lot",), "goes with price; for a lot's min or max, use limit")
    if not sweep.from_ < sweep.to:
        faults.add(("to",), f"must be above from, which is {sweep.from_:.12g}")
    known = arrays_of(inputs.library).ingredients.index
    for field in "price", "stock":
        if (name := getattr(sweep, field)) is not None and name not in known:
            faults.unknown((field,), "ingredient", name, known)
    faults.raise_any()
    require_linear(inputs, "a sweep")
    if sweep.price is not None:
        _check_lot(faults, inputs, sweep.price, sweep.lot)
        faults.raise_any()
        _priced(inputs, sweep.price)
        return
    model, limit = build_model(*inputs), _limit_of(sweep)
    LimitCheck(inputs, model).check(("limit",), limit)
    low, high = allowed_values(model, limit)
    if sweep.from_ < low:
        faults.add(("from",), f"must be at least {low:g}")
    if sweep.to > high:
        faults.add(("to",), f"must be at most {high:g} percent")
    faults.raise_any()


def _check_lot(faults: Faults, inputs: JobWithLibrary, ingredient: str, name: str | None) -> None:
    lots = {lot.id: lot for lot in inputs.job.supplies.get(ingredient, ())}
    if name is None:
        if lots:
            faults.add(("lot",), f"{quoted(ingredient)} comes in lots: say whose price moves")
    elif name not in lots:
        faults.unknown(("lot",), "lot", name, lots)
    elif lots[name].after or any(lot.after == name for lot in lots.values()):
        faults.add(("lot",), "lots linked by `after` must keep their order of price; use scenarios")


def _priced(inputs: JobWithLibrary, ingredient: str) -> JobWithLibrary:
    """An ingredient without a price gets one, so that the rations can take it."""
    library_arrays = arrays_of(inputs.library)
    has_price = (
        library_arrays.entries[library_arrays.ingredients.index[ingredient]].price is not None
    )
    if has_price or ingredient in inputs.job.prices or ingredient in inputs.job.supplies:
        return inputs
    try:
        return changed(inputs, Changes(prices={ingredient: 0.0}))
    except InputError as error:
        raise InputError(("/price", fault.detail) for fault in error.errors) from None


def _limit_of(sweep: Sweep) -> MovingLimit:
    return sweep.limit or MovingLimit(kind="stocks", id=sweep.stock or "", side="max")


def run_sweep(earlier: Earlier, sweep: Sweep) -> Entry:
    if sweep.price is not None:
        subject = _price_subject(earlier, sweep.price, sweep.lot)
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


def _price_subject(earlier: Earlier, ingredient: str, lot_id: str | None) -> _Subject:
    inputs = _priced(earlier.inputs, ingredient)
    model, library = _model_of(earlier, inputs), inputs.library
    problem, direction = model.problem, model.price_direction(ingredient)
    name, price = (
        ingredient,
        model.arrays.offers.price[model.arrays.ingredients.index[ingredient]],
    )
    if lot_id is not None:
        lot = next(lot for lot in inputs.job.supplies[ingredient] if lot.id == lot_id)
        name, price = lot_name(ingredient, lot), lot.price
        (place,) = model.places(LimitRef(None, "lots", name, "max"))
        own = problem.columns_of(model.layout.row_in_block(place.position)[0])
        direction[: own.start] = direction[own.stop :] = 0.0
    unit = library.currency and library.mass_unit and f"{library.currency}/{library.mass_unit}"
    value = float(price) if inputs is earlier.inputs else None
    return _Subject(
        model,
        CostLine(problem, direction, float(price)),
        None,
        {"ration": None, "kind": "prices", "id": name, "side": None, "value": value, "unit": unit},
    )


def _limit_subject(earlier: Earlier, limit: MovingLimit, anywhere: float) -> _Subject:
    inputs, ref = earlier.inputs, refs_of(limit)[0]
    value = value_of(earlier.solved.model, ref)
    if value is None:
        opposite = ref._replace(side="max" if ref.side == "min" else "min")
        other = value_of(earlier.solved.model, opposite)
        valid = {ref: anywhere if other is None else other}
        inputs = JobWithLibrary(with_limits(inputs.job, inputs.library, valid), inputs.library)
    model = _model_of(earlier, inputs)
    name = limit.model_dump() | {"value": value, "unit": unit_of(model.arrays, ref)}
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
