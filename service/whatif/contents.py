"""How far one content of one ingredient can move with the same limits binding."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from service.formulation import Model, RationJob, build_model
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.inputs.offers import ratio_terms
from service.formulation.inputs.schemas.plan import periods_of
from service.formulation.model.entries import Entry, span
from service.whatif.earlier import Earlier, JobWithLibrary, require_linear
from service.whatif.schemas.questions import ContentRanging
from solver.parametric import CoefficientRanging, ColumnChange

_ROUNDING = 1e-13


def check_contents(inputs: JobWithLibrary, question: ContentRanging) -> None:
    require_linear(inputs, "content ranging")
    faults, library_arrays = Faults(), arrays_of(inputs.library)
    for position, content in enumerate(question.contents):
        path = ("contents", position)
        if content.ingredient not in library_arrays.ingredients.index:
            known = library_arrays.ingredients.index
            faults.unknown((*path, "ingredient"), "ingredient", content.ingredient, known)
        if content.nutrient in library_arrays.formulas:
            detail = (
                f"{quoted(content.nutrient or '')} is computed: range one of its formula's parts"
            )
            faults.add((*path, "nutrient"), detail)
        elif (
            content.nutrient is not None and content.nutrient not in library_arrays.nutrients.index
        ):
            faults.unknown(
                (*path, "nutrient"), "nutrient", content.nutrient, library_arrays.nutrients.index
            )
        for name in _totalled(inputs.job, library_arrays):
            if content.nutrient in (None, name):
                detail = (
                    f"{quoted(name)} counts towards a limited total, across rations: use scenarios"
                )
                faults.add((*path, "nutrient"), detail)
    faults.raise_any()


def _totalled(job: RationJob, library_arrays: LibraryArrays) -> list[str]:
    """The nutrients that enter a coupling row, whose coefficients are not ranged."""
    totals = [*job.totals.values(), *(at for own in periods_of(job) for at in own.totals.values())]
    names = [at.nutrient for at in totals if at.nutrient and (at.min, at.max) != (None, None)]
    for name in names:
        names += [part for part in library_arrays.formulas.get(name, ()) if part not in names]
    return names


def run_contents(earlier: Earlier, question: ContentRanging) -> Entry:
    _, problem, solution = earlier.solved
    entries: list[Entry] = []
    if solution.basis is None:
        return {"status": "time_limit", "degenerate": False, "contents": entries}
    ranging = CoefficientRanging(problem, solution.basis)
    result = {"degenerate": ranging.sensitivity.degenerate, "contents": entries}
    for ingredient, nutrient in _pairs(earlier.inputs, question):
        if earlier.stop.reason():
            return {"status": "time_limit", **result}
        entries.append(_content_range(earlier, ranging, ingredient, nutrient))
    return {"status": "complete", **result}


def _pairs(inputs: JobWithLibrary, question: ContentRanging) -> Iterator[tuple[str, str]]:
    measured = [nutrient.id for nutrient in inputs.library.nutrients if not nutrient.formula]
    for content in question.contents:
        for nutrient in measured if content.nutrient is None else [content.nutrient]:
            yield content.ingredient, nutrient


def _content_range(
    earlier: Earlier, ranging: CoefficientRanging, name: str, nutrient: str
) -> Entry:
    """Rows are linear in a content, so one richer library shows all that it enters."""
    model = earlier.solved.model
    (job, library), library_arrays = earlier.inputs, model.arrays.library_arrays
    ingredient = library_arrays.ingredients.index[name]
    contents = library_arrays.contents(library_arrays.basis)[
        library_arrays.nutrients.index[nutrient]
    ]
    content, scale = float(contents[ingredient]), float(np.abs(contents).max()) or 1.0
    raised = [
        updated(item, nutrients=item.nutrients | {nutrient: content + scale})
        if item.id == name
        else item
        for item in library.ingredients
    ]
    richer = build_model(job, updated(library, ingredients=raised))
    richer_arrays, basis = richer.arrays.library_arrays, library.basis
    # Those that are `like` the ingredient follow it.
    moved = np.flatnonzero((richer_arrays.contents(basis) != library_arrays.contents(basis)).any(0))
    steps = [_valid_steps(model, richer_arrays, each) for each in moved.tolist()]
    low, high = max(low for low, _ in steps), min(high for _, high in steps)
    changes = [
        change for each in moved.tolist() for change in _column_changes(model, richer, each, scale)
    ]
    found = ranging.range(changes, scale, (low * scale, high * scale))
    low_cost, high_cost = (None if math.isnan(cost) else cost for cost in found.objectives)
    return {
        "ingredient": name,
        "nutrient": nutrient,
        "content": content,
        "amount": float(model.amounts(ranging.sensitivity.values.columns)[:, ingredient].sum()),
        "slope": found.slope,
        "range": span(*(content + step for step in found.steps)),
        "cost": {"low": low_cost, "high": high_cost},
    }


def _column_changes(
    model: Model, richer: Model, ingredient: int, step: float
) -> Iterator[ColumnChange]:
    for ration in np.flatnonzero(model.arrays.offered[:, ingredient]).tolist():
        column = int(model.column[ration, ingredient])
        local = model.layout.columns_in_block(ration)[ingredient]
        old, new = (each.problem.matrix_of(ration)[:, local] for each in (model, richer))
        change = np.where(np.abs(new - old) > _ROUNDING * np.abs(old), new - old, 0.0)
        if change.any():
            yield ColumnChange(ration, column, change / step)


def _valid_steps(model: Model, richer: LibraryArrays, ingredient: int) -> tuple[float, float]:
    """In steps to the richer library: a ratio's denominator must not fall below 0."""
    arrays, low, high = model.arrays, -math.inf, math.inf
    for number in np.flatnonzero(arrays.offered[:, ingredient]).tolist():
        ration = arrays.rations[number]
        for ratio in ration.ratios.values():
            old, new = (
                float(ratio_terms(library_arrays, ration, ratio)[1][ingredient])
                for library_arrays in (arrays.library_arrays, richer)
            )
            if new > old:
                low = max(low, -abs(old / (new - old)))
            elif new < old:
                high = min(high, abs(old / (old - new)))
    return low, high
