"""Exit codes, and errors as messages that end in one."""

import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from enum import IntEnum
from typing import Any

import click

from millmix import (
    AccessError,
    ApiError,
    ClientError,
    InvalidError,
    JobError,
    NotFoundError,
    UnreachableError,
)
from service.sheets.notes import SheetError
from service.terminal.display import as_options, plain


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    UNBOUNDED = 4
    UNFINISHED = 5
    NO_SERVICE = 6
    INTERRUPTED = 130

    @classmethod
    def of_status(cls, status: str | None) -> "Exit":
        codes = {
            "infeasible": cls.INFEASIBLE,
            "unbounded": cls.UNBOUNDED,
            "time_limit": cls.UNFINISHED,
        }
        return codes.get(status or "", cls.DONE)


class StopError(click.ClickException):
    def __init__(self, code: Exit, *lines: str) -> None:
        super().__init__("\n  ".join(map(plain, lines)))
        self.exit_code = code  # type: ignore[misc]


def require_posix() -> None:
    """Refuse on Windows: workers are run with signals and Unix sockets."""
    if sys.platform == "win32":
        raise StopError(
            Exit.FAILED,
            "millmix does not serve or solve on Windows itself. Run it in WSL or the container, "
            "and name that service with --url.",
        )


def _asking(
    prefix: str, questions: Sequence[Mapping[str, Any]], options: Mapping[str, str]
) -> StopError:
    """The reader's open questions, each with its choices as options to add."""
    lines = []
    for question in questions:
        lines.append(prefix + as_options(question["detail"], options))
        lines += [
            f"  {options[choice['parameter']]} {shlex.quote(choice['value'])}  ({choice['label']})"
            for choice in question["choices"]
            if choice["parameter"] in options
        ]
    return StopError(Exit.BAD_INPUT, *lines)


@contextmanager
def explained(source: str = "", options: Mapping[str, str] | None = None) -> Iterator[None]:
    """`source` is the file that bad input is in, and `options` spells the reader's parameters."""
    prefix = f"{source}: " if source else ""
    try:
        yield
    except SheetError as error:
        raise _asking(prefix, list(map(asdict, error.questions)), options or {}) from None
    except (InvalidError, JobError) as error:
        problem = error.problem or {}
        if problem.get("status") not in (413, 422):
            raise StopError(Exit.FAILED, str(error)) from None
        if "preview" in problem:
            raise _asking(prefix, problem["errors"], options or {}) from None
        others = (
            f"{f['pointer']}: {f['detail']}".lstrip(": ") for f in problem.get("errors", [])[1:]
        )
        raise StopError(
            Exit.BAD_INPUT, prefix + as_options(problem["detail"], options or {}), *others
        ) from None
    except UnreachableError as error:
        raise StopError(
            Exit.NO_SERVICE, str(error), "Start one with `millmix serve`, or name it with --url."
        ) from None
    except AccessError as error:
        raise StopError(
            Exit.NO_SERVICE, error.detail, "The key comes from MILLMIX_KEY or --key."
        ) from None
    except NotFoundError as error:
        raise StopError(Exit.BAD_INPUT, error.detail) from None
    except ClientError as error:
        busy = isinstance(error, ApiError) and error.status in (429, 502, 503, 504)
        raise StopError(Exit.NO_SERVICE if busy else Exit.FAILED, str(error)) from None
    except BrokenPipeError:
        raise  # click ends quietly when the reader of a pipe has had enough.
    except OSError as error:
        raise StopError(Exit.FAILED, str(error)) from None
    except KeyboardInterrupt:
        raise StopError(Exit.INTERRUPTED, "Interrupted.") from None
