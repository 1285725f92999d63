"""The request to save a premix, and the library it leads to."""

from __future__ import annotations

from typing import Any

from pydantic import Field, ValidationError

from service.errors import ConflictError, InvalidError
from service.formulation import Ingredient, InputError, Library, validate_library
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, listed, quoted
from service.formulation.inputs.schemas.base import Document, Id, Number, Text
from service.formulation.inputs.schemas.library import Inclusion
from service.formulation.premix import as_they_were, premix_figures, recipe_of
from service.ids import ID_PATTERN


class Premix(Document):
    """A ration of a finished job, to become an ingredient."""

    job: str = Field(strict=True, pattern=ID_PATTERN)
    """The id of a ration job whose result has mixes."""
    ration: Id
    """The id of one of its rations."""
    id: Id | None = None
    """The new ingredient's id. Left out: the ration's."""
    name: Text | None = None
    """A label for reports."""
    mixing_cost: Number = 0.0
    """Money per mass unit as fed, added to the cost of its ingredients to give its price."""
    groups: list[Id] = Field(default_factory=list)
    """The groups it counts towards."""
    limits: Inclusion | None = None
    """Its inclusion limits."""
    live: bool = Field(False, strict=True)
    """Save its `recipe`, so that it follows its parts, in place of a snapshot of its figures."""
    replace: bool = Field(False, strict=True)
    """Overwrite an ingredient with that id, which is otherwise refused."""


def chosen_ration(premix: Premix, result: dict[str, Any]) -> dict[str, Any]:
    if not result["rations"]:
        raise ConflictError(f"The job has no mixes: its status is {result['status']}.")
    rations: dict[str, dict[str, Any]] = {
        ration["id"]: ration if ration["id"] == premix.ration else {}  # The rest would fill memory.
        for ration in result["rations"]
    }
    if premix.ration not in rations:
        faults = Faults()
        faults.unknown(("ration",), "ration", premix.ration, rations)
        faults.raise_any()
    return rations[premix.ration]


def with_premix(
    target: Library, premix: Premix, source: Library, ration: dict[str, Any]
) -> Library:
    """`target` with the ration, which was solved with `source`, among its ingredients."""
    name = premix.id or premix.ration
    ingredients = {ingredient.id: ingredient for ingredient in target.ingredients}
    if name in ingredients and not premix.replace:
        raise ConflictError(f"The library has an ingredient {quoted(name)}; set `replace`.")
    figures: dict[str, Any] = {"mixing_cost": premix.mixing_cost}
    if premix.live:
        figures["recipe"] = recipe = recipe_of(source, ration)
        if missing := [part for part in recipe if part not in ingredients]:
            raise InvalidError.at("/live", f"the library lacks the parts {listed(missing)}")
    else:
        figures |= premix_figures(source, ration, target)
        figures["price"] += premix.mixing_cost
    try:
        ingredients[name] = Ingredient(
            id=name, name=premix.name, groups=premix.groups, limits=premix.limits, **figures
        )
        revised = target.model_copy(update={"ingredients": list(ingredients.values())})
        validate_library(revised)
        revised = _with_snapshots_kept(target, revised, name)
    except ValidationError as error:
        raise InvalidError.at("/ration", str(InputError.from_validation(error))) from None
    except InputError as error:
        raise InputError((_in_request(place), why) for place, why in error.errors) from None
    return revised


def _with_snapshots_kept(before: Library, after: Library, saved: str) -> Library:
    """A snapshot that contains a replaced premix still contains the old one."""
    ingredients = [
        updated(item, components=as_they_were(item.components, before, after))
        if item.components and item.id != saved
        else item
        for item in after.ingredients
    ]
    return updated(after, ingredients=ingredients)


def _in_request(pointer: str) -> str:
    """From `/ingredients/7/limits` to `/limits`. What the caller did not write, the id caused."""
    inside = "/" + pointer.split("/", 3)[-1]
    return inside if inside.startswith(("/limits", "/groups")) else "/id"
