"""Numbers as people read them. Stored numbers never pass through here."""

_SIGNIFICANT = 4


def readable(number: float) -> str:
    """Return the number with sensible digits, such as 16.33, 0.001234 or 123456.79.

    A number with up to three decimals is shown whole, since times are exact to a thousandth.
    """
    if not 1e-4 <= abs(number) < 1e15:
        return f"{number:.{_SIGNIFICANT}g}"
    if abs(number - round(number, 3)) <= 1e-13 * abs(number):
        return f"{number:.3f}".rstrip("0").rstrip(".")
    if abs(number) < 10:
        return f"{number:.{_SIGNIFICANT}g}"
    return f"{number:.2f}"
