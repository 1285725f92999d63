"""Solving a job given as JSON data, and finding things in its result."""

import json
from pathlib import Path

import pydantic
import pytest

from service.formulation import InputError, RationJob, solve_job, validate_job, validate_library
from solver import Stop

SHARED = Path(__file__).absolute().parents[3] / "shared"


def parse(document):
    """The job, checked as the service checks it."""
    try:
        job = RationJob.model_validate(document)
    except pydantic.ValidationError as error:
        raise InputError.from_validation(error) from error
    try:
        validate_library(job.library)
    except InputError as error:
        raise error.under("/library") from error
    validate_job(job, job.library)
    return job


def solved(document, **options):
    job = parse(document)
    return solve_job(job, job.library, Stop(job.time_limit), **options)


def result_of(document):
    return solved(document).result


def at(node, path):
    """Follows a path such as `rations/starter/cost`, where a list is indexed by id."""
    for key in path.split("/"):
        node = node[key] if isinstance(node, dict) else next(i for i in node if i["id"] == key)
    return node


def shared_json(path):
    if not (SHARED / path).exists():
        pytest.skip(f"../shared/{path} is absent")
    return json.loads((SHARED / path).read_text())
