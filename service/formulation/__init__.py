"""The feed domain: a job becomes a block LP, and its solution a result. No HTTP, no SQL."""

from service.formulation.example import example_job, example_library, example_plan
from service.formulation.inputs.errors import Fault, InputError
from service.formulation.inputs.limit_refs import LimitRef
from service.formulation.inputs.schemas.job import Ration, RationJob
from service.formulation.inputs.schemas.library import (
    Ingredient,
    Library,
    LibraryReference,
    Nutrient,
)
from service.formulation.inputs.schemas.plan import PlanJob
from service.formulation.inputs.validation.job import validate_job
from service.formulation.inputs.validation.library import validate_library
from service.formulation.model.job_model import Model, Place, build_model
from service.formulation.results.compact import compact_result
from service.formulation.results.schemas import RationJobResult
from service.formulation.solving import Solved, solve_job
from service.formulation.warming import warm_up

__all__ = [
    "Fault",
    "Ingredient",
    "InputError",
    "Library",
    "LibraryReference",
    "LimitRef",
    "Model",
    "Nutrient",
    "Place",
    "PlanJob",
    "Ration",
    "RationJob",
    "RationJobResult",
    "Solved",
    "build_model",
    "compact_result",
    "example_job",
    "example_library",
    "example_plan",
    "solve_job",
    "validate_job",
    "validate_library",
    "warm_up",
]
