"""What a kind of job gives the workers. Worker processes import this: no HTTP or SQL here."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pydantic import BaseModel

from service.jobs.packing import LongLists, Packed, pack_compact
from solver import Stop

FULL, COMPACT = "full", "compact"


class Presentation(NamedTuple):
    """What a submission asks of its result, beside the work itself."""

    compact: bool = False
    ignored_parameters: Sequence[str] = ()


class Task(NamedTuple):
    """A job's whole input, as a worker process gets it."""

    kind: str
    request: bytes
    options: Mapping[str, Any]
    library: bytes | None
    """The pinned version of a stored library, as JSON."""
    start: bytes | None
    """An earlier job's basis."""
    time_limit: float
    presentation: Presentation = Presentation()


class Outcome(NamedTuple):
    result: Mapping[str, Any]
    """Anything orjson can write, numpy arrays and `orjson.Fragment` included."""
    basis: bytes | None = None


@dataclass(frozen=True)
class JobKind:
    name: str
    """Stored with each job, so it never changes."""
    run: Callable[[Task, Stop], Outcome]
    """Runs in a worker. `InputError` and `SolverError` fail the job with their own words."""
    result_model: type[BaseModel]
    """Describes `Outcome.result` in the OpenAPI document."""
    compact: Callable[[dict[str, Any]], Mapping[str, Any]] | None = None
    """Makes `?view=compact` from the full result, in which any `long_lists` are empty."""
    warm_up: Callable[[], object] | None = None
    """Runs once in each new worker before it counts as ready."""
    long_lists: LongLists = field(default_factory=dict)
    """The lists that grow with the job, which are stored and read a piece at a time."""

    def pack_compact(self, result: Mapping[str, Any]) -> Packed:
        assert self.compact
        return pack_compact(result, self.compact, self.long_lists)


class Ending(NamedTuple):
    """How an attempt ended, serialised and ready to store."""

    state: str
    status: str | None = None
    views: Mapping[str, Packed] = {}
    basis: bytes | None = None
    error: bytes | None = None
