"""The job's cost as one price or limit runs over an interval."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np

from service.formulation import InputError, LimitRef, Model, RationJob, build_model
from service.formulation.diagnosis.wording import unit_of
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.limit_refs import COUNTING_KINDS, lot_name
from service.formulation.inputs.lot_order import has_chosen_order
from service.formulation.inputs.schemas.base import LimitKind
from service.formulation.inputs.schemas.job import Lot
from service.formulation.inputs.schemas.plan import Period, periods_of
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.entries import Entry, figures
from service.whatif.answering import Method, UnprovedError, WeighableSolver, answered, has_choices
from service.whatif.changing import changed
from service.whatif.earlier import Earlier, JobWithLibrary
from service.whatif.moving_limits import (
    LimitCheck,
    allowed_values,
    is_curved,
    limit_line,
    model_at,
    name_of,
    opposite_of,
    refs_of,
    size_of,
    usage_of,
    value_of,
)
from service.whatif.points import Point, PointSweep, Span
from service.whatif.schemas.changes import Changes, PeriodChange
from service.whatif.schemas.questions import MovingLimit, Sweep
from solver import Basis, Status
from solver.arrays import Floats, floats
from solver.parametric import CostLine, Line, Piece, Walker

_FIGURES = "cost_from", "cost_to", "slope", "usage_from", "usage_to"
_AS_GOOD_AS_0 = 1e-9
_CLEAR_OF_0 = 1e-6
_LEAST_SCALE = 1e-4
"""All three are relative to the size of the limit or price."""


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
    if sweep.price is not None:
        _check_lot(faults, inputs.job, sweep.price, sweep)
        faults.raise_any()
        if sweep.lot is None:
            _priced(inputs, sweep.price, sweep.period)
            return
        try:
            for price in sweep.from_, sweep.to:
                _at_price(inputs, sweep, price)
        except InputError as error:
            raise InputError(("/lot", fault.detail) for fault in error.errors) from None
        return
    model, limit = build_model(*inputs), _limit_of(sweep)
    LimitCheck(inputs, model).check(("limit",) if sweep.limit else (), limit)
    low, high = allowed_values(model, limit)
    if sweep.from_ < low:
        faults.add(("from",), f"must be at least {low:g}")
    if sweep.to > high:
        faults.add(("to",), f"must be at most {high:g}" + " percent" * (limit.kind != "density"))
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
    try:
        return changed(inputs, _in_period(period, {"prices": {ingredient: 0.0}}))
    except InputError as error:
        raise InputError(("/price", fault.detail) for fault in error.errors) from None


def _at_price(inputs: JobWithLibrary, sweep: Sweep, price: float) -> JobWithLibrary:
    name = sweep.price or ""
    fields: Entry = {"prices": {name: price}}
    if sweep.lot is not None:
        lots = _lots(inputs.job, name, sweep.period)
        lots[sweep.lot] = updated(lots[sweep.lot], price=price)
        fields = {"supplies": {name: list(lots.values())}}
    return changed(inputs, _in_period(sweep.period, fields))


def _in_period(period: str | None, fields: Entry) -> Changes:
    return Changes(periods={period: PeriodChange(**fields)}) if period else Changes(**fields)


def _limit_of(sweep: Sweep) -> MovingLimit:
    kind: LimitKind = "totals" if sweep.total else "stocks"
    name = sweep.total or sweep.stock or ""
    return sweep.limit or MovingLimit(kind=kind, id=name, side="max", period=sweep.period)


def run_sweep(earlier: Earlier, sweep: Sweep) -> Entry:
    subject = _Price(earlier, sweep) if sweep.price is not None else _Limit(earlier, sweep)
    choices, stop = has_choices(subject.model), earlier.stop
    if sweep.lot is not None:
        # At other prices, the order of lots may take a choice.
        ends = (_at_price(earlier.inputs, sweep, price) for price in (sweep.from_, sweep.to))
        choices = choices or any(has_chosen_order(job) for job, _ in ends)
    if choices and not sweep.continuous:
        with suppress(UnprovedError):
            return _at_points(earlier, subject, sweep, WeighableSolver(stop), continuous=False)
    if not subject.curved:
        walker = Walker(earlier.start_for(subject.model), stop, earlier.inputs.job.method)
        low, high = _interval(subject, sweep)
        scale = max(min(high - low, subject.size), _LEAST_SCALE * subject.size) / 10
        spans = [_span(subject, each) for each in walker.pieces(subject.line(), low, high, scale)]
        return answered(_result(subject, sweep, spans), "exact", continuous=choices)

    def solve(model: Model, start: Basis | None) -> SolvedModel:
        solved = solve_continuous(model, stop, start)
        if solved.solution.status in (Status.TIME_LIMIT, Status.CANCELLED):
            raise UnprovedError
        return solved

    with suppress(UnprovedError):
        return _at_points(earlier, subject, sweep, solve, continuous=choices)
    return answered(_result(subject, sweep, []), "points", continuous=choices)


class _Price:
    def __init__(self, earlier: Earlier, sweep: Sweep) -> None:
        self._earlier, self._sweep, self._id = earlier, sweep, sweep.price or ""
        (job, library), name, period = earlier.inputs, self._id, sweep.period
        if sweep.lot is None:
            value = _price_of(earlier.inputs, name, period)
            self.model = model = earlier.model_of(_priced(earlier.inputs, name, period))
        else:
            self.model = model = earlier.solved.model
            lot = _lots(job, name, period)[sweep.lot]
            name, value = lot_name(name, lot), lot.price
        self._price, self.curved = value or 0.0, model.chances is not None
        self.size = abs(self._price) or float(np.abs(model.problem.cost).max()) or 1.0
        unit = library.currency and library.mass_unit and f"{library.currency}/{library.mass_unit}"
        self.name: Entry = {"ration": None, "kind": "prices", "id": name, "side": None}
        self.name |= {"value": value, "unit": unit}
        self.name |= {"period": period} if model.arrays.period_ids else {}
        self._direction = self._direction_in(model)

    def _direction_in(self, model: Model) -> Floats:
        if self._sweep.lot is None:
            return model.price_direction(self._id, self._sweep.period)
        direction = model.price_direction(self._id)
        (place,) = model.places(LimitRef(None, "lots", self.name["id"], "max", self._sweep.period))
        own = model.problem.columns_of(model.layout.row_in_block(place.position)[0])
        direction[: own.start] = direction[own.stop :] = 0.0
        return direction

    def line(self) -> Line:
        return CostLine(self.model.problem, self._direction, self._price)

    def usage(self, x: Floats) -> float:
        return float(self.model.problem.column_weight * self._direction @ x)

    def usage_in(self, solved: SolvedModel) -> float:
        assert solved.solution.values is not None
        masses = solved.problem.column_weight * self._direction_in(solved.model)
        return float(masses @ solved.solution.values.columns)

    def model_at(self, price: float) -> Model | None:
        return self._earlier.model_of(_at_price(self._earlier.inputs, self._sweep, price))


class _Limit:
    def __init__(self, earlier: Earlier, sweep: Sweep) -> None:
        self._earlier, self._limit = earlier, _limit_of(sweep)
        self._ref, model = refs_of(self._limit)[0], earlier.solved.model
        self.size, value = size_of(model, self._limit), value_of(model, self._ref)
        lifted = any(own.limits for own in periods_of(earlier.inputs.job))
        # In a plan, a limit that holds in all periods may have been lifted in some.
        if value is None or (self._ref.period is None and lifted):
            opposite = opposite_of(model, self._limit)
            valid = model_at(earlier, self._limit, sweep.from_ if opposite is None else opposite)
            model = valid or model
        self.model, self.curved = model, is_curved(model, self._limit)
        unit = unit_of(model.arrays, self._ref)
        self.name: Entry = name_of(model, self._limit) | {"value": value, "unit": unit}

    def line(self) -> Line:
        return limit_line(self.model, self._limit)

    @cached_property
    def usage(self) -> Callable[[Floats], float]:
        return usage_of(self.model, self._ref)

    def usage_in(self, solved: SolvedModel) -> float:
        assert solved.solution.values is not None
        return usage_of(solved.model, self._ref)(solved.solution.values.columns)

    def model_at(self, value: float) -> Model | None:
        return model_at(self._earlier, self._limit, value)


def _interval(subject: _Price | _Limit, sweep: Sweep) -> tuple[float, float]:
    """No answer can be proved for values as good as 0, so a sweep of only those reaches further."""
    if max(-sweep.from_, sweep.to) > _AS_GOOD_AS_0 * subject.size:
        return sweep.from_, sweep.to
    reach = _CLEAR_OF_0 * subject.size
    return -reach * (sweep.from_ < 0), reach * (sweep.to > 0)


def _at_points(
    earlier: Earlier,
    subject: _Price | _Limit,
    sweep: Sweep,
    solve: Callable[[Model, Basis | None], SolvedModel],
    continuous: bool,
) -> Entry:
    def solve_at(at: float) -> Point:
        if (
            model := subject.model_at(at if abs(at) > _AS_GOOD_AS_0 * subject.size else 0.0)
        ) is None:
            return Point(at, Status.INFEASIBLE)
        solved = solve(model, earlier.start_for(model))
        found = solved.solution
        if found.objective is None or found.values is None:
            return Point(at, found.status)
        amounts = _amounts(solved.model, found.values.columns)
        return Point(at, found.status, found.objective, subject.usage_in(solved), amounts)

    whole = sweep.limit is not None and sweep.limit.kind in COUNTING_KINDS
    of_price = isinstance(subject, _Price)
    points = PointSweep(*_interval(subject, sweep), of_price=of_price, whole=whole)
    points.run(solve_at)
    method: Method = "exact" if points.is_exact and not subject.curved else "points"
    return answered(_result(subject, sweep, points.spans()), method, continuous=continuous)


def _amounts(model: Model, x: Floats) -> tuple[float, ...]:
    return tuple(model.amounts(x).sum(axis=0).tolist())


def _span(subject: _Price | _Limit, piece: Piece) -> Span:
    ends = [Point(at, piece.status) for at in (piece.start, piece.end)]
    if piece.status == Status.OPTIMAL:
        columns = (subject.model.problem.split(values).columns for values in piece.values())
        ends = [
            end._replace(cost=cost, usage=subject.usage(x), amounts=_amounts(subject.model, x))
            for end, cost, x in zip(ends, piece.objectives(), columns, strict=True)
        ]
        if isinstance(subject, _Price):
            ends = [end._replace(usage=piece.slope) for end in ends]
    return Span(piece.status, ends[0], ends[1], piece.slope)


def _entry(subject: _Price | _Limit, sweep: Sweep, span: Span) -> Entry:
    status, first, last, slope = span
    entry: Entry = {"from": first.at + 0.0, "to": last.at + 0.0, "status": status.value}
    if status != Status.OPTIMAL:
        return entry | dict.fromkeys(_FIGURES)
    found = first.cost, last.cost, slope, first.usage, last.usage
    entry |= dict(zip(_FIGURES, figures(floats(found)), strict=True))
    if sweep.purchases:
        axis = subject.model.arrays.ingredients
        entry["purchases"] = [
            {"id": axis.ids[at], "amount_from": first.amounts[at], "amount_to": last.amounts[at]}
            for at in axis.given_order.tolist()
            if first.amounts[at] or last.amounts[at]
        ]
    return entry


def _result(subject: _Price | _Limit, sweep: Sweep, spans: list[Span]) -> Entry:
    asked = (span for span in spans if span.first.at < sweep.to and span.last.at > sweep.from_)
    pieces = [_entry(subject, sweep, span.within(sweep.from_, sweep.to)) for span in asked]
    return {
        "status": "complete" if pieces and pieces[-1]["to"] == sweep.to else "time_limit",
        "swept": subject.name,
        "pieces": pieces,
        "breakpoints": [piece["from"] for piece in pieces[1:]],
    }
