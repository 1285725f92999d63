"""A conflict in plain sentences, with the figure that its other limits force on one of them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from service.formulation.diagnosis.conflicts import Finding
from service.formulation.diagnosis.numbered_limits import NumberedLimits
from service.formulation.diagnosis.stretching import least_stretch
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import SHARED_KINDS, LimitRef
from service.formulation.inputs.schemas.plan import stores_of
from service.formulation.model.limit_arrays import NO_RATION
from solver import SolverError
from solver.arrays import Flags
from solver.conflict import StoppedError

WEIGHING = "weighing rules (min_if_used, max_ingredients, steps)"

_ORDER = "order of lots"
_HELD = "stores' opening levels"

_SIDES = {"min": "minimum", "max": "maximum"}

_NOUNS = {
    "stocks": "stock {}",
    "lots": "lot {}",
    "totals": "total {}",
    "purchases": "purchase {}",
    "storage": "store {}",
    "closing": "closing level",
    "concentrations": "concentration {}",
    "intake": "intake {}",
    "quantity": "quantity {}",
    "density": "density {}",
    "counts": "count {}",
    "bins": "bin {}",
    "changes": "change limit",
    "total_change": "change limit",
}
_NAMELESS = ("quantity", "density", "bins")
_MOST_NAMED = 6
_LONGEST_ID = 80


def explain(finding: Finding, suspects: Sequence[LimitRef]) -> str:
    """`suspects` are the limits that the relaxations move, the most moved first."""
    numbered, refs = finding.probes.numbered, finding.refs
    premises = [WEIGHING] if len(finding.probes.integer_rations) else []
    if premises and numbered.model.supplies and numbered.model.supplies.successions:
        premises.append(_ORDER)
    if numbered.model.stores is not None:
        premises.append(_HELD)
    if not refs and premises == [_HELD]:
        return "The stores do not hold enough of what the rations need and cannot buy."
    if not refs:
        ration = joined(map(short, dict.fromkeys(numbered.model.arrays.axis.ids)))
        return f"{ration} has no mix within its {WEIGHING}, whatever its limits."
    ref = _subject(refs, suspects)
    subject = finding.members[refs.index(ref)]
    others = [other for other in refs if other != ref]
    reached = _reach(finding, subject, finding.kept)
    if reached is None:
        owners = joined(_rations(numbered, refs)) or "The job"
        return f"{owners} cannot meet all of these: {joined(_phrases(refs) + premises, 20)}."
    if ref.kind in ("stocks", "lots"):
        sentence = _about_supply(numbered, subject, others, reached)
        sentence += " That is with the lots taken in their order." * (_ORDER in premises)
    elif ref.kind in SHARED_KINDS:
        sentence = _about_sum(numbered, subject, others, reached)
    else:
        given = joined(_phrases(others) + premises, 20)
        sentence = _about_ration(numbered, subject, reached, given)
        sentence = sentence if ref.period is None else f"In {short(ref.period)}, {sentence}"
    return sentence + _with_all_limits(finding, subject, reached)


def joined(words: Iterable[str], most: int = _MOST_NAMED) -> str:
    """As in "a, b and c". A long list ends in a count."""
    items = list(words)
    if len(items) > most:
        items[most - 1 :] = [f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def short(text: str) -> str:
    return text if len(text) <= _LONGEST_ID else text[:_LONGEST_ID] + "..."


def _subject(refs: list[LimitRef], suspects: Sequence[LimitRef]) -> LimitRef:
    rank = {ref: position for position, ref in enumerate(suspects)}
    return min(
        refs,
        key=lambda ref: (
            ref.kind not in SHARED_KINDS,
            rank.get(ref, len(rank)),
            ref.kind == "ingredients",
        ),
    )


def _reach(finding: Finding, subject: int, kept: Flags) -> float | None:
    """The nearest that the subject's quantity comes to it within the other `kept` limits."""
    only = np.arange(len(kept)) == subject
    try:
        stretch = least_stretch(finding.probes, kept, only, only)
    except (StoppedError, SolverError):
        return None
    if stretch is None or not 0 < stretch.move[subject] < math.inf:
        return None
    return stretch.reached(finding.probes.numbered, subject)


def _with_all_limits(finding: Finding, subject: int, reached: float) -> str:
    """A conflict keeps only just enough limits, so its figure understates what is missing."""
    numbered = finding.probes.numbered
    ref, limit = numbered.ref(subject), float(numbered.value[subject])
    if ref.kind in ("changes", "total_change") or len(finding.probes.integer_rations):
        return ""
    full = _reach(finding, subject, finding.kept | (numbered.ration != NO_RATION))
    if full is None or _figure(full, limit) == _figure(reached, limit):
        return ""
    whose = "the rations'" if ref.ration is None else "its other"
    bound = "least" if ref.side == "max" else "most"
    return f" With all {whose} limits, the {bound} is {_figure(full, limit)}{_unit(numbered, ref)}."


def _about_supply(
    numbered: NumberedLimits, subject: int, others: list[LimitRef], reached: float
) -> str:
    ref, limit = numbered.ref(subject), float(numbered.value[subject])
    unit, rations = _unit(numbered, ref), _rations(numbered, others)
    one = len(rations) == 1
    who, their = joined(rations) or "The rations", "its" if one else "their"
    own = joined(_phrases(other for other in others if other.ration is not None))
    shared = joined(_phrases(other for other in others if other.ration is None))
    what = short(ref.id) if ref.kind == "stocks" else f"lot {short(ref.id)}"
    amount = f"{_figure(reached, limit)}{unit or ' units'} of {what}{_when([ref])}"
    if ref.side == "max":
        claim = f"{who} {'needs' if one else 'need'} at least {amount}"
        claim += f" to meet {their} {own}" if own else ""
        ending = f"the {'stock' if ref.kind == 'stocks' else 'lot'} is {limit:.12g}{unit}"
    else:
        claim = f"{who} can take at most {amount}" + (f" within {their} {own}" if own else "")
        ending = f"at least {limit:.12g}{unit} must be used"
    return f"{claim}{f', given the {shared}' if shared else ''}; {ending}."


def _about_sum(
    numbered: NumberedLimits, subject: int, others: list[LimitRef], reached: float
) -> str:
    """Of a total, a period's purchases or a store's level."""
    ref, limit = numbered.ref(subject), float(numbered.value[subject])
    name, unit = short(ref.id), _unit(numbered, ref)
    what = {
        "totals": f"The total {name}{_when([ref])}",
        "purchases": f"The {name} bought{_when([ref])}",
        "bins": "The number of ingredients in use",
    }.get(ref.kind, f"The level of the {name} store after {short(ref.period or '')}")
    reasons = _phrases(other for other in others if other.ration is None)
    if own := [other for other in others if other.ration is not None]:
        reasons.append(f"{joined(_phrases(own))} of {joined(_rations(numbered, own))}")
    stores = stores_of(numbered.model.arrays.job)
    if (ref.kind, ref.side) == ("storage", "max") and any(store.opening for store in stores):
        reasons.append(_HELD)
    given = f", given the {joined(reasons)}" if reasons else ""
    bound = "must be at least" if ref.side == "max" else "can be at most"
    noun = "closing level" if ref.kind == "closing" else _SIDES[ref.side]
    return (
        f"{what} {bound} {_figure(reached, limit)}{unit}{given}; its {noun} is {limit:.12g}{unit}."
    )


def _when(refs: Iterable[LimitRef]) -> str:
    periods = dict.fromkeys(ref.period for ref in refs)
    return f" in {joined(map(short, filter(None, periods)), 4)}" if None not in periods else ""


def _about_ration(numbered: NumberedLimits, subject: int, reached: float, given: str) -> str:
    ref, limit = numbered.ref(subject), float(numbered.value[subject])
    unit, name, who = _unit(numbered, ref), short(ref.id), short(ref.ration or "")
    reason = f", given its {given}" if given else ""
    reason = reason or " with the ingredients on offer"
    if ref.kind in ("changes", "total_change"):
        what = "its mix in all" if ref.kind == "total_change" else name
        verb = "change" if ref.kind == "total_change" else "raise" if ref.side == "max" else "lower"
        claim = f"must {verb} {what} by at least {_figure(abs(reached), abs(limit))}{unit}"
        return f"{who} {claim}{reason}; the most allowed is {abs(limit):.12g}{unit}."
    figure = _figure(reached, limit)
    bound = "at least" if ref.side == "max" else "at most"
    amount = {
        "ratios": f"a ratio {name} of {bound} {figure}",
        "concentrations": f"a {name} concentration of {bound} {figure}{unit}",
        "intake": f"an intake of {bound} {figure}{unit}",
        "quantity": f"a quantity of {bound} {figure}{unit}",
        "density": f"a density of {bound} {figure}",
        "counts": f"{bound} {figure} of the group {name}",
    }.get(ref.kind, f"{bound} {figure}{unit} {name}")
    if _has_confidence(numbered, subject):
        amount += " at the confidence asked for"
    verb = "must have" if ref.side == "max" else "can have"
    return f"{who} {verb} {amount}{reason}; its {_SIDES[ref.side]} is {limit:.12g}{unit}."


def _has_confidence(numbered: NumberedLimits, limit: int) -> bool:
    nutrients = numbered.model.arrays.rations[numbered.ration[limit]].nutrients
    return (
        numbered.kind[limit] == "nutrients" and nutrients[numbered.id[limit]].confidence is not None
    )


def _rations(numbered: NumberedLimits, refs: Iterable[LimitRef]) -> list[str]:
    named = {ref.ration for ref in refs}
    return [short(ration.id) for ration in numbered.model.arrays.job.rations if ration.id in named]


def _phrases(refs: Iterable[LimitRef]) -> list[str]:
    """Like limits together, as in "protein and lysine minimums"."""
    groups: dict[str, list[LimitRef]] = {}
    for ref in refs:
        noun = _NOUNS.get(ref.kind, "{}").format(_SIDES[ref.side])
        groups.setdefault(noun, []).append(ref)
    return [
        (
            ""
            if like[0].kind in _NAMELESS
            else f"{joined(dict.fromkeys(short(ref.id) for ref in like))} "
        )
        + f"{noun}{'s' * (len(like) > 1)}"
        + (_when(like) if like[0].ration is None and like[0].kind != "closing" else "")
        for noun, like in groups.items()
    ]


def unit_of(arrays: JobArrays, ref: LimitRef) -> str | None:
    mass = arrays.library.mass_unit
    if ref.kind == "totals":
        scopes = (at for at in arrays.scopes if arrays.period_id(at.period) == ref.period)
        if nutrient := next(scopes).given.totals[ref.id].nutrient:
            unit = arrays.library_arrays.units[nutrient]
            return mass and unit and total_unit(mass, unit)
    diet = ref.ration is not None and not arrays.in_percent[arrays.axis.index[ref.ration]]
    return {
        "nutrients": None if diet else arrays.library_arrays.units.get(ref.id),
        "ingredients": mass if diet else "%",
        "groups": "%",
        "ratios": None,
        "quantity": "head" if diet else mass,
        "density": None,
        "counts": None,
        "bins": None,
        "concentrations": arrays.library_arrays.units.get(ref.id),
        "changes": mass if diet else "points",
        "total_change": mass if diet else "points",
    }.get(ref.kind, mass)


def total_unit(mass: str, content: str) -> str:
    """Of mass times content: t times kg/t is kg."""
    amount, _, per = content.rpartition("/")
    return amount.strip() if amount and per.strip() == mass else f"{mass} x {content}"


def _unit(numbered: NumberedLimits, ref: LimitRef) -> str:
    """As it follows a figure."""
    unit = unit_of(numbered.model.arrays, ref)
    return "" if not unit else unit if unit == "%" else f" {short(unit)}"


def _figure(value: float, beside: float) -> str:
    """To four digits, or as many more as tell it from `beside`."""
    for digits in range(4, 16):
        if abs(float(f"{value:.{digits}g}") - value) < abs(value - beside) / 4:
            break
    return f"{float(f'{value:.{digits}g}') + 0.0:.15g}"
