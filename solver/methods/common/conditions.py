"""Refusals that several methods share."""

from __future__ import annotations

from solver.solution import NotApplicableError


def require_at_most(method: str, what: str, count: int, limit: int) -> None:
    if count > limit:
        raise NotApplicableError(
            f"{method} takes at most {limit:,} {what} and this problem has {count:,}: "
            "use highs or auto"
        )
