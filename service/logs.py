"""Structured logs on standard error: JSON lines, or plain text on a terminal."""

from __future__ import annotations

import logging
import sys
from typing import Any

import orjson
import structlog
from structlog.typing import Processor

from service.settings import Settings


def configure_logs(settings: Settings) -> None:
    stamps: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
    ]
    rendering = _rendering(settings)
    structlog.configure(
        processors=stamps + rendering,
        wrapper_class=structlog.make_filtering_bound_logger(settings.log_level),
        logger_factory=lambda *_: _Sink(),
        cache_logger_on_first_use=True,
    )
    from_libraries = logging.StreamHandler()
    from_libraries.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*stamps, structlog.stdlib.add_logger_name],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *rendering],
        )
    )
    logging.basicConfig(handlers=[from_libraries], level=logging.WARNING, force=True)


def _rendering(settings: Settings) -> list[Processor]:
    terminal = sys.stderr.isatty()
    if settings.log_format == "text" or (settings.log_format == "auto" and terminal):
        plain = structlog.dev.plain_traceback  # The default prints locals, which hold user data.
        return [structlog.dev.ConsoleRenderer(colors=terminal, exception_formatter=plain)]
    return [structlog.processors.format_exc_info, structlog.processors.JSONRenderer(_dump)]


def _dump(event: object, **_: Any) -> str:
    return orjson.dumps(event, default=repr).decode()


class _Sink:
    def _write(self, line: str) -> None:
        try:
            sys.stderr.write(line + "\n")
        except OSError:
            return  # A full disk must not fail the work that was being logged.

    debug = info = warning = error = exception = critical = _write
