"""From a sheet's limits to rations, in the library's ids and units."""

from dataclasses import replace
from typing import Any

from pydantic import ValidationError

from service.formulation import InputError, Library, Ration
from service.sheets import units, vocabulary
from service.sheets.basis import BASES
from service.sheets.files import chosen_sheets, which_sheet
from service.sheets.grid import Cell, Sheet
from service.sheets.ingredients import read_masses
from service.sheets.money import given_mass
from service.sheets.notes import CellAddress, Choice, Notes, SheetError, quote, some
from service.sheets.numbers import limits_in
from service.sheets.options import SpecificationOptions
from service.sheets.specifications.entries import Layout, LimitCell, limits_across, limits_down
from service.sheets.specifications.scales import Scales
from service.sheets.specifications.targets import MOST_OFFERED, Label, Target, Targets
from service.sheets.table import SheetTable, check_widths, find_table
from service.sheets.values import NumberReader, Value
from service.sheets.words import squash

USUALLY_CEILINGS = ("fibre", "ash", "moisture")


def read_specifications(
    sheets: list[Sheet], library: Library, options: SpecificationOptions, notes: Notes
) -> list[Ration]:
    targets = Targets(library)
    rations: dict[str, Ration] = {}
    for table in _tables(chosen_sheets(sheets, options), targets, options):
        notes.extend(table.notes)
        check_widths(table, notes)
        builder = _Builder(NumberReader(table, options, notes), targets, options)
        for entry in Layout(table, targets, options, notes).entries():
            with notes.going_on():
                builder.add(entry)
        for ration in builder.finish():
            if rations.setdefault(ration.id, ration) is not ration:
                raise SheetError(
                    f"Another sheet has a ration {quote(ration.id)} too.",
                    table.sheet.whole,
                    "sheet",
                )
    return list(rations.values())


def _tables(
    sheets: list[Sheet], targets: Targets, options: SpecificationOptions
) -> list[SheetTable]:
    tables = [t for sheet in sheets if (t := find_table(sheet, options.header_row)) and t.headed]
    if len(tables) > 1 and not options.sheet:
        tables = [t for t in tables if limits_across(t, targets) or limits_down(t, targets)[0]]
        titled = [t for t in tables if vocabulary.SPECIFICATIONS.occur_in(t.sheet.name or "")]
        tables = titled or [t for t in tables if not _lists_ingredients(t, targets.library)]
        if len(tables) > 1:
            raise which_sheet([t.sheet for t in tables], "specifications", joinable=True)
    if not tables or len(tables) < len(options.sheet) <= len(sheets):
        raise SheetError(
            "Found no table of limits under a row of headers.", sheets[0].whole, "header_row"
        )
    return tables


def _lists_ingredients(table: SheetTable, library: Library) -> bool:
    names = {item.name or item.id for item in library.ingredients}
    lines = [[c.written for c in table.columns], *map(table.texts, table.columns[:4])]
    return any(2 * len(names.intersection(line)) > len(names) for line in lines)


def _ignoring(label: Label) -> list[Choice]:
    choice = Choice(f"Drop every limit on {quote(label.text)}", "column", f"{label.key}=ignore")
    return [choice] if label.key else []


class _Builder:
    def __init__(
        self, reader: NumberReader, targets: Targets, options: SpecificationOptions
    ) -> None:
        self.reader, self.targets, self.options = reader, targets, options
        self.table, self.notes, self.library = reader.table, reader.notes, targets.library
        self.rations: dict[str, dict[str, Any]] = {}
        self.places: dict[str, CellAddress] = {}
        self.bases: dict[str, CellAddress] = {}
        self.plain: dict[Target, LimitCell] = {}
        self.scales = Scales(self.library, options.unit, self.notes)
        self.mass_unit = self.library.mass_unit or given_mass(options.price_unit, "price_unit")

    def add(self, entry: LimitCell) -> None:
        name = entry.ration or self.table.sheet.name or "ration"
        ration = self.rations.setdefault(name, {"id": name})
        place = self.table.place(entry.column, entry.row)
        self.places.setdefault(name, place)
        target = self._target(entry)
        if target.kind == "setting":
            self._set(ration, target.id, entry)
            return
        for side, cell in self._sides(entry, target).items():
            value = self.reader.cell(cell, entry.row, entry.column, "no limit")
            if value is None:
                continue
            limit = ration.setdefault(target.kind, {}).setdefault(target.id, {})
            if target.terms:
                limit["numerator"], limit["denominator"] = target.terms
            number = self._converted(value, side, entry, target, place)
            if limit.setdefault(side, number) != number:
                message = f"{quote(name)} has another {side} for {quote(target.id)} already."
                self.reader.fault(message, entry.row, entry.column)
            elif limit.get("min", number) > limit.get("max", number):
                message = f"The min of {limit['min']:g} is above the max of {limit['max']:g}."
                self.reader.fault(message, entry.row, entry.column)
            if side == "max" and number == 0 and target.kind == "nutrients":
                self.notes.warn(
                    place, f"A max of 0 bars all {target.id}. For no limit, leave it empty."
                )

    def _target(self, entry: LimitCell) -> Target:
        text = entry.label.text
        found = self.targets.find(text, entry.ration)
        if len(found) != 1:
            message, meant = self.targets.explain(text, found)
            others = [] if found else [t for t in self.targets.nutrients if t not in meant]
            choices = self._meanings(entry, meant) + _ignoring(entry.label)
            choices += self._meanings(entry, others[: MOST_OFFERED - len(meant)])
            raise SheetError(
                f"{message} Correct it, or map it with `column`.",
                entry.label_place,
                "column",
                choices,
            )
        if found[0].kind == "groups" and len(twins := self.targets.groups_like(found[0].id)) > 1:
            message = f"The library has the groups {some(map(quote, twins))}; this limits only one."
            self.notes.warn(entry.label_place, message)
        if found[0].kind == "nutrients" and squash(found[0].id) != squash(text):
            self.notes.info(entry.label_place, f"Read {quote(text)} as {quote(found[0].id)}.")
        return found[0]

    def _meanings(self, entry: LimitCell, targets: list[Target]) -> list[Choice]:
        """A choice for each target, and for each side where a share would lack one."""
        cell = self.table.sheet.rows[entry.row][entry.column.index]
        sided = entry.label.side or self.options.plain or limits_in(cell)
        return [
            Choice(
                f"{side.capitalize() or 'A limit'} on the {target.kind[:-1]} {quote(target.id)}",
                "column",
                f"{entry.label.key}={target.name} {side}".strip(),
            )
            for target in targets
            if entry.label.key
            for side in ([""] if sided or target.kind == "nutrients" else ["max", "min", "exact"])
        ]

    def _sides(self, entry: LimitCell, target: Target) -> dict[str, Cell]:
        cell = self.table.sheet.rows[entry.row][entry.column.index]
        if written := limits_in(cell):
            if entry.label.side and list(written) != [entry.label.side]:
                message = f"{quote(cell)} stands where only a {entry.label.side} belongs."
                self.reader.fault(message, entry.row, entry.column)
            return dict(written)
        side = entry.label.side or self.options.plain
        if side is None:
            if target.kind != "nutrients":
                raise SheetError(
                    f"Is this a min or a max for {quote(target.id)}? Write it, "
                    'as in "max 5", or say it with `column`.',
                    self.table.place(entry.column, entry.row),
                    choices=self._meanings(entry, [target]),
                )
            self.plain.setdefault(target, entry)
        return dict.fromkeys(("min", "max") if side == "exact" else (side or "min",), cell)

    def _converted(
        self, value: Value, side: str, entry: LimitCell, target: Target, place: CellAddress
    ) -> float:
        number, unit = value.number, value.unit or entry.label.unit
        if target.kind == "ratios":
            return number
        basis = units.split_basis(unit)[1] or units.split_basis(entry.label.unit)[1]
        if basis:
            self.bases.setdefault(basis, entry.label_place)
        wanted = "%"
        if target.kind == "nutrients":
            unit, wanted = self.scales.units(target.id, number, side, unit, place)
        factor = units.content_factor(unit, wanted) if unit and wanted else 1.0
        if factor is None:
            message = (
                f"This limit is in {quote(unit)}, which cannot be converted to {quote(wanted)}."
            )
            raise SheetError(message, entry.label_place, "column", _ignoring(entry.label))
        if factor != 1:
            self.notes.info(
                entry.label_place, f"Converted {quote(target.id)} from {unit} to {wanted}."
            )
        return units.rescale(number, factor)

    def _set(self, ration: dict[str, Any], setting: str, entry: LimitCell) -> None:
        if setting == "max_ingredients":
            value = self.reader.cell(
                self.table.text(entry.row, entry.column), entry.row, entry.column
            )
            number = value and (int(value.number) if value.number.is_integer() else value.number)
        else:
            column = replace(entry.column, label=entry.label.text, unit=entry.label.unit)
            number = read_masses(self.reader, column, self.mass_unit, [entry.row]).get(entry.row)
        holder = ration.setdefault("batch", {}) if setting in ("size", "step") else ration
        if number is not None and holder.setdefault(setting, number) != number:
            message = f"{quote(ration['id'])} has another {quote(entry.label.text)} already."
            self.reader.fault(message, entry.row, entry.column)

    def finish(self) -> list[Ration]:
        basis = self.options.basis or self._basis()
        self.notes.settle()
        if not self.rations:
            raise SheetError("Found no limits.", self.table.sheet.whole, "header_row")
        self._note_plain()
        rations = []
        quantified = any("quantity" in ration for ration in self.rations.values())
        for name, ration in self.rations.items():
            if ration.get("quantity") == 0:
                self.notes.info(self.places[name], f"Skipped {quote(name)}: its quantity is 0.")
                continue
            if quantified and "quantity" not in ration:
                self.notes.warn(self.places[name], f"{quote(name)} has no quantity, so it is 1.")
            try:
                rations.append(
                    Ration.model_validate(ration | ({"basis": basis} if basis != "as_fed" else {}))
                )
            except ValidationError as error:
                raise SheetError(
                    f"{quote(name)}: {InputError.from_validation(error)}.",
                    self.places[name],
                    "cell",
                ) from None
        return rations

    def _basis(self) -> str:
        doubt = None
        if len(self.bases) > 1:
            doubt = "Some limits are on dry matter and some as fed, and a ration has one basis."
        elif not self.bases and self.library.basis == "dry_matter":
            doubt = "The library is on dry matter, and these limits do not say if they are."
        elif "dry_matter" in self.bases:
            message = "All limits and quantities were taken on dry matter, like this one."
            self.notes.warn(self.bases["dry_matter"], f"{message} If not, set `basis`.")
            return "dry_matter"
        if doubt:
            place = self.bases.get("as_fed", self.table.sheet.whole)
            self.notes.ask(SheetError(f"{doubt} Set `basis`.", place, choices=BASES))
        return "as_fed"

    def _note_plain(self) -> None:
        if not self.plain:
            return
        names = some(quote(target.id) for target in self.plain)
        first = next(iter(self.plain.values())).label_place
        self.notes.info(
            first, f"Took plain numbers as minimums: {names}. If not, mark them or set `plain`."
        )
        for target, entry in self.plain.items():
            if vocabulary.nutrient_named(target.id) in USUALLY_CEILINGS:
                self.notes.warn(
                    entry.label_place,
                    f'Took {quote(target.id)} as a minimum. For a maximum, add "max".',
                )
