"""What a label on a sheet of specifications limits or sets."""

import re
from typing import NamedTuple

from service.formulation import Library
from service.formulation.inputs.errors import nearest
from service.sheets import units, vocabulary
from service.sheets.matching import NameIndex
from service.sheets.notes import quote, some
from service.sheets.words import fold

MOST_OFFERED = 8
_SETTINGS = {
    "quantity": vocabulary.QUANTITY,
    "size": vocabulary.BATCH,
    "step": vocabulary.STEP,
    "max_ingredients": vocabulary.MOST_INGREDIENTS,
}


class Target(NamedTuple):
    kind: str
    """A field of a ration that holds limits, or "setting"."""
    id: str
    terms: tuple[str, str] | None = None
    """A ratio's numerator and denominator."""

    @property
    def name(self) -> str:
        """A text that `Targets.find` takes for this alone."""
        return self.id if self.terms else f"{self.kind}.{self.id}"


class Label(NamedTuple):
    """A header or a line's name, taken apart."""

    text: str
    side: str | None
    unit: str
    key: str = ""
    """What the `column` parameter calls it."""


class Targets:
    def __init__(self, library: Library) -> None:
        self.library = library
        self.nutrients = [Target("nutrients", nutrient.id) for nutrient in library.nutrients]
        groups = dict.fromkeys(group for item in library.ingredients for group in item.groups)
        self._names = {
            "nutrients": NameIndex.of(library.nutrients),
            "ingredients": NameIndex.of(library.ingredients),
            "groups": NameIndex((group, None) for group in groups),
        }
        self._synonyms: dict[str, list[str]] = {}
        for nutrient in library.nutrients:
            for key in {
                vocabulary.nutrient_named(vocabulary.DRY_MATTER.without(text))
                for text in (nutrient.id, nutrient.name or "")
            }:
                self._synonyms.setdefault(key or "", []).append(nutrient.id)
        self._synonyms.pop("", None)

    def parse(self, written: str, unit: str = "") -> Label:
        """ "CP min (%)" in its parts. A name in the library stays whole, whatever it looks like."""
        if self._named(written) or any(terms.name(written) for terms in _SETTINGS.values()):
            return Label(written, None, unit)
        side = vocabulary.side_in(written)
        text = vocabulary.without_side(written) if side else written
        if self._named(text):
            return Label(text, side, unit)
        label, own = units.split_header(text)
        if units.is_unit(label):
            label, own = "", units.tidy(label)
        if not self.find(label) and self.find(bare := _without_filler(label)):
            label = bare
        return Label(label, side, own or unit)

    def _named(self, text: str) -> list[Target]:
        found = [Target(kind, id) for kind, names in self._names.items() for id in names.find(text)]
        return [target for target in found if target.id == text] or found

    def find(self, text: str, ration: str = "") -> list[Target]:
        """Everything the text could mean. A ration's name may settle it: "Energy" for "Layers"."""
        kind, _, rest = text.partition(".")
        if kind in self._names and rest:
            return [Target(kind, id) for id in self._names[kind].find(rest)]
        if found := self._named(text):
            return found
        if setting := next((key for key, terms in _SETTINGS.items() if terms.name(text)), None):
            return [Target("setting", setting)]
        if vocabulary.QUANTITY.name(fold(text).partition(" ")[0]) and units.mass_in(text):
            return [Target("setting", "quantity")]
        key = vocabulary.nutrient_named(text) or ""
        others = {"energy": "metabolisable energy", "metabolisable energy": "energy"}
        ids = (
            self._synonyms.get(key)
            or self._extending(text, ration)
            or self._synonyms.get(others.get(key, ""), [])
        )
        return [Target("nutrients", id) for id in ids] or self._ratio(text)

    def groups_like(self, group: str) -> list[str]:
        return [id for id in self._names["groups"].ids if fold(id) == fold(group)]

    def _extending(self, text: str, ration: str) -> list[str]:
        """Nutrients named by the text and more, such as "Energy pigs" and "Energy poultry"."""
        words, context = fold(text).split(), set(fold(ration).split())
        extras = {
            id: set(fold(id).split()[len(words) :])
            for id in self._names["nutrients"].ids
            if words and fold(id).split()[: len(words)] == words
        }
        fitting = [id for id, extra in extras.items() if extra <= context]
        # One longer name is no match: "Met" is not "Met + Cys".
        return fitting or (list(extras) if len(extras) > 1 else [])

    def _ratio(self, text: str) -> list[Target]:
        parts = re.split(r"\s*[:/]\s*", re.sub(r"(?i)\s*\bratio\b\s*", "", text))
        if len(parts) != 2:
            return []
        above, below = ([t for t in self.find(part) if t.kind != "setting"] for part in parts)
        return [Target("ratios", text, (a.id, b.id)) for a in above for b in below]

    def explain(self, text: str, found: list[Target]) -> tuple[str, list[Target]]:
        """Why the text is not one target, and what it may have meant."""
        if not text:
            return "Nothing here says what is limited.", []
        if found:
            return f"{quote(text)} could be {some(f'{t.kind}.{t.id}' for t in found)}.", found
        guess = nearest(text, (id for names in self._names.values() for id in names.ids))
        hint = f" Is it {quote(guess)}?" if guess else ""
        message = f"{quote(text)} is no nutrient, ingredient or group of the library.{hint}"
        words = set(fold(text).split())
        related = [target for target in self.nutrients if words & set(fold(target.id).split())]
        return message, list(dict.fromkeys(self._named(guess or "") + related))[:MOST_OFFERED]


def _without_filler(label: str) -> str:
    """ "CP" from "Target CP" or "req_CP"."""
    return vocabulary.SPECIFICATIONS.without(vocabulary.VALUE.without(label))
