"""Pivots on one block's condensed tableau."""

from __future__ import annotations

import numpy as np

from solver.arrays import Floats
from solver.blocks.state import FIXED, MAY_FALL, MAY_RISE, NONE, Block
from solver.core.vectors import add_scaled, set_scaled, window
from solver.jit import inlined, step
from solver.solution import AT_LOWER, AT_UPPER, AT_ZERO, BASIC

# A pivot of this size wears a tableau as much as two ordinary ones.
_SMALL_PIVOT = 1e-3
_SMALL_BOUND = 1e-3


@inlined
def may_move(place: int, direction: float) -> bool:
    return (place & (MAY_RISE if direction > 0.0 else MAY_FALL)) != 0


@inlined
def place_at(lower: float, upper: float, wants_upper: bool) -> int:
    """The bound asked for, or the only one there is."""
    if lower == upper:
        return FIXED
    if upper < np.inf and (wants_upper or lower == -np.inf):
        return AT_UPPER
    return AT_LOWER if lower > -np.inf else AT_ZERO


@inlined
def value_at(place: int, lower: float, upper: float) -> float:
    if place == AT_ZERO:
        return 0.0
    return upper if place == AT_UPPER else lower


@inlined
def allowance(bound: float, tolerance: float) -> float:
    """By how much a bound may be passed: relative to it, where it has a size to go by."""
    return tolerance * (abs(bound) + (1.0 if bound == 0.0 else _SMALL_BOUND))


@inlined
def shortfall(value: float, lower: float, upper: float, tolerance: float) -> float:
    """How far a value must rise to lie within its bounds: negative if it must fall."""
    target = min(max(value, lower), upper)
    return target - value if abs(target - value) > allowance(target, tolerance) else 0.0


@inlined
def shortfall_in(block: Block, slot: int, tolerance: float) -> float:
    return shortfall(block.value[slot], block.lower[slot], block.upper[slot], tolerance)


@inlined
def rate_of(block: Block, slot: int, moving: int) -> float:
    """How fast the variable in `slot` changes with the nonbasic in the slot `moving`."""
    width = block.tableau.shape[1]
    if slot >= width:
        return float(block.tableau[slot - width, moving])
    return 1.0 if slot == moving else 0.0


@inlined
def add_variable(block: Block, variable: int, factor: float, linear_form: Floats) -> None:
    """Add a multiple of any variable to a linear form over the nonbasics."""
    slot, width = block.slot[variable], block.tableau.shape[1]
    if slot < width:
        linear_form[slot] += factor
    else:
        add_scaled(linear_form, factor, block.tableau[slot - width])


@inlined
def move(block: Block, slot: int, distance: float) -> None:
    """Move a nonbasic variable, and the basics with it."""
    height, width = block.tableau.shape
    basics = window(block.value, width, height)
    block.value[slot] += distance
    block.refined[0] = False
    for row in range(height):
        basics[row] += distance * block.tableau[row, slot]


@inlined
def rest_at_bound(block: Block, slot: int, wants_upper: bool) -> float:
    """Put a nonbasic variable on a bound. Returns how far it moved."""
    place = place_at(block.lower[slot], block.upper[slot], wants_upper)
    target = value_at(place, block.lower[slot], block.upper[slot])
    distance = target - block.value[slot]
    move(block, slot, distance)
    block.place[slot], block.value[slot] = place, target
    return float(distance)


@inlined
def swap_slots(block: Block, first: int, second: int) -> None:
    block.value[first], block.value[second] = block.value[second], block.value[first]
    block.lower[first], block.lower[second] = block.lower[second], block.lower[first]
    block.upper[first], block.upper[second] = block.upper[second], block.upper[first]
    block.reduced[first], block.reduced[second] = block.reduced[second], block.reduced[first]
    block.place[first], block.place[second] = block.place[second], block.place[first]
    block.variable[first], block.variable[second] = block.variable[second], block.variable[first]
    block.slot[block.variable[first]] = first
    block.slot[block.variable[second]] = second


@step
def _eliminate(tableau: Floats, pivot_row: int, slot: int) -> None:
    """Solve one row for the variable in `slot`, and substitute it in the others."""
    solved = tableau[pivot_row]
    inverse = 1.0 / solved[slot]
    set_scaled(solved, -inverse, solved)
    for row in range(len(tableau)):
        factor = tableau[row, slot]
        if factor != 0.0 and row != pivot_row:
            add_scaled(tableau[row], factor, solved)
            tableau[row, slot] = factor * inverse
    solved[slot] = inverse


@inlined
def pivot(block: Block, row: int, slot: int) -> None:
    """Exchange a basic and a nonbasic variable. Each keeps its value, place and reduced cost."""
    block.wear[0] += 1.0 + _SMALL_PIVOT / abs(block.tableau[row, slot])
    block.refined[0] = False
    _eliminate(block.tableau, row, slot)
    swap_slots(block, block.tableau.shape[1] + row, slot)


@inlined
def substitute(linear_form: Floats, solved_row: Floats, slot: int) -> None:
    """Rewrite a linear form over the nonbasics after a pivot in `slot`."""
    factor = linear_form[slot]
    add_scaled(linear_form, factor, solved_row)
    linear_form[slot] = factor * solved_row[slot]


@step
def pivot_to_places(block: Block, tolerance: float) -> None:
    """Pivot until the basic slots hold only `BASIC` variables, relabelling any that cannot leave.

    `BASIC` variables that are left over stay in nonbasic slots, as linking columns.
    """
    height, width = block.tableau.shape
    for row in range(height):
        if block.place[width + row] == BASIC:
            continue
        entering, largest = NONE, tolerance
        for slot in range(width):
            size = abs(block.tableau[row, slot]) if block.place[slot] == BASIC else 0.0
            if size > largest:
                entering, largest = slot, size
        if entering == NONE:
            block.place[width + row] = BASIC
        else:
            pivot(block, row, entering)
        block.reduced[width + row] = 0.0


@step
def unpivot(block: Block, matrix: Floats) -> None:
    """Go back to the matrix itself, with every variable in its own slot."""
    for variable in range(len(block.slot)):
        if block.slot[variable] != variable:
            swap_slots(block, variable, block.slot[variable])
    for row in range(len(matrix)):
        set_scaled(block.tableau[row], 1.0, matrix[row])
    block.wear[0] = 0.0


@inlined
def is_worn(block: Block, allowed: float) -> bool:
    # A rebuild costs a pivot a row, so a tall tableau waits longer for one.
    return bool(block.wear[0] > allowed * (1.0 + len(block.tableau) / 100.0))
