"""Offers and content ranges in random mills, confirmed by solving again with HiGHS."""

import copy
import random

import numpy as np
import pytest

from tests.service.formulation.reference import Reference
from tests.service.formulation.support import at, small_job
from tests.service.whatif.asking import TRAITS, Asker, cost_of, linear_mill


def any_mill(seed):
    return linear_mill(seed, ("chance", *TRAITS))


def with_offer(job, item, price, rations=None):
    job = copy.deepcopy(job)
    job["library"]["ingredients"].append(item | {"price": price})
    for ration in job["rations"]:
        own = ration.get("offer") or [each["id"] for each in job["library"]["ingredients"][:-1]]
        if rations is None or ration["id"] in rations:
            ration["offer"] = [*own, item["id"]] if "offer" in ration else None
        else:
            ration.setdefault("ingredients", {})[item["id"]] = {"max": 0}
        if ration.get("offer") is None:
            ration.pop("offer", None)
    return job


def check_worth(job):
    chance, ask = random.Random(len(str(job))), Asker(job)
    if ask.result["status"] != "optimal":
        return False
    like = chance.choice(job["library"]["ingredients"])
    contents = {name: value * chance.uniform(0.8, 1.3) for name, value in like["nutrients"].items()}
    item = like | {"id": "a_new_one", "nutrients": contents, "price": 120}
    result, base = ask("worth", {"ingredient": item, "available": 7}), cost_of(job)
    quoted = with_offer(job, item, 120)
    quoted["stocks"][item["id"]] = {"max": 7}
    assert result["quote"]["saving"] == pytest.approx(base - cost_of(quoted), abs=1e-6 * abs(base))
    assert result["quote"]["amount"] == pytest.approx(sum(r["amount"] for r in result["rations"]))
    cases = [(None, result), *(([ration["id"]], ration) for ration in result["rations"])]
    for rations, entry in cases:
        price = entry["break_even_price"]
        if price is None:
            assert cost_of(with_offer(job, item, -1e4, rations)) == pytest.approx(base, rel=1e-6)
            continue
        step = 0.01 * abs(price) + 1
        assert cost_of(with_offer(job, item, price + step, rations)) == pytest.approx(
            base, rel=1e-6
        )
        cheaper = Reference(with_offer(job, item, price - step, rations))
        if cheaper.solve().status == "optimal":
            x = cheaper.highs.getSolution().col_value
            assert sum(x[fed[item["id"]]] for fed in cheaper.fed.values() if item["id"] in fed) > 0
    return True


def with_content(job, entry, content):
    job = copy.deepcopy(job)
    item = at(job, f"library/ingredients/{entry['ingredient']}")
    item["nutrients"] = item["nutrients"] | {entry["nutrient"]: content}
    return job


def binding_rows(job):
    """What HiGHS's optimum rests on. Each side of a limit is a row with a lower bound."""
    reference = Reference(job)
    if reference.solve().status != "optimal":
        return None
    solution, floors = reference.highs.getSolution(), reference.highs.getLp().row_lower_
    room = [*solution.col_value, *np.subtract(solution.row_value, floors)]
    return [each > 1e-10 for each in room]


def check_contents(job):
    """Says whether the ends were shown to be exact."""
    ask = Asker(job)
    if ask.result["status"] != "optimal":
        return False
    by_use = sorted(ask.result["ingredients"], key=lambda item: item["amount"])
    contents = [
        {"ingredient": by_use[k]["id"], "nutrient": n} for k in (0, -1) for n in ("n0", "n1")
    ]
    exact = not (ask.result["degenerate"] or ask.result["alternative_optima"])
    # The reference splits each change from a current mix into a rise and a fall.
    exact &= not any("current" in ration for ration in job["rations"])
    base, binding = cost_of(job), binding_rows(job)
    for entry in ask("contents", {"contents": contents})["contents"]:
        for end, way in ("low", -1), ("high", 1):
            content, edge = entry["content"], entry["range"][end]
            width = 30 * way * (abs(content) + 1) if edge is None else edge - content
            assert way * width >= 0
            if abs(width) < 1e-4:
                continue
            if edge is not None:
                inside = cost_of(with_content(job, entry, edge - 1e-7 * width))
                assert inside == pytest.approx(entry["cost"][end], rel=1e-5, abs=1e-4), entry
            step = way * min(abs(width) / 2, 1e-4 * (abs(content) + 1))
            change = cost_of(with_content(job, entry, content + step)) - base
            assert change == pytest.approx(step * entry["slope"], rel=0.02, abs=1e-9 * abs(base))
            if exact:
                for share in 0.3, 0.7, 0.999:
                    assert (
                        binding_rows(with_content(job, entry, content + share * width)) == binding
                    )
                if edge is not None and abs(edge) > 1e-9:
                    assert binding_rows(with_content(job, entry, edge + 1e-3 * width)) != binding
    return exact


def test_break_even_prices_and_savings():
    assert sum(check_worth(any_mill(seed)) for seed in range(34)) > 25


def test_content_ranges():
    assert sum(check_contents(linear_mill(seed)) for seed in range(36)) > 8


def test_an_offer_is_worth_what_it_replaces():
    gluten = {"id": "gluten", "price": 300, "nutrients": {"protein": 30}}
    result = Asker(small_job())("worth", {"ingredient": gluten, "rations": ["b"], "available": 2})
    # Its 30% protein is half wheat and half soy.
    assert result["break_even_price"] == pytest.approx(305)
    assert [ration["id"] for ration in result["rations"]] == ["b"]
    assert (result["quote"]["amount"], result["quote"]["saving"]) == pytest.approx((2, 10))


def test_an_offer_can_mend_an_infeasible_job():
    gluten = {"id": "gluten", "price": 900, "nutrients": {"protein": 60}}
    result = Asker(small_job({"stocks/soy/max": 1}))("worth", {"ingredient": gluten})
    assert (result["base_status"], result["break_even_price"]) == ("infeasible", None)
    assert (result["quote"]["status"], result["quote"]["saving"]) == ("optimal", None)
    assert result["quote"]["amount"] > 0
