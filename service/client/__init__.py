"""A client of the millmix API. It needs only httpx: no solver, numpy or server code."""

from service.client.api import DEFAULT_URL, Client
from service.client.errors import (
    AccessError,
    ApiError,
    ClientError,
    ConflictError,
    InvalidError,
    JobError,
    NotFoundError,
    UnreachableError,
    WaitTimeoutError,
)
from service.client.types import Fault, Job, Json

__all__ = [
    "DEFAULT_URL",
    "AccessError",
    "ApiError",
    "Client",
    "ClientError",
    "ConflictError",
    "Fault",
    "InvalidError",
    "Job",
    "JobError",
    "Json",
    "NotFoundError",
    "UnreachableError",
    "WaitTimeoutError",
]
