import math

import pytest

from sched_env.core.digits import readable


@pytest.mark.parametrize(
    ("number", "shown"),
    [
        (49 / 3, "16.33"),
        (-49 / 3, "-16.33"),
        (1 / 3, "0.3333"),
        (0.1 + 0.2, "0.3"),
        (295.574, "295.574"),
        (0, "0"),
        (1200, "1200"),
        (123456.7891, "123456.79"),
        (99.9999, "100.00"),
        (1.23456e-7, "1.235e-07"),
        (1e300, "1e+300"),
        (math.inf, "inf"),
        (math.nan, "nan"),
    ],
)
def test_a_number_has_sensible_digits(number, shown):
    assert readable(number) == shown


def test_two_numbers_that_differ_do_not_look_the_same():
    assert readable(1 / 3, beside=0.5) == readable(1 / 3, beside=1 / 3) == "0.3333"
    assert readable(1 / 3, beside=0.33334) == "0.333333333333333"
