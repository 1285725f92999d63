"""Identifiers that sort by the time they were made, so that an id is also a page cursor."""

import re
import secrets
import time
from datetime import UTC, datetime

ID_PATTERN = "^[0-9a-f]{32}$"
_ID = re.compile(ID_PATTERN)


def new_id() -> str:
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


def first_id_at(moment: datetime) -> str:
    """Sorts after every id made before `moment`."""
    return f"{max(0, round(moment.timestamp() * 1e6)):014x}"


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def now() -> datetime:
    return datetime.now(UTC)
