"""Solving a job given as JSON data, and finding things in its result."""

import copy

import pydantic

from service.formulation import (
    InputError,
    PlanJob,
    RationJob,
    build_model,
    solve_job,
    validate_job,
    validate_library,
)
from solver import Stop

CORN = "library/ingredients/corn"


def parse(document):
    """The job, checked as the service checks it."""
    try:
        job = (PlanJob if "periods" in document else RationJob).model_validate(document)
    except pydantic.ValidationError as error:
        raise InputError.from_validation(error) from error
    try:
        validate_library(job.library)
    except InputError as error:
        raise error.under("/library") from error
    validate_job(job, job.library)
    return job


def model_of(document):
    job = parse(document)
    return build_model(job, job.library)


def solved(document, **options):
    job = parse(document)
    return solve_job(job, job.library, Stop(job.time_limit), **options)


def result_of(document):
    return solved(document).result


def at(node, path):
    """Follows a path such as `rations/starter/cost`. A list is indexed by id, else by position."""
    for key in path.split("/"):
        if isinstance(node, list):
            node = {item.get("id"): item for item in node} | {
                str(k): v for k, v in enumerate(node) if key.isdigit()
            }
        node = node[key]
    return node


def small_job(changes=None):
    """Two rations on four ingredients. `changes` maps paths to new values; `...` deletes."""
    job = {
        "library": {
            "nutrients": [{"id": "protein", "unit": "%"}, {"id": "ca", "unit": "%"}],
            "ingredients": [
                {"id": "corn", "price": 200, "dry_matter": 88, "nutrients": {"protein": 8}},
                {"id": "wheat", "price": 210, "dry_matter": 88, "nutrients": {"protein": 12}},
                {"id": "soy", "price": 400, "dry_matter": 90, "nutrients": {"protein": 48}},
                {"id": "lime", "price": 250, "dry_matter": 99, "nutrients": {"ca": 38}},
            ],
        },
        "rations": [
            {"id": "a", "quantity": 10, "nutrients": {"protein": {"min": 20}, "ca": {"min": 1}}},
            {"id": "b", "quantity": 30, "nutrients": {"protein": {"min": 16}}},
        ],
    }
    for path, value in (changes or {}).items():
        node, (*parents, last) = job, path.split("/")
        for key in parents:
            node = node.setdefault(key, {}) if isinstance(node, dict) else at(node, key)
        if value is ...:
            del node[last]
        else:
            node[last] = copy.deepcopy(value)
    return job


def fixed(**shares):
    return {name: {"min": share, "max": share} for name, share in shares.items()}


def warned(changes, code):
    """The warnings with that code, for `small_job` with those changes."""
    details = result_of(small_job(changes))["warning_details"]
    return [detail for detail in details if detail["code"] == code]
