"""The steps of a small problem, for learning and for the report."""

from typing import Any

from service.formulation.inputs.warnings import Caution
from service.lp.region import describe_region
from solver import Solution
from solver.transforms.program import LinearProgram
from solver.transforms.tableaux import tableaux

MOST_ROWS = 25
MOST_COLUMNS = 50
MOST_STEPS = 100
TRACE_TOO_LARGE = Caution(
    "no_trace",
    ("trace",),
    f"There is no trace: it is for at most {MOST_ROWS} constraints and {MOST_COLUMNS} variables.",
)


def can_trace(program: LinearProgram) -> bool:
    return len(program.constraints) <= MOST_ROWS and len(program.variables) <= MOST_COLUMNS


def describe_trace(
    program: LinearProgram, solution: Solution, warnings: list[Caution]
) -> dict[str, Any]:
    steps = tableaux(program, solution.path[: MOST_STEPS + 1])[:MOST_STEPS]
    if not steps:
        message = f"The trace has no tableaux: {solution.method} recorded none."
        warnings.append(Caution("no_tableaux", ("trace",), message))
    region = None
    if len(program.variables) == 2:
        best = None if solution.objective is None else solution.values
        region = describe_region(
            program, [step.values[:2] for step in steps], best and best.columns
        )
    return {
        "columns": [{"id": name, "kind": "variable"} for name in program.variables]
        + [{"id": name, "kind": "slack"} for name in program.constraints],
        "steps": [
            step._asdict()
            | {
                name: getattr(step, name).tolist()
                for name in ("basic", "coefficients", "values", "reduced_costs")
            }
            for step in steps
        ],
        "omitted_steps": len(solution.path) - len(steps),
        "region": region,
    }
