"""The files given to `millmix solve`, as one request."""

import json
import re
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, ValidationError

from millmix import Json
from service.formulation import InputError, Library
from service.formulation.inputs.errors import listed, quoted
from service.sheets import reader
from service.sheets.options import LibraryOptions, PeriodOptions, PriceOptions, SpecificationOptions
from service.terminal.display import print_notes
from service.terminal.exits import Exit, StopError, explained
from service.terminal.options import (
    INGREDIENTS,
    PERIODS,
    PRICE_LIST,
    SPECIFICATIONS,
    Given,
    ReaderOptions,
)
from service.web.bodies import encoding_fault, first_character, json_text

Model = TypeVar("Model", bound=BaseModel)


def kind_of(path: Path, data: bytes) -> Literal["json", "mps", "lp", "sheet"]:
    suffix = path.suffix.lower()
    if suffix == ".json" or first_character(data) == b"{":
        return "json"
    if suffix == ".mps" or re.search(rb"^ROWS\s*$", json_text(data)[:4096], re.MULTILINE):
        return "mps"
    return "lp" if suffix == ".lp" else "sheet"


def parse_json(path: Path, data: bytes) -> Json:
    def unique(pairs: list[tuple[str, Any]]) -> Json:
        document: Json = {}
        for key, value in pairs:
            if key in document:
                raise ValueError(f"the key {key!r} is repeated")
            document[key] = value
        return document

    if fault := encoding_fault(data := json_text(data)):
        raise StopError(Exit.BAD_INPUT, f"{path}: {fault}.")
    try:
        document = json.loads(data, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise StopError(Exit.BAD_INPUT, f"{path}: not valid JSON: {error}") from None
    if not isinstance(document, dict):
        raise StopError(Exit.BAD_INPUT, f"{path}: a job is a JSON object.")
    return document


def lp_as_mps(path: Path, data: bytes) -> bytes:
    """A file in CPLEX's LP format, through HiGHS's reader and writer."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    with tempfile.TemporaryDirectory() as folder:
        source, target = Path(folder, "model.lp"), Path(folder, "model.mps")
        source.write_bytes(json_text(data))
        if highs.readModel(str(source)) != highspy.HighsStatus.kOk or not highs.getNumCol():
            raise StopError(Exit.BAD_INPUT, f"{path}: this is not a model in the LP format.")
        highs.writeModel(str(target))
        return target.read_bytes()


def reader_options(model: type[Model], options: ReaderOptions, given: Given, **more: Any) -> Model:
    try:
        return model(**options.chosen(given), **more)
    except ValidationError as error:
        fault = error.errors()[0]
        name = str(fault["loc"][0])
        raise StopError(
            Exit.BAD_INPUT, f"{options.flags.get(name, name)}: {fault['msg']}"
        ) from None


def job_from_sheets(
    file: Path, specifications: Path | None, stored: Json | None, given: Given
) -> tuple[Json, Json]:
    """The job and its library. With a `stored` library, `file` holds the specifications."""
    job: Json = {"name": (specifications or file).stem.encode(errors="replace").decode()}
    if stored:
        library = _library(stored)
        job["library"] = {"id": stored["id"], "version": stored["version"]}
    else:
        with explained(file.name, INGREDIENTS.flags):
            options = reader_options(LibraryOptions, INGREDIENTS, given)
            imported = reader.import_library(
                file.read_bytes(), options, file.stem, with_rations=False
            )
        library, extras = imported.library, imported.extras()
        print_notes(file.name, extras.pop("notes"), INGREDIENTS.flags, given["verbose"])
        job |= extras
        if not (specifications or imported.specifications or SPECIFICATIONS.chosen(given)):
            raise StopError(
                Exit.BAD_INPUT,
                f"{file.name} gave ingredients but no rations.",
                "Name a second file with their specifications, or their sheet with --spec-sheet.",
            )
        if not (specifications or given["spec_sheet"]) and imported.specifications:
            given = {**given, "spec_sheet": (imported.specifications,)}
        if not specifications:
            shared = ("decimal", "unreadable")
            given = {**given, **{f"spec_{n}": given[f"spec_{n}"] or given[n] for n in shared}}
    if given["prices"]:
        library = _reprice(job, library, given)  # The list may be the first to name a mass unit.
    job["rations"] = _rations(specifications or file, library, given)
    job.setdefault("library", library.model_dump(exclude_defaults=True))
    return job, library.model_dump()


def reprice_job(file: Path, job: Json, library: Json, given: Given) -> None:
    """Lay the price list over the job's own `prices`. `library` is its own or the stored one."""
    parsed = _library_of(file, library)
    if not isinstance(job.get("prices") or {}, dict):
        raise StopError(Exit.BAD_INPUT, f"{file}: /prices must be an object.")
    _reprice(job, parsed, given)


def add_periods(file: Path, job: Json, library: Json, sheet: Path, given: Given) -> None:
    """The sheet makes the job's `periods`, or is laid over those that it has."""
    rations, periods = (_objects(file, job, field) for field in ("rations", "periods"))
    named = [(each["id"], str(each.get("name") or "")) for each in rations]
    with explained(sheet.name, PERIODS.flags):
        options = reader_options(PeriodOptions, PERIODS, given)
        read = reader.import_periods(sheet.read_bytes(), _library_of(file, library), named, options)
    print_notes(sheet.name, list(map(asdict, read.notes)), PERIODS.flags, given["verbose"])
    job["periods"] = periods or [{"id": period.id} for period in read.periods]
    by_id = {period["id"]: period for period in job["periods"]}
    for period in read.periods:
        if (own := by_id.get(period.id)) is None:
            message = (
                f"{sheet.name}: {quoted(period.id)} is not among the periods, {listed(by_id)}."
            )
            raise StopError(Exit.BAD_INPUT, message)
        for field, figures in period.model_dump(exclude_unset=True, exclude={"id"}).items():
            if isinstance(own.setdefault(field, {}), dict):
                own[field] |= figures


def _objects(file: Path, job: Json, field: str) -> list[Json]:
    items = job.get(field, [])
    if isinstance(items, list) and all(
        isinstance(at, dict) and isinstance(at.get("id"), str) for at in items
    ):
        return items
    raise StopError(Exit.BAD_INPUT, f"{file}: /{field} must be a list of objects, each with an id.")


def _library_of(file: Path, document: Json) -> Library:
    try:
        return _library(document)
    except ValidationError as error:
        fault = InputError.from_validation(error)
        raise StopError(Exit.BAD_INPUT, f"{file}: in its library, {fault}") from None


def _library(document: Json) -> Library:
    return Library.model_validate({k: document[k] for k in Library.model_fields if k in document})


def _rations(file: Path, library: Library, given: Given) -> list[Json]:
    with explained(file.name, SPECIFICATIONS.flags):
        options = reader_options(SpecificationOptions, SPECIFICATIONS, given)
        rations, notes, _ = reader.import_specifications(file.read_bytes(), library, options)
    print_notes(file.name, list(map(asdict, notes)), SPECIFICATIONS.flags, given["verbose"])
    return [ration.model_dump(exclude_unset=True) for ration in rations]


def _reprice(job: Json, library: Library, given: Given) -> Library:
    file = given["prices"]
    with explained(file.name, PRICE_LIST.flags):
        options = reader_options(PriceOptions, PRICE_LIST, given)
        repriced = reader.update_prices(file.read_bytes(), library, options)
    print_notes(file.name, repriced.extras()["notes"], PRICE_LIST.flags, given["verbose"])
    job["prices"] = (job.get("prices") or {}) | {each.id: each.new for each in repriced.changes}
    return repriced.library
