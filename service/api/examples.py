from typing import Any

from fastapi import APIRouter

from service.formulation import example_job

router = APIRouter(prefix="/v1/examples", tags=["Mills"])


@router.get("/mill")
async def read_example_mill() -> dict[str, Any]:
    """A small job with its library, for `POST /v1/jobs` or `POST /v1/mills/import`."""
    return example_job()
