from fastapi import APIRouter

from service.mills import mill_routes, production_routes

router = APIRouter()
for module in mill_routes, production_routes:
    router.include_router(module.router)
