"""Text to rows of cells: finding the separator, and telling a table from a list of times."""

import csv
import io
import re
from collections import Counter, deque
from itertools import islice, pairwise

from lifeapp import limits
from lifeapp.data.reading.cells.dates import is_date
from lifeapp.data.reading.cells.headings import role_named
from lifeapp.data.reading.cells.numerals import is_number
from lifeapp.data.reading.cells.packed import PackedRows
from lifeapp.data.reading.cells.table import MOST_CELLS, Grid
from lifeapp.data.reading.options import Question
from lifeapp.errors import InputError, Note, counted, shortened

# A shorter text is read sooner than Arrow is loaded.
PACKED_CHARACTERS = 400_000
_END_LINES = _SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 50_000
_SPARE_LINES = 10_000
_ALIGNED = "  "
_CANDIDATES = ("\t", ";", "|", ",", _ALIGNED, " ")
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_REMARKS = re.compile(r"(?:(#.*)\n\s*){1,2000}")
_LIST_OPENING = re.compile(r"\A\s*(?:[^\W\d][^\n\d:=<]{0,80}(?::|=|<-))?\s*(?:c?\(|\[|\{)?")


def split(text: str, separator: str | None) -> Grid:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        text = text.replace("\0", "")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "`" in text:
        text = _FENCE.sub("", text)
    if told := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, separator = text[told.end() :], separator or told[1]
    separator = separator or _separator(text)
    if len(text) >= PACKED_CHARACTERS and (packed := _packed_rows(text, separator)):
        return Grid(packed, separator)
    if (lines := text.count("\n")) > limits.ROWS + _SPARE_LINES:
        limits.enforce(lines, limits.ROWS, "rows")
    if separator == "list":
        return _as_list(text)
    if separator != "none":
        limits.enforce(text.count(separator) // len(separator), MOST_CELLS, "cells")
    return Grid(_part_spaced_headings(_rows(text, separator), separator), separator)


def _packed_rows(text: str, separator: str) -> PackedRows | None:
    """The same rows as `_rows` gives, or None. Titles and footnotes lie at the two ends, which are split as ever."""
    from lifeapp.data.reading.files.bulk import columns_of

    start = stop = 0
    for _ in range(_END_LINES):
        start, stop = text.find("\n", start) + 1, text.rfind("\n", 0, stop - 1) + 1
    if separator not in (",", ";", "\t", "|", "none") or start >= stop:
        return None
    try:
        head, tail = _rows(text[:start], separator)[:_END_LINES], _rows(text[stop:], separator)
    except InputError:
        return None
    if any(not cell.isprintable() for row in (*head, *tail) for cell in row):
        return None
    columns = columns_of(text, start, stop, separator)
    return PackedRows(_part_spaced_headings(head, separator), columns, tail) if columns else None


def _part_spaced_headings(rows: list[tuple[str, ...]], separator: str) -> list[tuple[str, ...]]:
    """Headings typed with spaces, above rows that were pasted with tabs."""
    if separator != "\t":
        return rows
    first = next((at for at, row in enumerate(rows[:_SAMPLE_LINES]) if len(row) > 1 and any(map(is_number, row))), 0)
    if not first or len(rows[first - 1]) >= len(rows[first]):
        return rows
    for gap in (r"\s{2,}", r"\s+"):
        headings = tuple(re.split(gap, "  ".join(rows[first - 1]).strip()))
        if len(headings) == len(rows[first]) and sum(role_named(heading) is not None for heading in headings) > 1:
            rows[first - 1] = headings
            break
    return rows


def _rows(text: str, separator: str) -> list[tuple[str, ...]]:
    if separator == "none":
        return [(line.strip().strip('"'),) for line in text.split("\n")]
    if separator.isspace() and separator != "\t":
        text = "\n".join(line.strip() for line in text.split("\n"))
    if separator == " ":
        text = text.replace("\t", " ")
    if separator == _ALIGNED:
        text, separator = re.sub(r"[ \t]{2,}", "\t", text), "\t"
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[tuple[str, ...]] = []
    try:
        rows.extend(map(tuple, reader))
    except csv.Error:
        raise InputError(f"Row {len(rows) + 1} has a cell that never ends. Is a closing quote missing?") from None
    if reader.line_num > len(rows):
        _refuse_swallowed_rows(text, rows, separator)
    return rows


def _refuse_swallowed_rows(text: str, rows: list[tuple[str, ...]], separator: str) -> None:
    """A stray quote turns the rows after it into one cell, and they would be lost."""
    is_closed = _quotes_are_closed(text, separator)
    is_spaced = f"{separator} " in re.sub(r'"[^"]*"', "", text[:_SAMPLE_CHARACTERS])
    for number, row in enumerate(rows, start=1):
        for at, cell in enumerate(row):
            if "\n" not in cell:
                continue
            first, *lines = separator.join((cell, *row[at + 1 :])).split("\n")[:_SAMPLE_LINES]
            if is_closed:
                # The last line takes the row's later cells, and is a row of its own only if the first was whole.
                if at + first.count(separator) + 1 < len(row):
                    lines.pop()
                # Two stray quotes close each other. Prose has a space after its commas.
                swallows = any(
                    _is_like(line.split(separator), row, at) and (is_spaced or f"{separator} " not in line)
                    for line in lines
                )
            else:
                swallows = any(any(map(is_number, line.split(separator))) for line in lines)
            if swallows:
                raise InputError(f"Row {number} opens a quote that runs on into the next rows. Close or remove it.")


def _quotes_are_closed(text: str, separator: str) -> bool:
    """Whether each is closed, and at the end of a cell."""
    trimmed = re.sub(r'" +(?=[\n,;|\t])', '"', text)
    try:
        deque(csv.reader(io.StringIO(trimmed), delimiter=separator, skipinitialspace=True, strict=True), maxlen=0)
    except csv.Error:
        return False
    return True


def _is_like(cells: list[str], row: tuple[str, ...], quoted: int) -> bool:
    """Whether a line of the quoted cell could be a row: as wide, with values where the cell's own row has them."""
    if len(cells) != len(row):
        return False
    places = [at for at, cell in enumerate(row) if at != quoted and _is_value(cell)]
    if not places:
        return _is_value(cells[quoted].strip('"'))
    return all(_is_value(cells[at]) or not cells[at] for at in places) and any(cells[at] for at in places)


def _separator(text: str) -> str:
    # Of the # remarks at the top, only the last can hold headings, and not if a line of words follows it.
    remarks = _REMARKS.match(text)
    start = 0 if remarks is None or not text[remarks.end() :].strip() else remarks.start(1)
    sample = text[start : start + _SAMPLE_CHARACTERS].split("\n")
    lines = list(islice(filter(str.strip, sample), _SAMPLE_LINES))
    if start and len(lines) > 1 and not any(map(is_number, re.split(r"[\s,;|]+", lines[1]))):
        lines = lines[1:]
    if _is_run_of_hundreds(lines):
        return "list"
    if _is_one_column(lines):
        return "none"
    if _is_list(lines):
        return "list"
    scores = {separator: _score(lines, separator) for separator in _CANDIDATES}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else "none"


def _is_run_of_hundreds(lines: list[str]) -> bool:
    """152,231,310,388 on a line by itself is four times. Several such lines could each be one large number."""
    body = [line.strip() for line in lines if re.match(r"\s*\d", line)]
    groups = r"[1-9]\d{0,2}(?:,[1-9]\d\d)*(?:\.\d+)?[+*]?"
    if not body or body[0].count(",") < 2 or not all(re.fullmatch(groups, line) for line in body):
        return False
    above = lines[: len(lines) - len(body)]
    if above and "," in above[-1]:
        return False
    if len(body) == 1 and not re.match(r"\d,\d+,\d+$", body[0]):
        return True
    if len({line.count(",") for line in body[:-1]}) > 1 or (len(body) > 1 and any(line[1:2] == "," for line in body)):
        return False
    answers = {"Each number is a time": "list", "Each line is one number": "none", "They are columns": "comma"}
    raise Question(
        f"Is '{shortened(body[0])}' one number or several?",
        "separator",
        "list: each is a time; or --separator none: one number; or --separator comma: columns",
        {words: {"separator": separator} for words, separator in answers.items()},
    )


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _score(lines: list[str], separator: str) -> float:
    """How much the lines look like a table: cells that are values, under headings that are known."""
    try:
        rows = _rows("\n".join(lines), separator)
    except InputError:
        rows = [tuple(line.split(separator)) for line in lines]
    shares = [sum(map(_is_value, row[:30])) / len(row[:30]) if len(row) > 1 else 0 for row in rows]
    widths = Counter(len(row) for row, share in zip(rows, shares, strict=True) if share)
    if not widths:
        return float(separator.strip(" ") != "" and any(len(row) > 1 for row in rows)) / 1000
    width, regular = widths.most_common(1)[0]
    texts = [row for row, share in zip(rows, shares, strict=True) if not share and len(row) > 1]
    named = max((sum(role_named(cell) is not None for cell in row[:30]) for row in texts), default=0)
    headed = named and any(len(row) == width for row in texts)
    score = (sum(shares) + regular) / len(rows) + bool(headed) + 0.5 * min(named, 2)
    # Spaces also occur inside cells, so they must win clearly.
    return score * (0.8 if separator.startswith(" ") else 1)


def _is_one_column(lines: list[str]) -> bool:
    cells = [line.strip() for line in lines]
    cells = [cell[1:-1] if re.fullmatch(r'"[^"]*"', cell) else cell for cell in cells]
    # A capital S after a number marks a suspension; seconds are written small.
    numeric = [is_number(cell) and "\t" not in cell and not cell.endswith(" S") for cell in cells]
    if True not in numeric:
        return False
    first = numeric.index(True)
    numbers = [cell for cell, yes in zip(cells, numeric, strict=True) if yes]
    if len(numbers) < 0.6 * sum(bool(re.search(r"\d", cell)) for cell in cells[first:]):
        return False
    above = cells[first - 1] if first else ""
    # A second column, pasted from a spreadsheet, may be blank in most rows.
    if "\t" in above and any("\t" in cell for cell in cells[first:]):
        return False
    if re.search(r"\d", above) and re.search(r"[,;\t|]", above) and any(map(is_number, re.split(r"[,;\t|]", above))):
        return False
    if all(re.search(r"\d \d", cell) for cell in numbers) and (not above or len(above.split()) == 2):
        return False
    commas = [line.strip() for line, yes in zip(lines, numeric, strict=True) if yes and "," in line and '"' not in line]
    if not commas:
        return True
    # 1,412.5 is one number, but not above 3,1130.7.
    if all("," in cell for cell in cells[first:]) and any(re.fullmatch(r"\d+,(\d\d?|\d{4,})\.\d+", c) for c in cells):
        return False
    if above:
        return "," not in re.sub(r"\(.*?\)", "", above) and (_is_heading(above) or _commas_are_marks(commas, numbers))
    return _commas_are_marks(commas, numbers)


def _is_heading(line: str) -> bool:
    return role_named(line) is not None and len(line.split()) <= 3


def _commas_are_marks(commas: list[str], numbers: list[str]) -> bool:
    """With no heading to count the columns by, 412,5 may be one number or two."""
    pairs = [re.fullmatch(r"(\d+),(\d+)", cell) for cell in commas]
    if not all(pairs):
        return True
    ends = [pair[2] for pair in pairs if pair]
    if set(ends) <= {"0", "1"} or set(ends) <= {"1", "2"}:
        return False
    rising = all(int(pair[1]) <= int(pair[2]) for pair in pairs if pair)
    if len(commas) == len(numbers) and rising and not any(len(end) > 1 and end[0] == "0" for end in ends):
        raise Question(
            f"Is '{shortened(commas[0])}' one number or two columns?",
            "separator",
            "none or --separator comma",
            {"Two columns": {"separator": "comma"}, "One number": {"separator": "none"}},
        )
    return True


def _list_lines(text: str) -> tuple[list[list[str]], bool]:
    """The values on each line, and whether commas part them."""
    text = _LIST_OPENING.sub("", text, count=1).rstrip().removesuffix(".").rstrip(")]}")
    text = re.sub(r"(?<=\d) (?=[+*](?!\d))", "", re.sub(r"\band\b|&", " ", text))
    # Where long lines of bare commas run on, a comma at a line's end is no comma with a space.
    spaced = r", " if re.search(r"(?:,[\d.+*]{1,20}){3},\n", text) else r",\s"
    if ";" in text:
        between = r"[;\s]+"
    elif re.search(spaced, text):
        between = r",?\s+|,$"
    else:
        between = r"\s+" if re.search(r"\d[+*]?[ \t]+\d", text) else r"[,\s]+"
    lines = [[value for value in re.split(between, line) if value] for line in text.split("\n")]
    return [line for line in lines if line], "," in between


def _title_lines(lines: list[list[str]]) -> int:
    return next(
        (at for at, line in enumerate(lines) if sum(map(is_number, line[:50])) > len(line[:50]) / 2), len(lines)
    )


def _is_list(sample: list[str]) -> bool:
    lines, _ = _list_lines("\n".join(sample))
    titles = _title_lines(lines)
    body = lines[titles:]
    values = [value for line in body for value in line]
    if len(values) < 2 or sum(map(is_number, values)) < 0.8 * len(values):
        return False
    width = max(map(len, body))
    if titles:
        above = sample[titles - 1]
        if re.search(r"[;\t|]|,\S", above) or sum(role_named(word) is not None for word in above.split()) > 2:
            return False
        # Words parted by spaces may head a narrow table, unless the values are parted by something else.
        if width < 4 and not re.search(r", |;", sample[titles]):
            return False
        if len(above.split(",")) >= width or (len(above.split()) == width and len(body) > 1):
            return False
    runs_on = all(line.rstrip().endswith(",") for line in sample[titles:-1]) and not sample[-1].rstrip().endswith(",")
    if len(body) == 1 or (runs_on and len(body[-1]) < len(body[0])):
        return True
    if width < 3 or any(re.search(r"[,;\t] *[,;\t]", line) for line in sample[titles:]):
        return False
    columns = [[line[at] for line in body if at < len(line)] for at in range(min(width, 50))]
    if any(len(column) > 1 and set(column) <= {"0", "1", "2"} for column in columns):
        return False
    plain = [float(digits) for value in values if re.fullmatch(r"\d+\.?\d*", digits := value.rstrip("+*"), re.ASCII)]
    ascending = len(plain) > 0.8 * len(values) and all(a <= b for a, b in pairwise(plain))
    return ascending or (width > 4 and len(set(map(len, body))) > 1) or (width > 4 and sample[-2].rstrip()[-1] == ",")


def _as_list(text: str) -> Grid:
    limits.enforce(max(map(text.count, ",; \t")) // 2, limits.ROWS, "values")
    lines, by_commas = _list_lines(text)
    titles = _title_lines(lines)
    values = [value for line in lines[titles:] for value in line]
    message = f"The text was read as one list of {counted(len(values), 'time')}"
    message += f", below {counted(titles, 'line')} of title." if titles else "."
    # In '12, 15,18, 20' a space is missing, and 15.18 would be a guess.
    decimal = "." if by_commas and sum("," in value for value in values) < len(values) / 2 else None
    return Grid([(value,) for value in values], "list", decimal, (Note("list", message),))
