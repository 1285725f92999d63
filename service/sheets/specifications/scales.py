"""The unit of a limit and of the library's contents, where one of them names none.

A limit in percent beside contents in g/kg shows only by its size.
"""

import statistics
from typing import NamedTuple

from service.formulation import Library
from service.formulation.inputs.library_arrays import arrays_of
from service.sheets import units, vocabulary
from service.sheets.notes import CellAddress, Choice, Notes, SheetError, quote

_RIVALS = (("%", "g/kg", "kg/kg"), ("kcal/kg", "MJ/kg", "Mcal/kg"))
"""Units that people write for the same nutrients."""
FAR = 5
FAR_FOR_PROTEIN = 3.5
"""Protein and energy vary less among feeds than the ten between % and g/kg."""


class _Scale(NamedTuple):
    unit: str
    """The library's, or else the one that the size of its contents shows."""
    stated: bool
    least: float
    usual: float
    most: float
    far: float

    def fits(self, number: float, unit: str, side: str) -> bool:
        if unit == "kg/kg" != self.unit and self.far == FAR:
            return False  # Almost any mineral's limit would pass for a fraction.
        content = number * (units.content_factor(unit, self.unit) or 1)
        if content * (units.content_factor(self.unit, "%") or 0) > 100:
            return False
        if side == "min" and 0 < content < self.least and _among(self.unit, ("g/kg",)):
            return False  # It would bind nothing, as a percent among grams seldom does.
        too_high = side == "min" and content > self.far * self.most
        return not (0 < content * self.far < self.usual or too_high)


class Scales:
    def __init__(self, library: Library, given: list[str], notes: Notes) -> None:
        self._library, self._notes = library, notes
        self._given = [tuple(map(str.strip, entry.rpartition("=")[::2])) for entry in given]
        """Nutrient and unit; the nutrient is empty in a unit for all."""
        self._scales: dict[str, _Scale] = {}
        known = {"", *(nutrient.id for nutrient in library.nutrients)}
        for nutrient, unit in self._given:
            if nutrient not in known:
                raise SheetError(f"{quote(nutrient)} is not a nutrient's id.", parameter="unit")
            if not units.is_unit(unit):
                raise SheetError(f"{quote(unit)} is no unit such as % or g/kg.", parameter="unit")

    def units(
        self, nutrient: str, number: float, side: str, unit: str, place: CellAddress
    ) -> tuple[str, str]:
        """The limit's unit and the library's. If either is empty, the limit stands as written."""
        scale = self._scale(nutrient)
        own = unit or next((u for key, u in reversed(self._given) if key == nutrient), "")
        rivals = next((r for r in _RIVALS if _among(scale.unit, r)), ())
        unit = own or next(
            (u for key, u in reversed(self._given) if not key and _among(u, rivals)), ""
        )
        if not scale.stated and unit:
            if units.content_factor(unit, scale.unit) in (None, 1):
                unit = ""
            else:
                message = (
                    f"Took the library's {quote(nutrient)} to be in {scale.unit}, by its size."
                )
                self._notes.warn(place, message)
        small = number * (units.content_factor(unit, scale.unit) or 1) < scale.usual
        if scale.fits(number, unit or scale.unit, side) or (own and scale.stated and small):
            return unit, scale.unit
        doubt = (
            f"A limit of {number:g} is far from the library's {quote(nutrient)}, typically "
            + f"{scale.usual:g} {scale.unit}".strip()
        )
        if not own and (likely := [rival for rival in rivals if scale.fits(number, rival, side)]):
            key, which = (f"{nutrient}=", "This is") if unit else ("", "Limits without a unit are")
            choices = [Choice(f"{which} in {rival}", "unit", key + rival) for rival in likely]
            written = unit or scale.unit
            choices.append(Choice(f"This is in {written}", "unit", f"{nutrient}={written}"))
            raise SheetError(f"{doubt}. Say its unit with `unit`.", place, choices=choices)
        self._notes.warn(place, f"{doubt}. Is it in another unit?")
        return unit, scale.unit

    def _scale(self, nutrient: str) -> _Scale:
        if nutrient not in self._scales:
            stated = next(n.unit for n in self._library.nutrients if n.id == nutrient)
            kind = vocabulary.nutrient_named(nutrient) or vocabulary.energy_named(nutrient)
            contents = self._contents(nutrient)
            major = kind == "protein" or "energy" in (kind or "")
            # What only a few supplements bring is needed in far less than they contain.
            common = major or 2 * len(contents) >= len(self._library.ingredients)
            self._scales[nutrient] = _Scale(
                stated or units.unit_by_size(kind, contents) or self._like_protein(kind),
                bool(stated),
                min(contents, default=0) if common else 0,
                statistics.median_low(contents or [0]) if common else 0,
                max(contents, default=float("inf")),
                FAR_FOR_PROTEIN if major else FAR,
            )
        return self._scales[nutrient]

    def _like_protein(self, kind: str | None) -> str:
        """A table gives its minerals and amino acids in the unit of its protein."""
        if kind is None or kind == "protein" or "energy" in kind:
            return ""
        ids = (
            n.id for n in self._library.nutrients if vocabulary.nutrient_named(n.id) == "protein"
        )
        return next((self._scale(id).unit for id in ids), "")

    def _contents(self, nutrient: str) -> list[float]:
        contents = (item.nutrients.get(nutrient) or 0 for item in arrays_of(self._library).entries)
        return [content for content in contents if content > 0]


def _among(unit: str, rivals: tuple[str, ...]) -> bool:
    return any(units.content_factor(unit, rival) == 1 for rival in rivals)
