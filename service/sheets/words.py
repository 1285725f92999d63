"""Matching what people write in headers against lists of terms."""

import re
import unicodedata
from functools import lru_cache

_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[^\W_]+|[+#<>]")
LONGEST_LABEL = 300


@lru_cache(maxsize=8192)
def fold(text: str) -> str:
    """Lower-case words without accents or punctuation: "Matéria_Seca" is "materia seca"."""
    spaced = _CAMEL.sub(" ", text[:LONGEST_LABEL])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    return " ".join(_WORD.findall("".join(c for c in letters if not unicodedata.combining(c))))


def squash(text: str) -> str:
    return fold(text).replace(" ", "")


class Terms:
    """Comma-separated terms. `*` stands for the rest of a word, as in German compounds."""

    def __init__(self, terms: str) -> None:
        listed = sorted((term.strip() for term in terms.split(",")), key=len, reverse=True)
        self._whole = re.compile("|".join(_pattern(term).replace(" ", "") for term in listed))
        self._within = re.compile("|".join(_bounded(term) for term in listed))

    def name(self, text: str) -> bool:
        """Whether the text holds nothing but terms, however it is spaced."""
        if self.occur_in(text):
            return not self.without(text)
        return bool(self._whole.fullmatch(squash(text)))

    def occur_in(self, text: str) -> bool:
        return bool(self._within.search(fold(text)))

    def without(self, text: str) -> str:
        return " ".join(self._within.sub(" ", fold(text)).split())


def _pattern(term: str) -> str:
    return r"\w*".join(re.escape(fold(part)).replace(r"\ ", " ") for part in term.split("*"))


def _bounded(term: str) -> str:
    # Chinese has no spaces between words.
    if unicodedata.east_asian_width(term[-1]) == "W":
        return _pattern(term)
    return rf"(?<![a-z0-9]){_pattern(term)}(?![a-z0-9])"
