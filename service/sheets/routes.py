from collections.abc import Callable
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from service.formulation import Library
from service.libraries.records import LibraryVersion
from service.sheets import exchange, reader, schemas, uploads
from service.sheets.options import PeriodOptions
from service.sheets.periods import Named
from service.sheets.safety import XLSX, attachment
from service.sizes import check_library_size
from service.web.dependencies import Api, IfMatch, library_response
from service.web.versioned import Version

router = APIRouter(prefix="/v1/libraries", tags=["Spreadsheets"])


@router.post(
    "/import",
    status_code=201,
    response_model=schemas.ImportedLibrary,
    responses={200: {"model": schemas.ReadLibrary, "description": "A dry run."}} | uploads.REFUSED,
    openapi_extra=uploads.file_body(
        "Ingredient,Price (USD/t),Protein (%)\nCorn,210,7.8\nSoy,420,46"
    ),
)
async def import_library(
    api: Api, request: Request, query: Annotated[schemas.ImportQuery, Query()]
) -> Response:
    """Store a table of ingredients as a library: CSV, TSV, xlsx, xls or ods.

    Read `notes` for what was assumed. A 422 lists every open question with its `choices`.
    """
    data, name = await uploads.upload(api, request)
    imported = await uploads.in_turn(
        request, lambda: uploads.read(reader.import_library, data, query, name)
    )
    library = imported.library
    check_library_size(api.settings, len(library.ingredients), len(library.nutrients))
    if query.dry_run:
        return await uploads.json_reply(
            lambda: library.model_dump() | imported.extras() | {"preview": imported.preview}
        )
    return library_response(await api.create_library(library), 201, imported.extras())


@router.post(
    "/{library_id}/prices",
    response_model=schemas.PricedLibrary,
    responses=uploads.REFUSED,
    openapi_extra=uploads.file_body("Ingredient,Price (USD/t)\ncorn,215\nwheat,198"),
)
async def import_prices(
    api: Api,
    request: Request,
    library_id: str,
    query: Annotated[schemas.PriceQuery, Query()],
    if_match: IfMatch = None,
) -> Response:
    """Set prices from a list of names and prices, as the library's next version.

    Prices are converted to the library's mass unit. Ingredients that are not listed keep theirs.
    """
    stored = await api.library(library_id)
    data = (await uploads.upload(api, request)).data
    updates: list[reader.Repriced] = []

    def change(library: Library) -> Library:
        updates.append(uploads.read(reader.update_prices, data, library, query))
        return updates[-1].library

    if query.dry_run:
        library = await uploads.in_turn(request, lambda: change(stored.library))
        stamps = {
            name: getattr(stored, name) for name in ("id", "version", "created_at", "created_by")
        }
        extras = updates[-1].extras() | {"preview": updates[-1].preview}
        return await uploads.json_reply(lambda: stamps | library.model_dump() | extras)
    async with uploads.turn(request):
        revised = await api.revise_library(library_id, change, if_match)
    return library_response(revised, 200, updates[-1].extras())


@router.post(
    "/{library_id}/specifications",
    response_model=schemas.Specifications,
    responses=uploads.REFUSED,
    openapi_extra=uploads.file_body("Ration,Quantity,protein min,corn max\nStarter,120,22,60"),
)
async def read_specifications(
    api: Api,
    request: Request,
    library_id: str,
    query: Annotated[schemas.SpecificationQuery, Query()],
) -> Response:
    """Turn a sheet of limits into `rations` for a job, in this library's ids and units.

    Nothing is stored.
    """
    stored = await api.library(library_id, query.version)
    data = (await uploads.upload(api, request)).data
    rations, notes, preview = await uploads.in_turn(
        request,
        lambda: uploads.read(reader.import_specifications, data, stored.library, query),
    )
    return await uploads.json_reply(
        lambda: {
            "library": {"id": stored.id, "version": stored.version},
            "rations": [ration.model_dump(exclude_unset=True) for ration in rations],
            "notes": notes,
            "preview": preview,
        }
    )


PERIODS_BODY = uploads.file_body("Price (USD/t),jan,feb,mar\ncorn,210,232,240\nwheat,200,224,236")


@router.post(
    "/{library_id}/periods",
    response_model=schemas.Periods,
    responses=uploads.REFUSED,
    openapi_extra=PERIODS_BODY,
)
async def read_periods(
    api: Api, request: Request, library_id: str, query: Annotated[schemas.PeriodQuery, Query()]
) -> Response:
    """Turn a sheet of prices and quantities by period into `periods` for a plan.

    Nothing is stored.
    """
    stored = await api.library(library_id, query.version)
    return await periods_reply(api, request, stored, [(id, None) for id in query.ration], query)


async def periods_reply(
    api: Api, request: Request, stored: LibraryVersion, rations: Named, options: PeriodOptions
) -> Response:
    data = (await uploads.upload(api, request)).data
    periods, notes, preview = await uploads.in_turn(
        request, lambda: uploads.read(reader.import_periods, data, stored.library, rations, options)
    )
    return await uploads.json_reply(
        lambda: {
            "library": {"id": stored.id, "version": stored.version},
            "periods": [period.model_dump(exclude_unset=True) for period in periods],
            "notes": notes,
            "preview": preview,
        }
    )


@router.get("/{library_id}/export.csv", **uploads.download("text/csv"))
async def export_csv(
    api: Api, request: Request, library_id: str, version: Version = None
) -> Response:
    """The library as a table to edit. It imports back unchanged."""
    return await _export(
        request, await api.library(library_id, version), exchange.to_csv, "text/csv", "csv"
    )


@router.get("/{library_id}/export.xlsx", **uploads.download(XLSX))
async def export_xlsx(
    api: Api, request: Request, library_id: str, version: Version = None
) -> Response:
    """The library as a workbook to edit. It imports back unchanged."""
    return await _export(
        request, await api.library(library_id, version), exchange.to_xlsx, XLSX, "xlsx"
    )


async def _export(
    request: Request,
    stored: LibraryVersion,
    write: Callable[[Library], bytes],
    media_type: str,
    suffix: str,
) -> Response:
    light = len(stored.document) < 8 * uploads.LIGHT_BYTES
    content = await uploads.in_turn(request, lambda: uploads.run(light, write, stored.library))
    disposition = attachment(stored.library.name, "library", f"-v{stored.version}.{suffix}")
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)
