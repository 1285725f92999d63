"""Work on an upload in a child process: a few kilobytes of workbook can ask for gigabytes."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

from service.isolation import Allowance, CrashError, isolated
from service.sheets.notes import SheetError, SheetTooLargeError

T = TypeVar("T")

ALLOWANCE = Allowance(memory_bytes=1024 * 2**20, cpu_seconds=45, wall_seconds=80)
_ADVICE = "Is there a stray cell far from the table? Save the table alone in a new file."


def confined(function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)`, within `ALLOWANCE`. It blocks, so call it from a thread."""
    try:
        return asyncio.run(isolated(function, *arguments, refusal=SheetError, allowance=ALLOWANCE))
    except MemoryError:
        raise SheetTooLargeError(f"The file needs too much memory to read. {_ADVICE}") from None
    except TimeoutError:
        raise SheetTooLargeError(f"The file takes too long to read. {_ADVICE}") from None
    except CrashError:
        raise SheetError("The workbook is damaged. Save it again.") from None
