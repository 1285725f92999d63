"""An LP's dual and standard form, as requests that can be posted back."""

from typing import Any

from service.lp.programs import to_program, to_request
from service.lp.schemas import LpJob
from solver.transforms.dual import dual_of
from solver.transforms.standard import standard_form


def forms_of(job: LpJob) -> dict[str, Any]:
    program = to_program(job)[0].program
    standard = standard_form(program)
    names = standard.program.variables
    return {
        "dual": None if program.integer.any() else to_request(dual_of(program).program),
        "standard_form": to_request(standard.program),
        "original_variables": {
            variable.id: {
                "constant": offset,
                "coefficients": {names[column]: sign for column, sign in signs.items()},
            }
            for variable, (offset, signs) in zip(
                job.variables, standard.substitutions, strict=False
            )
        },
    }
