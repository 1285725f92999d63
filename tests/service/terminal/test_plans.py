"""Plans at the command line."""

import json

from pytest import approx

from tests.service.formulation.plans.small import COST, small_plan
from tests.service.terminal.test_commands import cost, write


def test_a_sheet_of_periods_makes_a_job_a_plan(run):
    job = write("job.json", json.dumps(small_plan({"periods": ...})))
    prices = write("prices.csv", "Price per t,jan,feb,mar\nsoy,400,500,500")
    assert cost(run("solve", job, "--periods", prices, "--json")) == approx(COST)
    made = write("made.csv", "Feed,mar\nfeed,0")
    done = run("solve", job, "--periods", prices, "--periods", made, "--ration", "feed")
    lines = [line.split() for line in done.stdout.splitlines()]
    assert ["soy", "5.00", "-", "-"] in lines
    assert "feed in feb: 10 t" in done.stdout


def test_a_sheet_must_name_the_plans_own_periods(run):
    plan = write("plan.json", json.dumps(small_plan()))
    done = run("solve", plan, "--periods", write("prices.csv", "Name,may\nsoy,400"))
    assert done.exit_code == 2
    assert "'may' is not among the periods" in done.stderr


def test_a_conflict_is_printed_with_its_period(run):
    done = run(
        "solve", write("p.json", json.dumps(small_plan({"periods/feb/stocks/corn/min": 11})))
    )
    assert done.exit_code == 3
    assert "feb all rations stocks corn min" in " ".join(done.stdout.split())


def test_missed_soft_limits_are_listed_with_their_periods(run):
    plan = small_plan({"periods/feb/stocks/corn": {"min": 11, "penalty": 2}})
    done = run("solve", write("p.json", json.dumps(plan)))
    assert "feb stocks corn 3.5 7.00" in " ".join(done.stdout.split())


def test_two_ingredients_of_one_name_are_both_bought(run):
    plan = small_plan({f"library/ingredients/{at}/name": "meal" for at in (0, 1)})
    lines = [
        line.split() for line in run("solve", write("p.json", json.dumps(plan))).stdout.splitlines()
    ]
    assert ["meal", "7.50", "7.50", "7.50"] in lines
    assert ["meal", "6.50", "-", "1.00"] in lines


def test_a_limit_that_must_go_is_printed(run):
    ratio = {"numerator": "protein", "denominator": "fibre", "max": 2}
    plan = small_plan({"rations/feed/ratios/r": ratio, "fixed_limits": [{"kind": "nutrients"}]})
    plan["library"]["nutrients"].append({"id": "fibre"})
    done = run("solve", write("p.json", json.dumps(plan)))
    assert "jan feed ratios r max 2 none" in " ".join(done.stdout.split())
