"""Text and formulas in cells: keeping each from being taken for the other."""

import re
from dataclasses import dataclass

_ACTIVE = ("=", "+", "-", "@", "\t", "\r")


def inert(text: str) -> str:
    """With the apostrophe in front by which spreadsheets mark text, if it needs one."""
    return f"'{text}" if text.lstrip("'").startswith(_ACTIVE) else text


def without_mark(text: str) -> str:
    """The inverse of `inert`."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_ACTIVE) else text


def escaped(text: str) -> str:
    """As xlsx spells a carriage return, which XML would turn into a line feed."""
    return re.sub(r"_(?=x(000D|005F)_)", "_x005F_", text).replace("\r", "_x000D_")


def unescaped(text: str) -> str:
    return re.sub(r"_x(000D|005F)_", lambda found: chr(int(found[1], 16)), text)


@dataclass(frozen=True)
class Uncomputed:
    """A formula whose value the workbook does not hold."""

    formula: str

    def __str__(self) -> str:
        return self.formula

    @property
    def fault(self) -> str:
        return (
            f"the formula {self.formula[:40]} was never computed (a spreadsheet program "
            "computes it when it saves the workbook)"
        )
