"""Seeded random mills. Limits are drawn around a hidden plan, so most can be met."""

import random

KINDS = (
    "plain",
    "degenerate",
    "infeasible",
    "redundant_equalities",
    "duplicate_ingredients",
    "zero_and_negative_prices",
    "differing_offers",
    "extreme_contents",
)
FEATURES = (
    "dry_matter",
    "dry_library",
    "amounts",
    "ratios",
    "groups",
    "formula",
    "soft",
    "chance",
    "supplies",
    "current",
)
MEANINGS = ("live_premixes", "strict", "diet_limits", "idle")
WEIGHING = ("min_if_used", "max_ingredients", "batch")


def nasty_mill(seed):
    """One of `KINDS` by turns, often with others mixed in."""
    chance = random.Random(-seed)
    others = {kind for kind in KINDS if kind != "infeasible" and chance.random() < 0.2}
    return random_mill(seed, {KINDS[seed % len(KINDS)], *others}, most_rations=12)


def formulator_mill(seed, features=FEATURES):
    """One of `features` by turns, with others of `FEATURES` mixed in."""
    chance = random.Random(-seed)
    others = {feature for feature in (*FEATURES, "differing_offers") if chance.random() < 0.3}
    return random_mill(seed, {features[seed % len(features)], *others}, most_rations=3)


def meaning_mill(seed):
    """One of `MEANINGS` by turns, with the others and `FEATURES` mixed in."""
    chance = random.Random(-seed)
    others = {each for each in (*FEATURES, *MEANINGS, "differing_offers") if chance.random() < 0.3}
    traits = {MEANINGS[seed % len(MEANINGS)], *others}
    return random_mill(seed, traits | ({"amounts"} if "diet_limits" in traits else set()), 3)


def random_mill(seed, traits=(), most_rations=4):
    return _Mill(random.Random(seed), set(traits), most_rations).job


class _Mill:
    def __init__(self, chance, traits, most_rations):
        self.chance, self.traits = chance, traits
        self.nutrients = [f"n{k}" for k in range(chance.randint(2, 8))]
        self.ingredients = self.draw_ingredients()
        self.library = {
            "nutrients": [{"id": name} for name in self.nutrients],
            "ingredients": list(self.ingredients.values()),
        }
        if "dry_library" in traits:
            self.library["basis"] = "dry_matter"
        if "formula" in traits:
            self.library["nutrients"].append({"id": "net", "formula": {"n0": 2, "n1": -0.5}})
        self.used = dict.fromkeys(self.ingredients, 0.0)
        rations = [self.draw_ration(f"r{k}") for k in range(chance.randint(1, most_rations))]
        self.job = {"library": self.library, "rations": rations, "stocks": self.draw_stocks()}
        if "supplies" in traits:
            names = chance.sample(sorted(self.ingredients), 2)
            self.job["supplies"] = {name: self.draw_lots(self.used[name]) for name in names}
        if "live_premixes" in traits:
            self.add_premixes()
        if "strict" in traits:
            self.add_strict()
        for ration in rations:
            if self.often("idle", 0.4):
                self.job["rations"] = [
                    *self.job["rations"],
                    ration | {"id": f"idle {ration['id']}", "quantity": 0},
                ]
        if "infeasible" in traits:
            self.tighten()

    def often(self, trait, probability=0.6):
        return trait in self.traits and self.chance.random() < probability

    def draw_ingredients(self):
        chance = self.chance
        extreme, degenerate = "extreme_contents" in self.traits, "degenerate" in self.traits
        sizes = {
            n: 10.0 ** (chance.randint(-9, 6) if extreme else chance.randint(0, 2))
            for n in self.nutrients
        }
        ingredients = {}
        for k in range(chance.randint(4, 18)):
            contents = {
                name: size * (chance.randint(1, 4) if degenerate else chance.uniform(1, 10))
                for name, size in sizes.items()
                if chance.random() < 0.8
            }
            if extreme and contents and chance.random() < 0.3:
                name = chance.choice(sorted(contents))
                contents[name] = min(1e7, max(1e-9, contents[name] * 10.0 ** chance.randint(-4, 4)))
            price = 100 * chance.randint(1, 4) if degenerate else chance.uniform(50, 900)
            if self.often("zero_and_negative_prices", 0.4):
                price = chance.choice([0, -price / 10])
            item = {"id": f"i{k}", "price": price, "nutrients": contents}
            item |= {"dry_matter": chance.uniform(30, 99), "groups": [f"g{k % 3}"]}
            if "chance" in self.traits:
                item["sd"] = {
                    name: value * chance.uniform(0, 0.1) for name, value in contents.items()
                }
            if k and self.often("duplicate_ingredients", 0.4):
                item = {**chance.choice(list(ingredients.values())), "id": f"i{k}"}
            ingredients[item["id"]] = item
        if "redundant_equalities" in self.traits:
            self.nutrients += ["twice", "both", "mass"]
            for item in ingredients.values():
                first, second = (item["nutrients"].get(name, 0) for name in ("n0", "n1"))
                extra = {"twice": 2 * first, "both": first + second, "mass": 1}
                item["nutrients"] = item["nutrients"] | extra
        return ingredients

    def around(self, value, width=0.15, ceiling=float("inf"), hard=False):
        """A min, a max or both that `value` meets."""
        chance, limit = self.chance, {}
        for side in chance.choice([["min"], ["min"], ["max"], ["min", "max"]]):
            room = 0 if self.often("degenerate") else abs(value) * chance.uniform(0.2, 1) * width
            limit[side] = value - room if side == "min" else min(value + room, ceiling)
        if not hard and self.often("soft", 0.4):
            stretch = chance.uniform(0.6, 1.6)
            limit = {side: min(number * stretch, ceiling) for side, number in limit.items()}
            limit["penalty"] = chance.uniform(5, 300) / (abs(value) or 1)
        return limit

    def draw_ration(self, name):
        chance = self.chance
        ration = {"id": name, "quantity": chance.choice([1, 10, chance.uniform(0.5, 500)])}
        offer = sorted(self.ingredients)
        if self.often("differing_offers", 0.8):
            offer = ration["offer"] = chance.sample(offer, chance.randint(3, len(offer)))
        stepped = self.often("batch", 0.8)
        dry = not stepped and self.often("dry_matter")
        amounts = not stepped and self.often("amounts")
        ration |= {"basis": "dry_matter"} if dry else {}
        ration |= {"mode": "amounts"} if amounts else {}
        ration |= (
            {"plant": chance.choice(["north", "south"])} if self.often("supplies", 0.8) else {}
        )
        parts = {
            i: chance.randint(1, 8) for i in chance.sample(offer, chance.randint(2, len(offer)))
        }
        plan = {i: part / (3 if amounts else sum(parts.values())) for i, part in parts.items()}
        fed = {
            i: x / (self.ingredients[i]["dry_matter"] / 100 if dry else 1) for i, x in plan.items()
        }
        for i, mass in fed.items():
            self.used[i] += mass * ration["quantity"]
        shares = {i: x * (1 if amounts else 100) for i, x in plan.items()}
        levels = self.levels(fed)
        ration["nutrients"] = self.draw_nutrient_limits(levels)
        ration["ingredients"] = {
            i: self.around(share, 0.8, 100) for i, share in shares.items() if chance.random() < 0.3
        }
        self.add_shape_limits(ration, shares, levels)
        if amounts and "diet_limits" in self.traits:
            eaten = sum(plan.values())
            ration["intake"] = self.around(eaten)
            names = chance.sample(sorted(levels), 2)
            ration["concentrations"] = {n: self.around(levels[n] / eaten) for n in names}
        self.add_weighing(ration, offer, stepped)
        return ration

    def levels(self, fed):
        def level(nutrient):
            return sum(
                mass
                * self.ingredients[i]["nutrients"].get(nutrient, 0)
                * (self.ingredients[i]["dry_matter"] / 100 if "dry_library" in self.traits else 1)
                for i, mass in fed.items()
            )

        levels = {nutrient: level(nutrient) for nutrient in self.nutrients}
        return levels | (
            {"net": 2 * levels["n0"] - levels["n1"] / 2} if "formula" in self.traits else {}
        )

    def draw_nutrient_limits(self, levels):
        limits = {}
        for name, level in levels.items():
            if self.chance.random() < 0.75:
                uncertain = self.often("chance", 0.4)
                limits[name] = self.around(level, 0.4 if uncertain else 0.15)
                if uncertain:
                    limits[name]["confidence"] = self.chance.uniform(0.6, 0.97)
        if self.often("redundant_equalities", 0.8):
            for name in "n0", "n1", "twice", "both", "mass":
                limits[name] = {"min": levels[name], "max": levels[name]}
        return limits

    def add_shape_limits(self, ration, shares, levels):
        chance = self.chance
        group = self.ingredients[next(iter(shares))]["groups"][0]
        grouped = sum(
            share for i, share in shares.items() if group in self.ingredients[i]["groups"]
        )
        if self.often("groups", 0.8):
            percent = min(100, 100 * grouped / sum(shares.values()))
            ration["groups"] = {group: self.around(percent, 0.2, 100, hard="mode" in ration)}
        if self.often("ratios", 0.8):
            first, second = chance.sample(sorted(shares), 2)
            ratios = {"of_shares": (first, group, shares[first] / grouped)}
            if chance.random() < 0.5:
                ratios = {"of_ingredients": (first, second, shares[first] / shares[second])}
            if levels["n1"]:
                ratios["of_nutrients"] = ("n0", "n1", levels["n0"] / levels["n1"])
            ration["ratios"] = {}
            for name, (above, below, value) in ratios.items():
                limit = self.around(value)
                if "penalty" in limit:
                    limit["numerator_penalty"] = limit.pop("penalty") / 20
                ration["ratios"][name] = {"numerator": above, "denominator": below, **limit}
        if self.often("current", 0.8):
            size = sum(shares.values())
            options = {
                "max_change": size * chance.uniform(0.02, 0.2),
                "max_changes": {next(iter(shares)): size * chance.uniform(0, 0.05)},
                "max_total_change": size * chance.uniform(0.05, 0.5),
            }
            chosen = {name: value for name, value in options.items() if chance.random() < 0.6}
            ration["current"] = {"mix": shares, **chosen}

    def add_weighing(self, ration, offer, stepped):
        chance, limits = self.chance, ration["ingredients"]
        if "mode" in ration:
            return
        if "min_if_used" in self.traits:
            for i in chance.sample(offer, len(offer) // 2):
                limits.setdefault(i, {})["min_if_used"] = chance.uniform(3, 20)
        if self.often("max_ingredients", 0.8):
            ration["max_ingredients"] = chance.randint(3, 6)
        if stepped:
            ration["batch"] = {"size": 2, "step": chance.choice([0.02, 0.05])}
            limits.setdefault(chance.choice(offer), {})["step"] = ration["batch"]["step"] / 2

    def draw_stocks(self):
        names = [name for name, used in self.used.items() if used]
        chosen = self.chance.sample(names, self.chance.randint(0, min(6, len(names))))
        return {name: self.around(self.used[name], 0.4) for name in chosen}

    def draw_lots(self, used):
        chance, price = self.chance, self.chance.uniform(50, 500)
        contract = {"id": "contract", "price": price}
        contract |= self.around(used / 2, 0.5) if used else {"max": 5}
        local = {"id": "local", "price": price * chance.uniform(0.7, 1.2), "max": used / 3 + 0.1}
        local["plants"] = {"north": chance.uniform(0, 30)}
        if chance.random() < 0.5:
            local["plants"]["south"] = chance.uniform(0, 30)
        return [contract, local, {"id": "spot", "price": price * 1.3}]

    def add_premixes(self):
        """Each may hold the earlier ones. Some pay to be mixed, so that they are wanted."""
        chance, names = self.chance, sorted(self.ingredients)
        for k in range(chance.randint(1, 3)):
            parts = {i: chance.randint(1, 9) for i in [*chance.sample(names, 2), names[-1]]}
            recipe = {i: 100 * part / sum(parts.values()) for i, part in parts.items()}
            premix = {"id": f"p{k}", "recipe": recipe, "mixing_cost": chance.uniform(-30, 10)}
            premix["groups"] = chance.choice([[], [], ["g0"]])
            self.library["ingredients"].append(premix)
            names.append(premix["id"])
            for ration in self.job["rations"]:
                if "offer" in ration:
                    ration["offer"].append(premix["id"])
            if chance.random() < 0.3:
                self.job["stocks"][premix["id"]] = {"max": chance.uniform(0, 20)}
        self.ingredients[chance.choice(sorted(self.ingredients))]["limits"] = {"max": 100}

    def add_strict(self):
        """A toxin that some ingredients lack a figure for, and some rations cap."""
        chance = self.chance
        demanded = {i for ration in self.job["rations"] for i in ration["ingredients"]}
        demanded |= {*self.job["stocks"], *self.job.get("supplies", ())}
        self.library["nutrients"].append({"id": "toxin", "strict": True})
        for k, (name, item) in enumerate(self.ingredients.items()):
            known = name in demanded or k < 3 or chance.random() < 0.6
            item["nutrients"] = item["nutrients"] | {
                "toxin": chance.uniform(0, 9) if known else None
            }
        for ration in self.job["rations"]:
            if "offer" not in ration:
                ration["nutrients"]["toxin"] = {
                    chance.choice(["max", "max", "min"]): 50,
                    "penalty": 1,
                }

    def tighten(self):
        """Usually too much: through the stocks, or through one nutrient."""
        chance, rations = self.chance, self.job["rations"]
        if chance.random() < 0.5:
            share = chance.uniform(0.6, 1.1)
            self.job["stocks"] = {name: {"max": used * share} for name, used in self.used.items()}
        else:
            name = chance.choice(self.nutrients)
            richest = max(item["nutrients"].get(name, 0) for item in self.ingredients.values())
            chance.choice(rations)["nutrients"][name] = {
                "min": richest * chance.uniform(0.85, 1.05)
            }
