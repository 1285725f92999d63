"""A laboratory's results as a library's new figures."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from typing import Literal, NamedTuple

from pydantic import Field

from service.formulation import Ingredient, InputError, Library
from service.formulation.inputs.editing import updated
from service.formulation.inputs.errors import Faults, listed, quoted
from service.formulation.inputs.inheritance import inherited_ingredients
from service.formulation.inputs.library_arrays import arrays_of
from service.formulation.inputs.schemas.base import Document, MassBasis, Number
from service.libraries.patch import validated_library

SUSPECT_RATIO = 2.0
"""A sample of the same ingredient seldom has twice or half of anything that matters."""


class Analysis(Document):
    """What was measured in one ingredient. A null was not measured."""

    dry_matter: float | None = Field(None, strict=True, ge=1e-3, le=100)
    """Percent of its mass as fed."""
    nutrients: dict[str, Number | None] = Field(default_factory=dict)
    """Contents by nutrient id, in the library's units."""
    basis: MassBasis | None = None
    """Of these contents, in place of the request's."""

    @property
    def contents(self) -> dict[str, float]:
        return {name: value for name, value in self.nutrients.items() if value is not None}


class Analyses(Document):
    ingredients: dict[str, Analysis] = Field(min_length=1)
    """By ingredient id."""
    basis: MassBasis = "as_fed"
    """Of the contents given here, whatever the library's is."""
    dry_run: bool = Field(False, strict=True)
    """Show the changes and store nothing."""


class ContentChange(Document):
    """On the library's basis."""

    ingredient: str
    nutrient: str | None
    """Null for the dry matter."""
    old: float | None
    new: float | None
    cause: Literal["measured", "dry_matter", "equation", "inherited"]
    """`inherited`: from an ingredient that it is `like`."""


class AppliedAnalyses(NamedTuple):
    library: Library
    changes: list[ContentChange]
    warnings: list[str]


def apply_analyses(
    library: Library, analyses: Analyses, water: Collection[str] = ()
) -> AppliedAnalyses:
    """`water` names the nutrients that are moisture, which rises as dry matter falls."""
    _check(library, analyses)
    measured, faults = analyses.ingredients, Faults()
    dried = [
        updated(item, dry_matter=own.dry_matter)
        if (own := measured.get(item.id)) and own.dry_matter
        else item
        for item in library.ingredients
    ]
    before = inherited_ingredients(library)
    after = inherited_ingredients(updated(library, ingredients=dried))
    rewetted = {
        old.id
        for old, new in zip(before, after, strict=True)
        if old.dry_matter and new.dry_matter != old.dry_matter
    }
    by_id, ingredients = {item.id: item for item in dried}, []
    for item, old, new in zip(dried, before, after, strict=True):
        analysis = measured.get(item.id)
        if analysis and analysis.dry_matter and old.dry_matter:
            item = _at_dry_matter(item, old, new.dry_matter, library.basis, water)
        elif item.id in rewetted:
            # It inherits its dry matter, and what it inherits besides is scaled at the source.
            alone = updated(item, dry_matter=old.dry_matter)
            item = _at_dry_matter(item, alone, new.dry_matter, library.basis, water)
        elif item.like in rewetted and library.basis == "as_fed":
            # Its dry matter is its own, so it must not inherit contents scaled to another.
            fresh = _measured_above(item, by_id, measured)
            kept = {k: value for k, value in old.nutrients.items() if k not in fresh}
            item = updated(item, nutrients=kept | item.nutrients, sd=old.sd)
        if analysis:
            contents = analysis.contents
            if contents and (analysis.basis or analyses.basis) != library.basis:
                if not new.dry_matter:
                    detail = (
                        f"needed to convert the contents to the library's basis, {library.basis}"
                    )
                    faults.add(("ingredients", item.id, "dry_matter"), detail)
                share = (new.dry_matter or 100) / 100
                factor = share if library.basis == "as_fed" else 1 / share
                contents = {name: value * factor for name, value in contents.items()}
            item = updated(item, nutrients=item.nutrients | contents)
        ingredients.append(item)
    faults.raise_any()
    revised = _validated(updated(library, ingredients=ingredients))
    changes = list(_changes(library, revised, measured))
    warnings = [
        *_warnings(library, before, measured, changes),
        *_copies(library, revised, measured),
    ]
    return AppliedAnalyses(revised, changes, warnings)


def _check(library: Library, analyses: Analyses) -> None:
    arrays, faults = arrays_of(library), Faults()
    faults.check_keys(
        ("ingredients",), "ingredient", analyses.ingredients, arrays.ingredients.index
    )
    premixes = {item.id for item in library.ingredients if item.recipe}
    for name, analysis in analyses.ingredients.items():
        path = ("ingredients", name)
        if name in premixes:
            faults.add(path, "a live premix follows its parts: give their analyses")
        elif not analysis.dry_matter and not analysis.contents:
            faults.add(path, "give `dry_matter`, `nutrients` or both")
        known = arrays.nutrients.index
        faults.check_keys((*path, "nutrients"), "nutrient", analysis.nutrients, known)
        for nutrient in sorted(analysis.nutrients.keys() & arrays.formulas.keys()):
            faults.add(
                (*path, "nutrients", nutrient), f"{quoted(nutrient)} is computed by a formula"
            )
    faults.raise_any()


def _measured_above(
    item: Ingredient, by_id: Mapping[str, Ingredient], measured: Mapping[str, Analysis]
) -> set[str]:
    """The nutrients measured in the ingredients that it inherits from."""
    names: set[str] = set()
    while item.like:
        item = by_id[item.like]
        names |= measured[item.id].contents.keys() if item.id in measured else set()
    return names


def _at_dry_matter(
    item: Ingredient,
    old: Ingredient,
    dry_matter: float | None,
    basis: MassBasis,
    water: Collection[str],
) -> Ingredient:
    """`item` with the contents of `old`, each at the same value per dry matter."""
    assert dry_matter and old.dry_matter
    dry = dry_matter / old.dry_matter
    wet = (100 - dry_matter) / (100 - old.dry_matter) if old.dry_matter < 100 else 1.0
    if basis == "dry_matter":
        moisture = {
            name: old.nutrients[name] * wet / dry for name in water if name in old.nutrients
        }
        return updated(item, nutrients=item.nutrients | moisture)

    def scaled(figures: Mapping[str, float]) -> dict[str, float]:
        return {name: value * (wet if name in water else dry) for name, value in figures.items()}

    return updated(item, nutrients=scaled(old.nutrients), sd=scaled(old.sd))


def _validated(unchecked: Library) -> Library:
    try:
        return validated_library(unchecked.model_dump())
    except InputError as error:
        raise InputError([("/ingredients", f"the library would be invalid at {error}")]) from None


def _changes(
    old: Library, new: Library, measured: Mapping[str, Analysis]
) -> Iterator[ContentChange]:
    given = {item.id: item.nutrients for item in inherited_ingredients(new)}
    own = {item.id: item.nutrients for item in new.ingredients}
    for was, now in zip(arrays_of(old).entries, arrays_of(new).entries, strict=True):
        analysis = measured.get(now.id)
        figures: dict[str | None, tuple[float | None, float | None]]
        figures = {None: (was.dry_matter, now.dry_matter)}
        figures |= {k: (was.nutrients.get(k), now.nutrients.get(k)) for k in now.nutrients}
        for nutrient, (before, after) in figures.items():
            if analysis is None:
                cause = "dry_matter" if nutrient in own[now.id] else "inherited"
            elif nutrient is None:
                cause = "measured" if analysis.dry_matter else "inherited"
            elif nutrient in analysis.contents:
                cause = "measured"
            elif nutrient not in given[now.id]:
                cause = "equation"
            else:
                cause = "dry_matter" if nutrient in own[now.id] else "inherited"
            if before != after or cause == "measured":
                fields = {"nutrient": nutrient, "old": before, "new": after, "cause": cause}
                yield ContentChange.model_validate({"ingredient": now.id, **fields})


def _warnings(
    library: Library,
    before: list[Ingredient],
    measured: Mapping[str, Analysis],
    changes: list[ContentChange],
) -> Iterator[str]:
    for change in changes:
        old, new = change.old, change.new or 0.0
        if change.cause == "measured" and old and not 1 / SUSPECT_RATIO < new / old < SUSPECT_RATIO:
            what = quoted(change.nutrient) if change.nutrient else "The dry matter"
            yield (
                f"{what} of {quoted(change.ingredient)} goes from {old:g} to {new:g}. "
                "Check its unit and basis."
            )
    for item in before:
        if (analysis := measured.get(item.id)) is None:
            continue
        if analysis.dry_matter and not item.dry_matter and library.basis == "as_fed":
            yield (
                f"{quoted(item.id)} had no dry matter, so the contents that were not measured "
                "could not be scaled to the new one."
            )
        given = item.nutrients | analysis.contents
        if overruled := [name for name in item.equations if name in given]:
            yield (
                f"{quoted(item.id)} has an equation for {listed(overruled)}, but a content that is "
                "given wins, now and after later analyses. Patch it to null to follow the equation."
            )


def _copies(old: Library, new: Library, measured: Mapping[str, Analysis]) -> Iterator[str]:
    for was, now in zip(old.ingredients, new.ingredients, strict=True):
        fresh = measured[now.id].contents if now.id in measured else {}
        if now.like and (copied := [k for k in now.nutrients if k not in was.nutrients | fresh]):
            yield (
                f"{quoted(now.id)} has another dry matter than {quoted(now.like)}, so it now has "
                f"its own {listed(copied)}, and no longer inherits them."
            )


def unmoved_contents(old: Library, new: Library) -> list[str]:
    """The ingredients of an as-fed library that have another dry matter, and contents as before."""
    if not old.basis == new.basis == "as_fed":
        return []
    earlier = {item.id: item for item in arrays_of(old).entries}
    return [
        item.id
        for item in arrays_of(new).entries
        if (was := earlier.get(item.id))
        and None not in (was.dry_matter, item.dry_matter)
        and was.dry_matter != item.dry_matter
        and any(value and was.nutrients.get(k) == value for k, value in item.nutrients.items())
    ]
