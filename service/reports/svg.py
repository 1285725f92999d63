"""Inline SVG. Text and attributes are always escaped; colours come from the style sheet."""

from __future__ import annotations

from markupsafe import Markup, escape


def element(tag: str, *children: str, css: str = "", **attributes: float | str) -> Markup:
    """`text_anchor=` writes `text-anchor`. A child that is not `Markup` is text."""
    written = "".join(
        f' {name.replace("_", "-")}="{escape(value) if isinstance(value, str) else _short(value)}"'
        for name, value in ({"class": css} | attributes if css else attributes).items()
    )
    if not children:
        return Markup(f"<{tag}{written}/>")
    return Markup(f"<{tag}{written}>{''.join(map(escape, children))}</{tag}>")


def tip(text: str) -> Markup:
    return element("title", text)


def across(share: float) -> str:
    """A position or a width as a share of the drawing's, so that it stretches with the page."""
    return f"{_short(100 * min(max(share, 0.0), 1.0))}%"


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _short(number: float) -> str:
    return f"{round(number, 2):g}"
