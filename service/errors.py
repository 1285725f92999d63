"""Refusals and failures, as RFC 9457 problem details."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any, ClassVar

MOST_ERRORS_LISTED = 100


class SetupError(Exception):
    """The process cannot work as it is set up: its database, an extension or its workers."""


class ServiceError(Exception):
    """Raise a subclass anywhere under a route and the caller gets its problem details."""

    status: ClassVar[int] = 500
    headers: Mapping[str, str] = {}

    def problem(self) -> dict[str, Any]:
        return problem_details(self.status, str(self))


class BadRequestError(ServiceError):
    status = 400


class UnauthorizedError(ServiceError):
    status = 401
    headers = {"WWW-Authenticate": "Bearer"}  # noqa: RUF012


class ForbiddenError(ServiceError):
    status = 403


class NotFoundError(ServiceError):
    status = 404


class ConflictError(ServiceError):
    status = 409


class StaleError(ServiceError):
    status = 412


class TooLargeError(ServiceError):
    status = 413


class UnsupportedError(ServiceError):
    status = 415


class InvalidError(ServiceError):
    """Bad input. Each error has a `detail`, and a `pointer` into the body or a `parameter`."""

    status = 422

    def __init__(self, errors: Iterable[Mapping[str, str]]) -> None:
        self.errors = list(errors)[:MOST_ERRORS_LISTED]
        first = self.errors[0]
        place = first.get("pointer") or first.get("parameter")
        super().__init__(f"{place}: {first['detail']}" if place else first["detail"])

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.errors,)

    @classmethod
    def at(cls, pointer: str, detail: str) -> InvalidError:
        return cls.of([(pointer, detail)])

    @classmethod
    def of(cls, faults: Iterable[tuple[str, str]]) -> InvalidError:
        """From pointers and details, such as an `InputError`'s `errors`."""
        return cls({"pointer": pointer, "detail": detail} for pointer, detail in faults)

    @classmethod
    def in_parameter(cls, name: str, detail: str) -> InvalidError:
        return cls([{"pointer": "", "parameter": name, "detail": detail}])

    def problem(self) -> dict[str, Any]:
        return super().problem() | {"errors": self.errors}


class TooManyError(ServiceError):
    status = 429
    headers = {"Retry-After": "1"}  # noqa: RUF012


class UnavailableError(ServiceError):
    status = 503
    headers = {"Retry-After": "2"}  # noqa: RUF012


def problem_details(status: int, detail: str) -> dict[str, Any]:
    title = HTTPStatus(status).phrase
    return {"type": "about:blank", "title": title, "status": status, "detail": detail}
