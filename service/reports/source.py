"""What a report is made from."""

from __future__ import annotations

from datetime import datetime
from typing import Literal, NamedTuple

from pydantic import Field

from service.formulation.inputs.schemas.base import LARGEST_NUMBER, SMALLEST_SIZE, Document
from service.jobs.kind import Task
from service.jobs.packing import Packed

Format = Literal["html", "xlsx", "csv"]


class Source(NamedTuple):
    task: Task
    result: bytes | Packed
    """As JSON or as it is stored, full or compact."""
    id: str | None = None
    name: str | None = None
    reference: str | None = None
    finished_at: datetime | None = None
    library_version: int | None = None


class ReportOptions(Document):
    ration: list[str] = Field(default_factory=list)
    """Show only these rations, by id. Repeat it for several. Totals stay those of the job."""
    batch_size: float | None = Field(None, ge=SMALLEST_SIZE, le=LARGEST_NUMBER)
    """Mass units as fed in one batch, for rations with no `batch`. By default 1,000 kg."""
    batch_sheets: Literal["with", "only", "without"] = "with"
    """Whether to include the weighing sheets. `only` shows no prices: it is for the mill floor."""
    expand_premixes: bool = False
    """Also list mixes and purchases by the premixes' components, and weigh those."""


class CsvOptions(ReportOptions):
    table: str | None = Field(None, max_length=100)
    """A sheet of the workbook, such as `Purchases`. By default the main one: `Mixes` for a plan."""
