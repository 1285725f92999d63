"""Seeded random mills and plans with the planning fields, alone and combined."""

import copy
import random

from tests.service.formulation.mills import WEIGHING, formulator_mill, meaning_mill
from tests.service.formulation.plans.drawing import random_plan

CONTINUOUS = ("margin", "density", "shrink", "objective")
CHOICES = ("counts", "bins", "discount", "bags", "least_shares")


def fields_job(seed):
    """One field by turns, with others mixed in. One in three is a plan."""
    chance, fields = random.Random(f"fields {seed}"), (*CONTINUOUS, "margin", "density", *CHOICES)
    first = fields[seed % len(fields)]
    others = CONTINUOUS + (CHOICES if first in CHOICES else ())
    traits = {first} | {
        name for name in others if chance.random() < (0.15 if name == "objective" else 0.35)
    }
    if seed % 3 == 0:
        job = random_plan(seed, linear=True)
    elif first in CHOICES and seed % 4 == 1:
        job = formulator_mill(seed, WEIGHING)
    else:
        job = (meaning_mill if seed % 5 == 2 else formulator_mill)(seed)
    return _Fields(chance, job, traits).job


class _Fields:
    def __init__(self, chance, job, traits):
        self.chance, self.job = chance, job
        job["rations"] = list(map(copy.deepcopy, job["rations"]))  # Some share their limits.
        self.items = {item["id"]: item for item in job["library"]["ingredients"]}
        self.switched = not traits.isdisjoint(CHOICES)
        for ration in job["rations"] if self.switched else ():
            for limit in ration["nutrients"].values():
                limit.pop("confidence", None)
        self.mixes = [ration for ration in job["rations"] if "mode" not in ration]
        for name in (*CONTINUOUS, *CHOICES):
            if name in traits:
                getattr(self, f"add_{name}")()

    def sometimes(self, probability, **fields):
        return {name: value for name, value in fields.items() if self.chance.random() < probability}

    def some(self, rations):
        return [ration for ration in rations if self.chance.random() < 0.7]

    def add_margin(self):
        uniform, prices = self.chance.uniform, [abs(i.get("price", 0)) for i in self.items.values()]
        for ration in self.job["rations"]:
            mass, quantity = 5 if "mode" in ration else 1, ration["quantity"]
            ration["selling_price"] = mass * sum(prices) / len(prices) * uniform(0.5, 1.4)
            if quantity and self.chance.random() < 0.75 and "batch" not in ration:
                least = self.sometimes(0.6, min=quantity * uniform(0.2, 1))
                often = 0 if self.switched else 0.25
                penalty = self.sometimes(often, penalty=ration["selling_price"] * uniform(1, 2))
                ration["quantity"] = {"max": quantity * uniform(1, 2)} | least | penalty

    def add_density(self):
        uniform = self.chance.uniform
        for ration in self.some(ration for ration in self.mixes if "batch" not in ration):
            span = {"min": uniform(0.85, 1), "max": uniform(1, 1.2)}
            ration["density"] = span | self.sometimes(0.25, penalty=uniform(300, 3000))
            for limit in ration["nutrients"].values():
                limit |= self.sometimes(0.25, scales=False)

    def add_shrink(self):
        for item in self.items.values():
            item |= self.sometimes(0.5, shrink=self.chance.uniform(0, 8))

    def add_objective(self):
        extra = self.sometimes(0.6, max_extra_cost=self.chance.choice([0, 0.01, 0.1]))
        self.job["objective"] = {"nutrient": "n0"} | extra

    def add_counts(self):
        chance = self.chance
        for ration in self.some(self.mixes):
            group = chance.choice(next(iter(self.items.values()))["groups"])
            limit = ration.setdefault("groups", {}).setdefault(group, {})
            limit |= self.sometimes(0.3, count_penalty=chance.uniform(10, 2000))
            if chance.random() < 0.6:
                limit["max_ingredients"] = chance.randint(1, 2)
                continue
            limit["min_ingredients"] = chance.randint(2, 3)
            for name, item in self.items.items():
                if group in item["groups"]:
                    ration["ingredients"].setdefault(name, {})["min_if_used"] = chance.uniform(1, 5)

    def add_bins(self):
        if len(self.mixes) == len(self.job["rations"]):
            self.job["max_ingredients"] = max(2, len(self.items) - self.chance.randint(1, 4))
            self.job |= self.sometimes(0.3, bin_penalty=self.chance.uniform(10, 2000))

    def add_discount(self):
        job, uniform = self.job, self.chance.uniform
        periods = job.get("periods", [])
        in_lots = {name for scope in (job, *periods) for name in scope.get("supplies", ())}
        free = [
            name for name, item in self.items.items() if item.get("price") and name not in in_lots
        ]
        name = self.chance.choice(free)
        price, size = self.items[name]["price"], uniform(1, 30)
        for scope in job, *periods:
            scope.get("prices", {}).pop(name, None)
        most = {} if len(self.mixes) == len(job["rations"]) else {"max": 1e4}
        job.setdefault("supplies", {})[name] = [
            {"id": "first", "price": price, "max": size},
            {"id": "more", "price": price * uniform(0.3, 0.9), "max": 2 * size, "after": "first"},
            {"id": "rest", "price": price * uniform(0.2, 1.1), "after": "more"} | most,
        ]

    def add_bags(self):
        for ration in self.job["rations"]:
            if "mode" in ration and not isinstance(ration["quantity"], dict):
                for name in self.chance.sample(ration.get("offer", sorted(self.items)), 2):
                    own = ration["ingredients"].setdefault(name, {})
                    own["step"] = self.chance.choice([0.1, 0.25, 0.5])

    def add_least_shares(self):
        for ration in self.some(self.mixes):
            for name in self.chance.sample(sorted(self.items), 3):
                ration["ingredients"].setdefault(name, {})["min_if_used"] = self.chance.uniform(
                    3, 15
                )
            ration |= self.sometimes(0.3, max_ingredients=self.chance.randint(4, 6))
