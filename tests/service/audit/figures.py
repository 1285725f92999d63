"""Works out every figure of a result, and of its batch sheets, again."""

import math
from collections import defaultdict

import pytest

from tests.service.audit.plain import Mix, Plain
from tests.service.formulation.reference import plus
from tests.service.formulation.support import at
from tests.service.reports.support import table


def near(value, size=0.0):
    return pytest.approx(value, rel=1e-6, abs=1e-7 * abs(size) + 1e-9)


def check_figures(job, result):
    plain, penalties, drawn = Plain(job), [], []
    for ration, made in zip(job["rations"], result["rations"], strict=True):
        shares = {item["id"]: item["value"] for item in made["ingredients"] if item["value"]}
        mix = Mix.of_shares(plain, ration, shares)
        check_inclusions(mix, made, penalties)
        check_limits(mix, made, penalties)
        check_batch(mix, made)
        drawn.append(plus((ration["quantity"], plain.drawn(mix.fed))))
    prices = paid_prices(plain, result, drawn, penalties)
    for ration, made, masses in zip(job["rations"], result["rations"], drawn, strict=True):
        assert made["cost"] == near(sum(x * prices(ration, i) for i, x in masses.items() if x))
        assert made["cost"] == near(made["unit_cost"] * ration["quantity"])
        if "current" in ration:
            check_current(plain, ration, made, prices)
    used = plus(*((1, masses) for masses in drawn))
    for item in result["ingredients"]:
        assert item["amount"] == near(used.get(item["id"], 0)), item["id"]
    for stock in result["stocks"]:
        check_limit(stock, used.get(stock["id"], 0), job["stocks"][stock["id"]], 1, penalties)
    assert result["total_cost"] == near(sum(made["cost"] for made in result["rations"]))
    assert result["total_cost"] == near(
        sum(i["price"] * i["amount"] for i in result["ingredients"])
    )
    assert result.get("penalty_cost", 0) == near(sum(penalties), result["total_cost"])
    if result.get("saving") is not None:
        savings = (made["current"]["saving"] for made in result["rations"] if "current" in made)
        assert result["saving"] == near(sum(savings), result["total_cost"])


def check_limit(entry, value, limit, quantity, penalties, sides=None, per=1.0):
    """`sides` are what each side limits, if not `value`. What is missed counts `per` times."""
    assert entry["value"] == near(value), entry
    low, high = sides or (value, value)
    missed = max(limit.get("min", low) - low, 0) + max(high - limit.get("max", high), 0)
    penalty = limit.get("penalty", limit.get("numerator_penalty"))
    size = 10 * (abs(value) + abs(low - high))
    if penalty is None:
        assert missed == near(0, size), entry
        return
    assert entry.get("missed", 0) == near(missed * per, size * per), entry
    penalties.append(penalty * quantity * entry.get("missed", 0))
    assert entry.get("penalty_cost", 0) == near(penalties[-1]), entry


def check_inclusions(mix, made, penalties):
    ration, quantity = mix.ration, mix.ration["quantity"]
    assert mix.whole == 1 or mix.total == near(1)
    assert len(mix.fed) <= ration.get("max_ingredients", math.inf)
    for item in made["ingredients"]:
        name, limit = item["id"], ration["ingredients"].get(item["id"], {})
        share, whole = mix.share(name), mix.share(name, through_premixes=True)
        assert item["amount"] == near(quantity * mix.fed.get(name, 0))
        assert item.get("with_premixes", whole) == near(whole)
        assert not share or share >= limit.get("min_if_used", 0) - 1e-9
        assert not (share and mix.plain.kept_out(name, ration))
        dosed = limit.get("min") == limit.get("max")
        check_limit(item, share, limit, quantity, penalties, (share, share if dosed else whole))


def check_limits(mix, made, penalties):
    ration, quantity = mix.ration, mix.ration["quantity"]
    for entry in made["nutrients"]:
        name, limit, sides = entry["id"], ration["nutrients"].get(entry["id"], {}), None
        if "confidence" in limit:
            sides = mix.assured(name, "min"), mix.assured(name, "max")
            assert (entry["sd"], *entry["assured"].values()) == near((mix.sd(name), *sides))
        check_limit(entry, mix.level(name), limit, quantity, penalties, sides)
    for kind, name, above, below in mix.quotients():
        entry = at(made, f"{kind}/{name}")
        if below > 1e-12:
            # A ratio is missed by so much numerator, and a concentration paid for by mass eaten.
            per = below if kind == "ratios" else 1.0
            mass = quantity * (below if kind == "concentrations" else 1.0)
            check_limit(entry, above / below, ration[kind][name], mass, penalties, per=per)
        else:
            penalties.append(entry.get("penalty_cost", 0))
    if "intake" in ration:
        check_limit(made["intake"], mix.total, ration["intake"], quantity, penalties)


def step_of(ration, name):
    return ration["ingredients"].get(name, {}).get("step") or ration["batch"].get("step") or 0


def check_batch(mix, made):
    if "batch" not in (ration := mix.ration):
        return
    weights = {item["id"]: item["batch_weight"] for item in made["ingredients"] if item["value"]}
    total, as_fed = sum(weights.values()), sum(mix.fed.values())
    assert made["batch_total"] == near(total)
    assert abs(total - ration["batch"]["size"]) < max(1e-9, *(step_of(ration, i) for i in weights))
    for name, weight in weights.items():
        assert weight / total == near(mix.fed[name] / as_fed)
        if step := step_of(ration, name):
            assert math.remainder(weight, step) == near(0)


def paid_prices(plain, result, drawn, penalties):
    """Checks the lots, and gives what a ration pays: the mean of its plant's deliveries."""
    job, spent, arrived = plain.job, defaultdict(float), defaultdict(float)
    for supply in result.get("supplies", ()):
        name = supply["id"]
        for lot, entry in zip(job["supplies"][name], supply["lots"], strict=True):
            cost = 0.0
            for delivery in entry["deliveries"]:
                freight = lot["plants"][delivery["plant"]] if "plants" in lot else 0
                cost += (paid := delivery["amount"] * (lot["price"] + freight))
                spent[name, delivery["plant"]] += paid
                arrived[name, delivery["plant"]] += delivery["amount"]
            assert entry["cost"] == near(cost)
            check_limit(entry, sum(to["amount"] for to in entry["deliveries"]), lot, 1, penalties)
    for (name, plant), mass in arrived.items():
        there = (x for r, x in zip(job["rations"], drawn, strict=True) if r.get("plant") == plant)
        assert mass == near(sum(masses.get(name, 0) for masses in there)), (name, plant)

    def price(ration, name):
        if name in job.get("supplies", ()):
            return spent[name, ration.get("plant")] / arrived[name, ration.get("plant")]
        return plain.ingredients[name].get("mixing_cost", plain.ingredients[name].get("price"))

    return price


def check_current(plain, ration, made, prices):
    old, current, quantity = ration["current"]["mix"], made["current"], ration["quantity"]
    new = {item["id"]: item["value"] for item in made["ingredients"]}
    changes = {name: new.get(name, 0) - old.get(name, 0) for name in new.keys() | old.keys()}
    for entry in current["changes"]:
        most = ration["current"].get("max_changes", {}).get(entry["id"])
        most = ration["current"].get("max_change", math.inf) if most is None else most
        assert entry["value"] == near(changes[entry["id"]], 1)
        assert abs(entry["value"]) <= most + 1e-7
    assert current["total_change"]["value"] == near(sum(map(abs, changes.values())), 1)
    if current["saving"] is not None:
        assert current["saving"] == near(quantity * current["unit_saving"])
        assert current["unit_saving"] == near(current["unit_cost"] - made["unit_cost"], 100)
    if quantity and not plain.job.get("supplies"):
        fed = Mix.of_shares(plain, ration, old).fed
        assert current["unit_cost"] == near(sum(x * prices(ration, i) for i, x in fed.items()))


def check_sheets(job, result, source, expand):
    """Each weight is within a step of the plan's, and every nutrient limit it breaks is listed."""
    plain = Plain(job)
    if not any(item["amount"] for item in result["ingredients"]):
        return
    options = {"batch_sheets": "only", "expand_premixes": expand}
    rows, listed = (table(source, name, **options) for name in ("batches", "broken_by_rounding"))
    for ration, made in zip(job["rations"], result["rations"], strict=True):
        masses = {item["id"]: item["amount"] for item in made["ingredients"] if item["amount"]}
        masses = plain.opened(masses) if expand else masses
        own = [row for row in rows if row["Ration id"] == ration["id"]]
        weights = {row["Ingredient id"]: float(row["Weight (kg)"]) for row in own}
        assert weights.keys() == masses.keys()
        if not weights:
            continue
        total, as_fed = sum(weights.values()), sum(masses.values())
        for name, weight in weights.items():
            step = 1000 * step_of(ration, name) if "batch" in ration else 0
            assert abs(weight - total * masses[name] / as_fed) <= 2 * max(step, total / 1e4)
            assert float(f"{weight:.5g}") == weight
        if ration.get("mode") != "amounts":
            found = {
                (row["Id"], row["Side"]): float(row["Off by"])
                for row in listed
                if (row["Ration id"], row["Batch"], row["Kind"])
                == (ration["id"], "Full", "nutrients")
            }
            check_rounding(Mix(plain, ration, weights), made, found)


def check_rounding(batch, made, listed):
    mix = Mix(batch.plain, batch.ration, plus((1 / batch.total, batch.fed)))
    for name, limit in mix.ration["nutrients"].items():
        for side in limit.keys() & {"min", "max"}:
            off = mix.assured(name, side) - limit[side]
            excess = (off if side == "max" else -off) / abs(limit[side] or 1)
            if (name, side) in listed:
                assert excess > 0
                assert listed[name, side] == pytest.approx(off, rel=0.02), (name, side)
            else:
                assert excess < 1e-6 or at(made, f"nutrients/{name}").get("missed"), (name, side)
