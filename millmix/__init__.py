"""The client of the millmix API.

It needs only httpx and never imports `service` or `solver`, which a program may have of its own.
"""

from millmix.client import DEFAULT_URL, Client
from millmix.errors import (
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
from millmix.mills import Mill
from millmix.types import Fault, Job, Json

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
    "Mill",
    "NotFoundError",
    "UnreachableError",
    "WaitTimeoutError",
]
