"""What the columns of the kernels' arrays hold."""

from enum import IntEnum
from typing import Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

from solver.arrays import Floats, Indices

ON_LIMIT: Final = 1e-9
"""Relative distance within which a value counts as resting on a limit."""


class Held(IntEnum):
    """What the optimum holds for a handle, in the solver's units."""

    VALUE = 0
    DUAL = 1
    IS_BASIC = 2
    LOW = 3
    HIGH = 4
    """With `LOW`: the range of the bound it rests on. NaN if it is basic or was not ranged."""


class Figure(IntEnum):
    """The numbers of a limit's entry, in the order they are written. NaN is null."""

    VALUE = 0
    MIN = 1
    MAX = 2
    SHADOW_PRICE = 3
    LOW = 4
    HIGH = 5
    AMOUNT = 6
    ENTRY_PRICE = 7
    """With `AMOUNT`: an ingredient's alone."""


class Binding(IntEnum):
    NONE = 0
    MIN = 1
    MAX = 2
    BOTH = 3


class Tag(IntEnum):
    """What else it takes to write an entry."""

    LIST = 0
    LABEL = 1
    FORM = 2


class Mark(IntEnum):
    """Control characters in a form, which is otherwise copied as it stands."""

    END = 0
    LABEL = 1
    FIGURE = 2
    SKIPPED_FIGURE = 3


Rows: TypeAlias = tuple[Floats, Indices]
"""The figures and the tags of some entries, list by list."""

Texts: TypeAlias = NDArray[np.uint8]
"""One text to a row, each ending in `Mark.END`."""
