"""Everything an operator can set. Each field is also a `MILLMIX_*` variable."""

from __future__ import annotations

import base64
import ipaddress
import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import (
    BeforeValidator,
    Field,
    FilePath,
    IPvAnyNetwork,
    NonNegativeFloat,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

SHORTEST_WEBHOOK_SECRET = 24

_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)
_OWN_PATHS = re.compile(r"/(v1(/.*)?|app|docs|healthz|readyz|metrics)")
_ORIGIN = re.compile(r"[a-z][a-z0-9+.-]*://[\w.:\[\]-]+", re.ASCII)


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
    allowed_origins: Words = ()
    root_path: str = ""
    trusted_proxies: Annotated[
        tuple[IPvAnyNetwork, ...], NoDecode, BeforeValidator(_split_words)
    ] = ()

    max_body_bytes: PositiveInt = 32 * 2**20
    max_nesting: PositiveInt = 32
    max_json_values: PositiveInt = 2_000_000
    max_json_containers: PositiveInt = 500_000
    max_rations: PositiveInt = 5_000
    max_ingredients: PositiveInt = 2_000
    max_nutrients: PositiveInt = 500
    max_cells: PositiveInt = 25_000_000
    max_result_lines: PositiveInt = 1_000_000
    max_periods: PositiveInt = 400
    max_links: PositiveInt = 20_000
    max_queued_jobs: PositiveInt = 5_000
    max_requests_per_second: PositiveFloat = 2_000
    max_time_limit: PositiveFloat = 3_600

    database_timeout: PositiveFloat = 3
    stalled_seconds: PositiveFloat = 10
    drain_seconds: NonNegativeFloat = 20
    retention_days: float | None = Field(default=None, gt=0, le=36_500)

    webhook_urls: Words = ()
    webhook_secret: SecretStr | None = None
    webhook_secrets: SecretStr | None = None
    webhook_ca_file: FilePath | None = None
    webhook_retry_seconds: PositiveFloat = 5

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"
    metrics_port: int | None = Field(default=None, ge=1, le=65535)

    @property
    def keys_required(self) -> bool:
        return self.require_keys or not is_loopback(self.host)

    def secrets_by_destination(self) -> dict[str, list[str]]:
        """What signs each destination's webhooks: its own secrets, or else the shared ones."""
        own: dict[str, list[str]] = {}
        destination = None
        for word in _secret_words(self.webhook_secrets):
            if word in self.webhook_urls:
                destination = own.setdefault(word, [])
            elif destination is None or "://" in word:
                raise ValueError(
                    "MILLMIX_WEBHOOK_SECRETS takes URLs from MILLMIX_WEBHOOK_URLS, "
                    "each followed by its secrets"
                )
            else:
                destination.append(word)
        return {url: own.get(url, _secret_words(self.webhook_secret)) for url in self.webhook_urls}

    @field_validator("root_path")
    @classmethod
    def _check_prefix(cls, given: str) -> str:
        prefix = given.rstrip("/")
        if not _PREFIX.fullmatch(prefix):
            raise ValueError("must be a path such as /feed/millmix")
        if _OWN_PATHS.fullmatch(prefix):
            raise ValueError(f"{prefix} could not be told from the service's own path of that name")
        return prefix

    @field_validator("allowed_origins")
    @classmethod
    def _check_origins(cls, given: tuple[str, ...]) -> tuple[str, ...]:
        origins = tuple(origin.lower().rstrip("/") for origin in given)
        if not all(map(_ORIGIN.fullmatch, origins)):
            raise ValueError("takes origins such as https://erp.example:8443, with no path or *")
        return origins

    @model_validator(mode="after")
    def _check_webhooks(self) -> Self:
        for url in self.webhook_urls:
            parts = urlsplit(url)
            if parts.scheme not in ("http", "https") or not parts.hostname or parts.query:
                raise ValueError("MILLMIX_WEBHOOK_URLS takes http(s) URLs with no query")
        for number, secrets in enumerate(self.secrets_by_destination().values(), 1):
            if min(map(_key_length, secrets), default=0) < SHORTEST_WEBHOOK_SECRET:
                raise ValueError(
                    f"webhook URL {number} needs MILLMIX_WEBHOOK_SECRET or its own in "
                    f"MILLMIX_WEBHOOK_SECRETS: whsec_ and at least {SHORTEST_WEBHOOK_SECRET} "
                    "random bytes in base64"
                )
        return self


def _secret_words(secrets: SecretStr | None) -> list[str]:
    return secrets.get_secret_value().replace(",", " ").split() if secrets else []


def _key_length(secret: str) -> int:
    try:
        return len(base64.b64decode(secret.removeprefix("whsec_"), validate=True))
    except ValueError:
        return 0


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
