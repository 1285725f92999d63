"""Finding the library's ingredient, nutrient or group that a sheet's text means."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from service.formulation import Ingredient, Nutrient
from service.sheets.words import squash


class NameIndex:
    """Looks up by exact id, then by exact name, then ignoring case, accents and punctuation."""

    def __init__(self, pairs: Iterable[tuple[str, str | None]]) -> None:
        self.ids: list[str] = []
        self._levels: list[tuple[Callable[[str], str], dict[str, dict[str, None]]]] = [
            (key, defaultdict(dict)) for key in (str, str, _loose)
        ]
        for id, name in pairs:
            self.ids.append(id)
            self._levels[0][1][id][id] = None
            self._levels[1][1][name or id][id] = None
            for text in (id, name or id):
                self._levels[2][1][_loose(text)][id] = None

    @classmethod
    def of(cls, items: Iterable[Ingredient | Nutrient]) -> "NameIndex":
        return cls((item.id, item.name) for item in items)

    def find(self, text: str) -> list[str]:
        """The ids that match best; more than one means the text is ambiguous."""
        for key, index in self._levels:
            if key(text) and key(text) in index:
                return list(index[key(text)])
        return []


def _loose(text: str) -> str:
    # "Soy 4.4" is not "Soy 44".
    pairs = zip(text, text[1:], text[2:], strict=False)
    decimals = sum(a.isdigit() and b in ".," and c.isdigit() for a, b, c in pairs)
    return squash(text) + "." * decimals
