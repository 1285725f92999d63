"""Jobs, and the options that the client's methods take."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NotRequired, TypeAlias, TypedDict

Json: TypeAlias = dict[str, Any]
File: TypeAlias = bytes | str | os.PathLike[str]
"""A file's content, or its path."""
State: TypeAlias = Literal["queued", "running", "succeeded", "failed", "cancelled"]
View: TypeAlias = Literal["full", "compact"]
Question: TypeAlias = Literal[
    "scenarios", "revisions", "comparisons", "sweeps", "worth", "content-ranges", "shadow-prices"
]


class Fault(TypedDict):
    """One entry of a 422's `errors`."""

    pointer: str
    detail: str
    parameter: NotRequired[str]
    sheet: NotRequired[str]
    cell: NotRequired[str]


@dataclass(frozen=True)
class Job:
    id: str
    kind: str
    state: State
    status: str | None
    """The verdict, such as `optimal` or `infeasible`, once the job has succeeded."""
    name: str | None
    reference: str | None
    created_at: datetime
    document: Json = field(repr=False)
    """The whole reply."""

    @classmethod
    def of(cls, document: Json) -> "Job":
        names = ("id", "kind", "state", "status", "name", "reference")
        created_at = datetime.fromisoformat(document["created_at"])
        return cls(
            **{name: document[name] for name in names}, created_at=created_at, document=document
        )

    @property
    def ended(self) -> bool:
        return self.state not in ("queued", "running")

    @property
    def result(self) -> Json:
        result: Json | None = self.document.get("result")
        if result is None:
            why = "lists leave it out" if self.state == "succeeded" else f"it is {self.state}"
            raise LookupError(f"Job {self.id} has no result here: {why}.")
        return result


class Submission(TypedDict, total=False):
    wait: float
    """Seconds for the service to hold the reply while the job runs; at most 60."""
    view: View
    reference: str
    webhook: str
    idempotency_key: str
    """Left out, the client makes one. Your own also covers a restart of your program."""


class JobFilter(TypedDict, total=False):
    state: State
    kind: str
    status: str
    reference: str
    library_id: str
    mill_id: str
    parent_id: str


class ReportOptions(TypedDict, total=False):
    ration: str | Sequence[str]
    batch_size: float
    batch_sheets: Literal["with", "only", "without"]
    expand_premixes: bool
    table: str


class SheetOptions(TypedDict, total=False):
    sheet: str | Sequence[str]
    header_row: int
    column: str | Sequence[str]
    decimal: Literal["point", "comma"]
    encoding: str
    unreadable: Literal["refuse", "missing", "midpoint", "number"] | Sequence[str]
    cell: str | Sequence[str]
    skip: str | Sequence[str]


class _PriceSheetOptions(SheetOptions, total=False):
    orientation: Literal["rows", "columns"]
    price_unit: str
    currency: str


class PeriodOptions(_PriceSheetOptions, total=False):
    holds: Literal["prices", "quantities"]


class LibraryPeriodOptions(PeriodOptions, total=False):
    ration: str | Sequence[str]
    version: int


class PriceOptions(_PriceSheetOptions, total=False):
    duplicates: Literal["refuse", "first", "last", "all"]
    dry_run: bool


class ImportOptions(PriceOptions, total=False):
    name: str
    mass_unit: str
    limits_per: float
    basis: Literal["as_fed", "dry_matter"]


class SpecificationOptions(SheetOptions, total=False):
    plain: Literal["min", "max", "exact"]
    unit: str | Sequence[str]
    price_unit: str
    basis: Literal["as_fed", "dry_matter"]
    version: int


class AnalysisOptions(SheetOptions, total=False):
    orientation: Literal["rows", "columns"]
    duplicates: Literal["refuse", "first", "last"]
    basis: Literal["as_fed", "dry_matter"]
    dry_run: bool


class MillImportOptions(ImportOptions, total=False):
    plain: Literal["min", "max", "exact"]
    unit: str | Sequence[str]


class ReleaseOptions(TypedDict, total=False):
    note: str
    by: str
    force: bool
    dry_run: bool
    idempotency_key: str
