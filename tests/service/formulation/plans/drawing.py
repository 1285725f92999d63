"""Seeded random plans: a random mill, spread over periods and given stores and limits."""

import random

from tests.service.formulation.mills import WEIGHING, formulator_mill, meaning_mill
from tests.service.formulation.plans.reference import store_name


def random_plan(seed, linear=False):
    """Unless `linear`, one in ten has weighing rules, and many have a confidence."""
    weighed = not linear and seed % 10 == 9
    drawn = meaning_mill if seed % 5 == 3 else formulator_mill
    job = formulator_mill(seed, WEIGHING) if weighed else drawn(seed)
    if linear:
        for ration in job["rations"]:
            for limit in ration["nutrients"].values():
                limit.pop("confidence", None)
    return _Plan(random.Random(f"plan {seed}"), job, 2 if weighed else 5).job


class _Plan:
    def __init__(self, chance, job, most_periods):
        self.chance, self.job = chance, job
        self.items = {item["id"]: item for item in job["library"]["ingredients"] if "price" in item}
        self.size = sum(ration["quantity"] for ration in job["rations"])
        count = chance.randint(1, most_periods)
        for ration in job["rations"]:
            if self.often(0.3):
                ration.setdefault("plant", chance.choice(["north", "south"]))
        stocks, job["stocks"] = job["stocks"], {}
        for lots in job.get("supplies", {}).values():
            lots[:] = [self.scaled(lot, count) for lot in lots]
        job["storage"] = list(self.draw_stores())
        job["periods"] = [self.draw_period(f"p{9 - k}", k) for k in range(count)]
        for name, stock in stocks.items():
            if self.often(0.4):
                job["stocks"][name] = self.scaled(stock, count)
            elif self.often(0.4):
                chance.choice(job["periods"])["stocks"][name] = stock
        job["totals"] = self.draw_totals(count)
        self.make_seasonal()

    def often(self, probability):
        return self.chance.random() < probability

    def some(self, most):
        return self.chance.sample(sorted(self.items), self.chance.randint(0, most))

    def scaled(self, limit, factor):
        return limit | {side: limit[side] * factor for side in ("min", "max") if side in limit}

    def sometimes(self, probability, **fields):
        return {name: value for name, value in fields.items() if self.often(probability)}

    def draw_stores(self):
        uniform = self.chance.uniform
        for plant in sorted({ration.get("plant") for ration in self.job["rations"]}, key=str):
            for name in self.some(4):
                room = self.size * uniform(0.02, 0.6)
                yield (
                    {"ingredient": name}
                    | ({"plant": plant} if plant else {})
                    | self.sometimes(0.8, max=room, cost=uniform(0, 10))
                    | self.sometimes(0.5, opening=room * uniform(0, 1), loss=uniform(0, 5))
                    | self.sometimes(0.3, min=room * uniform(0, 0.3), closing=room * uniform(0, 1))
                    | self.sometimes(0.15, penalty=uniform(1, 300))
                )

    def draw_period(self, name, number):
        chance, job, uniform = self.chance, self.job, self.chance.uniform
        period = {"id": name, "stocks": {}, "totals": self.draw_totals(1), "limits": []}
        period["supplies"] = {name: self.draw_lots(name) for name in self.some(1)}
        in_lots = period["supplies"].keys() | job.get("supplies", {}).keys()
        period["prices"] = {
            name: item["price"] * uniform(0.7, 1.4)
            for name, item in self.items.items()
            if name not in in_lots and self.often(0.7)
        }
        period["quantities"] = {
            ration["id"]: 0
            if number and self.often(0.2)
            else ration["quantity"] * uniform(0.7, 1.3)
            for ration in job["rations"]
            if self.often(0.5)
        }
        period["purchases"] = {
            name: {"max": self.size * uniform(0.05, 0.5)}
            | self.sometimes(0.2, min=self.size * uniform(0, 0.02), penalty=uniform(1, 200))
            for name in self.some(2)
        }
        ration = chance.choice(job["rations"])
        for nutrient, limit in ration["nutrients"].items():
            if "min" in limit and self.often(0.2):
                lower = limit["min"] - abs(limit["min"]) * uniform(0, 0.1)
                name = {"ration": ration["id"], "kind": "nutrients", "id": nutrient}
                period["limits"].append(name | {"side": "min", "to": lower})
        for store in job["storage"]:
            if "max" in store and self.often(0.1):
                name = {"kind": "storage", "id": store_name(store), "side": "max"}
                period["limits"].append(name | {"to": store["max"] * uniform(1, 2)})
        return period

    def draw_lots(self, name):
        price, uniform = self.items[name]["price"], self.chance.uniform
        cheap = {"id": "cheap", "price": price * 0.6, "max": self.size * uniform(0.01, 0.3)}
        cheap |= self.sometimes(0.3, plants={"north": uniform(0, 20)})
        return [cheap, {"id": "spot", "price": price * uniform(0.9, 1.2)}]

    def draw_totals(self, periods):
        uniform, size = self.chance.uniform, self.size * periods
        contents = [item["nutrients"].get("n0", 0) for item in self.items.values()]
        usual = size * sum(contents) / len(contents)
        totals = {
            "carbon": {"nutrient": "n0", "max": usual * uniform(0.9, 2.5)},
            "local": {"group": "g1", "min": size * uniform(0.02, 0.3)},
        }
        return {
            name: total | self.sometimes(0.4, penalty=uniform(1, 50))
            for name, total in totals.items()
            if self.often(0.25)
        }

    def make_seasonal(self):
        """One ingredient can be bought in some periods only, and else comes from its stores."""
        job = self.job
        plants = {ration.get("plant") for ration in job["rations"]}
        for name, item in self.items.items():
            stored = {store.get("plant") for store in job["storage"] if store["ingredient"] == name}
            if stored == plants and self.often(0.3):
                del item["price"]
                for period in job["periods"]:
                    period["purchases"].get(name, {}).pop("min", None)
                return
