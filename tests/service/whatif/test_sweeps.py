"""Sweeps and two-way shadow prices of random mills, confirmed by solving again with HiGHS."""

import itertools
import random

import pytest

from solver import Stop
from tests.service.formulation.mills import nasty_mill
from tests.service.formulation.reference import solve_reference
from tests.service.formulation.support import small_job
from tests.service.whatif.asking import Asker, cost_of, linear_mill
from tests.service.whatif.editing import limits_of, with_values

FIELDS = "ration", "kind", "id", "side"


def assert_pieces(result, question, job_at, curvature):
    """A convex or concave cost that meets a line at both ends and between is that line."""
    pieces = result["pieces"]
    assert result["status"] == "complete"
    assert (pieces[0]["from"], pieces[-1]["to"]) == (question["from"], question["to"])
    assert result["breakpoints"] == [piece["to"] for piece in pieces[:-1]]
    for piece, following in itertools.pairwise(pieces):
        assert piece["from"] < piece["to"] == following["from"]
        if piece["status"] == following["status"] == "optimal":
            assert curvature * (following["slope"] - piece["slope"]) > 0
            assert piece["cost_to"] == pytest.approx(following["cost_from"], rel=1e-8, abs=1e-6)
    for piece in pieces[:: 1 + len(pieces) // 8]:
        width = piece["to"] - piece["from"]
        for share in 1e-3, 0.5, 1 - 1e-3:
            answer = solve_reference(job_at(piece["from"] + share * width))
            if width < 1e-4 * abs(piece["to"]) and answer.status != piece["status"]:
                continue  # Within HiGHS's tolerance of the edge.
            assert answer.status == piece["status"], piece
            if answer.status == "optimal":
                on_line = piece["cost_from"] + share * width * piece["slope"]
                assert answer.cost == pytest.approx(on_line, rel=1e-7, abs=1e-5), piece


def check_price_sweep(job):
    chance = random.Random(len(str(job)))
    name = chance.choice(
        [*job.get("supplies", ()), chance.choice(job["library"]["ingredients"])["id"]]
    )
    question = {"price": name, "from": chance.choice([-100, 0, 100]), "to": 1500}
    lots = job.get("supplies", {}).get(name)
    if lots:
        question["lot"] = chance.choice(lots)["id"]

    def job_at(price):
        if not lots:
            return job | {"prices": {name: price}}
        moved = [lot | {"price": price} if lot["id"] == question["lot"] else lot for lot in lots]
        return job | {"supplies": job["supplies"] | {name: moved}}

    result = Asker(job)("sweep", question)
    assert_pieces(result, question, job_at, -1)
    for piece in result["pieces"]:
        if piece["status"] == "optimal":
            assert (
                piece["usage_from"] == piece["usage_to"] == pytest.approx(piece["slope"], abs=1e-9)
            )
    return len(result["pieces"]) > 1


def linear_limits(job):
    """With their values. A min and a max that are equal are one limit."""
    values = limits_of(job)
    diets = {ration["id"] for ration in job["rations"] if "mode" in ration}
    offers = {ration["id"]: ration.get("offer") for ration in job["rations"]}
    found = {}
    for (ration, kind, name, side), value in values.items():
        if kind == "ratios" or (kind == "groups" and ration in diets):
            continue
        if kind == "changes" and (side == "min" or name not in (offers[ration] or [name])):
            continue
        fixed = values.get((ration, kind, name, "min")) == values.get((ration, kind, name, "max"))
        found[ration, kind, name, "both" if fixed and kind != "changes" else side] = value
    return found


def check_limit_sweep(job):
    chance, limits = random.Random(len(str(job))), linear_limits(job)
    kind = chance.choice(sorted({name[1] for name in limits} | {"stocks"}))
    new_stock = None, "stocks", job["library"]["ingredients"][0]["id"], "max"
    name = chance.choice([name for name in limits if name[1] == kind] or [new_stock])
    if name not in limits and name[2] in job["stocks"]:
        return False
    value = abs(limits.get(name, 10)) or 1
    ends = {"from": -3 * value if kind == "nutrients" else 0, "to": 3 * value}
    ends["to"] = min(ends["to"], 100) if kind in ("groups", "ingredients") else ends["to"]
    question = {"limit": dict(zip(FIELDS, name, strict=True)), **ends}
    result = Asker(job)("sweep", question)
    assert_pieces(result, question, lambda at: with_values(job, {name: at}), 1)
    for piece in result["pieces"]:
        if piece["slope"] and abs(piece["slope"]) > 1e-6:
            usage = [abs(piece["usage_from"]), abs(piece["usage_to"])]
            assert usage == pytest.approx([abs(piece["from"]), abs(piece["to"])], abs=1e-6 * value)
    return len(result["pieces"]) > 1


def check_shadow_prices(job):
    """Says whether the two ways differed for any limit."""
    ask, limits = Asker(job), linear_limits(job)
    if ask.result["status"] != "optimal" or not limits:
        return False
    names = random.Random(0).sample(list(limits), min(5, len(limits)))
    question = {"limits": [dict(zip(FIELDS, name, strict=True)) for name in names]}
    quantity = {ration["id"]: ration["quantity"] for ration in job["rations"]} | {None: 1}
    base, entries = cost_of(job), ask("shadow_prices", question)["limits"]
    for name, entry in zip(names, entries, strict=True):
        value = limits[name]
        for way, price in (1, entry["up"]), (-1, entry["down"]):
            if price is None:
                beyond = value + way * 1e-4 * (abs(value) or 1)
                assert not 0 <= beyond <= 100 or cost_of(with_values(job, {name: beyond})) is None
                continue
            until = value + way * (abs(value) + 1) if price["until"] is None else price["until"]
            step = 0.999 * (until - value)
            assert way * step > 0
            expected = base + step * price["shadow_price"] * quantity[name[0]]
            moved = cost_of(with_values(job, {name: value + step}))
            assert moved == pytest.approx(expected, rel=1e-7, abs=1e-5), entry
    pairs = [(each["up"], each["down"]) for each in entries if each["up"] and each["down"]]
    return any(abs(up["shadow_price"] - down["shadow_price"]) > 1e-6 for up, down in pairs)


@pytest.mark.parametrize(
    ("check", "least"), [(check_price_sweep, 30), (check_limit_sweep, 30), (check_shadow_prices, 2)]
)
def test_against_highs(check, least):
    assert sum(check(linear_mill(seed)) for seed in range(48)) >= least


def test_a_demand_curve_breaks_at_the_price_where_a_substitute_costs_the_same():
    job = small_job({"rations": [{"id": "a", "nutrients": {"protein": {"min": 16}}}]})
    result = Asker(job)("sweep", {"price": "wheat", "from": 100, "to": 300, "purchases": True})
    # Wheat's 12% protein is 90% corn and 10% soy.
    assert result["breakpoints"] == pytest.approx([0.9 * 200 + 0.1 * 400], rel=1e-13)
    cheap, dear = result["pieces"]
    assert (cheap["usage_from"], dear["usage_from"]) == pytest.approx((8 / 9, 0))
    assert [item["id"] for item in dear["purchases"]] == ["corn", "soy"]


def test_a_soft_limit_is_missed_once_meeting_it_costs_more():
    job = small_job({"rations/b/nutrients/protein/penalty": 5.1})
    limit = {"ration": "b", "kind": "nutrients", "id": "protein", "side": "min"}
    pieces = Asker(job)("sweep", {"limit": limit, "from": 0, "to": 60})["pieces"]
    assert [piece["slope"] for piece in pieces] == pytest.approx([0, 30 * 2.5, 30 * 5.1])
    assert (pieces[-1]["usage_from"], pieces[-1]["usage_to"]) == pytest.approx((12, 12))


def test_a_sweep_finds_where_an_infeasible_job_turns_feasible():
    ask = Asker(small_job({"stocks/soy/max": 1}))
    short, *rest = ask("sweep", {"stock": "soy", "from": 0, "to": 1e9})["pieces"]
    lime = 1 / 38
    need = 10 * (20 - 12 * (1 - lime)) / 36 + 30 * 4 / 36
    assert (short["status"], short["to"]) == ("infeasible", pytest.approx(need, rel=1e-12))
    assert {piece["status"] for piece in rest} == {"optimal"}


def test_an_ingredient_without_a_price_has_a_demand_curve():
    ask = Asker(small_job({"library/ingredients/wheat/price": ...}))
    result = ask("sweep", {"price": "wheat", "from": 215, "to": 300})
    assert result["swept"]["value"] is None
    assert result["breakpoints"] == pytest.approx([220])


def test_a_sweep_that_runs_out_of_time_says_so():
    result = Asker(small_job())("sweep", {"price": "soy", "from": 0, "to": 900}, Stop(0))
    assert (result["status"], result["pieces"]) == ("time_limit", [])


def test_a_huge_interval_loses_no_digits():
    ask = Asker(small_job({"library/ingredients/wheat/price": 210.001}))
    near, far = (ask("sweep", {"price": "soy", "from": -end, "to": end}) for end in (1e3, 1e15))
    assert far["breakpoints"] == pytest.approx(near["breakpoints"], rel=1e-12)
    assert far["pieces"][0]["cost_to"] == pytest.approx(near["pieces"][0]["cost_to"], rel=1e-12)


def test_a_diet_turns_unbounded_below_a_price_of_zero():
    ask = Asker(small_job({"rations/a/mode": "amounts"}))
    first = ask("sweep", {"price": "corn", "from": -50, "to": 300})["pieces"][0]
    assert (first["status"], first["to"]) == ("unbounded", pytest.approx(0, abs=1e-12))


def test_a_sweep_gets_past_ranges_that_rounding_has_closed():
    job = nasty_mill(157)
    value = job["rations"][0]["nutrients"]["n1"]["min"]
    limit = {"ration": "r0", "kind": "nutrients", "id": "n1", "side": "both"}
    result = Asker(job)("sweep", {"limit": limit, "from": 0, "to": 2 * value}, Stop(10))
    assert result["status"] == "complete"
