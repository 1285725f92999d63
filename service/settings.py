"""Everything an operator can set. Each field is also a `MILLMIX_*` variable."""

from __future__ import annotations

import base64
import ipaddress
import os
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

SHORTEST_WEBHOOK_SECRET = 24


def _split_words(value: object) -> object:
    return value.replace(",", " ").split() if isinstance(value, str) else value


def _default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 4)


Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split_words)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="MILLMIX_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    data_dir: Path = Path("millmix-data")
    database_url: str | None = Field(default=None, repr=False)
    workers: int = Field(default_factory=_default_workers, ge=0)
    demo: bool = False
    extensions: Words = ()

    require_keys: bool = False
    allowed_hosts: Words = ()

    max_body_bytes: PositiveInt = 32 * 2**20
    max_nesting: PositiveInt = 32
    max_json_values: PositiveInt = 2_000_000
    max_json_containers: PositiveInt = 500_000
    max_rations: PositiveInt = 5_000
    max_ingredients: PositiveInt = 2_000
    max_nutrients: PositiveInt = 500
    max_cells: PositiveInt = 25_000_000
    max_result_lines: PositiveInt = 1_000_000
    max_queued_jobs: PositiveInt = 5_000
    max_requests_per_second: PositiveFloat = 2_000
    max_time_limit: PositiveFloat = 3_600

    database_timeout: PositiveFloat = 3
    stalled_seconds: PositiveFloat = 10
    drain_seconds: NonNegativeFloat = 20
    retention_days: float | None = Field(default=None, gt=0, le=36_500)

    webhook_urls: Words = ()
    webhook_secret: SecretStr | None = None
    webhook_retry_seconds: PositiveFloat = 5

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"
    metrics_port: int | None = Field(default=None, ge=1, le=65535)

    @property
    def keys_required(self) -> bool:
        return self.require_keys or not is_loopback(self.host)

    @model_validator(mode="after")
    def _check_webhooks(self) -> Self:
        for url in self.webhook_urls:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.query:
                raise ValueError("MILLMIX_WEBHOOK_URLS takes http(s) URLs with no query")
        if self.webhook_urls and _key_length(self.webhook_secret) < SHORTEST_WEBHOOK_SECRET:
            raise ValueError(
                "webhooks need MILLMIX_WEBHOOK_SECRET: whsec_ and at least "
                f"{SHORTEST_WEBHOOK_SECRET} random bytes in base64"
            )
        return self


def _key_length(secret: SecretStr | None) -> int:
    encoded = secret.get_secret_value().removeprefix("whsec_") if secret else ""
    try:
        return len(base64.b64decode(encoded, validate=True))
    except ValueError:
        return 0


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
