"""Numbers as people read them. Stored numbers never pass through here."""

import math

_SIGNIFICANT = 4


def readable(number: float, beside: float = math.nan) -> str:
    """Return the number with sensible digits, such as 16.33, 0.001234 or 123456.79.

    A number with up to three decimals is shown whole, since times are exact to a thousandth. It
    gets all its digits if it would otherwise look the same as a different number `beside` it.
    """
    if number != beside and _rounded(number) == _rounded(beside):
        return f"{number:.15g}"
    return _rounded(number)


def _rounded(number: float) -> str:
    if not 1e-4 <= abs(number) < 1e15:
        return f"{number:.{_SIGNIFICANT}g}"
    if abs(number - round(number, 3)) <= 1e-13 * abs(number):
        return f"{number:.3f}".rstrip("0").rstrip(".")
    if abs(number) < 10:
        return f"{number:.{_SIGNIFICANT}g}"
    return f"{number:.2f}"
