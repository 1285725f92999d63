"""Columns that many tables share."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from markupsafe import Markup

from service.reports.document import Column, Entry, at
from service.reports.gauges import limit_gauge
from service.reports.numbers import SHADOW_PRICE, Style, interval

_BINDS = {"min": "at min", "max": "at max", "both": "fixed"}


def named(title: str, names: Mapping[str, str]) -> list[Column]:
    """Columns for a thing's name, which people read, and its id, which programs need."""
    return [
        Column(f"{title} id", at("id"), only="data"),
        Column(title, lambda item: names[item["id"]], css="name"),
    ]


def picture(draw: Callable[[Any], Markup | None], title: str = "") -> Column:
    return Column(title, draw, only="page", css="picture")


def link(anchor: str, text: str) -> Markup:
    return Markup('<a href="#{}">{}</a>').format(anchor, text)


def span(title: str, field: str, style: Style, data_title: str = "") -> list[Column]:
    """A `{low, high}`: in words on the page, as two numbers elsewhere."""

    def words(item: Entry) -> str | None:
        found = item.get(field)
        return interval(found["low"], found["high"], style) if found else None

    return [Column(title, words, only="page", css="span"), *ends(data_title or title, field, style)]


def ends(title: str, field: str, style: Style) -> list[Column]:
    """A `{low, high}` that the page leaves out."""
    return [Column(f"{title} {end}", at(field, end), style, only="data") for end in ("low", "high")]


def limits(style: Style) -> list[Column]:
    return [
        Column("Min", at("min"), style, css="quiet"),
        picture(limit_gauge),
        Column("Max", at("max"), style, css="quiet after"),
    ]


def pricing(style: Style, unit: str = "") -> list[Column]:
    """Whether a limit binds, what that costs, and over what range."""
    return [
        binds(),
        Column("Shadow price", _shadow_price, SHADOW_PRICE, unit),
        *span("Limit range", "range", style, "Range"),
        *ends("With choices fixed", "range_with_choices_fixed", style),
    ]


def binds() -> Column:
    return Column("Binds", _binding, css="flag")


def _binding(limit: Entry) -> str | None:
    return "missed" if limit.get("missed") else _BINDS.get(limit["binding"])


def _shadow_price(limit: Entry) -> float | None:
    return limit["shadow_price"] if limit["binding"] else None


def limit_state(limit: Entry) -> str:
    return "missed" if limit.get("missed") else "binds" if limit["binding"] else ""
