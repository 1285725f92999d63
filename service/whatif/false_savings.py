"""Warnings where a lower cost than the earlier plan's is no saving, or no like for like."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from service.formulation.inputs.errors import Path, listed
from service.formulation.inputs.warnings import Caution
from service.formulation.model.entries import Entry
from service.whatif.comparing import overall_cost

_NOISE = 1e-9

_MESSAGES = {
    "penalties_outweigh_saving": (
        "The ingredients cost less in {} only by missing soft limits. With penalties the cost "
        "rises: compare overall_change."
    ),
    "saving_from_selling_less": (
        "The cost is lower in {}, but so is the revenue. That is no saving: compare the margin."
    ),
    "revenue_on_one_side": (
        "Of the earlier job and {}, only one has selling prices, so their overall costs, which are "
        "less revenue, cannot be compared."
    ),
    "saving_against_objective": (
        "The cost is lower in {}, but the objective is worse, or no longer the same. The job puts "
        "that before cost: compare the objective."
    ),
}


def false_savings(before: Entry, plans: Sequence[tuple[str, Path, Entry]]) -> Iterator[Caution]:
    """Each of `plans` is what to call it, its path in the request, and its costs and revenue."""
    found = [(name, path, set(_codes(before, plan))) for name, path, plan in plans]
    for code, message in _MESSAGES.items():
        if own := [(name, path) for name, path, codes in found if code in codes]:
            yield Caution(code, own[0][1], message.format(listed([name for name, _ in own])))


def _codes(before: Entry, after: Entry) -> Iterator[str]:
    old, new = overall_cost(before), overall_cost(after)
    if old is None or new is None:
        return
    noise = _NOISE * abs(after["total_cost"])
    if ("revenue" in before) != ("revenue" in after):
        yield "revenue_on_one_side"
    if after["total_cost"] >= before["total_cost"] - noise:
        return
    penalties = after["penalty_cost"] - before["penalty_cost"]
    if penalties > noise + before["total_cost"] - after["total_cost"]:
        yield "penalties_outweigh_saving"
    if "revenue" in after and after["revenue"] < before.get("revenue", 0.0) - noise:
        yield "saving_from_selling_less"
    if aim := before.get("objective"):
        own = after.get("objective", {})
        worst = aim["value"] + _NOISE * abs(aim["value"])
        if own.get("nutrient") != aim["nutrient"] or own["value"] > worst:
            yield "saving_against_objective"
