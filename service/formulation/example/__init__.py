"""A small mill to try the service on. Its figures are illustrative, not feeding advice."""

import json
from importlib.resources import files
from typing import Any


def example_library() -> dict[str, Any]:
    """A body for `POST /v1/libraries`."""
    return _read("library.json")


def example_job() -> dict[str, Any]:
    """A body for `POST /v1/jobs`, with the example library inline."""
    return {**_read("mill.json"), "library": example_library()}


def example_plan() -> dict[str, Any]:
    """A body for `POST /v1/plans`: the example job over four months."""
    return example_job() | _read("plan.json")


def _read(name: str) -> dict[str, Any]:
    document: dict[str, Any] = json.loads(files(__name__).joinpath(name).read_bytes())
    return document
