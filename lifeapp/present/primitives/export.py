"""Tables as HTML, plain text and CSV. In each, a user's text stays text."""

import csv
import io
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from itertools import zip_longest

from lifeapp.codepage import within
from lifeapp.present.primitives.table import Cell, Column, Table

TERMINAL_WIDTH = 100
_GAP, _NARROWEST = "  ", 16
TABLE_STYLE = """
.life-table { overflow-x: auto; }
.life-table table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; font-size: .92rem; }
.life-table, .life-notes { line-height: 1.35; }
.life-table th, .life-table td { padding: .35rem .7rem; text-align: left; vertical-align: baseline;
  border-bottom: 1px solid rgba(128, 128, 128, .25); }
.life-table th:first-child { padding-left: 0; min-width: 7.5rem; }
.life-table thead th { font-weight: 600; vertical-align: top; border-bottom: 2px solid rgba(128, 128, 128, .45); }
.life-table tbody th { font-weight: 600; }
.life-table.journal th, .life-table.journal td { padding: .25rem .5rem; min-width: 0; }
.life-table:has(td:nth-child(10)) table { font-size: .84rem; }
.life-table.journal tbody th { font-weight: 400; }
.life-table thead [colspan] { text-align: center; border: 0; }
.life-table th[colspan] span { display: block; border-bottom: 1px solid rgba(128, 128, 128, .45); }
.life-table .figure { text-align: right; }
.life-table td.figure { white-space: nowrap; }
.life-table small { display: block; font-weight: 400; font-size: .78rem; opacity: .8; }
.life-table abbr { text-decoration: underline dotted rgba(128, 128, 128, .7); cursor: help; }
.life-table sup { font-weight: 600; padding-left: .15em; }
.life-notes { font-size: .82rem; opacity: .85; margin: .4rem 0 0; }
.life-notes p { margin: .15rem 0; font-size: inherit; }
@media (max-width: 640px) {
  .life-table th:first-child { min-width: 6rem; }
  .life-table th .detail { display: none; }
}
"""


def as_html(table: Table) -> str:
    notes, (rows, remarks) = table.footnotes, table.printed
    classes = [' class="figure"' * table.is_numeric(at) for at in range(len(table.columns))]

    def heading(column: Column) -> str:
        """A unit or method after a comma goes small, on a line of its own."""
        text = column.label
        main, comma, rest = text.partition(", ") if text.count(", ") == 1 and not table.stubs else (text, "", "")
        shown = f'<abbr title="{escape(column.help)}">{escape(main)}</abbr>' if column.help else escape(main)
        return shown + (f"<small>{escape(rest)}</small>" if comma else "")

    def cell_html(at: int, cell: Cell) -> str:
        shown = escape(cell.text) + (f'<sup title="{escape(cell.note)}">{notes[cell.note]}</sup>' if cell.note else "")
        shown += f'<small class="detail">{escape(cell.detail)}</small>' if cell.detail else ""
        return f"<td{classes[at]}>{shown}</td>" if at else f'<th scope="row">{shown}</th>'

    def row_html(row: Sequence[Cell], before: Sequence[Cell] | None) -> str:
        blank = table.repeated_stubs(row, before)
        return f"<tr>{''.join(cell_html(at, Cell('') if at < blank else cell) for at, cell in enumerate(row))}</tr>"

    def spanning(text: str, width: int) -> str:
        if not text:
            return f'<td colspan="{width}"></td>'
        return f'<th scope="colgroup" colspan="{width}"><span>{escape(text)}</span></th>'

    labels = map(heading, table.columns)
    head = "".join(f'<th scope="col"{kind}>{label}</th>' for kind, label in zip(classes, labels, strict=True))
    above = "".join(f"<tr>{''.join(spanning(*each) for each in line)}</tr>" for line in table.spanning_headings)
    body = "".join(map(row_html, rows, [None, *rows]))
    under = [f"<sup>{mark}</sup> {escape(note)}" for note, mark in notes.items()]
    paragraphs = "".join(f"<p>{line}</p>" for line in [*under, *map(escape, remarks)])
    return (
        f'<div class="life-table{" journal" * bool(table.stubs)}" tabindex="0" role="group" '
        f'aria-label="{escape(table.title)}">'
        f"<table><thead>{above}<tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
        f'<div class="life-notes">{paragraphs}</div>'
    )


def as_text(table: Table, encoding: str = "utf-8") -> str:
    notes, (rows, remarks) = table.footnotes, table.printed
    grid = [[column.full_label for column in table.columns]]
    grid += [[cell.text_with_error + (f" [{notes[cell.note]}]" if cell.note else "") for cell in row] for row in rows]
    # Spelling a sign out changes its width, so that comes before the layout.
    grid = [[within(" ".join(text.split()), encoding) for text in row] for row in grid]
    widths = _widths(grid, [table.is_numeric(at) for at in range(len(table.columns))])

    def lines(row: list[str], columns: list[int]) -> Iterator[str]:
        for parts in zip_longest(*(textwrap.wrap(row[at], widths[at]) or [""] for at in columns), fillvalue=""):
            aligned = (
                (part.rjust if table.is_numeric(at) else part.ljust)(widths[at])
                for at, part in zip(columns, parts, strict=True)
            )
            yield _GAP.join(aligned).rstrip()

    grid.insert(1, ["-" * width for width in widths])
    parts = _side_by_side(widths, max(table.stubs, 1))
    blocks = ["\n".join(line for row in grid for line in lines(row, columns)) for columns in parts]
    under = [f"[{mark}] {note}" for note, mark in notes.items()] + remarks
    return "\n".join(
        [wrapped(table.title, encoding), "\n\n".join(blocks), *(wrapped(line, encoding) for line in under)]
    )


def wrapped(text: str, encoding: str) -> str:
    return textwrap.fill(within(text, encoding), TERMINAL_WIDTH)


def _widths(grid: list[list[str]], numeric: list[bool]) -> list[int]:
    """Where a line would be too long, headings and words wrap. Figures never do."""
    columns = list(zip(*grid, strict=True))
    widths = [max(1, *map(len, column)) for column in columns]
    least = [
        max(_NARROWEST, *map(len, column[1:] if is_numeric else ()), 0)
        for column, is_numeric in zip(columns, numeric, strict=True)
    ]
    while sum(widths) + len(_GAP) * (len(widths) - 1) > TERMINAL_WIDTH:
        if not (loose := [at for at, width in enumerate(widths) if width > least[at]]):
            break
        widths[max(loose, key=widths.__getitem__)] -= 1
    return widths


def _side_by_side(widths: list[int], stubs: int) -> list[list[int]]:
    """Columns that do not fit go into a further block, which repeats those that name the rows."""
    blocks = [list(range(stubs))]
    for at in range(stubs, len(widths)):
        used = sum(widths[each] + len(_GAP) for each in blocks[-1])
        if len(blocks[-1]) > stubs and used + widths[at] > TERMINAL_WIDTH:
            blocks.append(list(range(stubs)))
        blocks[-1].append(at)
    return blocks


def file_stem(title: str) -> str:
    """Letters, digits and hyphens only. A Greek letter is spelt out: it may be all that tells two titles apart."""
    spelt = re.sub("[α-ω]", lambda letter: f" {unicodedata.name(letter[0]).split()[-1]} ", title.lower())
    return "-".join(re.findall("[a-z0-9]+", spelt.lower().replace("lamda", "lambda")))[:60].strip("-")


def csv_of(rows: Iterable[Iterable[object]]) -> bytes:
    """A spreadsheet would run text that starts like a formula, so such text gets an apostrophe before it."""

    def safe(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r") else value
        return None if value != value else value

    text = io.StringIO()
    csv.writer(text).writerows(map(safe, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def as_csv(table: Table) -> bytes:
    head = [column.full_label + f", {part}" * bool(part) for column in table.columns for part in column.parts]
    noted = bool(table.footnotes)

    def values(row: Sequence[Cell]) -> list[object]:
        fields: list[object] = []
        for column, cell in zip(table.columns, row, strict=True):
            fields += [*(cell.values or (cell.text,)), *[None] * len(column.parts)][: len(column.parts)]
        return fields + [" ".join(dict.fromkeys(cell.note for cell in row if cell.note))] * noted

    return csv_of([head + ["Notes"] * noted, *map(values, table.rows)])
