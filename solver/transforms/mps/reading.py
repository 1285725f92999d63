"""From a screened MPS file to arrays, by HiGHS's reader."""

from __future__ import annotations

import tempfile
from pathlib import Path

import numpy as np

from solver.arrays import Sparse, floats
from solver.solution import SolverError
from solver.transforms.mps.screening import SMALLEST, Screened
from solver.transforms.program import LinearProgram


def read_mps(screened: Screened) -> LinearProgram:
    import highspy  # Here, so that screening and writing do not load HiGHS.

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", SMALLEST)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        path.write_text(screened.text, encoding="ascii")
        status = highs.readModel(str(path))
    model = highs.getLp()
    shape = len(screened.constraints), len(screened.variables)
    if status != highspy.HighsStatus.kOk or (model.num_row_, model.num_col_) != shape:
        raise SolverError("HiGHS could not read all of the MPS file")
    matrix = model.a_matrix_
    columns = np.repeat(np.arange(model.num_col_), np.diff(matrix.start_))
    integer = [kind == highspy.HighsVarType.kInteger for kind in model.integrality_]
    return LinearProgram(
        screened.variables,
        screened.constraints,
        floats(model.col_cost_).copy(),
        floats(model.col_lower_),
        floats(model.col_upper_),
        np.array(integer or [False] * model.num_col_),
        Sparse.of(matrix.index_, columns, matrix.value_),
        floats(model.row_lower_),
        floats(model.row_upper_),
        screened.maximise,
        model.offset_ + 0.0,
    )
