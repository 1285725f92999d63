"""The limits on rations, ingredients and nutrients, checked on counts before any real work."""

from __future__ import annotations

from service.errors import InvalidError
from service.settings import Settings


def check_library_size(settings: Settings, ingredients: int, nutrients: int, at: str = "") -> None:
    _check(ingredients, settings.max_ingredients, f"{at}/ingredients", "ingredients")
    _check(nutrients, settings.max_nutrients, f"{at}/nutrients", "nutrients")


def check_job_size(settings: Settings, rations: int, ingredients: int, nutrients: int) -> None:
    _check(rations, settings.max_rations, "/rations", "rations")
    check_library_size(settings, ingredients, nutrients, "/library")
    cells = rations * ingredients * nutrients
    _check(cells, settings.max_cells, "/rations", "rations x ingredients x nutrients")
    lines = rations * (ingredients + nutrients)
    _check(lines, settings.max_result_lines, "/rations", "rations x (ingredients + nutrients)")


def length_at(document: object, *path: str) -> int:
    """The length of a list in JSON that has not been validated; 0 if it is not there."""
    for key in path:
        document = document.get(key) if isinstance(document, dict) else None
    return len(document) if isinstance(document, list) else 0


def _check(count: int, most: int, pointer: str, what: str) -> None:
    if count > most:
        raise InvalidError.at(pointer, f"{what}: {count} is above the limit of {most}")
