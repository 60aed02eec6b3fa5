"""Text and tables as LaTeX that fits the page. A user's text stays text."""

import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from lifeapp.present.primitives.table import Cell, Table

# In characters.
_NARROWEST_HEADING, _WIDEST_TEXT, _NOTE_WIDTH = 11, 40, 75
# A line of more characters would be scaled to about 7 points, so each cell's second figure goes under its first.
_LONGEST_LINE = 140
# About so many characters fill a line unscaled.
_FULL_LINE = 80
# A float cannot break across pages, and what passes the foot of one is lost.
_LINES_TO_A_PAGE, _GAP_LINES = 38, 0.2

_GREEK = {
    **{mark: "\\" + unicodedata.name(mark).split()[-1].lower() for mark in "αβγδεζηθικμνξπρστυφχψω"},
    **{mark: "\\" + unicodedata.name(mark).split()[-1].title() for mark in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{"λ": r"\lambda", "Λ": r"\Lambda"},
}
_MATHS = {
    **{"<": "<", ">": ">", "|": "|", "−": "-", "×": r"\times", "±": r"\pm", "∞": r"\infty", "°": r"^\circ"},
    **{"≤": r"\le", "≥": r"\ge", "≈": r"\approx", "≠": r"\ne", "√": r"\surd", "′": "'"},
}
_COMMANDS = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"},
    **{"`": r"\textasciigrave{}", "—": "---", "–": "--", "…": r"\ldots{}"},
    **{mark: f"${command}$" for mark, command in (_GREEK | _MATHS).items()},
}
_TO_COMMANDS = str.maketrans(_COMMANDS)
_SCRIPTS = {"^": "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "_": "₋₀₁₂₃₄₅₆₇₈₉"}


class _Row(NamedTuple):
    source: str
    lines: float


def escaped(text: str) -> str:
    """Text that LaTeX prints as it is."""
    plain = "".join(mark for mark in " ".join(text.split()) if mark.isprintable())
    # Two hyphens would join into a dash.
    plain = "-{}".join(part.translate(_TO_COMMANDS) for part in re.split("-(?=-)", plain))
    for sign, marks in _SCRIPTS.items():
        plain = re.sub(f"[{marks}]+", rf"${sign}{{\g<0>}}$", plain).translate(str.maketrans(marks, "-0123456789"))
    return plain.replace("$$", "${}$")


def _raised(mark: str) -> str:
    return rf"\textsuperscript{{{mark}}}" if mark else ""


def _row(texts: Sequence[Sequence[str]], marks: Sequence[str], widths: Sequence[int], alignment: str) -> _Row:
    """Each cell is given as its lines. Long ones are folded here, where a `p` column would need a width in points."""
    cells, most = [], 1
    for parts, mark, width, side in zip(texts, marks, widths, alignment, strict=True):
        fold = textwrap.TextWrapper(width, break_long_words=width >= _WIDEST_TEXT).wrap
        # No line ends within "c = 1".
        lines = [line for part in parts for line in fold(" ".join(part.split()).replace(" = ", "\u00a0=\u00a0"))]
        folded, most = r" \\ ".join(map(escaped, lines)) + _raised(mark), max(most, len(lines))
        cells.append(rf"\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{folded}\end{{tabular}}" if len(lines) > 1 else folded)
    return _Row("    " + " & ".join(cells) + r" \\", most)


def _spanning(line: Sequence[tuple[str, int]]) -> _Row:
    cells, rules, first = [], [], 1
    for text, width in line:
        cells.append(rf"\multicolumn{{{width}}}{{c}}{{{escaped(text)}}}")
        rules += [rf"\cmidrule(lr){{{first}-{first + width - 1}}}"] * bool(text)
        first += width
    return _Row("    " + " & ".join(cells) + r" \\ " + "".join(rules), 1)


def _line_length(lengths: Sequence[int]) -> int:
    return sum(length + 2 for length in lengths)


class _Grid:
    """A table's headings and rows as source lines."""

    def __init__(self, table: Table) -> None:
        self._table, self._notes, self._rows = table, table.footnotes, table.printed[0]
        self.alignment = "".join("lr"[table.is_numeric(at)] for at in range(len(table.columns)))
        self._stacks = False
        self._stacks = _line_length(self._lengths()) > _LONGEST_LINE
        folded = [min(length, _WIDEST_TEXT) for length in self._lengths()]
        self._widths = [max(length, _NARROWEST_HEADING) for length in folded]
        # A gap stands wherever more of the stubs change than do from one row of a group to the next.
        self._grouped_by = max(map(table.repeated_stubs, self._rows, [None, *self._rows]), default=0)
        self.scale = min(1.0, _FULL_LINE / _line_length(folded))
        labels = [[column.label] for column in table.columns]
        own = _row(labels, [""] * len(labels), self._widths, self.alignment)
        self.head = [*map(_spanning, table.spanning_headings), own]

    def _lines(self, cell: Cell) -> list[str]:
        return [cell.text, cell.detail] if self._stacks and cell.values else [cell.text_with_error]

    def _lengths(self) -> list[int]:
        columns = range(len(self._table.columns))
        return [max((len(line) for row in self._rows for line in self._lines(row[at])), default=0) for at in columns]

    def _body_row(self, cells: Sequence[Cell], blank: int) -> _Row:
        texts = [[] if at < blank else self._lines(cell) for at, cell in enumerate(cells)]
        return _row(texts, [self._notes.get(cell.note or "", "") for cell in cells], self._widths, self.alignment)

    def pages(self, room: float) -> Iterator[list[_Row]]:
        """Each page's first row is named in full."""
        page: list[_Row] = []
        for before, cells in zip([None, *self._rows], self._rows, strict=False):
            blank = self._table.repeated_stubs(cells, before)
            row = self._body_row(cells, blank)
            if page and blank < self._grouped_by:
                row = _Row(r"    \addlinespace[2pt]" + "\n" + row.source, row.lines + _GAP_LINES)
            if page and sum(each.lines for each in (*page, row)) > room:
                yield page
                page, row = [], self._body_row(cells, 0)
            page.append(row)
        yield page


def _float(caption: str, grid: _Grid, rows: Sequence[_Row], under: Sequence[str]) -> str:
    lines = [
        r"\begin{table}",
        rf"  \centering\small\setlength{{\tabcolsep}}{{{4 if grid.scale < 1 else 6}pt}}\caption{{{caption}}}\smallskip",
        r"  \resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"  \begin{{tabular}}{{{grid.alignment}}}",
        r"    \toprule",
        *(row.source for row in grid.head),
        r"    \midrule",
        *(row.source for row in rows),
        r"    \bottomrule",
        r"  \end{tabular}}",
        *(rf"  \par\smallskip{{\footnotesize\raggedright {text}\par}}" for text in under),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def as_latex(table: Table) -> str:
    """A wide table is scaled to the line, and a long one continues on further pages."""
    grid, notes, title = _Grid(table), table.footnotes, escaped(table.title)
    remarks = table.printed[1]
    under = [_raised(mark) + escaped(note) for note, mark in notes.items()]
    under += [escaped(remark) for remark in remarks if remark != table.caption]
    unscaled = sum(1 + len(text) // _NOTE_WIDTH for text in (*notes, *remarks))
    room = (_LINES_TO_A_PAGE - unscaled) / grid.scale - sum(row.lines for row in grid.head)
    first = f"{title}. {escaped(table.caption)}" if table.caption else title
    floats = (
        _float(f"{title} (continued)" if at else first, grid, page, under)
        for at, page in enumerate(grid.pages(max(room, _LINES_TO_A_PAGE // 4)))
    )
    source = "\\clearpage\\addtocounter{table}{-1}\n".join(floats)
    advice = "" if source.isascii() else "% If pdfLaTeX lacks a letter below, use LuaLaTeX with a font that has it.\n"
    return "% Needs \\usepackage{booktabs,graphicx}\n" + advice + source
