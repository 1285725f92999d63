"""How many digits a number deserves."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

MINUS = "\N{MINUS SIGN}"
_SMALLEST_PLAIN = 1e-6
_LARGEST_PLAIN = 1e15


class Style(NamedTuple):
    """At least `decimals` places, and more until `significant` digits show."""

    decimals: int
    significant: int
    trimmed: bool = False
    """Drops trailing zeros beyond `decimals`."""
    signed: bool = False
    noise: float = 0.0
    """Anything smaller is shown as 0."""
    plain: bool = False
    """Never an exponent, however small."""

    def places(self, value: float) -> int | None:
        """How many decimal places to show; None where only an exponent will do."""
        size = abs(value)
        if size <= self.noise:
            return self.decimals
        if not (self.plain or _SMALLEST_PLAIN <= size < _LARGEST_PLAIN):
            return None
        # The nudge keeps 0.99999999 from getting one place more than 1.
        magnitude = math.floor(math.log10(size * (1 + 1e-9)))
        places = max(self.decimals, self.significant - 1 - magnitude if self.significant else 0)
        if self.trimmed:
            return max(self.decimals, len(f"{size:.{places}f}".partition(".")[2].rstrip("0")))
        return places

    def __call__(self, value: float | None) -> str:
        return "" if value is None else _written(self, value)


@lru_cache(maxsize=4096)
def _written(style: Style, value: float) -> str:
    size = abs(value) if abs(value) > style.noise else 0.0
    places = style.places(size)
    if places is None:
        digits, _, exponent = f"{size:.{max(style.significant, 1) - 1}e}".partition("e")
        text = f"{digits.rstrip('0').rstrip('.') if '.' in digits else digits}e{int(exponent)}"
    else:
        text = f"{size:,.{places}f}"
    sign = "" if not size else MINUS if value < 0 else "+" * style.signed
    return sign + text


MONEY = Style(2, 2, noise=1e-9)
PRICE = Style(2, 4, trimmed=True, noise=1e-12)
SHADOW_PRICE = Style(2, 3, noise=1e-12)
MASS = Style(2, 3)
SHARE = Style(2, 3)
CONTENT = Style(0, 4)
CHANGE = Style(2, 2, signed=True, noise=1e-9)
BRIEF = Style(0, 4, trimmed=True)
NUMBER = Style(0, 7, trimmed=True)
EXACT = Style(0, 15, trimmed=True)
"""For a figure that the reader will type in again."""
COUNT = Style(0, 0)
PERCENT = Style(1, 0, noise=0.05)


@lru_cache(maxsize=4096)
def fraction(value: float) -> str:
    """As a textbook writes a tableau: 2/3 where that is exact, else a decimal."""
    simple = Fraction(value).limit_denominator(99)
    if abs(value - simple) > 1e-11 * max(1.0, abs(value)) or abs(simple.numerator) > 999:
        return Style(0, 5, trimmed=True)(value)
    return str(simple).replace("-", MINUS)


def interval(low: float | None, high: float | None, style: Style) -> str:
    if low is None:
        return "any" if high is None else f"up to {style(high)}"
    return f"from {style(low)}" if high is None else f"{style(low)} to {style(high)}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def with_unit(text: str, unit: str) -> str:
    return f"{text}\N{NO-BREAK SPACE}{unit}" if text and unit else text
