"""A warning for a small dose that weighing has multiplied, and a nutrient with it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import quoted
from service.formulation.inputs.warnings import Caution
from service.formulation.model.constraints.weighable import Weighable
from service.formulation.model.continuous import SolvedModel
from solver.arrays import Floats

_GROWN = 2.0


def grown_doses(continuous: SolvedModel, weighable: Weighable, mix: Floats) -> Iterator[Caution]:
    """The worst case of a weight under one coarse step that more than doubles a nutrient."""
    model, _, solution = continuous
    assert solution.values is not None
    arrays, needed, step = model.arrays, model.mix(solution.values.columns), weighable.batches.step
    small = (needed > 0) & (needed < step.max(axis=1, keepdims=True)) & arrays.in_percent[:, None]
    small &= mix > _GROWN * np.maximum(needed, weighable.min_if_used / 100)
    cases = []
    for ration, ingredient in np.argwhere(small).tolist():
        contents = arrays.contents(ration)
        level = contents @ needed[ration]
        added = contents[:, ingredient] * (mix - needed)[ration, ingredient]
        factors = 1 + np.divide(added, level, out=np.zeros_like(level), where=level > 0)
        if factors.max(initial=0.0) > _GROWN:
            cases.append((float(factors.max()), ration, ingredient, int(factors.argmax())))
    if not cases:
        return
    factor, ration, ingredient, nutrient = max(cases)
    advice = "give it a finer step"
    if needed[ration, ingredient] > step[ration, ingredient]:
        advice = "a limit whose min equals its max can force it to fill a coarse step"
    others = f" This befalls {len(cases)} weights in all." if len(cases) > 1 else ""
    yield Caution(
        "dose_grew",
        arrays.path(ration, "batch"),
        f"To be weighable, ration {quoted(arrays.axis.ids[ration])} takes so much more "
        f"{quoted(arrays.ingredients.ids[ingredient])} that it holds {factor:,.0f} times the "
        f"{quoted(arrays.nutrients.ids[nutrient])}. Set a max on that, or mend the cause: "
        f"{advice}.{others}",
    )
