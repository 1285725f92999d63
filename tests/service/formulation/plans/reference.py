"""A plan solved by HiGHS straight from its JSON. Shares no code with the product.

A store has no variable for its level here: that is the sum of all that came and went before.
"""

import copy

from tests.service.formulation.reference import Reference, plus


def solve_plan_reference(plan):
    return PlanReference(plan).solve()


def store_name(store):
    return "/".join(filter(None, [store["ingredient"], store.get("plant")]))


class PlanReference(Reference):
    def __init__(self, plan):
        super().__init__({"library": plan["library"], "rations": []})
        self.plan, self.periods = plan, plan.get("periods") or [{"id": "only"}]
        self.stores = {(s["ingredient"], s.get("plant")): s for s in plan.get("storage", [])}
        self.held = {key: {self.constant(s.get("opening", 0)): 1} for key, s in self.stores.items()}
        self.delivered, everything = {}, []
        for period in self.periods:
            self.period = period
            rations = list(self.rations_in(period))
            self.fed |= {ration["id"]: self.add_ration(ration) for ration in rations}
            self.add_purchases(rations)
            self.add_sums(period, rations)
            everything += rations
        self.add_sums(plan, everything)
        for scope in plan, *self.periods:
            for lots in scope.get("supplies", {}).values():
                for lot in lots:
                    self.limit(self.delivered.get(id(lot), {}), lot, 1)

    def constant(self, value):
        variable = self.variable()
        self.row({variable: 1}, value, value)
        return variable

    def rations_in(self, period):
        for ration in map(copy.deepcopy, self.plan["rations"]):
            for own in period.get("limits", []):
                if own.get("ration") == ration["id"]:
                    limits = ration.setdefault(own["kind"], {})
                    limit = limits if own["kind"] == "intake" else limits.setdefault(own["id"], {})
                    limit[own["side"]] = own["to"]
            quantity = period.get("quantities", {}).get(ration["id"], ration.get("quantity", 1))
            if quantity:
                yield ration | {"id": (period["id"], ration["id"]), "quantity": quantity}

    def sources(self, name, plant):
        """Each price at which a plant can buy now, with its lot if it has one."""
        scopes = self.plan, self.period
        if lots := [lot for scope in scopes for lot in scope.get("supplies", {}).get(name, [])]:
            freights = [lot["plants"].get(plant) if "plants" in lot else 0 for lot in lots]
            pairs = zip(lots, freights, strict=True)
            return [(lot["price"] + freight, lot) for lot, freight in pairs if freight is not None]
        prices = self.plan.get("prices", {}) | self.period.get("prices", {})
        price = prices.get(name, self.ingredients[name].get("price"))
        return [] if price is None else [(price, None)]

    def price(self, name, ration):
        """All money but for mixing is spent in `add_purchases`."""
        if self.recipe(name):
            return super().price(name, ration)
        plant = ration.get("plant")
        return 0.0 if (name, plant) in self.stores or self.sources(name, plant) else None

    def add_purchases(self, rations):
        plants = {ration.get("plant") for ration in rations} | {plant for _, plant in self.stores}
        for name in filter(lambda name: not self.recipe(name), self.ingredients):
            everywhere = {}
            for plant in sorted(plants, key=str):
                bought = {}
                for price, lot in self.sources(name, plant):
                    bought[variable := self.variable(price)] = 1
                    self.delivered.setdefault(id(lot), {})[variable] = 1
                here = [ration for ration in rations if ration.get("plant") == plant]
                gain = plus((1, bought), (-1, self.use(name, here)))
                if (name, plant) in self.stores:
                    self.add_level((name, plant), gain)
                elif gain:
                    self.row(gain, 0, 0)
                everywhere |= bought
            self.limit(everywhere, self.period.get("purchases", {}).get(name, {}), 1)

    def add_level(self, key, gain):
        store = dict(self.stores[key])
        for own in self.period.get("limits", []):
            if (own["kind"], own["id"]) == ("storage", store_name(store)):
                store[own["side"]] = own["to"]
        level = self.held[key] = plus((1 - store.get("loss", 0) / 100, self.held[key]), (1, gain))
        self.row(level | {self.variable(store.get("cost", 0)): -1}, 0, 0)
        self.limit(level, store, 1)
        if self.period is self.periods[-1]:
            self.limit(level, {"min": store.get("closing"), "penalty": store.get("penalty")}, 1)

    def add_sums(self, scope, rations):
        for name, stock in scope.get("stocks", {}).items():
            self.limit(self.use(name, rations), stock, 1)
        for total in scope.get("totals", {}).values():
            terms = {
                variable: ration["quantity"] * self.counts(name, total)
                for ration in rations
                for name, variable in self.fed[ration["id"]].items()
            }
            self.limit(terms, total, 1)

    def counts(self, name, total):
        if total.get("nutrient"):
            return self.content(name, total["nutrient"])
        return self.in_group(name, total["group"], dry=False)
