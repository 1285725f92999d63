"""From added columns and rows to a problem, and the layout that leads back."""

import numpy as np
import pytest

from service.formulation.inputs.job_arrays import JobArrays
from service.formulation.model.assembly import assemble
from service.formulation.model.builder import CouplingTerms, ProblemBuilder
from service.formulation.model.constraints.inclusions import Inclusions
from service.formulation.model.constraints.nutrients import Nutrients
from service.formulation.model.layout import NOWHERE
from solver import solve
from tests.service.formulation.mills import formulator_mill
from tests.service.formulation.support import model_of, parse, small_job


@pytest.mark.parametrize("seed", range(20))
def test_every_place_has_one_handle_and_one_position(seed):
    model = model_of(formulator_mill(seed))
    layout, every = model.layout, np.arange(model.layout.size)
    assert sorted(layout.place[layout.place != NOWHERE]) == every.tolist()
    assert (layout.by_handle(every, NOWHERE) == layout.place).all()
    for part, places in model.problem.split(every)._asdict().items():
        for position, place in enumerate(places.tolist()):
            assert layout.locate(place) == (part, position)
            assert layout.place_of(part, position) == place


def test_a_coupling_row_sums_any_coefficients_over_any_blocks():
    """The rations need 6.8 t of protein. Each tonne above 6 is charged in a block without rows."""
    job = parse(small_job())
    arrays = JobArrays(job, job.library)
    builder = ProblemBuilder(arrays)
    Inclusions(arrays, builder), Nutrients(arrays, builder)
    protein = np.tile(arrays.contents(0)[arrays.nutrients.index["protein"]] / 100, 2)
    excess = builder.add_column(builder.add_block(), cost=50)
    terms = CouplingTerms(builder.handles.ingredients.ravel(), protein)
    total = builder.add_coupling_row((-np.inf, 6), terms, {excess: -1})
    problem, layout = assemble(arrays, builder)
    solution = solve(problem)
    assert layout.by_handle(np.concatenate(solution.values), 0)[excess] == pytest.approx(0.8)
    assert layout.by_handle(np.concatenate(solution.duals), 0)[total] == pytest.approx(-50)
