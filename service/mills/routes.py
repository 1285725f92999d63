from fastapi import APIRouter

from service.mills import (
    analysis_routes,
    batch_sheet_routes,
    file_routes,
    mill_routes,
    plan_routes,
    production_routes,
)

router = APIRouter()
for module in (
    mill_routes,
    file_routes,
    production_routes,
    batch_sheet_routes,
    analysis_routes,
    plan_routes,
):
    router.include_router(module.router)
