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


def escaped(text: str) -> str:
    """Spell carriage returns as xlsx does, since XML would turn them into line feeds."""
    return re.sub(r"_(?=x(000D|005F)_)", "_x005F_", text).replace("\r", "_x000D_")


def unescaped(text: str) -> str:
    """Undo `escaped`."""
    return re.sub(r"_x(000D|005F)_", lambda found: chr(int(found[1], 16)), text)


@dataclass(frozen=True)
class Uncomputed:
    """A formula whose value the workbook does not hold."""

    formula: str

    def __str__(self) -> str:
        return self.formula
