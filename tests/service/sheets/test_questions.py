"""One refusal for all that is open, answers that lose nothing, and notes counted together."""

import pytest

from tests.service.sheets.reading import answered, items, questions, read, refusal, warned
from tests.service.sheets.saving import as_xlsx

DOUBTFUL = """\
Name;Price May;Price June;CP;Max
Rye;1.800;1.900;8-10;400
Oats;1.700;1.750;ca. 11;600
Oats;1.600;1.650;12;600
Peas;3.000;3.100;ask;
Beans;2.900;2.950;26;
"""


def test_one_refusal_lists_every_question_and_its_answers_read_the_file():
    asked = questions(DOUBTFUL)
    assert [(question.parameter, question.cells) for question in asked] == [
        ("column", ("C1",)),
        ("duplicates", ("A4",)),
        ("unreadable", ("D2",)),
        ("unreadable", ("D3",)),
        ("unreadable", ("D5",)),
        ("decimal", ("B2", "B3", "B5", "B6")),
        ("limits_per", ("E1",)),
    ]
    got = answered(DOUBTFUL, 1, 0, 0, 0, 0, 1, 0)
    assert [(i.id, i.price, i.nutrients.get("CP")) for i in got.library.ingredients] == [
        ("Rye", 1900, 9),
        ("Oats", 1750, 11),
        ("Oats (2)", 1650, 12),
        ("Peas", 3100, None),
        ("Beans", 2950, 26),
    ]
    assert warned(got.notes) >= {"A4", "D2", "D3", "D5"}


def test_cells_are_rewritten_and_lines_left_out_with_a_warning():
    data = "Name,Price/t,CP,Fat\nRye,180,nine,2\nPeas,300,22,1\nOats,170,11,5"
    got = read(data, cell=["C2=9"], skip=["3", "D"])
    assert [i.nutrients for i in got.library.ingredients] == [{"CP": 9}, {"CP": 11}]
    assert warned(got.notes) == {"C2", "A3", "D1"}


@pytest.mark.parametrize(
    "options",
    [{"cell": [entry]} for entry in ("B2", "2=1", "B9=1", "Z1=1", "b2=1", "B0=1")]
    + [{"skip": [entry]} for entry in ("B2", "9", "2=", "!")],
)
def test_an_edit_that_fits_nothing_is_refused(options):
    assert refusal("Name,CP\nRye,9", **options) == (None, *options)


def test_an_edit_names_its_sheet():
    book = as_xlsx(**{"Lab!": [["Name", "CP"], ["Rye", "?!"], ["Oats", 11]], "Notes": [["none"]]})
    assert refusal(book, cell=["B2=9"]) == (None, "cell")
    assert items(book, cell=["Lab!!B2=9"])["Rye"].nutrients == {"CP": 9}


def test_like_notes_are_counted_and_hide_no_other_kind():
    lines = [f"Lot {number},,{200 + number}" for number in range(400)]
    notes = read("\n".join(["Name,Price,Ca %", "Rye,2,3", *lines])).notes
    unpriced = next(note for note in notes if "No price" in note.message)
    assert (unpriced.count, unpriced.cells[-1]) == (400, "B402")
    assert sum(note.count for note in notes if "whole mass" in note.message) == 400
    assert len(notes) < 15
    assert any("price_unit" in note.message for note in notes)
