"""How far one content of one ingredient can move with the same limits binding."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from service.formulation import Model, RationJob
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays, arrays_of
from service.formulation.inputs.offers import ratio_terms
from service.formulation.inputs.schemas.plan import periods_of
from service.formulation.model.constraints.chances import Cut
from service.formulation.model.entries import Entry, span
from service.formulation.results.chance_ranges import EndSearch, probes_for
from service.whatif.answering import Method, answered, has_choices
from service.whatif.earlier import Earlier, JobWithLibrary
from service.whatif.schemas.questions import ContentRanging
from solver.parametric import CoefficientRanging, ColumnChange

_ROUNDING = 1e-13


def check_contents(inputs: JobWithLibrary, question: ContentRanging) -> None:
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
    """In whole steps almost any change of a content moves the plan, so choices are left out."""
    model, problem, solution = earlier.solved
    result: Entry = {"status": "time_limit", "degenerate": False, "contents": []}
    if solution.basis is not None:
        ranging = CoefficientRanging(problem, solution.basis)
        pairs, stop = list(_pairs(earlier.inputs, question)), earlier.stop
        result["degenerate"], probes = ranging.sensitivity.degenerate, probes_for(model, len(pairs))
        for done, pair in enumerate(pairs):
            if stop.reason():
                break
            # With a confidence, narrower ranges for all are better than none for some.
            seconds = stop.seconds_left / (len(pairs) - done + 1)
            result["contents"].append(_content_range(earlier, ranging, *pair, probes, seconds))
        else:
            result["status"] = "complete"
    method: Method = "exact" if model.chances is None else "points"
    return answered(result, method, continuous=has_choices(model))


def _pairs(inputs: JobWithLibrary, question: ContentRanging) -> Iterator[tuple[str, str]]:
    measured = [nutrient.id for nutrient in inputs.library.nutrients if not nutrient.formula]
    for content in question.contents:
        for nutrient in measured if content.nutrient is None else [content.nutrient]:
            yield content.ingredient, nutrient


def _content_range(
    earlier: Earlier,
    ranging: CoefficientRanging,
    name: str,
    nutrient: str,
    probes: int,
    seconds: float,
) -> Entry:
    """Rows are linear in a content, so one richer library shows all that it enters."""
    model = earlier.solved.model
    (job, library), library_arrays = earlier.inputs, model.arrays.library_arrays
    ingredient = library_arrays.ingredients.index[name]
    contents = library_arrays.contents(library_arrays.basis)[
        library_arrays.nutrients.index[nutrient]
    ]
    content, scale = float(contents[ingredient]), float(np.abs(contents).max()) or 1.0

    def arrays_at(value: float) -> JobArrays:
        items = [
            updated(item, nutrients=item.nutrients | {nutrient: value}) if item.id == name else item
            for item in library.ingredients
        ]
        return JobArrays(job, updated(library, ingredients=items))

    def model_at(value: float, before: float, cuts: Sequence[Cut]) -> Model:
        arrays = arrays_at(value)
        return Model(arrays, _shifted(cuts, arrays_at(before), arrays) if cuts else ())

    richer = model_at(content + scale, content, model.cuts)
    richer_arrays, basis = richer.arrays.library_arrays, library.basis
    # Those that are `like` the ingredient follow it.
    moved = np.flatnonzero((richer_arrays.contents(basis) != library_arrays.contents(basis)).any(0))
    steps = [_valid_steps(model, richer_arrays, each) for each in moved.tolist()]
    low, high = max(low for low, _ in steps), min(high for _, high in steps)
    changes = [
        change for each in moved.tolist() for change in _column_changes(model, richer, each, scale)
    ]
    found = ranging.range(changes, scale, (low * scale, high * scale))
    ends = [content + step for step in found.steps]
    costs = [None if math.isnan(cost) else cost for cost in found.objectives]
    if model.chances is not None and changes:
        for side, farthest in enumerate((content + low * scale, content + high * scale)):
            stop = earlier.stop.within(seconds / 2)
            search = EndSearch(content, abs(content) or scale, probes, model_at, stop)
            ends[side], there = search.end(earlier.solved, farthest)
            costs[side] = there.solution.objective if math.isfinite(ends[side]) else None
    return {
        "ingredient": name,
        "nutrient": nutrient,
        "content": content,
        "amount": float(model.amounts(ranging.sensitivity.values.columns)[:, ingredient].sum()),
        "slope": found.slope,
        "range": span(*ends),
        "cost": {"low": costs[0], "high": costs[1]},
    }


def _shifted(cuts: Sequence[Cut], old: JobArrays, new: JobArrays) -> list[Cut]:
    """A cut is the mean contents plus a margin that does not depend on them."""
    shifts = {cut.ration: new.contents(cut.ration) - old.contents(cut.ration) for cut in cuts}
    return [
        cut._replace(coefficients=cut.coefficients + shifts[cut.ration][cut.nutrient])
        for cut in cuts
    ]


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
