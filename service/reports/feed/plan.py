"""A result that has mixes, as its sections need it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

from service.formulation import Model, build_model
from service.formulation.integer.safe_ranges import make_ranges_safe
from service.formulation.premix import expand, expandable
from service.formulation.results.compact import is_used
from service.reports.document import Entry
from service.reports.feed.mill import MillLabels
from service.reports.gauges import COLOURS, Slice
from service.reports.numbers import SHARE
from service.reports.source import ReportOptions

OTHER = "other"


def used(items: Iterable[Entry], by: str = "amount") -> list[Entry]:
    """The ingredients that are used, the most used first."""
    return sorted(filter(is_used, items), key=lambda item: -item[by])


def amounts(holder: Entry) -> dict[str, float]:
    """Masses as fed by ingredient, of a ration or of all that a result mixes, largest first."""
    masses: defaultdict[str, float] = defaultdict(float)
    for ration in holder.get("rations", [holder]):
        for item in filter(is_used, ration["ingredients"]):
            masses[item["id"]] += item["amount"]
    return dict(sorted(masses.items(), key=lambda pair: -pair[1]))


class ReportedPlan:
    """A result, with the rations that the report was asked to show."""

    def __init__(self, mill: MillLabels, result: Entry, options: ReportOptions) -> None:
        if "weighing" in result:
            make_ranges_safe(dict(result), None)  # A stored result may be older than that.
        self.mill, self.result, self.options = mill, result, options
        wanted = set(options.ration or mill.rations)
        self.rations: list[Entry] = [item for item in result["rations"] if item["id"] in wanted]
        self.purchases = {item["id"]: item for item in result["ingredients"]}
        self.colours = {
            key: f"c{n}" for n, key in zip(range(COLOURS), amounts(result), strict=False)
        }
        """An ingredient has one colour throughout; only the most used have their own."""
        self.expanded = self.opens_premixes(result)
        self._numbers = {key: number for number, key in enumerate(mill.rations, 1)}
        self._ranks = {key: rank for rank, key in enumerate(self.colours)}

    @cached_property
    def model(self) -> Model:
        return build_model(self.mill.job, self.mill.library)

    def anchor(self, ration: Entry, part: str = "ration") -> str:
        return f"{part}-{self._numbers[ration['id']]}"

    def keys(self, ration: Entry) -> dict[str, str]:
        return {"Ration id": ration["id"], "Ration": self.mill.ration_names[ration["id"]]}

    def colour(self, ingredient: str) -> str:
        return self.colours.get(ingredient, OTHER)

    def slices(self, ration: Entry, *, comparable: bool = False) -> list[Slice]:
        """The largest first or, if `comparable`, in the same order for every ration."""
        items = used(ration["ingredients"], "value")
        if comparable:
            items.sort(key=lambda item: self._ranks.get(item["id"], COLOURS))
        total = sum(item["value"] for item in items) or 1.0
        return [
            Slice(
                f"{self.mill.ingredient_names[item['id']]}: {SHARE(100 * item['value'] / total)}%",
                item["value"] / total,
                self.colour(item["id"]),
            )
            for item in items
        ]

    def opened(self, masses: Mapping[str, float]) -> dict[str, float]:
        """With premixes replaced by their components, the heaviest first."""
        parts = expand(self.mill.library, masses)
        return {key: parts[key] for key in sorted(parts, key=lambda k: -parts[k]) if parts[key] > 0}

    def opens_premixes(self, holder: Entry) -> bool:
        return self.options.expand_premixes and any(map(self.is_premix, amounts(holder)))

    def is_premix(self, ingredient: str) -> bool:
        return ingredient in expandable(self.mill.library)
