"""A job's own words: the names and units that its result leaves to the request and the library."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Protocol

from service.formulation import Library, RationJob
from service.formulation.diagnosis.wording import total_unit
from service.formulation.inputs.limit_refs import COUNTING_KINDS, SHARED_KINDS, lot_name, store_name
from service.formulation.inputs.schemas.plan import Period, periods_of, stores_of
from service.reports.document import Entry

SIDES = {"min": "minimum", "max": "maximum", "both": "fixed"}


class _Named(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def name(self) -> str | None: ...


class DisplayNames(dict[str, str]):
    """Labels by id. Two things never share one: a sheet must not confuse two corns."""

    def __init__(self, items: Sequence[_Named]) -> None:
        labels = {item.id: (item.name or "").strip() or item.id for item in items}
        uses = Counter(labels.values())
        super().__init__(
            (key, label if uses[label] == 1 or label == key else f"{label} ({key})")
            for key, label in labels.items()
        )

    def __missing__(self, key: str) -> str:
        return key


class MillLabels:
    """The names and units that a report shows for a job's rations, ingredients and limits."""

    def __init__(self, job: RationJob, library: Library) -> None:
        self.job, self.library = job, library
        self.rations = {ration.id: ration for ration in job.rations}
        self.ingredients = {item.id: item for item in library.ingredients}
        self.ration_names = DisplayNames(job.rations)
        self.ingredient_names = DisplayNames(library.ingredients)
        self.nutrient_names = DisplayNames(library.nutrients)
        self.nutrient_units = {item.id: item.unit or "" for item in library.nutrients}
        scopes: list[RationJob | Period] = [*periods_of(job), job]
        self.lot_names = DisplayNames([])
        for key, lots in (supply for scope in scopes for supply in scope.supplies.items()):
            for lot in lots:
                self.lot_names[lot_name(key, lot)] = f"{self.ingredient_names[key]}, lot {lot.id}"
        self.store_names = DisplayNames([])
        for store in stores_of(job):
            at_plant = "" if store.plant is None else f" at {store.plant}"
            self.store_names[store_name(store)] = self.ingredient_names[store.ingredient] + at_plant
        self._totals = {key: total for scope in scopes for key, total in scope.totals.items()}
        self.money = library.currency or ""
        self.mass = library.mass_unit or ""
        self.price = self.money_per(self.mass)

    def money_per(self, unit: str) -> str:
        if not unit:
            return f"{self.money} per unit" if self.money else ""
        return f"{self.money}/{unit}" if self.money else f"per {unit}"

    def is_diet(self, ration: str) -> bool:
        return ration in self.rations and self.rations[ration].mode == "amounts"

    def is_dry(self, ration: str) -> bool:
        return ration in self.rations and self.rations[ration].basis == "dry_matter"

    def quantity_unit(self, ration: str) -> str:
        return "head" if self.is_diet(ration) else self._on_basis(self.mass, ration)

    def unit_cost_unit(self, ration: str) -> str:
        return self.money_per(self.quantity_unit(ration))

    def common_cost_unit(self) -> str:
        """For a column of all rations' unit costs: plain money if they are per different units."""
        units = set(map(self.unit_cost_unit, self.rations))
        return units.pop() if len(units) == 1 else self.money

    def share_unit(self, ration: str) -> str:
        if self.is_diet(ration):
            return f"{self._on_basis(self.mass, ration) or 'mass'}/head"
        return self._on_basis("%", ration)

    def _on_basis(self, unit: str, ration: str) -> str:
        return f"{unit} DM".strip() if self.is_dry(ration) else unit

    def limit_name(self, kind: str, key: str) -> str:
        ingredient = self.ingredient_names[key]
        names = {
            "nutrients": self.nutrient_names[key],
            "ingredients": ingredient,
            "groups": f"{key} (group)",
            "ratios": f"{key} (ratio)",
            "concentrations": f"{self.nutrient_names[key]} (concentration)",
            "intake": "Intake",
            "changes": f"Change in {ingredient}",
            "total_change": "Total change",
            "stocks": f"Stock of {ingredient}",
            "lots": self.lot_names[key],
            "totals": f"{key} (total)",
            "purchases": f"Purchases of {ingredient}",
            "storage": f"Store of {self.store_names[key]}",
            "closing": f"Closing level of {self.store_names[key]}",
            "quantity": "Quantity",
            "density": "Density",
            "counts": f"Ingredients of {key}",
            "bins": "Bins",
            "min_if_used": f"{ingredient}, if used",
            "max_ingredients": "Number of ingredients",
        }
        return names.get(kind, key)

    def sum_unit(self, nutrient: str) -> str:
        """Of mass mixed times content."""
        unit = self.nutrient_units.get(nutrient, "")
        return self.mass and unit and total_unit(self.mass, unit)

    def limit_unit(self, kind: str, key: str, ration: str | None) -> str:
        if kind == "totals" and not (key in self._totals and self._totals[key].group):
            nutrient = self._totals[key].nutrient if key in self._totals else None
            return self.sum_unit(nutrient or "")
        if kind in ("density", *COUNTING_KINDS):
            return ""
        if kind in SHARED_KINDS:
            return self.mass
        ration = ration or ""
        if kind in ("nutrients", "concentrations"):
            unit = self.nutrient_units.get(key, "")
            if unit and kind == "nutrients" and self.is_diet(ration):
                return f"{unit} \N{MULTIPLICATION SIGN} {self.mass or 'mass'}"
            return unit
        if kind in ("changes", "total_change") and not self.is_diet(ration):
            return "points"
        if kind == "quantity":
            return self.quantity_unit(ration)
        if kind == "groups":
            return self._on_basis("%", ration)
        return "" if kind in ("ratios", "max_ingredients") else self.share_unit(ration)

    def describe(self, limit: Entry) -> str:
        """A `{kind, id, side}` in words, without its ration."""
        return f"{self.limit_name(limit['kind'], limit['id'])}, {SIDES[limit['side']]}"
