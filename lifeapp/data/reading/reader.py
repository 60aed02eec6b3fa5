"""The one reader, for uploads, pasted text, the command line and Python."""

from dataclasses import dataclass, replace
from os import PathLike
from typing import IO, TYPE_CHECKING, Any

from lifeapp.data.lifedata import LifeData
from lifeapp.data.reading.cells.status import Outcome
from lifeapp.data.reading.cells.table import UNCALCULATED, BadCell, Table, distinct, folded, listed, rows_listed
from lifeapp.data.reading.cells.units import DAYS
from lifeapp.data.reading.columns import triangle
from lifeapp.data.reading.columns.column import TIMED, Columns
from lifeapp.data.reading.columns.findings import TIMES, Findings
from lifeapp.data.reading.columns.lifetimes import life_data
from lifeapp.data.reading.columns.roles import assign_roles, check_roles
from lifeapp.data.reading.files.clocks import doubt_clocks, in_one_unit, with_clocks_read
from lifeapp.data.reading.files.kept_rows import kept_rows
from lifeapp.data.reading.files.layout import amended, find_table, with_hidden_rows_noted
from lifeapp.data.reading.files.ranges import with_ranges_parted
from lifeapp.data.reading.files.sideways import doubt_sizes, upright
from lifeapp.data.reading.files.sources import Book, content_of, frame_table, is_frame, open_book
from lifeapp.data.reading.options import Question, ReadOptions, advice
from lifeapp.errors import InputError, Note, shortened

if TYPE_CHECKING:
    from pandas import DataFrame


def read(source: "str | PathLike[str] | bytes | IO[Any] | DataFrame", **options: Any) -> LifeData:
    """Read life data from a path, bytes, an open file or a pandas DataFrame.

    CSV, text, pasted lists, xlsx, xls and ods are told apart by their content. The first of the result's `notes` says
    what was understood, and the others what was assumed. A bad cell, or a table that can be read in two ways, raises
    InputError, whose message names the row or the option that settles it: `sheet`, `roles`, `failed`,
    `failed_before`, `where`, `repeated`, `zero_before`, `returns`, `cells`, `unit`, `decimal`, `separator`, `encoding`,
    `header`, `dates`, `until`, `leave_out` or `mend`.
    """
    told = ReadOptions.parse(options)
    if is_frame(source):
        return interpret(frame_table(source), told).result()
    return interpret(choose_table(open_book(content_of(source), told), told)[1], told).result()


@dataclass(frozen=True)
class Reading:
    """How a table was understood, as far as that went. Without `data`, there is an `error` or there are bad cells.

    `first_rows` says in words what the first rows were read as. `why_keep` is what the bad rows have in common, where
    leaving them out would bias the result.
    """

    table: Table
    roles: tuple[str, ...]
    meanings: dict[str, int]
    unit: str | None
    bad_cells: tuple[BadCell, ...]
    zero_rows: tuple[int, ...]
    error: InputError | None
    data: LifeData | None
    first_rows: tuple[str, ...] = ()
    why_keep: str | None = None

    def result(self) -> LifeData:
        if self.data is not None:
            return self.data
        if self.error:
            raise self.error
        first = self.bad_cells[0]
        others = sorted({cell.row for cell in self.bad_cells} - {first.row})
        more = f" There are more bad cells, in {rows_listed(others)}." if others else ""
        remedy = "Correct it"
        if first.row in self.zero_rows:
            remedy = (
                f"If such units failed before {first_period(self.unit)}, say so with {advice('zero_before', '1')}. "
            )
            remedy += "Or correct it"
        if self.why_keep:
            remedy += f". {self.why_keep}"
        else:
            remedy += f", or leave the row out with {advice('leave_out', str(first.row))}."
        raise InputError(f"{self.table.describe(first)}{more} {remedy}")


def first_period(unit: str | None) -> str:
    """Time 1 in words: 'the first day was over'."""
    return f"the first {unit[:-1]} was over" if unit in DAYS else "time 1"


def interpret(table: Table, options: ReadOptions) -> Reading:
    whole, table = table, amended(table, options)
    if options.where:
        table = kept_rows(table, options.where)
        options = _as_in_whole_file(whole, table, options)
    table = with_hidden_rows_noted(table)
    as_written = with_ranges_parted(triangle.tidied(upright(table, options)), options)
    table, options = with_clocks_read(as_written, options)
    columns = assign_roles(table, options)
    timing = [column.at for column in columns if column.role in TIMES]
    table = columns.table = in_one_unit(table, timing, options.unit)
    findings = Findings(columns, options)
    data, error = None, None
    try:
        findings.refuse_uncalculated(_may_give_lifetimes(columns))
        doubt_clocks(table, timing, options)
        doubt_sizes(table, options)
        findings.doubt_layout()
        check_roles(columns)
        _note_uncalculated(findings)
        data = life_data(findings)
    except InputError as raised:
        # A row of totals, or one whose cells have shifted, may be what raised the question.
        error = None if findings.bad_cells and 0 < len(table.suspect) <= max(2, len(table.rows) / 2) else raised
    bad_cells = () if error else findings.bad_cells
    return Reading(
        as_written,
        columns.roles,
        findings.meanings,
        findings.unit,
        bad_cells,
        tuple(findings.zero_rows),
        error,
        data,
        findings.first_rows,
        findings.why_keep_bad_rows() if bad_cells else None,
    )


def _as_in_whole_file(whole: Table, kept: Table, options: ReadOptions) -> ReadOptions:
    """A filter must not change what a column means. Of a status coded 1 and 2, it may leave only the survivors' 1."""
    reading = interpret(whole, options.replace(where=None, repeated="separate"))
    if reading.error or reading.table.headings != kept.headings:
        return options
    filtering = {kept.find(name) for name in options.where or ()}
    roles, told = {}, {}
    for at, role in enumerate(reading.roles):
        has_lost_values = len(distinct(kept.columns[at])[0]) < len(distinct(whole.columns[at])[0])
        if role == "covariate" and at in filtering and len(distinct(kept.columns[at])[0]) == 1:
            roles[str(at + 1)] = role
        elif role == "status" and has_lost_values and not (options.failed or options.failed_before):
            roles[str(at + 1)] = role
            for option, outcome in (("failed", Outcome.FAILED), ("failed_before", Outcome.BEFORE)):
                told[option] = [value for value, meaning in reading.meanings.items() if meaning == outcome]
    return options.replace(roles=roles | (options.roles or {}) or None, **told)


def _may_give_lifetimes(columns: Columns) -> list[int]:
    """Without a status, a column under an unknown heading could be one."""
    harmless = ["ignore", "group", "stress", *([None] if columns.having("status") else [])]
    used = [column for column in columns if column.role not in ("covariate", "ignore")]
    return [column.at for column in columns if column in used or not (column.told or column.named in harmless)]


def _note_uncalculated(findings: Findings) -> None:
    table = findings.table
    for at in findings.having("covariate", "group"):
        if UNCALCULATED in table.columns[at]:
            findings.note("uncalculated", f"Formulas in {table.name(at)} have no stored value, and count as missing.")


def choose_table(book: Book, options: ReadOptions) -> tuple[str, Table]:
    """The sheet that holds the data, and the table on it."""
    names = list(book.sheets)
    if not names:
        raise InputError("The workbook has no sheets of cells.")
    if names == [""] or (len(names) == 1 and options.sheet is None):
        return names[0], find_table(book.sheets[names[0]], options.header)
    name = _sheet_with_data(book, options) if options.sheet is None else _sheet_named(names, options.sheet)
    try:
        table = find_table(book.sheets[name], options.header)
    except InputError as error:
        raise InputError(f"Sheet '{shortened(name)}': {str(error).replace('The file', 'it')}") from None
    note = Note("sheet", f"The data are from sheet '{shortened(name)}'.")
    return name, replace(table, notes=(note, *table.notes))


def _sheet_named(names: list[str], wanted: str) -> str:
    for key in ({name: name for name in names}, {str(at): name for at, name in enumerate(names, start=1)}):
        if wanted in key:
            return key[wanted]
    for name in names:
        if folded(name) == folded(wanted):
            return name
    raise InputError(f"sheet: the workbook has no sheet '{shortened(wanted)}'. It has {_quoted(names)}.")


def _sheet_with_data(book: Book, options: ReadOptions) -> str:
    """Sheets rank by being visible, by naming their times, and by having more than a few stray numbers."""
    ranks = {}
    for name, grid in book.sheets.items():
        try:
            table = find_table(replace(grid, rows=grid.rows[:500]), options.header)
            columns = assign_roles(table, options)
        except InputError:
            continue
        numeric = [column for column in columns if column.numeric or column.dated]
        timing = (*TIMED, "lower", "upper", "start", "end", "returns")
        named = any(column.named in timing or column.role == "returns" for column in numeric)
        timed = named or any(column.role in timing for column in numeric)
        ranks[name] = (timed, bool(numeric), name not in book.hidden, len(table.rows) > 2, named)
    if not ranks:
        raise InputError(f"No sheet holds a table of data. The workbook has {_quoted(list(book.sheets))}.")
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1:
        answers = {shortened(name): {"sheet": name} for name in best[:12]}
        raise Question(f"Which sheet is to be read? There are data on {_quoted(best)}.", "sheet", "NAME", answers)
    return best[0]


def _quoted(names: list[str]) -> str:
    return listed([f"'{shortened(name)}'" for name in names], 12)
