"""What the schema cannot see: ids, the order of limits, and terms that no LP can express."""

from collections.abc import Collection

from service.formulation.inputs.errors import Faults, InputError, Path
from service.lp.schemas import (
    MOST_CONSTRAINTS,
    MOST_VARIABLES,
    AbsoluteValue,
    LpJob,
    LpOptions,
    MpsJob,
)
from solver.capabilities import CAPABILITIES, INTEGER_METHOD, PIVOT_RULE_METHOD, SPARSE_METHOD
from solver.transforms.mps import MpsError, screen_mps

MOST_DENSE_ENTRIES = 4_000_000


def validate_lp(job: LpJob | MpsJob) -> None:
    """Raises `InputError` with every fault."""
    faults = Faults()
    if isinstance(job, MpsJob):
        _check_file(faults, job)
    else:
        _check_program(faults, job)
    faults.raise_any()


def _check_file(faults: Faults, job: MpsJob) -> None:
    try:
        file = screen_mps(job.mps)
    except MpsError as error:
        raise InputError([("", f"MPS {error}")]) from None
    _check_method(faults, job, len(file.constraints), len(file.variables), file.has_integers)


def _check_program(faults: Faults, job: LpJob) -> None:
    known = dict.fromkeys(variable.id for variable in job.variables)
    faults.check_unique(("variables",), "variable", (each.id for each in job.variables), "id")
    faults.check_unique(("constraints",), "constraint", (each.id for each in job.constraints), "id")
    for position, variable in enumerate(job.variables):
        faults.check_order(("variables", position), variable.min, variable.max)
    _check_terms(faults, (), job.absolute, known, maximised=job.sense == "max")
    for position, constraint in enumerate(job.constraints):
        path: Path = ("constraints", position)
        faults.check_order(path, constraint.min, constraint.max)
        faults.check_keys((*path, "coefficients"), "variable", constraint.coefficients, known)
        _check_terms(faults, path, constraint.absolute, known, maximised=False)
        if constraint.absolute and constraint.min is not None:
            faults.add((*path, "min"), "a lower limit on absolute values is not linear")
    terms = len(job.absolute) + sum(len(constraint.absolute) for constraint in job.constraints)
    integers = any(variable.integer for variable in job.variables)
    _check_method(faults, job, len(job.constraints) + terms, len(known) + 2 * terms, integers)


def _check_terms(
    faults: Faults, owner: Path, terms: list[AbsoluteValue], known: Collection[str], maximised: bool
) -> None:
    for position, term in enumerate(terms):
        path = (*owner, "absolute", position)
        faults.check_keys((*path, "coefficients"), "variable", term.coefficients, known)
        if term.weight > 0 if maximised else term.weight < 0:
            limit = "at most 0 when maximising" if maximised else "at least 0"
            faults.add(
                (*path, "weight"), f"must be {limit}: rewarding an absolute value is not linear"
            )


def _check_method(faults: Faults, job: LpOptions, rows: int, columns: int, integers: bool) -> None:
    if rows > MOST_CONSTRAINTS or columns > MOST_VARIABLES:
        faults.add((), f"at most {MOST_CONSTRAINTS:,} constraints and {MOST_VARIABLES:,} variables")
    can = CAPABILITIES[job.method]
    if job.pivot_rule is not None and not can.pivot_rules:
        detail = f"only {PIVOT_RULE_METHOD} has pivot rules, and the method is {job.method}"
        faults.add(("pivot_rule",), detail)
    if integers and not can.integers:
        detail = f"{job.method} takes no integer variables: use auto or {INTEGER_METHOD}"
        faults.add(("method",), detail)
    elif not can.sparse and rows * columns > MOST_DENSE_ENTRIES:
        faults.add(
            ("method",),
            f"{job.method} takes at most {MOST_DENSE_ENTRIES:,} constraints times variables, and "
            f"this problem has {rows:,} by {columns:,}: use auto or {SPARSE_METHOD}",
        )
