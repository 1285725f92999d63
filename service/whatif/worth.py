"""What an offered ingredient is worth: the prices at which it breaks even, and a quote's saving."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from service.formulation import (
    InputError,
    LimitRef,
    Model,
    PlanJob,
    build_model,
    validate_job,
    validate_library,
)
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.library_arrays import NO_INCLUSION, arrays_of
from service.formulation.inputs.schemas.job import Stock
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.inputs.warnings import warn
from service.formulation.model.continuous import SolvedModel, solve_continuous
from service.formulation.model.entries import Entry
from service.formulation.results.blanks import offer_warnings
from service.whatif.answering import Method, UnprovedError, WeighableSolver, answered, has_choices
from service.whatif.earlier import Earlier, JobWithLibrary
from service.whatif.schemas.questions import Offer
from solver import AT_LOWER, BASIC, Problem, Sensitivity, Status
from solver.parametric import BoundLine, Move, Walker

_SOME = 1e-6
"""A share of a mix that is clear of rounding."""
_MOST_SEARCHED = 12
"""Rations for which break-even prices are searched among weighable plans."""
_NO_SAVING = 1e-9


def check_offer(inputs: JobWithLibrary, offer: Offer) -> None:
    if isinstance(inputs.job, PlanJob):
        detail = "an offer's worth in a plan depends on the period: add it, and sweep its price"
        raise InputError([("", detail)])
    faults, item = Faults(), offer.ingredient
    if item.id in arrays_of(inputs.library).ingredients.index:
        detail = f"the library has {quoted(item.id)}: sweep its price, or give the offer another id"
        faults.add(("ingredient", "id"), detail)
    known_ingredients = arrays_of(inputs.library).ingredients.index
    inherited = NO_INCLUSION
    if item.like in known_ingredients:
        inherited = arrays_of(inputs.library).inclusions[known_ingredients[item.like]]
    least = (item.limits or NO_INCLUSION).min
    if inherited.min if least is None else least:
        detail = "a break-even price needs an ingredient that may be left out"
        faults.add(("ingredient", "limits", "min"), detail)
    known = {ration.id for ration in inputs.job.rations}
    for position, name in enumerate(offer.rations or ()):
        if name not in known:
            faults.unknown(("rations", position), "ration", name, known)
    faults.raise_any()
    job, library = _offered(inputs, offer, 0.0, None)
    own = f"/ingredients/{len(library.ingredients) - 1}"
    try:
        validate_library(library)
        validate_job(job, library)
    except InputError as error:
        raise InputError(
            ("/ingredient" + (place.removeprefix(own) if place.startswith(own) else ""), detail)
            for place, detail in error.errors
        ) from None


def _offered(
    inputs: JobWithLibrary, offer: Offer, price: float, most: float | None
) -> JobWithLibrary:
    """The job with the ingredient on offer, and a stock row that adds up its use."""
    name = offer.ingredient.id
    library = updated(
        inputs.library,
        ingredients=[*inputs.library.ingredients, updated(offer.ingredient, price=price)],
    )
    rations, wanted = [], set(offer.rations or (ration.id for ration in inputs.job.rations))
    for ration in inputs.job.rations:
        if ration.offer is not None:
            ration = updated(ration, offer=ration.offer + [name] * (ration.id in wanted))
        elif ration.id not in wanted:
            ration = updated(ration, ingredients=ration.ingredients | {name: Inclusion(max=0)})
        rations.append(ration)
    stocks = inputs.job.stocks | {name: Stock(max=most)}
    return JobWithLibrary(updated(inputs.job, rations=rations, stocks=stocks), library)


def run_worth(earlier: Earlier, offer: Offer) -> Entry:
    name, quoted_price = offer.ingredient.id, offer.ingredient.price
    wanted = set(offer.rations or (ration.id for ration in earlier.inputs.job.rations))
    rations: dict[str, Entry] = {
        ration.id: {"id": ration.id, "break_even_price": None, "value": None, "amount": None}
        for ration in earlier.inputs.job.rations
        if ration.id in wanted
    }
    free = build_model(*_offered(earlier.inputs, offer, 0.0, None))
    base, prices = earlier.solved, {}
    if base.solution.status == Status.OPTIMAL:
        prices = dict(_break_even_prices(earlier, free, name))
    models = [earlier.solved.model]
    if quoted_price is not None:
        models.append(build_model(*_offered(earlier.inputs, offer, quoted_price, offer.available)))
    solved = None
    continuous_prices = continuous_quote = has_choices(free)
    if continuous_quote and not offer.continuous:
        with suppress(UnprovedError):
            solve = WeighableSolver(earlier.stop)
            solved = [solve(model, earlier.start_for(model)) for model in models]
            continuous_quote = False
            prices = _weighable_prices(earlier, offer, free, solve, solved[0], prices)
            continuous_prices = False
    base, *at_quote = solved or [
        base,
        *(solve_continuous(model, earlier.stop, earlier.start_for(model)) for model in models[1:]),
    ]
    result: Entry = {
        "status": "time_limit" if earlier.stop.reason() else "complete",
        "ingredient": name,
        "base_status": base.solution.status.value,
        "base_cost": base.solution.objective,
        "break_even_price": None,
        "quote": None,
        "rations": list(rations.values()),
    }
    for ration, price in prices.items() if base.solution.status == Status.OPTIMAL else ():
        (result if ration is None else rations[ration])["break_even_price"] = price
    if at_quote:
        result["quote"] = _quote(offer, base, at_quote[0], rations)
        result["quote"]["model"] = "continuous" if continuous_quote else "job"
    method: Method = "exact" if free.chances is None else "tangents"
    warn(result, offer_warnings(free.arrays, name))
    return answered(result, method, continuous=continuous_prices)


def _weighable_prices(
    earlier: Earlier,
    offer: Offer,
    free: Model,
    solve: WeighableSolver,
    base: SolvedModel,
    guesses: dict[str | None, float | None],
) -> dict[str | None, float | None]:
    """Raises `UnprovedError` with steps too: one step of anything can be worth much in rounding."""
    assert free.weighable is not None
    if free.weighable.batches.step.any() or len(guesses) > 1 + _MOST_SEARCHED:
        raise UnprovedError
    if (before := base.solution.objective) is None:
        return {}
    far = 10 * float(np.abs(free.problem.cost).max())

    def saving_per_unit(asked: Offer, price: float) -> float:
        model = build_model(*_offered(earlier.inputs, asked, price, None))
        model, _, solution = solve(model, earlier.start_for(model))
        if solution.objective is None or solution.values is None:
            raise UnprovedError
        used = model.amounts(solution.values.columns)[:, model.arrays.ingredients.index[name]].sum()
        saving = before - solution.objective
        return saving / float(used) if used and saving > _NO_SAVING * abs(before) else 0.0

    def break_even(asked: Offer, guess: float) -> float | None:
        """Newton's method: each plan that saves money gives the price at which it stops to."""
        for price in guess, guess - far:
            if rise := saving_per_unit(asked, price):
                while rise:
                    price += rise
                    rise = saving_per_unit(asked, price)
                return price
        return None

    name = offer.ingredient.id
    return {
        ration: break_even(offer if ration is None else updated(offer, rations=[ration]), guess)
        for ration, guess in guesses.items()
        if guess is not None
    }


def _quote(
    offer: Offer, base: SolvedModel, solved: SolvedModel, rations: dict[str, Entry]
) -> Entry:
    model, _, solution = solved
    quote = {"price": offer.ingredient.price, "status": solution.status.value, "amount": None}
    if solution.status != Status.OPTIMAL:
        return quote | {"cost": None, "saving": None}
    assert solution.values is not None and solution.objective is not None
    arrays, x = model.arrays, solution.values.columns
    ingredient = arrays.ingredients.index[offer.ingredient.id]
    used, shares = (
        model.amounts(x)[:, ingredient],
        model.shares(x)[:, ingredient] * arrays.inclusion_scale,
    )
    for name, entry in rations.items():
        number = arrays.axis.index[name]
        entry |= {"value": float(shares[number]), "amount": float(used[number])}
    saving = None
    if (before := base.solution.objective) is not None:
        saving = max(0.0, before - solution.objective) if used.any() else 0.0
    return quote | {"amount": float(used.sum()), "cost": solution.objective, "saving": saving}


def _break_even_prices(
    earlier: Earlier, free: Model, name: str
) -> Iterator[tuple[str | None, float | None]]:
    """What the first mass unit saves when it is free: for the mill (None), then for each ration.

    That is the slope of the cost as some is forced in. A reduced cost gives it only if the basis
    holds for a first step; at a degenerate optimum the walk finds the basis that does.
    """
    arrays = free.arrays
    ingredient = arrays.ingredients.index[name]
    users = np.flatnonzero(free.mix(free.problem.upper)[:, ingredient] > 0)

    def shut_out(model: Model) -> Problem:
        upper = model.problem.upper.copy()
        upper[model.column[users, ingredient]] = 0.0
        return replace(model.problem, upper=upper)

    without = solve_continuous(free, earlier.stop, earlier.start_for(free), shut_out)
    model, problem, solution = without
    if solution.basis is None or solution.duals is None or not len(users):
        return
    columns = model.column[users, ingredient]
    solution.basis.columns[columns[solution.basis.columns[columns] != BASIC]] = AT_LOWER
    walker = Walker(solution.basis, earlier.stop, arrays.job.method)
    yield None, _for_the_mill(without, walker, name)
    room = Sensitivity(problem, solution.basis).limit_ranges().columns.high
    gross = arrays.gross[:, ingredient]
    for number, column in zip(users.tolist(), columns.tolist(), strict=True):
        price: float | None = -solution.duals.columns[column] / gross[number]
        if not room[column] > _SOME:
            mass = arrays.quantity[number] * gross[number]
            price = _first_saving(walker, problem, column, 1 / mass, mass)
        yield arrays.axis.ids[number], None if price is None else float(price) + 0.0


def _for_the_mill(without: SolvedModel, walker: Walker, name: str) -> float | None:
    model = without.model
    (place,) = model.places(LimitRef(None, "stocks", name, "max"))
    position = model.layout.place_of(place.part, place.position)
    return _first_saving(walker, model.problem, position, 1.0, float(model.arrays.quantity.min()))


def _first_saving(
    walker: Walker, problem: Problem, position: int, rate: float, scale: float
) -> float | None:
    line = BoundLine(problem, [Move(position, upper, 0.0, rate) for upper in (False, True)])
    piece = next(walker.pieces(line, 0.0, math.inf, scale), None)
    return 0.0 - piece.slope if piece and piece.status == Status.OPTIMAL else None
