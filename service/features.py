"""The packages that add routes (`routes.router`) and kinds of job (`kinds.KINDS`)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from service.jobs.kind import JobKind

FEATURES = (
    "service.jobs",
    "service.sheets",
    "service.premixes",
    "service.whatif",
    "service.reports",
    "service.lp",
)


def feature_modules(name: str, extensions: Iterable[str]) -> Iterator[ModuleType]:
    for package in (*FEATURES, *extensions):
        if find_spec(f"{package}.{name}"):
            yield import_module(f"{package}.{name}")


def job_kinds(extensions: Iterable[str]) -> dict[str, JobKind]:
    modules = feature_modules("kinds", extensions)
    return {kind.name: kind for module in modules for kind in module.KINDS}
