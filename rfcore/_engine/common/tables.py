"""Tables that display as tables, in a notebook and in a terminal."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from importlib import import_module
from numbers import Integral, Real
from typing import Any

SHOWN_ROWS = 80
SPELLINGS = {"α": "alpha", "β": "beta", "σ": "sigma", "∞": "inf", "≤": "<=", "≥": ">=", "→": "->"}
SPELLINGS |= {"–": "-", "−": "-", "×": "x", "…": "..."}


def printable(text: str) -> str:
    """The text, with what `print` could not encode spelt out (β as beta) or else escaped."""
    if text.isascii():
        return text
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    for sign, spelling in SPELLINGS.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, spelling)
    return text.encode(encoding, "backslashreplace").decode(encoding)


class _Row(tuple):
    """A row that knows its headings. pandas reads them as it does those of a named tuple."""

    _fields: tuple[Any, ...]


@dataclass(frozen=True, init=False, repr=False)
class Table:
    """Rows under column headings. Text is always shown as text, never read as markup.

    A sign that the terminal cannot print is spelt out or escaped. `pd.DataFrame(table)` works.

    Parameters
    ----------
    columns
        The headings.
    rows
        One sequence of cells for each row. None shows as a dash. A long table shows only its
        first and last rows, but `rows` holds them all.
    digits
        The format of non-integer numbers, as in an f-string.

    Examples
    --------
    >>> Table(["policy", "mean"], [["bold", 2 / 3], ["timid", 0.5]])
    policy    mean
    bold    0.6667
    timid      0.5
    """

    columns: tuple[Any, ...]
    rows: tuple[tuple[Any, ...], ...]
    digits: str

    def __init__(
        self, columns: Iterable[Any], rows: Iterable[Iterable[Any]], digits: str = ".4g"
    ) -> None:
        object.__setattr__(self, "columns", tuple(columns))
        object.__setattr__(self, "rows", tuple(tuple(row) for row in rows))
        object.__setattr__(self, "digits", digits)
        for index, row in enumerate(self.rows):
            if len(row) != len(self.columns):
                raise ValueError(f"row {index} has {len(row)} cells, not {len(self.columns)}")

    def column(self, heading: Any) -> list[Any]:
        """The cells under one heading."""
        if heading not in self.columns:
            raise ValueError(f"no column {heading!r}: the columns are {list(self.columns)}")
        return [row[self.columns.index(heading)] for row in self.rows]

    def to_pandas(self) -> Any:
        """The table as a DataFrame, with its numbers unrounded. This needs pandas."""
        return import_module("pandas").DataFrame(list(self.rows), columns=list(self.columns))

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        for row in map(_Row, self.rows):
            row._fields = self.columns
            yield row

    def _text(self, cell: Any) -> str:
        if isinstance(cell, Real) and not isinstance(cell, Integral):
            return format(float(cell) + 0.0, self.digits)
        return "–" if cell is None else str(cell)

    def _lines(self) -> list[list[str]]:
        rows: Sequence[Sequence[Any]] = self.rows
        if len(rows) > SHOWN_ROWS:
            gap = [f"… {len(rows) - SHOWN_ROWS} more"] + ["…"] * (len(self.columns) - 1)
            rows = [*rows[: SHOWN_ROWS // 2], gap, *rows[-SHOWN_ROWS // 2 :]]
        return [[str(c) for c in self.columns]] + [[self._text(c) for c in row] for row in rows]

    def _is_text(self, column: int) -> bool:
        return all(isinstance(row[column], str) for row in self.rows)

    def __repr__(self) -> str:
        lines = [[printable(cell) for cell in line] for line in self._lines()]
        padded = [
            [(str.ljust if self._is_text(i) else str.rjust)(c, max(map(len, cells))) for c in cells]
            for i, cells in enumerate(zip(*lines, strict=True))
        ]
        return "\n".join("  ".join(line).rstrip() for line in zip(*padded, strict=True))

    def _repr_html_(self) -> str:
        sides = ["left" if self._is_text(i) else "right" for i in range(len(self.columns))]

        def row(tag: str, cells: list[str]) -> str:
            html = ""
            for side, cell in zip(sides, cells, strict=True):
                # Each $ and backslash gets an element of its own, so that MathJax pairs none.
                text = escape(cell).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
                html += f'<{tag} style="text-align:{side}">{text}</{tag}>'
            return f"<tr>{html}</tr>"

        head, *body = self._lines()
        return (
            '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x:auto">'
            f'<table class="rf-table"><thead>{row("th", head)}</thead>'
            f"<tbody>{''.join(row('td', cells) for cells in body)}</tbody></table></div>"
        )
