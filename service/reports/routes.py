from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from service.reports.background import Renderer
from service.reports.render import render
from service.reports.source import CsvOptions, Format, ReportOptions, Source
from service.reports.writers.page import POLICY
from service.sheets.safety import XLSX, attachment
from service.web.dependencies import Access

router = APIRouter(prefix="/v1/jobs", tags=["Reports"])

MEDIA_TYPES = {"html": "text/html", "xlsx": XLSX, "csv": "text/csv"}


def _file(format: Format) -> dict[str, Any]:
    schema = {"type": "string"} | ({"format": "binary"} if format == "xlsx" else {})
    reply = {"description": "The report.", "content": {MEDIA_TYPES[format]: {"schema": schema}}}
    return {"response_class": Response, "responses": {200: reply}}


@router.get("/{job_id}/report.html", **_file("html"))
async def html_report(
    request: Request, job_id: str, options: Annotated[ReportOptions, Query()]
) -> Response:
    """One self-contained page to read or print, with a weighing sheet for each ration."""
    return await _report(request, job_id, "html", options)


@router.get("/{job_id}/report.xlsx", **_file("xlsx"))
async def xlsx_report(
    request: Request, job_id: str, options: Annotated[ReportOptions, Query()]
) -> Response:
    """A workbook with a sheet for each table."""
    return await _report(request, job_id, "xlsx", options)


@router.get("/{job_id}/report.csv", **_file("csv"))
async def csv_report(
    request: Request, job_id: str, options: Annotated[CsvOptions, Query()]
) -> Response:
    """One of the workbook's tables."""
    return await _report(request, job_id, "csv", options)


async def _report(
    request: Request, job_id: str, format: Format, options: ReportOptions
) -> Response:
    api = Access.of(request)
    job, order, *_ = await api.succeeded_job(job_id)
    result = await api.core.results.view(job)
    source = Source(
        order.task()._replace(start=None),
        result,
        job.id,
        job.name,
        job.reference,
        job.finished_at,
        None if job.kind == "comparison" else job.library_version,  # It names both of its own.
    )
    size = result.size + len(order.request)
    content = await renderer_of(request).run(size, render, source, format, options)
    return file_response(content, format, job.name, job.id, "report")


def renderer_of(request: Request) -> Renderer:
    state = request.app.state
    if not hasattr(state, "renderer"):
        state.renderer = Renderer()
    renderer: Renderer = state.renderer
    return renderer


def file_response(content: bytes, format: Format, name: str | None, id: str, what: str) -> Response:
    if format == "html":
        headers = {"Content-Security-Policy": POLICY}
    else:
        headers = {"Content-Disposition": attachment(name, id, f"-{what}.{format}")}
    return Response(content, headers=headers, media_type=MEDIA_TYPES[format])
