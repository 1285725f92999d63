"""What a mix holds, from a job's plain ingredients. Shares no code with the product."""

import math
from statistics import NormalDist

from tests.service.formulation.reference import Reference, plus


class Plain(Reference):
    """Only the reference's look-ups: it builds no model."""

    def __init__(self, job):
        self.job, self.library = job, job["library"]
        self.ingredients = {item["id"]: item for item in self.library["ingredients"]}
        self.formulas = {item["id"]: item.get("formula") for item in self.library["nutrients"]}

    def drawn(self, masses):
        """With the parts of live premixes added."""
        return plus(*((mass, self.inside(name)) for name, mass in masses.items()))

    def opened(self, masses):
        return {name: mass for name, mass in self.drawn(masses).items() if not self.recipe(name)}


class Mix:
    """`fed` is the mass as fed of each ingredient in one unit of the ration."""

    def __init__(self, plain, ration, fed):
        self.plain, self.ration, self.fed = plain, ration, fed
        self.dry = ration.get("basis") == "dry_matter"
        self.whole = 1 if ration.get("mode") == "amounts" else 100
        self.total = sum(self.counted(name) * mass for name, mass in fed.items())

    @classmethod
    def of_shares(cls, plain, ration, shares):
        unit = cls(plain, ration, {})
        return cls(plain, ration, {i: x / unit.whole / unit.counted(i) for i, x in shares.items()})

    def counted(self, name):
        return self.plain.dry_share(name) if self.dry else 1

    def share(self, name, through_premixes=False):
        masses = self.plain.drawn(self.fed) if through_premixes else self.fed
        return self.whole * self.counted(name) * masses.get(name, 0)

    def level(self, nutrient):
        return sum(mass * self.plain.content(name, nutrient) for name, mass in self.fed.items())

    def sd(self, nutrient):
        parts = self.plain.opened(self.fed).items()
        return math.hypot(*(mass * self.plain.sd(name, nutrient) for name, mass in parts))

    def assured(self, nutrient, side):
        confidence = self.ration["nutrients"][nutrient].get("confidence", 0.5)
        margin = NormalDist().inv_cdf(confidence) * self.sd(nutrient)
        return self.level(nutrient) + (margin if side == "max" else -margin)

    def grouped(self, group):
        return sum(x * self.plain.in_group(name, group, self.dry) for name, x in self.fed.items())

    def term(self, name):
        if name in self.plain.formulas:
            return self.level(name)
        if name in self.plain.ingredients:
            return self.share(name, through_premixes=True)
        return self.whole * self.grouped(name)

    def quotients(self):
        """Kind, id, numerator and denominator."""
        for name in self.ration.get("groups", ()):
            yield "groups", name, 100 * self.grouped(name), self.total
        for name in self.ration.get("concentrations", ()):
            yield "concentrations", name, self.level(name), self.total
        for name, ratio in self.ration.get("ratios", {}).items():
            yield "ratios", name, self.term(ratio["numerator"]), self.term(ratio["denominator"])
