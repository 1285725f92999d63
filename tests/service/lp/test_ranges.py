"""Every range is checked by solving again at its ends."""

import pytest

from service.lp import solving
from service.lp.programs import to_request
from service.lp.schemas import LpJob
from service.lp.solving import solve_lp
from solver import Stop
from tests.solver.methods import problems

FAR = 50.0


def solved(body, method):
    return solve_lp(LpJob(**body, method=method), Stop())


def objective_with(body, part, position, changes):
    lines = [*body[part]]
    lines[position] = lines[position] | changes
    return solved(body | {part: lines}, "dual")["objective"]


def ends(interval, around):
    """Just inside each end, so that rounding cannot carry a limit past its opposite."""
    low = around - FAR if interval["low"] is None else interval["low"]
    high = around + FAR if interval["high"] is None else interval["high"]
    assert low - 1e-9 <= around <= high + 1e-9
    return [around + (end - around) * (1 - 1e-6) for end in (low, high) if abs(end - around) > 1e-6]


def limit_ranges(line):
    if line["binding"] == "both":
        return [(("min", "max"), line["range"])]
    sides = {side: line.get(f"{side}_range") for side in ("min", "max")}
    sides |= {line["binding"]: line["range"]}
    return [((side,), interval) for side, interval in sides.items() if interval]


@pytest.mark.parametrize("method", ["dual", "active-set", "highs"])
def test_prices_hold_over_their_ranges(method, monkeypatch):
    monkeypatch.setattr(solving, "AUTO_DENSE_ENTRIES", 0)  # So that `highs` takes the sparse way.
    checked = 0
    for seed in range(24):
        body = to_request(problems.named(problems.general(seed, size=7), maximise=bool(seed % 2)))
        result = solved(body, method)
        for part, price in (("variables", "reduced_cost"), ("constraints", "shadow_price")):
            for position, line in enumerate(result[part]):
                for sides, interval in limit_ranges(line):
                    slope = line[price] * (line["binding"] in (sides[0], "both"))
                    for end in ends(interval, line[sides[0]]):
                        expected = result["objective"] + slope * (end - line[sides[0]])
                        found = objective_with(body, part, position, dict.fromkeys(sides, end))
                        assert found == pytest.approx(expected, abs=1e-7), (seed, line)
                        checked += 1
        for position, line in enumerate(result["variables"]):
            for end in ends(line["cost_range"], line["cost"]):
                expected = result["objective"] + line["value"] * (end - line["cost"])
                found = objective_with(body, "variables", position, {"cost": end})
                assert found == pytest.approx(expected, abs=1e-7), (seed, line)
    assert checked > 50
