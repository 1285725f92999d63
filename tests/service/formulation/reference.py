"""A ration job solved by HiGHS straight from its JSON. Shares no code with the product."""

import math
from statistics import NormalDist
from typing import NamedTuple

import highspy
import numpy as np

INF = highspy.kHighsInf
SIGNS = ("min", -1), ("max", 1)
STATUS = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}


class Answer(NamedTuple):
    status: str
    cost: float | None = None
    """With penalties."""


def solve_reference(job):
    return Reference(job).solve()


def plus(*weighted):
    """The sum of (factor, terms) pairs, where terms map variables to coefficients."""
    total = {}
    for factor, terms in weighted:
        for variable, coefficient in terms.items():
            total[variable] = total.get(variable, 0.0) + factor * coefficient
    return total


class Reference:
    """One flat model. A ration's variables are masses as fed per unit of its quantity."""

    def __init__(self, job):
        self.job, self.library = job, job["library"]
        self.ingredients = {item["id"]: item for item in self.library["ingredients"]}
        self.formulas = {item["id"]: item.get("formula") for item in self.library["nutrients"]}
        self.highs = highspy.Highs()
        self.highs.silent()
        for option, value in {
            "presolve": "off",
            "threads": 1,
            "small_matrix_value": 1e-12,
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-9,
            "mip_feasibility_tolerance": 1e-9,
            "mip_rel_gap": 1e-8,
        }.items():
            self.highs.setOptionValue(option, value)
        self.chances = []
        self.fed = {ration["id"]: self.add_ration(ration) for ration in job["rations"]}
        for name, stock in job.get("stocks", {}).items():
            self.limit(self.use(name, job["rations"]), stock, 1)
        for name, lots in job.get("supplies", {}).items():
            self.add_lots(name, lots)

    def variable(self, cost=0.0, upper=INF, whole=False):
        self.highs.addCol(cost, 0.0, upper, 0, [], [])
        index = self.highs.getNumCol() - 1
        if whole:
            self.highs.changeColIntegrality(index, highspy.HighsVarType.kInteger)
        return index

    def row(self, terms, low=-INF, high=INF, size=None):
        size = size or max(map(abs, terms.values()), default=0) or 1.0
        values = np.array(list(terms.values()), dtype=float) / size
        self.highs.addRow(low / size, high / size, len(terms), np.array(list(terms), "i4"), values)

    def limit(self, terms, limit, quantity):
        """Each side gets a row of its own. Returns each side's slack terms."""
        size = max(map(abs, terms.values()), default=0) or 1.0
        slacks = {}
        for side, sign in ("min", 1), ("max", -1):
            if limit.get(side) is not None:
                slacks[side] = {}
                if limit.get("penalty") is not None:
                    slacks[side] = {self.variable(limit["penalty"] * quantity * size): size}
                self.row(plus((sign, terms), (1, slacks[side])), low=sign * limit[side])
        return slacks

    def recipe(self, name):
        return {part: pct / 100 for part, pct in self.ingredients[name].get("recipe", {}).items()}

    def inside(self, name):
        """The mass of itself and of every part, at any depth, in one mass unit of it."""
        return plus((1, {name: 1}), *((s, self.inside(i)) for i, s in self.recipe(name).items()))

    def dry_share(self, name):
        if recipe := self.recipe(name):
            return sum(share * self.dry_share(part) for part, share in recipe.items())
        return self.ingredients[name]["dry_matter"] / 100

    def in_group(self, name, group, dry):
        """What one mass unit as fed adds to a group's mass, dry or as fed."""
        if group in self.ingredients[name].get("groups", []):
            return self.dry_share(name) if dry else 1
        return sum(s * self.in_group(part, group, dry) for part, s in self.recipe(name).items())

    def kept_out(self, name, ration):
        """Whether it, or a part of it, is blank in a strict nutrient whose rise breaks a limit."""
        strict = {item["id"] for item in self.library["nutrients"] if item.get("strict")}
        limits = [*ration.get("nutrients", {}).items(), *ration.get("concentrations", {}).items()]
        rises = [(n, sign) for n, limit in limits for side, sign in SIGNS if side in limit]
        for ratio in ration.get("ratios", {}).values():
            for sign in (sign for side, sign in SIGNS if side in ratio):
                rises += [(ratio["numerator"], sign), (ratio["denominator"], -sign)]
        return any(
            self.ingredients[plain].get("nutrients", {}).get(part) is None
            for nutrient, sign in rises
            if nutrient in self.formulas
            for part, factor in self.parts(nutrient).items()
            if sign * factor > 0 and strict & {nutrient, part}
            for plain in self.inside(name)
            if not self.recipe(plain)
        )

    def price(self, name, ration):
        if recipe := self.recipe(name):
            prices = [(share, self.price(part, ration)) for part, share in recipe.items()]
            if any(price is None for _, price in prices):
                return None
            return sum(s * price for s, price in prices) + self.ingredients[name]["mixing_cost"]
        lots = self.job.get("supplies", {}).get(name)
        if lots:
            reached = any(
                "plants" not in lot or ration.get("plant") in lot["plants"] for lot in lots
            )
            return 0.0 if reached else None
        return self.job.get("prices", {}).get(name, self.ingredients[name].get("price"))

    def parts(self, nutrient, factor=1.0):
        if not self.formulas[nutrient]:
            return {nutrient: factor}
        return plus(*((1, self.parts(n, factor * f)) for n, f in self.formulas[nutrient].items()))

    def per_fed(self, name):
        on_dry = self.library.get("basis") == "dry_matter"
        return self.ingredients[name]["dry_matter"] / 100 if on_dry else 1.0

    def content(self, name, nutrient):
        if recipe := self.recipe(name):
            return sum(share * self.content(part, nutrient) for part, share in recipe.items())
        given = self.ingredients[name].get("nutrients", {})
        return self.per_fed(name) * sum(
            f * (given.get(n) or 0) for n, f in self.parts(nutrient).items()
        )

    def sd(self, name, nutrient):
        given = self.ingredients[name].get("sd", {})
        spreads = [f * given.get(n, 0) for n, f in self.parts(nutrient).items()]
        return self.per_fed(name) * given.get(nutrient, math.hypot(*spreads))

    def add_ration(self, ration):
        quantity, dry = ration.get("quantity", 1), ration.get("basis") == "dry_matter"
        whole = 1 if ration.get("mode") == "amounts" else 100
        fed, share = {}, {}
        for name in ration.get("offer", self.ingredients):
            counted, price = self.dry_share(name) if dry else 1, self.price(name, ration)
            if price is not None and counted and not self.kept_out(name, ration):
                fed[name] = self.variable(price * quantity)
                share[name] = {fed[name]: whole * counted}
        total = plus(*((1, terms) for terms in share.values()))
        if whole == 100:
            self.row(total, 100, 100)

        def term(name, kind=None):
            if name in self.formulas and kind in (None, "nutrients"):
                return {variable: self.content(i, name) for i, variable in fed.items()}
            if name in self.ingredients and kind != "groups":
                return plus((whole * (self.dry_share(name) if dry else 1), self.taken(name, fed)))
            return {variable: whole * self.in_group(i, name, dry) for i, variable in fed.items()}

        for name, limit in ration.get("nutrients", {}).items():
            slacks = self.limit(term(name), limit, quantity)
            if limit.get("confidence"):
                plain = [i for i in self.ingredients if not self.recipe(i)]
                spreads = [plus((self.sd(i, name), self.taken(i, fed))) for i in plain]
                self.chances.append((term(name), spreads, limit, slacks))
        for name, limit in ration.get("groups", {}).items():
            if whole == 100:
                self.limit(term(name, "groups"), limit, quantity)
            else:
                self.quotient(plus((100, term(name, "groups"))), total, limit, quantity)
        for ratio in ration.get("ratios", {}).values():
            above, below = (
                term(ratio[f], ratio.get(f + "_kind")) for f in ("numerator", "denominator")
            )
            self.quotient(above, below, ratio, quantity)
        for name, limit in ration.get("concentrations", {}).items():
            soft = {"numerator_penalty": limit.get("penalty")}
            self.quotient(term(name), total, limit | soft, quantity)
        self.limit(total, ration.get("intake", {}), quantity)
        self.add_inclusions(ration, share, fed, term)
        if "current" in ration:
            self.add_current(ration["current"], share)
        return fed

    def taken(self, name, fed):
        """The mass of an ingredient in a ration, alone and in premixes."""
        return {v: share for i, v in fed.items() if (share := self.inside(i).get(name))}

    def quotient(self, above, below, limit, quantity):
        for side in "min", "max":
            if limit.get(side) is not None:
                terms = plus((1, above), (-limit[side], below))
                self.limit(terms, {side: 0, "penalty": limit.get("numerator_penalty")}, quantity)

    def add_inclusions(self, ration, share, fed, term):
        switches, steps = {}, {}
        for name in self.ingredients:
            terms = share.get(name)
            inherited = self.ingredients[name].get("limits", {})
            own = ration.get("ingredients", {}).get(name, {})
            merged = inherited | own
            dosed = terms and 0 < merged.get("min", 0) == merged.get("max")
            for side in ("min", "max") if terms else ("max",):
                source = own if side in own else inherited
                if own.keys().isdisjoint(("min", "max")):
                    source = merged
                limit = {side: source.get(side), "penalty": source.get("penalty")}
                counted = terms if side == "min" or dosed else term(name, "ingredients")
                self.limit(counted, limit, ration.get("quantity", 1))
            if not terms:
                continue
            if merged.get("min_if_used") or "max_ingredients" in ration:
                used = self.variable(upper=1, whole=True)
                switches[used] = 1
                most = merged["max"] if ration.get("mode") == "amounts" else 100
                self.row(terms | {used: -most}, high=0)
                self.row(terms | {used: -merged.get("min_if_used", 0)}, low=0)
            if "batch" in ration:
                steps[fed[name]] = merged.get("step") or ration["batch"].get("step")
        if "max_ingredients" in ration:
            self.row(switches, high=ration["max_ingredients"])
        if any(steps.values()):
            self.add_batch(ration["batch"]["size"], steps)

    def add_batch(self, size, steps):
        """As fed, with steps that are multiples of the finest. Each total gets a mix of its own."""
        fine, coarse = min(steps.values()), max(steps.values())
        misses = range(1 - round(coarse / fine), round(coarse / fine))
        counts = {variable: self.variable(whole=True) for variable in steps}
        parts = {variable: {} for variable in steps}
        for miss in misses:
            chosen = self.variable(upper=1, whole=True)
            mix = {variable: self.variable() for variable in steps}
            self.row(dict.fromkeys(mix.values(), 1) | {chosen: -1}, 0, 0)
            coarser = [counts[v] for v, step in steps.items() if step > (abs(miss) + 0.5) * fine]
            self.row(dict.fromkeys(coarser, 1) | {chosen: -1}, low=0)
            for variable, part in mix.items():
                parts[variable][part] = size + miss * fine
        for variable, step in steps.items():
            self.row(dict.fromkeys(parts[variable], 1) | {variable: -1}, 0, 0)
            self.row(parts[variable] | {counts[variable]: -step}, 0, 0)

    def add_current(self, current, share):
        moves = {}
        for name in self.ingredients:
            most = current.get("max_changes", {}).get(name, current.get("max_change", INF))
            up, down = self.variable(upper=most), self.variable(upper=most)
            old = current["mix"].get(name, 0)
            self.row(share.get(name, {}) | {up: -1, down: 1}, old, old)
            moves |= {up: 1, down: 1}
        self.row(moves, high=current.get("max_total_change", INF))

    def use(self, name, rations):
        return plus(*((r.get("quantity", 1), self.taken(name, self.fed[r["id"]])) for r in rations))

    def add_lots(self, name, lots):
        """Deliveries run from each lot to each ration."""
        taken = {lot["id"]: {} for lot in lots}
        for ration in self.job["rations"]:
            balance = self.use(name, [ration])
            for lot in lots:
                freight = lot["plants"].get(ration.get("plant")) if "plants" in lot else 0
                if freight is not None:
                    delivery = self.variable(lot["price"] + freight)
                    balance[delivery], taken[lot["id"]][delivery] = -1, 1
            self.row(balance, 0, 0)
        for lot in lots:
            self.limit(taken[lot["id"]], lot, 1)

    def cut(self, x):
        """Adds a tangent for each limit with a confidence that x misses; says if there was one."""
        added = False
        for mean, spreads, limit, slacks in self.chances:
            z = NormalDist().inv_cdf(limit["confidence"])
            sizes = [sum(c * x[v] for v, c in spread.items()) for spread in spreads]
            sd = math.hypot(*sizes)
            for side, slack in slacks.items() if sd else ():
                sign = 1 if side == "min" else -1
                slope = plus((1 / sd, plus(*zip(sizes, spreads, strict=True))))
                terms = plus((sign, mean), (-z, slope), (1, slack))
                size = max(map(abs, terms.values()))
                if sum(c * x[v] for v, c in terms.items()) < sign * limit[side] - 3e-9 * size:
                    self.row(terms, low=sign * limit[side])
                    added = True
        return added

    def run(self):
        """Says `unknown` only if both the simplex and the interior point method do."""
        for option, value in ("solver", "choose"), ("presolve", "on"), ("solver", "ipm"):
            self.highs.setOptionValue(option, value)
            self.highs.run()
            if status := STATUS.get(self.highs.getModelStatus()):
                return status
            self.highs.clearSolver()
        return "unknown"

    def solve(self):
        for _ in range(500):
            if (status := self.run()) != "optimal":
                return Answer(status)
            cost = self.highs.getObjectiveValue()
            if not self.cut(self.highs.getSolution().col_value):
                return Answer("optimal", cost)
        return Answer("unknown")
