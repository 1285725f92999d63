"""A linear program's figures, for advice when rounding errors leave no answer."""

from collections import defaultdict
from collections.abc import Iterator

from service.formulation.diagnosis.numerics import Alike, Figure
from service.formulation.inputs.errors import quoted
from solver.transforms.program import LinearProgram

_BIG_M = (
    "On an integer variable, that magnifies the least rounding: "
    "lower it to the most that the other terms can really reach"
)
_UNIT = Figure("unit", 1.0)
_FAR_BOUND = "If it stands for no limit, leave it out; if not, use a larger or smaller unit"


def program_figures(program: LinearProgram) -> Iterator[Alike]:
    """The costs, the limits, and each constraint's coefficients."""
    variables, constraints = (
        list(map(quoted, program.variables)),
        list(map(quoted, program.constraints)),
    )
    yield (
        Figure(f"cost of {name}", cost) for name, cost in zip(variables, program.cost, strict=True)
    )
    limits = [_UNIT]
    for names, sides in (
        (variables, (program.lower, program.upper)),
        (constraints, (program.row_lower, program.row_upper)),
    ):
        for side, values in zip(("min", "max"), sides, strict=True):
            named = zip(names, values.tolist(), strict=True)
            limits += [Figure(f"{side} of {name}", value, _FAR_BOUND) for name, value in named]
    rows = defaultdict(list)
    for row, column, value in zip(*(part.tolist() for part in program.entries), strict=True):
        figure = Figure(f"coefficient of {variables[column]} in {constraints[row]}", value)
        is_big_m = program.integer[column] and abs(value) > 1
        rows[row].append(figure._replace(advice=_BIG_M) if is_big_m else figure)
    for figures in rows.values():
        yield figures if len(figures) > 1 else [*figures, _UNIT]
    yield limits
