"""Today's formula: limits on straying from it, what the new one saves, and what the old breaks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from service.formulation.inputs.errors import quoted
from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.inputs.limit_refs import DENSITY_ID, TOTAL_CHANGE_ID
from service.formulation.inputs.schemas.job import CurrentMix
from service.formulation.inputs.warnings import Caution, warn
from service.formulation.model.builder import ProblemBuilder
from service.formulation.model.constraints.densities import at_density, density_of
from service.formulation.model.constraints.kind import ConstraintKind, Standing
from service.formulation.model.entries import (
    NOT_NEGATIVE,
    ON_LIMIT,
    Entry,
    ResultEntries,
    limit_entries,
    slack_entry,
)
from service.formulation.model.limit_arrays import LimitArrays, TiedLimit
from service.formulation.model.lot_costs import Destination, delivered_prices
from service.formulation.model.optimum import Optimum
from solver.arrays import Floats


class _Formula(NamedTuple):
    """A ration's current mix, and the limits on changing it."""

    mix: Floats
    """In the columns' units."""
    changes: list[TiedLimit]
    """One for each ingredient, in canonical order."""
    total: TiedLimit


class CurrentMixes(ConstraintKind):
    def __init__(
        self, arrays: JobArrays, builder: ProblemBuilder, others: Sequence[ConstraintKind]
    ) -> None:
        """`others` are the kinds that a current mix is measured against."""
        self._arrays = arrays
        self._others = others
        self._formulas: dict[int, _Formula] = {}
        for number, ration in enumerate(arrays.rations):
            if ration.current is not None:
                mix = self._mix(number, ration.current)
                changes = list(self._add_changes(builder, number, ration.current, mix))
                total = self._add_total(builder, number, ration.current.max_total_change, mix)
                self._formulas[number] = _Formula(mix, changes, total)

    def _mix(self, ration: int, current: CurrentMix) -> Floats:
        """Percents are scaled to sum to 100 exactly, as the new mix must."""
        mix = np.array([current.mix.get(name, 0.0) for name in self._arrays.ingredients.ids])
        return mix / math.fsum(mix) if self._arrays.in_percent[ration] else mix

    def _add_changes(
        self, builder: ProblemBuilder, ration: int, current: CurrentMix, mix: Floats
    ) -> Iterator[TiedLimit]:
        arrays = self._arrays
        scale = float(arrays.inclusion_scale[ration])
        for ingredient, (name, share) in enumerate(zip(arrays.ingredients.ids, mix, strict=True)):
            most = current.max_changes.get(name, current.max_change)
            if most is None or not (share or arrays.offered[ration, ingredient]):
                handle = int(builder.handles.ingredients[ration, ingredient])
                yield TiedLimit(ration, name, None, None, handle, scale, -share * scale)
                continue
            room = most / scale
            # 5 - 5 must be 0: a bound of 1e-17 would demand a trace.
            limits = 0.0 if math.isclose(share, room, rel_tol=1e-14) else share - room, share + room
            handle = builder.add_row(ration, limits, arrays.library_arrays.members([ingredient]))
            yield TiedLimit(ration, name, 0.0 - most, most, handle, scale, -share * scale)

    def _add_total(
        self, builder: ProblemBuilder, ration: int, most: float | None, mix: Floats
    ) -> TiedLimit:
        """The sum of |new - old| is the sum of (new - old) plus twice the falls."""
        scale = float(self._arrays.inclusion_scale[ration])
        if most is None:
            return TiedLimit(
                ration, TOTAL_CHANGE_ID, None, None, int(builder.handles.ingredients[ration, 0])
            )
        falls = {}
        for ingredient in np.flatnonzero(mix).tolist():
            fall = builder.add_column(ration, 0.0)
            member = self._arrays.library_arrays.members([ingredient])
            builder.add_row(ration, (mix[ingredient], np.inf), member, {fall: 1.0})
            falls[fall] = 2.0
        old = math.fsum(mix)
        handle = builder.add_row(ration, (-np.inf, old + most / scale), np.ones(len(mix)), falls)
        return TiedLimit(ration, TOTAL_CHANGE_ID, None, most, handle, scale, -old * scale)

    def limits(self) -> list[LimitArrays]:
        formulas = self._formulas.values()
        changes = [at for formula in formulas for at in formula.changes if at.max is not None]
        totals = [formula.total for formula in formulas if formula.total.max is not None]
        return [LimitArrays.of("changes", changes), LimitArrays.of("total_change", totals)]

    def report(self, optimum: Optimum, result: ResultEntries) -> None:
        savings, masses = [], optimum.made.copy()
        for number, formula in self._formulas.items():
            masses[number] *= optimum.density[number] / self._density(number, formula.mix)
        old_costs = self._old_costs(optimum, result, masses).tolist()
        for number, formula in self._formulas.items():
            entry, cost = result.rations[number], old_costs[number]
            old = unit_saving = None
            if not math.isnan(cost):
                old = cost / float(masses[number] or 1.0)
                unit_saving = cost / (entry["quantity"] or 1.0) - entry["unit_cost"]
            savings.append(None if unit_saving is None else unit_saving * entry["quantity"])
            entry["current"] = {
                "unit_cost": old,
                "unit_saving": unit_saving,
                "saving": savings[-1],
                "broken": list(self._broken(number, formula.mix)),
                **self._changes(optimum, number, formula),
            }
        known = [saving for saving in savings if saving is not None]
        result.job["saving"] = math.fsum(known) if len(known) == len(savings) else None

    def standings(self) -> dict[str, Entry]:
        """By ration: what is known of its current mix without a solution. Lots have no cost yet."""
        arrays, found = self._arrays, {}
        for number, (mix, *_) in self._formulas.items():
            prices = arrays.library_arrays.gross_recipes.blended(arrays.price[number])
            cost = float((mix * arrays.gross[number] * prices)[mix > 0].sum())
            found[arrays.rations[number].id] = {
                "unit_cost": None if math.isnan(cost) else cost,
                "broken": list(self._broken(number, mix)),
            }
        return found

    def _old_costs(self, optimum: Optimum, result: ResultEntries, made: Floats) -> Floats:
        """By ration: what `made` of its current mix would cost, with the others as planned.

        Rations share lots, so the old mixes also bear what they would make the others pay.
        """
        arrays, mix, changing = self._arrays, optimum.mix.copy(), list(self._formulas)
        mix[changing] = [formula.mix for formula in self._formulas.values()]
        mix *= (made / arrays.quantity)[:, None]
        drawn, prices = arrays.drawn(mix), optimum.paid_price.copy()
        for name in dict.fromkeys(name for each in arrays.periods for name in each.job.supplies):
            at = arrays.ingredients.index[name]
            if not np.allclose(drawn[:, at], optimum.drawn[:, at], rtol=ON_LIMIT, atol=0):
                warn(result.job, self._price_from_lots(name, drawn[:, at], prices[:, at]))
        costs: Floats = np.where(drawn > 0, drawn * prices, 0.0).sum(axis=1)
        others_pay = np.nan_to_num(drawn * (prices - optimum.paid_price))
        others_pay[changing] = 0.0
        if others_pay.any():
            masses = arrays.amounts(mix)[changing].sum(axis=1)
            costs[changing] += others_pay.sum() * masses / (masses.sum() or 1.0)
        return costs

    def _price_from_lots(self, name: str, drawn: Floats, prices: Floats) -> list[Caution]:
        """Sets the `prices` of the rations that draw the ingredient straight from its lots."""
        arrays = self._arrays
        direct = (drawn > 0) & ~arrays.stored[:, arrays.ingredients.index[name]]
        buyers: defaultdict[Destination, list[int]] = defaultdict(list)
        for number in np.flatnonzero(direct).tolist():
            period = int(arrays.period[number])
            if name in arrays.periods[period].job.supplies:
                buyers[period, arrays.rations[number].plant].append(number)
        if not buyers:
            return []
        lots = [(at, lot) for at, given, _ in arrays.scopes for lot in given.supplies.get(name, ())]
        found = delivered_prices(lots, {to: float(drawn[own].sum()) for to, own in buyers.items()})
        for to, own in buyers.items():
            prices[own] = np.nan if found is None else found[to]
        message = f"The lots of {quoted(name)} cannot supply the current mixes: there is no saving."
        return [Caution("current_beyond_lots", ("supplies", name), message)] * (found is None)

    def _changes(self, optimum: Optimum, ration: int, formula: _Formula) -> Entry:
        scale, new = float(self._arrays.inclusion_scale[ration]), optimum.mix[ration]
        change = (new - formula.mix) * scale
        entries = limit_entries(optimum, LimitArrays.of("changes", formula.changes), change, scale)
        for entry in entries:
            if entry.get("range") and entry["binding"] != "both":
                # One figure limits both the rise and the fall, so neither side can pass 0.
                end, nearer = ("low", max) if entry["binding"] == "max" else ("high", min)
                entry["range"][end] = nearer(entry["range"][end], 0.0)
        moved = np.abs(change).sum(keepdims=True)
        (total,) = limit_entries(
            optimum, LimitArrays.of("total_change", [formula.total]), moved, scale, NOT_NEGATIVE
        )
        if total["shadow_price"] == 0 and not math.isclose(total["value"], total["max"] or 0):
            # Helpers that cost nothing may fill the row although the mix does not.
            total = slack_entry(optimum, TOTAL_CHANGE_ID, total["value"], None, total["max"])
        shown = [
            entries[at]
            for at in self._arrays.ingredients.given_order.tolist()
            if new[at] or formula.mix[at] or entries[at]["shadow_price"]
        ]
        return {"changes": shown, "total_change": total}

    def _measured(self, ration: int, mix: Floats) -> Iterator[Standing]:
        return (standing for kind in self._others for standing in kind.measure(ration, mix))

    def _density(self, ration: int, mix: Floats) -> float:
        given = self._arrays.rations[ration]
        stated = given.current.density if given.current and given.density else None
        return stated or density_of(given, self._measured(ration, mix))

    def _broken(self, ration: int, mix: Floats) -> Iterator[Entry]:
        given, standings = self._arrays.rations[ration], self._measured(ration, mix)
        if given.density is not None:
            density = self._density(ration, mix)
            own = Standing("density", DENSITY_ID, density, given.density.min, given.density.max)
            standings = chain([own], at_density(given, standings, density))
        for standing in standings:
            if (side := standing.broken_side) is not None:
                yield {
                    "ration": given.id,
                    "kind": standing.kind,
                    "id": standing.id,
                    "side": side,
                    "limit": getattr(standing, side),
                    "value": standing.value if math.isfinite(standing.value) else None,
                }
