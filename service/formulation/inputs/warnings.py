"""A warning: something that a user should know before trusting a result."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from service.formulation.inputs.errors import Path, pointer


class Caution(NamedTuple):
    """One warning, under a name that Python has not taken."""

    code: str
    """Programs act on it, so it never changes. docs/results.md lists them all."""
    path: Path
    """The place in the request to look at, with a stored library counted as if it were inline."""
    message: str


def warn(result: dict[str, Any], cautions: Iterable[Caution]) -> None:
    """Add to a result's `warnings` and `warning_details`, which this makes if they are missing."""
    messages = result.setdefault("warnings", [])
    details = result.setdefault("warning_details", [])
    for code, path, message in cautions:
        if message not in messages:
            messages.append(message)
            details.append({"code": code, "pointer": pointer(path), "message": message})
