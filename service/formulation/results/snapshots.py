"""Warnings about premixes whose figures are out of date, or which hide a limited part."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from service.formulation.inputs.errors import listed, quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.recipes import Recipes
from service.formulation.inputs.snapshots import DRIFT, Snapshots, snapshots_of
from service.formulation.inputs.warnings import Caution, clauses
from service.formulation.model.job_model import Model
from service.formulation.model.optimum import Optimum
from solver.arrays import Flags, Floats

_ROUNDING = 1e-7
_REMEDY = "A premix with a `recipe` follows its parts and counts through them."


def dose_warnings(model: Model, mix: Floats) -> Iterator[Caution]:
    """A fixed inclusion is weighed in whole, whatever a premix of either kind brings as well."""
    arrays, library_arrays = model.arrays, model.arrays.library_arrays
    snapshots = snapshots_of(library_arrays)
    if not (opened := library_arrays.recipes if snapshots is None else snapshots.opened):
        return
    shares = _with_parts(arrays, opened, mix)
    over = model.inclusions.fixed & (mix > 0) & (shares > mix * (1 + DRIFT))
    for at in np.flatnonzero(over.any(axis=0)).tolist():
        first, *others = np.flatnonzero(over[:, at]).tolist()
        whole, dose = (
            float(own[first, at] * arrays.inclusion_scale[first]) for own in (shares, mix)
        )
        message = (
            f"{quoted(arrays.ingredients.ids[at])} is fixed at {dose:.4g} in "
            f"{quoted(arrays.rations[first].id)}, but premixes bring it to {whole:.4g}."
        )
        if others:
            message += (
                f" They add to it in {listed([arrays.rations[n].id for n in others], 3)} too."
            )
        yield Caution("premix_adds_to_dose", arrays.path(first), message)


def _with_parts(arrays: JobArrays, opened: Recipes, mix: Floats) -> Floats:
    """`mix`, with all that is inside its premixes, on each ration's basis."""
    dry = opened.on_dry_matter(arrays.library_arrays.dry_share)
    return np.where(arrays.on_dry_matter[:, None], dry.through(mix), opened.through(mix))


def snapshot_warnings(model: Model, optimum: Optimum, mix: Floats) -> Iterator[Caution]:
    arrays, library_arrays = model.arrays, model.arrays.library_arrays
    if (snapshots := snapshots_of(library_arrays)) is None:
        return
    opened = snapshots.opened
    used = opened.through(mix) > 0
    hidden = _hidden_limits(model, snapshots, mix)
    # What each ingredient's price would have to fall by for some ration to want it.
    reduced = optimum.duals[optimum.layout.handles.ingredients]
    needed_fall = np.where(
        arrays.offered & ~arrays.idle[:, None], reduced / arrays.as_fed.clip(min=1), np.inf
    ).min(axis=0)
    prices = _price_spans(arrays)
    for premix, direct, inside in zip(
        opened.premixes.tolist(), opened.direct, opened.inside, strict=True
    ):
        item, users = library_arrays.entries[premix], used[:, premix]
        if not item.components:
            continue
        path = library_arrays.path(premix, "components")
        stale: list[str] = []
        if snapshots.comparable[premix]:
            fall = 0.0 if users.any() else needed_fall[premix]
            stale += _stale_price(arrays, premix, direct, prices, fall, bool(users.any()))
        if users.any():
            stale += _stale_contents(model, snapshots, premix, users)
        if stale:
            message = f"Premix {quoted(item.id)} is a snapshot that is out of date"
            yield Caution(
                "stale_premix", path, f"{message}: {clauses(stale, len(stale))}. {_REMEDY}"
            )
        found = [
            what
            for what, rations, parts in hidden
            if (rations & users).any() and inside[parts].any()
        ]
        if found:
            message = f"Premix {quoted(item.id)} is a snapshot, so its parts are not counted"
            yield Caution(
                "premix_hides_part", path, f"{message}: {clauses(found, len(found))}. {_REMEDY}"
            )


def _price_spans(arrays: JobArrays) -> Floats:
    """The least and the most that the job pays for each ingredient mixed, with its parts."""
    spans = np.array([arrays.offers.price] * 2)
    for name, lots in arrays.job.supplies.items():
        paid = [
            lot.price + freight for lot in lots for freight in (lot.plants or {"": 0.0}).values()
        ]
        spans[:, arrays.ingredients.index[name]] = min(paid), max(paid)
    return arrays.library_arrays.gross_recipes.blended(spans) * arrays.library_arrays.gross


def _stale_price(
    arrays: JobArrays, premix: int, shares: Floats, prices: Floats, needed_fall: float, used: bool
) -> Iterator[str]:
    """Without a `mixing_cost` a high price proves nothing: it may be a supplier's margin."""
    mixing_cost = arrays.library_arrays.entries[premix].mixing_cost
    least, most = prices[:, shares > 0] @ shares[shares > 0] + (mixing_cost or 0.0)
    price = float(arrays.offers.price[premix])
    too_low = used and least - price > DRIFT / 2 * abs(least)
    too_high = mixing_cost is not None and price - most > max(DRIFT / 2 * abs(most), needed_fall)
    if too_low or too_high:
        what = "parts and mixing" if mixing_cost else "parts"
        yield f"its price is {price:.6g}, but its {what} cost {least if too_low else most:.6g}"


def _stale_contents(model: Model, snapshots: Snapshots, premix: int, users: Flags) -> Iterator[str]:
    """Those that it gives, and the blanks that one of its `users` limits."""
    arrays, library_arrays = model.arrays, model.arrays.library_arrays
    limited = ~np.isnan(np.fmax(model.nutrients.min, model.nutrients.max)[users]).all(axis=0)
    matters = limited | ~np.isnan(library_arrays.given[:, premix])
    for nutrient in np.flatnonzero(snapshots.drifted[:, premix] & matters).tolist():
        own = library_arrays.contents("as_fed")[nutrient, premix]
        yield (
            f"its {quoted(arrays.nutrients.ids[nutrient])} is {own:.4g} as fed, "
            f"but its parts give {snapshots.contents[nutrient, premix]:.4g}"
        )


def _hidden_limits(
    model: Model, snapshots: Snapshots, mix: Floats
) -> list[tuple[str, Flags, list[int]]]:
    """Each limit that snapshots get round: in words, its rations, and what counts towards it."""
    arrays, library_arrays, job = model.arrays, model.arrays.library_arrays, model.arrays.job
    opened, ids = snapshots.opened, arrays.ingredients.ids
    everywhere, amounts = np.ones(len(mix), dtype=np.bool_), arrays.amounts(mix).sum(axis=0)
    true, counted = opened.through(amounts), library_arrays.recipes.through(amounts)
    found = []
    for name in dict.fromkeys([*job.stocks, *job.supplies]):
        at = arrays.ingredients.index[name]
        if true[at] > counted[at] * (1 + _ROUNDING):
            where = "stock" if name in job.stocks else "lots"
            what = f"the plan takes {true[at]:.6g} of {quoted(name)}"
            found.append((f"{what}, but only {counted[at]:.6g} from its {where}", everywhere, [at]))

    def over(what: str, rations: Flags, parts: list[int]) -> None:
        names = listed([arrays.rations[number].id for number in np.flatnonzero(rations)], 3)
        found.append((f"{what} is over its maximum in {names}", rations, parts))

    dry, on_dry_matter = opened.on_dry_matter(library_arrays.dry_share), arrays.on_dry_matter
    shares = _with_parts(arrays, opened, mix)
    inclusions = model.inclusions
    broken = shares * arrays.inclusion_scale[:, None] > inclusions.max * (1 + _ROUNDING)
    broken &= (shares > mix) & ~inclusions.fixed
    for at in np.flatnonzero(broken.any(axis=0)).tolist():
        over(quoted(ids[at]), broken[:, at], [at])
    for name in dict.fromkeys(name for ration in arrays.rations for name in ration.groups):
        members = library_arrays.groups[name]
        grouped = np.where(on_dry_matter, mix @ dry.shares(members), mix @ opened.shares(members))
        limits = (ration.groups.get(name) for ration in arrays.rations)
        most = np.array([limit and limit.max for limit in limits], dtype=np.float64)
        if (rations := 100 * grouped > most * mix.sum(axis=1) * (1 + _ROUNDING)).any():
            over(f"group {quoted(name)}", rations, members)
    return found
