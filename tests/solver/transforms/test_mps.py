from dataclasses import replace

import highspy
import numpy as np
import pytest

from solver import Problem
from solver.transforms.mps import MpsError, read_mps, screen_mps, write_mps
from tests.solver.methods import netlib, problems
from tests.solver.methods.problems import INF, named

SMALL = """\
NAME small
ROWS
 N cost
 L most
 G least
COLUMNS
 x cost 1 most 2
 x least 1
 y cost 3 most 4
RHS
 rhs most 5 least 1
BOUNDS
 UP bnd x 4
ENDATA
"""

FIXED = """\
NAME          SPACES
ROWS
 N  THE COST
 E  ROW 1
COLUMNS
    COL 1     THE COST            2.   ROW 1               1.
RHS
              ROW 1               3.   THE COST           -7.
RANGES
    R         ROW 1              -1.
ENDATA
"""


def read(text):
    return read_mps(screen_mps(text))


def numbers(program):
    arrays = ("cost", "lower", "upper", "row_lower", "row_upper", "integer")
    return [program.dense_matrix().tolist(), *(getattr(program, name).tolist() for name in arrays)]


def test_fixed_names_ranges_and_the_constant():
    program = read(FIXED)
    assert (program.variables, program.constraints, program.constant) == (["COL 1"], ["ROW 1"], 7)
    assert (program.row_lower, program.row_upper) == (2, 3)


@pytest.mark.parametrize("sense", ["OBJSENSE\n MAX", "OBJSENSE MAXIMIZE", "OBJSENSE\nmaximise"])
def test_every_spelling_of_maximise(sense):
    assert read(SMALL.replace("ROWS", f"{sense}\nROWS")).maximise


@pytest.mark.parametrize(
    "text",
    [
        "\ufeff" + SMALL.replace("\n", "\r\n"),
        SMALL.replace(" ", "\t"),
        SMALL.replace("\n ", "\n"),
        SMALL.lower(),
        SMALL.replace(" y ", " NAME "),
        SMALL.replace(" rhs ", " ").replace(" bnd ", " "),
        SMALL.replace(" x least 1\n", "").replace("RHS", " x least 0.1D1 $ late\nRHS"),
        SMALL.replace("ROWS", "OBJNAME cost\nROWS\n N other").replace(
            "x least 1", "x least 1 other 9"
        ),
        SMALL.replace("BOUNDS", " second most 99\nBOUNDS"),
    ],
)
def test_dialects_read_alike(text):
    assert numbers(read(text)) == numbers(read(SMALL))


@pytest.mark.parametrize(
    ("bound", "expected"),
    [
        ("MI bnd x", (-INF, INF, False)),
        ("FR bnd x", (-INF, INF, False)),
        ("FX bnd x -2", (-2, -2, False)),
        ("BV bnd x", (0, 1, True)),
        ("LI bnd x 2", (2, INF, True)),
        ("UP bnd x 1e30", (0, INF, False)),
        ("UP bnd x -4", (-INF, -4, False)),
    ],
)
def test_bounds(bound, expected):
    program = read(SMALL.replace("UP bnd x 4", bound))
    assert (program.lower[0], program.upper[0], program.integer[0]) == expected


def test_a_default_that_readers_differ_on_comes_with_a_warning():
    text = SMALL.replace(" y cost", " m 'MARKER' 'INTORG'\n y cost")
    assert read(text).upper[1] == 1
    assert screen_mps(text).warnings == ["Integer columns with no bound, such as 'y', are 0 or 1."]


def test_a_coefficient_under_the_default_threshold_of_highs_is_kept():
    assert read(SMALL.replace("most 2", "most 2e-11")).dense_matrix()[0, 0] == 2e-11


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("most 2", "most 2,5", "line 7: '2,5' is not a number"),
        ("most 2", "most nan", "line 7: 'nan' is not a number"),
        ("most 2", "most 1e-13", "line 7: 1e-13 is not between"),
        ("x 4", "x 1e-300", "line 13: 1e-300 must be 0"),
        ("cost 1", "cost 1e25", "line 7: 1e\\+25 is not between"),
        ("x least", "x lest", "line 8: row 'lest' is not declared"),
        ("x least", "x most", "line 8: this gives row 'most' a second number"),
        ("x least 1", "x least", "line 8: a line of COLUMNS"),
        ("G least", "G most", "line 5: row 'most' is declared twice"),
        ("bnd x", "bnd z", "line 13: column 'z' is not declared"),
        ("UP bnd", "XX bnd", "line 13: a bound is a type"),
        ("ENDATA", " UP bnd x 3\nENDATA", "line 14: column 'x' already has another bound"),
        ("ENDATA", " LO bnd x 5\nENDATA", "line 14: no value lies between the bounds of 'x'"),
        ("ENDATA", "QUADOBJ\n x x 1\nENDATA", "line 14: a linear program has no QUADOBJ"),
        ("least 1\nB", "least 1e30\nB", "the infinite limit of row 'least'"),
        ("ENDATA\n", "", "ends before ENDATA"),
        (SMALL, '{"variables": []}', "line 1: .* is not an MPS section"),
    ],
)
def test_what_would_be_misread_is_refused_at_its_line(old, new, message):
    with pytest.raises(MpsError, match=message):
        screen_mps(SMALL.replace(old, new))


def test_a_written_program_reads_back_exactly():
    for seed in range(30):
        program = named(problems.general(seed), maximise=bool(seed % 2), constant=seed / 7)
        limited = np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
        program = replace(
            program,
            cost=program.cost / 3,
            integer=np.arange(len(program.cost)) % 3 == 0,
            row_upper=np.where(limited, program.row_upper, 1 / 3),
        )
        again = read(write_mps(program))
        assert numbers(again) == numbers(program), seed
        assert (again.maximise, again.constant) == (program.maximise, program.constant)


def test_any_names_survive_highs_own_reader(tmp_path):
    names = ["a b", "a_b", "name", "COST", "maíz\nENDATA", "*", "RHS", "BOUNDS", "玉米"]
    program = named(Problem.single(np.eye(9), np.arange(9), 1, 2, 0, 5))
    path = tmp_path / "model.mps"
    path.write_text(write_mps(replace(program, variables=names, constraints=names), "a\nb"))
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    model = highs.getLp()
    assert model.col_names_[:5] == ["a_b", "a_b~2", "name_", "COST", "maiz_ENDATA"]
    assert (model.row_lower_, model.row_upper_, model.col_upper_) == ([1] * 9, [2] * 9, [5] * 9)


@netlib.needs_netlib
@pytest.mark.parametrize("name", ["boeing1", "forplan", "e226"])
def test_netlib_files_read_as_highs_reads_them(name):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(netlib.FOLDER / f"{name}.mps"))
    model, program = highs.getLp(), netlib.load(name)
    limits = [model.col_lower_, model.col_upper_, model.row_lower_, model.row_upper_]
    assert numbers(program)[2:6] == limits
    assert sorted(program.entries.value) == sorted(model.a_matrix_.value_)
    assert program.constant == model.offset_


CONTINUED = """\
NAME          CONTINUED
ROWS
 N  cost      $ money, in $
 L  most      $the vat
 G  least
COLUMNS
    x         cost                1.   most                2.
              $ only a remark
              least               1.   $ per tonne
    y         cost                3.
              most                4.
RHS
    rhs       most                5.
              least               1.   $ at least
    other     most                9.
              least               9.
BOUNDS
 UP bnd       x                   4.   $ the bin
 UP other     y                   1.
 LO           y                   1.
ENDATA
"""


@pytest.mark.parametrize("name", ["x  ", "x 1"])
def test_blank_names_repeat_the_line_above_and_dollars_start_comments(name):
    found, expected = read(CONTINUED.replace(" x  ", f" {name}")), read(SMALL)
    assert found.variables == [name.strip(), "y"]
    assert found.rows() == expected.rows()
    for field in ("cost", "lower", "upper", "row_lower", "row_upper"):
        assert getattr(found, field).tolist() == getattr(expected, field).tolist()


def test_a_name_may_start_with_a_dollar():
    assert read(SMALL.replace("most", "$most").replace(" x ", " $x ")).rows() == read(SMALL).rows()
