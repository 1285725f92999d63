"""Short ways to call the reader."""

import pytest

from service.sheets.notes import SheetError
from service.sheets.options import LibraryOptions
from service.sheets.reader import import_library


def read(data, **options):
    data = data.encode() if isinstance(data, str) else data
    return import_library(data, LibraryOptions(**options))


def items(data, **options):
    return {item.id: item for item in read(data, **options).library.ingredients}


def refusal(data, reader=read, **options):
    """The cell that the error names, and the parameter that settles it."""
    with pytest.raises(SheetError) as caught:
        reader(data, **options)
    return caught.value.place.cell, caught.value.parameter


def warned(notes):
    return {note.cell for note in notes if note.level == "warning"}


def questions(data, reader=read, **options):
    with pytest.raises(SheetError) as caught:
        reader(data, **options)
    return caught.value.questions


def answered(data, *picks, reader=read):
    """The reading after one refusal, with the choice of this number for each of its questions."""
    options = {}
    for question, pick in zip(questions(data, reader), picks, strict=True):
        choice = question.choices[pick]
        options.setdefault(choice.parameter, []).append(choice.value)
    repeatable = ("sheet", "column", "cell", "skip", "unit", "unreadable")
    return reader(data, **{k: v if k in repeatable else v[-1] for k, v in options.items()})
