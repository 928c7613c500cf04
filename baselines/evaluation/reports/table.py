"""A table of text, for the terminal, Markdown and LaTeX."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

MISSING = "-"
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": "$<$", ">": "$>$", "|": "$|$", "×": r"$\times$", "α": r"$\alpha$"}
_LATEX |= {"[": "{[}", "]": "{]}"}
_LATEX |= {letter: "\\" + letter for letter in "&%$#_{}"}


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        lines.insert(1, ["-" * width for width in widths])
        aligned = [
            "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
            for line in lines
        ]
        return "\n".join([self.title, "", *aligned, *self.notes, ""])

    def markdown(self) -> str:
        def escaped(text: str) -> str:
            return re.sub(r"([\\|<*$`])", r"\\\1", text)

        lines = ["| " + " | ".join(map(escaped, line)) + " |" for line in (self.header, *self.rows)]
        lines.insert(1, "|---|" + "--:|" * (len(self.header) - 1))
        notes = ["", " ".join(map(escaped, self.notes))] if self.notes else []
        return "\n".join([f"### {escaped(self.title)}", "", *lines, *notes, ""])

    def latex(self) -> str:
        """Return the table in LaTeX, for the package booktabs."""

        def escaped(text: str) -> str:
            return "".join(_LATEX.get(letter, letter) for letter in text)

        header, *rows = (
            " & ".join(map(escaped, line)) + r" \\" for line in (self.header, *self.rows)
        )
        return "\n".join(
            [
                r"\begin{table}",
                r"\centering\footnotesize",
                rf"\caption{{{escaped(' '.join([self.title + '.', *self.notes]))}}}",
                rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}",
                *[r"\toprule", header, r"\midrule", *rows, r"\bottomrule"],
                r"\end{tabular}",
                "\\end{table}\n",
            ]
        )


def number(value: float) -> str:
    """Return the number as a cell, with two decimals unless it is very large or very small."""
    if math.isnan(value):
        return MISSING
    size = abs(value)
    if size >= 1e10 or 0 < size < 0.01:
        return f"{value:.3e}"
    return f"{value + 0.0:,.{0 if size >= 1e4 else 2}f}"


def percent(share: float, digits: int = 2) -> str:
    """Return the share as a cell, in per cent."""
    if math.isnan(share):
        return MISSING
    if abs(share) >= 1e4:
        return f"{100 * share:.2e}%"
    return f"{round(100 * share, digits) + 0.0:.{digits}f}%"
