import json
import math

import pytest

from simdis.errors import SimdisError
from simdis.methods import control_chart


def test_limits_come_from_the_mean_moving_range():
    chart = control_chart([10, 12, 11, 14, 13])
    assert (chart.centre, chart.moving_ranges) == (12, (2, 1, 3, 1))
    assert (chart.lower, chart.upper) == pytest.approx((12 - 2.66 * 1.75, 12 + 2.66 * 1.75), 1e-3)
    assert (chart.range_centre, chart.range_upper) == pytest.approx((1.75, 3.267 * 1.75))
    assert chart.provisional
    assert json.loads(json.dumps(chart.to_dict())) == chart.to_dict()


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("rule", "values"),
    [
        ("beyond_limits", [0, 3.1]),
        ("two_of_three", [2.1, 0, 2.1]),
        ("four_of_five", [1.1, 1.1, 0, 1.1, 1.1]),
        ("nine_on_one_side", [0.5] * 9),
        ("trend", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("moving_range", [-1.9, 1.9]),
    ],
)
def test_each_rule_trips_on_the_value_that_completes_it(rule, values, side):
    values = [side * one for one in values]
    chart = control_chart(values, centre=0, sigma=1)
    assert [(one.rule, one.index) for one in chart.violations] == [(rule, len(values) - 1)]
    assert not chart.in_control
    assert control_chart(values[:-1], centre=0, sigma=1).in_control
    assert control_chart([*values, 0], centre=0, sigma=1).in_control


def test_a_later_shift_does_not_widen_the_limits():
    steady = [300, 301] * 10
    chart = control_chart([*steady, 310, 290, 310])
    assert chart.upper == control_chart(steady).upper
    assert not chart.provisional
    assert not chart.in_control


def test_equal_values_are_in_control():
    assert control_chart([0.1] * 23, baseline=3).violations == ()


@pytest.mark.parametrize(
    ("values", "options"),
    [([], {}), ([1], {}), ([1, math.nan], {}), ([1, 2], {"sigma": 0}), ([1, 2], {"baseline": 1})],
)
def test_what_cannot_be_charted_is_refused(values, options):
    with pytest.raises(SimdisError, match="control chart"):
        control_chart(values, **options)
