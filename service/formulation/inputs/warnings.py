"""A warning: something that a user should know before trusting a result."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

from service.formulation.inputs.errors import Path, pointer

_MOST_CLAUSES = 3


class Caution(NamedTuple):
    """One warning, under a name that Python has not taken."""

    code: str
    """Programs act on it, so it never changes. docs/results.md lists them all."""
    path: Path
    """The place in the request to look at, with a stored library counted as if it were inline."""
    message: str


def clauses(parts: Iterable[str], count: int, joint: str = "; ") -> str:
    """`count` parts of a message. Of many, only the first few are worked out and shown."""
    if count <= _MOST_CLAUSES + 1:
        return joint.join(parts)
    return joint.join([*islice(parts, _MOST_CLAUSES), f"and {count - _MOST_CLAUSES} more"])


def warn(result: dict[str, Any], cautions: Iterable[Caution]) -> None:
    """Add to a result's `warnings` and `warning_details`, which this makes if they are missing."""
    messages = result.setdefault("warnings", [])
    details = result.setdefault("warning_details", [])
    for code, path, message in cautions:
        if message not in messages:
            messages.append(message)
            details.append({"code": code, "pointer": pointer(path), "message": message})
