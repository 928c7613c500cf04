"""Keeping text from being taken for a formula, and a formula from being taken for text."""

import re
from dataclasses import dataclass

_ACTIVE = ("=", "+", "-", "@", "\t", "\r")


def inert(text: str) -> str:
    """Return the text with an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.lstrip("'").startswith(_ACTIVE) else text


def without_mark(text: str) -> str:
    """Remove the apostrophe that `inert` adds."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_ACTIVE) else text


def unescaped(text: str) -> str:
    """Return the control characters that xlsx spells as in _x000D_."""
    return re.sub(r"_x(00[01][0-9A-F]|005F)_", lambda found: chr(int(found[1], 16)), text)


@dataclass(frozen=True)
class Uncomputed:
    """A formula whose value the workbook does not hold."""

    formula: str

    def __str__(self) -> str:
        return self.formula
