"""The limits that cost most, and the soft ones that were missed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from service.formulation.results.limits import limits_by_kind, shared_limits
from service.reports import columns
from service.reports.document import Block, Column, Entry, Paragraph, Section, Table
from service.reports.feed.plan import ReportedPlan
from service.reports.gauges import bar
from service.reports.numbers import BRIEF, CONTENT, COUNT, MONEY, SHADOW_PRICE

EASING = 0.01
"""Shadow prices have different units. Easing each limit by this share makes them comparable."""
_SHOWN = 12
_MANY_RATIONS = 6
_NEGLIGIBLE = 1e-12


class LocatedLimit(NamedTuple):
    """A limit of the result, and whose it is."""

    ration: Entry | None
    kind: str
    limit: Entry

    @property
    def ration_id(self) -> str | None:
        return self.ration["id"] if self.ration else None

    @property
    def side(self) -> str:
        """A fixed value costs on the side that its shadow price points to."""
        side: str = self.limit["binding"]
        if side != "both":
            return side
        if self.limit.get("missed"):
            return "min" if self.limit["value"] < self.limit["min"] else "max"
        return "min" if (self.limit["shadow_price"] or 0.0) > 0 else "max"

    @property
    def level(self) -> float:
        return float(self.limit[self.side] or 0.0)

    @property
    def eased_by(self) -> float:
        """No further than its shadow price holds."""
        usual = abs(self.level) * EASING
        return usual if self.holds_to is None else min(usual, abs(self.holds_to - self.level))

    @property
    def saving(self) -> float:
        quantity = self.ration["quantity"] if self.ration and self.kind != "quantity" else 1.0
        return float(abs(self.limit["shadow_price"] or 0.0) * self.eased_by * quantity)

    @property
    def holds_to(self) -> float | None:
        """What can be saved with the same integer choices can be saved with any."""
        ends = self.limit.get("range_with_choices_fixed") or self.limit.get("range")
        return ends["low" if self.side == "min" else "high"] if ends else None


def _binding(plan: ReportedPlan) -> Iterator[LocatedLimit]:
    shared = shared_limits(plan.result).items()
    lists: list[tuple[Entry | None, str, Sequence[Entry]]] = [(None, *each) for each in shared]
    for ration in plan.rations:
        lists += [(ration, kind, limits) for kind, limits in limits_by_kind(ration).items()]
    for owner, kind, limits in lists:
        yield from (LocatedLimit(owner, kind, limit) for limit in limits if limit["binding"])


def limit_sections(plan: ReportedPlan) -> Iterator[Section]:
    binding = list(_binding(plan))
    if missed := [found for found in binding if found.limit.get("missed")]:
        yield Section("Soft limits missed", [_missed(plan, missed)])
    least = _NEGLIGIBLE * abs(plan.result["total_cost"])
    costly = sorted((f for f in binding if f.saving > least), key=lambda found: -found.saving)
    if not costly:
        return
    blocks: list[Block] = [
        Paragraph(
            f"Ranked by what easing each limit by {EASING:.0%} of its value would save over the "
            "whole quantity. Where its shadow price holds for less than that, only so much counts."
            + " A gain in margin counts as a saving."
            * ("margin" in plan.result)
        )
    ]
    if len(plan.rations) > _MANY_RATIONS:
        blocks += [_over_rations(plan, costly), _singly(plan, costly, "One at a time")]
    else:
        blocks.append(_singly(plan, costly, ""))
    yield Section("Limits that cost most", blocks)


def _name(plan: ReportedPlan, found: LocatedLimit) -> str:
    return plan.mill.describe({"kind": found.kind, "id": found.limit["id"], "side": found.side})


def _naming(plan: ReportedPlan) -> list[Column]:
    mill = plan.mill

    def linked(found: LocatedLimit) -> str:
        if found.ration is None:
            return "all"
        return columns.link(plan.anchor(found.ration), mill.ration_names[found.ration["id"]])

    return [
        Column("Ration id", lambda found: found.ration_id, only="data"),
        Column("Kind", lambda found: found.kind, only="data"),
        Column("Id", lambda found: found.limit["id"], only="data"),
        Column("Limit", lambda found: _name(plan, found), css="name"),
        Column("Ration", linked, only="page"),
        Column("Set at", lambda found: found.level, CONTENT),
        Column("Unit", lambda f: mill.limit_unit(f.kind, f.limit["id"], f.ration_id), css="unit"),
    ]


def _singly(plan: ReportedPlan, costly: list[LocatedLimit], title: str) -> Table:
    return Table(
        "Costly limits",
        [
            *_naming(plan),
            Column("Shadow price", lambda f: f.limit["shadow_price"], SHADOW_PRICE, only="data"),
            Column("Eased by", lambda found: found.eased_by, BRIEF),
            Column("Saving", lambda found: found.saving, MONEY, plan.mill.money),
            columns.picture(lambda found: bar(found.saving / costly[0].saving, "accent")),
            Column("Holds to", lambda found: found.holds_to, CONTENT, css="quiet"),
        ],
        costly,
        title,
        page_rows=_SHOWN,
    )


def _over_rations(plan: ReportedPlan, costly: list[LocatedLimit]) -> Table:
    alike: dict[tuple[str, str, str], list[LocatedLimit]] = defaultdict(list)
    for found in costly:
        alike[found.kind, found.limit["id"], found.side].append(found)

    def saving(group: list[LocatedLimit]) -> float:
        return sum(found.saving for found in group)

    groups = sorted(alike.values(), key=saving, reverse=True)[:_SHOWN]
    return Table(
        None,
        [
            Column("Limit", lambda group: _name(plan, group[0]), css="name"),
            Column("Rations", lambda group: len(group) if group[0].ration else None, COUNT),
            Column("Saving", saving, MONEY, plan.mill.money),
            columns.picture(lambda group: bar(saving(group) / saving(groups[0]), "accent")),
        ],
        groups,
        "In all the rations where they bind",
        "These add up what each saves alone. Rations that share a stock can save less together.",
    )


def _missed(plan: ReportedPlan, missed: list[LocatedLimit]) -> Table:
    return Table(
        "Missed limits",
        [
            *_naming(plan),
            Column("Value", lambda found: found.limit["value"], CONTENT),
            Column("Missed by", lambda found: found.limit["missed"], CONTENT),
            Column("Penalty", lambda found: found.limit["penalty_cost"], MONEY, plan.mill.money),
        ],
        sorted(missed, key=lambda found: -found.limit["penalty_cost"]),
        note="Penalties steer the plan but are not part of its cost. A ratio is missed by so much "
        "of its numerator.",
    )
