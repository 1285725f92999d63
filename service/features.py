"""The packages that add routes (`routes.router`) and kinds of job (`kinds.KINDS`)."""

from __future__ import annotations

import traceback
from collections.abc import Iterable, Iterator
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from service.errors import SetupError
from service.jobs.kind import JobKind

FEATURES = (
    "service.jobs",
    "service.mills",
    "service.trials",
    "service.sheets",
    "service.premixes",
    "service.whatif",
    "service.reports",
    "service.lp",
    "service.workbench",
)


def feature_modules(name: str, extensions: Iterable[str]) -> Iterator[ModuleType]:
    for package in (*FEATURES, *extensions):
        try:
            if find_spec(f"{package}.{name}"):
                yield import_module(f"{package}.{name}")
        except Exception as error:
            if package in FEATURES:
                raise
            frame = traceback.extract_tb(error.__traceback__)[-1]
            cause = f"{type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"
            raise SetupError(f"The extension {package} cannot be loaded. {cause}") from error


def job_kinds(extensions: Iterable[str]) -> dict[str, JobKind]:
    modules = feature_modules("kinds", extensions)
    return {kind.name: kind for module in modules for kind in module.KINDS}
