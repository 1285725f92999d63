import random
from decimal import Decimal

import pytest

from service.reports import numbers
from service.reports.feed.weights import batch_weights, main_step
from service.reports.plot import PlotAxis


@pytest.mark.parametrize(
    ("style", "value", "shown"),
    [
        (numbers.SHARE, 54.321, "54.32"),
        (numbers.SHARE, 0.00012345, "0.000123"),
        (numbers.SHARE, 0.99999999999, "1.00"),
        (numbers.SHARE, 2.5e-9, "2.5e-9"),
        (numbers.CONTENT, 3164.4091, "3,164"),
        (numbers.CONTENT, 0.43241, "0.4324"),
        (numbers.MONEY, 1234567.891, "1,234,567.89"),
        (numbers.MONEY, -1e-13, "0.00"),
        (numbers.PRICE, 0.2055, "0.2055"),
        (numbers.PRICE, 5, "5.00"),
        (numbers.CHANGE, 2, "+2.00"),
        (numbers.CHANGE, -2, "\N{MINUS SIGN}2.00"),
        (numbers.EXACT, 21.999871, "21.999871"),
        (numbers.NUMBER, 1e20, "1e20"),
        (numbers.NUMBER, -0.0, "0"),
        (numbers.NUMBER, None, ""),
    ],
)
def test_digits_follow_the_size(style, value, shown):
    assert style(value) == shown


def test_a_tableau_has_fractions_only_where_they_are_exact():
    values = 2 / 3, 4.0, 1e-16, 0.3333, 1234.5
    assert list(map(numbers.fraction, values)) == ["2/3", "4", "0", "0.3333", "1,234.5"]


@pytest.mark.parametrize("values", [(0, 0), (5, 5 + 1e-12), (-3, 1e6), (1e-9, 3e-9), (-7, -7)])
def test_an_axis_has_ticks_and_holds_its_values(values):
    axis = PlotAxis.around("", values)
    assert 2 <= len(axis.ticks()) <= 8
    assert all(0 <= axis.share(value) <= 1 for value in values)


def test_rounded_weights_fit_a_scale_and_stay_near_the_mix():
    chance = random.Random(1)
    for _ in range(500):
        spread = chance.choice([0, 1, 4])
        masses = {str(n): 10 ** -chance.uniform(0, spread) for n in range(chance.randint(1, 60))}
        size = Decimal(chance.choice(["1000", "2000", "0.5", "907.18474", "25", "333.3"]))
        exact = {key: mass / sum(masses.values()) * float(size) for key, mass in masses.items()}
        weights = batch_weights(exact, size, {})
        assert abs(sum(weights.values()) - size) <= main_step(size)
        for key, weight in weights.items():
            assert float(weight) == pytest.approx(exact[key], rel=0.01)
            assert not weight % main_step(size) or len(weight.normalize().as_tuple().digits) <= 3


def test_thirds_add_up():
    weights = batch_weights(dict.fromkeys("abc", 1000 / 3), Decimal(1000), {})
    assert sorted(map(str, weights.values())) == ["333.3", "333.3", "333.4"]


def test_a_weight_with_a_step_is_a_multiple_of_it():
    steps = {"corn": Decimal("0.025"), "soy": Decimal(5)}
    weights = batch_weights(
        {"corn": 700.025, "soy": 298.9, "enzyme": 0.01244}, Decimal(1000), steps
    )
    assert weights == {"corn": Decimal("700.025"), "soy": 300, "enzyme": Decimal("0.0124")}


def test_a_round_weight_is_left_as_it_is():
    masses = {"wheat": 700, "maize": 670.46, "soy": 495.57, "lime": 128.65, "salt": 5.32}
    weights = batch_weights(masses, Decimal(2000), {})
    assert weights["wheat"] == 700
