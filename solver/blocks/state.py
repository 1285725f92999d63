"""Everything the kernels work on. All numbers here are scaled.

A block with n columns and m rows has n + m *variables*: the columns, padding up to the tableau's
`width`, then the rows' activities. Each stands in a *slot*: the first `width` slots are the
tableau's columns (nonbasic in the block), the rest its rows (basic). A pivot swaps two slots.
A variable's *place* is its basis status: basic, or the bound it rests on. A *linking column* is
nonbasic in its block but basic in the whole problem. A tableau's *wear* estimates its rounding
error, in ordinary pivots since it was built from the data.
"""

from __future__ import annotations

from enum import IntEnum
from typing import Final, NamedTuple

from solver.arrays import Codes, Floats, Indices
from solver.blocks.index_set import IndexSet
from solver.blocks.tiles import TiledMatrix
from solver.core.vectors import LANES, grid, window
from solver.jit import inlined
from solver.solution import AT_LOWER, AT_UPPER

# A place doubles as two flags, so AT_ZERO may move either way, and BASIC and FIXED neither.
MAY_RISE: Final = AT_LOWER
MAY_FALL: Final = AT_UPPER
FIXED: Final = 4

NONE: Final = -1
"""No slot, row or member. As a block's index: the coupling rows' own activities."""

MOST_WEIGHTED_ROWS: Final = 256
"""With more coupling rows, edge weights would cost more than they save."""


class KernelStatus(IntEnum):
    DONE = 0
    INFEASIBLE = 1
    """The Farkas multipliers have taken the place of the duals."""
    DUAL_INFEASIBLE = 2
    """A cost asks for a bound that is infinite."""
    STOPPED = 3
    STALLED = 4
    WORN = 5
    """Rounding has built up: rebuild from the data and go on."""
    OUT_OF_ROOM = 6
    """The working inverse needs more tiles."""


class Tolerances(NamedTuple):
    primal: float
    """A bound may be passed by this, relative to its size."""
    rounding: float
    """A violation that no pivot can repair is rounding below this, relative to its terms."""
    dual: float
    """A reduced cost may have the wrong sign by this."""
    pivot: float
    """Smaller tableau entries count as zero."""
    wear: float
    """About the pivots after which a small tableau is rebuilt from the data."""


class Block(NamedTuple):
    """A view of one block. Arrays run over slots unless they say otherwise."""

    tableau: Floats
    """The basic values are `tableau @` the nonbasic ones."""
    value: Floats
    lower: Floats
    upper: Floats
    reduced: Floats
    """Reduced costs at the current coupling prices. A row activity's is the row's dual."""
    slope: Floats
    """Over nonbasic slots: how fast each reduced cost falls along the current dual step."""
    place: Codes
    """In the whole problem. `BASIC` in a nonbasic slot marks a linking column."""
    variable: Indices
    slot: Indices
    """Over variables."""
    wear: Floats
    """One number: the rounding gathered since the tableau was built."""
    refined: Codes
    """One flag: no value has moved since they were all corrected against the data."""


class Blocks(NamedTuple):
    """The storage behind every `Block`, one block after another."""

    height: Indices
    width: Indices
    tableau_start: Indices
    slot_start: Indices
    tableau: Floats
    value: Floats
    lower: Floats
    upper: Floats
    reduced: Floats
    slope: Floats
    place: Codes
    variable: Indices
    slot: Indices
    wear: Floats
    refined: Codes


class Data(NamedTuple):
    """The problem itself, from which tableaux are rebuilt and values refined."""

    block_matrix: Indices
    """A block without rows has one of its own, for the scales of its columns."""
    matrix_start: Indices
    matrices: Floats
    scale_start: Indices
    scale: Floats
    """By matrix, over variables: an unscaled value is the scaled one times this."""
    cost: Floats
    """By block, over variables."""
    cost_scale: Floats
    """One number: an unscaled cost is the scaled one times this, over its variable's scale."""


class Entries(NamedTuple):
    """The coupling rows' coefficients, by block."""

    start: Indices
    row: Indices
    variable: Indices
    value: Floats
    weight: Floats
    """Over blocks. Each coefficient counts this many times in its row's activity."""
    row_start: Indices
    row_block: Indices
    row_variable: Indices
    row_value: Floats
    """With the three before it: the same coefficients by row."""


class Coupling(NamedTuple):
    """The coupling rows and the working matrix, whose columns are called *members*.

    A member is a coupling row's own activity or a linking column. An activity that is a member
    but whose place is a bound holds a guessed price: it must leave for that bound, unless its
    price returns to zero first. Arrays that run over coupling rows are padded to `LANES`.
    """

    value: Floats
    lower: Floats
    upper: Floats
    price: Floats
    place: Codes
    scale: Floats
    imbalance: Floats
    """What the blocks use less each row's `value`: zero after `balance_members`."""
    inverse: TiledMatrix
    """Of the working matrix: a row for each member."""
    weighted_inverse: Floats
    """Its rows' norms are the weights of `edge_weights.py`. It has no rows if too large."""
    is_weighted: Codes
    """One flag: `weighted_inverse` is filled in, and follows the pivots."""
    member_block: Indices
    member_variable: Indices
    first_member: Indices
    """Over blocks, with `next_member` a list of each block's linking columns."""
    next_member: Indices
    column: Floats
    """Scratch over coupling rows. It starts as zeros."""
    shares: Floats
    sharing: IndexSet
    """With `shares`, over members: the last product of the inverse, and where it is not zero."""
    steepness: Floats
    steepest_row: Indices
    """With `steepness`: each member's claim to leave the basis. See `leaving.py`."""
    changed: IndexSet
    """The members whose claim is out of date."""


class Direction(NamedTuple):
    """Of the coupling prices, in the current dual step. See `direction.py`."""

    prices: Floats
    rows: IndexSet
    """Those whose price moves."""
    blocks: IndexSet
    """Those with an entry in one of `rows`."""


class Sleepers(NamedTuple):
    """The `LANES` reduced costs that each sleeping block keeps up to date. See `sleeping.py`."""

    most_awake: Indices
    """One number: blocks fall asleep only in a step that reaches more than so many."""
    quiet: Indices
    """Over blocks: the steps that reached it since it last met a breakpoint, or `ASLEEP`."""
    distance: Floats
    """Over blocks: how far the prices can move before any other reduced cost could reach zero."""
    margin: Floats
    """Over blocks and lanes: how far each reduced cost is from having the wrong sign."""
    slope: Floats
    """How fast each margin falls along the current dual step."""
    end: Indices
    """Over blocks: where its part of `row` and `rates` ends. It starts as its entries do."""
    row: Indices
    rates: Floats
    """How fast each margin falls with the price of `row`."""
    price: Floats
    """Over entries: the price when the block fell asleep."""
    slots: Indices
    signs: Floats
    """With `slots`: scratch over lanes."""


class Scratch(NamedTuple):
    by_variable: Floats
    by_slot: Floats
    by_matrix: Codes
    heap_key: Floats
    heap_block: Indices


class Neighbours(NamedTuple):
    """The last blocks solved, from which the next may take its start. See `neighbours.py`."""

    block: Indices
    duals: Floats
    """A row for each, split by sign: for the variables' lower bounds, then their upper ones."""
    bounds: Floats
    """Of the block that is looking for a start, laid out as a row of `duals`."""


class Progress(NamedTuple):
    counts: Indices
    """Indexed by `Count`."""
    trace: Codes
    """The places of a single block's variables after each iteration, while there is room."""


class Count(IntEnum):
    ITERATIONS = 0
    COUPLED_ITERATIONS = 1
    FLIPS = 2
    REBUILDS = 3
    WORK = 4
    """Tableau entries touched since the last look at the clock."""


class State(NamedTuple):
    blocks: Blocks
    data: Data
    entries: Entries
    coupling: Coupling
    direction: Direction
    sleepers: Sleepers
    neighbours: Neighbours
    scratch: Scratch
    progress: Progress


@inlined
def padded(length: int) -> int:
    return (length + LANES - 1) // LANES * LANES


@inlined
def row_count(coupling: Coupling) -> int:
    """There are as many members."""
    return len(coupling.member_block)


@inlined
def block_of(blocks: Blocks, index: int) -> Block:
    height, width, start = blocks.height[index], blocks.width[index], blocks.slot_start[index]
    slots = width + height
    return Block(
        grid(blocks.tableau, blocks.tableau_start[index], height, width),
        window(blocks.value, start, slots),
        window(blocks.lower, start, slots),
        window(blocks.upper, start, slots),
        window(blocks.reduced, start, slots),
        window(blocks.slope, start, width),
        window(blocks.place, start, slots),
        window(blocks.variable, start, slots),
        window(blocks.slot, start, slots),
        window(blocks.wear, index, 1),
        window(blocks.refined, index, 1),
    )


class BlockData(NamedTuple):
    """A view of one block's `Data`."""

    matrix: Floats
    cost: Floats
    scale: Floats


@inlined
def data_of(state: State, index: int) -> BlockData:
    blocks, data = state.blocks, state.data
    height, width, matrix = blocks.height[index], blocks.width[index], data.block_matrix[index]
    return BlockData(
        grid(data.matrices, data.matrix_start[matrix], height, width),
        window(data.cost, blocks.slot_start[index], width),
        window(data.scale, data.scale_start[matrix], width + height),
    )
