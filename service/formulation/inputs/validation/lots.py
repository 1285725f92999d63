"""Checks on one ingredient's lots."""

import math

from service.formulation.inputs.errors import Faults, Path, chain, cycle_in, quoted
from service.formulation.inputs.lot_order import is_order_chosen
from service.formulation.inputs.quantities import most_share
from service.formulation.inputs.schemas.job import Lot, RationJob
from service.formulation.inputs.schemas.plan import periods_of
from service.formulation.inputs.validation.choices import check_method


def check_lots(faults: Faults, path: Path, lots: list[Lot], job: RationJob) -> None:
    positions = {lot.id: position for position, lot in enumerate(lots)}
    for position, lot in enumerate(lots):
        faults.check_order((*path, position), lot.min, lot.max)
        if lot.after is not None and lot.after not in positions:
            faults.unknown((*path, position, "after"), "lot", lot.after, positions)
    if not is_order_chosen(job, lots):
        return
    earlier = {lot.id: lot.after for lot in lots if lot.after in positions}
    if cycle := cycle_in({name: [other] for name, other in earlier.items()}):
        detail = f"the lot comes after itself: {chain(cycle)}"
        faults.add((*path, positions[cycle[0]], "after"), detail)
        return
    check_method(faults, job.method, "lots that are not in order of price need")
    for name, other in earlier.items():
        lot, place = lots[positions[name]], (*path, positions[name], "after")
        if lots[positions[other]].max is None:
            faults.add(place, f"{quoted(other)} has no max, so it is never used up")
        elif (lot.max is None or lot.penalty is not None) and _has_open_end(job):
            faults.add(
                place,
                "beside a diet in amounts mode, or a quantity without a hard max, a "
                "lot out of order of price needs a max without a penalty",
            )


def _has_open_end(job: RationJob) -> bool:
    """Whether the job itself puts no ceiling on the mass that its rations draw."""
    lifted = (
        at.to is None for own in periods_of(job) for at in own.limits if at.kind == "quantity"
    )
    return any(lifted) or any(
        each.mode == "amounts" or math.isinf(most_share(each)) for each in job.rations
    )
