"""Warnings about blanks that prop up an answer: contents and deviations that count as 0."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.blanks import blank_shares
from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.library_arrays import LibraryArrays, per_library
from service.formulation.inputs.offers import ratio_terms, term_kinds
from service.formulation.inputs.schemas.job import Ration
from service.formulation.inputs.warnings import Caution, clauses
from service.formulation.model.job_model import Model
from service.formulation.model.optimum import Optimum
from solver.arrays import Flags, Floats

_RICHER = 10.0
"""A blank may stand for this many times the highest content given: toxins vary that much."""
_RICHER_PERCENT = 2.0
_ANY_AMOUNT = 1e30
_BULK = 0.1
"""An ingredient with this share of a mix is no minor one."""
_TRACE = 0.01
"""An ingredient that gives less than this share of a nutrient adds little to its spread."""


def strict_warnings(arrays: JobArrays) -> Iterator[Caution]:
    library_arrays = arrays.library_arrays
    if not library_arrays.strict.any():
        return
    kept_out = np.zeros(library_arrays.given.shape, dtype=np.bool_)
    for ration, offers in arrays.rations_with_offers():
        kept_out |= offers.unanalysed(ration) & offers.wanted(ration)
    for nutrient in np.flatnonzero(kept_out.any(axis=1)).tolist():
        own, name = np.flatnonzero(kept_out[nutrient]), arrays.nutrients.ids[nutrient]
        yield Caution(
            "strict_blank",
            library_arrays.path(int(own[0]), "nutrients", name),
            f"{quoted(name)} is strict and has no figure for "
            f"{listed(arrays.ingredients.labels[own].tolist())}: "
            "left out of the rations that cap it.",
        )


def blank_warnings(model: Model, optimum: Optimum, mix: Floats) -> Iterator[Caution]:
    """One warning for all limits that `mix` would break if its blanks stood for a high content."""
    arrays, library_arrays = model.arrays, model.arrays.library_arrays
    if not (blank := blank_shares(library_arrays)).any():
        return
    shares = mix / (mix.sum(axis=1, keepdims=True) + np.finfo(float).tiny)
    dry, fed = library_arrays.conversion("dry_matter"), library_arrays.conversion("as_fed")
    converted = mix * np.where(arrays.on_dry_matter[:, None], dry, fed)
    hidden = _hidden(library_arrays, converted, shares)
    values = converted @ library_arrays.contents(library_arrays.basis).T
    at_risk = _nutrients_at_risk(model, values, hidden, optimum.density)
    for number, ration in enumerate(arrays.rations):
        if ration.ratios or ration.concentrations:
            for risky in _quotients_at_risk(library_arrays, ration, mix[number], hidden[number]):
                at_risk[number] |= risky
    for rations, risky in _totals_at_risk(arrays, values, hidden, optimum.made):
        at_risk[rations] |= risky
    if objective := arrays.job.objective:
        adds = library_arrays.factors[arrays.nutrients.index[objective.nutrient]] > 0
        at_risk |= adds & (hidden > 0)
    largest = np.zeros(blank.shape)
    for nutrient in np.flatnonzero(at_risk.any(axis=0)).tolist():
        largest[nutrient] = shares[at_risk[:, nutrient]].max(axis=0)
    largest *= blank
    nutrients = _largest_first(largest.max(axis=1))
    if not nutrients:
        return

    def clause(nutrient: int) -> str:
        own = _largest_first(largest[nutrient])
        names = (
            f"{_with_blank_parts(library_arrays, nutrient, at)} "
            f"({100 * largest[nutrient, at]:.3g}% of a mix)"
            for at in own
        )
        return f"{quoted(arrays.nutrients.ids[nutrient])} in {clauses(names, len(own), ', ')}"

    first = int(largest[nutrients[0]].argmax())
    subject = "Limits are met, and the objective holds," if objective else "Limits are met"
    yield Caution(
        "blank_content",
        library_arrays.path(first, "nutrients", arrays.nutrients.ids[nutrients[0]]),
        f"{subject} only if contents that the library leaves blank are low: "
        f"{clauses(map(clause, nutrients), len(nutrients))}. Give each a figure, 0 included.",
    )


def _largest_first(values: Floats) -> list[int]:
    order: list[int] = np.argsort(-values, kind="stable")[: np.count_nonzero(values)].tolist()
    return order


def _with_blank_parts(library_arrays: LibraryArrays, nutrient: int, ingredient: int) -> str:
    item, index = library_arrays.entries[ingredient], library_arrays.ingredients.index
    blank = blank_shares(library_arrays)[nutrient]
    parts = [name for name in item.recipe or item.components or () if name in index]
    parts = [name for name in parts if blank[index[name]]]
    return f"the {listed(parts)} of {quoted(item.id)}" if parts else quoted(item.id)


@per_library
def _guesses(library_arrays: LibraryArrays) -> tuple[Floats, Floats]:
    """What blanks may stand for, on the library's basis: in a minor ingredient and a bulk one.

    Tables leave out what minerals and additives plainly lack, so there a usual percent is assumed.
    """
    ordered = np.sort(library_arrays.contents(library_arrays.basis), axis=1)
    present, in_percent = (ordered > 0).sum(axis=1), library_arrays.in_percent
    highest, usual = ordered[:, -1], ordered[np.arange(len(ordered)), -1 - present // 2]
    guesses = np.where(
        in_percent,
        np.minimum(_RICHER_PERCENT * np.array([usual, highest]), 100.0),
        _RICHER * highest,
    )
    # Where nothing has any, there is nothing to go by.
    minor, bulk = np.where(present > 0, guesses, np.where(in_percent, 100.0, _ANY_AMOUNT))
    blank = blank_shares(library_arrays)
    return blank * minor[:, None], blank * bulk[:, None]


def _hidden(library_arrays: LibraryArrays, converted: Floats, shares: Floats) -> Floats:
    """Rations by nutrients: what the blanks may add to mixes `converted` to the library's basis."""
    minor, bulk = _guesses(library_arrays)
    in_bulk = converted * (shares >= _BULK)
    hidden: Floats = (converted - in_bulk) @ minor.T + in_bulk @ bulk.T
    return hidden


def _nutrients_at_risk(model: Model, values: Floats, hidden: Floats, density: Floats) -> Flags:
    """Rations by measured nutrients: a blank there could break one of the ration's `nutrients`."""
    low, high = model.nutrients.min.copy(), model.nutrients.max.copy()
    for ration, nutrient, limit in model.nutrients.uncertain:
        low[ration, nutrient], high[ration, nutrient] = limit.min, limit.max
    for number in np.flatnonzero(density != 1).tolist():
        limits, index = model.arrays.rations[number].nutrients, model.arrays.nutrients.index
        scaling = [index[name] for name, limit in limits.items() if limit.scales]
        low[number, scaling] *= density[number]
        high[number, scaling] *= density[number]
    factors = model.arrays.library_arrays.factors
    raising, lowering = factors.clip(min=0), (-factors).clip(min=0)
    over = values + hidden @ raising.T > high
    under = values - hidden @ lowering.T < low
    at_risk: Flags = (over @ raising + under @ lowering > 0) & (hidden > 0)
    return at_risk


def _totals_at_risk(
    arrays: JobArrays, values: Floats, hidden: Floats, masses: Floats
) -> Iterator[tuple[slice, Flags]]:
    """For each side of a total: its rations, and the nutrients whose blanks could break it."""
    for _, given, rations in arrays.scopes:
        for total in given.totals.values():
            if total.nutrient is None:
                continue
            nutrient, made = arrays.nutrients.index[total.nutrient], masses[rations]
            for sign, limit in (-1, total.min), (1, total.max):
                harm = (sign * arrays.library_arrays.factors[nutrient]).clip(min=0) * (
                    made @ hidden[rations]
                )
                if limit is not None and harm.sum() > sign * (
                    limit - made @ values[rations, nutrient]
                ):
                    yield rations, harm > 0


def _quotients_at_risk(
    library_arrays: LibraryArrays, ration: Ration, mix: Floats, hidden: Floats
) -> Iterator[Flags]:
    """For each side of its ratios and concentrations: the nutrients whose blanks could break it."""
    factors, index = library_arrays.factors, library_arrays.nutrients.index
    none, contents = np.zeros(len(index)), library_arrays.contents(ration.basis)
    quotients = [
        (limit.min, limit.max, contents[index[name]] @ mix, mix.sum(), factors[index[name]], none)
        for name, limit in ration.concentrations.items()
    ]
    for ratio in ration.ratios.values():
        above, below = (
            factors[index[name]] if kinds == ["nutrients"] else none
            for name, kinds in zip(
                (ratio.numerator, ratio.denominator), term_kinds(library_arrays, ratio), strict=True
            )
        )
        numerator, denominator = (
            terms @ mix for terms in ratio_terms(library_arrays, ration, ratio)
        )
        quotients.append((ratio.min, ratio.max, numerator, denominator, above, below))
    for low, high, numerator, denominator, above, below in quotients:
        for sign, limit in (-1, low), (1, high):
            if limit is not None:
                harm = (sign * (above - limit * below)).clip(min=0) * hidden
                if harm.sum() > sign * (limit * denominator - numerator):
                    yield harm > 0


def deviation_warnings(model: Model, mix: Floats | None) -> Iterator[Caution]:
    """Ingredients that count as certain under a confidence. `mix` is None without a plan."""
    if model.chances is None:
        return
    arrays, library_arrays = model.arrays, model.arrays.library_arrays
    idle: dict[int, None] = {}
    certain: defaultdict[int, dict[int, None]] = defaultdict(dict)
    for chance in model.chances.sides.values():
        if not chance.recipes.blended(chance.sd)[arrays.offered[chance.ration]].any():
            idle[chance.nutrient] = None
        elif mix is not None and chance.margin:
            given = np.abs(chance.mean) * chance.recipes.through(mix[chance.ration])
            given[chance.recipes.premixes] = 0.0
            for at in np.flatnonzero(given > _TRACE * given.sum()).tolist():
                if _lacks_deviation(library_arrays, chance.nutrient, at):
                    certain[chance.nutrient][at] = None
    if idle := {nutrient: None for nutrient in idle if nutrient not in certain}:
        names = listed(arrays.nutrients.labels[list(idle)].tolist())
        message = f"No offered ingredient has an sd for {names}: confidence changes nothing."
        yield Caution("blank_sd", ("library", "ingredients"), message)
    if certain:
        each = (
            f"{quoted(arrays.nutrients.ids[nutrient])} in "
            f"{listed(arrays.ingredients.labels[list(own)].tolist())}"
            for nutrient, own in certain.items()
        )
        nutrient, own = next(iter(certain.items()))
        yield Caution(
            "blank_sd",
            library_arrays.path(next(iter(own)), "sd", arrays.nutrients.ids[nutrient]),
            "Contents without an sd count as certain, so the confidence is overstated: "
            f"{clauses(each, len(certain))}. Give each an sd, 0 included.",
        )


def _lacks_deviation(library_arrays: LibraryArrays, nutrient: int, ingredient: int) -> bool:
    item, ids = library_arrays.entries[ingredient], library_arrays.nutrients.ids
    parts = (ids[part] for part in np.flatnonzero(library_arrays.factors[nutrient]))
    return ids[nutrient] not in item.sd and any(
        item.nutrients.get(part) and part not in item.sd for part in parts
    )


def offer_warnings(arrays: JobArrays, name: str) -> Iterator[Caution]:
    """For an ingredient whose worth is asked, and which `arrays` has on offer.

    The pointers lead into the question's `ingredient`.
    """
    library_arrays, ingredient = arrays.library_arrays, arrays.ingredients.index[name]
    limited, strict = np.zeros((2, len(arrays.nutrients)), dtype=np.bool_)
    certain: dict[str, None] = {}
    for ration, offers in arrays.rations_with_offers():
        own = ration.ingredients.get(name)
        if not offers.wanted(ration)[ingredient] or (own and own.max == 0):
            continue
        strict |= offers.unanalysed(ration)[:, ingredient]
        for nutrient, _ in offers.limited_sides(ration):
            limited |= library_arrays.factors[nutrient] != 0
        for text, limit in ration.nutrients.items():
            nutrient = arrays.nutrients.index[text]
            if limit.confidence and _lacks_deviation(library_arrays, nutrient, ingredient):
                certain[text] = None
    blank = limited & ~strict & (blank_shares(library_arrays)[:, ingredient] > 0)
    for code, field, names, effect in (
        ("partial_analysis", "nutrients", arrays.nutrients.labels[blank].tolist(), _AS_NONE),
        ("strict_blank", "nutrients", arrays.nutrients.labels[strict].tolist(), _KEPT_OUT),
        ("blank_sd", "sd", list(certain), _AS_CERTAIN),
    ):
        if names:
            message = f"{quoted(name)} has no {effect.format(listed(names))}."
            yield Caution(code, ("ingredient", field), message)


_AS_NONE = (
    "figure for {}, which the rations limit. A blank counts as 0, so its worth may be far too low "
    "or too high: give each a figure, 0 included"
)
_KEPT_OUT = "figure for the strict {}, so it is left out of the rations that cap that"
_AS_CERTAIN = "sd for {}, so it counts as certain and its worth is overstated"
