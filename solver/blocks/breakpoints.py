"""The dual ratio test: where, along a dual step, a block's first reduced cost reaches zero.

It is the Harris test, in two passes: how far the step may go if reduced costs can be slightly
wrong (its *reach*), then the largest pivot within that reach.
"""

from __future__ import annotations

import numpy as np

from solver.blocks.state import NONE, Block, Tolerances
from solver.blocks.tableau import may_move
from solver.core.vectors import bits, from_bits
from solver.jit import inlined

# A slot's number rides in the last bits of its pivot's size, so that one maximum finds both.
SLOT_BITS = (1 << 28) - 1


@inlined
def reach_of(place: int, reduced: float, slope: float, tolerances: Tolerances) -> float:
    """The step at which this reduced cost becomes wrong by more than the tolerance."""
    margin = max((reduced if slope > 0.0 else -reduced) + tolerances.dual, 0.0)
    blocks = (abs(slope) > tolerances.pivot) & may_move(place, slope)
    return abs(margin / slope) if blocks else np.inf


@inlined
def pivot_within(place: int, reduced: float, slope: float, reach: float, tolerance: float) -> float:
    """The size of this pivot if its breakpoint lies within `reach`, else 0."""
    margin = reduced if slope > 0.0 else -reduced
    within = (abs(slope) > tolerance) & may_move(place, slope) & (margin <= reach * abs(slope))
    return abs(slope) if within else 0.0


@inlined
def block_reach(block: Block, tolerances: Tolerances) -> float:
    reach = bits(np.inf)
    for slot in range(len(block.slope)):
        own = reach_of(block.place[slot], block.reduced[slot], block.slope[slot], tolerances)
        reach = min(reach, bits(own))
    return from_bits(reach)


@inlined
def largest_pivot_within(block: Block, reach: float, tolerances: Tolerances) -> int:
    reach *= 1.0 + 1e-15  # The breakpoint that set the reach must not be rounded out of it.
    best = 0
    for slot in range(len(block.slope)):
        size = pivot_within(
            block.place[slot], block.reduced[slot], block.slope[slot], reach, tolerances.pivot
        )
        best = max(best, bits(size) & ~SLOT_BITS | slot)
    return best & SLOT_BITS if best > SLOT_BITS else NONE


@inlined
def first_breakpoint(block: Block, tolerances: Tolerances) -> int:
    return largest_pivot_within(block, block_reach(block, tolerances), tolerances)


@inlined
def step_to(block: Block, slot: int) -> float:
    return float(block.reduced[slot] / block.slope[slot])


@inlined
def is_far_smaller(pivot_size: float, alternative: float) -> bool:
    """Stopping one breakpoint early is always allowed, and better than a tiny pivot."""
    return abs(pivot_size) < 1e-4 * abs(alternative)
