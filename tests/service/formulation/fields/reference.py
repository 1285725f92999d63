"""A job or a plan with any planning fields, solved by HiGHS from its JSON.

Shares no code with the product. A ration of a chosen mass has its variables in mass units, and each
constant of its rows becomes a term in that mass. A switch there is replaced by its product with it.
"""

import copy
from typing import NamedTuple

import numpy as np

from tests.service.formulation.plans.reference import PlanReference
from tests.service.formulation.reference import INF, plus


class Answer(NamedTuple):
    status: str
    cost: float | None = None
    """With penalties, less revenue."""
    least_sum: float | None = None


def solve_fields_reference(job):
    return FieldsReference(job).solve_in_stages()


class FieldsReference(PlanReference):
    def __init__(self, job):
        self.made = self.served = self.ration = None
        self.rations, self.reaches, self.fixed_revenue = [], {}, 0.0
        super().__init__(job)
        self.highs.setOptionValue("time_limit", 30.0)
        if job.get("max_ingredients"):
            self.add_bins(job)
        for scope in job, *self.periods:
            for lots in scope.get("supplies", {}).values():
                self.add_order(lots)

    def rations_in(self, period):
        for ration in map(copy.deepcopy, self.plan["rations"]):
            for own in period.get("limits", []):
                if own.get("ration") == ration["id"]:
                    set_side(ration, own, own["to"])
            quantity = period.get("quantities", {}).get(ration["id"], ration.get("quantity", 1))
            ration["id"] = period["id"], ration["id"]
            if isinstance(quantity, dict) or (quantity and "density" in ration):
                span = (
                    quantity if isinstance(quantity, dict) else {"min": quantity, "max": quantity}
                )
                yield ration | {"quantity": 1, "span": span}
            elif quantity:
                self.fixed_revenue += quantity * ration.get("selling_price", 0)
                yield ration | {"quantity": quantity}

    def add_ration(self, ration):
        self.rations.append(ration)
        self.ration, self.reach, chances = ration, 1, len(self.chances)
        if span := ration.get("span"):
            density = ration.get("density", {"min": 1, "max": 1})
            served, made = self.variable(-ration.get("selling_price", 0)), self.variable()
            self.limit({served: 1}, span, 1)
            self.made, self.served = made, served
            self.reach = span.get("max", INF) / (0.1 if "penalty" in density else density["min"])
            self.row({served: 1}, 0.1, 10)
            self.limit({served: 1}, density, 1)
        fed = super().add_ration(ration)
        if span:
            self.chances[chances:] = [
                (
                    plus((1, mean), (-limit[side], {self.per(limit): 1})),
                    spreads,
                    limit | {side: 0},
                    {side: slack},
                )
                for mean, spreads, limit, slacks in self.chances[chances:]
                for side, slack in slacks.items()
            ]
        self.reaches[ration["id"]] = self.reach
        self.add_counts(ration, fed)
        self.made = None
        for name, own in ration.get("ingredients", {}).items():
            if ration.get("mode") == "amounts" and own.get("step") and name in fed:
                self.row({fed[name]: 1, self.variable(whole=True): -own["step"]}, 0, 0)
        return fed

    def per(self, limit):
        nutrient = any(limit is own for own in self.ration.get("nutrients", {}).values())
        return self.served if nutrient and limit.get("scales", True) else self.made

    def limit(self, terms, limit, quantity):
        made = self.made
        self.made = made if made is None else self.per(limit)
        slacks = super().limit(terms, limit, quantity)
        self.made = made
        return slacks

    def row(self, terms, low=-INF, high=INF, size=None):
        if self.made is None:
            return super().row(terms, low, high, size)
        for sign, bound in (1, low), (-1, high):
            if abs(bound) < INF:
                super().row(plus((sign, terms), (-sign * bound, {self.made: 1})), low=0)
        return None

    def variable(self, cost=0.0, upper=INF, whole=False):
        if self.made is None:
            return super().variable(cost, upper, whole)
        variable = super().variable(cost)
        self.row({variable: 1}, high=upper)
        if whole:
            self.switch = super().variable(upper=1, whole=True)
            super().row({variable: 1, self.switch: -self.reach}, high=0)
            super().row({variable: 1, self.made: -1, self.switch: -self.reach}, low=-self.reach)
        return variable

    def inclusion(self, ration, name):
        return self.ingredients[name].get("limits", {}) | ration.get("ingredients", {}).get(
            name, {}
        )

    def share(self, ration, name):
        """The user's inclusion units in one unit of a variable, and the most there can be."""
        counted = self.dry_share(name) if ration.get("basis") == "dry_matter" else 1
        if ration.get("mode") == "amounts":
            return counted, self.inclusion(ration, name)["max"]
        return 100 * counted, 100

    def add_counts(self, ration, fed):
        for group, limit in ration.get("groups", {}).items():
            count = {side: limit.get(f"{side}_ingredients") for side in ("min", "max")}
            if count == {"min": None, "max": None}:
                continue
            switches = {}
            for name, variable in fed.items():
                if group in self.ingredients[name].get("groups", []):
                    used, (unit, most) = (
                        self.variable(upper=1, whole=True),
                        self.share(ration, name),
                    )
                    least = self.inclusion(ration, name).get("min_if_used", 0)
                    self.row({variable: unit, used: -most}, high=0)
                    self.row({variable: unit, used: -least}, low=0)
                    switches[used if self.made is None else self.switch] = 1
            made, self.made = self.made, None
            if made is not None and count["min"]:
                idle = self.variable(upper=1, whole=True)
                self.row({made: 1, idle: self.reach}, high=self.reach)
                excused = self.variable()
                self.row({excused: 1, idle: -count["min"]}, high=0)
                switches[excused] = 1
            self.limit(switches, count | {"penalty": limit.get("count_penalty")}, 1)
            self.made = made

    def add_bins(self, job):
        bins = {name: self.variable(upper=1, whole=True) for name in self.ingredients}
        for ration in self.rations:
            for name, variable in self.fed[ration["id"]].items():
                unit, most = self.share(ration, name)
                self.row({variable: unit, bins[name]: -most * self.reaches[ration["id"]]}, high=0)
        limit = {"max": job["max_ingredients"], "penalty": job.get("bin_penalty")}
        self.limit(dict.fromkeys(bins.values(), 1), limit, 1)

    def add_order(self, lots):
        by_id = {lot["id"]: lot for lot in lots}
        for lot in filter(lambda lot: lot.get("after"), lots):
            earlier, opened = by_id[lot["after"]], self.variable(upper=1, whole=True)
            self.row(self.delivered.get(id(lot), {}) | {opened: -1e5}, high=0, size=1)
            self.row(self.delivered.get(id(earlier), {}) | {opened: -earlier["max"]}, low=0)

    def gross(self, name):
        return 1 / (1 - self.ingredients[name].get("shrink", 0) / 100)

    def drawn(self, name):
        parts = ((share, self.drawn(part)) for part, share in self.recipe(name).items())
        return plus((self.gross(name), plus((1, {name: 1}), *parts)))

    def price(self, name, ration):
        price = super().price(name, ration)
        return price and price * self.gross(name)

    def use(self, name, rations):
        return {
            variable: ration["quantity"] * mass
            for ration in rations
            for mixed, variable in self.fed[ration["id"]].items()
            if (mass := self.drawn(mixed).get(name))
        }

    def minimise(self, terms):
        count = self.highs.getNumCol()
        costs = np.array([terms.get(variable, 0.0) for variable in range(count)], dtype=float)
        self.highs.changeColsCost(count, np.arange(count, dtype="i4"), costs)
        return self.solve()

    def solve_in_stages(self):
        cost = {at: value for at, value in enumerate(self.highs.getLp().col_cost_) if value}
        status, least = self.solve()
        objective, amount = self.plan.get("objective"), None
        if status == "optimal" and objective:
            if (extra := objective.get("max_extra_cost")) is not None:
                chosen = any(isinstance(own.get("quantity"), dict) for own in self.plan["rations"])
                base = least - self.fixed_revenue if chosen else least + self.sold_at_density()
                self.row(cost, high=least + (extra + 1e-11) * abs(base))
            terms = {
                variable: ration["quantity"] * self.content(name, objective["nutrient"])
                for ration in self.rations
                for name, variable in self.fed[ration["id"]].items()
            }
            status, amount = self.minimise(terms)
            if status == "optimal":
                self.row(terms, high=amount + 1e-10 * abs(amount))
                status, least = self.minimise(cost)
        return (
            Answer(status, least - self.fixed_revenue, amount)
            if status == "optimal"
            else Answer(status)
        )

    def sold_at_density(self):
        spans = (own for own in self.rations if "span" in own)
        return sum(own["span"]["max"] * own.get("selling_price", 0) for own in spans)


def set_side(ration, name, value):
    """Edits a ration's JSON. `name` is as in `relaxations`."""
    kind, side = name["kind"], name["side"]
    if kind in ("intake", "density", "quantity"):
        ration[kind][side] = value
    elif kind == "counts":
        ration["groups"][name["id"]][f"{side}_ingredients"] = value
    else:
        ration.setdefault(kind, {}).setdefault(name["id"], {})[side] = value
